import re
import tomllib

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets import InputError, plan_charging
from fleet_assets.fleet.sessions import fleet_from_sessions
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.fleet.grids import dated
from fleet_assets_tests.projects import CHECKOUT, EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

HEADER = "session_id,arrival,departure,battery_kwh,arrival_kwh,target_kwh\n"
TYPICAL = TimeGrid(900, 96)


@pytest.fixture
def read(tmp_path):
    def read(text, grid=TYPICAL, **keys):
        path, notes = tmp_path / "sessions.csv", Notes()
        path.write_text(text, encoding="utf-8")
        vehicles, profile = fleet_from_sessions(FleetSettings(sessions=path, **keys), grid, notes)
        return vehicles.set_index("vehicle_id"), profile, str(notes)

    return read


def hours(vehicles):
    return (vehicles[["arrival_s", "departure_s"]] / 3600).to_numpy().tolist()


@pytest.mark.parametrize(
    ("stay", "start", "first"),
    [
        ("01/06/2024 18:00,02/06/2024 07:00", "2024-06-01", "day"),
        ("6/1/2024 18:00,6/2/2024 7:00", "2024-06-01", "month"),
        ("6/12/2024 18:00,6/13/2024 7:00", "2024-06-12", "month"),
    ],
)
def test_the_horizon_tells_day_from_month(read, stay, start, first):
    vehicles, _, notes = read(f"{HEADER}a,{stay},60,20,40", dated(start, days=2))
    assert hours(vehicles) == [[18, 31]]
    assert f"read {first} first" in notes


@pytest.mark.parametrize("grid", [TYPICAL, dated("2024-01-01", days=60), dated("2024-05-01")])
def test_day_and_month_are_not_guessed_where_both_or_neither_fit(read, grid):
    with pytest.raises(InputError, match="may have the day or the month first"):
        read(HEADER + "a,01/02/2024 08:00,01/02/2024 17:00,60,20,40", grid)


def test_parts_of_slots_count(read):
    _, profile, _ = read(HEADER + "a,08:10,08:35,60,20,22\nb,09:02,09:05,60,20,20.4")
    plugged = profile[profile["parked"] == 1]
    assert plugged["slot"].tolist() == [32, 33, 34, 36]
    assert_allclose(plugged["parked_share"], [1 / 3, 1, 1 / 3, 0.2])


def test_a_stay_that_the_horizon_cuts_keeps_its_share(read):
    rows = """\
late,2025-03-04 22:00,2025-03-05 06:00,60,10,50
early,2025-03-03 21:00,2025-03-04 01:00,60,10,50
before,2025-03-03 21:00,2025-03-04 00:00,60,10,50
instant,2025-03-04 12:00,2025-03-04 12:00,60,10,50
"""
    vehicles, _, notes = read(HEADER + rows, dated("2025-03-04"))
    assert vehicles.index.tolist() == ["early", "late"]
    assert hours(vehicles) == [[0, 1], [22, 24]]
    assert_allclose(vehicles[["start_kWh", "target_kWh"]], [[40, 50], [10, 20]])
    for counted in ("outside the horizon, skipped: 1", "as they arrive, skipped: 1", "whole): 2"):
        assert counted in notes


@pytest.mark.parametrize(
    ("times", "grid", "expected"),
    [
        ("18:00,07:00", TimeGrid(900, 192), [18, 31]),
        ("6:30 PM,11:00 PM", TYPICAL, [18.5, 23]),
        ("2025-03-04 08:00,2025-03-04 09:30", TYPICAL, [8, 9.5]),
        ("08:00,09:00", dated("2025-03-04 12:00"), [20, 21]),
        ("01:00,04:00", dated("2024-10-27", 25 / 24), [1, 5]),
        ("2024-03-31 01:00,2024-03-31 04:00", dated("2024-03-31", 23 / 24), [1, 3]),
        ("2025-03-04T08:00Z,2025-03-04T11:00+02:00", dated("2025-03-04"), [9, 10]),
    ],
)
def test_times_on_each_kind_of_horizon(read, times, grid, expected):
    assert hours(read(f"{HEADER}a,{times},60,10,20", grid)[0]) == [expected]


