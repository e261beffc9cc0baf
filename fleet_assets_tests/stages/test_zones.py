"""Zones: known optima, a second model, hand-worked cases, and what the audit catches."""

from datetime import date

import numpy as np
import pytest

from fleet_assets.evaluation.sessions import session_results
from fleet_assets.reports.scenario.sentences import findings
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.zones import ZONE_RESULTS, ZONE_SUMMARY
from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.known_cases import first_drivers, typical_day_workbook
from fleet_assets_tests.shared_data import shared
from fleet_assets_tests.sites import IDEAL_CAR, Sites, planned
from fleet_assets_tests.towns import cheapest, commuters, plan_town, random_town

NIGHT_IS_CHEAP = np.where(np.arange(24) < 2, 0.1, 0.3)
CAR = IDEAL_CAR | {"kwh_per_km": 0.2, "charge_kw": 10}
COMMUNES = {"file": "mobility/corsica_communes.geojson", "name_column": "code", "crs": "EPSG:2154"}


def corsica(folder, drivers, **sections):
    if "file" in sections.get("zones", {}):
        sections["zones"] = sections["zones"] | {"file": shared(sections["zones"]["file"])}
    profiles = {"workbook": typical_day_workbook(folder / "day.xlsx")} | sections.pop(
        "profiles", {}
    )
    return planned(
        Scenario.model_validate(sections | {"profiles": profiles}), first_drivers(drivers)
    )


@pytest.mark.parametrize(
    ("drivers", "pv_kw", "zones", "objective", "shortfall_kwh"),
    [
        (200, 100, {"cell_m": 5000, "import_limit_kw": 5}, 462.954606, 45.393),
        (1129, 1000, {"cell_m": 5000, "import_limit_kw": 22}, 78.298220, None),
        (1129, 1000, COMMUNES | {"import_limit_kw": 50}, 78.262984, None),
        (
            1129,
            0,
            COMMUNES | {"import_limit_kw": 50, "pv_kw": 3, "metering": "own"},
            198.151684,
            None,
        ),
    ],
)
def test_known_optima(tmp_path, drivers, pv_kw, zones, objective, shortfall_kwh):
    summary = corsica(tmp_path, drivers, site={"pv_kw": pv_kw}, zones=zones).summary
    assert (summary["solver"], summary["status"]) == ("fleet", "optimal")
    assert summary["objective"] == pytest.approx(objective, rel=1e-5)
    if shortfall_kwh:
        assert summary["shortfall_kWh"] == pytest.approx(shortfall_kwh, abs=1e-3)


def test_a_sample_stands_for_a_hundred_times_its_vehicles(tmp_path):
    run = corsica(tmp_path, 1129, fleet={"represents": 100}, site={"pv_kw": 100_000})
    assert run.summary["objective"] == pytest.approx(7822.2115, rel=1e-5)
    assert (run.summary["vehicles"], run.summary["represented_vehicles"]) == (1129, 112_900)
    assert run.by_vehicle("Pc_kW").max() == pytest.approx(11)


def test_known_optimum_with_a_price_on_co2(tmp_path):
    summary = corsica(
        tmp_path,
        200,
        site={"pv_kw": 0, "import_limit_kw": 150},
        horizon={"start": date(2024, 10, 15)},
        profiles={"co2": shared("energy/electricity_maps_germany_2024.csv")},
        policy={"co2_price_per_tonne": 100},
    ).summary
    assert summary["objective"] == pytest.approx(48.983099, rel=1e-5)
    assert summary[["grid_cost", "total_cost"]].tolist() == pytest.approx([29.576] * 2, abs=1e-3)
    assert summary["co2_kg"] == pytest.approx(194.07, abs=0.01)


@pytest.mark.parametrize("solver", ["fleet", "highs"])
@pytest.mark.parametrize("seed", range(5))
def test_nested_zones_agree_with_a_second_model(sites, seed, solver):
    run = random_town(sites, seed, plain=True, solver={"name": solver})
    assert (run.summary["solver"], run.summary["status"]) == (solver, "optimal")
    assert run.summary["objective"] == pytest.approx(cheapest(run), rel=1e-6, abs=1e-6)


