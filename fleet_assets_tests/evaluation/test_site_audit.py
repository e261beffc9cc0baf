"""The audit of a site passes what is sound, and catches each fault that is put in."""

import pickle

import numpy as np
import pytest

from fleet_assets.evaluation.audit import audit
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.schedule import schedule_tables, solve_here
from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.random_sites import HOURS, random_site
from fleet_assets_tests.sites import HOUR_OF_A_YEAR, Sites, inputs_of


@pytest.mark.parametrize("seed", range(12))
def test_any_mix_of_features_passes_by_way_of_a_cluster(sites, seed):
    def far_away(*arguments):
        return pickle.loads(pickle.dumps(solve_here(*pickle.loads(pickle.dumps(arguments)))))

    scenario = sites.scenario(HOURS, **random_site(sites, seed))
    tables = inputs_of(scenario, Notes())
    tables |= schedule_tables(scenario, tables, Notes(), far_away)
    assert [found.rule for found in audit(scenario, tables) if not found.holds] == []
    by_slot = tables["component_dispatch"].groupby("slot")[["ac_kW", "dc_kW"]].sum()
    assert np.abs(by_slot.to_numpy()).max() < 1e-6


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    sites = Sites(tmp_path_factory.mktemp("site"))
    roof = {"bus": "dc", "size_kw": 5, "output_per_kw": sites.series([1, 0, 0, 1])}
    site = {
        "market": {"spot": sites.market([0.2, 0.1, 0.9, 0.3], 0.08)},
        "import_limit_kw": 30,
        "peak_price_per_kw": 0.01,
        "pv": {"roof": roof | {"invest": True, "capex_per_kw": 100, "max_size_kw": 20}},
        "generator": {"diesel": {"size_kw": 2, "cost_per_kwh": 0.01}},
        "demand": {"hall": sites.load([3, 3, 20, 3])},
        "storage": {"store": {"size_kwh": 4}},
        "converter": {"inverter": {"size_kw": 25}},
    }
    cars = sites.cars([0, 0, 25, 0], at_dc=[0, 0, 1, 0], external={"dc_kw": 10})
    return sites.plan(4, site=site, fleets={"vans": cars}, economics=HOUR_OF_A_YEAR)


@pytest.mark.parametrize(
    ("table", "where", "column", "rule"),
    [
        ("component_dispatch", "component == 'diesel'", "power_kW", "each flow within its limits"),
        ("component_dispatch", "flow == 'import'", "power_kW", "power balance"),
        ("component_dispatch", "flow == 'import'", "power_kW", "each period's peak charged"),
        (
            "component_dispatch",
            "flow == 'export'",
            "power_kW",
            "never importing and exporting at once",
        ),
        (
            "component_dispatch",
            "flow == 'ac_to_dc'",
            "power_kW",
            "never converting both ways at once",
        ),
        ("component_dispatch", "flow == 'unserved'", "power_kW", "each flow within its limits"),
        ("component_dispatch", "flow == 'curtailed'", "power_kW", "each flow within its limits"),
        ("component_dispatch", "flow == 'dc_to_ac'", "ac_kW", "totals as stated"),
        ("component_dispatch", "component == 'diesel'", "cost", "costs as stated"),
        ("storage_results", "Pc_kW > 0", "Pd_kW", "never charging and discharging at once"),
        ("storage_results", "slot == 1", "SOC_end_kWh", "SOC under its ceiling"),
        ("storage_results", "slot == 2", "SOC_end_kWh", "energy balance of each battery"),
        ("storage_results", "slot == 2", "SOC_kWh", "totals as stated"),
        ("charging_schedules", "slot == 2", "external_dc_kW", "energy balance of each battery"),
        ("charging_schedules", "slot == 0", "external_dc_kW", "charging on the road within limits"),
        ("component_sizes", "component == 'roof'", "added", "sizes within their limits"),
        ("component_sizes", "component == 'store'", "added", "sizes within their limits"),
        ("peak_charges", "cost > 0", "cost", "each period's peak charged"),
        ("optimization_results", "slot == 0", "other_supply_kW", "totals as stated"),
        ("optimization_results", "slot == 1", "C_buy", "prices as stated"),
        ("solver_results", "objective > 0", "capital_cost", "costs as stated"),
        ("solver_results", "objective > 0", "external_cost", "costs as stated"),
        ("solver_results", "objective > 0", "unserved_kWh", "totals as stated"),
    ],
)
def test_a_changed_number_is_caught(sound, table, where, column, rule):
    frame = sound.tables[table].copy()
    frame.loc[frame.eval(where), column] += 0.01
    assert rule in broken_rules(sound, **{table: frame})


@pytest.mark.parametrize(
    ("path", "value", "rule"),
    [
        ("site.import_limit_kw", 5, "import within its limit"),
        ("site.export_limit_kw", 1, "export within its limit"),
        ("site.converter.inverter.size_kw", 5, "each flow within its limits"),
        ("site.converter.inverter.efficiency", 0.9, "power balance"),
        ("site.storage.store.discharge_c_rate", 0.1, "discharging within limits"),
        ("site.peak_period", "month", "each period's peak charged"),
        ("sizing.budget", 1000, "capex within the budget"),
        ("fleets.vans.policy.fleet_max_kw", 1, "fleet power within its limits"),
    ],
)
def test_a_dispatch_for_another_site_is_caught(sound, path, value, rule):
    section = keys = sound.scenario.model_dump()
    *parents, key = path.split(".")
    for parent in parents:
        section = section[parent]
    section[key] = value
    assert rule in broken_rules(sound, Scenario.model_validate(keys))


def test_selling_diesel_power_as_renewable_is_caught(sites):
    diesel = {"generator": {"diesel": {"size_kw": 2, "cost_per_kwh": 0.1}}}
    run = sites.plan(2, site=diesel | {"market": {"spot": sites.market(1, 0.5)}})
    green = diesel | {"market": {"spot": sites.market(1, 0.5, renewable_only=True)}}
    assert [*broken_rules(run, sites.scenario(2, site=green))] == ["renewable-only uses covered"]


@pytest.mark.parametrize("table", ["component_dispatch", "storage_results", "charging_schedules"])
def test_a_missing_row_is_caught(sound, table):
    (rule,) = broken_rules(sound, **{table: sound.tables[table].iloc[:-1]})
    assert rule.startswith("one row for each")
