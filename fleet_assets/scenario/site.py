"""The `[site]` section."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator, model_validator

from fleet_assets.components.base import Component
from fleet_assets.components.converter import Converter
from fleet_assets.components.demand import FixedLoad
from fleet_assets.components.generator import Generator
from fleet_assets.components.grid import Connection, GridSettings, MarketSettings
from fleet_assets.components.pv import PvArray
from fleet_assets.components.storage import Store
from fleet_assets.components.wind import WindTurbine
from fleet_assets.energy.peak_periods import PeakPeriod
from fleet_assets.settings.base import NonNegative, Positive, Settings, section
from fleet_assets.settings.series import Series, SeriesValues
from fleet_assets.settings.tariff import Hours, LimitPeriod


class SiteSettings(Settings):
    """The one place where the fleet charges: its PV, its grid connection and its other load."""

    pv_kw: NonNegative = 1000
    """PV power at 1,000 W/m². The default is 0 where there is a `[site.pv.NAME]`."""
    pv_lcoe: NonNegative = 0
    """Cost per kWh of available PV energy from `pv_kw`."""
    feed_in_price: float | Literal["market"] = 0.008
    """Paid per exported kWh, but never more than the buy price; or "market"."""
    import_limit_kw: NonNegative | Series | None = None
    """Highest power from the grid: a number, or a table with a time and a kW column. Unset: no
    limit, or with `grid.invest` nothing built yet."""
    limits: tuple[LimitPeriod, ...] = ()
    """Import limits by time of day: a `[[site.limits]]` each. Where two overlap, the later one
    holds."""
    chargers: Annotated[int, Field(ge=1)] | None = None
    """At most so many vehicles draw or feed power in one slot. Unset: each has its own charger."""
    export_limit_kw: NonNegative | None = None
    """Highest power into the grid. Unset: no limit."""
    peak_price_per_kw: NonNegative = 0
    """Demand charge: the price of the highest import in each `peak_period`."""
    peak_period: PeakPeriod = "horizon"
    """A period of the local calendar, with weeks from Monday; or the whole horizon."""
    prorate_peak: bool = True
    """Whether a period that the horizon covers in part pays only that part of the price. If false,
    it pays all, as on the bill. The default is false on a dated horizon where a fleet has a
    `state`."""
    peak_hours: tuple[Hours, ...] = ()
    """When import counts for the peak charge: a `[[site.peak_hours]]` each. Unset: always."""
    paid_peak_kw: NonNegative = 0
    """The peak so far of the period in which the horizon starts. Only import above it is billed."""
    base_load: Series | None = None
    """The site's other load: a table with a time and a kW column."""
    unserved_price_per_kwh: Positive | None = None
    """Per kWh of demand that the site cannot serve: the value of lost load. Unset: twice the
    shortfall price, so that it is the very last resort."""
    pv: dict[str, PvArray] = Field(default_factory=dict)
    """PV arrays: a `[site.pv.NAME]` each."""
    wind: dict[str, WindTurbine] = Field(default_factory=dict)
    """Wind turbines: a `[site.wind.NAME]` each."""
    generator: dict[str, Generator] = Field(default_factory=dict)
    """Sources that run on demand, such as a diesel set: a `[site.generator.NAME]` each."""
    converter: dict[str, Converter] = Field(default_factory=dict)
    """Links between the AC and the DC bus: a `[site.converter.NAME]` each."""
    storage: dict[str, Store] = Field(default_factory=dict)
    """Stationary batteries: a `[site.storage.NAME]` each."""
    grid: GridSettings = section()
    market: dict[str, MarketSettings] = Field(default_factory=dict)
    """A `[site.market.NAME]` each. With none, the site trades at its buy and feed-in prices."""
    demand: dict[str, FixedLoad] = Field(default_factory=dict)
    """Fixed loads: a `[site.demand.NAME]` each."""

    # Not a key: the output of `pv_kw`, where `plan_charging` is given it in place of the weather.
    _pv_output_kw: SeriesValues | None = None

    @property
    def markets(self) -> dict[str, MarketSettings]:
        """Those of `market`, or else one called "grid", at the site's own prices."""
        return self.market or {"grid": MarketSettings()}

    @property
    def shorthands(self) -> dict[str, Component]:
        """The components that `pv_kw` and `base_load` stand for."""
        found: dict[str, Component] = {"pv": PvArray(size_kw=self.pv_kw)} if self.pv_kw else {}
        return found | ({"base_load": FixedLoad(load=self.base_load)} if self.base_load else {})

    def components(self) -> Iterator[tuple[str, Component]]:
        """Each with its name, in the order of the keys above. A shorthand leads its kind."""
        shorthands = self.shorthands.items()
        for key, value in self:
            yield from ((name, short) for name, short in shorthands if short.kind == key)
            if isinstance(value, dict):
                yield from ((name, it) for name, it in value.items() if isinstance(it, Component))
            elif key == "grid" and self.grid.connected:
                limits = self.connection_kw, self.limit_varies, self.export_limit_kw
                charge = self.peak_price_per_kw, self.peak_period, self.prorate_peak
                yield "grid", Connection(self.grid, self.markets, *limits, *charge)

    @property
    def connection_kw(self) -> float | None:
        """The connection's size: `import_limit_kw`, where that is a number."""
        return self.import_limit_kw if isinstance(self.import_limit_kw, float | int) else None

    @property
    def limit_varies(self) -> bool:
        """Whether the import limit changes with time."""
        return bool(self.limits) or self.import_limit_kw != self.connection_kw

    @property
    def needs_weather(self) -> bool:
        """Whether any of the site's PV or wind takes its output from the weather."""
        by_weather = self.pv_kw > 0 and self._pv_output_kw is None
        renewables = *self.pv.values(), *self.wind.values()
        return by_weather or any(it.output_per_kw is None for it in renewables)

    @property
    def needs_prices(self) -> bool:
        """Whether anything is traded at the prices of `[profiles]`."""
        at_market = self.feed_in_price == "market"
        return self.grid.connected and any(
            market.buy_price_per_kwh is None or (at_market and market.sell_price_per_kwh is None)
            for market in self.markets.values()
        )

    @field_validator("import_limit_kw", mode="before")
    @classmethod
    def _text_is_a_file_or_a_number(cls, limit: object) -> object:
        if not isinstance(limit, str) or re.search(r"\.[a-zA-Z]\w*$", limit):
            return limit
        try:
            return float(limit)
        except ValueError:
            raise ValueError(
                f"'{limit}' is neither a number nor a file. Use kW, or a path such as "
                '"limit.csv". For no limit, remove the key or write "unset".'
            ) from None

    @model_validator(mode="before")
    @classmethod
    def _arrays_replace_the_default(cls, keys: Any) -> Any:
        return {"pv_kw": 0} | keys if isinstance(keys, dict) and keys.get("pv") else keys
