"""The site as one group sees it: how much more power its bus can give or take, and at what price.

Rules and the search for set-points plan one vehicle at a time, so they need this in each slot.
Given groups count as they are, and free ones as idle. Unserved demand is no source of power here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Flow, Problem
from fleet_assets.scheduling.finite_limits import with_finite_limits


@dataclass(frozen=True)
class SupplyCurve:
    """The marginal price of a net load, in K steps. Outside the steps it cannot be served."""

    edges_kw: Floats
    """(K+1, T), rising"""
    price_per_kwh: Floats
    """(K, T)"""

    @property
    def lowest_kw(self) -> Floats:
        return np.asarray(self.edges_kw[0])

    @property
    def highest_kw(self) -> Floats:
        return np.asarray(self.edges_kw[-1])

    @classmethod
    def merged(cls, curves: Sequence[Self]) -> Self:
        """Supplies side by side, each step used in the order of its price."""
        width_kw = np.vstack([np.diff(curve.edges_kw, axis=0) for curve in curves])
        prices = np.vstack([curve.price_per_kwh for curve in curves])
        width_kw, prices = (values[width_kw.any(axis=1)] for values in (width_kw, prices))
        order = np.argsort(prices, axis=0, kind="stable")
        lowest_kw = np.sum([curve.lowest_kw for curve in curves], axis=0)
        steps_kw = np.vstack([lowest_kw, np.take_along_axis(width_kw, order, axis=0)])
        return cls(steps_kw.cumsum(axis=0), np.take_along_axis(prices, order, axis=0))

    def price_above(self, load_kw: float) -> Floats:
        """(T,) The price of a little more than this load; −inf where that cannot be served."""
        is_here = (self.edges_kw[:-1] <= load_kw) & (load_kw < self.edges_kw[1:])
        return np.asarray(np.where(is_here, self.price_per_kwh, -np.inf).max(0, initial=-np.inf))

    def within(self, least_kw: Floats | float, most_kw: Floats | float) -> Self:
        """Cut to this range of loads."""
        return type(self)(np.clip(self.edges_kw, least_kw, most_kw), self.price_per_kwh)

    def dearer_above(self, edge_kw: Floats, surcharge_per_kwh: Floats | float) -> Self:
        """With a surcharge on all load above `edge_kw`."""
        edge_kw = np.clip(edge_kw, self.lowest_kw, self.highest_kw)
        below, above = np.minimum(self.edges_kw, edge_kw), np.maximum(self.edges_kw[1:], edge_kw)
        prices = self.price_per_kwh, self.price_per_kwh + surcharge_per_kwh
        return type(self)(np.vstack([below, above]), np.vstack(prices))

    def times(self, factor: float, surcharge_per_kwh: Floats | float = 0) -> Self:
        """Seen from a bus that gets `factor` kW for each kW. Below 0, it gives them."""
        order = slice(None, None, 1 if factor > 0 else -1)
        prices = (self.price_per_kwh + surcharge_per_kwh) / factor
        return type(self)(factor * self.edges_kw[order], prices[order])


def supply_curve(problem: Problem, bus: str) -> SupplyCurve:
    """The merit order of a bus, up to the largest sizes.

    A slot pays in full for a size or a peak that it raises.
    """
    return _curve(with_finite_limits(problem), bus, seen_from=None)


def _curve(problem: Problem, bus: str, seen_from: str | None) -> SupplyCurve:
    """The buses form a tree, so what lies beyond each link is a site of its own."""
    fixed = SupplyCurve(-problem.fixed_load_kw(bus)[None], np.zeros((0, problem.slots)))
    links = [flow for flow in problem.flows if flow.role == "link" and bus in flow.to_buses]
    beyond = sorted({other for link in links for other in link.to_buses} - {bus, seen_from})
    linked = (curve for other in beyond for curve in _linked(problem, links, bus, other))
    return SupplyCurve.merged([fixed, *_own(problem, bus), *linked])


def _own(problem: Problem, bus: str) -> Iterator[SupplyCurve]:
    """A curve for each rating on the bus. A fleet cannot sell where renewable power alone may."""
    hours = problem.weight * problem.slot_hours
    for rows in problem.shared_ratings():
        flows = [problem.flows[row] for row in rows]
        flows = [flow for flow in flows if not (flow.role == "export" and flow.renewable)]
        if (
            not flows
            or (first := flows[0]).role in ("link", "unserved")
            or bus not in first.to_buses
        ):
            continue
        largest_kw = problem.rating_kw(first, largest=True)
        curve = SupplyCurve.merged([_step(flow, largest_kw) for flow in flows]).within(
            0, largest_kw
        )
        if first.size and (size := problem.sizes[first.size]).room:
            kwh_per_unit = hours * (
                1 if first.per_size is None else np.maximum(first.per_size, 0.01)
            )
            curve = curve.dearer_above(problem.rating_kw(first), size.cost_per_unit / kwh_per_unit)
        if first.role == "import" and (charge := problem.demand_charge):
            surcharge_per_kwh = charge.price_per_kw[charge.period] / hours
            curve = curve.dearer_above(charge.paid_kw[charge.period], surcharge_per_kwh)
        yield curve.times(first.to_buses[bus])


def _step(flow: Flow, rating_kw: Floats) -> SupplyCurve:
    most_kw = np.minimum(flow.limit_kw, rating_kw)
    return SupplyCurve(np.vstack([0 * most_kw, most_kw]), flow.price_per_kwh[None])


def _linked(problem: Problem, links: list[Flow], bus: str, other: str) -> Iterator[SupplyCurve]:
    """What the other bus can send, and what it can take. Parallel links count as their worst."""
    curve = _curve(problem, other, seen_from=bus)
    for source, target in ((other, bus), (bus, other)):
        parallel = [link for link in links if [*link.to_buses] == [source, target]]
        if not parallel:
            continue
        input_kw = np.sum([problem.rating_kw(link, largest=True) for link in parallel], axis=0)
        efficiency = min(link.to_buses[target] for link in parallel)
        cost_per_kwh = np.max([link.price_per_kwh for link in parallel], axis=0)
        if target == bus:
            yield curve.within(0, input_kw).times(efficiency, cost_per_kwh)
        else:
            taken = curve.within(-efficiency * input_kw, 0)
            yield taken.times(1 / efficiency, -cost_per_kwh / efficiency)
