import shutil
from collections import defaultdict
from itertools import pairwise
from pathlib import Path

import dagster as dg
import pytest

from fleet_assets.tables.catalogue import SCENARIO_TABLES


def test_the_lineage_runs_from_the_files_to_the_schedules(project):
    defs = project.definitions()
    dg.Definitions.validate_loadable(defs)
    graph = defs.resolve_asset_graph()
    above = dg.AssetSelection.assets("scenario_summary").upstream().resolve(graph)
    parents = {parent.path[0] for key in above for parent in graph.get(key).parent_keys}
    assert parents >= {"eqasim_outputs", "profile_files", "typical_days", "charging_schedules"}
    assert all(graph.get(key).description for key in graph.get_all_asset_keys())
    assert not graph.get(dg.AssetKey("typical_days")).is_partitioned


def test_the_catalogue_lists_each_table_that_a_run_stores(project):
    project.run("baseline")
    stored = {path.parent.name for path in project.output.glob("*/baseline.parquet")}
    assert stored == {table.name for table in SCENARIO_TABLES}


def test_each_table_shows_its_columns_and_row_count(project):
    result = project.materialize("baseline")
    metadata = {
        event.asset_key.path[0]: event.materialization.metadata
        for event in result.get_asset_materialization_events()
    }
    assert metadata["soc_results"]["dagster/row_count"].value == 2 * 97
    assert metadata["scenario_summary"]["vehicles"].value == 2
    spec = project.definitions().resolve_asset_graph().get(dg.AssetKey("soc_results"))
    columns = [column.name for column in spec.metadata["dagster/column_schema"].columns]
    assert columns == [*project.table("soc_results").columns]


@pytest.mark.parametrize(("column", "value"), [("t_start", -1.0), ("episode_type", "flying")])
def test_a_tables_type_checks_ranges_and_choices(project, column, value):
    from fleet_assets.defs.tables import dagster_type
    from fleet_assets.tables.mobility import TYPICAL_DAYS

    row = {"vehicle_id": "a", "episode_type": "parked", "t_start": 0, "t_end": 1, "distance_m": 0}
    checked = dagster_type(TYPICAL_DAYS)
    assert dg.check_dagster_type(checked, TYPICAL_DAYS.row(**row)).success
    assert not dg.check_dagster_type(checked, TYPICAL_DAYS.row(**row | {column: value})).success


def test_a_broken_scenario_does_not_fail_the_shared_table(project):
    project.scenario("baseline", "[fleet")
    failures = project.materialize("baseline").get_step_failure_events()
    assert [event.step_key for event in failures] == ["read_inputs"]


def test_the_shared_table_alone_needs_a_simulation_only_if_a_scenario_does(project):
    shutil.rmtree(project.data / "eqasim")
    assert not project.materialize(None, "typical_days").success
    project.scenario("baseline", 'fleet.sessions = "sessions.csv"')
    assert project.materialize(None, "typical_days").success


def test_both_locations_load_in_an_empty_folder(project):
    shutil.rmtree(project.data)
    for module in ("fleet_assets.definitions", "fleet_assets.parking.definitions"):
        graph = project.definitions(module).resolve_asset_graph()
        partitions = {graph.get(key).partitions_def for key in graph.get_all_asset_keys()} - {None}
        assert [each.get_partition_keys() for each in partitions] == [[]]


def test_profiles_alone_need_no_simulation_to_be_parsed(project):
    assert project.materialize("baseline", "input_profiles").success
    assert not (project.output / "typical_days.parquet").exists()


def test_each_asset_has_a_code_version_and_links_to_its_own_source(project):
    graph = project.definitions().resolve_asset_graph()
    sources = {}
    for key in graph.materializable_asset_keys:
        assert graph.get(key).code_version
        (place,) = graph.get(key).metadata["dagster/code_references"].code_references
        sources[key.path[0]] = Path(place.file_path).name
    assert (sources["soc_results"], sources["typical_days"]) == ("schedule.py", "simulation.py")


def test_a_value_is_tried_from_the_launchpad(project, monkeypatch):
    monkeypatch.setenv("FLEET_REPORTS_URL", "http://127.0.0.1:1/")
    job = project.definitions().resolve_job_def("try_variant")

    def launch(*assignments):
        config = {"ops": {"run_variant": {"config": {"set": [*assignments]}}}}
        return job.execute_in_process(run_config=config, raise_on_error=False)

    (failure,) = launch("site.pv_kv=8").get_step_failure_events()
    assert "Did you mean 'pv_kw'" in failure.step_failure_data.user_failure_data.description
    (output,) = (event for event in launch("site.pv_kw=8").all_events if event.is_successful_output)
    link = output.step_output_data.metadata["open report.html"].url
    assert link == "http://127.0.0.1:1/baseline__pv_kw%3D8/report.html"
    assert project.table("input_profiles", "baseline__pv_kw=8")["PPV_kW"].max() == 4
    assert not (project.output / "scenario_summary/baseline.parquet").exists()


def test_the_lineage_has_few_edges_and_a_short_way_from_eqasim_to_the_schedules(project):
    graph = project.definitions().resolve_asset_graph()
    edges = {
        (it.path[0], node.key.path[0]) for node in graph.asset_nodes for it in node.parent_keys
    }
    assert len(edges) <= 70
    way = "eqasim_outputs typical_days discharge_profile planning_inputs charging_schedules"
    assert edges >= {*pairwise(way.split())}


def test_a_step_reads_only_what_its_edges_give_it_and_uses_each_edge(project, monkeypatch):
    """Both bundles stand for the tables above them."""
    project.scenario("baseline", 'fleet.ageing.chemistry = "nmc"')
    defs, read = project.definitions(), defaultdict(set)
    from fleet_assets.defs.steps import Step

    def record(step, stamps, partition, adopt=Step.adopt_stamps):
        if isinstance(step.context, dg.AssetExecutionContext):
            read[frozenset(step.context.selected_asset_keys)].update(stamps)
        adopt(step, stamps, partition)

    monkeypatch.setattr(Step, "adopt_stamps", record)
    defs.resolve_job_def("plan_scenario").execute_in_process(partition_key="baseline")
    graph = defs.resolve_asset_graph()

    def stands_for(key):
        if key.path[0] not in ("planning_inputs", "audited_plan"):
            return {key.path[0]}
        return set().union(*map(stands_for, graph.get(key).parent_keys))

    assert len(read) >= 8
    for keys, tables in read.items():
        parents = {parent for key in keys for parent in graph.get(key).parent_keys} - keys
        given = [stands_for(parent) for parent in parents if graph.get(parent).is_materializable]
        assert tables <= set().union(*given), keys
        assert all(tables & each for each in given), keys


def test_steps_keep_their_order_where_a_selection_leaves_out_the_bundles(project):
    tables = [table.name for table in SCENARIO_TABLES]
    assert project.materialize("baseline", "typical_days", *tables, "scenario_reports").success
