import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet_assets.errors import InputError
from fleet_assets_tests.fleet.grids import dated
from fleet_assets_tests.fleet.rentals.fleets import HOURS, IDEAL, Built
from fleet_assets_tests.projects import EXAMPLE_DATA


@pytest.fixture
def rented(tmp_path):
    """A fleet's keys from requests of (clock time, kWh, hours, hours of patience)."""

    def keys(*requests, rental=None, **own):
        path = tmp_path / f"{len([*tmp_path.iterdir()])}.csv"
        rows = [f"{at},{kwh * 5},{kwh * 1000},{hours},{wait}" for at, kwh, hours, wait in requests]
        path.write_text(
            "\n".join(["time_req,distance,energy_req,dtime_active,dtime_patience", *rows])
        )
        rental = {"recharge_power_share": 1} | (rental or {})
        return IDEAL | {"size": 1, "demand": path, "rental": rental} | own

    return keys


def departures(built):
    return (built.requests["t_departure"] / 3600).fillna(-1).tolist()


def test_a_returned_vehicle_is_blocked_until_it_is_recharged(rented):
    # Back at 10:00 and empty; 10 kWh at 5 kW take until 12:00.
    requests = ("08:00", 10, 2, 0), ("10:00", 1, 1, 1), ("11:00", 1, 1, 1)
    built = Built(HOURS, vans=rented(*requests))
    assert departures(built) == [8, -1, 12]
    assert built.requests["outcome"].tolist() == ["served", "no_vehicle", "served"]
    assert "refused: 1 of 3 (1 with no vehicle ready)" in built.notes
    assert np.flatnonzero(built.by_slot("parked")[0] == 0).tolist() == [8, 9, 12]
    assert built.by_slot("energy_consumed_kWh")[0, 8:13].tolist() == [5, 5, 0, 0, 1]
    assert built.by_slot("distance_km")[0, 8:13].tolist() == [25, 25, 0, 0, 5]


def test_a_lower_power_share_blocks_for_longer(rented):
    fleet = rented(("08:00", 10, 2, 0), ("10:00", 1, 1, 9), rental={"recharge_power_share": 0.5})
    assert departures(Built(HOURS, vans=fleet)) == [8, 14]


def test_the_earlier_request_goes_first_whatever_its_row(rented):
    requests = ("08:40", 5, 1, 9), ("08:20", 5, 3, 9), ("07:00", 5, 2, 0)
    assert departures(Built(HOURS, vans=rented(*requests))) == [7, 10, 14]


def test_a_vehicle_that_starts_low_is_charged_first(rented):
    assert departures(Built(HOURS, vans=rented(("00:00", 1, 1, 5), start_soc=0.1))) == [2]


def test_a_vehicle_that_cannot_charge_serves_once(rented):
    fleet = rented(("01:00", 1, 1, 0), ("20:00", 1, 1, 0), charge_kw=0)
    assert departures(Built(HOURS, vans=fleet)) == [1, -1]


def test_a_trip_beyond_the_range_is_refused_or_accepted(rented):
    refused = Built(HOURS, vans=rented(("08:00", 9, 1, 5), rental={"soc_return": 0.2}))
    assert refused.requests["outcome"].tolist() == ["beyond_range"]
    accepted = Built(HOURS, vans=rented(("08:00", 30, 1, 5), rental={"accept_beyond_range": True}))
    assert accepted.profile["energy_consumed_kWh"].sum() == 30


def test_a_long_trip_gets_the_large_vehicle(rented):
    types = {"small": {"share": 0.75}, "large": {"share": 0.25, "battery_kwh": 40}}
    built = Built(HOURS, vans=rented(("08:00", 30, 1, 0), size=4, types=types))
    capacity_kwh = built.vehicles.set_index("vehicle_id")["battery_kWh"]
    assert capacity_kwh[built.requests["vehicle_id"][0]] == 40


def test_a_request_takes_as_many_batteries_as_it_needs(rented):
    requests = ("08:00", 15, 4, 0), ("09:00", 15, 1, 1), ("09:30", 4, 1, 0)
    built = Built(HOURS, packs=rented(*requests, kind="swap_battery", size=3))
    assert built.requests["outcome"].tolist() == ["served", "no_battery", "served"]
    assert built.requests["batteries"][0] == "packs_0,packs_1"
    assert built.by_slot("energy_consumed_kWh").sum(axis=1).tolist() == [7.5, 7.5, 4]


