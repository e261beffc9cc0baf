"""From a study's input tables to the tables of its plans."""

import logging
import time

from fleet_assets.notes import Notes
from fleet_assets.parking.model.plan import Outcome
from fleet_assets.parking.model.search import solve
from fleet_assets.parking.results.frames import plan_frames
from fleet_assets.parking.rows import of_stage, stack
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.parking.stages.problem import build_problem
from fleet_assets.parking.tables import PLAN_TABLES
from fleet_assets.scheduling.model.gurobi import note_licence
from fleet_assets.tables.declaration import Frames

log = logging.getLogger(__name__)


def plan_tables(study: Study, inputs: Frames, notes: Notes) -> Frames:
    """Solves each stage into `PLAN_TABLES`. Planning is first, as operation may take its lot."""
    parts, planned = [], None
    for stage in study.stages:
        log.info("Solving the %s stage", stage)
        tables = of_stage(inputs, stage)
        problem = build_problem(study, stage, tables, planned)
        started = time.perf_counter()
        outcome = solve(problem, study.solver)
        parts.append(plan_frames(study, stage, tables, outcome, time.perf_counter() - started))
        _note_caveats(stage, outcome, notes)
        planned = outcome.plan.equipment
    return {table.name: stack(table, (part[table.name] for part in parts)) for table in PLAN_TABLES}


def _note_caveats(stage: Stage, outcome: Outcome, notes: Notes) -> None:
    plan, problem = outcome.plan, outcome.plan.problem
    note_licence(outcome.solver, notes)
    if outcome.timed_out:
        notes.add(
            f"The {stage} stage reached solver.time_limit_s at a gap of {outcome.gap:.2%}. "
            "Another run may end with another plan."
        )
    round_trip = problem.charge_efficiency * problem.discharge_efficiency
    break_even = plan.served.margin_per_kwh.max(initial=0) / round_trip
    if plan.discharge_kw.any() and problem.discharge_margin_per_kwh < break_even:
        notes.add(
            f"In {stage} the lot gains from cycling batteries, because drivers pay for the losses. "
            f"That ends with pricing.discharge_margin_per_kwh above {break_even:.3f}."
        )
