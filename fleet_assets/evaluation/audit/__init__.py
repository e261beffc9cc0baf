"""Replays a written schedule from its tables, in plain numpy and with no code from any solver."""

from fleet_assets.evaluation.audit.batteries import audit_batteries
from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.evaluation.audit.network import audit_network
from fleet_assets.evaluation.audit.site import audit_plain_site
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames


def audit(scenario: Scenario, tables: Frames) -> list[Finding]:
    if not scenario.is_plain:
        return audit_network(scenario, tables)
    findings = [*audit_batteries(tables, scenario.horizon.slot_s)]
    # Rows that do not line up leave nothing to add up.
    return [*findings, *audit_plain_site(scenario, tables)] if findings[0].holds else findings
