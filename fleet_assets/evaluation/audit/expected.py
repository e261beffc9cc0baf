"""The flows that a scenario's keys call for, worked out apart from the model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_METERS, ZONE_PV


class Expected(NamedTuple):
    """A flow that `component_dispatch` must hold, with its price per kWh and its limits in kW."""

    component: str
    flow: str
    adds: dict[str, float]
    """To each bus that it touches, for each kW."""
    price: Floats | float = 0
    highest: Floats | float = np.inf
    lowest: Floats | float = 0
    renewable: bool = False
    co2_kg: Floats | float = 0
    """For each kWh."""

    @property
    def key(self) -> tuple[str, str]:
        """Its place in `Record.kw`."""
        return self.component, self.flow

    def price_with_co2(self, record: Record) -> Floats | float:
        """The price of a kWh as the objective has it."""
        return self.price + self.co2_kg * record.scenario.policy.co2_price_per_tonne / 1000


def expected_flows(record: Record) -> list[Expected]:
    """Every flow of the site. Limits such as that of curtailment follow from `record.kw`."""
    kinds = (_sources, _demands, _converters, _markets, _batteries, _zones)
    grid_kg = np.nan_to_num(record.series.profile("co2_g_per_kWh")) / 1000
    return [
        flow._replace(co2_kg=grid_kg) if flow.flow.startswith(("import", "external")) else flow
        for kind in kinds
        for flow in kind(record)
    ]


def _exactly(component: str, flow: str, adds: dict[str, float], power: Floats) -> Expected:
    return Expected(component, flow, adds, highest=power, lowest=power)


def _sources(record: Record) -> Iterator[Expected]:
    site, series = record.site, record.series
    if site.pv_kw:
        yield from _renewable(record, "pv", "ac", 0, series.profile("PPV_kW"))
    for name, source in (site.pv | site.wind).items():
        price = series.rate(name, "cost_per_kwh", source.cost_per_kwh)
        available = record.size(name) * source.efficiency * series.of(name, "output_per_kw")
        yield from _renewable(record, name, source.bus, price, available)
    for name, generator in site.generator.items():
        price = series.rate(name, "cost_per_kwh", generator.cost_per_kwh)
        most = record.size(name) * generator.efficiency
        co2_kg = (generator.co2_g_per_kwh or 0) / 1000
        yield Expected(name, "output", {generator.bus: 1}, price, most, co2_kg=co2_kg)


def _renewable(
    record: Record, name: str, bus: str, price: Floats | float, available: Floats
) -> Iterator[Expected]:
    yield Expected(name, "output", {bus: 1}, price, available, renewable=True)
    yield _exactly(name, "curtailed", {}, available - record.total_kw("output", of=[name]))


def _demands(record: Record) -> Iterator[Expected]:
    loads = {
        name: (it.bus, record.series.of(name, "demand_kw"))
        for name, it in record.site.demand.items()
    }
    if record.site.base_load:
        loads["base_load"] = "ac", record.series.profile("base_load_kW")
    for name, (bus, load) in loads.items():
        yield _exactly(name, "served", {bus: -1}, load - record.total_kw("unserved", of=[name]))
        yield Expected(name, "unserved", {}, highest=np.maximum(load, 0))


def _converters(record: Record) -> Iterator[Expected]:
    for name, converter in record.site.converter.items():
        price = record.series.rate(name, "cost_per_kwh", converter.cost_per_kwh)
        for source, target in (("ac", "dc"), ("dc", "ac")):
            if converter.direction in ("both", flow := f"{source}_to_{target}"):
                adds = {source: -1, target: converter.efficiency}
                yield Expected(name, flow, adds, price, record.size(name))


def _markets(record: Record) -> Iterator[Expected]:
    grid, series = record.site.grid, record.series
    markets = record.site.markets if grid.connected else {}
    cap = np.full(series.slots, np.inf)
    for name, market in markets.items():
        buy, limit = series.profile("Price_EURkWh"), market.import_limit_kw
        if market.buy_price_per_kwh is not None:
            buy = series.rate(name, "buy_price_per_kwh", market.buy_price_per_kwh)
        if limit != 0:
            cap = np.minimum(cap, np.where(buy < 0, buy / grid.efficiency**2, buy))
        yield Expected(name, "import", {grid.bus: grid.efficiency}, buy, _or_infinite(limit))
    for name, market in markets.items():
        sell = series.profile("feed_in_EURkWh")
        if market.sell_price_per_kwh is not None:
            sell = series.rate(name, "sell_price_per_kwh", market.sell_price_per_kwh)
        yield Expected(
            name,
            "export",
            {grid.bus: -1 / grid.efficiency},
            -np.minimum(sell, cap),
            _or_infinite(market.export_limit_kw),
            renewable=market.renewable_only,
        )


def _batteries(record: Record) -> Iterator[Expected]:
    rate = record.series.rate
    for name, store in record.site.storage.items():
        price, green = rate(name, "cost_per_kwh", store.cost_per_kwh), store.renewable_only
        yield Expected(name, "charge", {store.bus: -1}, price, renewable=green)
        yield Expected(name, "discharge", {store.bus: 1}, renewable=green)
    for name, fleet in record.scenario.all_fleets.items():
        if fleet.kind == "combustion":
            continue
        costs, wear = fleet.costs, record.scenario.policy_of(name).wear_price_per_kwh
        price = rate(name, "charge_cost_per_kwh", costs.charge_cost_per_kwh)
        yield Expected(name, "charge", {fleet.bus: -1}, price)
        price = rate(name, "discharge_cost_per_kwh", costs.discharge_cost_per_kwh)
        yield Expected(name, "discharge", {fleet.bus: 1}, price + wear)
        for kind in ("ac", "dc"):
            if getattr(fleet.external, f"{kind}_kw"):
                key = f"{kind}_price_per_kwh"
                yield Expected(
                    name, f"external_{kind}", {}, rate(name, key, getattr(fleet.external, key))
                )


def _zones(record: Record) -> Iterator[Expected]:
    """The sums over all zones. `audit_zones` looks at each."""
    rows, series = record.tables["zone_profiles"], record.series

    def summed(values: "pd.Series[float]") -> Floats:
        return np.asarray(np.bincount(rows["slot"], values, series.slots))

    if rows["PPV_kW"].any():
        yield from _renewable(record, ZONE_PV, "ac", 0, summed(rows["PPV_kW"]))
    if (load := rows["base_load_kW"]).any():
        served = summed(load) - record.total_kw("unserved", of=[ZONE_LOAD])
        yield _exactly(ZONE_LOAD, "served", {"ac": -1}, served)
        yield Expected(ZONE_LOAD, "unserved", {}, highest=summed(load.clip(lower=0)))
    if len(record.tables["zones"]) and (zones := record.scenario.zones) and zones.metering == "own":
        buy = series.profile("Price_EURkWh")
        sell = np.minimum(series.profile("feed_in_EURkWh"), buy)
        yield Expected(ZONE_METERS, "import", {"ac": 1}, buy)
        yield Expected(ZONE_METERS, "export", {"ac": -1}, -sell)


def _or_infinite(limit_kw: float | None) -> float:
    return np.inf if limit_kw is None else limit_kw
