"""A fleet under a rule, as a part of its site: the power that it gets, and what it buys outside."""

from dataclasses import replace
from math import inf

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Problem, Schedule
from fleet_assets.scheduling.headroom import Headroom
from fleet_assets.scheduling.merit_order import supply_curve
from fleet_assets.scheduling.model.groups import define_group
from fleet_assets.scheduling.model.highs import solve_with_highs
from fleet_assets.scheduling.model.program import ProgramBuilder
from fleet_assets.scheduling.rules import PowerBudget, ZoneBudget, follow_rule
from fleet_assets.scheduling.setpoints import enforce_min_power_on_rule
from fleet_assets.scheduling.setpoints.chargers import with_spare_chargers

_SLACK_KWH = 1e-7


def spare_power(problem: Problem, group: Group) -> tuple[PowerBudget, Headroom | None]:
    """What the site and its zones have left after demands and given groups, without stores."""
    curve = supply_curve(problem, group.bus)
    site_kw = np.clip(curve.highest_kw, 0, group.highest_kw)
    rows = None
    if problem.chargers:
        rows = np.floor(problem.free_chargers() / group.represents + 1e-9).astype(np.int64)
    if problem.zones is None or problem.zones.bus != group.bus:
        return PowerBudget(site_kw, chargers=rows), None
    headroom = Headroom(problem, group, (curve.lowest_kw, curve.highest_kw))
    spare_kw = headroom.spare_kw
    site_kw = np.minimum(site_kw, spare_kw[-1])
    in_zones = None if group.zone is None else ZoneBudget(problem.zones, group.zone, spare_kw)
    return PowerBudget(site_kw, in_zones, rows), headroom


def follow_rule_at_site(problem: Problem, group: Group, notes: Notes) -> Group:
    """The group, bound to what its rule makes of the power that the site can spare."""
    budget, headroom = spare_power(problem, group)
    schedule = follow_rule(group.fleet, problem.slot_hours, group.policy, budget, group.bays)
    if group.policy.name == "uncoordinated":
        throttled = schedule.net_kw >= budget.site_kw - 1e-9
        if budget.in_zones:
            zones, zone, spare_kw = budget.in_zones
            drawn_kw = zones.with_children(zones.summed(zone, schedule.charge_kw))
            throttled |= ((drawn_kw > 0) & (drawn_kw >= spare_kw[:-1] - 1e-9)).any(axis=0)
        notes.count(
            int(throttled.sum()), "Slots in which a power limit throttles uncoordinated charging"
        )
    movable = group
    if budget.chargers is not None:
        # A set-point may move only to where a charger is free.
        has = with_spare_chargers(schedule.is_on, group.fleet.charge_limit_kw > 0, budget.chargers)
        movable = group.with_open_slots(has, has)
    schedule = enforce_min_power_on_rule(
        movable, schedule, budget.site_kw, problem.slot_hours, notes, headroom
    )
    return replace(group, given=with_public_charging(group, schedule, problem.slot_hours))


def with_public_charging(group: Group, schedule: Schedule, slot_hours: float) -> Schedule:
    """The same powers at the site, and the cheapest public charging for what they leave short."""
    if not group.public:
        return schedule
    schedule = replace(schedule, public_kw=tuple(np.zeros(group.fleet.shape) for _ in group.public))
    if not (rows := np.flatnonzero(schedule.lacking_kwh(group.fleet) > _SLACK_KWH)).size:
        return schedule
    short, theirs = group.take(rows), schedule.take(rows)
    # It starts and ends no lower than the rule has it, so that nothing is lived off.
    floor_kwh, ends = np.array(short.fleet.floor_kwh), [0, -1]
    floor_kwh[:, ends] = np.maximum(floor_kwh[:, ends], theirs.soc_kwh[:, ends] - _SLACK_KWH)
    fleet = replace(
        short.fleet,
        charge_limit_kw=theirs.charge_kw,
        discharge_limit_kw=theirs.discharge_kw,
        floor_kwh=floor_kwh,
        ceiling_kwh=np.maximum(short.fleet.ceiling_kwh, theirs.soc_kwh),
    )
    least_kw = theirs.charge_kw, theirs.discharge_kw
    pinned = replace(short, fleet=fleet, least_kw=least_kw, gain_kwh=(0, inf), day_slots=None)
    program = ProgramBuilder()
    batteries = define_group(program, pinned, slot_hours)
    return schedule.with_rows(rows, batteries.schedule(solve_with_highs(program.finished()).x))
