"""The site as one fleet sees it: a single bus, with the power that the rest can spare."""

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.network.parts import Flow, Group, Network
from fleet_assets.scheduling.problem import Site


def stand_in(network: Network, group: Group) -> Site:
    """Any power within its fleet limits can be served, with no help from groups not yet planned."""
    load_kw = network.fixed_load_kw()
    buy_price = _cheapest(network, [f for f in network.flows if _is_bought(f)])
    sell_price = -_cheapest(network, [network.flows[row] for row in network.rows("export")])
    peaks, grid = network.peaks, network.sizes.get("grid")
    peak_price = grid.cost_per_unit if grid and grid.room else 0.0
    if peaks is not None:
        peak_price += float(peaks.price_per_kw[peaks.period].max())
    return Site(
        pv_kw=renewable_kw(network),
        base_load_kw=load_kw.sum(axis=0),
        buy_price_per_kwh=buy_price,
        sell_price_per_kwh=np.minimum(sell_price, buy_price),
        fleet_min_kw=np.maximum(group.lowest_kw, -_room_to_feed_kw(network, load_kw, group.bus)),
        fleet_max_kw=np.minimum(group.highest_kw, _room_to_draw_kw(network, load_kw, group.bus)),
        peak_price_per_kw=peak_price,
        paid_peak_kw=float(peaks.paid_kw[peaks.period[0]]) if peaks else 0,
    )


def renewable_kw(network: Network) -> Floats:
    """What the existing PV and wind can give."""
    total_kw = np.zeros(network.slots)
    for flow in network.flows:
        if flow.size and flow.per_size is not None and flow.renewable:
            total_kw += network.sizes[flow.size].existing * flow.per_size
    return total_kw


def _is_bought(flow: Flow) -> bool:
    return flow.name == "import" or (flow.name == "output" and not flow.renewable)


def _cheapest(network: Network, flows: list[Flow]) -> Floats:
    """The lowest price of those that can flow at all; 0 if there are none."""
    prices = [f.price_per_kwh for f in flows if np.minimum(f.limit_kw, network.rating_kw(f)).any()]
    return np.min(prices, axis=0) if prices else np.zeros(network.slots)


def _room_to_draw_kw(network: Network, load_kw: Floats, bus: int) -> Floats:
    spare_kw = _most_kw(network, "output") + _most_kw(network, "import") - load_kw
    (in_kw, in_share), (out_kw, out_share) = (_link(network, to) for to in (bus, 1 - bus))
    beyond_kw = spare_kw[1 - bus]
    brought_kw = in_share * np.clip(beyond_kw, 0, in_kw)
    owed_kw = np.clip(-beyond_kw / out_share, 0, out_kw)
    room_kw: Floats = np.maximum(spare_kw[bus] + brought_kw - owed_kw, 0)
    return room_kw


def _room_to_feed_kw(network: Network, load_kw: Floats, bus: int) -> Floats:
    """Losses in a converter would take a little more, and are left out."""
    wanted_kw = load_kw + _most_kw(network, "export", renewable=False)
    passed_kw = np.minimum(wanted_kw[1 - bus], _link(network, 1 - bus)[0])
    room_kw: Floats = np.maximum(wanted_kw[bus] + passed_kw, 0)
    return room_kw


def _most_kw(network: Network, name: str, *, renewable: bool = True) -> Floats:
    """(2, T) The most that the flows of a name give to, or take from, each bus."""
    total_kw = np.zeros((2, network.slots))
    named = [f for f in network.flows if f.name == name and (renewable or not f.renewable)]
    for size in dict.fromkeys(flow.size for flow in named):
        flows = [flow for flow in named if flow.size == size]
        bus = int(flows[0].to_buses[1] != 0)
        most_kw = np.minimum(sum(flow.limit_kw for flow in flows), network.rating_kw(flows[0]))
        total_kw[bus] += abs(flows[0].to_buses[bus]) * most_kw
    return total_kw


def _link(network: Network, to_bus: int) -> tuple[float, float]:
    """The summed input and the lowest efficiency of the converters towards a bus."""
    flows = [f for f in network.flows if f.kind == "converter" and f.to_buses[to_bus] > 0]
    input_kw = sum(float(network.rating_kw(flow)[0]) for flow in flows)
    return input_kw, min((flow.to_buses[to_bus] for flow in flows), default=1)
