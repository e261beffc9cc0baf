"""What a kind of component tells the rest of the package."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple

import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.components.investment import Purchase
from fleet_assets.energy.profiles import Profiles
from fleet_assets.notes import Notes
from fleet_assets.problem import Demand, DemandCharge, Flow, Group, Zones
from fleet_assets.settings.base import Settings
from fleet_assets.settings.costs import Bus, EnergyInvestment, PowerInvestment
from fleet_assets.settings.series import SeriesFile
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import SiteSeries
from fleet_assets.timegrid import TimeGrid

Part = Flow | Demand | Group | DemandCharge | Zones


@dataclass(frozen=True)
class Inputs:
    """A scenario's input tables, from which a component makes its parts."""

    tables: Frames
    series: SiteSeries
    grid: TimeGrid
    notes: Notes


class Investable(NamedTuple):
    """Something of a component that has a size and a price."""

    name: str
    section: str
    """Where its keys stand in a scenario file."""
    existing: float | None
    keys: PowerInvestment | EnergyInvestment


class Component:
    """A part of a site. Most are a section of keys too. `name` is what the user calls it."""

    kind: ClassVar[str]
    """Its word in the tables, and its section under `[site]`."""
    label: ClassVar[str]
    """Its word in reports."""
    colour: ClassVar[str]
    main_flow: ClassVar[str]
    """The flow that `delivered_kw` returns, unless a kind has its own rule."""

    @property
    def buses(self) -> tuple[str, ...]:
        """The buses that it is connected to."""
        raise NotImplementedError

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        """Its model: what it adds to the `Problem`."""
        raise NotImplementedError

    def series(self, name: str, profiles: Profiles) -> dict[tuple[str, str], Floats]:
        """Its rows of `component_profiles`, by name and quantity: by default, its keys' rates."""
        return rates_from_files(name, self, profiles) if isinstance(self, Settings) else {}

    def investables(self, name: str) -> Iterator[Investable]:
        """What it has that can be bought or sized."""
        yield from ()

    def purchases(self, name: str, vehicles: pd.DataFrame) -> dict[str, Purchase]:
        """What sizing and the economics count. `vehicles` is `fleet_vehicles`."""
        return {
            each.name: Purchase.of(self.kind, each.existing, each.keys)
            for each in self.investables(name)
        }

    def delivered_kw(self, flows_kw: Mapping[str, Floats]) -> Floats:
        """(T,) Of its flows by name, the power that its levelised cost is spread over."""
        return flows_kw[self.main_flow]

    def cost_and_revenue(
        self, name: str, flows_kw: Mapping[str, Floats], inputs: Inputs
    ) -> tuple[float, float]:
        """What it pays and earns over the horizon, beyond the prices of its flows."""
        return 0, 0


class OnOneBus(Settings, Component):
    """A component that is a section of keys, and is connected to one bus."""

    bus: Bus = "ac"
    """The bus that it is connected to."""

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.bus,)


def rates_from_files(
    name: str, keys: Settings, profiles: Profiles
) -> dict[tuple[str, str], Floats]:
    """The series of each cost, price or revenue among `keys` that names a file."""
    return {
        (name, key): (profiles.rate_per_kwh if key.endswith("_per_kwh") else profiles.column)(value)
        for key, value in keys
        if isinstance(value, Path | SeriesFile) and key.endswith(("_kwh", "_km", "_hour"))
    }
