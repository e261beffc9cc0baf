"""Studies through Dagster and the command line."""

import pyarrow.parquet as pq

from fleet_assets.folders import Folders
from fleet_assets.parking.results import summary
from fleet_assets.parking.settings.study import study_folder
from fleet_assets.parking.stages import plans
from fleet_assets_tests.parking.studies import SESSIONS, lot
from fleet_assets_tests.projects import EXAMPLE_DATA, finish

MODULE = "fleet_assets.parking.definitions"
BOTH = {"planning.roof_m2": 100, "fleet.v2g": True} | lot(from_planning=True, travel_minutes=10)


def test_dagster_materializes_a_study_of_the_simulation_in_a_fresh_project(project, studies):
    studies.write(BOTH | {"fleet.charge_at": ["work"]})
    arguments = ("asset", "materialize", "-m", MODULE, "--select", "*", "--partition", "study")
    finish(project.start("dagster", *arguments))
    rows = project.table("parking_summary", "study")
    assert rows["stage"].tolist() == ["planning", "operation"]
    assert rows["customers_served"].tolist() == [365, 1]
    assert (rows["gap"] < 1e-5).all()


def test_a_study_and_a_scenario_of_one_name_keep_their_own_files(project, studies):
    studies.write(lot(type1=2, pv_kw=10), SESSIONS, name="baseline")
    project.scenario("baseline", "solver.name = 'highs'")
    result = project.cli("run", "baseline")
    assert result.exit_code == 0, result.output
    assert "baseline: 2 vehicles" in result.output
    assert "Operation, over the horizon: 2 type1 chargers and 10 kW of PV" in result.output
    assert (
        "100.0% of the kWh that those served ask for; 46.7% counting the 1 refused" in result.output
    )
    written = {path.name for path in (project.output / "reports/baseline").iterdir()}
    assert {"report.html", "parking.html"} <= written


def test_a_value_is_tried_on_the_study_that_a_path_names(project, studies):
    studies.write(lot(type1=1), SESSIONS, name="baseline")
    path, variant = project.data / "parking/baseline.toml", "baseline__type1=2"
    result = project.cli("run", str(path), "--set", "operation.lots.a.chargers.type1=2")
    assert f"{variant}: parking study" in result.output
    assert project.table("parking_summary", variant)["customers_served"].item() == 2
    assert [*project.table("parking_comparison", None)["study"]] == [variant]
    listed = project.cli("list").output
    assert listed.count(variant) == 1
    assert listed.index(variant) > listed.index("Parking study")
    assert "Did you mean 'v2g'" in project.failure("run", variant, "--set", "fleet.v2=true")


def test_the_scenarios_ui_runs_a_study_and_not_the_scenario_of_its_name(project, studies):
    studies.write(lot(type1=1), SESSIONS, name="baseline")
    job = project.definitions("fleet_assets.parking.launcher").resolve_job_def("plan_study")
    assert job.execute_in_process(partition_key="baseline").success
    assert [path.name for path in project.output.rglob("*/baseline/*.html")] == ["parking.html"]


def test_a_sweep_is_compared_and_even_an_empty_lot_has_its_report(project, studies):
    keys = {"planning.roof_m2": 0, "sweep.planning.bays": [0, 1]} | lot(from_planning=True)
    studies.write(keys, SESSIONS)
    assert project.cli("run", "study__bays=0").exit_code == 0
    # As the first release stored it.
    stored = project.output / "parking_summary/study__bays=0.parquet"
    added = [
        "customers_refused",
        "overall_satisfaction_rate",
        "momentary_peak_kW",
        "overload_minutes",
    ]
    pq.write_table(pq.ParquetFile(stored).read().drop_columns(added), stored)
    assert project.cli("run", "study__bays=1").exit_code == 0
    rows = project.table("parking_comparison", None).query("stage == 'planning'")
    assert rows[["study", "chargers", "stale"]].to_numpy().tolist() == [
        ["study__bays=0", 0, 0],
        ["study__bays=1", 1, 0],
    ]
    page = (project.output / "reports/parking_comparison.html").read_text()
    assert 'href="study__bays%3D1/parking.html"' in page
    assert f">{3 * 365:,}<" in page, "those whom the empty lot refuses"


def test_a_plan_that_fails_its_audit_gets_no_summary(project, studies, monkeypatch):
    honest = plans.plan_tables

    def overcharging(*arguments):
        tables = honest(*arguments)
        tables["parking_assignments"].loc[0, "bill"] += 1
        return tables

    monkeypatch.setattr(plans, "plan_tables", overcharging)
    studies.write(lot(type1=1), SESSIONS)
    assert "each driver's bill" in project.failure("run", "study")
    assert not (project.output / "parking_summary").exists()
    assert not (project.output / "reports").exists()


def test_a_summary_that_fails_its_audit_gets_no_report(project, studies, monkeypatch):
    honest = summary.summary_row
    monkeypatch.setattr(summary, "summary_row", lambda t: honest(t).assign(customers_refused=0))
    studies.write(lot(type1=1), SESSIONS)
    assert "customers_refused" in project.failure("run", "study")
    assert not (project.output / "reports").exists()


def test_check_names_a_broken_study_and_passes_the_others(project, studies):
    studies.write(BOTH, SESSIONS, name="good")
    with (project.data / "parking/good.toml").open("a", encoding="cp1252") as file:
        file.write("\n# Café")
    studies.write({"planning.bayz": 3}, name="bad")
    output = project.failure("check")
    assert "good.toml is not UTF-8" in output
    assert "good: ok (3 requests in planning, 3 requests in operation)" in output
    assert "bad.toml" in output
    assert "Did you mean 'bays'?" in output
    assert "Did you mean 'good'?" in project.failure("run", "goood")


def test_the_two_locations_share_no_asset(project):
    main, parking = (
        project.definitions(module).resolve_asset_graph().get_all_asset_keys()
        for module in ("fleet_assets.definitions", MODULE)
    )
    assert parking
    assert not main & parking


def test_every_shipped_study_loads_and_its_files_are_there(tmp_path):
    folder = study_folder(Folders(EXAMPLE_DATA, tmp_path))
    assert {"planning", "two_lots"} < set(folder.names())
    for study in map(folder.load, folder.names()):
        assert study.description
        assert all(path.is_file() for path in study.files())
