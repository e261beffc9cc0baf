"""When each charger is on, as a mixed-integer search. It is for the cases that need one."""

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Flags
from fleet_assets.scheduling.model.backends import choose_backend, search_backend
from fleet_assets.scheduling.model.network.whole import define_network
from fleet_assets.scheduling.network.parts import Network

_GAP = 0.02
_TIME_LIMIT_S = 20


def search_switches(network: Network, solver: str) -> dict[str, tuple[Flags, Flags]]:
    """(V, T) each, for the groups with a minimum power: where they charge, and where discharge."""
    model, constraints, powers_kw = define_network(network), [], {}
    for part in model.groups:
        fleet, batteries = part.group.fleet, part.batteries
        if not fleet.min_charge_kw.any():
            continue
        powers_kw[part.group.name] = batteries.charge_kw, batteries.discharge_kw
        limits_kw = fleet.charge_limit_kw, fleet.discharge_limit_kw
        switches = []
        for power_kw, limit_kw in zip(powers_kw[part.group.name], limits_kw, strict=True):
            if limit_kw.any():
                switches.append(on := cp.Variable(fleet.shape, boolean=True))
                constraints.append(power_kw <= cp.multiply(limit_kw, on))
                constraints.append(power_kw >= cp.multiply(fleet.min_charge_kw[:, None], on))
        if len(switches) == 2:
            constraints.append(switches[0] + switches[1] <= 1)

    problem = cp.Problem(model.problem.objective, model.problem.constraints + constraints)
    backend = choose_backend(problem, "highs" if solver == "clarabel" else solver)
    search_backend(problem, backend, gap=_GAP, time_limit_s=_TIME_LIMIT_S)
    return {
        name: (np.asarray(charge_kw.value) > 1e-5, np.asarray(discharge_kw.value) > 1e-5)
        for name, (charge_kw, discharge_kw) in powers_kw.items()
    }
