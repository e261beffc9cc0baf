"""How each rule shares out too little power. Arrays are (V,), and the wishes exceed the budget."""

from collections.abc import Callable

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.scheduling.stays import find_stays

Sharing = Callable[[Floats, float, int, Floats], Floats]
"""From the wished powers, the budget in kW, the slot and the stored energies: the powers."""


def sharing(rule: str, fleet: Fleet) -> Sharing:
    match rule:
        case "equal":
            return lambda wish_kw, budget_kw, *_: _equally(wish_kw, budget_kw)
        case "fcfs":
            waited = find_stays(fleet).slots_since_arrival().astype(np.float64)
            return lambda wish_kw, budget_kw, t, _: _in_turn(wish_kw, budget_kw, -waited[:, t])
        case "lowest_soc":
            return lambda wish_kw, budget_kw, _, kwh: _in_turn(
                wish_kw, budget_kw, kwh / fleet.capacity_kwh
            )
        case _:
            # Nobody coordinates, so a limiter throttles everyone by the same factor.
            return lambda wish_kw, budget_kw, *_: wish_kw * (budget_kw / wish_kw.sum())


def _equally(wish_kw: Floats, budget_kw: float) -> Floats:
    """One cap for all, so what a modest vehicle leaves goes to the others."""
    rising_kw = np.sort(wish_kw)
    left_kw = budget_kw - (rising_kw.cumsum() - rising_kw)
    cap_kw: float = (left_kw / np.arange(len(wish_kw), 0, -1)).max()
    return np.minimum(wish_kw, cap_kw)


def _in_turn(wish_kw: Floats, budget_kw: float, rank: Floats) -> Floats:
    """The lowest rank is served first and in full. Ties go by the vehicles' order."""
    waiting = np.flatnonzero(wish_kw)
    queue = waiting[np.argsort(rank[waiting], kind="stable")]
    queued_kw = wish_kw[queue]
    power_kw = np.zeros(len(wish_kw))
    power_kw[queue] = np.clip(budget_kw - (queued_kw.cumsum() - queued_kw), 0, queued_kw)
    return power_kw