def test_a_time_that_occurs_twice_matters_only_near_the_horizon(read):
    text = HEADER + "a,2024-10-27 02:30,2024-10-27 06:00,60,10,20\n"
    text += "b,2024-11-04 08:00,2024-11-04 09:00,60,10,20"
    assert read(text, dated("2024-11-04"))[0].index.tolist() == ["b"]
    with pytest.raises(InputError, match=r"line 2.*occurs twice"):
        read(text, dated("2024-10-27", 25 / 24))


@pytest.mark.parametrize(
    ("columns", "cells", "log", "expected_kwh"),
    [
        ("Energy (Wh)", "10000", {}, [60, 45, 54]),
        ("energy_kwh", "10", {"arrival_soc": 0.2}, [60, 12, 21]),
        ("energy_kwh", "90", {}, [90, 0, 81]),
        ("energy_kwh,battery_kwh", "90,50", {"arrival_soc": 0.5}, [50, 0, 50]),
        ("energy_kwh,arrival_soc", "10,25 %", {}, [60, 15, 24]),
        ("energy_kwh,target_soc", "10,80", {}, [60, 39, 48]),
        ("arrival_soc,target_soc,Battery [Wh]", "0.2,0.5,40000", {}, [40, 8, 20]),
        ("Geladen MWh", "0.01", {"columns": {"energy_kwh": "geladen mwh"}}, [60, 45, 54]),
    ],
)
def test_levels_from_what_a_log_has(read, columns, cells, log, expected_kwh):
    vehicles, _, _ = read(f"Start,End,{columns}\n08:00,20:00,{cells}", session_log=log)
    assert_allclose(
        vehicles.loc["1", ["battery_kWh", "start_kWh", "target_kWh"]].tolist(), expected_kwh
    )


