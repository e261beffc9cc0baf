"""A policy's terms, other than the site's bill."""

import cvxpy as cp
import numpy as np

from fleet_assets.scheduling.model.batteries import Batteries
from fleet_assets.scheduling.problem import Problem


def define_terms(problem: Problem, batteries: Batteries) -> cp.Expression:
    terms, site, slot_hours = problem.terms, problem.site, problem.slot_hours
    shape = problem.fleet.shape
    total = terms.shortfall_price_per_kwh * cp.sum(batteries.shortfall_kwh)

    for power_kw, price in (
        (batteries.charge_kw, terms.charge_price_per_kwh),
        (batteries.discharge_kw, terms.discharge_price_per_kwh),
    ):
        if price is not None:
            total += slot_hours * cp.sum(cp.multiply(np.broadcast_to(price, shape), power_kw))
        if terms.power_weight is not None and terms.power_weight.any():
            root = np.sqrt(np.broadcast_to(terms.power_weight, shape))
            total += slot_hours * cp.sum_squares(cp.multiply(root, power_kw))

    if (prices := problem.deficit_prices_per_kwh()) is not None and prices.any():
        vehicle, boundary = np.nonzero(prices)
        deficit_kwh = problem.deficit_level_kwh[vehicle] - batteries.soc_kwh[vehicle, boundary]
        total += prices[vehicle, boundary] @ cp.pos(deficit_kwh)

    if terms.flatten_weight > 0:
        load_kw = site.base_load_kw + batteries.fleet_kw - site.pv_kw
        total += slot_hours * terms.flatten_weight * cp.sum_squares(load_kw)
    return total
