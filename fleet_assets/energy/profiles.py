"""Prices, weather, PV and load for each slot of a horizon."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Literal, Self

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.energy import tariff
from fleet_assets.energy.days import TypicalDay, named_day, typical_days, workbook_day, year_of_days
from fleet_assets.energy.placement import (
    GapError,
    UncoveredError,
    as_daily,
    hourly_on_grid,
    is_one_day,
    on_grid,
)
from fleet_assets.energy.pv import output_per_kw, pv_steps
from fleet_assets.energy.seasons import WEEK, DayClass, day_class, mean_day
from fleet_assets.energy.sources import Sources
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.emissions import read_co2_g_per_kwh
from fleet_assets.readers.loads import read_limit_kw, read_load_kw
from fleet_assets.readers.online import Downloads
from fleet_assets.readers.prices import read_rate_per_kwh
from fleet_assets.readers.series import read_column
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.weather.record import QUANTITIES
from fleet_assets.readers.workbook import PRICE
from fleet_assets.settings.profiles import ProfileSettings
from fleet_assets.settings.pv import PvSettings
from fleet_assets.settings.series import Series, SeriesFile, SeriesValues, series_file
from fleet_assets.settings.tariff import Hours, LimitPeriod
from fleet_assets.timegrid import MINUTE_S, TimeGrid

Quantity = Literal["irradiance", "temp_air", "wind_speed"]
"""In W/m², °C, and m/s at 10 m."""

_HEADERS = {
    "irradiance": "SolarRad_glob[W/m2]",
    "temp_air": "temperature_C",
    "wind_speed": "wind_speed_ms",
}


@dataclass(frozen=True)
class Profiles:
    """Each method gives a value for every slot: of a dated horizon, or of one typical day."""

    sources: Sources
    chosen: TypicalDay | str | None
    """A typical day, or its name. None: the first."""

    @classmethod
    def of(
        cls,
        settings: ProfileSettings,
        grid: TimeGrid,
        notes: Notes,
        downloads: Downloads,
        needs_weather: bool = True,
    ) -> Self:
        """Reads nothing yet. Where nothing needs weather, prices make the workbook needless."""
        return cls(Sources(settings, grid, notes, downloads, needs_weather), settings.day)

    @property
    def grid(self) -> TimeGrid:
        """The slots of the horizon, or of one typical day."""
        return self.sources.grid

    @cached_property
    def day(self) -> TypicalDay:
        """The typical day that is `chosen`."""
        if isinstance(self.chosen, TypicalDay):
            return self.chosen
        return named_day(self.sources, self.chosen)

    def typical_days(self) -> tuple[TypicalDay, ...]:
        """The days that `profiles.day` picks from. Together they stand for a year."""
        return typical_days(self.sources)

    def year_of_days(self) -> tuple[TypicalDay, ...]:
        """The days to plan a whole year on, with weekends apart wherever that may matter."""
        return year_of_days(self.sources)

    def on(self, day: TypicalDay) -> Self:
        """The same sources, which are not read again, on another typical day."""
        return replace(self, chosen=day)

    def market_per_kwh(self) -> Floats:
        """The price before markup and tax: the market's or, where there is none, the tariff's."""
        settings = self.sources.settings.tariff
        if isinstance(prices := self.sources.settings.prices, SeriesValues):
            return self.rate_per_kwh(prices)
        if self.sources.prices:
            return self.place(self.sources.prices)
        if settings.is_fixed:
            return tariff.fixed_price(settings, self.grid, self._days, self.sources.notes)
        return self._from_workbook(PRICE, "ElectricityPrice[€/MWh]")

    def buy_per_kwh(self) -> Floats:
        """What an imported kWh costs."""
        settings, notes = self.sources.settings.tariff, self.sources.notes
        if settings.is_fixed and self.sources.settings.has_prices:
            notes.add("Imports cost the tariff's fixed prices, not the market's.")
        return tariff.buy_price(settings, self.market_per_kwh(), self.grid, self._days, notes)

    def weather(self, quantity: Quantity) -> Floats:
        """One quantity of the weather. It is an error if a slot has none."""
        weather = self.sources.weather
        if weather is None:
            return self._from_workbook(self._workbook_name(quantity), _HEADERS[quantity])
        steps = weather.irradiance if quantity == "irradiance" else weather.series.get(quantity)
        if steps is None:
            raise InputError(
                f"there is no {QUANTITIES[quantity]}",
                f"Use a weather file that has it, in a column such as {_HEADERS[quantity]}.",
                weather.irradiance.source,
            )
        return self.place_weather(steps)

    def where_known(self, quantity: Quantity) -> Floats:
        """A quantity of the weather that nothing depends on: all NaN unless every slot has it."""
        if weather := self.sources.weather:
            known = quantity == "irradiance" or quantity in weather.series
        else:
            known = self.sources.uses_workbook and (
                self._workbook_name(quantity) in self.sources.workbook[0].hourly
            )
        try:
            if known:
                return self.weather(quantity)
        except GapError as gap:
            self.sources.notes.add(f"Left out of the profiles: {gap.cause}.")
        return np.full(self.grid.slots, np.nan)

    def pv_per_kw(self, pv: PvSettings) -> Floats:
        """Available power for each rated kW."""
        if weather := self.sources.weather:
            output = self.sources.once(pv, partial(pv_steps, weather, pv, self.sources.notes))
            return self.place_weather(output)
        if key := "use_power_column" if pv.use_power_column else pv.plane_key:
            raise InputError(
                f"{key} needs dated weather, and the workbook's days have no dates",
                f"Set profiles.weather, or remove {key}.",
            )
        air_c = self.where_known("temp_air") if pv.noct_c is None else self.weather("temp_air")
        return output_per_kw(self.weather("irradiance"), air_c, pv)

    def co2_g_per_kwh(self) -> Floats:
        """The grid's carbon intensity; NaN where the scenario gives none."""
        co2 = self.sources.settings.co2
        if isinstance(co2, float | int | None):
            return np.full(self.grid.slots, co2, np.float64)
        return self.from_file(read_co2_g_per_kwh, co2)

    def load_kw(self, series: Series) -> Floats:
        """A load, from a file that states its unit."""
        return self.from_file(read_load_kw, series)

    def limit_kw(self, usual: float | Series | None, periods: Sequence[LimitPeriod]) -> Floats:
        """The lowest import limit within each slot, since a set-point holds all through it."""
        pairs = [(period, period.import_limit_kw) for period in periods]
        limit_kw = tariff.values_by_minute(pairs, self.grid, self._days, "site.limits")
        usual_kw: Floats | float = np.inf
        if isinstance(usual, Path | SeriesFile):
            by_minute = replace(self.sources, grid=self.grid.split(MINUTE_S))
            day = self.chosen if self.grid.start is not None else self.day
            usual_kw = Profiles(by_minute, day).from_file(read_limit_kw, usual)
            usual_kw = np.maximum(usual_kw.round(6), 0).reshape(limit_kw.shape)
        elif usual is not None:
            usual_kw = usual
        return np.asarray(np.where(np.isnan(limit_kw), usual_kw, limit_kw).min(axis=1))

    def peak_counts(self, hours: Sequence[Hours]) -> Flags | float:
        """Where import counts for a peak charge. NaN without such hours."""
        return tariff.within(hours, self.grid, self._days) if hours else np.nan

    def rate_per_kwh(self, series: Series) -> Floats:
        """A price or a running cost."""
        return self.from_file(read_rate_per_kwh, series)

    def column(self, series: Series) -> Floats:
        """Any column of a dated or daily file, in the file's own unit."""
        return self.from_file(read_column, series)

    def place(self, steps: Steps, *, all_week: bool = False) -> Floats:
        """Any steps. On a typical day, a year of them gives the mean of the days it stands for."""
        grid, notes = self.grid, self.sources.notes
        if grid.start is not None or steps.repeats == "daily":
            return on_grid(steps, grid, notes)
        if is_one_day(steps):
            return on_grid(as_daily(steps, grid, notes), grid, notes)
        if self._days is None:
            raise InputError(
                f"it has several days of {steps.what}, but the horizon has no dates",
                "Set horizon.start; or give one day; or, for the mean of a season in a whole year, "
                'set profiles.day to a name such as "winter_weekday".',
                steps.source,
            )
        days = replace(self._days, weekdays=WEEK) if all_week else self._days
        return on_grid(mean_day(steps, days, grid, notes), grid, notes)

    @property
    def _days(self) -> DayClass | None:
        if self.grid.start is not None:
            return None
        return day_class(self.day.name, self.sources.settings.hemisphere)

    def from_file(self, read: Callable[[Series, str, Notes], Steps], series: Series) -> Floats:
        """What a reader makes of a file. Each file is read once, for all the typical days."""
        if isinstance(source := series_file(series), SeriesValues):
            return np.asarray(source.on_slots(self.grid))
        make = partial(read, source, self.grid.timezone, self.sources.notes)
        return source.scale * self.place(self.sources.once((read, repr(source)), make))

    def place_weather(self, steps: Steps) -> Floats:
        """Steps of the weather, or of what follows from it."""
        try:
            # The weather knows no weekdays, so splitting a season's would only add noise.
            return self.place(steps, all_week=True)
        except UncoveredError as error:
            remedy = f"{error.remedy} profiles.weather_year takes the weather of another year."
            raise UncoveredError(error.cause, remedy, error.file) from None

    def _workbook_name(self, quantity: Quantity) -> str:
        if quantity != "irradiance":
            return quantity
        return "poa_global" if "poa_global" in self.sources.workbook[0].hourly else "ghi"

    def _from_workbook(self, name: str, header: str) -> Floats:
        hourly = workbook_day(self.sources, self.day.name).hourly
        if name not in hourly:
            raise InputError(
                f"there is no column {header} with values",
                "Add it, or name a file in [profiles] that has this quantity.",
                self.sources.settings.workbook,
            )
        return hourly_on_grid(hourly[name], self.grid)
