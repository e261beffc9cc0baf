"""What every solver and rule answers: what the whole site does, and what that comes to."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.problem import Added, Group, Problem, Role, Schedule

GAP = 1e-6
"""Two objectives count as the same within this share of either; under 1, within this much."""


def is_no_worse(value: float, than: float) -> bool:
    """Whether one objective is no higher than another, within `GAP`."""
    return value <= than + GAP * max(abs(than), 1)


@dataclass(frozen=True)
class Dispatch:
    """The batteries' schedules, the flows and the chosen sizes, with their bound and costs."""

    problem: Problem
    schedules: Mapping[str, Schedule]
    """By the names of all groups."""
    flow_kw: Floats
    """(F, T) In the order of the problem's flows."""
    added: Added = field(default_factory=dict)
    zonal_kw: Mapping[Role, Floats] = field(default_factory=dict)
    """(Z, T) Each zone's part in the `zonal` flows."""
    solver: str = "highs"
    lower_bound: float | None = None
    """No dispatch that serves the problem's given schedules has a lower objective."""
    marginal_price_per_kwh: Mapping[str, Floats] | None = None
    """(T,) by bus: the shadow price, which one more kWh of load adds to the objective."""
    import_limit_value_per_kw: Floats | None = None
    """(T,) What one more kW of the connection in a slot takes off the objective."""
    zone_limit_value_per_kw: Floats | None = None
    """(Z, T) The same for each zone's import limit."""

    @cached_property
    def built(self) -> Problem:
        """The site as it then stands, with its sizes chosen."""
        return self.problem.built({name: self.added[name] for name in self.problem.open_sizes})

    def moved_to(self, other: "Dispatch") -> Self:
        """Another dispatch of the same site, under this one's problem, bound and shadow prices."""
        return replace(
            self,
            schedules=other.schedules,
            flow_kw=other.flow_kw,
            zonal_kw=other.zonal_kw,
            added={**self.added, **other.added},
        )

    def without_shadow_prices(self) -> Self:
        return replace(
            self,
            marginal_price_per_kwh=None,
            import_limit_value_per_kw=None,
            zone_limit_value_per_kw=None,
        )

    def total_kw(self, role: Role) -> Floats:
        """(T,) The sum of the flows with this role."""
        summed: Floats = self.flow_kw[self.problem.rows(role)].sum(axis=0)
        return summed

    def cost(self, price_per_kwh: Floats | float, power_kw: Floats) -> Floats:
        """(T,) What a power costs in each slot, times the slot's weight."""
        return price_per_kwh * power_kw * self.problem.weight * self.problem.slot_hours

    def group_flows(self, group: Group) -> dict[str, tuple[Floats, Floats]]:
        """(T,) each: the running cost and the summed power of each of the group's flows."""
        schedule = self.schedules[group.name]
        public = zip(group.public, schedule.public_kw, strict=True)
        return {
            "charge": (group.charge_cost_per_kwh, schedule.charge_kw.sum(axis=0)),
            "discharge": (group.discharge_cost_per_kwh, schedule.discharge_kw.sum(axis=0)),
            **{kind.name: (kind.price_per_kwh, power_kw.sum(axis=0)) for kind, power_kw in public},
        }

    def zone_import_kw(self) -> Floats:
        """(Z, T) The net import of each zone."""
        zones = self.problem.zones
        assert zones
        own_kw = zones.load_kw + self.problem.with_given(self.schedules).given_by_zone_kw()[:-1]
        own_kw -= self.zonal_kw.get("output", 0) + self.zonal_kw.get("unserved", 0)
        return zones.with_children(own_kw)

    def shortfall_kwh(self, kind: str) -> float:
        """Of all fleets, or of all stores, with missed targets."""
        groups = (group for group in self.built.groups if group.kind == kind)
        return sum(float(self.schedules[it.name].lacking_kwh(it.fleet).sum()) for it in groups)

    @property
    def unserved_kwh(self) -> float:
        return float(self.total_kw("unserved").sum()) * self.problem.slot_hours

    @property
    def peak_cost(self) -> float:
        """The demand charge on what the peaks add to those that are already paid."""
        if (charge := self.problem.demand_charge) is None:
            return 0.0
        return float(
            charge.price_per_kw @ (charge.peak_kw(self.total_kw("import")) - charge.paid_kw)
        )

    @property
    def capital_cost(self) -> float:
        """The horizon's part of what the added sizes cost."""
        sizes = self.problem.sizes
        return float(sum(sizes[it].cost_per_unit * np.mean(kw) for it, kw in self.added.items()))

    @property
    def co2_kg(self) -> float | None:
        """Weighted like money. None if emissions are not known."""
        if (emissions := self.problem.emissions) is None:
            return None
        flows = zip(self.problem.flows, self.flow_kw, strict=True)
        powers_kw = [((flow.component, flow.name), kw) for flow, kw in flows]
        for group in self.problem.fleets:
            powers_kw += [((group.name, it), kw) for it, (_, kw) in self.group_flows(group).items()]
        by_flows = (self.cost(emissions.kg_per_kwh(*flow), kw).sum() for flow, kw in powers_kw)
        return emissions.fixed_kg + float(sum(by_flows))

    @property
    def total_cost(self) -> float:
        """All running costs: the money that changes hands, so without the price of CO₂."""
        flows = (pair for group in self.built.groups for pair in self.group_flows(group).values())
        total = self._site_cost + sum(float(self.cost(*pair).sum()) for pair in flows)
        return total - self.problem.co2_price_per_kg * (self.co2_kg or 0)

    @cached_property
    def objective(self) -> float:
        """As in `Problem`'s docstring."""
        problem, slot_hours = self.built, self.problem.slot_hours
        total = problem.bill_weight * (self._site_cost + self.capital_cost)
        total += self.cost(problem.unserved_penalty_per_kwh, self.total_kw("unserved")).sum()
        total += sum(it.objective(self.schedules[it.name], slot_hours) for it in problem.groups)
        if problem.flatten_weight:
            load_kw = self.problem.residual_load_kw()
            load_kw += sum(schedule.net_kw for schedule in self.schedules.values())
            total += problem.flatten_weight * slot_hours * np.square(load_kw).sum()
        return float(total)

    @property
    def is_optimal(self) -> bool:
        """Whether the bound proves it, within `GAP`."""
        return self.lower_bound is not None and is_no_worse(self.objective, self.lower_bound)

    @property
    def _site_cost(self) -> float:
        flows = zip(self.problem.flows, self.flow_kw, strict=True)
        flows_cost = sum(float(self.cost(flow.price_per_kwh, kw).sum()) for flow, kw in flows)
        return flows_cost + self.peak_cost + self.problem.fixed_cost


class Solved(NamedTuple):
    """A plan, and the dispatches that it is set beside."""

    planned: Dispatch
    uncoordinated: Dispatch
    repeatable: Dispatch
    """With every battery ending as it starts. Mostly the plan itself."""
    unzoned: Dispatch | None
    """With no limits on the zones, where there are any."""
    capped: Dispatch | None
    """Under the peak import of uncoordinated charging, where the plan's is far higher."""
    foresight: Dispatch | None
    """With the whole horizon known, where the plan knows only the sessions that have arrived."""
    seconds: float
    notes: Notes

    @property
    def repeats(self) -> bool:
        """Whether the plan's batteries end as they start."""
        return self.repeatable is self.planned
