"""The order in which vehicles are planned again, and how they come to share a tight limit.

Each one sees the true objective, so it gains by undoing what the earlier ones did to the fleet's
power. A limit is soft at first: a vehicle with no other way takes the room, and one with a choice
then gives way. The last rounds make it hard.
"""

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import SolveError
from fleet_assets.problem import Group, Schedule
from fleet_assets.scheduling.headroom import Headroom
from fleet_assets.scheduling.setpoints.records import Bus
from fleet_assets.scheduling.setpoints.replanner import ADDED_SHORTFALL, Replanner

# Prices of a kWh beyond a limit, in shortfall penalties. A soft one triples while its slot is
# breached, until it passes that of an added shortfall: whoever loses least gives way first.
_FIRST_SOFT, _HARD = 0.02, 1e7 * ADDED_SHORTFALL
_SOFT_ROUNDS = 12
_TURNS = 1500
"""Vehicles in a soft or a polishing round, for each bus: what is left to settle on one does not
grow with the fleet."""


def replanned(
    group: Group,
    bus: Bus,
    headroom: Headroom | None,
    ideal: Schedule,
    faults: Flags,
    slot_hours: float,
    *,
    by_rule: bool = False,
) -> Schedule:
    """`ideal` with valid set-points in place of `faults` (V, T), within the site's limits.

    What a rule leaves short stays so: making it up would lend the rule a foresight that it lacks.
    """
    replanner = Replanner(group, bus, headroom, ideal, slot_hours)
    vehicles, slots = faults.shape
    # Shuffled, since neighbours in a file tend to be alike and could not make up for each other.
    order = np.random.default_rng(0).permutation(vehicles)
    turns = _TURNS * replanner.buses
    per_kw = np.full((replanner.buses, slots), replanner.penalty_per_kwh * slot_hours)
    soft, hard = _FIRST_SOFT * per_kw, _HARD * per_kw

    for row in order[faults.sum(axis=1)[order] > 0]:
        replanner.replan(row, soft, keeps_shortfall=True)
    for done in range(_SOFT_ROUNDS):
        soft = np.where(replanner.breached, 3 * soft, soft)
        _relieve(replanner, np.roll(order, -done * turns)[:turns], soft)
    _relieve(replanner, order, hard)
    _relieve(replanner, order[::-1], hard)
    if replanner.is_breached:
        _start_afresh(replanner, order, hard)

    for row in np.resize(order, min(3 * vehicles, max(_TURNS, min(turns, vehicles)))).tolist():
        replanner.replan(row, hard, keeps_shortfall=by_rule)
    for row in np.flatnonzero(replanner.worse_off).tolist():
        replanner.replan(row, hard, keeps_shortfall=by_rule)
    if replanner.worse_off.any() and not by_rule:
        for row in order[ideal.shortfall_kwh.sum(axis=1)[order] > 0][:turns]:
            replanner.reclaim(row, hard)
    if replanner.is_breached:
        raise SolveError(
            f"No set-points were found that keep the site's limits in slot "
            f"{replanner.breached.any(axis=0).argmax()}, where the fleet cannot just rest. Lower "
            "fleet.min_charge_kw, or raise site.export_limit_kw."
        )
    return replanner.schedule


def _relieve(replanner: Replanner, order: Ints, breach_price_per_kw: Floats) -> None:
    """Plan again those who could relieve a breached slot, until there is none."""
    for row in order:
        if not replanner.is_breached:
            return
        if replanner.can_relieve(row):
            replanner.replan(row, breach_price_per_kw, keeps_shortfall=True)


def _start_afresh(replanner: Replanner, order: Ints, hard: Floats) -> None:
    """Vehicles that feed each other can be stuck in a breach. From rest, none arises."""
    for row in order:
        replanner.rest(row)
    for row in order:
        replanner.replan(row, hard, keeps_shortfall=True)
