import json
from dataclasses import replace

import numpy as np
import pytest
import shapely

from fleet_assets.reports.ocpp import write_ocpp
from fleet_assets.settings.reports import ReportSettings
from fleet_assets_tests.reports.charger_files import (
    by_second,
    exported,
    kwh,
    limits,
    profile,
    schedule_of,
)
from fleet_assets_tests.reports.runs import (
    LOSSLESS,
    NO_PV,
    NOW,
    ODD_IDS,
    results_of,
    write_sessions,
    write_trips,
)
from fleet_assets_tests.shared_data import shared

AT_ONCE = f'{NO_PV}{LOSSLESS}policy.name = "uncoordinated"\n'
V2G = 'fleet.discharge_kw = 11\nsite.feed_in_price = "market"'


def export(project, results):
    """The 1.6 file, in watts unless the scenario asks for amperes."""
    reports = results.scenario.reports
    reports = reports.model_copy(update={"ocpp_unit": reports.ocpp_unit or "W"})
    scenario = results.scenario.model_copy(update={"reports": reports})
    documents = exported(project, replace(results, scenario=scenario))
    for old, new in zip(documents["1.6"]["profiles"], documents["2.0.1"]["profiles"], strict=True):
        assert schedule_of(new) == {"id": profile(old)["chargingProfileId"], **schedule_of(old)}
    return documents["1.6"]


def stays(document, vehicle):
    chosen = [entry for entry in document["profiles"] if entry["vehicle_id"] == vehicle]
    return [(entry["t_start"], entry["t_end"]) for entry in chosen]


def test_a_session_charges_from_the_second_it_arrives(project):
    # 8 minutes of the first slot and 3 whole ones at 11 kW are 9.7167 kWh; 0.2833 kWh are left.
    text = write_sessions(project, "a,2024-06-03 08:07,2024-06-03 10:10,60,20,30")
    text += 'horizon.timezone = "Europe/Berlin"\n'
    (entry,) = export(project, results_of(project, AT_ONCE + text))["profiles"]
    assert limits(entry) == [(0, 11000), (3180, 1133.3), (4080, 0)]
    assert profile(entry)["chargingProfileKind"] == "Absolute"
    assert schedule_of(entry)["startSchedule"] == "2024-06-03T06:07:00Z"
    assert profile(entry)["validFrom"] == "2024-06-01T22:00:00Z"
    assert profile(entry)["validTo"] == "2024-06-03T08:10:00Z"


def test_amperes_keep_the_energy_by_splitting_a_period(project):
    # 11 kW on 3 × 230 V are 15.942 A: 16.0 A for 42 % of the four hours, then 15.9 A.
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 12:00,100,10,54")
    results = results_of(project, f'{AT_ONCE}{text}reports.ocpp_unit = "A"')
    (entry,) = export(project, results)["profiles"]
    assert limits(entry) == [(0, 16), (6052, 15.9)]
    assert kwh(entry) == pytest.approx(44, abs=1e-4)
    assert schedule_of(entry)["chargingSchedulePeriod"][0]["numberPhases"] == 3


def test_one_period_in_amperes_owns_up_to_its_error(project):
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 12:00,100,10,54")
    text += 'reports.ocpp_unit = "A"\nreports.ocpp_max_periods = 1'
    document = export(project, results_of(project, AT_ONCE + text))
    assert limits(document["profiles"][0]) == [(0, 15.9)]
    assert (
        "The profiles of 1 session miss the planned energy, by up to 0.12 kWh." in document["notes"]
    )


def test_a_typical_day_recurs_and_its_night_passes_midnight(project):
    results = results_of(project, f'{NO_PV}{LOSSLESS}horizon.timezone = "Europe/Berlin"')
    document = export(project, results)
    assert stays(document, "anna") == [(30600, 61200), (63000, 86400 + 28800)]
    day, night = document["profiles"][:2]
    assert (profile(night)["chargingProfileKind"], profile(night)["recurrencyKind"]) == (
        "Recurring",
        "Daily",
    )
    assert schedule_of(night)["startSchedule"] == "2025-01-15T16:30:00Z"
    assert (limits(day), kwh(night)) == ([(0, 0)], pytest.approx(6, abs=1e-3))
    # Power is cheap from 02:00, which is 8.5 hours into the stay.
    assert next(start for start, limit in limits(night) if limit) >= 8.5 * 3600


def test_no_power_is_planned_during_a_trip_inside_a_slot(project):
    write_trips(project, [("a", 28800, 900, 100), ("a", 30000, 300, 1)])
    document = export(project, results_of(project, AT_ONCE))
    assert stays(document, "a") == [(29700, 30000), (30300, 86400 + 28800)]
    assert limits(document["profiles"][0]) == [(0, 11000)]
    assert sum(map(kwh, document["profiles"])) == pytest.approx(15.15, abs=1e-3)


def test_only_stops_with_a_charger_get_a_profile(project):
    document = export(project, results_of(project, f'{AT_ONCE}fleet.charge_at = ["work"]'))
    assert (stays(document, "anna"), stays(document, "ben")) == ([(30600, 61200)], [])


