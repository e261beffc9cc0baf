"""A scenario's model as a file for other solvers."""

from pathlib import Path

from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.model.export import write_model
from fleet_assets.scheduling.model.whole import define_model
from fleet_assets.scheduling.planning import first_model
from fleet_assets.stages.problem import build_problem
from fleet_assets.tables.declaration import Frames


def export_model(scenario: Scenario, inputs: Frames, path: Path, notes: Notes) -> None:
    """Write the linear or quadratic model, whose optimum is the run's lower bound."""
    problem = build_problem(scenario, inputs, Notes())
    write_model(define_model(first_model(problem, scenario.solver.name)), path)
    what = "The model of the first window" if scenario.rolling else "The model"
    notes.add(f"{what} is written to {path.parent.name}/{path.name}.")
    if problem.fleets and all(group.policy.is_rule for group in problem.fleets):
        notes.add("A rule has no model, so that of the policy 'cost' is written.")
