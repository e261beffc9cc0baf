"""Batteries as a part of a site: a fleet, or a stationary store as a fleet of one."""

from dataclasses import dataclass, field, replace
from math import inf
from typing import Literal, NamedTuple, Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.ageing import Ageing
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.bays import Bays
from fleet_assets.problem.schedule import Schedule
from fleet_assets.settings.policy import PolicySettings


@dataclass(frozen=True)
class Terms:
    """What a group adds to the objective. An array broadcasts to the shape given; None is 0.

    shortfall_penalty · (Σ shortfall + Σ missed target)
    + Σ Δt · (charge_price·charge + discharge_price·discharge + public_price·public)
    + Σ Δt · power_weight · (charge² + discharge²)
    + Σ deficit_price · max(0, deficit_level − soc) + Σ reserve_price · max(0, reserve − soc)
    """

    shortfall_penalty_per_kwh: float = 10
    charge_price_per_kwh: Floats | None = None
    """(V, T)"""
    discharge_price_per_kwh: Floats | None = None
    """(V, T) A cost, such as wear; a reward is negative."""
    public_prices_per_kwh: tuple[Floats, ...] = ()
    """(V, T) for each kind of public charging."""
    power_weight: Floats | None = None
    """(V, T), at least 0"""
    deficit_price_per_kwh: Floats | None = None
    """(V, T+1), at least 0"""
    reserve_price_per_kwh: Floats | None = None
    """(V, T+1), at least 0"""


@dataclass(frozen=True)
class PublicCharging:
    """Charging away from the site. Kinds that are in reach in one slot share its time."""

    name: str
    limit_kw: Floats
    """(V, T)"""
    efficiency: Floats
    """(V,)"""
    price_per_kwh: Floats
    """(T,)"""


class Terminal(NamedTuple):
    """A price on each kWh by which a battery ends under a level. Ending under it is no fault."""

    level_kwh: Floats
    """(V,)"""
    price_per_kwh: float
    """No more than half the shortfall penalty counts, so that driving comes first."""


