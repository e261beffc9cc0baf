"""One scenario's tables, in the shapes that its reports need."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.blocks import BY_SLOT, VehicleRows, ranges, stay_slots
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import sized_battery_kwh
from fleet_assets.timegrid import TimeGrid


@dataclass(frozen=True)
class ReportedResults:
    """What every report is made from. V counts the vehicles, and T the slots."""

    name: str
    scenario: Scenario
    grid: TimeGrid
    tables: Frames
    fingerprint: str
    picked: str | None = None
    """For a notebook: the one vehicle or zone that the charts of a single one show."""

    @property
    def currency(self) -> str:
        return self.scenario.reports.currency

    @cached_property
    def summary(self) -> "pd.Series[Any]":
        return self.tables["scenario_summary"].iloc[0]

    @property
    def notes(self) -> list[str]:
        return str(self.summary["notes"]).splitlines()

    @cached_property
    def ids(self) -> list[str]:
        return [*map(str, self.tables["fleet_vehicles"]["vehicle_id"].tolist())]

    @cached_property
    def is_session(self) -> Flags:
        """(V,)"""
        return ~np.isnan(self.each("arrival_s"))

    @property
    def noun(self) -> str:
        """What to call a row of `fleet_vehicles`."""
        return "session" if self.ids and self.is_session.all() else "vehicle"

    @property
    def has_zones(self) -> bool:
        return not self.tables["zone_summary"].empty

    @cached_property
    def shows_components(self) -> bool:
        """Whether the site has more than its power charts show, and so gets its own sections."""
        dispatch = self.tables["component_dispatch"]
        return bool(
            self.scenario.has_named_parts
            or self.tables["component_sizes"]["added"].any()
            or (self.scenario.site.peak_period != "horizon" and len(self.tables["peak_charges"]))
            or dispatch["flow"].isin(["external_ac", "external_dc"]).any()
        )

    def site(self, column: str) -> Floats:
        """(T,) A column of `optimization_results`."""
        return self.tables["optimization_results"][column].to_numpy(np.float64)

    def each(self, column: str) -> Floats:
        """(V,) A column of `fleet_vehicles`; NaN where it is null."""
        return self.tables["fleet_vehicles"][column].to_numpy(np.float64)

    def total(self, column: str) -> Floats:
        """(V,) A column of `session_results`."""
        return self.tables["session_results"][column].to_numpy(np.float64)

    @cached_property
    def battery_kwh(self) -> Floats:
        """(V,) With what sizing adds. NaN for a combustion vehicle."""
        return np.where(self.each("battery_kWh") > 0, sized_battery_kwh(self.tables), np.nan)

    def vehicle_of(self, table: str) -> Ints:
        """For each row of a table by vehicle and slot, its vehicle's row in `fleet_vehicles`."""
        vehicles = np.arange(len(self.ids), dtype=np.int32)  # half the memory of the default
        return np.asarray(vehicles.repeat(self._rows.count + BY_SLOT[table]))

    def row_in(self, table: str, vehicle: Ints, slot: Ints) -> Ints:
        """The row of such a table for each pair. A session's slot must be one of its stay."""
        return self._rows.row_in(table, vehicle, slot)

    def of_vehicles(self, vehicles: Ints, table: str, column: str) -> Floats:
        """(vehicles, T), or (vehicles, T+1) from `soc_results`. NaN where the table has no row."""
        count = self._rows.count[vehicles] + BY_SLOT[table]
        which = np.arange(len(vehicles)).repeat(count)
        slot = ranges(self._rows.first[vehicles], count)
        rows = self.row_in(table, vehicles[which], slot)
        values = np.full((len(vehicles), self.grid.slots + BY_SLOT[table]), np.nan)
        values[which, slot] = self.tables[table][column].to_numpy()[rows]
        return values

    def sparse(self, table: str, values: "pd.Series[Any]") -> csr_array:
        """(V, T) A value for each row of a table, without the zeros."""
        kept = values.to_numpy() != 0
        slot = self.tables[table]["slot"].to_numpy(np.int32)
        places = self.vehicle_of(table)[kept], slot[kept]
        return csr_array((values.to_numpy()[kept], places), (len(self.ids), self.grid.slots))

    @cached_property
    def set_points_kw(self) -> csr_array:
        """(V, T) Charging less discharging."""
        schedules = self.tables["charging_schedules"]
        return self.sparse("charging_schedules", schedules["Pc_kW"] - schedules["Pd_kW"])

    @cached_property
    def stay_slots(self) -> tuple[Ints, Ints]:
        """(V,) each: a session's first slot, and the one after its last. Others stay throughout."""
        return stay_slots(self.tables["fleet_vehicles"], self.grid.slots, self.grid.slot_s)

    def is_gone(self, vehicle: Ints, boundary: Ints) -> Flags:
        """Whether a slot boundary lies outside a session's stay."""
        first, end = self.stay_slots
        return (boundary < first[vehicle]) | (boundary > end[vehicle])

    @cached_property
    def _rows(self) -> VehicleRows:
        return VehicleRows.of(self.tables, self.grid.slots, self.grid.slot_s)


def soc_quantiles(boundary: Ints, soc: Floats, boundaries: int, shares: list[float]) -> Floats:
    """(shares, boundaries) Across the values of each slot boundary; NaN where it has none.

    One sort serves all boundaries, as each one's values are lifted above those of the one before.
    """
    lift, counts = soc.max(initial=0) + 1, np.bincount(boundary, minlength=boundaries)
    ordered = boundary * lift
    ordered += soc
    ordered.sort()
    there = np.flatnonzero(counts)
    position = (np.cumsum(counts) - counts)[there] + np.outer(shares, counts[there] - 1)
    below, above = (ordered[whole(position).astype(np.int64)] for whole in (np.floor, np.ceil))
    quantiles = np.full((len(shares), boundaries), np.nan)
    quantiles[:, there] = below + (above - below) * (position % 1) - there * lift
    return quantiles
