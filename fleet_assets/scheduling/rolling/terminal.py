"""What stored energy is worth at a window's end, judged by that window's own prices and power.

With no terminal value, each window lives off the batteries and leaves the refill to the last one.
The shares below were chosen on the weeks of 2024 at German prices (benchmarks/rolling.py).
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import Group, Problem, Schedule, Terminal
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.merit_order import supply_curve

_CHEAP_OF_MEAN = 0.3, 0.7
"""A cheap kWh costs two standard deviations under the mean price, within these shares of it."""
_AMPLE = 1.5
"""Times the window's own driving. So much at one price is likely to be had again."""
_LEAST_PRICE_PER_KWH = 1e-3
"""Where nothing has a price, surplus power is still better stored than curtailed."""
_REFILL_SHARE = 0.5
"""Of the spare power after the window: as much as its cheaper hours can be relied on to give."""
_MOST_DRAWDOWN = 0.75
"""Of the way from the reference level down to the floor."""


class Outlook(NamedTuple):
    """(V,) each: what is known of a group's batteries from a window's end on."""

    reference_kwh: Floats
    """The level on a straight line from the horizon's start to its target."""
    needed_kwh: Floats
    """What trips and self-discharge still take."""
    useful_kwh: Floats
    """More than this would be left over at the horizon's end."""


def with_terminal_value(window: Problem, outlooks: Mapping[str, Outlook]) -> Problem:
    """Groups under `cost` store what is cheap. Others keep to their reference level."""
    for name, (reference_kwh, _, useful_kwh) in outlooks.items():
        if _seeks_least_cost(window, group := window.group(name)):
            window = _with_terminal(window, group, useful_kwh, _cheap_price_per_kwh(window, group))
        else:
            window = _with_terminal(window, group, np.minimum(reference_kwh, useful_kwh), inf)
    return window


def plan_with_terminal_value(
    window: Problem,
    outlooks: Mapping[str, Outlook],
    hours_after: float,
    plan_window: Callable[[Problem], Dispatch],
) -> Dispatch:
    """If cheap energy leaves a group under its safe level, a second plan buys the rest."""
    asked = first = with_terminal_value(window, outlooks)
    dispatch, drawdown = plan_window(first), _allowed_drawdown(window, outlooks, hours_after)
    for name, (reference_kwh, _, useful_kwh) in outlooks.items():
        group, end_kwh = window.group(name), dispatch.schedules[name].soc_kwh[:, -1]
        lowest_kwh = reference_kwh - drawdown * (reference_kwh - group.fleet.floor_kwh[:, -1])
        safe_kwh = np.min([lowest_kwh, useful_kwh, group.fleet.ceiling_kwh[:, -1]], axis=0)
        if _seeks_least_cost(window, group) and end_kwh.sum() < 0.999 * safe_kwh.sum():
            kept_kwh = np.maximum(safe_kwh, end_kwh)
            asked = _with_terminal(asked, group, kept_kwh, _dear_price_per_kwh(window, group))
    if asked is not first:
        dispatch = plan_window(asked)
    real = {name: _as_stored(window.group(name), dispatch.schedules[name]) for name in outlooks}
    return replace(dispatch, schedules={**dispatch.schedules, **real})


def _seeks_least_cost(window: Problem, group: Group) -> bool:
    return bool(window.bill_weight) and group.policy.name == "cost"


def _cheap_price_per_kwh(window: Problem, group: Group) -> float:
    """Well under the mean, and no more than a price at which the window has ample supply."""
    price = window.buy_price_per_kwh()
    cheap = np.clip(price.mean() - 2 * price.std(), *np.multiply(_CHEAP_OF_MEAN, price.mean()))
    if driven_kwh := (group.fleet.consumed_kwh.sum(axis=1) / group.fleet.charge_efficiency).sum():
        curve = supply_curve(window, group.bus).within(0, window.power_range_kw(group)[1])
        order = np.argsort(curve.price_per_kwh, axis=None)
        offered_kwh = window.slot_hours * np.diff(curve.edges_kw, axis=0).ravel()[order].cumsum()
        is_ample = offered_kwh >= _AMPLE * driven_kwh
        cheap = curve.price_per_kwh.ravel()[order][is_ample].min(initial=cheap)
    return max(float(cheap), _LEAST_PRICE_PER_KWH)


