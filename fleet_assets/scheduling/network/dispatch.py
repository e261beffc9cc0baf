"""What a site with components does, and what that costs."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.network.parts import Group, GroupPlan, Network

_SAME_OBJECTIVE = 1e-6


@dataclass(frozen=True)
class Dispatch:
    flow_kw: Floats
    """(F, T) In the order of the network's flows."""
    plans: Mapping[str, GroupPlan]
    """By the names of the groups."""
    solver: str
    added: Mapping[str, float] = field(default_factory=dict)
    """By the names of the open sizes."""
    lower_bound: float | None = None
    """No dispatch that serves the given plans has a lower objective."""
    marginal_price_per_kwh: Floats | None = None
    """(2, T) What one more kWh of load on each bus adds to the objective."""
    import_limit_value_per_kw: Floats | None = None


@dataclass(frozen=True)
class Outcome:
    """A dispatch, with the site as it then stands: its sizes chosen and its batteries aged."""

    network: Network
    dispatch: Dispatch

    def total_kw(self, name: str) -> Floats:
        """(T,) The sum of the flows of this name."""
        summed: Floats = self.dispatch.flow_kw[self.network.rows(name)].sum(axis=0)
        return summed

    def missed_target_kwh(self, group: Group) -> Floats:
        """(V,)"""
        return group.fleet.missed_target_kwh(self.dispatch.plans[group.name].schedule.soc_kwh)

    def shortfall_kwh(self, group: Group) -> float:
        schedule = self.dispatch.plans[group.name].schedule
        return float(schedule.lacking_kwh(group.fleet).sum())

    def cost(self, price_per_kwh: Floats, power_kw: Floats) -> Floats:
        """(T,)"""
        return price_per_kwh * power_kw * self.network.weight * self.network.slot_hours

    def group_flows(self, group: Group) -> dict[str, tuple[Floats, Floats]]:
        """The price and the summed power of each of the group's flows."""
        plan = self.dispatch.plans[group.name]
        return {
            "charge": (group.charge_price_per_kwh, plan.schedule.charge_kw.sum(axis=0)),
            "discharge": (group.discharge_price_per_kwh, plan.schedule.discharge_kw.sum(axis=0)),
            **{
                place.name: (place.price_per_kwh, power_kw.sum(axis=0))
                for place, power_kw in zip(group.roadside, plan.roadside_kw, strict=True)
            },
        }

    @property
    def peak_cost(self) -> float:
        if (peaks := self.network.peaks) is None:
            return 0.0
        new_kw = peaks.highest_kw(self.total_kw("import")) - peaks.paid_kw
        return float(peaks.price_per_kw @ new_kw)

    def group_cost(self, group: Group) -> float:
        return sum(float(self.cost(*pair).sum()) for pair in self.group_flows(group).values())

    def group_penalty(self, group: Group) -> float:
        return group.shortfall_price_per_kwh * self.shortfall_kwh(group)

    @property
    def total_cost(self) -> float:
        """All running costs: the money that changes hands."""
        network = self.network
        flows_cost = self._flows_cost(lambda name: name != "unserved")
        groups_cost = sum(map(self.group_cost, network.groups))
        return flows_cost + groups_cost + self.peak_cost + network.fixed_cost

    @property
    def capital_cost(self) -> float:
        sizes = self.network.sizes
        return sum(sizes[name].cost_per_unit * more for name, more in self.dispatch.added.items())

    @property
    def penalty(self) -> float:
        """The price of shortfall and unserved demand, which is no money."""
        unserved = self._flows_cost(lambda name: name == "unserved")
        return unserved + sum(map(self.group_penalty, self.network.groups))

    @property
    def objective(self) -> float:
        return self.total_cost + self.capital_cost + self.penalty

    @property
    def is_optimal(self) -> bool:
        bound = self.dispatch.lower_bound
        return bound is not None and is_no_worse(self.objective, bound)

    def with_bound(self, bound: float | None, constant: float = 0) -> Dispatch:
        """The dispatch, with a solver's bound raised by what the given plans add."""
        given = [group for group in self.network.groups if group.given]
        constant += sum(self.group_cost(group) + self.group_penalty(group) for group in given)
        return replace(self.dispatch, lower_bound=None if bound is None else bound + constant)

    def _flows_cost(self, counts: Callable[[str], bool]) -> float:
        return sum(
            float(self.cost(flow.price_per_kwh, power_kw).sum())
            for flow, power_kw in zip(self.network.flows, self.dispatch.flow_kw, strict=True)
            if counts(flow.name)
        )


def outcome_of(network: Network, dispatch: Dispatch) -> Outcome:
    return Outcome(network.built(dispatch.added), dispatch)


def is_no_worse(value: float, than: float) -> bool:
    return bool(value <= than + _SAME_OBJECTIVE * np.maximum(abs(than), 1))
