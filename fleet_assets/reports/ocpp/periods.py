"""Set-points as the periods of charging profiles: merged, capped in number and rounded."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.reports.ocpp.visits import Visits
from fleet_assets.timegrid import HOUR_S, TimeGrid

TOLERATED_KWH = 0.01
"""A stay's energy may be off by this before a period is split to make up for rounding."""


@dataclass(frozen=True)
class Periods:
    """By stay and time. They cover each stay without a gap."""

    stay: Ints
    start_s: Ints
    """From the horizon's start."""
    seconds: Ints
    kw: Floats

    @property
    def opens_stay(self) -> Flags:
        return np.asarray(np.diff(self.stay, prepend=-1) != 0)

    def merged(self, begins: Flags) -> "Periods":
        """Each period that does not begin anew joins the one before, at their mean power."""
        first, group = np.flatnonzero(begins), np.cumsum(begins) - 1
        seconds = np.bincount(group, self.seconds)
        # Taken around the first, so that equal periods keep their power to the last bit.
        excess = np.bincount(group, (self.kw - self.kw[first][group]) * self.seconds)
        kw = self.kw[first] + excess / seconds
        return Periods(self.stay[first], self.start_s[first], seconds.astype(np.int64), kw)

    def without_repeats(self) -> "Periods":
        return self.merged(self.opens_stay | (np.diff(self.kw, prepend=0) != 0))

    def fleet_kw(self, grid: TimeGrid) -> Floats:
        """(T,) The mean power of all periods in each slot."""
        period, slot, seconds = _cut(self.start_s, self.start_s + self.seconds, grid.slot_s)
        return np.bincount(slot % grid.slots, self.kw[period] * seconds, grid.slots) / grid.slot_s


def planned_periods(visits: Visits, charge_kw: Floats, grid: TimeGrid) -> Periods:
    """Each slot's energy, spread over the seconds of it that the vehicle is there."""
    stay, slot, seconds = _cut(visits.start_s, visits.end_s, grid.slot_s)
    cell = visits.row[stay] * grid.slots + slot % grid.slots
    kw = charge_kw.ravel()[cell] * grid.slot_s / np.bincount(cell, seconds)[cell]
    start_s = np.maximum(slot * grid.slot_s, visits.start_s[stay])
    # To a tenth of a watt, so that a solver's last digits do not tell equal periods apart.
    return Periods(stay, start_s, seconds, np.round(kw, 4)).without_repeats()


def _cut(start_s: Ints, end_s: Ints, slot_s: int) -> tuple[Ints, Ints, Ints]:
    """For each span and slot that overlap: the span, the slot and their common seconds."""
    touched = (end_s - 1) // slot_s - start_s // slot_s + 1
    span = np.repeat(np.arange(len(touched)), touched)
    slot = np.arange(len(span)) + (start_s // slot_s - np.cumsum(touched) + touched)[span]
    from_s = np.maximum(slot * slot_s, start_s[span])
    return span, slot, np.minimum((slot + 1) * slot_s, end_s[span]) - from_s


def capped(periods: Periods, most: int | Ints) -> Periods:
    """Merges the neighbours that add the least squared error. `most` may differ by stay."""
    while (excess := (np.bincount(periods.stay) - most)[periods.stay]).max(initial=0) > 0:
        seconds, before_s = periods.seconds, np.roll(periods.seconds, 1)
        error = np.diff(periods.kw, prepend=0) ** 2 * seconds * before_s / (seconds + before_s)
        border = np.flatnonzero((excess > 0) & ~periods.opens_stay)
        # Among equal errors every other border comes first, so that a zigzag halves each round.
        border = border[np.lexsort((border % 2, error[border], periods.stay[border]))]
        stay = periods.stay[border]
        rank = np.full(len(seconds), np.inf)
        rank[border] = np.arange(len(border)) - np.searchsorted(stay, stay)
        # A merge changes the errors beside it, so those borders wait for the next round.
        goes = (rank < excess) & (rank < np.roll(rank, 1)) & (rank < np.roll(rank, -1))
        periods = periods.merged(~goes)
    return periods


def rounded(periods: Periods, step_kw: float, most: int) -> Periods:
    """Every power to the step under or over it, such that each stay keeps its energy.

    Those nearest to the step above go up first. The one at which the energy is made up goes up
    for a part of its time only, if that is needed and the stay has room for one more period.
    """
    stay, seconds = periods.stay, periods.seconds
    steps, part = np.divmod(np.round(periods.kw / step_kw, 6), 1)
    order = np.lexsort((-part, stay))
    before_s = np.cumsum(seconds[order]) - seconds[order]
    ahead_s = np.empty_like(seconds)
    ahead_s[order] = before_s - before_s[np.searchsorted(stay, stay)]
    up_s = np.clip(np.rint(np.bincount(stay, part * seconds))[stay] - ahead_s, 0, seconds)
    up_s[part == 0] = 0

    is_needed = np.minimum(up_s, seconds - up_s) * step_kw / HOUR_S > TOLERATED_KWH
    splits = is_needed & (np.bincount(stay)[stay] < most)
    up_s = np.where(splits, up_s, (2 * up_s > seconds) * seconds).astype(np.int64)
    halves_s = np.column_stack([up_s, seconds - up_s]).ravel()
    kept = halves_s > 0
    return Periods(
        np.repeat(stay, 2)[kept],
        np.column_stack([periods.start_s, periods.start_s + up_s]).ravel()[kept],
        halves_s[kept],
        np.column_stack([steps + 1, steps]).ravel()[kept] * step_kw,
    ).without_repeats()


def fitted(periods: Periods, step_kw: float, most: int) -> Periods:
    """At most `most` periods in a stay, each a multiple of the step."""
    fitting = capped(periods, most)
    result = rounded(fitting, step_kw, most)
    off_kwh = np.abs(stay_kwh(result) - stay_kwh(periods))
    if most == 1 or off_kwh.max(initial=0) <= TOLERATED_KWH:
        return result
    # The stays that had no room for a split give up one more period for it.
    room = most - (off_kwh > TOLERATED_KWH)
    return rounded(capped(fitting, room), step_kw, most)


def stay_kwh(periods: Periods) -> Floats:
    return np.bincount(periods.stay, periods.kw * periods.seconds) / HOUR_S
