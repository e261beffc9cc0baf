"""A fleet as a part of the site: `[fleet]`, or each `[fleets.NAME]`."""

from fleet_assets.settings.base import Efficiency, NonNegative, Settings, section
from fleet_assets.settings.costs import Bus, EnergyInvestment
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.settings.policy import PolicySettings
from fleet_assets.settings.series import Rate


class ExternalChargingSettings(Settings):
    """Charging on the road, in the slots in which the fleet's source allows it."""

    ac_kw: NonNegative = 0
    """Highest power at an AC charger, which works at the vehicle's `charge_efficiency`."""
    ac_price_per_kwh: Rate = 0.5
    """Price at an AC charger."""
    dc_kw: NonNegative = 0
    """Highest power at a DC charger."""
    dc_price_per_kwh: Rate = 0.7
    """Price at a DC charger."""
    dc_efficiency: Efficiency = 0.95
    """Share of the energy bought at a DC charger that reaches the battery."""


class FleetCostSettings(EnergyInvestment):
    """What a fleet costs and earns. `invest` adds kWh to the vehicles' batteries."""

    size_each_vehicle: bool = False
    """Whether `invest` chooses a size for each battery. False: all grow by the same kWh."""
    capex_per_vehicle: NonNegative = 0
    """Purchase price of a vehicle without its battery."""
    charger_capex_per_vehicle: NonNegative = 0
    """Purchase price of each vehicle's charger."""
    maintenance_per_vehicle_year: NonNegative = 0
    """Fixed yearly cost of a vehicle."""
    cost_per_km: Rate = 0
    """Running cost other than electricity, such as tyres or fuel."""
    charge_cost_per_kwh: Rate = 0
    """Running cost per kWh charged at the site, on top of the energy itself."""
    discharge_cost_per_kwh: Rate = 0
    """Running cost per kWh discharged at the site."""
    revenue_per_km: Rate = 0
    """Earned per km driven."""
    revenue_per_hour: Rate = 0
    """Earned per hour that a vehicle is away from its charger."""

    @property
    def prices_use(self) -> bool:
        """Whether distance or time costs or earns anything."""
        return bool(self.cost_per_km or self.revenue_per_km or self.revenue_per_hour)


class SiteFleetSettings(FleetSettings):
    """Which vehicles there are, what they can do, and what they cost."""

    bus: Bus = "ac"
    """The bus that its chargers are on."""
    co2_g_per_km: NonNegative | None = None
    """Emissions of a fleet of the kind "combustion". Unset: not counted."""
    external: ExternalChargingSettings = section()
    costs: FleetCostSettings = section()


class NamedFleetSettings(SiteFleetSettings):
    """One of several fleets. It takes every key that it leaves out from `[fleet]`."""

    policy: PolicySettings = section()
    """Its own policy. It takes every key that it leaves out from `[policy]`."""
