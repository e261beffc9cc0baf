import json
from dataclasses import replace
from decimal import Decimal
from importlib.resources import files
from itertools import pairwise

import jsonschema
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleet_assets.reports.ocpp import write_ocpp
from fleet_assets.reports.ocpp.periods import Periods, capped, fitted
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

SCHEMAS = {
    "ocpp16.json": "v16/schemas/SetChargingProfile.json",
    "ocpp201.json": "v201/schemas/SetChargingProfileRequest.json",
}
AT_ONCE = f'{NO_PV}{LOSSLESS}policy.name = "uncoordinated"\n'


def read_exactly(path):
    """As decimals, or the schema's "a multiple of 0.1" would fail on binary fractions."""
    return json.loads(path.read_text("utf-8-sig"), parse_float=Decimal)


def export(project, results):
    """The 1.6 file, once both have passed their schemas and agree with each other."""
    write_ocpp(project.output, results, NOW)
    old, new = documents = [read_exactly(project.output / name) for name in SCHEMAS]
    for document, relative in zip(documents, SCHEMAS.values(), strict=True):
        schema = read_exactly(files("ocpp") / relative)
        validator = jsonschema.validators.validator_for(schema)(schema)
        for entry in document["profiles"]:
            validator.validate(entry["payload"])
    for first, second in zip(old["profiles"], new["profiles"], strict=True):
        (schedule,) = second["payload"]["chargingProfile"]["chargingSchedule"]
        assert schedule == {"id": profile(first)["chargingProfileId"], **schedule_of(first)}
    return old


def profile(entry):
    return entry["payload"]["csChargingProfiles"]


def schedule_of(entry):
    return profile(entry)["chargingSchedule"]


def limits(entry):
    periods = schedule_of(entry)["chargingSchedulePeriod"]
    return [(period["startPeriod"], float(period["limit"])) for period in periods]


def kwh(entry, watts_per_unit=1):
    closed = [*limits(entry), (schedule_of(entry)["duration"], None)]
    joules = sum(limit * (end - start) for (start, limit), (end, _) in pairwise(closed))
    return joules * watts_per_unit / 3.6e6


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
    assert schedule_of(entry)["startSchedule"] == profile(entry)["validFrom"]
    assert profile(entry)["validFrom"] == "2024-06-03T06:07:00Z"
    assert profile(entry)["validTo"] == "2024-06-03T08:10:00Z"


def test_amperes_keep_the_energy_by_splitting_a_period(project):
    # 11 kW on 3 × 230 V are 15.942 A: 16.0 A for 42 % of the four hours, then 15.9 A.
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 12:00,100,10,54")
    results = results_of(project, f'{AT_ONCE}{text}reports.ocpp_unit = "A"')
    (entry,) = export(project, results)["profiles"]
    assert limits(entry) == [(0, 16), (6052, 15.9)]
    assert kwh(entry, 690) == pytest.approx(44, abs=1e-4)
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
    results = results_of(project, 'fleet.discharge_kw = 11\nsite.feed_in_price = "market"')
    document, planned = export(project, results), results.tables["charging_schedules"]
    assert min(limit for entry in document["profiles"] for _, limit in limits(entry)) == 0
    assert sum(map(kwh, document["profiles"])) == pytest.approx(
        planned["Pc_kW"].sum() / 4, abs=0.01
    )
    assert "cannot express discharge" in document["notes"][0]
    assert f"{(planned['Pd_kW'] > 0).sum()} set-points of 2 vehicles" in document["notes"][0]


def test_merging_that_breaks_the_import_limit_is_reported(project):
    # b takes the whole 11 kW until 09:00 and a takes it after; a's mean is 5.5 kW.
    text = write_sessions(
        project,
        "a,2024-06-03 08:00,2024-06-03 10:00,60,20,31",
        "b,2024-06-03 08:00,2024-06-03 09:00,60,20,31",
    )
    text += f"{NO_PV}{LOSSLESS}site.import_limit_kw = 11\nreports.ocpp_max_periods = 1"
    notes = export(project, results_of(project, text))["notes"]
    assert any("import up to 16.5 kW, which is over the limit of 11 kW" in note for note in notes)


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
        off_kwh[name] -= kwh(entry, watts)
        allowed_kwh[name] += 0.01
        assert len(limits(entry)) <= 3
        assert max(limit for _, limit in limits(entry)) <= 11000 / watts + 0.1
        for shift in (-86400, 0, 86400):
            away = driven[name] + shift
            assert not (np.minimum(away[:, 1], end) > np.maximum(away[:, 0], start)).any()
    assert all(abs(off_kwh[name]) <= allowed_kwh[name] for name in results.ids)


def periods_of(*stays):
    """Each stay as a list of (seconds, kW)."""
    stay = np.repeat(np.arange(len(stays)), [len(each) for each in stays])
    seconds, kw = np.array([period for each in stays for period in each], dtype=float).T
    return Periods(stay, (np.cumsum(seconds) - seconds).astype(int), seconds.astype(int), kw)


def test_the_most_similar_neighbours_merge_first():
    merged = capped(periods_of([(900, 0), (900, 10), (1800, 7), (900, 0)], [(60, 1), (60, 2)]), 3)
    assert merged.kw.tolist() == [0, 8, 0, 1, 2]
    assert merged.seconds.tolist() == [900, 2700, 900, 60, 60]


_PERIOD = st.tuples(st.integers(1, 20000), st.just(0) | st.floats(0, 22))


@given(
    st.lists(st.lists(_PERIOD, min_size=1, max_size=30), min_size=1, max_size=5),
    st.integers(2, 12),
    st.sampled_from([0.0001, 0.023, 0.069]),
)
def test_fitted_periods_keep_each_stays_time_and_energy(stays, most, step_kw):
    periods = fitted(periods_of(*stays), step_kw, most)
    assert periods.kw / step_kw == pytest.approx(np.rint(periods.kw / step_kw), abs=1e-6)
    assert (periods.start_s == np.cumsum(periods.seconds) - periods.seconds).all()
    for number, stay in enumerate(stays):
        kw, seconds = (values[periods.stay == number] for values in (periods.kw, periods.seconds))
        assert len(kw) <= most
        assert np.diff(kw).all()
        assert kw.max() <= max(power for _, power in stay) + step_kw
        assert seconds.sum() == sum(time for time, _ in stay)
        assert abs(kw @ seconds - sum(time * power for time, power in stay)) / 3600 <= 0.0101


def test_the_energy_that_a_pausing_charger_would_miss_is_named(project):
    rows = (
        "a,2024-06-03 08:00,2024-06-03 12:00,60,20,31.3",
        "b,2024-06-03 08:00,2024-06-03 12:00,60,20,31",
    )
    # An hour at 11 kW each, and then 0.3 kWh in a quarter of an hour: 1.2 kW.
    notes = export(project, results_of(project, AT_ONCE + write_sessions(project, *rows)))["notes"]
    assert "would not deliver 0.3 of these 22.3 kWh, in 1 period." in " ".join(notes)
