import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from fleet_assets.errors import InputError
from fleet_assets.settings.series import SeriesFile
from fleet_assets_tests.energy.runs import (
    PARIS,
    base_load,
    hourly,
    profiles_of,
    run,
    scenario_of,
    series_text,
    written,
)
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared


@pytest.fixture
def reference_workbook(tmp_path):
    day = pd.read_csv(shared("energy/typical_day_hourly.csv"), index_col="hour")
    pd.concat({"day": day}).to_excel(tmp_path / "days.xlsx", sheet_name="TimeSeries")
    return {"workbook": tmp_path / "days.xlsx"}


def test_the_reference_day_gives_the_recorded_slots(reference_workbook):
    table, notes = run(profiles=reference_workbook)
    recorded = pd.read_csv(shared("energy/typical_day_slots.csv"))
    assert table[["slot", "t_start"]].equals(recorded[["slot", "t_start"]])
    assert_allclose(table["SolRad_Wm2"], recorded["SolRad_Wm2"], rtol=0, atol=1e-4)
    assert_allclose(table["Price_EURkWh"], recorded["Price_EURkWh"], rtol=0, atol=1e-6)
    assert_allclose(table["PPV_kW"], table["SolRad_Wm2"])
    assert (table["weight_days"] == 365).all()
    assert notes == ""


def test_the_workbook_repeats_by_the_local_clock():
    typical = run()[0]["Price_EURkWh"].to_numpy()
    dated, _ = run(horizon={"start": "2024-10-27", "timezone": PARIS})
    assert_allclose(dated["Price_EURkWh"], np.r_[typical[:12], typical[8:]])
    assert dated["weight_days"].isna().all()


def test_the_first_day_is_the_default_and_a_key_picks_another():
    summer, notes = run()
    winter, no_notes = run(profiles={"day": "Winter"})
    assert "the first, 'summer'" in notes
    assert no_notes == ""
    assert winter["SolRad_Wm2"].sum() < summer["SolRad_Wm2"].sum() / 3
    with pytest.raises(InputError, match="Did you mean 'winter'"):
        run(profiles={"day": "wintre"})


def test_a_workbook_without_the_season_does_not_stand_in_for_it(reference_workbook):
    with pytest.raises(InputError, match="no typical day 'winter'"):
        run(profiles=reference_workbook | {"day": "winter"})


PRICES, WEATHER = "profiles/prices_october.csv", "profiles/weather_october.csv"


@pytest.mark.parametrize(
    ("keys", "pv_kw", "needed"),
    [
        ({}, 0, True),
        ({"weather": WEATHER}, 1, True),
        ({"prices": PRICES}, 1, True),
        ({"prices": PRICES}, 0, False),
        ({"tariff": {"price_per_kwh": 0.3}}, 0, False),
        ({"prices": PRICES, "weather": WEATHER}, 1, False),
    ],
)
def test_the_workbook_is_listed_exactly_when_it_is_read(keys, pv_kw, needed):
    sections = {"profiles": keys | {"workbook": "absent.xlsx"}, "site": {"pv_kw": pv_kw}}
    files = scenario_of(**sections).profiles.files(needs_weather=pv_kw > 0)
    assert (EXAMPLE_DATA / "absent.xlsx" in files) == needed
    if needed:
        with pytest.raises(InputError, match=r"absent\.xlsx"):
            run(**sections, horizon=hourly("2024-10-27"))
    else:
        assert len(run(**sections, horizon=hourly("2024-10-27"))[0]) == 25


def test_a_turbine_takes_the_workbooks_wind_beside_other_prices(sites, tmp_path):
    days = {"calm": {"wind_speed_ms": [0] * 24}, "stormy": {"wind_speed_ms": [15] * 24}}
    workbook = tmp_path / "days.xlsx"
    pd.concat({name: pd.DataFrame(day) for name, day in days.items()}).to_excel(workbook)
    profiles = {"workbook": workbook, "day": "stormy", "tariff": {"price_per_kwh": 0.3}}
    run = sites.plan(2, site={"wind": {"mill": {"size_kw": 10}}}, profiles=profiles)
    assert workbook in run.scenario.files()
    assert_allclose(run.kw("mill", "output"), 10)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"price_column": "FR"}, "there is none"),
        ({"weather_year": 2020}, "needs past weather"),
        ({"latitude": 45}, "both latitude and longitude"),
        ({"pv": {"azimuth_deg": 90}}, "without a tilt"),
        ({"online": {"weather": "open-meteo"}}, "needs a location"),
        ({"online": {"prices": "energy-charts"}}, "bidding_zone"),
        ({"prices": "p.csv", "online": {"prices": "energy-charts", "bidding_zone": "FR"}}, "both"),
    ],
)
def test_keys_that_do_not_fit_together(keys, message):
    with pytest.raises(ValidationError, match=message):
        scenario_of(profiles=keys)


