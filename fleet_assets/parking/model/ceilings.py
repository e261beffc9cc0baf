"""The most that an offer can earn, which is what makes the model's relaxations tight.

Relaxed, a car charges and discharges in the same slot, and earns the margin on losses that no
real schedule has. In truth some whole number n of its slots charge. Put a value λ ≥ 0 on the
room in its battery: the slots are then independent, and the best n are found by sorting. Every
λ gives a bound for each n (weak duality), so the largest over n of the least over λ holds for
every schedule. It overestimates only where the battery's floor or ceiling gets in the way.
"""

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.parking.model.offers import Offers
from fleet_assets.parking.model.problem import Problem

_VALUES_TRIED = 24


def margin_ceilings(problem: Problem, offers: Offers) -> Floats:
    """(N, K) No less than the margins on charging minus those on discharging can come to."""
    hours = problem.slot_hours * offers.plugged_share[:, None, :]
    charge_kwh, discharge_kwh = (
        kw[:, :, None] * hours for kw in (offers.charge_kw, offers.discharge_kw)
    )
    margin = offers.margin_per_kwh[:, None, :]
    by_count = np.full((*offers.charge_kw.shape, hours.shape[2] + 1), np.inf)
    for value in _values_of_room(problem, offers):
        charging = charge_kwh * np.maximum(margin - value * problem.charge_efficiency, 0)
        freeing = value / problem.discharge_efficiency - problem.discharge_margin_per_kwh
        discharging = discharge_kwh * np.maximum(freeing, 0)
        best_first = -np.sort(discharging - charging, axis=2)
        none_charge = (
            discharging.sum(axis=2, keepdims=True) + value * offers.wanted_kwh[:, None, None]
        )
        by_count = np.minimum(by_count, np.dstack([none_charge, best_first]).cumsum(axis=2))
    return np.asarray(by_count.max(axis=2))


def _values_of_room(problem: Problem, offers: Offers) -> Floats:
    """The λ to try, each (N, 1, 1): where a slot starts or stops paying, the bound has a corner."""
    plugged = np.where(
        offers.plugged_share > 0, offers.margin_per_kwh, offers.margin_per_kwh[:, :1]
    )
    width = plugged.shape[1]
    ranks = np.linspace(0, width - 1, min(width, _VALUES_TRIED)).round().astype(np.int64)
    charging = np.sort(plugged, axis=1)[:, ranks].T / problem.charge_efficiency
    discharging = problem.discharge_margin_per_kwh * problem.discharge_efficiency
    values = np.vstack([np.zeros(len(offers)), np.full(len(offers), discharging), charging])
    return values[:, :, None, None]
