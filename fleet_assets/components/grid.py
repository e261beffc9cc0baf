"""The grid connection: `[site.grid]`, its markets, its limits and its demand charge."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Component, Inputs, Investable, Part, rates_from_files
from fleet_assets.energy.peak_periods import PeakPeriod, peak_periods
from fleet_assets.energy.profiles import Profiles
from fleet_assets.problem import ONE_KW, DemandCharge, Flow
from fleet_assets.settings.base import Efficiency, NonNegative, Settings, section
from fleet_assets.settings.costs import Bus, PowerInvestment
from fleet_assets.settings.series import Rate


class GridSettings(PowerInvestment):
    """The grid connection. Its existing size is `site.import_limit_kw`."""

    connected: bool = True
    """False: an off-grid site, which needs no prices."""
    bus: Bus = "ac"
    """The bus that it is connected to."""
    efficiency: Efficiency = 1
    """Share of the power that passes between the meter and the bus, either way."""
    symmetric: bool = False
    """Whether the size limits exports too, in place of `site.export_limit_kw`."""
    export: PowerInvestment = section()
    """Costs and sizing of `site.export_limit_kw`, where that is paid for separately."""


class MarketSettings(Settings):
    """A place to buy and sell through the grid connection."""

    buy_price_per_kwh: Rate | None = None
    """Paid per imported kWh. Unset: the site's buy price, from `[profiles]`."""
    sell_price_per_kwh: Rate | None = None
    """Earned per exported kWh, but never more than the lowest buy price of any market. Unset:
    `site.feed_in_price`."""
    import_limit_kw: NonNegative | None = None
    """Highest power bought here. Unset: the connection's."""
    export_limit_kw: NonNegative | None = None
    """Highest power sold here. Unset: the connection's."""
    renewable_only: bool = False
    """Whether only PV and wind power, direct or from a `renewable_only` store, is sold here."""


@dataclass(frozen=True)
class Connection(Component):
    """Each market's import and export, in kW at the meter:

    Σ import ≤ import limit,   Σ export ≤ export limit
    the bus gets  efficiency · Σ import − Σ export / efficiency
    demand charge = Σ over periods of price · part that is due · (highest Σ import − paid peak)

    As the GridConnection and its GridMarkets in REVOL-E-TION's manual (Rosner and Dietermann, TUM).
    """

    kind: ClassVar = "grid"
    label: ClassVar = "Grid"
    colour: ClassVar = "purple"
    main_flow: ClassVar = "import"

    keys: GridSettings
    markets: Mapping[str, MarketSettings]
    import_limit_kw: float | None
    limit_varies: bool
    """Whether the import limit is that of `input_profiles`, in place of the size."""
    export_limit_kw: float | None
    peak_price_per_kw: float
    peak_period: PeakPeriod
    prorates_peak: bool

    @property
    def buses(self) -> tuple[str, ...]:
        return (self.keys.bus,)

    def series(self, name: str, profiles: Profiles) -> dict[tuple[str, str], Floats]:
        rates = (rates_from_files(*market, profiles) for market in self.markets.items())
        return {key: values for each in rates for key, values in each.items()}

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        if self.keys.symmetric and self.export_limit_kw is not None:
            inputs.notes.add(
                "site.export_limit_kw is not used, since a symmetric connection exports up to its "
                "size. A market's export_limit_kw sets a lower limit."
            )
        yield from self._trades(name, inputs)
        if self.peak_price_per_kw:
            yield self._demand_charge(inputs)

    def investables(self, name: str) -> Iterator[Investable]:
        yield Investable(name, "site.grid", self.import_limit_kw, self.keys)
        if not self.keys.symmetric:
            export = self.export_limit_kw, self.keys.export
            yield Investable(f"{name}_export", "site.grid.export", *export)

    def _demand_charge(self, inputs: Inputs) -> DemandCharge:
        series = inputs.series
        periods = peak_periods(inputs.grid, self.peak_period, series.weight)
        due = periods.covered if self.prorates_peak else np.ones(len(periods.covered))
        paid_kw, uncoordinated_kw = np.zeros((2, len(due) + 1))
        paid_kw[0] = np.nan_to_num(series.profile("paid_peak_kW")[0])
        uncoordinated_kw[0] = np.nan_to_num(
            series.profile("uncoordinated_paid_peak_kW")[0], nan=paid_kw[0]
        )
        if paid_kw[0] and due[0] < 1:
            inputs.notes.add(
                f"Import above the peak that is paid for costs {due[0]:.1%} of the peak price, the "
                "horizon's part of its period. For all of it, set site.prorate_peak = false."
            )
        # Slots outside the peak hours go to one more period, which has no price.
        period = np.where(series.profile("peak_counts") == 0, len(due), periods.of_slot)
        return DemandCharge(
            period, np.append(self.peak_price_per_kw * due, 0), paid_kw, uncoordinated_kw
        )

    def _trades(self, name: str, inputs: Inputs) -> Iterator[Flow]:
        keys, series, markets = self.keys, inputs.series, self.markets
        kind = self.kind if name in markets else "market"

        def price(market: str, key: str, column: str) -> Floats:
            setting = getattr(markets[market], key)
            return series.profile(column) if setting is None else series.rate(market, key, setting)

        buy = {market: price(market, "buy_price_per_kwh", "Price_EURkWh") for market in markets}
        # Selling dearer than buying would pay for importing and exporting at once. So would a
        # negative price for what the connection itself loses on the way in and out.
        on_sale = [buy[market] for market, it in markets.items() if it.import_limit_kw != 0]
        cheapest = np.min(on_sale, axis=0) if on_sale else np.inf
        cap = np.minimum(cheapest, cheapest / keys.efficiency**2)
        limit_kw = np.nan_to_num(series.profile("import_limit_kW"), nan=np.inf)
        capped = np.zeros(series.slots, np.bool_)
        for market, own in markets.items():
            sell = price(market, "sell_price_per_kwh", "feed_in_EURkWh")
            capped |= (sell > cap) & (own.export_limit_kw != 0)
            yield Flow(
                market,
                kind,
                "import",
                {keys.bus: keys.efficiency},
                buy[market],
                series.limit(own.import_limit_kw),
                size=ONE_KW if self.limit_varies else name,
                per_size=limit_kw if self.limit_varies else None,
            )
            yield Flow(
                market,
                kind,
                "export",
                {keys.bus: -1 / keys.efficiency},
                -np.minimum(sell, cap),
                series.limit(own.export_limit_kw),
                size=name if keys.symmetric else f"{name}_export",
                renewable=own.renewable_only,
            )
        inputs.notes.count(
            int(capped.sum()),
            "Slots in which the feed-in price is above the buy price, and is capped to it",
        )
