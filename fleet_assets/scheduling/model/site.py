"""The site's power balance and bill."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from fleet_assets.scheduling.model.batteries import up_to
from fleet_assets.scheduling.problem import Site


@dataclass(frozen=True)
class SiteModel:
    bill: cp.Expression
    constraints: list[cp.Constraint]
    balance: cp.Constraint
    import_limit: cp.Constraint | None


def define_site(site: Site, fleet_kw: cp.Expression, slot_hours: float) -> SiteModel:
    slots = len(site.pv_kw)
    import_kw = cp.Variable(slots, "import_kw", nonneg=True)
    export_kw = up_to(np.full(slots, site.export_limit_kw), "export_kw")
    curtailed_kw = up_to(site.pv_kw, "curtailed_kw")

    balance = fleet_kw + site.base_load_kw - site.pv_kw + curtailed_kw - import_kw + export_kw == 0
    import_limit = import_kw <= site.import_limit_kw if np.isfinite(site.import_limit_kw) else None
    constraints = [balance] if import_limit is None else [balance, import_limit]
    lowest_kw, highest_kw, _ = np.broadcast_arrays(site.fleet_min_kw, site.fleet_max_kw, site.pv_kw)
    if (bounded := np.flatnonzero(np.isfinite(lowest_kw))).size:
        constraints.append(fleet_kw[bounded] >= lowest_kw[bounded])
    if (bounded := np.flatnonzero(np.isfinite(highest_kw))).size:
        constraints.append(fleet_kw[bounded] <= highest_kw[bounded])

    bill = slot_hours * (
        import_kw @ site.buy_price_per_kwh
        - export_kw @ site.sell_price_per_kwh
        + site.pv_lcoe_per_kwh * site.pv_kw.sum()
    )
    if site.peak_price_per_kw > 0:
        new_peak_kw = cp.Variable(name="new_peak_kw", nonneg=True)
        constraints.append(import_kw <= site.paid_peak_kw + new_peak_kw)
        bill += site.peak_price_per_kw * new_peak_kw
    return SiteModel(bill, constraints, balance, import_limit)
