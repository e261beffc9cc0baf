import cvxpy as cp
import numpy as np
import pytest

from fleet_assets.scheduling.model.backends import run_backend
from fleet_assets.scheduling.model.site import define_site
from fleet_assets.scheduling.problem import Site
from fleet_assets.scheduling.settlement import settle


@pytest.mark.parametrize("seed", range(25))
def test_the_closed_form_is_as_cheap_as_the_lp(seed):
    rng = np.random.default_rng(seed)
    buy = rng.uniform(-0.3, 0.3, 12)
    site = Site(
        pv_kw=rng.uniform(0, 30, 12),
        base_load_kw=rng.uniform(0, 5, 12),
        buy_price_per_kwh=buy,
        sell_price_per_kwh=np.minimum(buy, rng.uniform(-0.05, 0.1)),
        import_limit_kw=rng.choice([np.inf, 12]),
        export_limit_kw=rng.choice([np.inf, 0, 4]),
        peak_price_per_kw=rng.choice([0, 0.05, 0.3]),
        paid_peak_kw=rng.choice([0, 8]),
    )
    fleet_kw = np.clip(
        rng.uniform(-10, 25, 12),
        -site.export_limit_kw - site.base_load_kw,
        site.import_limit_kw + site.pv_kw - site.base_load_kw,
    )
    model = define_site(site, cp.Constant(fleet_kw), 0.5)
    lp = cp.Problem(cp.Minimize(model.bill), model.constraints)
    run_backend(lp, "highs")

    flows = settle(site, fleet_kw, 0.5)
    assert flows.bill == pytest.approx(lp.value, abs=1e-7)
    supplied_kw = site.pv_kw - flows.curtailed_kw + flows.import_kw - flows.export_kw
    assert supplied_kw == pytest.approx(fleet_kw + site.base_load_kw)
