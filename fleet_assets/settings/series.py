"""How a key names a series of values over time."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, ValidationInfo

from fleet_assets.settings.base import DataFile
from fleet_assets.settings.layout import TableLayout, toml_pairs
from fleet_assets.settings.nesting import merged


class SeriesFile(TableLayout):
    """One column of a table with a time column. A path alone stands for `{ file = PATH }`."""

    file: DataFile
    """The table."""
    column: str | None = None
    """Part of a header, where the table has several series."""
    unit: str | None = None
    """Of a price, load or irradiance, such as "EUR/MWh", "kW", or "kWh" for the energy of each
    step. Unset: as the file states."""
    stamps: Literal["start", "end"] | None = None
    """Which end of its step a row's time is. Unset: the start, unless the file shows otherwise."""
    scale: float = 1
    """A factor on every value, such as 1000 for prices per Wh."""

    _key: str = "series"
    _data_dir: Path = Path()

    def toml(self, **keys: Any) -> str:
        inside = self.file.is_relative_to(self._data_dir)
        file = self.file.relative_to(self._data_dir) if inside else self.file
        own = self.model_dump(exclude_defaults=True, exclude={"file"})
        own = {name: value for name, value in own.items() if value != {}}
        return toml_pairs({self._key: merged({"file": file.as_posix()} | own, keys)})[0]


class SeriesValues(SeriesFile):
    """A series that a caller holds in memory. `file` is its name in messages."""

    on_slots: Callable[..., Any]
    """From a `TimeGrid` to a value for each slot, in the unit that the readers return."""


def series_file(series: Path | SeriesFile) -> SeriesFile:
    """The long form of a series that may be written as a path alone."""
    return series if isinstance(series, SeriesFile) else SeriesFile(file=series)


def _with_its_key(series: Path | SeriesFile, info: ValidationInfo) -> SeriesFile:
    """Remember the key and the data folder, from which `toml` writes the line for a message."""
    source = series_file(series).model_copy()
    source._key = info.field_name or source._key
    source._data_dir = Path(info.context["data_dir"]) if info.context else source._data_dir
    return source


Series = Annotated[DataFile | SeriesFile, AfterValidator(_with_its_key)]
Rate = float | Series
"""A number, or one for each slot."""
