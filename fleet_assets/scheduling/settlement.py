"""The cheapest way for the site to serve a given fleet power, and the bill for it."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.problem import Site

_ROUNDING_KW = 1e-11


@dataclass(frozen=True)
class Settlement:
    import_kw: Floats
    export_kw: Floats
    curtailed_kw: Floats
    grid_cost: float
    peak_cost: float
    pv_cost: float

    @property
    def bill(self) -> float:
        return self.grid_cost + self.peak_cost + self.pv_cost


def settle(site: Site, fleet_kw: Floats, slot_hours: float) -> Settlement:
    """Exact, and never imports and exports at once. The fleet's power must fit the site's limits.

    The only choice is how much PV to curtail: an export that would cost money, or all of it while
    importing is paid for.
    """
    load_kw = site.base_load_kw + fleet_kw
    residual_kw = load_kw - site.pv_kw
    export_cap_kw = np.where(site.sell_price_per_kwh < 0, 0, site.export_limit_kw)
    # Only PV can be curtailed: what the fleet itself feeds in has to leave.
    net_kw = np.minimum(np.maximum(residual_kw, -export_cap_kw), load_kw)
    paid_to_import = site.buy_price_per_kwh < 0
    if paid_to_import.any():
        cap_kw = _worthwhile_peak_kw(site, load_kw, float(net_kw.max()), slot_hours)
        net_kw = np.where(paid_to_import, np.maximum(net_kw, np.minimum(load_kw, cap_kw)), net_kw)

    net_kw = np.where(np.abs(net_kw) < _ROUNDING_KW, 0, net_kw)
    import_kw, export_kw = np.maximum(net_kw, 0), np.maximum(-net_kw, 0)
    per_hour = import_kw @ site.buy_price_per_kwh - export_kw @ site.sell_price_per_kwh
    return Settlement(
        import_kw=import_kw,
        export_kw=export_kw,
        curtailed_kw=np.clip(net_kw - residual_kw, 0, site.pv_kw),
        grid_cost=float(per_hour) * slot_hours,
        peak_cost=site.peak_price_per_kw * max(float(import_kw.max()) - site.paid_peak_kw, 0),
        pv_cost=site.pv_lcoe_per_kwh * float(site.pv_kw.sum()) * slot_hours,
    )


def _worthwhile_peak_kw(site: Site, load_kw: Floats, needed_kw: float, slot_hours: float) -> float:
    """The import up to which one more kW earns more at negative prices than its peak costs."""
    highest_first = np.argsort(-load_kw)
    earned_per_kw = np.cumsum(np.maximum(-site.buy_price_per_kwh[highest_first], 0)) * slot_hours
    paying_levels_kw = load_kw[highest_first][earned_per_kw > site.peak_price_per_kw]
    peak_kw = max(needed_kw, site.paid_peak_kw, float(paying_levels_kw.max(initial=0)))
    return min(peak_kw, site.import_limit_kw)
