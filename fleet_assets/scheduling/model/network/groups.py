"""A fleet or a store: the battery model, with charging on the road and a capacity to choose."""

from dataclasses import dataclass

import cvxpy as cp
import numpy as np

from fleet_assets.fleet.batteries import without_dust
from fleet_assets.scheduling.model.batteries import Batteries, define_batteries, up_to
from fleet_assets.scheduling.model.network.sizes import Sizing
from fleet_assets.scheduling.network.parts import Group, GroupPlan, Network


@dataclass(frozen=True)
class GroupModel:
    group: Group
    batteries: Batteries
    roadside_kw: list[cp.Expression]
    cost: cp.Expression
    constraints: list[cp.Constraint]

    def plan(self) -> GroupPlan:
        powers_kw = (without_dust(np.ascontiguousarray(kw.value)) for kw in self.roadside_kw)
        return GroupPlan(self.batteries.schedule(), tuple(powers_kw))


def define_group(
    network: Network, group: Group, sizing: Sizing, token_price_per_kwh: float
) -> GroupModel:
    fleet, slot_hours, name = group.fleet, network.slot_hours, group.name
    scale = None
    if group.existing_kwh is not None:
        scale = (group.existing_kwh + sizing.added[name]) / fleet.capacity_kwh
    roadside_kw = [up_to(place.limit_kw, f"{name}_{place.name}_kw") for place in group.roadside]
    bought = [
        cp.multiply(slot_hours * place.efficiency[:, None], power_kw)
        for place, power_kw in zip(group.roadside, roadside_kw, strict=True)
    ]
    batteries = define_batteries(
        fleet,
        slot_hours,
        prefix=f"{name}_",
        scale=scale,
        least_kw=group.least_kw,
        bought_kwh=sum(bought[1:], bought[0]) if bought else None,
    )

    priced = [
        (group.charge_price_per_kwh * network.weight, batteries.charge_kw),
        (
            group.discharge_price_per_kwh * network.weight + token_price_per_kwh,
            batteries.discharge_kw,
        ),
        *(
            (p.price_per_kwh * network.weight, kw)
            for p, kw in zip(group.roadside, roadside_kw, strict=True)
        ),
    ]
    cost = group.shortfall_price_per_kwh * _shortfall_kwh(group, batteries, scale)
    for price_per_kwh, power_kw in priced:
        if price_per_kwh.any() and not power_kw.is_constant():
            cost += cp.sum(power_kw @ (slot_hours * price_per_kwh))

    constraints = [
        *batteries.constraints,
        *_power_limits(group, batteries, scale),
        *_one_plug(group, roadside_kw),
    ]
    if network.day_slots is not None:
        at_midnight_kwh = batteries.soc_kwh[:, :: network.day_slots]
        constraints.append(at_midnight_kwh[:, 1:] >= at_midnight_kwh[:, :-1])
    return GroupModel(group, batteries, roadside_kw, cost, constraints)


def _shortfall_kwh(
    group: Group, batteries: Batteries, scale: cp.Expression | None
) -> cp.Expression:
    fleet, total_kwh = group.fleet, cp.sum(batteries.shortfall_kwh)
    if not (rows := np.flatnonzero(fleet.target_kwh > 0)).size:
        return total_kwh
    target_kwh = fleet.target_kwh[rows]
    wanted_kwh = target_kwh if scale is None else cp.multiply(target_kwh, scale[rows])
    return total_kwh + cp.sum(cp.pos(wanted_kwh - batteries.soc_kwh[rows, fleet.end_slot[rows]]))


def _power_limits(
    group: Group, batteries: Batteries, scale: cp.Expression | None
) -> list[cp.Constraint]:
    limits = []
    if np.isfinite(group.lowest_kw).all():
        limits.append(batteries.fleet_kw >= group.lowest_kw)
    if np.isfinite(group.highest_kw).all():
        limits.append(batteries.fleet_kw <= group.highest_kw)
    if scale is not None and group.c_rates is not None:
        capacity_kwh = group.fleet.capacity_kwh @ scale
        powers_kw = (batteries.charge_kw, batteries.discharge_kw)
        limits += [
            kw <= rate * capacity_kwh for kw, rate in zip(powers_kw, group.c_rates, strict=True)
        ]
    return limits


def _one_plug(group: Group, roadside_kw: list[cp.Expression]) -> list[cp.Constraint]:
    """Where both kinds of charger are in reach, they share the slot's time."""
    limits_kw = [place.limit_kw for place in group.roadside]
    if len(limits_kw) < 2 or not (both := np.minimum(*limits_kw) > 0).any():
        return []
    used = [kw[both] / limit[both] for kw, limit in zip(roadside_kw, limits_kw, strict=True)]
    return [used[0] + used[1] <= 1]
