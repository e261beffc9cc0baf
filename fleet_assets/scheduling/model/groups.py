"""A fleet or a store in the program: its batteries, its public charging and its terms."""

from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Ints
from fleet_assets.problem import Group
from fleet_assets.scheduling.model.batteries import Batteries, Growth, define_batteries
from fleet_assets.scheduling.model.program import ProgramBuilder


def define_group(
    program: ProgramBuilder, group: Group, slot_hours: float, growth: Growth | None = None
) -> Batteries:
    """All that concerns the group alone. Its power still has to be put on a bus."""
    batteries = define_batteries(
        program,
        group.fleet,
        slot_hours,
        prefix=f"{group.name}_",
        gain_kwh=group.gain_kwh,
        least_kw=group.least_kw,
        growth=growth,
        lean=group.has_sessions,
    )
    if group.day_slots is not None:
        midnights = batteries.soc[:, : -1 : group.day_slots]
        program.equate((1, midnights[:, 1:]), (-1, midnights[:, :-1]), to=0 * midnights[:, 1:])
    batteries = replace(batteries, public=_define_public(program, group, batteries, slot_hours))
    _define_terms(program, group, batteries, slot_hours, growth)
    return batteries


def usable_switches(group: Group) -> Flags:
    """(2, V, T) Where a set-point for charging fits under its limit, and one for discharging."""
    fleet = group.fleet
    limit_kw = np.stack([fleet.charge_limit_kw, fleet.discharge_limit_kw])
    return (limit_kw > 0) & (limit_kw >= fleet.min_charge_kw[:, None])


def define_switches(
    program: ProgramBuilder, group: Group, batteries: Batteries, *, integer: bool = True
) -> Ints:
    """(2, V, T) A binary for each set-point: one direction a slot, and 0 or at least the minimum.

    Unless `integer`, it is the share of the slot for which the vehicle is on.
    """
    fleet, switches = group.fleet, []
    for name, power, limit_kw in (
        ("charges", batteries.charge, fleet.charge_limit_kw),
        ("discharges", batteries.discharge, fleet.discharge_limit_kw),
    ):
        on = program.variables(f"{group.name}_{name}", limit_kw > 0, integer=integer)
        switches.append(on)
        nothing = np.where(limit_kw > 0, 0, np.inf)
        program.constrain((1, power), (-limit_kw, on), upper=nothing)
        program.constrain((-1, power), (fleet.min_charge_kw[:, None], on), upper=nothing)
    has_both = np.minimum(fleet.charge_limit_kw, fleet.discharge_limit_kw) > 0
    program.constrain(*((1, on) for on in switches), upper=np.where(has_both, 1, np.inf))
    return np.stack(switches)


def _define_public(
    program: ProgramBuilder, group: Group, batteries: Batteries, slot_hours: float
) -> tuple[Ints, ...]:
    """Σ power / limit ≤ 1 over the kinds, since a vehicle is at one charger at a time."""
    powers, shares = [], []
    for kind in group.public:
        powers.append(power := program.variables(f"{group.name}_{kind.name}_kw", kind.limit_kw))
        program.extend(batteries.balance, (slot_hours * kind.efficiency[:, None], power))
        shares.append((1 / np.where(kind.limit_kw > 0, kind.limit_kw, np.inf), power))
    in_reach = np.sum([kind.limit_kw > 0 for kind in group.public], axis=0)
    program.constrain(*shares, upper=np.where(in_reach > 1, 1, np.inf))
    return tuple(powers)


def _define_terms(
    program: ProgramBuilder,
    group: Group,
    batteries: Batteries,
    slot_hours: float,
    growth: Growth | None,
) -> None:
    terms, powers = group.terms, (batteries.charge, batteries.discharge)
    program.price(batteries.shortfall, terms.shortfall_penalty_per_kwh)
    prices = terms.charge_price_per_kwh, terms.discharge_price_per_kwh, *terms.public_prices_per_kwh
    for power, price in zip((*powers, *batteries.public), prices, strict=True):
        if price is not None:
            program.price(power, slot_hours * price)
    if terms.power_weight is not None:
        program.price(np.stack(powers), 2 * slot_hours * terms.power_weight, "curvature")

    names = "deficit", "second_deficit"
    for name, (levels_kwh, per_kwh) in zip(names, group.deficits(), strict=False):
        row, boundary = np.nonzero(per_kwh)
        level_kwh = levels_kwh[row]
        existing, largest = (growth.existing[row, 0], growth.largest[row, 0]) if growth else (1, 1)
        deficit = program.variables(f"{group.name}_{name}_kwh", level_kwh * largest + 1)
        program.price(deficit, per_kwh[row, boundary])
        rows = program.constrain(
            (1, deficit), (1, batteries.soc[row, boundary]), lower=level_kwh * existing
        )
        if growth:
            program.extend(rows, (-level_kwh * growth.per_added[row, 0], growth.added[row, 0]))
