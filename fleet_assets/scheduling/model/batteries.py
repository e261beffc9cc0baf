"""The battery equations. Every model for a general solver uses these, a parking study's too."""

from dataclasses import dataclass
from math import inf

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.fleet.batteries import Fleet, zero_if_tiny
from fleet_assets.problem import Schedule
from fleet_assets.scheduling.model.program import ProgramBuilder, values_at


@dataclass(frozen=True)
class Growth:
    """A capacity that is still to be chosen: `Fleet.scaled` by existing + per_added · added."""

    added: Ints
    """(V, 1) The column of what is added to each battery."""
    existing: Floats
    """(V, 1), as are the next two."""
    per_added: Floats
    largest: Floats
    of_power: bool
    """Whether the power limits grow too."""

    def variables(
        self,
        program: ProgramBuilder,
        name: str,
        upper: Floats,
        lower: Floats,
        fixed: Floats | float,
    ) -> Ints:
        """Variables from lower · scale to fixed + upper · scale."""
        lower, upper = np.broadcast_arrays(lower, upper)
        grows, is_pinned = upper > 0, lower == upper
        # A little beyond the row's reach, so that the row alone binds.
        columns = program.variables(name, fixed + np.where(grows, self.largest, 0) * upper + grows)
        most = np.where(grows, fixed + upper * self.existing, inf)
        program.constrain(
            (1, columns),
            (-upper * self.per_added, self.added),
            lower=np.where(grows & is_pinned, most, -inf),
            upper=most,
        )
        least = np.where((lower > 0) & ~is_pinned, lower * self.existing, -inf)
        program.constrain((1, columns), (-lower * self.per_added, self.added), lower=least)
        return columns


@dataclass(frozen=True)
class Batteries:
    """The columns of a `Fleet`, shaped as in a `Schedule`, and the rows of its energy balance."""

    charge: Ints
    discharge: Ints
    shortfall: Ints
    soc: Ints
    balance: Ints
    public: tuple[Ints, ...] = ()

    def schedule(self, x: Floats) -> Schedule:
        """What a solver's values say."""
        columns = self.charge, self.discharge, self.shortfall, self.soc, *self.public
        charge, discharge, shortfall, soc, *public = (
            zero_if_tiny(values_at(each, x)) for each in columns
        )
        return Schedule(charge, discharge, shortfall, soc, tuple(public))


def define_batteries(
    program: ProgramBuilder,
    fleet: Fleet,
    slot_hours: float,
    *,
    prefix: str = "",
    gain_kwh: tuple[float, float] = (0, inf),
    least_kw: tuple[Floats, Floats] | None = None,
    growth: Growth | None = None,
    lean: bool = False,
) -> Batteries:
    """Add the equation in `Fleet`'s docstring, its bounds, and the condition on its end.

    The variables' names begin with `prefix`. `gain_kwh` and `least_kw` are as in a `Group`.
    `lean` leaves out the bounds on a level that others imply.
    """
    nothing = np.zeros(1)

    def power(name: str, limit_kw: Floats, lowest_kw: Floats) -> Ints:
        if growth and growth.of_power:
            return growth.variables(program, prefix + name, limit_kw, nothing, 0)
        return program.variables(prefix + name, limit_kw, np.minimum(lowest_kw, limit_kw))

    least_charge_kw, least_discharge_kw = least_kw or (nothing, nothing)
    charge = power("charge_kw", fleet.charge_limit_kw, least_charge_kw)
    discharge = power("discharge_kw", fleet.discharge_limit_kw, least_discharge_kw)

    floor_kwh, ceiling_kwh, cyclic = fleet.floor_kwh.copy(), fleet.ceiling_kwh.copy(), fleet.cyclic
    floor_kwh[~cyclic, 0] = ceiling_kwh[~cyclic, 0] = fleet.start_kwh[~cyclic]
    if lean:
        _free_rising_levels(fleet, floor_kwh, ceiling_kwh)
    # A session that has left keeps its last level, which then needs no more variables.
    is_gone = np.arange(fleet.shape[1] + 1) > fleet.end_slot[:, None]
    if growth:
        leak_kwh = fleet.shortfall_limit_kwh - fleet.consumed_kwh
        soc = growth.variables(program, f"{prefix}soc_kwh", ceiling_kwh, floor_kwh, 0)
        shortfall = growth.variables(
            program, f"{prefix}shortfall_kwh", leak_kwh, nothing, fleet.consumed_kwh
        )
    else:
        floor_kwh[is_gone] = ceiling_kwh[is_gone] = 0
        soc = program.variables(f"{prefix}soc_kwh", ceiling_kwh, floor_kwh)
        soc = np.where(is_gone, np.take_along_axis(soc, fleet.end_slot[:, None], 1), soc)
        shortfall = program.variables(f"{prefix}shortfall_kwh", fleet.shortfall_limit_kwh)

    # Nor does it need equations, and neither does an empty bay. In a long log, most slots are such.
    is_empty = is_gone[:, 1:] | ((fleet.retention == 0) & (ceiling_kwh[:, 1:] == 0))
    balance = program.constrain(
        (fleet.retention, soc[:, :-1]),
        (slot_hours * fleet.charge_efficiency[:, None], charge),
        (-slot_hours / fleet.discharge_efficiency[:, None], discharge),
        (1, shortfall),
        (-1, soc[:, 1:]),
        lower=np.where(is_empty, -inf, fleet.consumed_kwh),
        upper=np.where(is_empty, inf, fleet.consumed_kwh),
    )
    if taper := fleet.taper:
        program.constrain(
            (1, charge[..., None]),
            (-taper.kw_per_kwh, soc[:, :-1, None]),
            upper=np.where(fleet.charge_limit_kw[..., None] > 0, taper.at_empty_kw, inf),
        )
    least, most = np.where(cyclic, gain_kwh[0], -inf), np.full(len(cyclic), gain_kwh[1])
    program.constrain((1, soc[:, -1]), (-1, soc[:, 0]), lower=least, upper=most)
    return Batteries(charge, discharge, shortfall, soc, balance)


def _free_rising_levels(fleet: Fleet, floor_kwh: Floats, ceiling_kwh: Floats) -> None:
    """While a level can only rise, its first floor and its last ceiling hold for all between.

    A solver's presolve then takes those levels out, which halves its time.
    """
    rises = (fleet.discharge_limit_kw == 0) & (fleet.retention == 1) & (fleet.consumed_kwh == 0)
    rises &= np.arange(fleet.shape[1]) < fleet.end_slot[:, None]
    is_implied = rises[:, :-1] & rises[:, 1:]
    is_implied &= (np.diff(floor_kwh)[:, :-1] <= 0) & (np.diff(ceiling_kwh)[:, 1:] <= 0)
    floor_kwh[:, 1:-1][is_implied], ceiling_kwh[:, 1:-1][is_implied] = -inf, inf
