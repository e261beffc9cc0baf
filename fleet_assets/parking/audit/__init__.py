"""Replays a study's written plans from their tables, with no code from the model."""

from collections.abc import Iterator
from dataclasses import replace

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.bills import audit_bills, audit_margins
from fleet_assets.parking.audit.cars import audit_cars
from fleet_assets.parking.audit.chargers import audit_chargers, audit_equipment
from fleet_assets.parking.audit.figures import audit_figures
from fleet_assets.parking.audit.power import audit_power
from fleet_assets.parking.audit.record import StageRecord, audit_rows
from fleet_assets.parking.rows import of_stage
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.tables.declaration import Frames

_PARTS = (audit_chargers, audit_cars, audit_power, audit_margins, audit_bills, audit_figures)


def audit(study: Study, tables: Frames) -> list[Finding]:
    """The worst finding of each rule in each stage. `parking_summary` may be left out."""
    return [
        replace(found, rule=f"{stage}: {found.rule}")
        for stage in study.stages
        for found in _audit_stage(study, stage, tables)
    ]


def _audit_stage(study: Study, stage: Stage, tables: Frames) -> Iterator[Finding]:
    record = StageRecord(study, stage, of_stage(tables, stage))
    rows = audit_rows(record)
    yield rows
    # Rows that do not line up leave nothing to add up.
    if rows.holds:
        yield from audit_equipment(record, of_stage(tables, "planning")["parking_lots"])
        for part in _PARTS:
            yield from part(record)
