"""The nightly schedule, the sensor and retries, each evaluated in this process."""

from datetime import UTC, datetime

import dagster as dg
import pandas as pd
import pytest

from fleet_assets.errors import InputError, TransientError
from fleet_assets_tests.projects import TRIPS


def nightly_requests(project, tick):
    defs = project.definitions()
    with dg.build_schedule_context(
        scheduled_execution_time=tick, repository_def=defs.get_repository_def()
    ) as context:
        return defs.resolve_schedule_def("nightly").evaluate_tick(context).run_requests


class Sensor:
    def __init__(self, project):
        self.project, self.cursor = project, None

    def tick(self):
        defs = self.project.definitions()
        with dg.build_sensor_context(cursor=self.cursor, definitions=defs) as context:
            result = defs.resolve_sensor_def("changed_files").evaluate_tick(context)
        self.cursor = result.cursor
        return [request.partition_key for request in result.run_requests]


def test_every_scenario_that_has_not_opted_out_gets_a_run(project):
    project.scenario("broken", "[fleet")
    project.scenario("quiet", "nightly = false")
    requests = nightly_requests(project, datetime(2024, 3, 29, 22, tzinfo=UTC))
    assert [request.partition_key for request in requests] == ["baseline", "broken"]


def test_the_sensor_names_scenarios_that_wait_for_a_reload(project):
    defs = project.definitions()
    project.scenario("late", "")
    with dg.build_sensor_context(definitions=defs) as context:
        result = defs.resolve_sensor_def("changed_files").evaluate_tick(context)
    assert result.skip_message.endswith('"Reload definitions": late.')


def test_the_time_and_zone_can_be_set(project, monkeypatch):
    monkeypatch.setenv("FLEET_NIGHTLY_TIME", "14:05")
    monkeypatch.setenv("FLEET_NIGHTLY_TIMEZONE", "Europe/Paris")
    nightly = project.definitions().resolve_schedule_def("nightly")
    assert (nightly.cron_schedule, nightly.execution_timezone) == ("5 14 * * *", "Europe/Paris")
    assert nightly.default_status == dg.DefaultScheduleStatus.RUNNING
    monkeypatch.setenv("FLEET_NIGHTLY_TIME", "25:00")
    assert "FLEET_NIGHTLY_TIME: '25:00' is not a time of day" in project.failure("run")


def test_tomorrow_follows_the_ticks_date_on_the_scenarios_clock(project):
    project.scenario("baseline", '[horizon]\nstart = "tomorrow"\ntimezone = "Europe/Paris"')
    # Already 30 March in Paris, so tomorrow is the day of 23 hours.
    (request,) = nightly_requests(project, datetime(2024, 3, 29, 23, 30, tzinfo=UTC))
    assert project.materialize("baseline", tags=request.tags).success
    summary = project.table("scenario_summary").iloc[0]
    assert (summary["start"], summary["hours"]) == (pd.Timestamp("2024-03-30 23:00Z"), 23)


def test_the_sensor_runs_just_what_changed_and_only_once(project):
    project.scenario("child", 'extends = "baseline"')
    project.scenario("loaded", '[site]\nbase_load = "load.csv"')
    load = "time,kW\n" + "".join(f"{hour:02}:00,3\n" for hour in range(24))
    project.write("load.csv", load)
    sensor = Sensor(project)
    assert sensor.tick() == []

    project.scenario("baseline", "# only a comment is new\n[site]\npv_kw = 0")
    assert sensor.tick() == []
    project.scenario("baseline", "[site]\npv_kw = 1")
    assert sensor.tick() == ["baseline", "child"]
    project.write("load.csv", load.replace(",3", ",4"))
    assert sensor.tick() == ["loaded"]
    project.write("eqasim/eqasim_trips.csv", TRIPS.replace("walk", "car"))
    assert sensor.tick() == ["baseline", "child", "loaded"]
    project.scenario("child", "[fleet")
    assert sensor.tick() == ["child"]
    assert sensor.tick() == []


def test_the_sensor_goes_by_the_stored_results(project):
    project.run()
    assert Sensor(project).tick() == []
    project.scenario("baseline", "[site]\npv_kw = 1")
    assert Sensor(project).tick() == ["baseline"]


@pytest.mark.parametrize(
    ("fault", "tries"), [(TransientError("A time-out."), 2), (InputError("A typo", "Mend it."), 1)]
)
def test_only_a_transient_fault_is_retried(project, monkeypatch, fault, tries):
    from fleet_assets.stages import schedule

    calls, solve_here = [], schedule.solve_here

    def fail_once(*arguments):
        calls.append(arguments)
        if len(calls) == 1:
            raise fault
        return solve_here(*arguments)

    monkeypatch.setattr(schedule, "solve_here", fail_once)
    monkeypatch.setenv("FLEET_RETRY_WAIT_SECONDS", "0")
    (request,) = nightly_requests(project, datetime(2024, 1, 1, 22, tzinfo=UTC))
    result = project.materialize("baseline", tags=request.tags)
    assert (len(calls), result.success) == (tries, tries > 1)