@pytest.mark.parametrize(("most_kw", "solver"), [(4, "highs"), (20, "fleet")])
def test_a_fleet_limit_among_zones_goes_to_a_general_solver_if_it_can_bind(sites, most_kw, solver):
    keys = {"fleet": CAR, "zones": {"import_limit_kw": 5}, "policy": {"fleet_max_kw": most_kw}}
    run = plan_town(sites, commuters([0, 1], 2), NIGHT_IS_CHEAP, **keys)
    assert run.summary["solver"] == solver
    assert ("summed power among zones" in run.notes) == (solver == "highs")
    # Of the 24 kWh that they drive, the two cheap hours take what the limits allow.
    cheap_kwh = 2 * min(most_kw, 2 * 5)
    assert run.summary["total_cost"] == pytest.approx(0.1 * cheap_kwh + 0.3 * (24 - cheap_kwh))


def test_own_meters_may_export_under_vehicle_to_site_and_the_run_says_so(sites):
    keys = {"fleet": CAR | {"discharge_kw": 5}, "policy": {"v2g": "vehicle_to_site"}}
    run = plan_town(sites, commuters(0, 1), NIGHT_IS_CHEAP, zones={"metering": "own"}, **keys)
    assert "one zone's meter may still export" in run.notes


@pytest.mark.parametrize("seed", range(12))
def test_any_policy_keeps_every_limit(sites, seed):
    zones = random_town(sites, seed).tables["zone_summary"]
    assert not (zones["peak_import_kW"] > zones["import_limit_kW"] + 1e-6).any()


def two_cars_behind(sites, limit_kw, **sections):
    """Each needs 12 kWh, and can charge only at home, in the cell 0_0."""
    fleet = CAR | {"charge_at": ["home"]} | sections.pop("fleet", {})
    zones, days = {"import_limit_kw": limit_kw}, commuters([0, 0], 1)
    return plan_town(sites, days, NIGHT_IS_CHEAP, fleet=fleet, zones=zones, **sections)


@pytest.fixture(scope="module")
def limited(tmp_path_factory):
    return two_cars_behind(Sites(tmp_path_factory.mktemp("town")), 5)


def test_what_a_limit_costs_and_what_one_more_kw_is_worth(limited):
    (zone,), summary = limited.tables["zone_summary"].itertuples(), limited.summary
    # Of 24 kWh, 2 h × 5 kW are cheap. Each further kW moves 2 kWh from 0.3 to 0.1.
    assert summary["total_cost"] == pytest.approx(10 * 0.1 + 14 * 0.3)
    assert summary["zone_limit_cost"] == pytest.approx(14 * 0.2)
    assert zone.limit_value_per_kW == pytest.approx(2 * 0.2, rel=1e-5)
    assert (zone.peak_import_kW, zone.uncoordinated_peak_import_kW) == pytest.approx((5, 20))
    assert (zone.uncoordinated_overload_hours, zone.vehicles) == (1, 2)
    assert summary["zones_overloaded"] == 1


def test_a_shortfall_is_put_down_to_the_zone_that_causes_it(sites):
    run = two_cars_behind(sites, 1, fleet={"represents": 2})
    # The cars are at home for 14 hours.
    assert run.tables["zone_summary"]["shortfall_kWh"].tolist() == pytest.approx([2 * 24 - 14])
    assert run.summary["zone_limit_shortfall_kWh"] == pytest.approx(2 * 24 - 14)
    assert run.by_vehicle("shortfall_kWh").sum() == pytest.approx(24 - 7)


@pytest.mark.parametrize(
    ("rule", "powers_kw"),
    [("equal", [2, 2, 5]), ("fcfs", [4, 0, 5]), ("uncoordinated", [9 / 7, 9 / 7, 45 / 7])],
)
def test_a_rule_shares_out_a_zones_limit_and_then_its_parents(sites, rule, powers_kw):
    table = {"zone": ["0_0", "1_0", "feeder"], "parent": ["feeder", "feeder", None]}
    run = plan_town(
        sites,
        commuters([0, 0, 1], 2),
        NIGHT_IS_CHEAP,
        table=table | {"import_limit_kw": [4, None, 9]},
        fleet=CAR | {"charge_at": ["home"]},
        policy={"name": rule},
    )
    assert run.by_vehicle("Pc_kW")[:, 18] == pytest.approx(powers_kw)


def test_cars_take_turns_under_a_limit_that_fits_one_set_point(sites):
    run = two_cars_behind(sites, 5, fleet={"min_charge_kw": 4})
    assert (run.by_vehicle("Pc_kW") > 0).sum(axis=0).max() == 1
    assert run.summary["shortfall_kWh"] == 0


