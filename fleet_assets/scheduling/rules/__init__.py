"""Charging by rule: slot by slot, with no prices and no solver."""

from fleet_assets.scheduling.rules.sharing import PowerBudget, ZoneBudget
from fleet_assets.scheduling.rules.simulation import follow_rule, idle, uncoordinated

__all__ = ["PowerBudget", "ZoneBudget", "follow_rule", "idle", "uncoordinated"]
