"""Markets and stores that take renewable power alone get no more of it than there is."""

import cvxpy as cp
import numpy as np

from fleet_assets.scheduling.model.network.groups import GroupModel
from fleet_assets.scheduling.network.parts import Network


def define_renewable_only(
    network: Network, flow_kw: cp.Expression, groups: list[GroupModel]
) -> list[cp.Constraint]:
    stores = [model for model in groups if model.group.renewable]
    if not stores and not any(network.flows[row].renewable for row in network.rows("export")):
        return []
    to_buses = np.array([flow.to_buses for flow in network.flows]).T
    spare_kw = (to_buses * [flow.renewable for flow in network.flows]) @ flow_kw
    constraints = []
    if links := [row for row, flow in enumerate(network.flows) if flow.kind == "converter"]:
        passed_kw = cp.Variable((len(links), network.slots), "renewable_kw", nonneg=True)
        constraints.append(passed_kw <= flow_kw[links])
        spare_kw += to_buses[:, links] @ passed_kw
    for bus in range(len(to_buses)):
        stored_kw = sum(model.batteries.fleet_kw for model in stores if model.group.bus == bus)
        constraints.append(spare_kw[bus] >= stored_kw)
    return constraints
