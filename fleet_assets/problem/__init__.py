"""What is to be planned, as plain arrays. Components write it, and `scheduling` solves it."""

from fleet_assets.problem.groups import Group, PublicCharging, Terminal, Terms
from fleet_assets.problem.parts import (
    ONE_KW,
    Added,
    Demand,
    DemandCharge,
    Emissions,
    Flow,
    Role,
    Size,
)
from fleet_assets.problem.schedule import Schedule
from fleet_assets.problem.whole import Problem, RollingWindows
from fleet_assets.problem.zones import SITE, Zones

__all__ = [
    "ONE_KW",
    "SITE",
    "Added",
    "Demand",
    "DemandCharge",
    "Emissions",
    "Flow",
    "Group",
    "Problem",
    "PublicCharging",
    "Role",
    "RollingWindows",
    "Schedule",
    "Size",
    "Terminal",
    "Terms",
    "Zones",
]
