"""A site cut down to some of its slots."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Group, Problem


def problem_during(problem: Problem, slots: slice, groups: Sequence[Group]) -> Problem:
    """The site in these slots, with `groups` that are cut already. State its objective again."""
    flows = tuple(
        replace(
            flow,
            price_per_kwh=flow.price_per_kwh[slots],
            limit_kw=flow.limit_kw[slots],
            per_size=None if flow.per_size is None else flow.per_size[slots],
        )
        for flow in problem.flows
    )
    charge = problem.demand_charge
    return replace(
        problem,
        weight=problem.weight[slots],
        flows=flows,
        demands=tuple(replace(each, power_kw=each.power_kw[slots]) for each in problem.demands),
        groups=tuple(groups),
        demand_charge=charge and replace(charge, period=charge.period[slots]),
        zones=problem.zones and problem.zones.during(slots),
        emissions=None,
        rolling=None,
    )


def group_during(group: Group, slots: slice, start_kwh: Floats, reserve_kwh: Floats) -> Group:
    """The group in these slots. `reserve_kwh` (V,) is the target of those that go on after them."""
    fleet, boundaries = group.fleet, slice(slots.start, slots.stop + 1)
    ends_within = (fleet.end_slot > slots.start) & (fleet.end_slot <= slots.stop)
    goes_on = (fleet.end_slot > slots.stop) & (fleet.first_slot < slots.stop)
    cut = replace(
        fleet,
        charge_limit_kw=fleet.charge_limit_kw[:, slots],
        discharge_limit_kw=fleet.discharge_limit_kw[:, slots],
        consumed_kwh=fleet.consumed_kwh[:, slots],
        retention=fleet.retention[:, slots],
        shortfall_limit_kwh=fleet.shortfall_limit_kwh[:, slots],
        taper=fleet.taper and fleet.taper[:, slots],
        floor_kwh=fleet.floor_kwh[:, boundaries],
        ceiling_kwh=fleet.ceiling_kwh[:, boundaries],
        start_kwh=np.clip(
            start_kwh, fleet.floor_kwh[:, slots.start], fleet.ceiling_kwh[:, slots.start]
        ),
        target_kwh=np.select([ends_within, goes_on], [fleet.target_kwh, reserve_kwh]),
        first_slot=np.clip(fleet.first_slot, slots.start, slots.stop) - slots.start,
        end_slot=np.clip(fleet.end_slot, slots.start, slots.stop) - slots.start,
    )
    return replace(
        group,
        fleet=cut,
        charge_cost_per_kwh=group.charge_cost_per_kwh[slots],
        discharge_cost_per_kwh=group.discharge_cost_per_kwh[slots],
        lowest_kw=np.broadcast_to(group.lowest_kw, fleet.shape[1])[slots],
        highest_kw=np.broadcast_to(group.highest_kw, fleet.shape[1])[slots],
        public=tuple(
            replace(each, limit_kw=each.limit_kw[:, slots], price_per_kwh=each.price_per_kwh[slots])
            for each in group.public
        ),
        zone=None if group.zone is None else group.zone[:, slots],
        # Bays get here with their schedule given, so any drivers' weights will do.
        bays=None,
        vehicles=group.vehicles.iloc[: fleet.shape[0]] if group.bays else group.vehicles,
        given=group.given and group.given.during(slots),
    )
