"""`dagster dev` as `make ui` starts it: the real daemon, and the real UI in Chromium."""

import re
import shutil
from datetime import UTC, datetime, timedelta

import pytest
import requests

from fleet_assets_tests.browser import chromium, new_tab
from fleet_assets_tests.operations.processes import free_port, serving, wait_for
from fleet_assets_tests.projects import CHECKOUT

RUNS = "{ runsOrError { ... on Runs { results { status tags { key value } } } } }"
STALE = """{
  inputs: assetNodeOrError(assetKey: {path: ["input_profiles"]}) {
    ... on AssetNode { staleStatus(partition: "by_hand") } }
  checks: assetCheckExecutions(
    assetKey: {path: ["scenario_comparison"]}, checkName: "up_to_date", limit: 20
  ) { evaluation { description timestamp } }
}"""


class Server:
    def __init__(self, port):
        self.url = f"http://127.0.0.1:{port}"

    def ask(self, query):
        try:
            return requests.post(f"{self.url}/graphql", json={"query": query}, timeout=60).json()
        except requests.ConnectionError:
            return None

    def finished(self, tag):
        """The status by partition of the ended runs that carry a tag."""
        statuses = {}
        for run in reversed(self.ask(RUNS)["data"]["runsOrError"]["results"]):
            tags = {item["key"]: item["value"] for item in run["tags"]}
            if tag in tags and run["status"] in ("SUCCESS", "FAILURE"):
                statuses[tags["dagster/partition"]] = run["status"]
        return statuses

    def staleness(self):
        """Dagster's own status of `by_hand`, and what the check said last."""
        data = self.ask(STALE)["data"]
        # They are listed as their runs began, and the nightly runs may overtake another.
        said = [check["evaluation"] for check in data["checks"] if check["evaluation"]]
        last = max(said, key=lambda evaluation: evaluation["timestamp"])
        return data["inputs"]["staleStatus"], last["description"]


@pytest.fixture
def server(project, monkeypatch):
    project.scenario("broken", "[fleet]\nsoc_max = 90")
    project.scenario("by_hand", "nightly = false")
    shutil.copy(CHECKOUT / ".dagster/dagster.yaml", project.root)
    monkeypatch.setenv("DAGSTER_HOME", str(project.root))
    monkeypatch.setenv("FLEET_SENSOR_SECONDS", "5")
    # The daemon must be up by then. The other steps fill the wait.
    monkeypatch.setenv("FLEET_NIGHTLY_TIME", f"{datetime.now(UTC) + timedelta(seconds=150):%H:%M}")
    port = free_port()
    command = ("dagster", "dev", "-w", str(CHECKOUT / "workspace.yaml"), "-p", str(port))
    with serving(project, "dagster", *command):
        started = Server(port)
        wait_for(lambda: started.ask(RUNS), "the web server")
        yield started


def materialize_in_the_ui(page, server, partition):
    page.route(re.compile(r"^https?://(?!127\.0\.0\.1)"), lambda route: route.abort())
    page.set_default_timeout(60_000)
    page.goto(f"{server.url}/locations/fleet/jobs/plan_scenario")
    page.get_by_role("button", name="Materialize all").click()
    page.get_by_text("Select a partition").click()
    page.get_by_text(partition, exact=True).first.click()
    page.get_by_text("Launch runs to materialize").click()  # closes the list
    page.get_by_role("button", name="Launch 1 run").click()
    wait_for(lambda: server.finished("dagster/from_ui"), "the run from the UI")
    page.goto(f"{server.url}/runs")
    page.get_by_text("Success", exact=True).first.wait_for()


def test_the_ui_the_sensor_and_the_schedule(project, server):
    with chromium() as browser, new_tab(browser) as tab:
        materialize_in_the_ui(tab.page, server, "by_hand")
    assert server.finished("dagster/from_ui") == {"by_hand": "SUCCESS"}
    assert server.staleness() == ("FRESH", "All results are up to date.")

    # The sensor's run fails, which keeps the stored results stale for long enough to be seen.
    project.scenario("by_hand", "nightly = false\nfleet.size = 99")
    assert wait_for(lambda: server.finished("dagster/sensor_name"), "the sensor's run") == {
        "by_hand": "FAILURE"
    }
    assert server.staleness() == ("STALE", "Stale: by_hand.")
    project.scenario("by_hand", "nightly = false\nfleet.size = 1")
    wait_for(lambda: server.finished("dagster/sensor_name") == {"by_hand": "SUCCESS"}, "its rerun")
    assert server.staleness() == ("FRESH", "All results are up to date.")
    assert project.table("scenario_summary", "by_hand")["vehicles"].item() == 1

    wait_for(lambda: len(server.finished("dagster/schedule_name")) == 2, "the nightly runs")
    assert server.finished("dagster/schedule_name") == {"baseline": "SUCCESS", "broken": "FAILURE"}
