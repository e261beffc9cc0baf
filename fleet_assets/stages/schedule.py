"""From the input tables to an audited schedule."""

import time
from collections.abc import Callable

from fleet_assets.evaluation.audit import audit
from fleet_assets.evaluation.audit.findings import require_passed
from fleet_assets.notes import Notes
from fleet_assets.problem import Problem
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.alternatives import (
    under_uncoordinated_peak,
    with_full_foresight,
    without_zone_limits,
)
from fleet_assets.scheduling.baseline import uncoordinated_baseline
from fleet_assets.scheduling.compiling import compile_seconds
from fleet_assets.scheduling.dispatch import Solved
from fleet_assets.scheduling.planning import plan
from fleet_assets.scheduling.repeating import with_repeatable_plan
from fleet_assets.stages.component_results import component_tables
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.problem import build_problem
from fleet_assets.stages.site_results import site_result_tables
from fleet_assets.stages.vehicle_results import vehicle_tables
from fleet_assets.stages.zone_results import zone_tables
from fleet_assets.tables.catalogue import SCHEDULE_TABLES
from fleet_assets.tables.declaration import Frames


def solve_here(scenario: Scenario, problem: Problem) -> Solved:
    """Plan, and make the dispatches beside the plan. All in and out pickles, for a cluster."""
    notes, solver = Notes(), scenario.solver.name
    started_s = time.perf_counter() - compile_seconds()
    planned = plan(problem, solver, notes)
    seconds = max(time.perf_counter() - compile_seconds() - started_s, 0)
    planned, repeatable = with_repeatable_plan(problem, planned, solver)
    baseline = uncoordinated_baseline(problem, planned)
    unzoned = without_zone_limits(problem, planned, solver)
    capped = under_uncoordinated_peak(problem, planned, baseline, solver)
    foresight = with_full_foresight(problem, solver)
    return Solved(planned, baseline, repeatable, unzoned, capped, foresight, seconds, notes)


def schedule_tables(
    scenario: Scenario,
    inputs: Frames,
    notes: Notes,
    solver: Callable[[Scenario, Problem], Solved] = solve_here,
) -> Frames:
    """The `SCHEDULE_TABLES`. It raises unless they pass the audit, so none is written wrong."""
    problem, grid = build_problem(scenario, inputs, notes), grid_of(scenario, inputs)
    solved = solver(scenario, problem)
    notes.add(*solved.notes)
    tables = {**inputs, **zone_tables(inputs["zones"], solved, grid)}
    tables |= component_tables(scenario, problem, solved, grid)
    tables |= site_result_tables(scenario, solved, tables, grid, notes)
    planned = solved.planned
    del problem, solved  # the largest tables need the room of the other schedules
    tables |= vehicle_tables(inputs, planned, grid)
    del planned
    require_passed(audit(scenario, tables))
    return {table.name: tables[table.name] for table in SCHEDULE_TABLES}
