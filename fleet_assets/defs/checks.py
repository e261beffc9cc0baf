"""An audit as a blocking asset check."""

from collections.abc import Callable, Sequence

import dagster as dg

from fleet_assets.defs.messages import knowingly_beta
from fleet_assets.defs.project import Project
from fleet_assets.defs.steps import Partitions
from fleet_assets.evaluation.audit.findings import TOLERANCE, Finding, describe_broken
from fleet_assets.readers.settings.folder import D
from fleet_assets.tables.declaration import Frames, Table


@knowingly_beta()
def audit_check(
    guarded: Table,
    tables: Sequence[Table],
    audit: Callable[[D, Frames], list[Finding]],
    partitions: Partitions[D],
) -> dg.AssetChecksDefinition:
    """Audits `tables` as they are stored. Nothing below `guarded` runs unless that passes."""

    @dg.asset_check(
        asset=guarded.name,
        name="audit",
        description="Replays the written tables: limits, balances, end conditions and costs.",
        additional_deps=[table.name for table in tables if table != guarded],
        partitions_def=partitions.definition,
        blocking=True,
    )
    def check(context: dg.AssetCheckExecutionContext, project: Project) -> dg.AssetCheckResult:
        with partitions.step(context, project) as step:
            findings = audit(step.settings, step.read_all(tables))
        broken = describe_broken(findings)
        return dg.AssetCheckResult(
            passed=not broken,
            description=broken or f"All {len(findings)} rules hold to {TOLERANCE:g}.",
            metadata={finding.rule: float(finding.excess) for finding in findings},
        )

    return check
