import pytest

from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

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
    assert project.table("battery_ageing", "replayed").empty


def test_the_published_scenarios_pass_the_check_and_run(project, tmp_path):
    # Three days, with a weather file in place of the download.
    text = shared("site/scenarios_example.csv").read_text()
    weather = shared("energy/pvgis_lyon_2018_2020.csv")
    text = text.replace("sim_duration,50,50,50,50", "sim_duration,3,3,3,3")
    text = text.replace("1.1.2018", "5.3.2018").replace("PVGIS API", "PVGIS file")
    (path := tmp_path / "example.csv").write_text(text.replace("pvgis_api_params", str(weather)))
    result = project.cli("import-revoletion", str(path), "--inputs", str(shared("site")))
    assert result.exit_code == 0, result.output
    result = project.cli("check", "icev", "bev_grid", "bev_mg", "bev_mg_rh")
    assert result.exit_code == 0, result.output

    assert project.run("bev_mg_rh")["shortfall_kWh"] < 1
    ageing = project.table("battery_ageing", "bev_mg_rh")
    assert ageing["component"].value_counts().to_dict() == {"brs": 10, "bev": 5, "ess": 1}
    levels = project.table("soc_results", "bev_mg_rh").query("vehicle_id == 'bev_0'")["SOC_kWh"]
    assert ageing["full_cycles"][0] == pytest.approx(levels.diff().abs().sum() / 2 / 30)
    assert ageing["state_of_health"].between(0.98, 1, inclusive="neither").all()
