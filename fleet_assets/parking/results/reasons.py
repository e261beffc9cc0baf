"""Why a request is refused: the first obstacle on its way into the plan as it stands."""

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.parking.model.offers import NEGLIGIBLE_KWH, Offers, can_deliver, list_offers
from fleet_assets.parking.model.plan import Plan


def wanted_kwh(plan: Plan) -> Floats:
    """(R,) What each driver asks for at the margin that is posted on arrival."""
    problem, level = plan.problem, plan.margin_level[plan.problem.arrival_period]
    return problem.requests.requested_kwh * problem.demand_share[level]


def refusal_reasons(plan: Plan) -> list[str | None]:
    """(R,) One of `REASONS`, or None for a request that is served."""
    problem, requests, wanted = plan.problem, plan.problem.requests, wanted_kwh(plan)
    everyone = np.arange(len(wanted), dtype=np.int64)
    exists = problem.equipment.chargers.any(axis=0)
    on_time = can_deliver(problem, everyone, wanted, requests.arrival_s) & exists
    offers = list_offers(problem)
    offers = offers.take(
        (offers.margin_level == plan.margin_level[problem.arrival_period[offers.request]])
        & ~np.isin(offers.request, plan.served.request)
    )
    free = (offers.charge_kw > 0) & _is_free(plan, offers)

    is_long_enough = np.asarray(on_time.any(axis=1))

    def has(rows: Flags) -> Flags:
        return np.isin(everyone, offers.request[rows.any(axis=1)])

    obstacles: dict[str | None, Flags] = {
        None: np.isin(everyone, plan.served.request),
        "nothing_requested": wanted <= NEGLIGIBLE_KWH,
        "too_short": ~is_long_enough & exists.any(),
        "too_far": is_long_enough & ~has(offers.charge_kw > 0),
        "no_charger": ~has(free),
        "transformer": ~has(free & _has_power(plan, offers)),
    }
    return [next((why for why, rows in obstacles.items() if rows[r]), "no_gain") for r in everyone]


def _is_free(plan: Plan, offers: Offers) -> Flags:
    """(N, K) Whether a charger of each type is to be had throughout each offer's stay."""
    problem, served, chargers = plan.problem, plan.served, plan.equipment.chargers
    uses = served.charge_kw > 0
    free = np.zeros(offers.charge_kw.shape, np.bool_)
    for day, lot in np.unique(np.column_stack([offers.day, offers.lot]), axis=0):
        asking, there = ((each.day == day) & (each.lot == lot) for each in (offers, served))
        instants_s = problem.requests.arrival_s[problem.requests.day == day]
        left = (
            chargers[lot] - problem.chargers_held(served.request[there], instants_s) @ uses[there]
        )
        needed = problem.chargers_held(offers.request[asking], instants_s)
        free[asking] = (needed[:, :, None] <= left[:, None]).all(axis=0)
    if problem.investment and not problem.investment.routing:
        vehicle = problem.requests.vehicle
        owns = np.zeros((len(vehicle), uses.shape[1]), np.bool_)
        owns[vehicle[served.request], plan.charger_type] = True
        free &= owns[vehicle[offers.request]]
    return free


def _has_power(plan: Plan, offers: Offers) -> Flags:
    """(N, K) Whether what the transformer has to spare would do for the minimum."""
    problem = plan.problem
    spare_kw = problem.transformer_kw[:, None] - plan.flow_kw + plan.curtailed_kw
    power_kw = np.minimum(
        offers.charge_kw[:, :, None] * offers.plugged_share[:, None],
        spare_kw.ravel()[offers.cell][:, None],
    )
    most_kwh = problem.charge_efficiency * problem.slot_hours * power_kw.sum(axis=2)
    least_kwh = np.maximum(
        problem.min_satisfaction * offers.wanted_kwh - NEGLIGIBLE_KWH, NEGLIGIBLE_KWH
    )
    return np.asarray(most_kwh >= least_kwh[:, None])
