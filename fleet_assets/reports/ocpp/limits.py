"""The limits that vehicles share: the site's import, its charged peak, its chargers, its zones.

All have one form. Each limit allows the fleet a load in each slot, and each period puts a load on
some of these: its power, or one charger. Arrays over limits and slots are flat, indexed by `key`.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.components.zones import zone_numbers
from fleet_assets.reports.ocpp.periods import Periods
from fleet_assets.reports.ocpp.stays import StayTimes
from fleet_assets.reports.results import ReportedResults

IMPORT, PEAK, CHARGERS, FIRST_ZONE = range(4)
SLACK = 1e-6
"""A load may pass a limit by this, for the last digits of sums."""


class LimitUsage(NamedTuple):
    """What periods put on the limits: an entry for each period, limit and slot that meet."""

    period: Ints
    key: Ints
    weight: Floats
    """The load of one kW, or of being on."""
    is_count: Flags
    """Whether the limit counts chargers and not power."""

    def loads(self, kw: Floats) -> Floats:
        """Each entry's load, if the periods had these powers."""
        return np.where(self.is_count, kw[self.period] != 0, kw[self.period]) * self.weight


class Limits:
    """What the fleet may draw, with the rest of the site running as planned."""

    def __init__(self, results: ReportedResults, times: StayTimes, planned: Periods) -> None:
        self._results, self._times, self._grid = results, times, results.grid
        self.represents = np.nan_to_num(results.each("represents"), nan=1)[times.vehicle]
        zones, site, t_start_s = results.tables["zones"], results.site, results.grid.t_start_s

        def numbers(column: "pd.Series[str]") -> Ints:
            """The numbers of these zones' limits; 0 for no zone."""
            zone = zone_numbers(column, results.tables).astype(np.int64)
            return np.where(zone < 0, 0, zone + FIRST_ZONE)

        self._parent = np.append([0] * FIRST_ZONE, numbers(zones["parent"]))
        spare = np.full((len(self._parent), results.grid.slots), np.inf)
        unstated_kw = np.inf if results.scenario.site.grid.connected else 0
        self.import_limit_kw = np.nan_to_num(site("import_limit_kW"), nan=unstated_kw)
        spare[IMPORT] = self.import_limit_kw
        for peak in results.tables["peak_charges"].query("price_per_kW > 0").to_dict("records"):
            is_within = (t_start_s >= peak["t_start"]) & (t_start_s < peak["t_end"])
            spare[PEAK, is_within] = peak["peak_kW"]
        spare[PEAK, results.tables["input_profiles"]["peak_counts"] == 0] = np.inf
        spare[[IMPORT, PEAK]] += site("P_exp_kW") - site("P_imp_kW")
        spare[CHARGERS] = results.scenario.site.chargers or np.inf
        self._zone_of_row = None
        if len(zones):
            flows = results.tables["zone_results"]
            zone = numbers(flows["zone"])
            limit_kw = zones["import_limit_kW"].fillna(np.inf).to_numpy()[zone - FIRST_ZONE]
            spare[zone, flows["slot"]] = limit_kw - flows["net_import_kW"]
            self._zone_of_row = numbers(results.tables["discharge_profile"]["zone"])
        else:  # With zones, curtailed PV may lie where a vehicle cannot reach it.
            spare[[IMPORT, PEAK]] += site("P_curt_kW")

        self._shared = [it for it in range(FIRST_ZONE) if np.isfinite(spare[it]).any()]
        self.allowed: Floats = spare.ravel()
        """The load at which each limit is reached; infinite where there is none."""
        planned_load = self.load(planned).reshape(spare.shape)
        planned_load[CHARGERS] = 0
        self.allowed = self.allowed + planned_load.ravel()

    def usage(self, periods: Periods) -> LimitUsage:
        """A period counts for all of its stay's time in a slot, however little of it it takes."""
        period, cells = periods.by_slot(self._grid.slot_s)
        usage = self._usage_within_slots(cells)
        return usage._replace(period=period[usage.period])

    def load(self, periods: Periods) -> Floats:
        """On each limit and slot, with every stay at its highest power in the slot."""
        _, cells = self.loading(periods).by_slot(self._grid.slot_s)
        slot = cells.start_s // self._grid.slot_s
        begins = cells.opens_stay | (np.diff(slot, prepend=0) != 0)
        if not begins.all():
            highest_kw = np.maximum.reduceat(cells.kw, np.flatnonzero(begins))
            cells = replace(cells.take(begins), kw=highest_kw)
        return self.total(self._usage_within_slots(cells), cells.kw)

    def _usage_within_slots(self, cells: Periods) -> LimitUsage:
        slot_s, slots, times = self._grid.slot_s, self._grid.slots, self._times
        slot = cells.start_s // slot_s
        until_s = np.minimum((slot + 1) * slot_s, times.end_s[cells.stay])
        share = (until_s - np.maximum(slot * slot_s, times.start_s[cells.stay])) / slot_s
        slot, every = slot % slots, np.arange(len(slot))

        # Pairs of cells and their keys. Even a site without limits gives one pair.
        met = [(every, it * slots + slot) for it in self._shared or [IMPORT]]
        if self._zone_of_row is not None:
            row = self._results.row_in("discharge_profile", times.vehicle[cells.stay], slot)
            zone = self._zone_of_row[row]
            while len(inside := np.flatnonzero(zone)):
                met.append((inside, zone[inside] * slots + slot[inside]))
                zone = self._parent[zone]
        cell, key = map(np.concatenate, zip(*met, strict=True))
        is_count = (key >= CHARGERS * slots) & (key < FIRST_ZONE * slots)
        weight = np.where(is_count, 1, share[cell]) * self.represents[cells.stay][cell]
        return LimitUsage(cell, key, weight, is_count)

    def loading(self, periods: Periods) -> Periods:
        """The periods that can load a limit."""
        return periods.take((periods.kw != 0) & np.isfinite(self.allowed).any())

    def total(self, usage: LimitUsage, kw: Floats) -> Floats:
        """The load on each limit and slot, if the periods had these powers."""
        return np.bincount(usage.key, usage.loads(kw), len(self.allowed)).astype(np.float64)

    def fleet_kw(self, periods: Periods) -> Floats:
        """(T,) The mean power of all vehicles in each slot."""
        slot_s, slots = self._grid.slot_s, self._grid.slots
        _, cells = periods.take(periods.kw != 0).by_slot(slot_s)
        kw_s = cells.kw * cells.seconds * self.represents[cells.stay]
        return np.bincount(cells.start_s // slot_s % slots, kw_s, slots) / slot_s
