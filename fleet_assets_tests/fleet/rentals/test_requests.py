import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fleet_assets.energy.seasons import day_class
from fleet_assets.errors import InputError
from fleet_assets.fleet.rentals.requests import fleet_requests
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.fleet.grids import dated
from fleet_assets_tests.fleet.rentals.fleets import HOURS, Built
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

VANS = EXAMPLE_DATA / "rentals/vans.csv"
WEEK = {
    "weekday": {"requests_per_day": 7},
    "weekend": {"requests_per_day": 2, "days": ["sat", "sun"]},
}


def drawn(grid, timeframes=WEEK, use_cases=VANS, calendar=(None,), **keys):
    fleet = FleetSettings(size=1, use_cases=use_cases, rental={"timeframes": timeframes}, **keys)
    return fleet_requests(fleet, grid, calendar, Notes())


def per_day(requests, days):
    return np.bincount((requests["request_s"] // 86400).astype(int), minlength=days)


def test_draws_have_the_given_means_and_deviations():
    timeframes = {"A": {"requests_per_day": 50, "requests_per_day_std": 20}}
    requests = drawn(
        dated("2018-01-01", 400, timezone="UTC"), timeframes, shared("site/bev_usecases.csv")
    )
    counts, taxi = per_day(requests, 400), requests.query("use_case == 'taxi'")
    assert (counts.mean(), counts.std()) == pytest.approx((50, 20), abs=3)
    assert len(taxi) / len(requests) == pytest.approx(10 / 11, abs=0.01)
    assert taxi["distance_km"].agg(["mean", "std"]).tolist() == pytest.approx([30, 10], rel=0.03)
    assert (taxi["idle_s"] / 3600).agg(["mean", "std"]).tolist() == pytest.approx(
        [1.5, 0.5], rel=0.03
    )
    hour = taxi["request_s"] % 86400 / 3600
    assert (hour.mean(), hour.std()) == pytest.approx((10.5, np.hypot(2.5, 1.5)), rel=0.02)
    np.testing.assert_allclose(taxi["energy_kwh"], taxi["distance_km"] * 0.3)
    np.testing.assert_allclose(taxi["active_s"], taxi["distance_km"] / 25 * 3600)


def test_the_published_battery_use_cases_are_in_wh():
    timeframes, path = {"always": {"requests_per_day": 5000}}, shared("site/brs_usecases.csv")
    milling = drawn(HOURS, timeframes, path, kind="swap_battery").query("use_case == 'milling'")
    assert milling["energy_kwh"].mean() == pytest.approx(5, rel=0.03)
    np.testing.assert_allclose(milling["active_s"], milling["energy_kwh"] / 0.75 * 3600)


def test_the_later_timeframe_holds_and_other_days_are_empty():
    assert per_day(drawn(dated("2024-05-06", 7)), 7).tolist() == [7] * 5 + [2] * 2
    may = {"weekday": {"requests_per_day": 3, "months": [5]}}
    assert per_day(drawn(dated("2024-05-31", 2), may), 2).tolist() == [3, 0]


def test_typical_days_take_the_timeframe_of_the_days_they_stand_for():
    calendar = [day_class("winter_weekend", "north"), day_class("summer", "north"), None]
    assert per_day(drawn(TimeGrid(3600, 72), calendar=calendar), 3).tolist() == [2, 7, 7]


def test_a_date_has_the_same_requests_in_any_horizon_but_not_with_another_seed():
    day, week = drawn(dated("2024-05-07")), drawn(dated("2024-05-06", 7, 3600), kind="combustion")
    assert day["distance_km"].tolist() == week["distance_km"][7:14].tolist()
    assert {*day["distance_km"]}.isdisjoint(drawn(dated("2024-05-07"), seed=1)["distance_km"])


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"timeframes": {"holiday": {"requests_per_day": 1}}}, "no timeframe 'holiday'"),
        ({"kind": "swap_battery"}, 'use cases of vehicles. Give the fleet kind = "vehicle"'),
        ({"timeframes": {"weekday": {"requests_per_day": 1e9}}}, "more than 2,000,000 requests"),
    ],
)
def test_faults_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        drawn(HOURS, **keys)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"log": "a.csv", "demand": "b.csv"}, "log and demand are set"),
        ({"demand": "b.csv"}, "needs a size"),
        ({"use_cases": "b.csv", "size": 1}, "how many requests a day has"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        FleetSettings(**keys)


@pytest.mark.parametrize(("name", "kind"), [("bev", "vehicle"), ("brs", "swap_battery")])
def test_a_large_fleet_serves_the_whole_of_a_published_demand_file(name, kind):
    path = shared(f"site/{name}_demand.csv")
    keys = {"demand": path, "kind": kind, "size": 30}
    built, raw = Built(dated("2018-01-01", 365, 3600), fleet=keys), pd.read_csv(path)
    assert built.requests["outcome"].tolist() == ["served"] * len(raw)
    assert built.requests["energy_kWh"].sum() == pytest.approx(raw["energy_req"].sum() / 1000)
    duration = pd.to_timedelta(raw["dtime_active"]) + pd.to_timedelta(raw["dtime_idle"])
    assert built.requests["duration_s"].sum() == pytest.approx(duration.sum().total_seconds())
    assert built.requests["time"].tolist() == sorted(pd.to_datetime(raw["time_req"], utc=True))


def test_days_that_a_demand_file_does_not_cover_are_named():
    keys = {"demand": shared("site/bev_demand.csv"), "size": 1}
    assert "2018-01-01 to 2018-12-31: 2." in Built(dated("2018-12-31", 3), fleet=keys).notes
    with pytest.raises(InputError, match="no request falls in the horizon"):
        Built(dated("2020-01-01"), fleet=keys)