def load_kw(tmp_path, text, **horizon):
    return base_load(tmp_path, text, hourly(None) | horizon)[0].tolist()


HOURS = list(range(24))


@pytest.mark.parametrize(
    "text",
    [
        "time,kW\n" + "".join(f"{h:02}:00,{h}\n" for h in HOURS),
        "Hour;Load [W]\n" + "".join(f"{h + 1};{h * 1000}\n" for h in HOURS),
        "time,load_kw\n" + "".join(f"{h / 24:.6f},{h}\n" for h in HOURS),
        "Time,Load k W\n" + "".join(f"{h}:00,{h}\n" for h in HOURS),
        "time,load\n,kW\n" + "".join(f"{h}:00,{h}\n" for h in HOURS),
        "t_start,kW\n" + "".join(f"{h * 3600},{h}\n" for h in HOURS),
        "time,kW\n" + "".join(f"{h}:00-{(h + 1) % 24}:00,{h}\n" for h in HOURS),
        "from,to,kW\n" + "".join(f"{h}:00,{h}:59,{h}\n" for h in HOURS),
        series_text("time,kW", "2024-06-05", "h", HOURS),
        series_text(",kW", "2024-06-05", "h", [*HOURS, 99]),
        series_text("Tijdstip,kWh", "2024-06-05", "15min", np.repeat(HOURS, 4) / 4),
        series_text("time,kWh/h", "2024-06-05", "15min", np.repeat(HOURS, 4)),
        "Datum;Uhrzeit;MW\n" + "".join(f"05.06.2024;{h}:00;0,0{h:02}\n" for h in HOURS),
    ],
    ids=lambda text: text.partition("\n")[0],
)
def test_a_day_of_load_on_a_typical_day(tmp_path, text):
    assert_allclose(load_kw(tmp_path, text), HOURS)


def test_a_daily_load_follows_the_clock_through_its_change(tmp_path):
    text = "time,kW\n" + "".join(f"{h:02}:00,{h}\n" for h in HOURS)
    assert load_kw(tmp_path, text, start="2024-03-31") == [0, 1, *HOURS[3:]]
    assert load_kw(tmp_path, text, start="2024-06-01T23:30", hours=1) == [11.5]


def test_a_few_clock_times_mark_where_the_load_changes(tmp_path):
    expected = [5] * 7 + [12.5] + [20] * 10 + [5] * 6
    assert load_kw(tmp_path, "time,kW\n07:30,20\n18:00,5\n") == expected
    assert load_kw(tmp_path, "time,kW\n00:00,7\n") == [7] * 24


@pytest.mark.parametrize(("unit", "day", "night"), [("kW", 20, 5), ("kWh", 16 * 20, 8 * 5)])
def test_a_period_over_midnight_covers_the_morning(tmp_path, unit, day, night):
    text = f"from,to,{unit}\n06:00,22:00,{day}\n22:00,06:00,{night}\n"
    assert load_kw(tmp_path, text) == [5] * 6 + [20] * 16 + [5] * 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,kW\n" + "".join(f"{h}:00,1\n" for h in HOURS if h != 5), "from 05:00 to 06:00"),
        ("time,kW\n" + "".join(f"{h}:00,1\n" for h in HOURS[:12]), "from 12:00 to 24:00"),
        ("time,kW\n00:00,1\n08:00,\n18:00,3\n", "from 08:00 to 18:00"),
        ("time,load\n00:00,1\n", r'kWh for the energy.*\nbase_load = .*unit = "kW"'),
        ("time,hall_kw,office_kw\n00:00,1,2\n", "2 columns could be meant"),
        ("time,kW\n", "no rows"),
        ("date,hour,kW\n2024-06-05,1,1\n2024-06-05,2,1\n2024-06-05,1e9,1", "not a time of day"),
        (series_text("time,kW", "2024-06-05", "h", HOURS * 2), "Set horizon.start"),
    ],
    ids=range(8),
)
def test_loads_that_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load_kw(tmp_path, text)


def test_a_forgotten_time_zone_is_pointed_out():
    _, notes = run(profiles={"prices": PRICES}, horizon={"start": "2024-10-27"})
    assert "horizon.timezone is unset" in notes


def test_any_column_of_a_file(tmp_path):
    path = written(tmp_path, series_text("time,buy,sell", "2024-06-05", "30min", ["1,2", "3,8"]))
    profiles = profiles_of(horizon=hourly("2024-06-05", hours=1))
    named = [SeriesFile(file=path, column=name) for name in ("buy", "sell")]
    assert [profiles.column(series).tolist() for series in named] == [[2], [5]]


@pytest.mark.parametrize(("name", "slots"), [("dated", 100), ("tariff", 96)])
def test_example_scenarios(name, slots):
    keys = tomllib.loads((EXAMPLE_DATA / "scenarios" / f"{name}.toml").read_text(encoding="utf-8"))
    table, notes = run(**keys)
    assert (len(table), notes) == (slots, "")
