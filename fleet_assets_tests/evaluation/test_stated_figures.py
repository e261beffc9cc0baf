"""Each figure that a run states is worked out again, under every policy."""

import pandas as pd
import pytest

from fleet_assets.evaluation.audit import audit
from fleet_assets.tables.summaries import SCENARIO_SUMMARY, SOLVER_RESULTS
from fleet_assets_tests.sites import HOUR_OF_A_YEAR, Sites

POLICIES = ["cost", "fastest", "balanced", "flatten", "user_friendly", "fcfs"]
FIGURES = [
    (table.name, column.name)
    for table in (SOLVER_RESULTS, SCENARIO_SUMMARY)
    for column in table.columns
    if column.kind in ("number", "integer")
    and (table, column.name) != (SOLVER_RESULTS, "solve_seconds")
]


def planned_under(policy, folder):
    """A car, a store and a demand all go short, so that each of their prices counts."""
    sites = Sites(folder)
    site = {
        "market": {"spot": sites.market([0.2, 0.1, 0.9, 0.3], 0.08)},
        "import_limit_kw": 30,
        "peak_price_per_kw": 0.01,
        "pv": {"roof": {"size_kw": 5, "output_per_kw": sites.series([1, 0, 0, 1])}},
        "demand": {"hall": sites.load([3, 3, 20, 50])},
        "storage": {"store": {"size_kwh": 4, "start_soc": 0.5}},
    }
    cars = sites.cars([0, 0, 45, 0], at_dc=[0, 0, 1, 0], external={"dc_kw": 10}, sigma=0.1)
    fleets = {"vans": cars | {"policy": {"name": policy}}}
    return sites.plan(4, site=site, fleets=fleets, economics=HOUR_OF_A_YEAR)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    return planned_under("cost", tmp_path_factory.mktemp("site"))


def broken_by(run, table, column, change):
    frame = run.tables[table].astype({column: object})
    frame.loc[0, column] = change(frame.loc[0, column])
    # Without the summary, whose copy of the figure would give the change away.
    tables = {name: it for name, it in run.tables.items() if name != "scenario_summary"}
    findings = audit(run.scenario, tables | {table: frame.infer_objects()})
    return [found.rule for found in findings if not found.holds]


@pytest.mark.parametrize(("table", "column"), FIGURES)
def test_a_changed_figure_fails_a_check(sound, table, column):
    assert not broken_by(sound, table, column, lambda value: value)
    assert broken_by(sound, table, column, lambda it: 1 if pd.isna(it) else it + 1)
    assert broken_by(sound, table, column, lambda it: -1 if pd.isna(it) else it - 1)


def test_a_changed_status_fails_a_check(sound):
    assert broken_by(sound, "solver_results", "status", lambda _: "feasible")


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policys_objective_is_worked_out_again(policy, tmp_path):
    run = planned_under(policy, tmp_path)
    rules = broken_by(run, "solver_results", "objective", lambda value: value + 0.001)
    assert rules == ["objective and status as stated"]


@pytest.mark.parametrize("column", ["uncoordinated_kW", "repeatable_kW", "repeatable_cost"])
def test_so_are_the_dispatches_that_the_plan_is_set_beside(sound, column):
    assert broken_by(sound, "component_dispatch", column, lambda value: value + 0.01)