@dataclass(frozen=True)
class Group:
    """Batteries on one bus. Arrays are (T,) unless they say otherwise."""

    name: str
    kind: Literal["fleet", "storage"]
    bus: str
    fleet: Fleet
    charge_cost_per_kwh: Floats
    """A running cost in money. What the objective makes of it is in `terms`."""
    discharge_cost_per_kwh: Floats
    public: tuple[PublicCharging, ...] = ()
    renewable: bool = False
    """Whether it takes renewable power alone, and so gives renewable power back."""
    policy: PolicySettings = field(default_factory=PolicySettings)
    vehicles: pd.DataFrame = field(default_factory=pd.DataFrame)
    """Its rows of `fleet_vehicles`, which hold each driver's weights."""
    bays: Bays | None = None
    """Set where sessions take turns on the rows of `fleet`. `vehicles` lists the sessions."""
    shortfall_price_per_kwh: float | None = None
    """As the user set it. None: high enough for driving to come first."""
    zone: Ints | None = None
    """(V, T) Which of the problem's `Zones` each vehicle stands in. None: all are on `bus`."""
    represents: float = 1
    """The real vehicles behind each row of `fleet`, whose energies and powers are their sums."""

    terms: Terms = field(default_factory=Terms)
    lowest_kw: Floats | float = -inf
    """With `highest_kw`: the range of the group's net power."""
    highest_kw: Floats | float = inf
    gain_kwh: tuple[float, float] = (0, inf)
    """The least and the most by which each battery ends above its start.

    The least is for a free start. A fixed one has a target in its place, which may be missed.
    """
    day_slots: int | None = None
    """On typical days, their length. Each begins at the level that the first one does."""

    existing_kwh: Floats | None = None
    """(V,) Of one battery, while the capacity is open. `fleet` then has any capacity above 0."""
    sizes_each: bool = False
    """Whether each battery gets a size of its own. The group's `Size` is then their mean."""
    power_grows: bool = False
    """Whether the power limits are C-rates, and so grow with the capacity."""
    ageing: Ageing | None = None
    """Set where lost capacity lowers the batteries' ceiling: in a rolling horizon."""
    terminal: Terminal | None = None
    """In a window of a rolling horizon, where it takes the place of the fleet's targets."""
    least_kw: tuple[Floats, Floats] | None = None
    """(V, T) each: lower bounds on charging and on discharging."""
    given: Schedule | None = None
    """A schedule that is already made. The rest of the site has to serve it."""

    @property
    def deficit_level_kwh(self) -> Floats:
        """(V,) A deficit price applies under this: the target, a fixed start, or full."""
        if self.terminal:
            return self.terminal.level_kwh
        fleet = self.fleet
        untargeted_kwh = np.fmin(fleet.start_kwh, fleet.ceiling_kwh[:, -1])
        return np.where(fleet.target_kwh > 0, fleet.target_kwh, untargeted_kwh)

    @property
    def returns_to_start(self) -> bool:
        """Whether each battery has to end at its start, and no higher."""
        return self.gain_kwh[1] < inf

    def deficit_prices_per_kwh(self) -> Floats | None:
        """(V, T+1) All prices on `max(0, deficit_level − soc)`, a missed target's included."""
        fleet, terms, terminal = self.fleet, self.terms, self.terminal
        with_target = np.flatnonzero(fleet.target_kwh > 0)
        if terms.deficit_price_per_kwh is None and not with_target.size and not terminal:
            return None
        prices = np.zeros(fleet.floor_kwh.shape)
        if terms.deficit_price_per_kwh is not None:
            prices += terms.deficit_price_per_kwh
        prices[with_target, fleet.end_slot[with_target]] += terms.shortfall_penalty_per_kwh
        if terminal:
            prices[:, -1] += min(terminal.price_per_kwh, terms.shortfall_penalty_per_kwh / 2)
        return prices

    def deficits(self, *, with_targets: bool = True) -> list[tuple[Floats, Floats]]:
        """Each (V,) level that has a price on what is under it, with those (V, T+1) prices."""
        own = self.terms.deficit_price_per_kwh
        if with_targets or self.terminal:  # beside a terminal value, there are no targets
            own = self.deficit_prices_per_kwh()
        pairs = (
            (self.deficit_level_kwh, own),
            (self.fleet.reserve_kwh, self.terms.reserve_price_per_kwh),
        )
        return [(kwh, prices) for kwh, prices in pairs if kwh is not None and prices is not None]

    def objective(self, schedule: Schedule, slot_hours: float) -> float:
        """The sum of its `terms`."""
        terms, powers_kw = self.terms, (schedule.charge_kw, schedule.discharge_kw)
        prices = terms.charge_price_per_kwh, terms.discharge_price_per_kwh
        priced = zip(
            (*prices, *terms.public_prices_per_kwh), (*powers_kw, *schedule.public_kw), strict=True
        )
        per_hour = sum((price * kw).sum() for price, kw in priced if price is not None)
        if terms.power_weight is not None:
            per_hour += sum((terms.power_weight * kw**2).sum() for kw in powers_kw)
        total = slot_hours * per_hour
        # As the tables have it: a solver's rounding misses no target, however high the penalty.
        total += terms.shortfall_penalty_per_kwh * schedule.lacking_kwh(self.fleet).sum()
        for level_kwh, under in self.deficits(with_targets=False):
            total += (under * np.maximum(level_kwh[:, None] - schedule.soc_kwh, 0)).sum()
        return float(total)

    @property
    def has_sessions(self) -> bool:
        """Whether its batteries come and go, so that what they gain is what they were sold."""
        return bool(len(self.vehicles) and self.vehicles["arrival_s"].notna().any())

    def column(self, name: str) -> Floats:
        """A column of `vehicles` as (V, 1); in bays, as (V, T) for the session that is there."""
        values = self.vehicles[name].to_numpy(np.float64, na_value=np.nan)
        return values[self.bays.session] if self.bays else values[:, None]

    def battery_sums(self, values: Floats | Flags | None) -> Floats:
        """Sums over slots or boundaries for each battery or session, in no order. None is 0."""
        if values is None:
            return np.zeros(0)
        if (bays := self.bays) is None:
            return np.asarray(values.sum(axis=1), np.float64)
        firsts = np.sort(bays.row * values.shape[1] + bays.first_slot)
        return np.add.reduceat(values.ravel(), firsts, dtype=np.float64)

    def public_kwh(self, schedule: Schedule, slot_hours: float) -> Floats | float:
        """(V, T) What public charging adds to the batteries."""
        pairs = zip(self.public, schedule.public_kw, strict=True)
        return sum(slot_hours * kind.efficiency[:, None] * power_kw for kind, power_kw in pairs)

    def with_open_slots(self, charging: Flags, discharging: Flags) -> Self:
        """The group with no power but in these (V, T) slots."""
        return replace(self, fleet=self.fleet.with_limits(charging, discharging))

    def without_minimum(self) -> Self:
        """The group with set-points of any power."""
        fleet = replace(self.fleet, min_charge_kw=np.zeros(self.fleet.shape[0]))
        return replace(self, fleet=fleet)

    def grown_by(self, added_kwh: Floats | float) -> Self:
        """The group with its capacity chosen."""
        if self.existing_kwh is None:
            return self
        factor = self.represents * (self.existing_kwh + added_kwh) / self.fleet.capacity_kwh
        fleet = self.fleet.scaled(factor)
        if self.power_grows:
            fleet = fleet.with_limits(factor[:, None], factor[:, None])
        return replace(self, fleet=fleet, existing_kwh=None)

    def times(self, count: int) -> Self:
        """Each row as `count` such batteries, which all do the same."""
        weight, least_kw, terminal = self.terms.power_weight, self.least_kw, self.terminal
        return replace(
            self,
            fleet=self.fleet.times(count),
            represents=count * self.represents,
            public=tuple(replace(it, limit_kw=count * it.limit_kw) for it in self.public),
            terms=replace(self.terms, power_weight=None if weight is None else weight / count),
            least_kw=least_kw and (count * least_kw[0], count * least_kw[1]),
            terminal=terminal and terminal._replace(level_kwh=count * terminal.level_kwh),
        )

    def take(self, rows: Ints | Flags | slice) -> Self:
        """These batteries alone, with their terms. The range of the net power stays."""

        def own(values: Floats | None) -> Floats | None:
            is_by_row = values is not None and values.ndim == 2 and len(values) > 1
            return values[rows] if values is not None and is_by_row else values

        terms, terminal = self.terms, self.terminal
        return replace(
            self,
            fleet=self.fleet.take(rows),
            public=tuple(
                replace(kind, limit_kw=kind.limit_kw[rows], efficiency=kind.efficiency[rows])
                for kind in self.public
            ),
            terms=Terms(
                terms.shortfall_penalty_per_kwh,
                own(terms.charge_price_per_kwh),
                own(terms.discharge_price_per_kwh),
                tuple(
                    np.broadcast_to(price, self.fleet.shape)[rows]
                    for price in terms.public_prices_per_kwh
                ),
                own(terms.power_weight),
                own(terms.deficit_price_per_kwh),
                own(terms.reserve_price_per_kwh),
            ),
            terminal=terminal and terminal._replace(level_kwh=terminal.level_kwh[rows]),
            zone=None if self.zone is None else self.zone[rows],
            least_kw=self.least_kw and (self.least_kw[0][rows], self.least_kw[1][rows]),
            existing_kwh=None if self.existing_kwh is None else self.existing_kwh[rows],
        )
