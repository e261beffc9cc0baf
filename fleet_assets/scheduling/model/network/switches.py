"""When each charger is on, as a mixed-integer search. It is for the cases that need one."""

import cvxpy as cp
import numpy as np

from fleet_assets.arrays import Flags
from fleet_assets.scheduling.model.backends import choose_backend, search_backend
from fleet_assets.scheduling.model.network.whole import define_network
from fleet_assets.scheduling.model.switches import define_switches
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
        constraints += define_switches(fleet, batteries)

    problem = cp.Problem(model.problem.objective, model.problem.constraints + constraints)
    backend = choose_backend(problem, "highs" if solver == "clarabel" else solver)
    search_backend(problem, backend, gap=_GAP, time_limit_s=_TIME_LIMIT_S)
    return {
        name: (np.asarray(charge_kw.value) > 1e-5, np.asarray(discharge_kw.value) > 1e-5)
        for name, (charge_kw, discharge_kw) in powers_kw.items()
    }