@pytest.mark.parametrize(("metering", "cost"), [("shared", 0), ("own", 12 * 0.1 - 24 * 0.008)])
def test_with_its_own_meter_a_zones_pv_is_free_only_there(sites, metering, cost):
    run = plan_town(
        sites,
        commuters([0], 1),
        NIGHT_IS_CHEAP,
        table={"zone": ["3_0"], "pv_kw": [1]},
        sun=np.ones(24),
        zones={"metering": metering},
        fleet=CAR,
        site={"feed_in_price": 0.008 * (metering == "own")},
    )
    assert run.summary["total_cost"] == pytest.approx(cost, abs=1e-6)


@pytest.mark.parametrize(
    ("metering", "export_kw", "prices"), [("own", None, [0.1, 0.008]), ("shared", 0, [0.054] * 2)]
)
def test_no_vehicle_is_billed_for_pv_that_is_out_of_its_reach(sites, metering, export_kw, prices):
    table = {"zone": ["1_0", "farm"], "parent": ["farm", None], "pv_kw": [0, 100]}
    run = plan_town(
        sites,
        commuters([0, 1], 2),
        NIGHT_IS_CHEAP,
        table=table | {"export_limit_kw": [None, export_kw]},
        sun=np.arange(24) < 2,
        zones={"metering": metering},
        fleet=CAR | {"charge_at": ["home"], "charge_kw": 6, "represents": 2},
    )
    bills = session_results(run.tables, run.scenario.site, grid_of(run.scenario, run.tables))
    # Each takes 12 kWh. A shared meter bills by power: half is bought, half PV at its feed-in.
    assert (bills["cost"] / 12).tolist() == pytest.approx(prices, abs=1e-5)


def test_zones_without_limits_are_not_said_to_keep_them(sites):
    assert [*findings(two_cars_behind(sites, None).summary)] == []


def test_a_base_load_over_its_zones_limit_is_named_and_is_no_saving(sites):
    keys = {"zones": {"import_limit_kw": 5}, "loads_kw": {"0_0": np.full(24, 7)}}
    run = plan_town(sites, commuters([0], 1), NIGHT_IS_CHEAP, **keys)
    assert "base load overloads with no charging at all (0_0): 1." in run.notes
    assert [*findings(run.summary)][-1].endswith("ignoring them, with demand left unserved.")


@pytest.mark.parametrize(
    ("table", "column"),
    [
        (table.name, column.name)
        for table in (ZONE_RESULTS, ZONE_SUMMARY)
        for column in table.columns
        if column.unit not in ("", "s", "UTC") or column.name == "vehicles"
    ],
)
def test_a_changed_figure_of_a_zone_fails_the_audit(limited, table, column):
    changed = limited.tables[table].assign(**{column: limited.tables[table][column].fillna(0) + 1})
    assert broken_rules(limited, **{table: changed})


def test_a_schedule_beyond_a_limit_fails_the_audit(limited):
    broken = broken_rules(limited, zones=limited.tables["zones"].assign(import_limit_kW=4.0))
    assert broken["each zone within its limits"].excess == pytest.approx(1)


def test_the_zones_results_drive_a_power_flow(sites):
    import pandapower

    table = {"zone": ["0_0", "1_0"], "import_limit_kw": [250, 250]}
    fleet = CAR | {"charge_at": ["home"], "represents": 25}
    run = plan_town(sites, commuters([0, 0, 1], 2), NIGHT_IS_CHEAP, table=table, fleet=fleet)
    results = run.tables["zone_results"]
    net = pandapower.create_empty_network()
    pandapower.create_ext_grid(net, feeder := pandapower.create_bus(net, vn_kv=20))
    for zone in table["zone"]:
        bus = pandapower.create_bus(net, vn_kv=0.4)
        pandapower.create_transformer(net, feeder, bus, "0.25 MVA 20/0.4 kV")
        pandapower.create_load(net, bus, p_mw=0, name=zone)

    def highest_loading_percent(column):
        by_slot = results.pivot(index="slot", columns="zone", values=column)
        for _, power_kw in by_slot.loc[[0, 1, 18]].iterrows():
            net.load["p_mw"] = power_kw[net.load["name"]].to_numpy() / 1000
            pandapower.runpp(net, numba=False)
            yield net.res_trafo["loading_percent"].max()

    # A little above the limit's 100 %, by the transformer's own losses and voltage drop.
    assert 100 < max(highest_loading_percent("net_import_kW")) < 104
    assert max(highest_loading_percent("uncoordinated_net_import_kW")) > 200
