"""A scenario's model as a file for other solvers."""

from pathlib import Path

from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.planning import first_model_of
from fleet_assets.scheduling.problem import Problem
from fleet_assets.stages.problem import build_problem
from fleet_assets.tables.declaration import Frames


def export_model(scenario: Scenario, inputs: Frames, path: Path, notes: Notes) -> None:
    """The linear or quadratic model, whose optimum is the run's lower bound."""
    from fleet_assets.scheduling.model.export import write_model
    from fleet_assets.scheduling.model.general import define_general
    from fleet_assets.scheduling.model.network.whole import define_network

    problem = build_problem(scenario, inputs, Notes())
    if isinstance(problem, Problem):
        model = define_general(problem)[0]
    else:
        model = define_network(first_model_of(problem, scenario.solver.name)).problem
    write_model(model, path)
    what = "The model of the first window" if scenario.rolling else "The model"
    notes.add(f"{what} is written to {path.parent.name}/{path.name}.")
    if scenario.is_plain and scenario.policy.is_rule:
        notes.add("A rule has no model, so that of the policy 'cost' is written.")
