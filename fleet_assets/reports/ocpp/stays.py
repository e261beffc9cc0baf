"""When each vehicle stands at a charger, to the second."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.access import chargers_kw
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.trips import days_of, locate_stops
from fleet_assets.fleet.zones.choice import zone_layout
from fleet_assets.notes import Notes
from fleet_assets.reports.results import ReportedResults
from fleet_assets.scheduling.stays import find_stays
from fleet_assets.timegrid import DAY_S, TimeGrid

_Spans = tuple[Ints, Floats, Floats]
"""Stays as their vehicles' rows, their starts and their ends."""


class StayTimes(NamedTuple):
    """An entry for each stay, by vehicle and time. On a typical day one may end after midnight."""

    vehicle: Ints
    """Its row in `fleet_vehicles`."""
    start_s: Ints
    end_s: Ints


def is_daily(grid: TimeGrid) -> bool:
    """Whether the horizon is one typical day, which repeats."""
    return grid.start is None and grid.duration_s == DAY_S


def find_stay_times(results: ReportedResults) -> StayTimes:
    """From sessions or trips where there are any, as slots do not tell when a vehicle came."""
    sessions, is_left = np.flatnonzero(results.is_session), ~results.is_session
    found = [(sessions, results.each("arrival_s")[sessions], results.each("departure_s")[sessions])]
    if "typical_days" in results.tables:
        found.append(_from_episodes(results))
        is_left[found[-1][0]] = False
    if is_left.any():
        found.append(_from_slots(results, is_left))
    row, start_s, end_s = map(np.concatenate, zip(*found, strict=True))
    # Rounded inwards, to keep clear of every trip.
    whole = (row, np.ceil(start_s - 1e-6), np.floor(end_s + 1e-6))
    kept = np.flatnonzero(whole[2] > whole[1])
    order = kept[np.lexsort((whole[1][kept], row[kept]))]
    return StayTimes(*(values[order].astype(np.int64) for values in whole))


def _from_episodes(results: ReportedResults) -> _Spans:
    """The stops of simulated drivers that have a charger, repeated over the horizon."""
    days, fleet_of = results.tables["typical_days"], results.tables["fleet_vehicles"]["fleet"]
    driver, drivers = pd.factorize(days["vehicle_id"])
    row = pd.Index(results.ids).get_indexer(pd.Index(drivers, dtype=object))[driver]
    chosen = np.zeros(len(days), np.bool_)
    for name, fleet in results.scenario.all_fleets.items():
        if fleet.from_simulation and fleet.kind != "combustion":
            own = np.isin(row, np.flatnonzero(fleet_of == name))
            own &= days.index.isin(days_of(days, name).index)
            chosen |= own & (chargers_kw(days, fleet, Notes()) != 0)
    chosen &= (days["episode_type"] == "parked").to_numpy()
    if chosen.any() and (layout := zone_layout(results.scenario.zones, days, Notes())):
        by_place = chosen & results.tables["fleet_vehicles"]["zone"].isna().to_numpy()[row]
        chosen &= ~by_place | (locate_stops(days, by_place, layout, Notes())[0] >= 0)
    row, start_s, end_s = (
        np.asarray(values)[chosen] for values in (row, days["t_start"], days["t_end"])
    )

    # Clock changes cut the horizon into stretches. Each takes the stops of the days it touches.
    grid, pieces = results.grid, []
    behind_s = (grid.t_start_s - grid.clock_s) % DAY_S
    firsts = np.flatnonzero(np.diff(behind_s, prepend=-1))
    for first, end in zip(firsts, [*firsts[1:], grid.slots], strict=True):
        from_s, until_s = first * grid.slot_s, end * grid.slot_s
        midnight_s = from_s - grid.clock_s[first] - end_s.max(initial=0) // DAY_S * DAY_S
        shift_s = np.arange(midnight_s, until_s, DAY_S)[:, None]
        starts, ends = np.maximum(start_s + shift_s, from_s), np.minimum(end_s + shift_s, until_s)
        inside = ends > starts
        pieces.append((np.broadcast_to(row, inside.shape)[inside], starts[inside], ends[inside]))
    row, start_s, end_s = map(np.concatenate, zip(*pieces, strict=True))
    return _joined(row, start_s, end_s, grid)


def _joined(row: Ints, start_s: Floats, end_s: Floats, grid: TimeGrid) -> _Spans:
    """Pieces that touch or overlap as one stay."""
    if not len(row):
        return row, start_s, end_s
    order = np.lexsort((start_s, row))
    row, start_s, end_s = row[order], start_s[order], end_s[order]
    reached_s = pd.Series(end_s).groupby(row).cummax().to_numpy()
    begins = np.flatnonzero((np.diff(row, prepend=-1) != 0) | (start_s > np.roll(reached_s, 1)))
    return _over_midnight(row[begins], start_s[begins], np.maximum.reduceat(end_s, begins), grid)


def _over_midnight(row: Ints, start_s: Floats, end_s: Floats, grid: TimeGrid) -> _Spans:
    """On a day that repeats, the evening's stay goes on into the morning's."""
    if not is_daily(grid):
        return row, start_s, end_s
    first = np.flatnonzero(np.diff(row, prepend=-1))
    last = np.flatnonzero(np.diff(row, append=-1))
    wraps = (first != last) & (start_s[first] == 0) & (end_s[last] == DAY_S)
    end_s[last[wraps]] += end_s[first[wraps]]
    kept = np.delete(np.arange(len(row)), first[wraps])
    return row[kept], start_s[kept], end_s[kept]


def _from_slots(results: ReportedResults, chosen: Flags) -> _Spans:
    """A stay takes the end of its first slot, and the start of its last."""
    tables, grid = results.tables, results.grid
    profile = tables["discharge_profile"][chosen[results.vehicle_of("discharge_profile")]]
    plugged = profile["parked"] * profile["parked_share"]
    share: Floats = plugged.to_numpy(np.float64).reshape(-1, grid.slots)
    stays = find_stays(Fleet.from_tables(tables["fleet_vehicles"][chosen], profile, grid.slot_s))

    def shifted(flags: Flags, by: int) -> Flags:
        return np.pad(flags, ((0, 0), (1, 1)))[:, 1 + by : grid.slots + 1 + by]

    begins = stays.plugged & (stays.begins | ~shifted(stays.plugged, -1))
    row, first = np.nonzero(begins)
    _, last = np.nonzero(stays.plugged & (shifted(begins, 1) | ~shifted(stays.plugged, 1)))
    # A stay that is under way at the start has no arrival to wait for.
    late: Floats = np.where((first == 0) & (first == last), 0, 1 - share[row, first])
    end: Floats = np.where(first == last, late, 0) + last + share[row, last]
    row = np.flatnonzero(chosen)[row]
    return _over_midnight(row, (late + first) * grid.slot_s, end * grid.slot_s, grid)
