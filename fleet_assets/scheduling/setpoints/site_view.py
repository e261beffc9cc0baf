"""The site as one group's vehicles see it while they are planned again one at a time."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Group, Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.headroom import Headroom
from fleet_assets.scheduling.merit_order import supply_curve
from fleet_assets.scheduling.setpoints.records import Bus


def unpriced_bus(net_kw: Floats, lowest_kw: Floats, highest_kw: Floats) -> Bus:
    """A bus that only limits the group, which now draws `net_kw`."""
    nothing, no_steps = np.zeros(len(net_kw)), np.zeros((len(net_kw), 0))
    return Bus(
        others_kw=net_kw,
        ideal_kw=net_kw,
        # A solver's rounding beyond a limit is no reason to move anything.
        lowest_kw=np.minimum(lowest_kw, net_kw),
        highest_kw=np.maximum(highest_kw, net_kw),
        breach_price_per_kw=nothing,
        knots_kw=no_steps,
        rises_per_kw=no_steps,
        buy_price_per_kw=nothing,
        residual_load_kw=nothing,
        flatten_weight=0.0,
    )


def site_seen_by(
    group: Group,
    dispatch: Dispatch,
    schedules: Mapping[str, Schedule],
    *,
    with_stores_drained: bool = False,
) -> tuple[Bus, Headroom | None]:
    """The site around one group, while all others follow `schedules`. Its range can be served.

    `with_stores_drained` raises that range by the stores' full power, which may not last.
    """
    others = {name: schedule for name, schedule in schedules.items() if name != group.name}
    site = _with_what_is_paid(dispatch).with_given(others)
    curve = supply_curve(site, group.bus)
    highest_kw = curve.highest_kw
    if with_stores_drained:
        drained = {
            store.name: replace(
                store.given,
                charge_kw=np.zeros(store.fleet.shape),
                discharge_kw=store.fleet.discharge_limit_kw,
            )
            for store in site.groups
            if store.kind == "storage" and store.given
        }
        highest_kw = supply_curve(site.with_given(drained), group.bus).highest_kw
    bus = unpriced_bus(
        schedules[group.name].net_kw,
        np.maximum(curve.lowest_kw, group.lowest_kw),
        np.clip(highest_kw, 0, group.highest_kw),
    )

    hours = site.weight * site.slot_hours
    prices = site.bill_weight * curve.price_per_kwh
    # Past the last step lies lost load, where the demands alone are too much for the site.
    is_overloaded = bus.highest_kw > highest_kw + 1e-6
    last = prices[-1] if len(prices) else np.zeros(site.slots)
    prices = np.vstack([prices, np.where(is_overloaded, site.unserved_penalty_per_kwh, last)])
    headroom = None
    if site.zones and site.zones.bus == group.bus:
        own = schedules[group.name]
        headroom = Headroom(site, group, (curve.lowest_kw, highest_kw))
        headroom.fill(own.charge_kw - own.discharge_kw, allowed=True)
        if site.zones.own_meters:
            # The two steps of one meter. Where they begin depends on the vehicle.
            at = {flow.role: flow.price_per_kwh for flow in site.flows if flow.zonal}
            prices = site.bill_weight * np.vstack([-at["export"], at["import"]])
    bus = bus._replace(
        knots_kw=np.ascontiguousarray(curve.edges_kw.T),
        rises_per_kw=np.ascontiguousarray((hours * np.diff(prices, axis=0, prepend=0)).T),
        buy_price_per_kw=site.bill_weight * hours * site.buy_price_per_kwh(),
        residual_load_kw=site.residual_load_kw() + sum(it.net_kw for it in others.values()),
        flatten_weight=float(site.flatten_weight * site.slot_hours),
    )
    return bus, headroom


def _with_what_is_paid(dispatch: Dispatch) -> Problem:
    """The site with its sizes and peaks so far. Each open size may use its share of the budget."""
    problem, built = dispatch.problem, dispatch.built
    sizes = dict(built.sizes)
    for name in problem.open_sizes:
        size, room = sizes[name], problem.sizes[name].room - float(np.max(dispatch.added[name]))
        if built.budget is not None and size.capex_per_unit:
            room = min(room, built.budget / len(problem.open_sizes) / size.capex_per_unit)
        sizes[name] = replace(size, room=max(room, 0))
    if charge := problem.demand_charge:
        charge = replace(charge, paid_kw=charge.peak_kw(dispatch.total_kw("import")))
    return replace(built, sizes=sizes, demand_charge=charge)
