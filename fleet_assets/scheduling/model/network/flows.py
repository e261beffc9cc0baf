"""The flows of sources, converters, markets and unserved demand, and the charge on peaks."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from fleet_assets.scheduling.model.network.sizes import Sizing
from fleet_assets.scheduling.network.parts import Network, Peaks


@dataclass(frozen=True)
class Flows:
    power_kw: cp.Variable
    """(F, T)"""
    cost: cp.Expression
    constraints: list[cp.Constraint]
    import_limit: cp.Constraint | None


def define_flows(network: Network, sizing: Sizing, token_price_per_kwh: float) -> Flows:
    limit_kw = np.array([flow.limit_kw for flow in network.flows])
    ratings = {}
    for (size, name), rows in network.sharing().items():
        flow = network.flows[rows[0]]
        rating_kw = network.rating_kw(flow)
        if size in sizing.added:
            per_size = 1 if flow.per_size is None else flow.per_size
            rating_kw = per_size * (network.sizes[size].existing + sizing.added[size])
        elif not np.isfinite(rating_kw).all():
            continue
        elif len(rows) == 1 and name != "import":
            # A bound is cheaper than a row. The import limit stays one, for its dual.
            limit_kw[rows] = np.minimum(limit_kw[rows], rating_kw)
            continue
        ratings[size, name] = rows, rating_kw

    power_kw = cp.Variable(limit_kw.shape, "flow_kw", bounds=[np.zeros(limit_kw.shape), limit_kw])
    within = {key: _summed(power_kw, rows) <= most for key, (rows, most) in ratings.items()}
    prices = np.array(
        [
            flow.price_per_kwh * network.weight + token_price_per_kwh * (flow.name != "output")
            for flow in network.flows
        ]
    )
    cost = cp.vdot(prices * network.slot_hours, power_kw)
    constraints = [*within.values()]
    if network.peaks is not None:
        peak_cost, under_peaks = _peaks(network.peaks, _summed(power_kw, network.rows("import")))
        cost += peak_cost
        constraints.append(under_peaks)
    return Flows(power_kw, cost, constraints, within.get(("grid", "import")))


def _summed(power_kw: cp.Expression, rows: list[int]) -> cp.Expression:
    return np.isin(np.arange(power_kw.shape[0]), rows).astype(np.float64) @ power_kw


def _peaks(peaks: Peaks, import_kw: cp.Expression) -> tuple[cp.Expression, cp.Constraint]:
    periods, index = np.unique(peaks.period, return_inverse=True)
    new_kw = cp.Variable(len(periods), "new_peak_kw", nonneg=True)
    under_peaks = import_kw <= peaks.paid_kw[peaks.period] + new_kw[index]
    return peaks.price_per_kw[periods] @ new_kw, under_peaks
