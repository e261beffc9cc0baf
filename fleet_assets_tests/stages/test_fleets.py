"""Several fleets, their policies, charging on the road, and set-points that chargers accept."""

import numpy as np
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.problem import build_problem
from fleet_assets_tests.sites import IDEAL_CAR, IDEAL_STORE, inputs_of, planned

TRIP = [0, 0, 0, 10]


def test_each_fleet_follows_its_own_policy_and_rules_are_served_first(sites):
    site = {"market": {"spot": sites.market([0.3, 0.1, 0.2, 0.9])}, "import_limit_kw": 12}
    fleets = {
        "thrifty": sites.cars(TRIP, start_soc=0, battery_kwh=10),
        "eager": sites.cars(TRIP, start_soc=0, battery_kwh=10, policy={"name": "fastest"}),
        "queue": sites.cars(
            TRIP, start_soc=0, battery_kwh=10, policy={"name": "fcfs", "fleet_max_kw": 5}
        ),
    }
    run = sites.plan(4, site=site, fleets=fleets)
    assert run.kw("queue", "charge") == pytest.approx([5, 5, 0, 0])
    assert run.kw("eager", "charge") == pytest.approx([7, 3, 0, 0], abs=1e-5)
    assert run.kw("thrifty", "charge") == pytest.approx([0, 4, 6, 0], abs=1e-5)
    assert run.summary.policy == "cost, fastest, fcfs"
    assert run.summary.uncoordinated_cost == pytest.approx(30 * 0.3)
    assert (run.summary.vehicles, run.summary.status) == (3, "optimal")


def test_a_fleet_takes_its_unset_keys_from_the_shared_sections(sites):
    scenario = sites.scenario(
        4,
        fleet={"battery_kwh": 33, "costs": {"capex_per_vehicle": 5}},
        policy={"name": "equal", "fleet_max_kw": 7},
        fleets={"vans": {"policy": {"name": "fcfs"}, "costs": {"cost_per_km": 1}}},
    )
    vans = scenario.fleets["vans"]
    assert (vans.battery_kwh, vans.costs.capex_per_vehicle, vans.costs.cost_per_km) == (33, 5, 1)
    assert (vans.policy.name, vans.policy.fleet_max_kw) == ("fcfs", 7)


def test_a_rule_on_the_dc_bus_gets_what_the_converter_passes(sites):
    site = {
        "market": {"spot": sites.market(0.1)},
        "converter": {"rectifier": {"size_kw": 5, "efficiency": 0.8}},
        "demand": {"servers": {"bus": "dc", "constant_kw": 1}},
    }
    cars = sites.cars(TRIP, bus="dc", start_soc=0, policy={"name": "equal"})
    run = sites.plan(4, site=site, fleets={"vans": cars})
    assert run.kw("vans", "charge") == pytest.approx([3, 3, 3, 0])
    assert (run.summary.shortfall_kWh, run.summary.unserved_kWh) == pytest.approx((1, 0))
    assert (run.summary.status, np.isnan(run.summary.lower_bound)) == ("feasible", True)


@pytest.mark.parametrize("policy", ["cost", "uncoordinated", "balanced"])
def test_a_long_tour_buys_on_the_road_only_what_it_lacks_and_ac_first(sites, policy):
    """40 kWh on a battery of 20: 4 come from the AC charger, and 16 from the DC one at 80 %."""
    external = {"ac_kw": 4, "ac_price_per_kwh": 0.4, "dc_kw": 50, "dc_price_per_kwh": 0.6}
    cars = sites.cars(
        [0, 0, 15, 0, 5, 20],
        at_ac=[0, 0, 0, 1, 0, 0],
        at_dc=[0, 0, 0, 0, 1, 0],
        start_soc=0,
        external=external | {"dc_efficiency": 0.8},
        policy={"name": policy},
    )
    run = sites.plan(6, site={"market": {"spot": sites.market(0.1)}}, fleets={"vans": cars})
    assert run.by_vehicle("external_ac_kW")[0] == pytest.approx([0, 0, 0, 4, 0, 0], abs=1e-5)
    assert run.by_vehicle("external_dc_kW")[0] == pytest.approx([0, 0, 0, 0, 20, 0], abs=1e-5)
    assert run.summary.external_cost == pytest.approx(4 * 0.4 + 20 * 0.6)
    assert run.summary.shortfall_kWh == pytest.approx(0, abs=1e-5)
    assert run.summary.uncoordinated_cost == pytest.approx(2 + 13.6)


def test_a_vehicle_is_at_one_external_charger_at_a_time(sites):
    external = {"ac_kw": 4, "dc_kw": 6, "dc_efficiency": 1}
    cars = sites.cars([0, 20], at_ac=[1, 0], at_dc=[1, 0], start_soc=0, external=external)
    run = sites.plan(2, site={"market": {"spot": sites.market(0.1)}}, fleets={"vans": cars})
    assert run.summary.shortfall_kWh == pytest.approx(14)


