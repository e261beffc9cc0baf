import pytest

from fleet_assets_tests.projects import EXAMPLE_DATA

RENTED = f"""
[site]
pv_kw = 0
[horizon]
start = 2024-05-06
days = 2
slot_minutes = 60
[fleet]
size = 2
start_soc = 0.9
use_cases = '{EXAMPLE_DATA / "rentals/vans.csv"}'
rental.timeframes.weekday.requests_per_day = 6
"""
REPLAYED = """
extends = "rented"
[fleet]
use_cases = "unset"
log = "../output/fleet_logs/rented/fleet.csv"
"""


def test_a_run_reports_refusals_and_keeps_a_log_that_gives_the_same_result(project):
    project.scenario("rented", RENTED)
    project.scenario("replayed", REPLAYED)
    result = project.cli("run", "rented")
    outcomes = project.table("rental_requests", "rented")["outcome"]
    assert f"refused: {(outcomes != 'served').sum()} of 12" in result.output
    first = project.table("scenario_summary", "rented").iloc[0]
    assert (first["shortfall_kWh"], first["objective"] > 0) == (0, True)
    assert project.run("replayed")["objective"] == pytest.approx(first["objective"], rel=1e-9)
    assert project.table("rental_requests", "replayed").empty
