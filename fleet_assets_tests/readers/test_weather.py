import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib import iotools

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.weather import read_weather
from fleet_assets_tests.energy.runs import PARIS, hourly, run, series_text, written
from fleet_assets_tests.shared_data import shared


def weather(path, horizon, **keys):
    return run(profiles={"weather": path, "tariff": {"price_per_kwh": 1}} | keys, horizon=horizon)


def test_a_pvgis_value_stands_for_its_hour_in_utc():
    table, _ = weather(
        shared("energy/pvgis_lyon_2018_2020.csv"), hourly("2018-01-01T08:00", hours=4)
    )
    assert table["SolRad_Wm2"].tolist() == [0, 57.55, 536.95, 323.86]
    assert table.loc[1, ["temperature_C", "wind_speed_ms"]].tolist() == [3.3, 2.0]


def test_another_years_weather_must_be_asked_for():
    path = shared("energy/pvgis_lyon_2018_2020.csv")
    with pytest.raises(InputError, match=r"covers 2018-01-01.*weather_year"):
        weather(path, hourly("2024-01-01"))
    table, notes = weather(path, hourly("2024-01-01"), weather_year=2018)
    assert table["SolRad_Wm2"][9:12].tolist() == [57.55, 536.95, 323.86]
    assert "same dates in 2018" in notes
    with pytest.raises(InputError, match="not all of 2021"):
        weather(path, hourly("2024-01-01"), weather_year=2021)


def test_one_local_year_serves_another_around_new_year():
    path = "profiles/weather_2024.csv.gz"
    borrowed, _ = weather(path, hourly("2030-12-31", days=2), weather_year=2024)
    own, _ = weather(path, hourly("2024-01-01", days=366))
    assert_allclose(borrowed["temperature_C"], np.roll(own["temperature_C"], 24)[:48])


def test_a_tmy_serves_any_year():
    path = shared("energy/pvgis_tmy.csv")
    table, _ = weather(path, hourly("2031-12-31T23:00", hours=4))
    assert table["temperature_C"].tolist() == [2.17, 2.1, 2.04, 1.98]
    table, notes = weather(path, hourly("2028-02-28", days=2, timezone="UTC"))
    assert_allclose(table["SolRad_Wm2"][:24], table["SolRad_Wm2"][24:])
    assert "29 February" in notes


@pytest.mark.parametrize(
    ("name", "read", "plane_deg"),
    [
        ("pvgis_tmy.csv", iotools.read_pvgis_tmy, None),
        ("pvgis_lyon_2018_2020.csv", iotools.read_pvgis_hourly, (37, 178)),
    ],
    ids=["TMY", "hourly"],
)
@pytest.mark.parametrize(
    "edit",
    [
        str,
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace("\n20180102:00", "\n\n20180102:00"),
    ],
    ids=["as downloaded", "decimal commas", "an empty line"],
)
def test_pvgis_is_read_as_pvlib_reads_the_original(tmp_path, name, read, plane_deg, edit):
    path = shared(f"energy/{name}")
    expected, about = read(path)
    found = read_weather(written(tmp_path, edit(path.read_text(encoding="utf-8"))), PARIS, Notes())
    assert found.location == (about["inputs"]["latitude"], about["inputs"]["longitude"])
    assert found.plane_deg == plane_deg
    assert found.series.keys() >= {"temp_air", "wind_speed", "poa_global" if plane_deg else "ghi"}
    for quantity in found.series.keys() & set(expected):
        steps, lowest = found.series[quantity], None if quantity == "temp_air" else 0
        assert_allclose(steps.values, expected[quantity].clip(lowest))
        starts = pd.to_datetime(steps.start_s, unit="s")
        assert (starts.day == expected.index.day).all()
        assert (starts.hour == expected.index.hour).all()


