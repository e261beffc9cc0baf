"""From the input tables to what is solved. Here plain sites and those with components part ways."""

from fleet_assets.fleet.ageing import cell_temperature_c
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.network.planning import NetworkProblem
from fleet_assets.scheduling.problem import Problem
from fleet_assets.stages.ageing import ageing_sections
from fleet_assets.stages.network.problem import build_network_problem
from fleet_assets.stages.plain.problem import build_plain_problem
from fleet_assets.tables.declaration import Frames


def build_problem(scenario: Scenario, tables: Frames, notes: Notes) -> Problem | NetworkProblem:
    for section in ageing_sections(scenario).values():
        # Or a missing temperature would show only after the solve.
        cell_temperature_c(section, tables["input_profiles"]["temperature_C"].to_numpy())
    if not scenario.is_plain:
        return build_network_problem(scenario, tables, notes)
    return build_plain_problem(scenario, tables, notes)
