"""The written tables of a site, opened for its audit."""

from collections.abc import Callable, Container, Iterator
from copy import copy
from functools import cached_property, partial
from typing import Any, Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.tables.blocks import Block, VehicleRows
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import added_sizes, series_of
from fleet_assets.tables.zones import ZONE_PV


class Record:
    """A scenario with its tables. `kw` is the plan's power, or that of a dispatch beside it."""

    def __init__(self, scenario: Scenario, tables: Frames) -> None:
        self.scenario, self.site, self.tables = scenario, scenario.site, tables
        self.vehicles, self.solved = tables["fleet_vehicles"], tables["solver_results"].iloc[0]
        self.slot_s, self.slot_hours = scenario.horizon.slot_s, scenario.horizon.slot_hours
        self.series = scenario.series(tables)
        self.hours = self.series.hours
        self.stated = partial(series_of, tables["component_dispatch"], ["component", "flow"])
        self.kw: dict[tuple[str, str], Floats] = self.stated("power_kW")
        self.purchases, self.added = scenario.purchases(self.vehicles), added_sizes(tables)
        self.paid_peak_kw = np.fmax(self.series.profile("paid_peak_kW")[0], self.site.paid_peak_kw)
        self.pv_arrays = [*self.site.pv, *["pv"] * bool(self.site.pv_kw), ZONE_PV]
        self.renewables = [*self.pv_arrays, *self.site.wind]
        self.represents = self.fleet_key(lambda fleet: fleet.represents).to_numpy(np.float64)

    def fleet_key(self, key: Callable[[SiteFleetSettings], Any]) -> "pd.Series[Any]":
        """(V,) What `key` picks from the settings of each vehicle's fleet."""
        by_fleet = {name: key(fleet) for name, fleet in self.scenario.all_fleets.items()}
        return self.vehicles["fleet"].astype(object).map(by_fleet)

    @cached_property
    def uncoordinated(self) -> Self:
        """The same site under uncoordinated charging, which has its own paid peak."""
        other = self._with_powers("uncoordinated_kW")
        own_kw = self.series.profile("uncoordinated_paid_peak_kW")[0]
        other.paid_peak_kw = np.nan_to_num(own_kw, nan=self.paid_peak_kw)
        return other

    @cached_property
    def repeatable(self) -> Self:
        """The same site if every battery ends as it starts."""
        return self._with_powers("repeatable_kW")

    def alternative(self, name: str) -> Self | None:
        """The dispatch `unzoned`, `capped` or `foresight`, if there is one."""
        is_there = self.tables["component_dispatch"][f"{name}_kW"].notna().any()
        return self._with_powers(f"{name}_kW") if is_there else None

    def _with_powers(self, column: str) -> Self:
        """The same site, with another of the dispatches in `component_dispatch`."""
        other = copy(self)
        other.kw = self.stated(column)
        return other

    def size(self, component: str) -> float:
        """A component's size, with what sizing adds."""
        return self.purchases[component].existing + self.added.get(component, 0)

    def total_kw(self, *flows: str, of: Container[str] | None = None) -> Floats:
        """(T,) These flows summed over all components, or over those named in `of`."""
        chosen = [
            power
            for (component, flow), power in self.kw.items()
            if flow in flows and (of is None or component in of)
        ]
        return sum(chosen, np.zeros(self.series.slots))

    def pv_shares(self) -> tuple[float, float]:
        """The PV energy that stays on site, as a share of the available and of the load."""
        kw, weight = self.total_kw, self.series.weight
        used = np.maximum(kw("output", of=self.pv_arrays) - kw("export"), 0) @ weight
        load = kw("charge", of=self.scenario.all_fleets) + np.maximum(kw("served", "unserved"), 0)
        available = kw("output", "curtailed", of=self.pv_arrays)
        return share(used, available @ weight), share(used, load @ weight)

    @cached_property
    def rows(self) -> VehicleRows:
        """Which rows each vehicle has in the tables by vehicle and slot."""
        return VehicleRows.of(self.tables, self.series.slots, self.slot_s)

    def blocks(self, fleet: str | None = None) -> Iterator[Block]:
        """The vehicles of one fleet, or of all."""
        return self.rows.blocks(None if fleet is None else self.vehicles["fleet"] == fleet)

    def per_vehicle(self, figure: Callable[[Block], Floats]) -> Floats:
        """(V,) From a function that gives (N,) values for a block."""
        values = np.zeros(len(self.vehicles))
        for block in self.blocks():
            values[block.vehicles] = figure(block)
        return values

    def per_slot(self, figure: Callable[[Block], Floats], fleet: str | None = None) -> Floats:
        """(T,) The sum of the blocks' (N, L) values, over all that the vehicles stand for."""
        total = np.zeros(self.series.slots)
        for block in self.blocks(fleet):
            count, values = self.represents[None, block.vehicles], figure(block)
            # Vehicles that all have the whole horizon are quicker to sum first.
            scaled = count @ values if len(block.slot) == 1 else count.T * values
            np.add.at(total, block.slot, scaled)
        return total

    def summed(self, fleet: str, table: str, column: str) -> Floats:
        """(T,) A fleet's sum of one column. Null counts as 0."""
        return self.per_slot(lambda block: block.values(table, column, 0), fleet)

    def level_kwh(self, boundary: int) -> Floats:
        """(V,) In each vehicle's first row of `soc_results` (0), or in its last (-1)."""
        return self.per_vehicle(lambda block: block.values("soc_results", "SOC_kWh")[:, boundary])

    @cached_property
    def shortfall_kwh(self) -> Floats:
        """(V,) For one vehicle each, whatever it stands for."""
        return self.per_vehicle(lambda it: it.values("charging_schedules", "shortfall_kWh").sum(1))


def share(part: Floats, whole: Floats) -> float:
    """One sum over another, at most 1; NaN where the whole is 0."""
    return min(float(part / whole), 1) if whole > 0 else np.nan
