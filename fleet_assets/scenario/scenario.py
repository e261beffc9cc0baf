"""A whole scenario file."""

from fleet_assets.scenario.base import Document, section
from fleet_assets.scenario.fleet import FleetSettings
from fleet_assets.scenario.horizon import HorizonSettings
from fleet_assets.scenario.policy import PolicySettings
from fleet_assets.scenario.profiles import ProfileSettings
from fleet_assets.scenario.reports import ReportSettings
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.scenario.solver import SolverSettings


class Scenario(Document):
    """One planning question. Every key has a default, so an empty file is the base case."""

    nightly: bool = True
    """Whether the nightly schedule runs this scenario."""
    fleet: FleetSettings = section()
    site: SiteSettings = section()
    profiles: ProfileSettings = section()
    horizon: HorizonSettings = section()
    policy: PolicySettings = section()
    solver: SolverSettings = section()
    reports: ReportSettings = section()

    @property
    def uses_simulation(self) -> bool:
        return self.fleet.from_simulation