def _dear_price_per_kwh(window: Problem, group: Group) -> float:
    """Above what any kWh from the site costs, yet too low for dear public chargers."""
    dear = 1.5 * float((window.buy_price_per_kwh() + group.charge_cost_per_kwh).max())
    if charge := window.demand_charge:
        dear += charge.price_per_kw.max() / (_REFILL_SHARE * window.slots * window.slot_hours)
    return float(dear / group.fleet.charge_efficiency.min()) if dear > 0 else inf


def _allowed_drawdown(
    window: Problem, outlooks: Mapping[str, Outlook], hours_after: float
) -> float:
    """How far under their reference the batteries may end, so that the site can refill them.

    It takes the site to have as much power to spare after the window as within it.
    """
    if not outlooks or window.demand_charge or window.zones_can_bind:
        return 0
    spare_kw, needed_kwh, range_kwh = inf, 0.0, 0.0
    for name, outlook in outlooks.items():
        group = window.group(name)
        highest_kw = np.minimum(supply_curve(window, group.bus).highest_kw, group.highest_kw)
        spare_kw = min(spare_kw, highest_kw.mean() * group.fleet.charge_efficiency.min())
        needed_kwh += outlook.needed_kwh.sum()
        range_kwh += (outlook.reference_kwh - group.fleet.floor_kwh[:, -1]).sum()
    slack_kwh = _REFILL_SHARE * spare_kw * hours_after - needed_kwh
    return float(np.clip(slack_kwh / range_kwh, 0, _MOST_DRAWDOWN)) if range_kwh > 0 else 0


def _with_terminal(
    window: Problem, group: Group, level_kwh: Floats, price_per_kwh: float
) -> Problem:
    """The window with a price on ending under a level.

    A battery has one priced level, so the reserve for later trips becomes its last floor.
    """
    fleet = group.fleet
    floor_kwh, limit_kwh = np.array(fleet.floor_kwh), np.array(fleet.shortfall_limit_kwh)
    raised_kwh = np.maximum(fleet.target_kwh - floor_kwh[:, -1], 0)
    floor_kwh[:, -1] += raised_kwh
    limit_kwh[:, -1] += raised_kwh
    fleet = replace(
        fleet, floor_kwh=floor_kwh, shortfall_limit_kwh=limit_kwh, target_kwh=0 * fleet.target_kwh
    )
    # Driving and demand come first, however low the user has priced them.
    prices = window.unserved_price_per_kwh, *(it.shortfall_price_per_kwh for it in window.groups)
    price_per_kwh = min([price_per_kwh, *(price / 2 for price in prices if price)])
    terminal = Terminal(np.minimum(level_kwh, fleet.ceiling_kwh[:, -1]), price_per_kwh)
    return window.with_group(replace(group, fleet=fleet, terminal=terminal))


def _as_stored(group: Group, schedule: Schedule) -> Schedule:
    """A reserve that is missed is no shortfall yet: the next window may make up for it."""
    soc_kwh, shortfall_kwh = np.array(schedule.soc_kwh), np.array(schedule.shortfall_kwh)
    reached_kwh = soc_kwh[:, -1] - shortfall_kwh[:, -1]
    soc_kwh[:, -1] = np.maximum(reached_kwh, group.fleet.floor_kwh[:, -1])
    shortfall_kwh[:, -1] = zero_if_tiny(soc_kwh[:, -1] - reached_kwh)
    return replace(schedule, soc_kwh=soc_kwh, shortfall_kwh=shortfall_kwh)
