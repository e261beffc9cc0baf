"""Repairs a solver's or a rule's set-points, and notes what that costs."""

from dataclasses import replace
from math import inf

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Schedule, Terms
from fleet_assets.scheduling.dispatch import Dispatch, is_no_worse
from fleet_assets.scheduling.headroom import Headroom
from fleet_assets.scheduling.setpoints.directions import enforce_one_direction
from fleet_assets.scheduling.setpoints.joint_search import (
    vehicles_compete,
    with_better_directions,
    with_less_shortfall,
)
from fleet_assets.scheduling.setpoints.minimum import enforce_min_power
from fleet_assets.scheduling.setpoints.rounds import replanned
from fleet_assets.scheduling.setpoints.site_view import unpriced_bus
from fleet_assets.scheduling.solve import Solver

_TOLERANCE_KWH = 1e-4
_TOKEN_PRICE = 1e-5
"""In shortfall penalties."""


def repair_setpoints(relaxed: Dispatch, solve_again: Solver, notes: Notes) -> Dispatch:
    """The optimum with one direction a slot, and with no set-point under `min_charge_kw`.

    Its bound and its shadow prices stay those of the relaxed problem.
    """
    one_way = enforce_one_direction(relaxed, solve_again)
    if not is_no_worse(one_way.objective, relaxed.objective):
        if vehicles_compete(one_way):
            one_way = with_better_directions(one_way)
        notes.add(
            "The relaxed optimum wastes energy by running both ways at once. Keeping to one "
            f"direction a slot adds {one_way.objective - relaxed.objective:,.4g} to the objective."
        )
    if (valid := enforce_min_power(one_way, solve_again)) is one_way:
        return one_way

    is_contested = vehicles_compete(valid)
    if is_contested:
        valid = with_less_shortfall(one_way, valid)
    if not is_no_worse(valid.objective, one_way.objective):
        notes.add(
            "Keeping every set-point at 0 or at least min_charge_kw adds "
            f"{valid.objective - one_way.objective:,.4g} to the objective."
        )
    added_kwh = valid.shortfall_kwh("fleet") - one_way.shortfall_kwh("fleet")
    _note_added_shortfall(added_kwh, notes, may_be_avoidable=is_contested)
    repeats_exactly = any(group.returns_to_start for group in valid.problem.fleets)
    if repeats_exactly and not is_no_worse(relaxed.objective, valid.objective):
        # The bound is for batteries that end where they start, and a set-point may overshoot that.
        return replace(valid, lower_bound=None)
    return valid


def enforce_min_power_on_rule(
    group: Group,
    schedule: Schedule,
    spare_kw: Floats,
    slot_hours: float,
    notes: Notes,
    headroom: Headroom | None = None,
) -> Schedule:
    """A rule's schedule with no set-point under the minimum: close to itself, not made cheap."""
    if not (faults := schedule.under_minimum(group.fleet.min_charge_kw)).any():
        return schedule
    # One token price for all slots, so that no energy is drawn beyond the rule's.
    penalty = group.terms.shortfall_penalty_per_kwh
    terms = Terms(
        penalty,
        charge_price_per_kwh=np.full((1, 1), _TOKEN_PRICE * penalty),
        reserve_price_per_kwh=group.terms.reserve_price_per_kwh,
    )
    unpriced = replace(
        group,
        fleet=group.fleet.without_discharge(),
        terms=terms,
        public=(),
        gain_kwh=(0, inf),
        day_slots=None,
    )
    bus = unpriced_bus(schedule.net_kw, np.full(len(spare_kw), -inf), spare_kw)
    if headroom:
        headroom.fill(schedule.charge_kw, allowed=True)
    valid = replanned(unpriced, bus, headroom, schedule, faults, slot_hours, by_rule=True)
    notes.count(int(faults.sum()), "Set-points of a rule that are moved to meet min_charge_kw")
    added_kwh = (valid.lacking_kwh(group.fleet) - schedule.lacking_kwh(group.fleet)).sum()
    _note_added_shortfall(added_kwh, notes, may_be_avoidable=False)
    return valid


def _note_added_shortfall(added_kwh: float, notes: Notes, *, may_be_avoidable: bool) -> None:
    if added_kwh > _TOLERANCE_KWH:
        notes.add(
            f"min_charge_kw adds {added_kwh:,.3g} kWh to the shortfall, where a slot, a battery "
            "or a limit has too little room for a set-point."
            + (" A better way to take turns may exist." if may_be_avoidable else "")
        )