def test_stays_follow_the_clock_when_it_goes_back(project):
    text = 'horizon = { start = 2024-10-26, days = 2, timezone = "Europe/Berlin" }'
    document = export(project, results_of(project, AT_ONCE + text))
    hours = [(start / 3600, end / 3600) for start, end in stays(document, "anna")]
    assert hours == [(0, 8), (8.5, 17), (17.5, 33), (33.5, 42), (42.5, 49)]
    assert profile(document["profiles"][2])["validTo"] == "2024-10-27T07:00:00Z"


def test_several_undated_days_are_relative_to_plugging_in(project):
    document = export(project, results_of(project, f"{AT_ONCE}horizon.days = 2"))
    assert {profile(entry)["chargingProfileKind"] for entry in document["profiles"]} == {"Relative"}


def test_a_fleet_with_slots_alone_gets_its_stays_from_them(project):
    write_trips(project, [("a", 29400, 1500, 20), ("a", 61200, 1800, 20)])
    results = results_of(project, AT_ONCE)
    tables = {name: frame for name, frame in results.tables.items() if name != "typical_days"}
    document = export(project, replace(results, tables=tables))
    assert stays(document, "a") == [(30900, 61200), (63000, 86400 + 29400)]
    assert sum(map(kwh, document["profiles"])) == pytest.approx(6, abs=1e-3)


def test_discharge_is_left_out_and_counted(project):
    results = results_of(project, V2G)
    document, planned = export(project, results), results.tables["charging_schedules"]
    assert min(limit for entry in document["profiles"] for _, limit in limits(entry)) == 0
    assert sum(map(kwh, document["profiles"])) == pytest.approx(
        planned["Pc_kW"].sum() / 4, abs=0.01
    )
    assert "cannot express discharge" in document["notes"][0]
    assert f"{(planned['Pd_kW'] > 0).sum()} set-points of 2 vehicles" in document["notes"][0]


def test_ids_come_back_as_they_are(project):
    write_trips(project, [(name, 28800, 900, 10) for name in ODD_IDS])
    document = export(project, results_of(project, AT_ONCE))
    assert {entry["vehicle_id"] for entry in document["profiles"]} == {*ODD_IDS}


@pytest.mark.parametrize(("unit", "watts"), [("W", 1), ("A", 690)])
def test_real_drivers_get_their_energy_and_only_while_parked(project, unit, watts):
    trips = shared("mobility/corsica/eqasim_trips.csv")
    project.write("eqasim/eqasim_trips.csv", trips.read_text())
    text = f'reports = {{ ocpp_unit = "{unit}", ocpp_max_periods = 3 }}\n{AT_ONCE}'
    results = results_of(project, text)
    write_ocpp(project.output, results, NOW)
    entries = json.loads((project.output / "ocpp16.json").read_text())["profiles"]
    days = results.tables["typical_days"]
    drives = days[days["episode_type"] == "driving"].groupby("vehicle_id", observed=True)
    driven = {name: rows[["t_start", "t_end"]].to_numpy() for name, rows in drives}
    off_kwh = dict(zip(results.ids, results.total("charged_kWh"), strict=True))
    allowed_kwh = dict.fromkeys(results.ids, 0)
    for entry in entries:
        name, start, end = entry["vehicle_id"], entry["t_start"], entry["t_end"]
        off_kwh[name] -= kwh(entry)
        allowed_kwh[name] += 0.01
        assert len(limits(entry)) <= 3
        assert max(limit for _, limit in limits(entry)) <= 11000 / watts + 0.1
        for shift in (-86400, 0, 86400):
            away = driven[name] + shift
            assert not (np.minimum(away[:, 1], end) > np.maximum(away[:, 0], start)).any()
    assert all(abs(off_kwh[name]) <= allowed_kwh[name] for name in results.ids)


def test_the_energy_that_a_pausing_charger_would_miss_is_named(project):
    rows = (
        "a,2024-06-03 08:00,2024-06-03 12:00,60,20,31.3",
        "b,2024-06-03 08:00,2024-06-03 12:00,60,20,31",
    )
    # An hour at 11 kW each, and then 0.3 kWh in a quarter of an hour: 1.2 kW.
    notes = export(project, results_of(project, AT_ONCE + write_sessions(project, *rows)))["notes"]
    assert "would not deliver 0.3 of these 22.3 kWh, in 1 period." in " ".join(notes)


def test_unset_the_unit_is_amperes_in_16_and_watts_from_2_on(project):
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 12:00,100,10,54")
    results = results_of(project, AT_ONCE + text)
    old, *newer = exported(project, results).values()
    assert limits(old["profiles"][0]) == [(0, 16), (6052, 15.9)]
    assert [limits(it["profiles"][0]) for it in newer] == [[(0, 11000)]] * 2
    assert [it["notes"] for it in newer] == [[], []]
    assert any(
        note.startswith("ocpp16.json: The limits are amperes at 230 V, on 3 phases")
        for note in write_ocpp(project.output, results, NOW)
    )


