"""Fewer periods for the stays that have too many, wherever that does no harm.

A stay's new periods count only if they keep its energy, its least power and every shared limit.
Otherwise it keeps its plan, which is known to fit, and is sent as several profiles.
"""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.reports.ocpp.limits import SLACK, Limits
from fleet_assets.reports.ocpp.periods import TOLERATED_KWH, Periods, merge_neighbours, sum_before

_MOST_GATHERED_SLOTS = 30_000
"""Gathering goes stay by stay, so it ends after stays of so many slots in all."""


@dataclass(frozen=True)
class Rules:
    """What each stay's periods must keep to."""

    max_periods: int
    """In one profile."""
    step_kw: Floats
    """A tenth of the unit, the finest that OCPP takes."""
    min_kw: Floats
    """The vehicle's `min_charge_kw`."""
    pause_kw: Floats
    """Under it the charger pauses."""
    is_fixed: Flags
    """Whether the stay's energy must not move in time."""
    limits: Limits
    price: Floats
    """(T,) Of one more kWh at the site; 0 unless the plan minimises cost."""
    max_load: Floats
    """On each limit and slot: what it allows, or the plan's own load if that is more."""


def merge_periods(planned: Periods, rules: Rules, slot_s: int) -> Periods:
    """Average neighbours. Where that does harm, gather the energy into a few runs instead."""
    stays, count = len(rules.step_kw), planned.counts(len(rules.step_kw))
    # A coarse step needs a period to spare, or a pause to run into, to make up for rounding.
    pauses = planned.take(planned.kw == 0).counts(stays) > 0
    needs_spare = (rules.step_kw > 1e-3) & ((count > rules.max_periods) | ~pauses)
    most = np.maximum(rules.max_periods - needs_spare, 1)
    too_many = planned.take(((count > most) & ~rules.is_fixed)[planned.stay])
    if not len(too_many.stay):
        return planned

    averaged = merge_neighbours(too_many, most)
    is_worse = np.zeros(stays, np.bool_)
    for least_kw, tolerated_kwh in ((rules.min_kw, 0), (rules.pause_kw, TOLERATED_KWH)):
        before, after = (it.kwh(stays, it.is_under(least_kw)) for it in (too_many, averaged))
        is_worse |= after > before + tolerated_kwh
    periods = _within_limits(planned, averaged.take(~is_worse[averaged.stay]), rules)

    is_left = (periods.counts(stays) > rules.max_periods) & ~rules.is_fixed
    slots = np.bincount(periods.stay, periods.seconds) / slot_s * is_left
    is_left &= np.cumsum(slots) <= _MOST_GATHERED_SLOTS
    free = rules.max_load - rules.limits.load(periods.take(~is_left[periods.stay]))
    left = periods.take(is_left[periods.stay])
    # So many runs fit, with a pause before and after each.
    spans = merge_neighbours(left, np.full(stays, max((rules.max_periods - 1) // 2, 1)))
    found = (
        _gathered(left.take(left.stay == stay), spans.take(spans.stay == stay), free, rules, slot_s)
        for stay in np.flatnonzero(is_left)
    )
    gathered = [it for it in found if it is not None]
    if not gathered:
        return periods
    return _within_limits(periods, gathered[0].with_stays_of(*gathered), rules)


def _within_limits(periods: Periods, proposed: Periods, rules: Rules) -> Periods:
    """With the proposed stays, but for those that add to a limit that would be exceeded."""
    from scipy.sparse import csr_array

    def by_stay(some: Periods) -> csr_array:
        some = rules.limits.loading(some)
        usage, shape = rules.limits.usage(some), (len(rules.step_kw), len(rules.max_load))
        return csr_array((usage.loads(some.kw), (some.stay[usage.period], usage.key)), shape)

    is_taken = proposed.counts(len(rules.step_kw)) > 0
    added = by_stay(proposed) - by_stay(periods.take(is_taken[periods.stay]))
    free, adds = rules.max_load - rules.limits.load(periods), added > 0
    # A stay that goes back to its plan can crowd out another, so this repeats.
    while (is_refused := is_taken & (adds @ (is_taken @ added > free + SLACK))).any():
        is_taken &= ~is_refused
    return periods.with_stays_of(proposed.take(is_taken[proposed.stay]))


def _gathered(
    plan: Periods, spans: Periods, free: Floats, rules: Rules, slot_s: int
) -> Periods | None:
    """One stay with each span's energy in one run at one power. Takes its load out of `free`."""
    _, cells = plan.by_slot(slot_s)
    stay, usage = plan.stay[0], rules.limits.usage(cells)
    fits_kw = (free[usage.key] + SLACK) / usage.weight
    fits_kw = np.where(usage.is_count, np.where(fits_kw < 1, 0, np.inf), fits_kw)
    room_kw = np.full(len(cells.kw), plan.kw.max())
    np.minimum.at(room_kw, usage.period, fits_kw)
    least_kw = min(max(rules.min_kw[stay], rules.pause_kw[stay]), plan.kw.max())
    price = rules.price[cells.start_s // slot_s % len(rules.price)]

    kw, drawn_s = np.zeros(len(cells.kw)), cells.seconds.copy()
    for start_s, seconds in zip(spans.start_s, spans.seconds, strict=True):
        own = np.flatnonzero((cells.start_s >= start_s) & (cells.start_s < start_s + seconds))
        if cells.kw[own].any():
            run = _best_run(cells.take(own), room_kw[own], price[own], least_kw, rules.max_periods)
            if run is None:
                return None
            first, last, run_kw, last_s = run
            kw[own[first : last + 1]], drawn_s[own[last]] = run_kw, last_s
    np.subtract.at(free, usage.key, usage.loads(kw))
    return cells.split(drawn_s, kw, np.zeros(len(kw)))


def _best_run(
    cells: Periods, room_kw: Floats, price: Floats, least_kw: float, max_periods: int
) -> tuple[int, int, float, int] | None:
    """Of the runs that hold these slots' energy and fit, the cheapest, and then the most alike.

    Returns its first and last slot, its power, and its seconds in the last slot.
    """
    first, last = np.triu_indices(len(room_kw))
    total_kws = float(cells.kw @ cells.seconds)
    to_last_s = cells.start_s[last] - cells.start_s[first]
    # A run at the least power ends as soon as it has the energy.
    longest_s = max(total_kws // least_kw, 1) if least_kw else np.inf
    last_s = np.minimum(cells.seconds[last], longest_s - to_last_s)
    kw = np.maximum(total_kws / (to_last_s + last_s), least_kw)
    from_first_kw = np.where(np.tri(len(room_kw), k=-1, dtype=np.bool_), np.inf, room_kw)
    pauses = (first > 0) * 1 + ((last < last[-1]) | (last_s < cells.seconds[last]))
    fits = (last_s > 0) & (kw <= np.minimum.accumulate(from_first_kw, 1)[first, last])
    fits &= pauses < max_periods
    if not fits.any():
        return None

    def over_run(values: Floats) -> Floats:
        before = sum_before(values * cells.seconds, cells.stay)
        return np.asarray(before[last] - before[first] + values[last] * last_s)

    cost = np.where(fits, kw * over_run(price) / total_kws, np.inf)
    squared_error = kw * (total_kws - 2 * over_run(cells.kw))  # Less a constant.
    best = np.where(cost <= cost.min() + 1e-6, squared_error, np.inf).argmin()
    return int(first[best]), int(last[best]), float(kw[best]), int(last_s[best])
