"""The audit of a site with components."""

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.evaluation.audit.network.batteries import audit_stores, audit_vehicles
from fleet_assets.evaluation.audit.network.flows import audit_flows
from fleet_assets.evaluation.audit.network.money import audit_money
from fleet_assets.evaluation.audit.network.record import Record
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames


def audit_network(scenario: Scenario, tables: Frames) -> list[Finding]:
    record, findings = Record(scenario, tables), list[Finding]()
    if any(len(power) != record.series.slots for power in record.kw.values()):
        return [Finding("one row for each flow and slot", 1, "component_dispatch")]
    for part in (audit_vehicles, audit_stores, audit_flows, audit_money):
        findings += part(record)
        # Rows that do not line up leave nothing to add up.
        if any(found.rule.startswith("one row") and not found.holds for found in findings):
            break
    worst: dict[str, Finding] = {}
    for found in findings:
        if found.rule not in worst or found.excess > worst[found.rule].excess:
            worst[found.rule] = found
    return [*worst.values()]
