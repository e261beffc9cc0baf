"""Each policy as an objective, and as limits on a fleet's net power (docs/policies.md)."""

from dataclasses import replace
from math import inf

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.problem import Group, Problem, Terms
from fleet_assets.scheduling.penalties import with_penalties
from fleet_assets.scheduling.stays import find_stays


def apply_policies(problem: Problem, notes: Notes) -> Problem:
    """The problem that the fleets' policies ask.

    One policy that all fleets share governs the whole site. Rules, and a mix, are judged by cost.
    """
    names = {"cost" if it.policy.is_rule else it.policy.name for it in problem.fleets}
    for group in problem.fleets:
        if group.policy.is_rule and group.fleet.discharge_limit_kw.any():
            name = group.policy.name
            notes.add(f"The rule '{name}' never discharges, so discharge_kw has no effect.")
        keeps_in = group.policy.v2g in ("vehicle_to_vehicle", "vehicle_to_site")
        has_own_meters = problem.zones and problem.zones.own_meters
        if keeps_in and has_own_meters and group.fleet.discharge_limit_kw.any():
            notes.add(
                f"'{group.policy.v2g}' limits the fleet's sum over all zones, so one zone's meter "
                "may still export. zones.export_limit_kw = 0 prevents that."
            )
        problem = problem.with_group(_with_limits(group, problem, notes))
    return with_objective(problem, names.pop() if len(names) == 1 else "cost", notes)


def with_objective(problem: Problem, policy: str, notes: Notes) -> Problem:
    """The problem with the objective of a policy that optimises, in place of its own."""
    problem = replace(
        problem,
        policy=policy,
        bill_weight=float(policy in ("cost", "balanced")),
        flatten_weight=float(policy == "flatten"),
    )
    groups = tuple(replace(group, terms=_terms(problem, group)) for group in problem.groups)
    problem = with_penalties(replace(problem, groups=groups), notes)
    if policy == "cost":
        return problem
    return replace(problem, groups=tuple(map(_with_public_charging_last, problem.groups)))


def _with_limits(group: Group, problem: Problem, notes: Notes) -> Group:
    policy = group.policy
    lowest_kw: Floats | float = -inf if policy.fleet_min_kw is None else policy.fleet_min_kw
    if policy.v2g == "vehicle_to_vehicle":
        lowest_kw = 0
    elif policy.v2g == "vehicle_to_site":
        load_kw = np.maximum(problem.residual_load_kw(), 0)
        lowest_kw = np.maximum(lowest_kw, -load_kw * _share_of_load(group, problem, notes))
    return replace(
        group,
        fleet=group.fleet.without_discharge() if policy.v2g == "one_way" else group.fleet,
        lowest_kw=lowest_kw,
        highest_kw=inf if policy.fleet_max_kw is None else policy.fleet_max_kw,
    )


def _share_of_load(group: Group, problem: Problem, notes: Notes) -> Floats | float:
    """(T,) Were each fleet under `vehicle_to_site` to cover all of it, they would feed the grid."""
    able_kw = {
        it.name: it.fleet.discharge_limit_kw.sum(axis=0)
        for it in problem.fleets
        if it.policy.v2g == "vehicle_to_site" and not it.policy.is_rule
    }
    if group.name not in able_kw or sum(kw.any() for kw in able_kw.values()) < 2:
        return 1
    notes.add(
        "The fleets under vehicle_to_site share the base load in proportion to the discharging "
        "power that each has plugged in."
    )
    all_kw = np.sum([*able_kw.values()], axis=0)
    return np.asarray(able_kw[group.name] / np.where(all_kw > 0, all_kw, 1))


def _terms(problem: Problem, group: Group) -> Terms:
    """All but the penalties, which follow from these."""
    counted = problem.weight * (1 if group.kind == "fleet" else problem.bill_weight)
    charging, wear = (
        counted * cost for cost in (group.charge_cost_per_kwh, group.discharge_cost_per_kwh)
    )
    cost = Terms(
        charge_price_per_kwh=charging[None] if charging.any() else None,
        discharge_price_per_kwh=wear[None] if wear.any() else None,
        public_prices_per_kwh=tuple(counted[None] * kind.price_per_kwh for kind in group.public),
    )
    match problem.policy if group.kind == "fleet" else "cost":
        case "fastest":
            # Discharging pays the virtual price too, so that there is nothing to trade against.
            rising = (1 + find_stays(group.fleet).slots_since_arrival()) / problem.slots
            return Terms(charge_price_per_kwh=rising, discharge_price_per_kwh=rising + wear)
        case "balanced":
            # A virtual price below 0 would pay for charging past the target.
            lowest = max(float(problem.buy_price_per_kwh().min()), 0)
            step = _price_scale_per_kwh(problem) / problem.slots
            ramp = lowest + step * find_stays(group.fleet).slots_since_arrival()
            return replace(cost, charge_price_per_kwh=charging + group.policy.speed_weight * ramp)
        case "flatten":
            sigma = group.column("sigma") / group.represents
            return Terms(
                discharge_price_per_kwh=cost.discharge_price_per_kwh,
                power_weight=sigma if sigma.any() else None,
            )
        case "user_friendly":
            return _user_friendly(problem, group, charging, wear)
        case _:
            return cost


def _user_friendly(problem: Problem, group: Group, charging: Floats, wear: Floats) -> Terms:
    weights = np.stack([group.column(name) for name in ("w_cost", "w_priority", "w_battery")])
    w_cost, w_priority, w_battery = weights / weights.sum(axis=0)
    per_money, price = w_cost / _price_scale_per_kwh(problem), problem.buy_price_per_kwh()
    rated_kw = np.maximum(group.column("charge_kW"), group.column("discharge_kW"))
    rated_kw *= group.represents

    stays = find_stays(group.fleet)
    waited = stays.slots_since_arrival()
    stay_over = stays.plugged * waited / (waited + stays.slots_until_departure())
    return Terms(
        charge_price_per_kwh=per_money * (charging + price),
        discharge_price_per_kwh=per_money * (wear - price),
        power_weight=w_battery / np.where(rated_kw > 0, rated_kw, 1),
        deficit_price_per_kwh=np.pad(w_priority * problem.slot_hours * stay_over, ((0, 0), (0, 1))),
    )


def _with_public_charging_last(group: Group) -> Group:
    """A stored kWh from the road weighs just less than a missing one, and the cheaper one least."""
    per_stored_kwh = [kind.price_per_kwh / kind.efficiency[:, None] for kind in group.public]
    dearest = max((float(np.abs(price).max()) for price in per_stored_kwh), default=0) or 1
    penalty = group.terms.shortfall_penalty_per_kwh
    prices = tuple(
        penalty * (0.9 + 0.05 * price / dearest) * kind.efficiency[:, None]
        for kind, price in zip(group.public, per_stored_kwh, strict=True)
    )
    return replace(group, terms=replace(group.terms, public_prices_per_kwh=prices))


def _price_scale_per_kwh(problem: Problem) -> float:
    """The highest price; where none is above 0, the size of the lowest, or else 1."""
    price = problem.buy_price_per_kwh()
    return float(price.max()) if price.max() > 0 else -float(price.min()) or 1