@pytest.mark.parametrize(
    ("v2g", "given_kw"),
    [("one_way", 0), ("vehicle_to_vehicle", 0), ("vehicle_to_site", 3), ("vehicle_to_grid", 10)],
)
def test_how_far_discharged_power_may_go(sites, v2g, given_kw):
    site = {
        "market": {"spot": sites.market([0.1, 0.9], [0, 0.8])},
        "demand": {"hall": {"constant_kw": 3}},
    }
    policy = {"v2g": v2g, "wear_price_per_kwh": 0.05}
    cars = sites.cars(
        [0, 0], discharge_kw=10, policy=policy, costs={"discharge_cost_per_kwh": 0.01}
    )
    run = sites.plan(2, site=site, fleets={"vans": cars})
    assert run.kw("vans", "discharge") == pytest.approx([0, given_kw])
    assert (run.summary.wear_cost, run.summary.component_cost) == pytest.approx(
        (0.05 * given_kw, 0.01 * given_kw)
    )


def test_two_fleets_do_not_both_cover_the_same_load(sites):
    site = {
        "market": {"spot": sites.market([0.1, 0.9], [0, 0.8])},
        "demand": {"hall": {"constant_kw": 3}},
    }
    fleets = {
        "vans": sites.cars([0, 0], discharge_kw=5, represents=2),
        "cars": sites.cars([0, 0], discharge_kw=5),
        "queue": sites.cars([0, 0], discharge_kw=5, policy={"name": "fcfs"}),
    }
    run = sites.plan(2, site=site, fleets=fleets, policy={"v2g": "vehicle_to_site"})
    assert run.summary.exported_kWh == pytest.approx(0, abs=1e-6)
    assert [run.kw(it, "discharge")[1] for it in fleets] == pytest.approx([2, 1, 0])
    assert "share the base load" in run.notes


def test_a_combustion_fleet_costs_its_fuel_and_draws_no_power(sites):
    diesel = sites.cars(TRIP, TRIP, kind="combustion", costs={"cost_per_km": 0.2})
    run = sites.plan(4, site={"market": {"spot": sites.market(0.1)}}, fleets={"diesel": diesel})
    assert (run.summary.vehicles, run.summary.total_cost) == (2, 0)
    assert run.economics.running_cost["diesel"] == pytest.approx(2 * 50 * 0.2 * 8760 / 4)


def test_cars_take_turns_at_their_minimum_power_under_a_peak_charge(sites):
    site = {"market": {"spot": sites.market(0.1)}, "peak_price_per_kw": 5}
    trip = [0] * 6 + [6]
    cars = sites.cars(trip, trip, start_soc=0, min_charge_kw=3)
    run = sites.plan(7, site=site, fleets={"vans": cars})
    power_kw = run.by_vehicle("Pc_kW")
    assert power_kw[power_kw > 0] == pytest.approx([3] * 4)
    assert (run.summary.peak_import_kW, run.summary.shortfall_kWh) == pytest.approx((3, 0))
    assert run.summary.lower_bound == pytest.approx(1.2 + 5 * 2)


def test_a_store_tops_weak_sun_up_to_the_minimum_power(sites):
    site = {
        "grid": {"connected": False},
        "pv": {"roof": {"size_kw": 2, "output_per_kw": sites.series([1, 1, 1, 1, 0])}},
        "storage": {"store": {"size_kwh": 10, "start_soc": 0}},
    }
    cars = sites.cars([0, 0, 0, 0, 5], start_soc=0, min_charge_kw=4)
    run = sites.plan(5, site=site, fleets={"vans": cars})
    assert run.summary.shortfall_kWh == 0
    assert run.kw("vans", "charge").max() >= 4


def test_sessions_share_a_site_with_a_store(sites):
    path = sites.folder / "sessions.csv"
    path.write_text(
        "session_id,arrival,departure,battery_kwh,arrival_kwh,target_kwh\n"
        "a,2024-01-01 01:00,2024-01-01 03:00,50,10,30\n"
    )
    site = {
        "market": {"spot": sites.market([0.1, 0.5, 0.6, 0.1])},
        "storage": {"store": IDEAL_STORE | {"size_kwh": 8}},
    }
    fleets = {"guests": IDEAL_CAR | {"sessions": path, "charge_kw": 11}}
    for rolling in (None, {"prediction_hours": 3, "control_hours": 1}):
        run = sites.plan(4, site=site, fleets=fleets, rolling=rolling)
        assert run.summary.shortfall_kWh == 0
        assert run.summary.total_cost == pytest.approx(8 * 0.1 + 11 * 0.5 + 1 * 0.6)


