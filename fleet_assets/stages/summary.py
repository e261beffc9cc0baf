"""From a schedule's tables to its summary."""

from fleet_assets.evaluation.audit.findings import require_passed
from fleet_assets.evaluation.audit.summary import audit_summary
from fleet_assets.evaluation.economics import economics_tables
from fleet_assets.evaluation.indicators import summary_frame
from fleet_assets.evaluation.shortfalls import shortfalls_frame
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.alternatives import FAR_ABOVE
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.declaration import Frames


def summary_tables(name: str, scenario: Scenario, tables: Frames, notes: Notes) -> Frames:
    """The `SUMMARY_TABLES`. It raises unless the summary passes its audit."""
    grid = grid_of(scenario, tables)
    shortfalls = {"shortfalls": shortfalls_frame(tables["charging_schedules"], grid)}
    flows = tables["optimization_results"]
    if flows["P_imp_kW"].max() > FAR_ABOVE * flows["uncoordinated_P_imp_kW"].max() > 0:
        keys = "site.import_limit_kw, or site.peak_price_per_kw,"
        if scenario.zones and scenario.zones.metering == "own":
            keys = "zones.import_limit_kw"
        notes.add(
            "This schedule peaks at over twice the import of uncoordinated charging. "
            f"A lower {keys} spreads it out."
        )
    labels = {"scenario": name, "description": scenario.description, "notes": str(notes)}
    row = summary_frame({**tables, **shortfalls}, grid, scenario.sizing.typical_days, **labels)
    summary = {"scenario_summary": row}
    require_passed(audit_summary(scenario, {**tables, **summary}))
    return {**shortfalls, **summary, **economics_tables(scenario, tables, grid)}
