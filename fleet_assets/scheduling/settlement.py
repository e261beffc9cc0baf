"""The economic dispatch of a site around schedules that are already made."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from math import inf

import numpy as np

from fleet_assets.errors import SolveError, UnboundedError
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import Added, Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.model.highs import solve_with_highs
from fleet_assets.scheduling.model.program import values_at
from fleet_assets.scheduling.model.whole import define_model


def settle(
    problem: Problem, schedules: Mapping[str, Schedule], added: Added | None = None
) -> Dispatch:
    """The best flows, stores and sizes beside the steered groups' schedules, or a `SolveError`.

    Every solver ends here, so ties are broken in one way: by the bill where the policy leaves a
    choice, and then against needless flows. `added` gives the capacity of a group that is sized.
    """
    steered = {group.name: schedules[group.name] for group in problem.steered_groups}
    held = {name: more for name, more in (added or {}).items() if name in steered}
    rest = problem.built(held).with_given(steered)
    model = define_model(rest)
    with explaining_endless_sizes(rest):
        x = solve_with_highs(model.program, break_ties=True).x
    given = {group.name: group.given for group in rest.groups if group.given}
    flow_kw = zero_if_tiny(values_at(model.site.flows, x))
    shares_kw = model.site.zones.shares_kw(x) if model.site.zones else {}
    return Dispatch(
        problem,
        given | model.schedules(x),
        flow_kw,
        {**held, **model.sizes(x)},
        {role: np.maximum(power_kw, 0) for role, power_kw in shares_kw.items()},
    )


@contextmanager
def explaining_endless_sizes(problem: Problem) -> Iterator[None]:
    """Turns an unbounded model into a message that names the sizes with no limit."""
    try:
        yield
    except UnboundedError:
        endless = [name for name in problem.open_sizes if problem.sizes[name].room == inf]
        # A connection that is sized itself would grow past an export limit.
        sizes_exports = any(it.role == "export" and it.size in endless for it in problem.flows)
        raise SolveError(
            "The site would earn more the larger it is, without end. Set a largest size for "
            f"{', '.join(endless) or 'its parts'}, or a sizing.budget"
            f"{'' if sizes_exports else ', or a site.export_limit_kw'}."
        ) from None
