"""What every solver and rule answers."""

from dataclasses import dataclass
from typing import Literal

from fleet_assets.arrays import Flags, Floats
from fleet_assets.fleet.batteries import Fleet


@dataclass(frozen=True)
class Schedule:
    """What the batteries do. The site's flows follow from it: see `settlement`."""

    charge_kw: Floats
    """(V, T)"""
    discharge_kw: Floats
    """(V, T)"""
    shortfall_kwh: Floats
    """(V, T) As in the battery equation, so without missed targets."""
    soc_kwh: Floats
    """(V, T+1)"""

    @property
    def fleet_kw(self) -> Floats:
        """(T,) The fleet's net power."""
        net_kw: Floats = self.charge_kw.sum(axis=0) - self.discharge_kw.sum(axis=0)
        return net_kw

    def lacking_kwh(self, fleet: Fleet) -> Floats:
        """(V,) The shortfall, with missed targets."""
        driving_kwh: Floats = self.shortfall_kwh.sum(axis=1)
        return driving_kwh + fleet.missed_target_kwh(self.soc_kwh)

    def trickles(self, min_charge_kw: Floats) -> Flags:
        """(V, T) The set-points that are above 0, but under their vehicle's minimum."""
        power_kw = self.charge_kw + self.discharge_kw
        return (power_kw > 0) & (power_kw < min_charge_kw[:, None])


@dataclass(frozen=True)
class Solution:
    schedule: Schedule
    solver: str
    status: Literal["optimal", "feasible"]
    """`feasible`: a rule's schedule, or an optimum that was moved to make it fit real chargers."""
    lower_bound: float | None = None
    """No schedule has a lower objective."""
    marginal_price_per_kwh: Floats | None = None
    """(T,) The power balance's dual: what one more kWh of load adds to the objective."""
    import_limit_value_per_kw: Floats | None = None
    """(T,) The import limit's dual: what one more kW in a slot takes off the objective."""
