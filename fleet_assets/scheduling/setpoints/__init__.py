"""Moves a schedule to set-points that a charger accepts: one direction a slot, and no trickles."""

from fleet_assets.scheduling.setpoints.steps import make_followable

__all__ = ["make_followable"]
