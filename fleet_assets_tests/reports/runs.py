"""A scenario's results without Dagster, which would take most of a test's time."""

from datetime import UTC, datetime

from fleet_assets.evaluation.sessions import session_results
from fleet_assets.folders import Folders
from fleet_assets.reports.results import ReportedResults
from fleet_assets.stages.ageing import battery_ageing
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.reports import write_reports
from fleet_assets.stages.simulation import load_typical_days
from fleet_assets_tests.sites import planned

NOW = datetime(2025, 1, 15, 22, tzinfo=UTC)
NO_PV = "site.pv_kw = 0\n"
LOSSLESS = "fleet.charge_efficiency = 1\nfleet.self_discharge_per_hour = 0\n"
ODD_IDS = ["=1+1", "<b>bold</b>", "</script><!--", "#N/A", "007", "bell\x07", "{id} %d"]


def results_of(project, text):
    project.scenario("case", text)
    folders = Folders.from_environment()
    scenario = scenario_folder(folders).load("case")
    days = load_typical_days(folders)[0] if scenario.uses_simulation else None
    tables = planned(scenario, days, "case", NOW).tables
    grid = grid_of(scenario, tables)
    tables["session_results"] = session_results(tables, scenario.site, grid)
    tables["battery_ageing"] = battery_ageing(scenario, tables)
    if days is not None:
        tables["typical_days"] = days
    return ReportedResults("case", scenario, grid, tables, "f00d")


def reports_of(project, results):
    """The folder that they are written to."""
    folder = project.output / "reports" / results.name
    write_reports(folder, results, NOW)
    return folder


def write_trips(project, trips):
    """Each trip as (driver, departure in seconds, travel time in seconds, kilometres)."""
    lines = [f"{who};{start};{time};{km * 1000};car" for who, start, time, km in trips]
    header = "person_id;departure_time;travel_time;vehicle_distance;mode"
    project.write("eqasim/eqasim_trips.csv", "\n".join([header, *lines]))


def write_sessions(project, *rows):
    header = "session_id,arrival,departure,battery_kwh,arrival_kwh,target_kwh"
    project.write("sessions.csv", "\n".join([header, *rows]))
    return 'fleet.sessions = "sessions.csv"\nhorizon.start = 2024-06-03\n'
