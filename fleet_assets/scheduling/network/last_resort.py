"""A price for missing energy that is above any way of supplying it."""

import numpy as np

from fleet_assets.scheduling.last_resort import rounded_up
from fleet_assets.scheduling.network.parts import Flow, Network

_MARGIN = 4
"""A store's own target weighs half as much as a vehicle's, and must still come first."""


def last_resort_price_per_kwh(network: Network, default: float) -> float:
    """`default`, or a round price above what sizing and peak charges can make of one kWh."""
    needed = _MARGIN * _dearest_kwh(network)
    return default if needed <= default else rounded_up(needed)


def _dearest_kwh(network: Network) -> float:
    """From above: as if the kWh needed more of every size, and passed through every loss."""
    flows = [flow for flow in network.flows if flow.name != "unserved"]
    prices = [np.abs(flow.price_per_kwh).max() for flow in flows]
    prices += [place.price_per_kwh.max() for group in network.groups for place in group.roadside]
    running = max(prices, default=0) + sum(
        max(group.charge_price_per_kwh.max(), 0) + max(group.discharge_price_per_kwh.max(), 0)
        for group in network.groups
    )
    dearest = running * network.weight.max()
    if network.peaks is not None:
        dearest += network.peaks.price_per_kw.max() / network.slot_hours

    hours = {flow.size: _hours_of_use(network, flow) for flow in flows}
    for group in network.groups:
        window = (group.fleet.ceiling_kwh - group.fleet.floor_kwh)[:, 0]
        if group.existing_kwh is not None:
            usable = max(float((window / group.fleet.capacity_kwh).min()), 0.05)
            hours[group.name] = min(usable, min(group.c_rates or [np.inf]) * network.slot_hours)
    dearest += sum(network.sizes[name].cost_per_unit / hours[name] for name in network.open_sizes)
    return float(dearest / _worst_efficiency(network))


def _hours_of_use(network: Network, flow: Flow) -> float:
    """The least kWh that one more kW of its size yields when it is needed."""
    if flow.per_size is None or not flow.per_size.any():
        return network.slot_hours
    days = np.arange(network.slots) * network.slot_hours // 24
    daily_hours = np.bincount(days.astype(np.int64), flow.per_size) * network.slot_hours
    return float(np.clip(daily_hours.min(), 0.01, network.slot_hours))


def _worst_efficiency(network: Network) -> float:
    passed = [max(flow.to_buses) for flow in network.flows if max(flow.to_buses) > 0]
    fleets = [group.fleet for group in network.groups]
    charged = min((fleet.charge_efficiency.min() for fleet in fleets), default=1)
    # The kWh may have to come by way of another battery.
    relayed = [
        (fleet.charge_efficiency * fleet.discharge_efficiency).min()
        for fleet in fleets
        if fleet.discharge_limit_kw.any()
    ]
    return float(min(passed, default=1) ** 2 * charged * min(relayed, default=1))
