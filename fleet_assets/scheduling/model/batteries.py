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


def define_batteries(
    fleet: Fleet,
    slot_hours: float,
    *,
    prefix: str = "",
    scale: cp.Expression | None = None,
    least_kw: tuple[Floats, Floats] | None = None,
    bought_kwh: cp.Expression | None = None,
) -> Batteries:
    """The variables' names begin with `prefix`.

    `scale` (V,) is a factor on each capacity that is still to be chosen, as in `Fleet.scaled`.
    `least_kw` are lower bounds on charging and discharging, and `bought_kwh` (V, T) reaches the
    batteries from elsewhere.
    """
    least_charge_kw, least_discharge_kw = least_kw or (None, None)
    charge_kw = up_to(fleet.charge_limit_kw, f"{prefix}charge_kw", least_charge_kw)
    discharge_kw = up_to(fleet.discharge_limit_kw, f"{prefix}discharge_kw", least_discharge_kw)
    shortfall_kwh, soc_kwh, constraints = (
        _levels(fleet, prefix) if scale is None else _scaled_levels(fleet, prefix, scale)
    )
    stored_kwh = slot_hours * (
        cp.multiply(fleet.charge_efficiency[:, None], charge_kw)
        - cp.multiply(1 / fleet.discharge_efficiency[:, None], discharge_kw)
    )
    if bought_kwh is not None:
        stored_kwh += bought_kwh
    kept_kwh = cp.multiply(fleet.retention, soc_kwh[:, :-1])
    constraints.append(soc_kwh[:, 1:] == kept_kwh + stored_kwh - fleet.consumed_kwh + shortfall_kwh)
    if (cyclic := np.flatnonzero(fleet.cyclic)).size:
        constraints.append(soc_kwh[cyclic, -1] >= soc_kwh[cyclic, 0])
    if (fixed := np.flatnonzero(~fleet.cyclic)).size:
        start_kwh = fleet.start_kwh[fixed]
        constraints.append(
            soc_kwh[fixed, 0]
            == (start_kwh if scale is None else cp.multiply(start_kwh, scale[fixed]))
        )
    return Batteries(charge_kw, discharge_kw, shortfall_kwh, soc_kwh, constraints)


_Levels = tuple[cp.Expression, cp.Expression, list[cp.Constraint]]
"""The shortfall, the SOC, and what keeps them in their ranges."""


def _levels(fleet: Fleet, prefix: str) -> _Levels:
    bounds = [fleet.floor_kwh, fleet.ceiling_kwh]
    soc_kwh = cp.Variable(fleet.floor_kwh.shape, f"{prefix}soc_kwh", bounds=bounds)
    return up_to(fleet.shortfall_limit_kwh, f"{prefix}shortfall_kwh"), soc_kwh, []


def _scaled_levels(fleet: Fleet, prefix: str, scale: cp.Expression) -> _Levels:
    def scaled(kwh: Floats) -> cp.Expression:
        return cp.multiply(kwh, cp.reshape(scale, (-1, 1), order="C"))

    soc_kwh = cp.Variable(fleet.floor_kwh.shape, f"{prefix}soc_kwh", nonneg=True)
    constraints = [soc_kwh <= scaled(fleet.ceiling_kwh)]
    if fleet.floor_kwh.any():
        constraints.append(soc_kwh >= scaled(fleet.floor_kwh))
    leak_kwh = fleet.shortfall_limit_kwh - fleet.consumed_kwh
    limit_kwh = np.where(leak_kwh > 0, np.inf, fleet.shortfall_limit_kwh)
    shortfall_kwh = up_to(limit_kwh, f"{prefix}shortfall_kwh")
    if (leak_kwh > 0).any():
        constraints.append(shortfall_kwh <= fleet.consumed_kwh + scaled(leak_kwh))
    return shortfall_kwh, soc_kwh, constraints


def up_to(limit: Floats, name: str, least: Floats | None = None) -> cp.Expression:
    """Values from `least`, or 0, to `limit`, with a variable only where the limit is above 0."""
    free = np.flatnonzero(limit > 0)
    if not free.size:
        return cp.Constant(np.zeros(limit.shape))
    highest = limit.ravel()[free]
    lowest = np.zeros(free.size) if least is None else np.minimum(least.ravel()[free], highest)
    values = cp.Variable(free.size, name, bounds=[lowest, highest])
    spread = sparse.csc_array(
        (np.ones(free.size), (free, np.arange(free.size))), shape=(limit.size, free.size)
    )
    return cp.reshape(spread @ values, limit.shape, order="C")