def test_swap_batteries_extend_the_range(rented):
    requests = ("08:00", 12, 2, 0), ("09:00", 17, 1, 0), ("20:00", 19.5, 1, 0)
    built = Built(
        HOURS,
        vans=rented(*requests, size=2, rental={"range_extender": "packs"}),
        packs=IDEAL | {"kind": "swap_battery", "size": 3, "battery_kwh": 3},
    )
    assert built.requests["outcome"].tolist() == ["served", "no_battery", "beyond_range"]
    used_kwh = built.by_slot("energy_consumed_kWh").sum(axis=1)
    assert used_kwh == pytest.approx([120 / 13, 0, 36 / 13, 0, 0])
    assert built.by_slot("distance_km").sum(axis=1).tolist() == [60, 0, 0, 0, 0]
    assert built.vehicles["kind"].tolist() == ["vehicle"] * 2 + ["swap_battery"] * 3


def test_a_misspelt_range_extender_is_named(rented):
    vans = rented(("08:00", 1, 1, 0), rental={"range_extender": "pack"})
    with pytest.raises(InputError, match=r"fleets\.vans\.rental\.range_extender.*mean 'packs'"):
        Built(HOURS, vans=vans, packs={"kind": "swap_battery", "size": 1})


def test_a_combustion_vehicle_has_no_range_and_no_wait(rented):
    built = Built(HOURS, diesel=rented(("08:00", 99, 1, 0), ("09:00", 99, 1, 0), kind="combustion"))
    assert departures(built) == [8, 9]
    assert built.profile[["distance_km", "energy_consumed_kWh"]].sum().tolist() == [990, 0]
    assert built.vehicles[["battery_kWh", "charge_kW"]].sum().tolist() == [0, 0]


def test_a_late_return_lowers_the_target_to_what_can_be_reached(rented):
    built = Built(HOURS, vans=rented(("21:00", 8, 2, 0), ("22:00", 8, 4, 0), size=3, start_soc=1))
    assert built.vehicles["target_kWh"].tolist() == [10 - 8 + 5, 10 - 4, 10]
    assert "count only up to its end: 1" in built.notes


@settings(max_examples=15, deadline=None)
@given(st.integers(0, 1000), st.integers(1, 4), st.sampled_from([900, 3600]))
def test_charging_at_once_covers_every_served_request(seed, size, slot_s):
    def fleet(name, **keys):
        busy = {"always": {"requests_per_day": 12, "columns": keys.pop("columns")}}
        rental = {"timeframes": busy, "range_extender": "packs", "recharge_power_share": 1}
        common = {"seed": seed, "start_soc": 0.5, "self_discharge_per_hour": 0.002}
        return common | keys | {"use_cases": EXAMPLE_DATA / "rentals" / name, "rental": rental}

    built = Built(
        dated("2024-05-06", 4, slot_s),
        vans=fleet("vans.csv", columns="weekday", size=size, battery_kwh=20),
        packs=fleet("batteries.csv", columns="always", kind="swap_battery", size=6, battery_kwh=4),
    )
    each, hours = built.vehicles, built.grid.slot_hours
    level = each["start_kWh"].to_numpy()
    for parked, used in zip(
        built.by_slot("parked").T, built.by_slot("energy_consumed_kWh").T, strict=True
    ):
        level = level * (1 - 0.002 * hours) + parked * 0.9 * 11 * hours - used
        level = np.minimum(level, each["soc_max_kWh"].to_numpy())
        assert (level >= each["soc_min_kWh"].to_numpy() - 1e-9).all()
    assert each["target_kWh"].to_numpy() == pytest.approx(np.minimum(level, each["start_kWh"]))

    served = built.requests.query("outcome == 'served'")
    inside = (built.grid.duration_s - served["t_departure"]) / (
        served["t_return"] - served["t_departure"]
    )
    expected_kwh = (served["energy_kWh"] * inside.clip(0, 1)).sum()
    assert built.profile["energy_consumed_kWh"].sum() == pytest.approx(expected_kwh)
    waited_s = served["t_departure"] - served["t_request"]
    assert waited_s.between(0, served["patience_s"] + slot_s).all()
