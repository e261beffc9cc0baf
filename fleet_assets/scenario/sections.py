"""The sections of a scenario, and the components that they come to."""

from collections.abc import Mapping
from math import ceil

import pandas as pd

from fleet_assets.components.base import Component
from fleet_assets.components.fleet import Vehicles
from fleet_assets.components.investment import Purchase
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.settings.base import Document, section
from fleet_assets.settings.horizon import HorizonSettings
from fleet_assets.settings.policy import PolicySettings
from fleet_assets.settings.profiles import ProfileSettings
from fleet_assets.settings.reports import ReportSettings
from fleet_assets.settings.site_fleet import NamedFleetSettings, SiteFleetSettings
from fleet_assets.settings.solver import MIN_VEHICLES_PER_PART, SolverSettings
from fleet_assets.settings.strategy import EconomicsSettings, RollingSettings, SizingSettings
from fleet_assets.settings.zones import ZoneSettings
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import SiteSeries

_WHOLE_CELLS, _PART_CELLS = 32_000_000, 4_000_000
"""Vehicles × slots: the most that are solved at once, which takes 11 GB, and the size of a part."""


class Sections(Document):
    """A scenario's sections, each valid by itself. `Scenario` adds the checks across them."""

    nightly: bool = True
    """Whether the nightly schedule runs this scenario."""
    fleet: SiteFleetSettings = section()
    fleets: dict[str, NamedFleetSettings] | None = None
    """Several fleets, a `[fleets.NAME]` each, in place of the one. `fleets = {}`: no vehicles."""
    site: SiteSettings = section()
    zones: ZoneSettings | None = None
    """With this section, vehicles charge in zones that have their own limits, PV and load."""
    profiles: ProfileSettings = section()
    horizon: HorizonSettings = section()
    policy: PolicySettings = section()
    solver: SolverSettings = section()
    economics: EconomicsSettings = section()
    sizing: SizingSettings = section()
    rolling: RollingSettings | None = None
    """With this section, the horizon is planned a window at a time."""
    reports: ReportSettings = section()

    @property
    def all_fleets(self) -> Mapping[str, SiteFleetSettings]:
        """By name. The one of `[fleet]` is called "fleet"."""
        return {"fleet": self.fleet} if self.fleets is None else self.fleets

    @property
    def has_state(self) -> bool:
        """Whether each plan takes over from those before it."""
        return any(fleet.state for fleet in self.all_fleets.values())

    @property
    def counts_co2(self) -> bool:
        """Whether any price or factor of CO₂ is set."""
        factors = [self.profiles.co2, *(it.co2_g_per_kwh for it in self.site.generator.values())]
        factors += [fleet.co2_g_per_km for fleet in self.all_fleets.values()]
        return bool(self.policy.co2_price_per_tonne) or any(it is not None for it in factors)

    def parts(self, batteries: int, slots: int) -> int:
        """The number of parts into which the fleet solver divides a solve of this size."""
        if self.solver.parts or self.zones or batteries * slots <= _WHOLE_CELLS:
            return self.solver.parts or 1
        return max(
            min(ceil(batteries * slots / _PART_CELLS), batteries // MIN_VEHICLES_PER_PART), 1
        )

    def policy_of(self, fleet: str) -> PolicySettings:
        """The policy of the fleet of this name."""
        return self.policy if self.fleets is None else self.fleets[fleet].policy

    def section_of(self, fleet: str) -> str:
        """Where a fleet's keys stand in the file."""
        return "fleet" if self.fleets is None else f"fleets.{fleet}"

    @property
    def components(self) -> dict[str, Component]:
        """All parts of the site by name, with every short way of writing one expanded."""
        return dict(self.site.components()) | {
            name: Vehicles(keys, self.policy_of(name), self.section_of(name))
            for name, keys in self.all_fleets.items()
        }

    def purchases(self, vehicles: pd.DataFrame) -> dict[str, Purchase]:
        """Everything that has a size, by name. `vehicles` is `fleet_vehicles`."""
        bought = (part.purchases(name, vehicles) for name, part in self.components.items())
        return {name: purchase for each in bought for name, purchase in each.items()}

    def series(self, tables: Frames) -> SiteSeries:
        """The components' series, from this scenario's input tables."""
        typical_days, pv_kw = self.sizing.typical_days, self.site.pv_kw
        return SiteSeries(tables, self.horizon.slot_hours, typical_days, pv_kw)
