import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleet_assets import plan_charging
from fleet_assets.fleet.episodes import typical_days
from fleet_assets.fleet.trips import fleet_from_trips
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.timegrid import TimeGrid

HOURS = TimeGrid(slot_s=3600, slots=24)


def days_of(*trips):
    """From (person, departure in hours, arrival in hours, km, origin, destination)."""
    person, departure_h, arrival_h, km, origin, destination = map(
        np.array, zip(*trips, strict=True)
    )
    columns = {"person_id": person, "origin_activity": origin, "destination_activity": destination}
    numbers = {"departure_s": departure_h * 3600.0, "arrival_s": arrival_h * 3600.0}
    return typical_days(pd.DataFrame(columns | numbers | {"distance_m": km * 1000.0}))


def profile_of(days, grid=HOURS, **keys):
    return fleet_from_trips(days, FleetSettings(kwh_per_km=1, **keys), grid, Notes()).profile


def non_zero(values):
    return {slot: pytest.approx(value) for slot, value in enumerate(values) if value}


def test_a_day_of_episodes():
    days = days_of(("a", 17, 18, 5, "work", "home"), ("a", 8, 9, 4, "home", "work"))
    assert [*days["episode_type"]] == ["parked", "driving", "parked", "driving", "parked"]
    assert [*days["t_start"] / 3600] == [0, 8, 9, 17, 18]
    assert [*days["t_end"] / 3600] == [8, 9, 17, 18, 24]
    assert [*days["activity_type"].dropna()] == ["home", "work", "home"]


def test_energy_is_spread_by_time_and_half_a_slot_counts_as_parked():
    profile = profile_of(days_of(("a", 8.25, 9.5, 10, "home", "work")))
    assert non_zero(profile["energy_consumed_kWh"]) == {8: 6, 9: 4}
    assert non_zero(1 - profile["parked_share"]) == {8: 0.75, 9: 0.5}
    assert non_zero(1 - profile["parked"]) == {8: 1}


def test_late_driving_wraps_and_an_instant_trip_stays_in_its_slot():
    days = days_of(("a", 9, 9, 3, "home", "work"), ("a", 23.5, 25, 6, "work", "home"))
    assert non_zero(profile_of(days)["energy_consumed_kWh"]) == {0: 4, 9: 3, 23: 2}
    assert non_zero(profile_of(days, charge_at=("home",))["parked"]) == dict.fromkeys(
        range(1, 9), 1
    )


def test_charging_only_at_chosen_activities_however_they_are_spelt():
    days = days_of(("a", 8, 8.25, 1, "home", "Work_28800"), ("a", 10.5, 11, 1, "work", "home"))
    share = profile_of(days, charge_at=("work",))["parked_share"]
    assert non_zero(share) == {8: 0.75, 9: 1, 10: 0.5}


@pytest.mark.parametrize(
    ("start", "hours", "driving"),
    [("2024-10-26 22:00", 25, {2: 1, 3: 1, 9: 5}), ("2024-03-30 23:00", 23, {7: 5})],
)
def test_trips_follow_the_local_clock(start, hours, driving):
    days = days_of(("a", 2, 3, 1, "home", "work"), ("a", 8, 9, 5, "work", "home"))
    grid = TimeGrid(3600, hours, pd.Timestamp(start, tz="UTC"), "Europe/Paris")
    assert non_zero(profile_of(days, grid)["energy_consumed_kWh"]) == driving


@given(
    st.lists(st.tuples(st.integers(0, 1800), st.integers(0, 300)), min_size=1, max_size=6),
    st.sampled_from([5, 15, 45, 60]),
    st.integers(0, 1439),
)
def test_any_grid_agrees_with_a_count_minute_by_minute(trips, slot_minutes, start_minute):
    days = days_of(*[("a", at / 60, (at + lasts) / 60, 2, "x", "x") for at, lasts in trips])
    start = pd.Timestamp("2024-01-01", tz="UTC") + pd.Timedelta(minutes=start_minute)
    profile = profile_of(days, TimeGrid(slot_minutes * 60, 1440 // slot_minutes, start))

    driving = np.zeros(1440)
    for at, lasts in trips:
        driving[(np.arange(at, at + lasts) - start_minute) % 1440] += 1
    parked_share = np.maximum(1 - driving.reshape(-1, slot_minutes).mean(axis=1), 0)
    assert profile["parked_share"].to_numpy() == pytest.approx(parked_share, abs=1e-9)
    assert profile["energy_consumed_kWh"].sum() == pytest.approx(2 * len(trips))


def test_samples_are_seeded_and_nested_and_types_get_their_shares():
    days = days_of(*[(f"p{number}", 8, 9, 1, "home", "work") for number in range(50)])

    def vehicles(**keys):
        return fleet_from_trips(days, FleetSettings(**keys), HOURS, Notes()).vehicles

    few, many, other = (
        set(vehicles(size=size, seed=seed)["vehicle_id"])
        for size, seed in [(5, 0), (20, 0), (5, 1)]
    )
    assert few < many
    assert few != other
    mixed = vehicles(
        size=10, types={"car": {"share": 0.68}, "van": {"share": 0.32, "battery_kwh": 90}}
    )
    assert mixed["battery_kWh"].value_counts().to_dict() == {60: 7, 90: 3}


def test_a_car_that_stops_only_where_it_can_charge_meets_no_other_ac_charger():
    trips = [("a", hour + 0.137, hour + 0.4711, 3, "home", "home") for hour in np.arange(20) * 1.1]
    settings = FleetSettings(charge_at=["home"])
    tables = fleet_from_trips(days_of(*trips), settings, HOURS, Notes(), external=True)
    assert not tables.profile["external_ac_share"].any()


def notes_of(grid=HOURS, **keys):
    days, notes = days_of(("a", 8, 9, 4, "home", "work"), ("a", 17, 18, 5, "work", "home")), Notes()
    fleet_from_trips(days, FleetSettings(**keys), grid, notes)
    return str(notes)


def test_a_part_of_a_day_says_how_much_driving_it_holds():
    assert (
        notes_of(TimeGrid(3600, 12)) == "The horizon is 12 h long, and holds 4 of the day's 9 km."
    )
    assert notes_of() == ""


def test_a_start_outside_the_bounds_is_counted():
    assert "takes that bound's place: 1." in notes_of(start_soc=1)
    assert notes_of(start_soc=0.9) == ""


def test_uncoordinated_charging_does_not_fill_a_battery_that_starts_empty():
    trip = {"person_id": "a", "departure_time": 28800, "travel_time": 900, "mode": "car"}
    summary = plan_charging(
        trips=pd.DataFrame([trip | {"vehicle_distance": 12_000}]),
        prices_per_kwh=[1] * 96,
        fleet={"start_soc": 0, "soc_min": 0, "self_discharge_per_hour": 0},
    ).summary
    assert summary["uncoordinated_cost"] == pytest.approx(12 * 0.15 / 0.9)


@pytest.mark.parametrize("end_soc", [0, 0.01])
def test_uncoordinated_charging_does_not_refill_a_battery_that_may_end_empty(sites, end_soc):
    car = sites.cars([5, 0, 0], start_soc=0.5, end_soc=end_soc)
    planned = sites.plan(3, site={"market": {"spot": sites.market(1)}}, fleets={"car": car})
    assert planned.summary["uncoordinated_cost"] == pytest.approx(0, abs=1e-6)
