"""Ageing in a rolling horizon: lost capacity lowers the ceiling of the windows that follow."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.problem import Group, Problem


class Derating:
    """A group's ceilings (V, T+1), lowered window by window."""

    def __init__(self, group: Group, problem: Problem) -> None:
        self._fleet, self._problem, self._ageing = group.fleet, problem, group.ageing
        self.ceiling_kwh = np.array(group.fleet.ceiling_kwh)

    def lower(self, seen: slice, start_kwh: Floats) -> None:
        """Lower the ceilings in these slots by the capacity that is lost so far.

        A battery that is above its new ceiling comes down by driving, and is not forced to.
        """
        if self._ageing is None:
            return
        fleet, boundaries = self._fleet, slice(seen.start, seen.stop + 1)
        aged_kwh = (1 - self._ageing.lost_share[:, None]) * fleet.ceiling_kwh[:, boundaries]
        driven_kwh = np.pad(fleet.consumed_kwh[:, seen].cumsum(axis=1), ((0, 0), (1, 0)))
        least_kwh = np.fmax(fleet.floor_kwh[:, boundaries], start_kwh[:, None] - driven_kwh)
        self.ceiling_kwh[:, boundaries] = np.maximum(aged_kwh, least_kwh)

    def age(self, first: int, soc_kwh: Floats) -> None:
        """Let the batteries age by these levels (V, n+1), which begin at the slot `first`."""
        if self._ageing is not None and self._fleet.capacity_kwh.all():
            air_c = self._problem.air_c[first : first + soc_kwh.shape[1] - 1]
            share = soc_kwh / self._fleet.capacity_kwh[:, None]
            self._ageing = self._ageing.after(share, self._problem.slot_hours, air_c)


def derate_capacity(fleet: Fleet, ceiling_kwh: Floats) -> Fleet:
    """The fleet with these ceilings, and no target above them."""
    at_end_kwh = ceiling_kwh[np.arange(len(ceiling_kwh)), fleet.end_slot]
    return replace(
        fleet, ceiling_kwh=ceiling_kwh, target_kwh=np.minimum(fleet.target_kwh, at_end_kwh)
    )


def follow_with_ageing(problem: Problem, group: Group, follow: Callable[[Group], Group]) -> Group:
    """A rule is followed in one go. Its first run shows the ageing, which a second one keeps to."""
    fresh = follow(group)
    if group.ageing is None or fresh.given is None or problem.rolling is None:
        return fresh
    control_slots = problem.rolling.control_slots
    derating, soc_kwh = Derating(group, problem), fresh.given.soc_kwh
    for first in range(0, problem.slots, control_slots):
        stop = min(first + control_slots, problem.slots)
        start_kwh = np.full(len(soc_kwh), np.nan) if first else group.fleet.start_kwh
        derating.lower(slice(first, stop), start_kwh)
        derating.age(first, soc_kwh[:, first : stop + 1])
    worn = follow(replace(group, fleet=derate_capacity(group.fleet, derating.ceiling_kwh)))
    assert worn.given is not None
    # A rule stops charging at the ceiling, and leaves a fuller battery as it is.
    ceiling_kwh = np.maximum(derating.ceiling_kwh, worn.given.soc_kwh)
    return replace(worn, fleet=derate_capacity(group.fleet, ceiling_kwh))
