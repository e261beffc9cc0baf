"""All scenarios side by side, and a check for stale ones, which Dagster's graph does not show."""

from collections.abc import Iterator
from typing import Any

import dagster as dg

from fleet_assets.defs.io_manager import table_output
from fleet_assets.defs.messages import explained
from fleet_assets.defs.metadata import first_rows
from fleet_assets.defs.project import Project
from fleet_assets.defs.tables import table_out
from fleet_assets.stages.comparison import compare_scenarios
from fleet_assets.tables.summaries import SCENARIO_COMPARISON, SCENARIO_SUMMARY

_COMPARED = ["scenario", "total_cost", "saving", "peak_import_kW", "shortfall_kWh", "stale"]


@dg.asset(deps=[SCENARIO_SUMMARY.name], **table_out(SCENARIO_COMPARISON, "results", "pandas"))
def scenario_comparison(project: Project) -> Iterator[dg.Output[Any]]:
    """Every stored summary, stacked anew after each run."""
    # Under the lock, the last run to finish is also the last to write, and has seen all others.
    with explained(), project.lock(SCENARIO_COMPARISON.name):
        frame, stamp = compare_scenarios(project.folders)
        yield table_output("result", frame, stamp, first_rows(frame[_COMPARED]))


def staleness_result(stale: list[str]) -> dict[str, Any]:
    """The outcome of `up_to_date` for these stale scenarios, as a run or the sensor reports it."""
    return {
        "passed": not stale,
        "severity": dg.AssetCheckSeverity.WARN,
        "description": f"Stale: {', '.join(stale)}." if stale else "All results are up to date.",
        "metadata": {"stale_scenarios": len(stale)},
    }


@dg.asset_check(asset=SCENARIO_COMPARISON.name)
def up_to_date(project: Project) -> dg.AssetCheckResult:
    """Warns while a scenario's files have changed since its results were made."""
    with explained():
        frame, _ = project.read(SCENARIO_COMPARISON)
    return dg.AssetCheckResult(**staleness_result([*frame.loc[frame["stale"] == 1, "scenario"]]))
