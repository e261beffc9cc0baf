"""All of a depot's limits at once, on sites that mix every other feature. The audit judges."""

import numpy as np
import pytest

from fleet_assets_tests.depot.test_batteries import CURVES
from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.random_sites import HOURS, random_site


def random_depot(sites, seed):
    random, sections = np.random.default_rng([seed, 1]), random_site(sites, seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    site = sections["site"] | {"chargers": pick(None, 1, 1, 2)}
    for part in (
        site["grid"],
        *(it for kind in ("pv", "generator", "storage", "converter") for it in site[kind].values()),
    ):
        part.pop("invest", None)
    if site["grid"].get("connected", True):
        site["limits"] = [{"start": "02:00", "end": "06:30", "import_limit_kw": pick(0, 4, 40)}]
    if site.get("peak_price_per_kw"):
        site |= {"paid_peak_kw": pick(0, 4), "peak_hours": pick([], [{"start": "05:00"}])}
    for fleet in sections["fleets"].values():
        curve = pick(None, *CURVES.values())
        fleet |= {"costs": {}, "charge_curve": curve, "reserve_soc": pick(0, 0.6)}
    return sections | {"site": site}


@pytest.mark.parametrize("seed", range(4))
def test_the_schedule_passes_its_audit(sites, seed):
    run = sites.plan(HOURS, **random_depot(sites, seed))
    assert not broken_rules(run)
