"""The parts joined at their buses, and solved."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from fleet_assets.errors import SolveError
from fleet_assets.fleet.batteries import without_dust
from fleet_assets.scheduling.model.backends import choose_backend, run_backend
from fleet_assets.scheduling.model.network.flows import Flows, define_flows
from fleet_assets.scheduling.model.network.groups import GroupModel, define_group
from fleet_assets.scheduling.model.network.renewables import define_renewable_only
from fleet_assets.scheduling.model.network.sizes import Sizing, define_sizing
from fleet_assets.scheduling.network.dispatch import Dispatch, outcome_of
from fleet_assets.scheduling.network.parts import BUSES, Network

_TOKEN_PRICE_PER_KWH = 4e-6
"""Over a quarter-hour, ten times what a solver takes for no cost at all."""


@dataclass(frozen=True)
class NetworkModel:
    problem: cp.Problem
    sizing: Sizing
    flows: Flows
    groups: list[GroupModel]
    balances: dict[int, cp.Constraint]


def define_network(network: Network, token_price_per_kwh: float = 0) -> NetworkModel:
    sizing = define_sizing(network)
    flows = define_flows(network, sizing, token_price_per_kwh)
    groups = [
        define_group(network, group, sizing, token_price_per_kwh)
        for group in network.groups
        if group.given is None
    ]
    to_buses = np.array([flow.to_buses for flow in network.flows]).T
    balances = {}
    for bus, load_kw in enumerate(network.fixed_load_kw()):
        drawn_kw = [model.batteries.fleet_kw for model in groups if model.group.bus == bus]
        if drawn_kw or to_buses[bus].any() or load_kw.any():
            balances[bus] = sum(drawn_kw, load_kw - to_buses[bus] @ flows.power_kw) == 0

    cost = flows.cost + sum(model.cost for model in groups) + sizing.cost + network.fixed_cost
    constraints = [
        *balances.values(),
        *sizing.constraints,
        *flows.constraints,
        *(constraint for model in groups for constraint in model.constraints),
        *define_renewable_only(network, flows.power_kw, groups),
    ]
    return NetworkModel(cp.Problem(cp.Minimize(cost), constraints), sizing, flows, groups, balances)


def solve_network(network: Network, solver: str, *, exact: bool) -> Dispatch:
    """Unless `exact`, a token price on flows breaks ties, and there is no bound."""
    model = define_network(network, 0 if exact else _TOKEN_PRICE_PER_KWH)
    backend = choose_backend(model.problem, solver)
    try:
        run_backend(model.problem, backend, quietly=True, interior=bool(network.open_sizes))
    except SolveError as error:
        raise _explained(network, str(model.problem.status), error) from None

    plans = {group.name: group.given for group in network.groups if group.given is not None}
    marginal_price = np.zeros((len(BUSES), network.slots))
    for bus, balance in model.balances.items():
        marginal_price[bus] = balance.dual_value / (network.slot_hours * network.weight)
    limit = model.flows.import_limit
    dispatch = Dispatch(
        flow_kw=without_dust(np.ascontiguousarray(model.flows.power_kw.value)),
        plans=plans | {each.group.name: each.plan() for each in model.groups},
        solver=backend,
        added={name: float(without_dust(more.value)) for name, more in model.sizing.added.items()},
        marginal_price_per_kwh=marginal_price if exact else None,
        import_limit_value_per_kw=np.maximum(0 if limit is None else limit.dual_value, 0)
        / network.weight,
    )
    return (
        outcome_of(network, dispatch).with_bound(float(model.problem.value)) if exact else dispatch
    )


def _explained(network: Network, status: str, error: SolveError) -> SolveError:
    endless = [name for name in network.open_sizes if network.sizes[name].room == np.inf]
    if "unbounded" in status and (endless or "infeasible" not in status):
        # A connection that is sized itself would grow past an export limit.
        sizes_exports = any(f.name == "export" and f.size in endless for f in network.flows)
        return SolveError(
            "The site would earn more the larger it is, without end. Set a largest size for "
            f"{', '.join(endless) or 'its parts'}, or a sizing.budget"
            f"{'' if sizes_exports else ', or a site.export_limit_kw'}."
        )
    if "infeasible" in status:
        return SolveError(
            "No dispatch balances the site: a load feeds in more than can be exported, or a fleet "
            "whose policy is not 'cost' draws more than sizing.budget can build. Raise the export "
            "limit, the converters' sizes or the budget."
        )
    return error
