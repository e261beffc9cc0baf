"""Finite limits for a site, which the fleet solver's proof and the merit order both need."""

from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Added, Problem

_SIZE_OVER_LOAD = 100
"""An open size is held to this many kW or kWh for each kW that the site has without it."""


def with_finite_limits(problem: Problem) -> Problem:
    """The same problem with a largest size for everything, and a limit on every trade.

    No sell price is above a buy price, so some optimum trades no more than the rest of the site can
    take or give, and those limits cost nothing. A largest size may: see `nears_size_limit`.
    """
    as_it_is = problem.built(dict.fromkeys(problem.open_sizes, 0))
    most = _SIZE_OVER_LOAD * float(np.max(_reach_kw(as_it_is)))
    sizes = {name: replace(size, room=min(size.room, most)) for name, size in problem.sizes.items()}
    problem = replace(problem, sizes=sizes)
    reach_kw = dict(zip(("import", "export"), _reach_kw(problem), strict=True))
    flows = (
        replace(flow, limit_kw=np.minimum(flow.limit_kw, reach_kw.get(flow.role, np.inf)))
        for flow in problem.flows
    )
    return replace(problem, flows=tuple(flows))


def nears_size_limit(problem: Problem, finite: Problem, added: Added) -> bool:
    """Whether a size comes near a limit that only `finite` has.

    If none does, no larger size is any better, since the problem is convex.
    """
    return any(
        problem.sizes[name].room > finite.sizes[name].room < 2 * more
        for name, more in added.items()
    )


def _reach_kw(problem: Problem) -> tuple[Floats, Floats]:
    """(T,) each: more than the site could ever import, and more than it could export."""
    taken_kw, given_kw = np.ones(problem.slots), np.ones(problem.slots)
    for bus in problem.buses:
        load_kw = problem.fixed_load_kw(bus)
        taken_kw += np.maximum(load_kw, 0)
        given_kw += np.maximum(-load_kw, 0)
    for group in problem.free_groups:
        least_kw, most_kw = problem.power_range_kw(group)
        taken_kw += most_kw
        given_kw -= least_kw
    efficiency = 1.0
    for flow in problem.flows:
        if flow.role == "import":
            efficiency = min(efficiency, *flow.to_buses.values())
        elif flow.role != "export":
            most_kw = np.minimum(flow.limit_kw, problem.rating_kw(flow, largest=True))
            given_kw += most_kw
            taken_kw += most_kw * (flow.role == "link")
    return taken_kw / efficiency, given_kw
