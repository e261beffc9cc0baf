"""A whole scenario file."""

from fleet_assets.scenario.base import Settings, section
from fleet_assets.scenario.fleet import FleetSettings
from fleet_assets.scenario.horizon import HorizonSettings
from fleet_assets.scenario.policy import PolicySettings
from fleet_assets.scenario.profiles import ProfileSettings
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.scenario.solver import SolverSettings


class Scenario(Settings):
    """One planning question. Every key has a default, so an empty file is the base case."""

    description: str = ""
    """A line of your own, shown in reports."""
    fleet: FleetSettings = section()
    site: SiteSettings = section()
    profiles: ProfileSettings = section()
    horizon: HorizonSettings = section()
    policy: PolicySettings = section()
    solver: SolverSettings = section()

    @property
    def uses_simulation(self) -> bool:
        return self.fleet.from_simulation
