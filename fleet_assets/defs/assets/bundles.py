"""Two assets that each stand for a set of tables, which keeps the lineage readable.

Each checks that its tables come from the same inputs. An asset below depends on it alone, in place
of on each table, and reads those that it needs.
"""

from collections.abc import Sequence
from typing import Any

import dagster as dg

from fleet_assets.defs.assets.sources import SCENARIOS
from fleet_assets.defs.metadata import stamped_result
from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import Context
from fleet_assets.tables.catalogue import INPUT_TABLES, SCHEDULE_TABLES
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.parquet import read_stamp


@dg.asset(
    deps=[table.name for table in INPUT_TABLES],
    partitions_def=SCENARIOS.definition,
    group_name="schedule",
)
def planning_inputs(context: Context, project: Project) -> dg.MaterializeResult[Any]:
    """The input tables together, checked to come from the same files. The optimiser takes these."""
    return _check_stamps(context, project, INPUT_TABLES)


@dg.asset(
    deps=[planning_inputs, *(table.name for table in SCHEDULE_TABLES)],
    partitions_def=SCENARIOS.definition,
    group_name="schedule",
)
def audited_plan(context: Context, project: Project) -> dg.MaterializeResult[Any]:
    """The schedule's tables with their inputs, once the audit has passed. Results take these."""
    return _check_stamps(context, project, [*INPUT_TABLES, *SCHEDULE_TABLES])


def _check_stamps(
    context: Context, project: Project, tables: Sequence[Table]
) -> dg.MaterializeResult[Any]:
    with SCENARIOS.step(context, project) as step:
        name = step.case.name
        stamps = {it.name: read_stamp(step.folders.table(it.name, name)) for it in tables}
        step.adopt_stamps(stamps, name)
    return stamped_result(step.stamp, {"tables": ", ".join(stamps)})