@pytest.mark.parametrize("seed", range(3))
def test_an_empty_store_changes_nothing(sites, seed):
    rng = np.random.default_rng(seed)
    used = rng.uniform(2, 9, (3, 24)) * (rng.random((3, 24)) < 0.25)
    weather = sites.series(np.maximum(900 * np.sin((np.arange(24) - 6) / 12 * np.pi), 0), "ghi")
    keys = {
        "horizon": {"start": sites.start, "slot_minutes": 60},
        "fleet": {"log": sites.cars(*used)["log"], "battery_kwh": 30, "discharge_kw": 7},
        "profiles": {
            "prices": sites.series(rng.uniform(20, 300, 24), "price_eur_mwh"),
            "weather": weather,
        },
        "policy": {"wear_price_per_kwh": 0.02, "fleet_max_kw": 20},
        "solver": {"name": "clarabel"},
    }
    site = {"pv_kw": 15, "pv_lcoe": 0.03, "import_limit_kw": 12, "peak_price_per_kw": 0.2}
    site |= {"base_load": sites.series(rng.uniform(0, 5, 24), "kW"), "feed_in_price": 0.05}
    plain = planned(Scenario.model_validate(keys | {"site": site}))
    keys["solver"] = {"name": "highs"}
    whole = planned(Scenario.model_validate(keys | {"site": site | {"storage": {"none": {}}}}))

    for figure in ("objective", "lower_bound", "total_cost", "pv_cost", "shortfall_kWh"):
        assert whole.summary[figure] == pytest.approx(plain.summary[figure], rel=1e-6, abs=1e-5), (
            figure
        )
    assert whole.summary.uncoordinated_cost == pytest.approx(plain.summary.uncoordinated_cost)
    columns = ["running_cost", "revenue", "NPC", "NPV"]
    pd.testing.assert_frame_equal(
        *(
            run.economics.loc[["pv", "grid", "fleet", "total"], columns].reset_index(drop=True)
            for run in (plain, whole)
        ),
        rtol=1e-5,
        atol=1e-2,
    )


@pytest.mark.parametrize("limit_kw", [14, 1])
def test_the_fleet_solver_takes_a_store_and_a_fleet_under_a_rule(sites, limit_kw):
    """Under the tight limit some demand goes unserved."""
    rng = np.random.default_rng(0)
    used = rng.uniform(2, 6, (3, 24)) * (rng.random((3, 24)) < 0.2)
    site = {
        "market": {"spot": sites.market(rng.uniform(0.05, 0.4, 24), 0.04)},
        "pv": {"roof": {"size_kw": 4, "output_per_kw": sites.series(rng.random(24))}},
        "wind": {"mill": {"size_kw": 2, "output_per_kw": sites.series(rng.random(24))}},
        "demand": {"hall": sites.load(rng.uniform(2, 9, 24))},
        "storage": {"store": {"size_kwh": 12, "start_soc": 0.5, "cost_per_kwh": 0.01}},
        "import_limit_kw": limit_kw,
        "peak_price_per_kw": 0.3,
    }
    fleets = {
        "vans": sites.cars(*used[:2], discharge_kw=5, policy={"wear_price_per_kwh": 0.02}),
        "guests": sites.cars(used[2], policy={"name": "fcfs"}, costs={"charge_cost_per_kwh": 0.1}),
    }
    fast, general = (
        sites.plan(24, site=site, fleets=fleets, solver={"name": name}).summary
        for name in ("fleet", "highs")
    )
    assert (fast.solver, fast.status) == ("fleet", "optimal")
    assert (fast.objective, fast.lower_bound) == pytest.approx((general.objective,) * 2, rel=1e-5)


def test_a_missing_air_temperature_is_found_before_the_solve(sites):
    cars = sites.cars(TRIP, ageing={"chemistry": "lfp", "temperature_c": "air"})
    scenario = sites.scenario(4, site={"market": {"spot": sites.market(0.1)}}, fleets={"a": cars})
    with pytest.raises(InputError, match="the weather does not give it"):
        build_problem(scenario, inputs_of(scenario, Notes()), Notes())


@pytest.mark.parametrize("start_soc", [None, 0.5])
def test_a_rule_tops_up_on_the_road_in_every_week_of_a_month(sites, start_soc):
    """Every third day a tour takes 5 kWh more than the battery holds, on its way past a charger."""
    used = ([0] * 46 + [15, 10] + [0] * 24) * 10
    external = {"dc_kw": 50, "dc_price_per_kwh": 0.6, "dc_efficiency": 1}
    keys = {"start_soc": start_soc, "external": external, "policy": {"name": "fcfs"}}
    cars = sites.cars(used, at_dc=[kwh == 15 for kwh in used], **keys)
    run = sites.plan(720, site={"market": {"spot": sites.market(0.1)}}, fleets={"vans": cars})
    assert run.summary.external_cost == pytest.approx(10 * 5 * 0.6)
    assert run.summary.shortfall_kWh == 0
