"""Charging by rule: slot by slot, with no prices and no solver."""

from fleet_assets.scheduling.rules.simulation import follow_rule, idle, uncoordinated

__all__ = ["follow_rule", "idle", "uncoordinated"]