def test_a_filled_cell_overrides_the_fleet(read):
    text = "arrival,departure,energy_kwh,charge_kw,w_cost,colour\n"
    text += "8:00,9:00,5,22,,red\n9:00,10:00,5,,3,"
    vehicles, _, notes = read(text, charge_kw=7)
    assert_allclose(vehicles[["charge_kW", "w_cost"]], [[22, 1], [7, 3]])
    assert "not used: colour." in notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER, "no session under the header"),
        ("from,to,kwh\n08:00,09:00,1", r"no column 'arrival'.*\n.*\ncolumns = . arrival = .from."),
        ("arrival,departure\n08:00,09:00", "no column 'target_kwh', 'target_soc' or 'energy_kwh'"),
        ("arrival,departure,target_kwh\n08:00,09:00,9", "line 2.*arrival is not known"),
        ("arrival,departure,target_soc\n08:00,09:00,1.2", "'1.2' is more than full"),
        (HEADER + "a,08:00,09:00,60,10,", "line 2, column 'target_kwh'.*no target"),
        (HEADER + "a,09:00,10:00,60,10,61\nb,08:00,09:00,60,1,2", "line 2.*more than the battery"),
        (HEADER + "a,08:00,09:00,0,0,0", "line 2, column 'battery_kwh'"),
        (HEADER + "a,08:00,09:00,60,-1,20", "'-1' is too low"),
        (HEADER + "a,08:00,09:00,60,1,2\na,10:00,11:00,60,1,2", "line 3.*'a' stands twice"),
        (HEADER + "a,2025-03-04 08:00,2025-03-04 07:00,60,1,2", "line 2.*before the arrival"),
        (HEADER + "a,25:00,26:00,60,1,2", "no session stays for any time within the horizon"),
        (
            HEADER + "a,2025-03-04 08:00,2025-03-04 09:00,60,1,2\n"
            "b,2025-03-06 8:00,2025-03-06 9:00,60,1,2",
            "set start = 2025-03-04 and days = 3",
        ),
    ],
)
def test_a_fault_is_one_message(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_horizon_that_misses_the_log_is_told_its_dates(read):
    with pytest.raises(InputError, match=r"no session falls in.*start = 2025-03-04"):
        read(HEADER + "a,2025-03-04 08:00,2025-03-04 09:00,60,1,2", dated("2025-04-03"))


@pytest.mark.parametrize("policy", ["cost", "fastest", "flatten", "user_friendly", "fcfs"])
def test_awkward_sessions_are_served_as_far_as_they_can_be(policy):
    rows = [
        ("empty", "00:00", "02:00", 2, 20),
        ("greedy", "00:00", "04:00", 50, 60),
        ("overfull", "00:00", "04:00", 59, 59),
        ("hasty", "01:02", "01:08", 20, 30),
    ]
    columns = ["session_id", "arrival", "departure", "arrival_kwh", "target_kwh"]
    results = plan_charging(
        sessions=pd.DataFrame(rows, columns=columns),
        prices_per_kwh=[0.1] * 16,
        fleet={"self_discharge_per_hour": 0, "discharge_kw": 11},
        policy=policy,
    )
    sessions = results["session_results"]
    assert_allclose(sessions["shortfall_kWh"], [0, 6, 0, 10 - 0.9 * 1.1], atol=1e-4)
    assert sessions["minutes_to_finish"].isna().tolist() == [False, True, False, True]
    notes = " ".join(results.notes)
    for counted in ("all the same: 2", "soc_max is raised: 1", "full power: 1"):
        assert counted in notes


def test_session_costs_add_up_to_what_the_fleet_adds():
    folder = EXAMPLE_DATA / "sessions"
    results = plan_charging(
        sessions=folder / "car_park.csv",
        fleet={"discharge_kw": 11},
        site={"pv_kw": 200, "base_load": folder / "office_load.csv"},
        profiles={"workbook": EXAMPLE_DATA / "TypicalDays.xlsx"},
    )
    flows = results["optimization_results"]
    alone_kw = flows["base_load_kW"] - flows["PPV_kW"]
    alone = 0.25 * (alone_kw * flows["C_buy"].where(alone_kw > 0, flows["C_sell"])).sum()
    added = results.summary["grid_cost"] - alone
    assert results["session_results"]["cost"].sum() == pytest.approx(added, abs=1e-5)


def test_the_manual_reads_the_epfl_log():
    page = (CHECKOUT / "docs" / "sessions.md").read_text(encoding="utf-8")
    keys = tomllib.loads(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1])
    path = shared("sessions/epfl_sessions.xlsx")
    results = plan_charging(sessions=path, prices_per_kwh=[0.2], **keys)

    log = pd.read_excel(path).set_index("Session")
    log = log[log["Arrival"].between("2022-10-27", "2022-10-29")]
    wanted_kwh = log["Energy (Wh)"] / 1000
    sessions = results["session_results"]
    assert sorted(sessions["vehicle_id"].astype(int)) == sorted(log.index)
    served_kwh = sessions["charged_kWh"] + sessions["shortfall_kWh"] / 0.9
    assert served_kwh.sum() == pytest.approx(wanted_kwh.sum(), rel=1e-6)


BERLIN_DAYS = TimeGrid(900, 192, pd.Timestamp("2024-06-02 22:00Z"), "Europe/Berlin")


@pytest.mark.parametrize(
    "text",
    [
        "date,arrival,departure,kwh\n"
        "2024-06-03,22:00,06:00,9\n2024-06-04,09:00,12:00,9\n2024-07-04,09:00,12:00,9",
        "Start Date,Start Time,End Date,End Time,kwh\n"
        "03/06/2024,22:00,04/06/2024,06:00,9\n04/06/2024,09:00,04/06/2024,12:00,9",
        "arrival (UTC),departure (UTC),kwh\n"
        "2024-06-03 20:00,2024-06-04 04:00,9\n2024-06-04 07:00,2024-06-04 10:00,9",
    ],
    ids=["one date", "a date for each end", "UTC"],
)
def test_dates_and_zones_beside_the_times(read, text):
    vehicles, _, notes = read(text, BERLIN_DAYS)
    assert hours(vehicles) == [[22, 30], [33, 36]]
    assert "not used" not in notes


