"""Each kind of component as flows: what they add to a bus, what limits them, what they cost."""

from collections.abc import Iterator

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.scenario.components import MarketSettings, SourceSettings
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.scheduling.network.parts import BUSES, Demand, Flow, on_bus
from fleet_assets.tables.series import SiteSeries


def source_flows(site: SiteSettings, series: SiteSeries) -> Iterator[Flow]:
    def output(name: str, kind: str, source: SourceSettings, per_kw: Floats) -> Flow:
        return Flow(
            name,
            kind,
            "output",
            on_bus(source.bus, 1),
            series.rate(name, "cost_per_kwh", source.cost_per_kwh),
            _up_to(None, series),
            size=name,
            per_size=source.efficiency * per_kw,
            renewable=kind != "generator",
        )

    if site.pv_kw:
        yield output("pv", "pv", SourceSettings(), series.profile("PPV_kW") / site.pv_kw)
    for kind in ("pv", "wind"):
        for name, source in getattr(site, kind).items():
            yield output(name, kind, source, series.of(name, "output_per_kw"))
    for name, generator in site.generator.items():
        yield output(name, "generator", generator, np.ones(series.slots))


def converter_flows(site: SiteSettings, series: SiteSeries) -> Iterator[Flow]:
    for name, converter in site.converter.items():
        price_per_kwh = series.rate(name, "cost_per_kwh", converter.cost_per_kwh)
        ways = {"ac_to_dc": (-1.0, converter.efficiency), "dc_to_ac": (converter.efficiency, -1.0)}
        for way, to_buses in ways.items():
            if converter.direction in ("both", way):
                limit_kw = _up_to(None, series)
                yield Flow(name, "converter", way, to_buses, price_per_kwh, limit_kw, size=name)


def market_flows(site: SiteSettings, series: SiteSeries, notes: Notes) -> Iterator[Flow]:
    """Powers are at the meter. With no market of its own, the connection trades as "grid"."""
    grid = site.grid
    if not grid.connected:
        return
    if grid.symmetric and site.export_limit_kw is not None:
        notes.add(
            "site.export_limit_kw is not used, since a symmetric connection exports up to its "
            "size. A market's export_limit_kw sets a lower limit."
        )
    markets = site.market or {"grid": MarketSettings()}

    def price(name: str, key: str, column: str) -> Floats:
        setting = getattr(markets[name], key)
        return series.profile(column) if setting is None else series.rate(name, key, setting)

    buy = {name: price(name, "buy_price_per_kwh", "Price_EURkWh") for name in markets}
    # Selling dearer than buying would pay for importing and exporting at once. So would a
    # negative price for what the connection itself loses on the way in and out.
    on_sale = [buy[name] for name, market in markets.items() if market.import_limit_kw != 0]
    cheapest = np.min(on_sale, axis=0) if on_sale else np.inf
    cap = np.minimum(cheapest, cheapest / grid.efficiency**2)
    capped = np.zeros(series.slots, np.bool_)
    for name, market in markets.items():
        kind, sell = (
            "market" if site.market else "grid",
            price(name, "sell_price_per_kwh", "feed_in_EURkWh"),
        )
        capped |= (sell > cap) & (market.export_limit_kw != 0)
        yield Flow(
            name,
            kind,
            "import",
            on_bus(grid.bus, grid.efficiency),
            buy[name],
            _up_to(market.import_limit_kw, series),
            size="grid",
        )
        yield Flow(
            name,
            kind,
            "export",
            on_bus(grid.bus, -1 / grid.efficiency),
            -np.minimum(sell, cap),
            _up_to(market.export_limit_kw, series),
            size="grid" if grid.symmetric else "grid_export",
            renewable=market.renewable_only,
        )
    notes.count(
        int(capped.sum()), "Slots in which a sell price is above a buy price, and is capped to it"
    )


def demands(site: SiteSettings, series: SiteSeries) -> Iterator[Demand]:
    if site.base_load:
        yield Demand("base_load", BUSES.index("ac"), series.profile("base_load_kW"))
    for name, demand in site.demand.items():
        yield Demand(name, BUSES.index(demand.bus), series.of(name, "demand_kw"))


def unserved_flow(demand: Demand, price_per_kwh: float) -> Flow:
    return Flow(
        demand.name,
        "demand",
        "unserved",
        on_bus(BUSES[demand.bus], 1),
        np.full(len(demand.power_kw), price_per_kwh),
        np.maximum(demand.power_kw, 0),
    )


def _up_to(limit_kw: float | None, series: SiteSeries) -> Floats:
    return np.full(series.slots, np.inf if limit_kw is None else limit_kw)
