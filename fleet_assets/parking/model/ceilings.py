"""The most that an offer can earn, which is what makes the model's relaxations tight.

Relaxed, a car charges and discharges in the same slot, and earns the margin on losses that no
real schedule has. A real one falls into one case: a direction for its first slot, one for its
last, and a whole number n of the full slots between that charge. Put a value λ ≥ 0 on the room
that the request leaves in the battery. The slots are then independent, and sorting finds the
best n. Every λ bounds each case (weak duality), so the largest over the cases of the least over
λ bounds every schedule.
"""

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.parking.model.offers import Offers
from fleet_assets.parking.model.problem import Problem

_MARGINS_TRIED = 24
_FIRST_CHARGES, _LAST_CHARGES = np.array([[0, 0, 1, 1], [0, 1, 0, 1]])


def margin_ceilings(problem: Problem, offers: Offers) -> Floats:
    """(N, K) No less than the margins on charging minus those on discharging can come to."""
    plugged = offers.plugged_share[:, None, :]
    column = np.arange(plugged.shape[2])
    is_first = column == 0
    is_last = (column == np.count_nonzero(plugged, axis=2)[:, :, None] - 1) & ~is_first
    charge_kwh, discharge_kwh = (
        kw[:, :, None] * plugged * problem.slot_hours
        for kw in (offers.charge_kw, offers.discharge_kw)
    )
    # The first slot has only what lies above the floor to give. The last one gains from
    # discharging only what the battery could hold beyond the request.
    batteries, wanted_kwh = offers.batteries(problem), offers.wanted_kwh
    for at_end, stored_kwh in (
        (is_first, batteries.start_kwh - batteries.floor_kwh[:, 0]),
        (is_last, np.maximum(batteries.capacity_kwh - batteries.start_kwh - wanted_kwh, 0)),
    ):
        most_kwh = problem.discharge_efficiency * stored_kwh[:, None, None]
        discharge_kwh = np.where(at_end, np.minimum(discharge_kwh, most_kwh), discharge_kwh)

    by_case = np.array(np.inf)
    for value in _values_of_room(problem, offers):
        filling = offers.margin_per_kwh[:, None, :] - value * problem.charge_efficiency
        freeing = value / problem.discharge_efficiency - problem.discharge_margin_per_kwh
        discharging = discharge_kwh * np.maximum(freeing, 0)
        # What a slot gains by charging instead of discharging.
        switch = charge_kwh * np.maximum(filling, 0) - discharging
        by_ends = discharging.sum(axis=2, keepdims=True) + value * wanted_kwh[:, None, None]
        for at_end, charges in ((is_first, _FIRST_CHARGES), (is_last, _LAST_CHARGES)):
            by_ends = by_ends + (switch * at_end).sum(axis=2, keepdims=True) * charges
        between = np.where((plugged > 0) & ~is_first & ~is_last, switch, -np.inf)
        by_count = np.insert(-np.sort(-between, axis=2), 0, 0, axis=2).cumsum(axis=2)
        by_case = np.minimum(by_case, by_ends[:, :, :, None] + by_count[:, :, None, :])
    return np.asarray(by_case.max(axis=(2, 3)))


def _values_of_room(problem: Problem, offers: Offers) -> Floats:
    """The λ to try, each (N, 1, 1): where a slot starts or stops paying, the bound has a corner."""
    margins = np.where(offers.plugged_share > 0, offers.margin_per_kwh, 0)
    width = margins.shape[1]
    ranks = np.linspace(width - 1, 0, min(width, _MARGINS_TRIED)).round().astype(np.int64)
    charging = np.sort(margins, axis=1)[:, ranks].T / problem.charge_efficiency
    discharging = problem.discharge_margin_per_kwh * problem.discharge_efficiency
    values = np.vstack([np.zeros(len(offers)), np.full(len(offers), discharging), charging])
    return values[:, :, None, None]
