"""One site over one horizon: what every solver, rule and repair is given."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem.groups import Group
from fleet_assets.problem.parts import Added, Demand, DemandCharge, Emissions, Flow, Role, Size
from fleet_assets.problem.schedule import Schedule
from fleet_assets.problem.zones import Zones


class RollingWindows(NamedTuple):
    """Model predictive control: each plan sees so many slots, and so many of it are carried out."""

    prediction_slots: int
    control_slots: int
    sees_arrivals: bool = True
    """False: a session is unknown until it plugs in, and then known by its driver's word."""


@dataclass(frozen=True)
class Problem:
    """Flows, demands and groups of batteries on named buses. In each slot, on each bus:

        Σ to_buses · flow = Σ demands + Σ groups' (charge − discharge)

    The objective is

        bill_weight · (Σ weight·Δt · price · flow + demand charge + added sizes + fixed_cost)
        + unserved_penalty · Σ weight·Δt · unserved
        + flatten_weight · Σ Δt · (demands + groups' net power − available renewable power)²
        + each group's `Terms`
    """

    slot_hours: float
    weight: Floats
    """(T,) How much each slot's costs count: 1, but for typical days."""
    flows: tuple[Flow, ...]
    demands: tuple[Demand, ...] = ()
    groups: tuple[Group, ...] = ()
    sizes: Mapping[str, Size] = field(default_factory=dict)
    demand_charge: DemandCharge | None = None
    chargers: int | None = None
    """The most vehicles with power in one slot. Solvers ignore it; it is met after them."""
    zones: Zones | None = None
    emissions: Emissions | None = None
    """None: they are not known."""
    budget: float | None = None
    """The most capex of all added sizes."""
    fixed_cost: float = 0
    unserved_price_per_kwh: float | None = None
    """As the user set it. None: high enough for demand to come before all else."""
    rolling: RollingWindows | None = None
    """None: the whole horizon is planned at once."""
    parts: int = 1
    """Into so many the fleet solver divides the vehicles."""
    air_c: Floats = field(default_factory=lambda: np.zeros(0))
    """(T,) For ageing. NaN where it is not known."""

    policy: str = "cost"
    """The policy whose objective the next three fields and the groups' terms state."""
    bill_weight: float = 1
    flatten_weight: float = 0
    unserved_penalty_per_kwh: float = 20

    @property
    def slots(self) -> int:
        return len(self.weight)

    @property
    def buses(self) -> list[str]:
        buses = {bus for flow in self.flows for bus in flow.to_buses}
        return sorted(buses | {it.bus for it in self.demands} | {it.bus for it in self.groups})

    @property
    def fleets(self) -> list[Group]:
        return [group for group in self.groups if group.kind == "fleet"]

    @property
    def free_groups(self) -> list[Group]:
        """Those whose schedule is still to be made."""
        return [group for group in self.groups if group.given is None]

    @property
    def steered_groups(self) -> list[Group]:
        """The free groups whose schedule the policy's objective decides.

        These are the fleets, and under `flatten` the stores too. Other stores are dispatched around
        them at least cost.
        """
        return [g for g in self.free_groups if g.kind == "fleet" or self.flatten_weight > 0]

    @property
    def steered_cells(self) -> int:
        """Batteries times slots, of the steered groups: the size of a solve."""
        return self.slots * sum(group.fleet.shape[0] for group in self.steered_groups)

    @property
    def open_sizes(self) -> list[str]:
        """The names of the sizes that the optimiser may add to."""
        return [name for name, size in self.sizes.items() if size.room > 0]

    @property
    def is_quadratic(self) -> bool:
        weights = (group.terms.power_weight for group in self.free_groups)
        return self.flatten_weight > 0 or any(it is not None and it.any() for it in weights)

    @property
    def co2_price_per_kg(self) -> float:
        return self.emissions.price_per_kg if self.emissions else 0

    def co2_cost_per_kwh(self, component: str, flow: str) -> Floats | float:
        """The part of a flow's price that is not money."""
        emissions = self.emissions
        return emissions.price_per_kg * emissions.kg_per_kwh(component, flow) if emissions else 0

    def money_per_kwh(self, flow: Flow) -> Floats:
        """(T,) A flow's price without that of its CO₂."""
        return flow.price_per_kwh - self.co2_cost_per_kwh(flow.component, flow.name)

    def group(self, name: str) -> Group:
        return next(group for group in self.groups if group.name == name)

    def rows(self, role: Role) -> list[int]:
        """Where the flows with this role stand in `flows`."""
        return [row for row, flow in enumerate(self.flows) if flow.role == role]

    def shared_ratings(self) -> list[list[int]]:
        """The rows of all flows, with those together that share a size and a name."""
        shared: dict[tuple[str | int, str], list[int]] = {}
        for row, flow in enumerate(self.flows):
            shared.setdefault((flow.size or row, flow.name), []).append(row)
        return [*shared.values()]

    def rating_kw(self, flow: Flow, *, largest: bool = False) -> Floats:
        """(T,) What its size allows as it is, or with all that may be added; else its limit."""
        if flow.size is None:
            return flow.limit_kw
        size = self.sizes[flow.size]
        rated_kw = size.existing + (size.room if largest else 0)
        if flow.per_size is None:
            return np.full(self.slots, float(rated_kw))
        return np.where(flow.per_size > 0, rated_kw, 0) * flow.per_size

    def power_range_kw(self, group: Group) -> tuple[Floats, Floats]:
        """(T,) each: the least and most net power that the batteries allow at their largest."""
        fleet, factor = group.fleet, 1.0
        if group.power_grows and group.existing_kwh is not None:
            largest_kwh = group.existing_kwh + self.sizes[group.name].room
            factor = float((largest_kwh / fleet.capacity_kwh).max())
        return -factor * fleet.discharge_limit_kw.sum(0), factor * fleet.charge_limit_kw.sum(0)

    def range_can_bind(self, group: Group) -> bool:
        """Whether the batteries could pass the group's `lowest_kw` or `highest_kw`."""
        if np.isinf(group.lowest_kw).all() and np.isinf(group.highest_kw).all():
            return False
        least_kw, most_kw = self.power_range_kw(group)
        return bool(((least_kw < group.lowest_kw) | (most_kw > group.highest_kw)).any())

    def fixed_load_kw(self, bus: str) -> Floats:
        """(T,) The demands on a bus, and the groups there whose schedule is given."""
        loads_kw = [demand.power_kw for demand in self.demands if demand.bus == bus]
        loads_kw += [
            group.given.net_kw for group in self.groups if group.given and group.bus == bus
        ]
        return sum(loads_kw, np.zeros(self.slots))

    def free_chargers(self) -> Floats:
        """(T,) Those that the fleets whose schedule is given leave."""
        taken = (it.represents * it.given.is_on.sum(axis=0) for it in self.fleets if it.given)
        return (self.chargers or np.inf) - sum(taken, np.zeros(self.slots))

    def given_by_zone_kw(self) -> Floats:
        """(Z+1, T) The net power of the groups on the zones' bus whose schedule is given."""
        zones = self.zones
        assert zones
        loads_kw = (
            zones.summed(it.zone, it.given.charge_kw - it.given.discharge_kw)
            for it in self.groups
            if it.given and it.bus == zones.bus
        )
        return sum(loads_kw, np.zeros((len(zones.parent) + 1, self.slots)))

    def zone_range_kw(self) -> tuple[Floats, Floats]:
        """(Z, T) each: the least and the most that the zones could import with no limit."""
        zones = self.zones
        assert zones
        most_kw = zones.load_kw + self.given_by_zone_kw()[:-1]
        least_kw = most_kw - np.maximum(zones.load_kw, 0) - zones.pv_kw
        for group in self.free_groups:
            most_kw += zones.summed(group.zone, group.fleet.charge_limit_kw)[:-1]
            least_kw -= zones.summed(group.zone, group.fleet.discharge_limit_kw)[:-1]
        return zones.with_children(least_kw), zones.with_children(most_kw)

    @cached_property
    def zones_can_bind(self) -> bool:
        """Whether any schedule could take a zone past one of its limits."""
        return bool(self.zones and self.zones.can_bind(*self.zone_range_kw()).any())

    def residual_load_kw(self) -> Floats:
        """(T,) All demands, less what the existing PV and wind can give."""
        renewables = (flow for flow in self.flows if flow.role == "output" and flow.renewable)
        load_kw = sum((demand.power_kw for demand in self.demands), np.zeros(self.slots))
        return load_kw - sum(map(self.rating_kw, renewables))

    def buy_price_per_kwh(self) -> Floats:
        """(T,) The lowest price of any market or generator; 0 if there is none."""
        prices = [
            flow.price_per_kwh
            for flow in self.flows
            if (flow.role == "import" and flow.limit_kw.any())
            or (
                flow.role == "output"
                and not flow.renewable
                and self.rating_kw(flow, largest=True).any()
            )
        ]
        return np.min(prices, axis=0) if prices else np.zeros(self.slots)

    def with_group(self, *changed: Group) -> Self:
        """The same site, where these groups take the place of those with their names."""
        by_name = {group.name: group for group in changed}
        return replace(self, groups=tuple(by_name.get(it.name, it) for it in self.groups))

    def without_squares(self) -> Self:
        """With the linear terms alone, since HiGHS takes no squares beside integers."""
        groups = (replace(it, terms=replace(it.terms, power_weight=None)) for it in self.groups)
        return replace(self, groups=tuple(groups), flatten_weight=0)

    def with_given(self, schedules: Mapping[str, Schedule]) -> Self:
        """The same site, where the named groups are bound to these schedules."""
        groups = (replace(it, given=schedules.get(it.name, it.given)) for it in self.groups)
        return replace(self, groups=tuple(groups))

    def built(self, added: Added) -> Self:
        """The same site, where the named sizes have grown by so much and are no longer open."""
        sizes, budget = dict(self.sizes), self.budget
        for name, each in added.items():
            more = float(np.mean(each))
            sizes[name] = replace(sizes[name], existing=sizes[name].existing + more, room=0)
            if budget is not None:
                budget = max(budget - sizes[name].capex_per_unit * more, 0)
        groups = (it.grown_by(added[it.name]) if it.name in added else it for it in self.groups)
        return replace(self, sizes=sizes, budget=budget, groups=tuple(groups))
