"""Set-points as the periods of charging profiles."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.reports.ocpp.stays import StayTimes
from fleet_assets.reports.results import ReportedResults
from fleet_assets.tables.blocks import ranges
from fleet_assets.timegrid import HOUR_S

TOLERATED_KWH = 0.01
"""A stay's energy may be off by this before anything is done or said about it."""


@dataclass(frozen=True)
class Periods:
    """Spans of one power, sorted by stay and time. They cover their stays without a gap."""

    stay: Ints
    start_s: Ints
    """From the horizon's start."""
    seconds: Ints
    kw: Floats
    """Negative: discharge."""

    @property
    def opens_stay(self) -> Flags:
        """Whether a period is its stay's first."""
        return np.asarray(np.diff(self.stay, prepend=-1) != 0)

    def joined(self, begins: Flags) -> "Periods":
        """Each period that `begins` does not flag joins the one before, at their mean power."""
        first, group = np.flatnonzero(begins), np.cumsum(begins) - 1
        seconds = np.bincount(group, self.seconds)
        # Taken around the first, so that equal periods keep their power to the last bit.
        excess = np.bincount(group, (self.kw - self.kw[first][group]) * self.seconds)
        kw = self.kw[first] + excess / seconds
        return Periods(self.stay[first], self.start_s[first], seconds.astype(np.int64), kw)

    def without_repeats(self) -> "Periods":
        """With neighbours of equal power joined."""
        return self.joined(self.opens_stay | (np.diff(self.kw, prepend=0) != 0))

    def take(self, chosen: Flags | Ints) -> "Periods":
        """Some of the periods."""
        return Periods(*(values[chosen] for values in vars(self).values()))

    def with_stays_of(self, *others: "Periods") -> "Periods":
        """With the periods of `others` for the stays that those have."""
        kept = self.take(~np.isin(self.stay, np.concatenate([it.stay for it in others])))
        columns = zip(*(vars(it).values() for it in (kept, *others)), strict=True)
        joined = Periods(*map(np.concatenate, columns))
        return joined.take(np.argsort(joined.stay, kind="stable"))

    def split(self, first_s: Ints, first_kw: Floats, second_kw: Floats) -> "Periods":
        """Each period as two, of which the first lasts `first_s`. Either may be empty."""
        halves = Periods(
            np.repeat(self.stay, 2),
            np.column_stack([self.start_s, self.start_s + first_s]).ravel(),
            np.column_stack([first_s, self.seconds - first_s]).ravel(),
            np.column_stack([first_kw, second_kw]).ravel(),
        )
        return halves.take(halves.seconds > 0).without_repeats()

    def by_slot(self, slot_s: int) -> tuple[Ints, "Periods"]:
        """The periods cut at the slots' borders: which one each piece is from, and the pieces."""
        end_s = self.start_s + self.seconds
        touched = (end_s - 1) // slot_s - self.start_s // slot_s + 1
        whole = np.repeat(np.arange(len(touched)), touched)
        border_s = ranges(self.start_s // slot_s, touched) * slot_s
        from_s = np.maximum(border_s, self.start_s[whole])
        seconds = np.minimum(border_s + slot_s, end_s[whole]) - from_s
        return whole, Periods(self.stay[whole], from_s, seconds, self.kw[whole])

    def counts(self, stays: int) -> Ints:
        """Each stay's number of periods."""
        return np.bincount(self.stay, minlength=stays)

    def kwh(self, stays: int, where: Flags | bool = True) -> Floats:
        """Each stay's energy, in all periods or in some."""
        return np.bincount(self.stay, self.kw * self.seconds * where, stays) / HOUR_S

    def is_under(self, least_kw: Floats) -> Flags:
        """Whether a period charges, but with less than its stay's `least_kw`."""
        return (self.kw > 0) & (self.kw < least_kw[self.stay] - 1e-4)


def planned_periods(results: ReportedResults, times: StayTimes) -> Periods:
    """Each slot's energy, spread over the seconds of it that the vehicle is there."""
    grid, schedules = results.grid, results.tables["charging_schedules"]
    stay = np.arange(len(times.vehicle))
    stays = Periods(stay, times.start_s, times.end_s - times.start_s, np.zeros(len(stay)))
    stay, cells = stays.by_slot(grid.slot_s)
    slot = cells.start_s // grid.slot_s % grid.slots
    row = results.row_in("charging_schedules", times.vehicle[stay], slot)
    net_kw = schedules["Pc_kW"].to_numpy()[row] - schedules["Pd_kW"].to_numpy()[row]
    # Two stays of a vehicle can share a slot.
    kw = net_kw * grid.slot_s / np.bincount(row, cells.seconds)[row]
    # To a tenth of a watt, so that a solver's last digits do not tell equal periods apart.
    return Periods(stay, cells.start_s, cells.seconds, np.round(kw, 4) + 0.0).without_repeats()


def sum_before(values: Floats, group: Ints) -> Floats:
    """For each value, the sum of the earlier ones in its group. `group` is sorted."""
    before = np.cumsum(values) - values
    return np.asarray(before - before[np.searchsorted(group, group)])


def merge_neighbours(periods: Periods, most: Ints) -> Periods:
    """Until each stay has `most` periods. The merges that add the least squared error go first."""
    while (excess := (periods.counts(len(most)) - most)[periods.stay]).max(initial=0) > 0:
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
        periods = periods.joined(~goes)
    return periods
