"""`[fleet]`, or each `[fleets.NAME]`, as a part of the site."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from math import inf
from typing import Any, ClassVar

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Component, Inputs, Investable, Part, rates_from_files
from fleet_assets.components.investment import Purchase
from fleet_assets.components.zones import zone_numbers
from fleet_assets.energy.profiles import Profiles
from fleet_assets.errors import InputError
from fleet_assets.fleet.ageing import Ageing
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.bays import Bays, in_bays
from fleet_assets.fleet.frames import tables_of_fleet
from fleet_assets.problem import SITE, Group, PublicCharging
from fleet_assets.settings.policy import PolicySettings
from fleet_assets.settings.site_fleet import SiteFleetSettings

BAYS_FROM_CELLS = 2_000_000
"""Sessions × slots from which sessions share rows. Below it, a row for each is quick, and lets the
search for set-points plan some sessions together."""
_GAINS_KWH: dict[str | float, tuple[float, float]] = {
    "at_least_start": (0, inf),
    "same_as_start": (0, 0),
}


@dataclass(frozen=True)
class Vehicles(Component):
    """A fleet. Each vehicle follows the equation of `Fleet`, plus what public charging adds.

    Its keys are in `settings`, since the fleet's tables are made from them before there is a site.
    """

    kind: ClassVar = "fleet"
    label: ClassVar = "Fleet"
    colour: ClassVar = "blue"

    keys: SiteFleetSettings
    policy: PolicySettings
    section: str

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.keys.bus,)

    def series(self, name: str, profiles: Profiles) -> dict[tuple[str, str], Floats]:
        external, costs = self.keys.external, self.keys.costs
        return rates_from_files(name, external, profiles) | rates_from_files(name, costs, profiles)

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        keys, costs, rate = self.keys, self.keys.costs, inputs.series.rate
        if keys.kind == "combustion":
            return
        vehicles, profile = tables_of_fleet(name, inputs.tables, inputs.grid)
        bays, cells = None, len(vehicles) * inputs.grid.slots
        # Ageing lowers a whole row's ceiling, so sessions that age share rows only if they must.
        prefers_bays = keys.sessions and cells > BAYS_FROM_CELLS and not keys.ageing
        if prefers_bays or len(profile) < cells:
            profile = profile[profile["parked"] > 0]
            fleet, bays = in_bays(vehicles, profile, inputs.grid, keys.represents)
        else:
            fleet = Fleet.from_tables(vehicles, profile, inputs.grid.slot_s).times(keys.represents)
        if costs.invest and (fleet.taper or fleet.reserve_kwh is not None):
            cause = "batteries with a charge_curve or a reserve_soc cannot be sized"
            raise InputError(cause, "Remove those keys, or invest.", place=f"{self.section}.costs")
        zone = None
        if len(inputs.tables["zones"]):
            zone = _on_rows(zone_numbers(profile["zone"], inputs.tables), SITE, fleet, bays)
        discharge_cost = rate(name, "discharge_cost_per_kwh", costs.discharge_cost_per_kwh)
        is_priced = "shortfall_price" in keys.model_fields_set
        yield Group(
            name,
            "fleet",
            keys.bus,
            fleet,
            charge_cost_per_kwh=rate(name, "charge_cost_per_kwh", costs.charge_cost_per_kwh),
            discharge_cost_per_kwh=discharge_cost + self.policy.wear_price_per_kwh,
            public=tuple(self._public_charging(name, fleet, bays, profile, inputs)),
            policy=self.policy,
            vehicles=vehicles,
            shortfall_price_per_kwh=keys.shortfall_price if is_priced else None,
            bays=bays,
            zone=zone,
            represents=keys.represents,
            gain_kwh=_GAINS_KWH.get(keys.end_soc, (-inf, inf)),
            existing_kwh=vehicles["battery_kWh"].to_numpy() if costs.invest else None,
            sizes_each=costs.size_each_vehicle,
            ageing=Ageing.new(keys.ageing, len(vehicles)) if keys.ageing else None,
        )

    def investables(self, name: str) -> Iterator[Investable]:
        yield Investable(name, f"{self.section}.costs", self.keys.battery_kwh, self.keys.costs)

    def purchases(self, name: str, vehicles: pd.DataFrame) -> dict[str, Purchase]:
        """Its unit is one more kWh in every battery."""
        battery_kwh, costs = vehicles.loc[vehicles["fleet"] == name, "battery_kWh"], self.keys.costs
        count = len(battery_kwh) * self.keys.represents
        largest = Purchase.of(self.kind, float(battery_kwh.max()), costs)
        purchase = replace(
            largest,
            existing=float(battery_kwh.mean()),
            capex_per_unit=count * costs.capex_per_kwh,
            maintenance_per_unit=count * costs.maintenance_per_kwh_year,
            fixed_capex=count * (costs.capex_per_vehicle + costs.charger_capex_per_vehicle),
            fixed_maintenance=count * costs.maintenance_per_vehicle_year,
        )
        return {name: purchase}

    def delivered_kw(self, flows_kw: Mapping[str, Floats]) -> Floats:
        """What it charges anywhere, less what it feeds back."""
        return np.asarray(sum(flows_kw.values()) - 2 * flows_kw["discharge"])

    def cost_and_revenue(
        self, name: str, flows_kw: Mapping[str, Floats], inputs: Inputs
    ) -> tuple[float, float]:
        """What follows from the fleet's use, whatever the schedule."""
        costs, series = self.keys.costs, inputs.series
        if not costs.prices_use:
            return 0, 0
        km, away_hours = self.use(name, inputs)
        revenue = km @ series.rate(name, "revenue_per_km", costs.revenue_per_km)
        revenue += away_hours @ series.rate(name, "revenue_per_hour", costs.revenue_per_hour)
        return float(km @ series.rate(name, "cost_per_km", costs.cost_per_km)), float(revenue)

    def use(self, name: str, inputs: Inputs) -> tuple[Floats, Floats]:
        """(T,) each, weighted: the km that all its vehicles drive, and their hours away."""
        series = inputs.series
        if self.keys.sessions:
            return np.zeros(series.slots), np.zeros(series.slots)
        vehicles, profile = tables_of_fleet(name, inputs.tables, inputs.grid)
        km, parked = (
            profile[column].fillna(0).to_numpy(np.float64).reshape(len(vehicles), -1)
            for column in ("distance_km", "parked_share")
        )
        count = self.keys.represents
        return count * km.sum(axis=0) * series.weight, count * (1 - parked).sum(0) * series.hours

    def _public_charging(
        self, name: str, fleet: Fleet, bays: Bays | None, profile: pd.DataFrame, inputs: Inputs
    ) -> Iterator[PublicCharging]:
        external = self.keys.external
        efficiencies = {
            "ac": fleet.charge_efficiency,
            "dc": np.full(fleet.shape[0], external.dc_efficiency),
        }
        for kind, efficiency in efficiencies.items():
            if not (power_kw := getattr(external, f"{kind}_kw")):
                continue
            share = _on_rows(profile[f"external_{kind}_share"].fillna(0).to_numpy(), 0, fleet, bays)
            if not share.any():
                where = f"an external {kind.upper()} charger"
                inputs.notes.add(f"No vehicle of '{name}' is ever at {where}.")
            key = f"{kind}_price_per_kwh"
            price_per_kwh = inputs.series.rate(name, key, getattr(external, key))
            limit_kw = self.keys.represents * power_kw * share
            yield PublicCharging(f"external_{kind}", limit_kw, efficiency, price_per_kwh)


def _on_rows(column: Any, empty: float, fleet: Fleet, bays: Bays | None) -> Any:
    """(V, T) from a value for each row of the fleet's `discharge_profile`."""
    if bays is None:
        return column.reshape(fleet.shape)
    values = np.full(fleet.shape, empty, column.dtype)
    values[bays.cells] = column
    return values
