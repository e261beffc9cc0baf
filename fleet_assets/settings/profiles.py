"""The `[profiles]` section."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleet_assets.settings.base import DataFile, NonNegative, Settings, section
from fleet_assets.settings.horizon import YEARS
from fleet_assets.settings.pv import PvSettings
from fleet_assets.settings.series import Series, SeriesFile, series_file
from fleet_assets.settings.tariff import TariffSettings


class OnlineSettings(Settings):
    """Services to download from. Nothing uses the network unless one is named here."""

    prices: Literal["energy-charts"] | None = None
    """Day-ahead prices, in place of a price file."""
    bidding_zone: Annotated[str, Field(min_length=2)] | None = None
    """The market of those prices, as energy-charts spells it: "DE-LU", "FR", "DK1"."""
    weather: Literal["open-meteo", "pvgis", "solcast"] | None = None
    """Weather at `latitude` and `longitude`, in place of a weather file."""

    @model_validator(mode="after")
    def _prices_need_a_zone(self) -> Self:
        if self.prices and not self.bidding_zone:
            raise ValueError('online prices need a market. Set bidding_zone, such as "DE-LU".')
        return self


class ProfileSettings(Settings):
    """Where prices and weather come from."""

    workbook: DataFile = Path("TypicalDays.xlsx")
    """Hourly irradiance and prices of one or more typical days."""
    day: Annotated[str, Field(coerce_numbers_to_str=True)] | None = None
    """Which typical day to plan: one of the workbook's or, from a year of prices or weather, one
    such as "winter_weekday" or "summer_weekend". Unset: the first."""
    hemisphere: Literal["north", "south"] = "north"
    """Decides the months of a typical day: winter is December to February in the north, and June to
    August in the south."""
    prices: Series | None = None
    """A series of market prices, in place of the workbook's."""
    price_column: str | None = None
    """Part of the header to read, where the price file has several prices."""
    price_area: str | None = None
    """The area to read, such as "DK1", where the price file has rows for several."""
    price_unit: str | None = None
    """The unit, such as "EUR/MWh" or "ct/kWh", where the price file states none."""
    weather: Series | None = None
    """A series of irradiance, temperature and wind, in place of the workbook's irradiance."""
    weather_year: Annotated[int, Field(ge=YEARS[0], le=YEARS[-1])] | None = None
    """Take the weather of the same dates in this year. Unset: the horizon's own dates."""
    co2: NonNegative | Series | None = None
    """The carbon intensity of the grid's electricity in g/kWh: a number, or a series such as
    Electricity Maps exports. Unset: emissions are not worked out."""
    latitude: Annotated[float, Field(ge=-90, le=90)] | None = None
    """Degrees north, for tilted PV and online weather. Unset: as in the weather file."""
    longitude: Annotated[float, Field(ge=-180, le=180)] | None = None
    """Degrees east."""
    tariff: TariffSettings = section()
    pv: PvSettings = section()
    online: OnlineSettings = section()

    @property
    def has_prices(self) -> bool:
        """Whether a file or a service gives market prices."""
        return bool(self.prices or self.online.prices)

    @property
    def has_weather(self) -> bool:
        """Whether a file or a service gives the weather."""
        return bool(self.weather or self.online.weather)

    @property
    def location(self) -> tuple[float, float] | None:
        """Latitude and longitude, if they are set."""
        if self.latitude is None or self.longitude is None:
            return None
        return self.latitude, self.longitude

    def uses_workbook(self, *, needs_weather: bool) -> bool:
        """Whether the workbook supplies something that nothing else does."""
        lacks_prices = not (self.has_prices or self.tariff.is_fixed)
        return lacks_prices or (needs_weather and not self.has_weather)

    def files(self, *, needs_weather: bool = True) -> Iterator[Path]:
        """The workbook is among them only if it is used."""
        if self.uses_workbook(needs_weather=needs_weather):
            yield self.workbook
        for series in (self.prices, self.weather, self.co2):
            if isinstance(series, Path | SeriesFile):
                yield series_file(series).file

    @model_validator(mode="after")
    def _one_source_each(self) -> Self:
        for key in ("prices", "weather"):
            if getattr(self, key) and getattr(self.online, key):
                raise ValueError(f"both {key} and online.{key} are set. Keep one of them.")
        return self

    @model_validator(mode="after")
    def _keys_have_their_source(self) -> Self:
        for key in ("price_column", "price_area", "price_unit"):
            if getattr(self, key) and not self.prices:
                raise ValueError(f"{key} describes a price file, but there is none. Set prices.")
        if self.weather_year and not (self.weather or self.online.weather == "pvgis"):
            raise ValueError(
                'weather_year needs past weather. Set weather, or online.weather = "pvgis".'
            )
        return self

    @model_validator(mode="after")
    def _whole_location(self) -> Self:
        if (self.latitude is None) != (self.longitude is None):
            raise ValueError("half a location is set. Set both latitude and longitude.")
        if self.online.weather and self.latitude is None:
            raise ValueError("online weather needs a location. Set latitude and longitude.")
        return self