def test_level_pvgis_components_add_up_to_global_irradiance(tmp_path):
    row = {"Gb(i)": 400, "Gd(i)": 100, "Gr(i)": 0, "H_sun": 30, "T2m": 9, "WS10m": 2, "Int": 0}
    plane = {"slope": {"value": 0}, "azimuth": {"value": 0}}
    content = {
        "inputs": {
            "location": {"latitude": 45, "longitude": 5},
            "mounting_system": {"fixed": plane},
        },
        "outputs": {"hourly": [row | {"time": "20200301:1010"}]},
        "meta": {"inputs": {}},
    }
    found = read_weather(written(tmp_path, json.dumps(content)), PARIS, Notes())
    assert_allclose(
        [found.series[name].values[0] for name in ("ghi", "dni", "dhi")], [500, 800, 100]
    )
    assert (found.location, found.sample_offset_s) == ((45, 5), 600)


SOLCAST = pd.DataFrame(
    {
        "air_temp": [20, 22],
        "ghi": [300, 500],
        "gti": [1, 1],
        "period_end": ["2024-06-01T10:30:00.0000000Z", "2024-06-01T11:00:00.0000000Z"],
        "period": "PT30M",
    }
)


@pytest.mark.parametrize(
    "text",
    [
        SOLCAST.to_csv(index=False),
        SOLCAST.drop(columns="period").to_csv(index=False),
        SOLCAST.rename(columns={"period_end": "PeriodEnd", "air_temp": "AirTemp"}).to_csv(),
        json.dumps({"estimated_actuals": SOLCAST.to_dict("records")[::-1]}),
    ],
    ids=["csv", "no period", "legacy", "json"],
)
def test_solcast_stamps_are_the_ends_of_periods(tmp_path, text):
    table, _ = weather(
        written(tmp_path, text), hourly("2024-06-01T12:00", hours=1, slot_minutes=30)
    )
    assert table["SolRad_Wm2"].tolist() == [300, 500]
    assert table["temperature_C"].tolist() == [20, 22]


def test_a_plain_table_is_converted_to_our_units(tmp_path):
    header = "Time,GHI (kW/m²),Temperature [°F],wind_speed_kmh"
    text = series_text(header, "2024-06-01", "h", ["0.5,68,36", "-0.002,32,0"])
    table, notes = weather(written(tmp_path, text), hourly("2024-06-01", hours=2))
    columns = ["SolRad_Wm2", "temperature_C", "wind_speed_ms"]
    assert_allclose(table[columns], [[500, 20, 10], [0, 0, 0]], atol=1e-12)
    assert "Negative values of irradiance set to 0: 1" in notes


def test_a_gap_in_the_temperature_matters_only_to_a_model_that_needs_it(tmp_path):
    text = series_text("time,ghi,temp_air", "2024-06-01", "h", ["1,9", "1,9", "1,", "1,9"])
    path, horizon = written(tmp_path, text), hourly("2024-06-01", hours=4)
    assert "air temperature missing from 2024-06-01 02:00" in weather(path, horizon)[1]
    with pytest.raises(InputError, match="missing from 2024-06-01 02:00"):
        weather(path, horizon, pv={"noct_c": 45})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (series_text("time,ghi", "2024-06-01", "h", [1, 9999]), "9999 W/m² is impossible"),
        (series_text("time,ghi [J/cm²]", "2024-06-01", "h", [1, 1]), "unit is not known"),
        (series_text("time,temperature", "2024-06-01", "h", [1, 1]), "no global irradiance"),
        ('{"outputs": {"monthly": []}}', "neither PVGIS"),
        ('{"forecasts": [', "JSON is damaged"),
    ],
    ids=range(5),
)
def test_refused_weather(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_weather(written(tmp_path, text), PARIS, Notes())


def test_kilowatts_taken_for_watts_are_pointed_out(tmp_path):
    notes = Notes()
    read_weather(written(tmp_path, "time,ghi\n06:00,0.2\n12:00,0.9\n18:00,0"), "UTC", notes)
    assert "0.9 W/m² at most. Check the unit" in str(notes)


def test_a_wind_just_under_zero_is_a_calm(tmp_path):
    text = series_text("time,ghi,wind_speed", "2024-06-01", "h", ["100,-0.14", "100,3"])
    table, notes = weather(written(tmp_path, text), hourly("2024-06-01", hours=2))
    assert table["wind_speed_ms"].tolist() == [0, 3]
    assert "Negative values of wind speed set to 0: 1" in notes
    with pytest.raises(InputError, match="-9 m/s is impossible"):
        read_weather(written(tmp_path, text.replace("-0.14", "-9")), PARIS, Notes())
