"""Which results are stale, as a check. Dagster's graph shows that, but no stale partitions."""

from typing import Any

import dagster as dg

from fleet_assets.defs.failures import explained
from fleet_assets.defs.project import Project
from fleet_assets.tables.summaries import SCENARIO_COMPARISON


def verdict(stale: list[str]) -> dict[str, Any]:
    """The check's outcome, whether a run or the sensor found it."""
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
    return dg.AssetCheckResult(**verdict([*frame.loc[frame["stale"] == 1, "scenario"]]))