def test_each_vehicle_has_its_own_phases_and_dc_has_none(project):
    # Four hours of 16 A at 230 V, on one phase and on three.
    project.write(
        "log.csv",
        "session_id,arrival,departure,energy_kwh,charge_kw,phases\n"
        "a,2024-06-03 18:00,2024-06-03 22:00,14.72,3.68,1\n"
        "b,2024-06-03 18:00,2024-06-03 22:00,44.16,11.04,3\n"
        "c,2024-06-03 18:00,2024-06-03 22:00,4.14,1.035,dc",
    )
    results = results_of(project, f'{AT_ONCE}fleet.sessions = "log.csv"')
    documents = exported(project, results)
    amperes = [limits(entry) for entry in documents["1.6"]["profiles"]]
    assert amperes == [[(0, 16)], [(0, 16)], [(0, 1.5)]]
    for document in documents.values():
        first = [schedule_of(it)["chargingSchedulePeriod"][0] for it in document["profiles"]]
        assert [period.get("numberPhases") for period in first] == [1, 3, None]
        assert "pauses under 6 A" not in " ".join(document["notes"])


def test_the_least_set_point_follows_the_phases():
    phases = np.array([0, 1, 2, 3, np.nan])
    assert ReportSettings().least_set_points_kw(phases).tolist() == [0, 1.38, 2.76, 4.14, 1.38]
    assert ReportSettings(ocpp_unit="A").least_set_points_kw(phases)[-1] == 4.14


@pytest.mark.parametrize("keys", ["", 'reports = { ocpp_unit = "A", ocpp_max_periods = 2 }'])
def test_ocpp_21_follows_the_discharge_slot_by_slot(project, keys):
    results = results_of(project, f"{V2G}\n{keys}")
    document, planned = exported(project, results)["2.1"], results.tables["charging_schedules"]
    assert planned["Pd_kW"].sum() > 100
    assert "discharge" not in " ".join(document["notes"])
    for name, rows in planned.groupby("vehicle_id", observed=True):
        if rows["Pd_kW"].any():
            own = [entry for entry in document["profiles"] if entry["vehicle_id"] == name]
            sent_kw = sum(by_second(entry, 86400) for entry in own).reshape(96, -1).mean(axis=1)
            assert sent_kw == pytest.approx(rows["Pc_kW"] - rows["Pd_kW"], abs=1e-4)


def test_tables_need_rows_only_for_the_slots_of_a_stay(project):
    rows = (
        "a,2024-06-03 08:07,2024-06-03 10:10,60,20,30",
        "b,2024-06-03 09:00,2024-06-03 23:00,60,9,50",
    )
    results = results_of(project, NO_PV + write_sessions(project, *rows))
    whole, there = (
        exported(project, results),
        results.tables["discharge_profile"]["parked_share"] > 0,
    )
    for name in ("charging_schedules", "discharge_profile"):
        results.tables[name] = results.tables[name][there]
    assert exported(project, replace(results)) == whole


def test_every_part_of_a_relative_profile_counts_from_plugging_in(project):
    # The stay begins at 08:30, which is second 30,600.
    write_trips(project, [("a", 28800, 1800, 100)])
    results = results_of(project, f"{V2G}\nhorizon.days = 2\nreports.ocpp_max_periods = 2")
    entries = exported(project, results)["2.1"]["profiles"]
    second = next(it for it in entries if it["t_start"] > 30600 and it["part"] == 2)
    (zero, _), (offset_s, _) = limits(second)
    assert zero == 0
    assert second["t_start"] < 30600 + offset_s < second["t_end"]
    assert schedule_of(second)["duration"] == second["t_end"] - 30600


def test_a_stop_outside_every_zone_gets_no_profile(project):
    header = "person_id;departure_time;travel_time;vehicle_distance;mode"
    trips = "a;28800;3600;20000;car;500;500;20500;500\na;61200;3600;20000;car;20500;500;500;500"
    places = "origin_x;origin_y;destination_x;destination_y"
    project.write("eqasim/eqasim_trips.csv", f"{header};{places}\n{trips}")
    town = {"type": "Feature", "geometry": shapely.box(2.9, -0.1, 3.1, 0.1).__geo_interface__}
    features = [town | {"properties": {"name": "town"}}]
    project.write("zones.geojson", json.dumps({"type": "FeatureCollection", "features": features}))
    crs = "+proj=tmerc +lon_0=3 +datum=WGS84"
    results = results_of(project, f'{AT_ONCE}zones = {{ file = "zones.geojson", crs = "{crs}" }}')
    assert stays(export(project, results), "a") == [(18 * 3600, 32 * 3600)]


def test_the_remarks_count_energy_for_all_that_a_vehicle_stands_for(project):
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 12:00,60,20,23")
    results = results_of(project, f"{AT_ONCE}{text}fleet.charge_kw = 1\nfleet.represents = 100")
    remarks = " ".join(write_ocpp(project.output, results, NOW))
    assert "would not deliver 300.0 of these 300.0 kWh" in remarks
