"""What may be added to each size, within the budget."""

from dataclasses import dataclass

import cvxpy as cp

from fleet_assets.scheduling.network.parts import Network


@dataclass(frozen=True)
class Sizing:
    added: dict[str, cp.Variable]
    cost: cp.Expression | float
    constraints: list[cp.Constraint]


def define_sizing(network: Network) -> Sizing:
    sizes = network.sizes
    added = {
        name: cp.Variable(name=f"{name}_added", bounds=[0, sizes[name].room])
        for name in network.open_sizes
    }
    constraints = []
    if added and network.budget is not None:
        capex = sum(sizes[name].capex_per_unit * more for name, more in added.items())
        constraints.append(capex <= network.budget)
    cost = sum(sizes[name].cost_per_unit * more for name, more in added.items())
    return Sizing(added, cost, constraints)