def test_a_zone_and_units_within_a_headers_name(read):
    columns = {"arrival": "UTCStart", "departure": "UTCStop"}
    columns |= {"energy_kwh": "energyWh", "charge_kw": "maxPowerW"}
    text = "UTCStart,UTCStop,energyWh,maxPowerW\n2024-06-03 06:00,2024-06-03 10:00,10000,3700"
    vehicles, _, _ = read(text, BERLIN_DAYS, session_log={"columns": columns})
    assert hours(vehicles) == [[8, 12]]
    assert_allclose(vehicles["target_kWh"] - vehicles["start_kWh"], 9)
    assert_allclose(vehicles["charge_kW"], 3.7)


def test_watt_hours_with_no_unit_are_not_taken_for_kwh(read):
    with pytest.raises(InputError, match=r"column 'used': it states no unit.*\n.*\nunits = .*Wh"):
        read("start,end,used\n08:00,12:00,10000", session_log={"columns": {"energy_kwh": "used"}})


@pytest.mark.parametrize(
    ("header", "open_stay", "stay"),
    [
        ("arrival,departure", "2025-03-04 07:00,", "2025-03-04 08:00,2025-03-04 09:30"),
        ("arrival,departure", "07:00,NULL", "08:00,09:30"),
        (
            "Start Date,Start Time,End Date,End Time",
            "2025-03-04,07:00,,",
            "2025-03-04,08:00,2025-03-04,09:30",
        ),
    ],
)
def test_a_car_that_is_still_plugged_in_is_skipped(read, header, open_stay, stay):
    text = f"{header},energy_kwh\n{open_stay},\n"
    vehicles, _, notes = read(f"{text}{stay},5\n{open_stay},2", dated("2025-03-04"))
    assert vehicles.index.tolist() == ["2"]
    assert hours(vehicles) == [[8, 9.5]]
    assert "Sessions with no departure, skipped (first: line 2): 2." in notes
    with pytest.raises(InputError, match="no session has a departure"):
        read(text)


def test_phases_come_from_the_row_or_else_the_fleet(read):
    cells = ("1", "3.0", "AC_2_PHASE", "DC", "single-phase", "")
    text = "arrival,departure,energy_kwh,Phases\n" + "".join(f"8:00,9:00,1,{c}\n" for c in cells)
    assert read(text)[0]["phases"].tolist() == [1, 3, 2, 0, 1, pd.NA]
    assert read(text, phases="dc")[0]["phases"].tolist() == [1, 3, 2, 0, 1, 0]
    with pytest.raises(InputError, match=r"line 8.*'4' is not a number of phases"):
        read(text + "8:00,9:00,1,4\n")


def test_what_drivers_state_is_kept_beside_what_happened(read):
    text = "arrival,departure,energy_kwh,arrival_kwh,stated_departure,stated_energy_kwh\n"
    text += "08:00,12:00,10,20,10:30,20\n09:00,12:00,10,20,,\n22:00,02:00,10,20,07:00,20\n"
    vehicles, _, _ = read(text)
    assert_allclose(vehicles["stated_departure_s"] / 3600, [10.5, float("nan"), 31])
    # The horizon holds half of the last stay.
    assert_allclose(vehicles["stated_target_kWh"], [38, float("nan"), 29])


def test_the_stated_departures_of_a_real_log():
    columns = {"stated_departure": "estimated_departure", "energy_kwh": "delivered_energy (kWh)"}
    columns["stated_energy_kwh"] = "requested_energy (kWh)"
    path = shared("sessions/acn_jpl_summer_2019.csv.gz")
    settings = FleetSettings(sessions=path, session_log={"columns": columns})
    grid = TimeGrid(900, 96, pd.Timestamp("2019-05-01 07:00", tz="UTC"), "America/Los_Angeles")
    third = fleet_from_sessions(settings, grid, Notes()).vehicles.iloc[2]
    assert third["stated_departure_s"] == 16 * 3600 + 5 * 60 + 13
    assert third["stated_target_kWh"] > third["target_kWh"]
