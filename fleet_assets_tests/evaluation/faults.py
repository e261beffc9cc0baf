"""What the audit says of a planned run, once its tables or its scenario are changed."""

from fleet_assets.evaluation.audit import audit


def broken_rules(run, scenario=None, **tables):
    """The findings that do not hold, by their rules. `tables` take the place of the run's."""
    findings = audit(scenario or run.scenario, run.tables | tables)
    return {found.rule: found for found in findings if not found.holds}
