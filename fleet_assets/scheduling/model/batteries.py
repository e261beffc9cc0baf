"""The battery equations. Every cvxpy model in the project uses these."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np
from scipy import sparse

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet, without_dust
from fleet_assets.scheduling.solution import Schedule


@dataclass(frozen=True)
class Batteries:
    """The variables of a `Fleet`, shaped as in a `Schedule`, and what binds them."""

    charge_kw: cp.Expression
    discharge_kw: cp.Expression
    shortfall_kwh: cp.Expression
    soc_kwh: cp.Expression
    constraints: list[cp.Constraint]

    @property
    def fleet_kw(self) -> cp.Expression:
        return cp.sum(self.charge_kw - self.discharge_kw, axis=0)

    def schedule(self) -> Schedule:
        """The values that the solver left in the variables."""
        parts = (self.charge_kw, self.discharge_kw, self.shortfall_kwh, self.soc_kwh)
        return Schedule(*(without_dust(np.ascontiguousarray(part.value)) for part in parts))


def define_batteries(fleet: Fleet, slot_hours: float) -> Batteries:
    charge_kw = up_to(fleet.charge_limit_kw, "charge_kw")
    discharge_kw = up_to(fleet.discharge_limit_kw, "discharge_kw")
    shortfall_kwh = up_to(fleet.shortfall_limit_kwh, "shortfall_kwh")
    soc_kwh = cp.Variable(
        fleet.floor_kwh.shape, "soc_kwh", bounds=[fleet.floor_kwh, fleet.ceiling_kwh]
    )
    stored_kwh = slot_hours * (
        cp.multiply(fleet.charge_efficiency[:, None], charge_kw)
        - cp.multiply(1 / fleet.discharge_efficiency[:, None], discharge_kw)
    )
    kept_kwh = cp.multiply(fleet.retention, soc_kwh[:, :-1])
    constraints = [soc_kwh[:, 1:] == kept_kwh + stored_kwh - fleet.consumed_kwh + shortfall_kwh]
    if (cyclic := np.flatnonzero(fleet.cyclic)).size:
        constraints.append(soc_kwh[cyclic, -1] >= soc_kwh[cyclic, 0])
    if (fixed := np.flatnonzero(~fleet.cyclic)).size:
        constraints.append(soc_kwh[fixed, 0] == fleet.start_kwh[fixed])
    return Batteries(charge_kw, discharge_kw, shortfall_kwh, soc_kwh, constraints)


def up_to(limit: Floats, name: str) -> cp.Expression:
    """Values from 0 to `limit`, with a variable only where the limit is above 0."""
    free = np.flatnonzero(limit > 0)
    if not free.size:
        return cp.Constant(np.zeros(limit.shape))
    values = cp.Variable(free.size, name, bounds=[np.zeros(free.size), limit.ravel()[free]])
    spread = sparse.csc_array(
        (np.ones(free.size), (free, np.arange(free.size))), shape=(limit.size, free.size)
    )
    return cp.reshape(spread @ values, limit.shape, order="C")
