"""The files and services that `[profiles]` names, each read when first needed, and once."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from functools import cached_property

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads, energy_charts
from fleet_assets.readers.online import weather as online
from fleet_assets.readers.prices import read_prices
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.weather import Weather, read_weather
from fleet_assets.readers.workbook import WorkbookDay, read_workbook_days
from fleet_assets.settings.profiles import ProfileSettings
from fleet_assets.settings.series import SeriesValues
from fleet_assets.timegrid import TimeGrid


@dataclass(frozen=True)
class Sources:
    """What all the typical days of a run share."""

    settings: ProfileSettings
    grid: TimeGrid
    notes: Notes
    downloads: Downloads
    needs_weather: bool
    _kept: dict[Hashable, Steps] = field(default_factory=dict, init=False, repr=False)

    def once(self, key: Hashable, make: Callable[[], Steps]) -> Steps:
        """Steps that each of the typical days needs are made for the first of them only."""
        if key not in self._kept:
            self._kept[key] = make()
        return self._kept[key]

    @property
    def uses_workbook(self) -> bool:
        """Whether the workbook supplies something that nothing else does."""
        return self.settings.uses_workbook(needs_weather=self.needs_weather)

    @cached_property
    def workbook(self) -> tuple[WorkbookDay, ...]:
        """The workbook's days, in its order."""
        return read_workbook_days(self.settings.workbook, self.notes)

    @cached_property
    def prices(self) -> Steps | None:
        """Market prices per kWh; None if neither a file nor a service is named."""
        settings = self.settings
        if settings.online.prices and (zone := settings.online.bidding_zone):
            period_s = self._period_s("prices")
            return energy_charts.day_ahead_prices(self.downloads, zone, *period_s, self.notes)
        if settings.prices is None or isinstance(settings.prices, SeriesValues):
            return None
        return read_prices(
            settings.prices,
            self.grid.timezone,
            self.notes,
            column=settings.price_column,
            area=settings.price_area,
            unit=settings.price_unit,
        )

    @cached_property
    def weather(self) -> Weather | None:
        """None if neither a file nor a service is named."""
        settings, location = self.settings, self.settings.location
        if settings.weather is not None:
            weather = read_weather(settings.weather, self.grid.timezone, self.notes)
        elif settings.online.weather and location:
            weather = self._downloaded_weather(location)
        else:
            return None
        weather = replace(weather, location=location or weather.location)
        if weather.irradiance.repeats == "yearly":
            self.notes.add("The weather is a typical meteorological year's.")
        if settings.weather_year is None:
            return weather
        if weather.irradiance.repeats:
            self.notes.add("weather_year has no effect: the weather is of no particular year.")
            return weather
        self.notes.add(f"The weather is that of the same dates in {settings.weather_year}.")
        return weather.of_year(settings.weather_year)

    def _downloaded_weather(self, location: tuple[float, float]) -> Weather:
        service = self.settings.online.weather
        if service == "pvgis":
            return online.pvgis(self.downloads, location, self.settings.weather_year, self.notes)
        forecast = online.solcast if service == "solcast" else online.open_meteo
        return forecast(self.downloads, location, *self._period_s("weather"), self.notes)

    def _period_s(self, key: str) -> tuple[int, int]:
        if self.grid.start is None:
            raise InputError(
                "this service has values for real dates, but the horizon is a typical day",
                'Set horizon.start, for instance to "tomorrow".',
                place=f"profiles.online.{key}",
            )
        start_s = int(self.grid.start.timestamp())
        return start_s, start_s + self.grid.duration_s
