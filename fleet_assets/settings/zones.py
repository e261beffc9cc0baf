"""The `[zones]` section."""

from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fleet_assets.settings.base import DataFile, NonNegative, Settings
from fleet_assets.settings.series import Series

Crs = Annotated[str, Field(coerce_numbers_to_str=True)]
_SIDE_FILES = (".dbf", ".shx", ".prj", ".cpg")


class ZoneSettings(Settings):
    """Parts of the grid with their own limits, PV and load, such as districts or transformers."""

    file: DataFile | None = None
    """Polygons (a stop is in one) or points (it belongs to the nearest): GeoJSON, a GeoPackage, a
    shapefile, or a table with `x` and `y`, `lon` and `lat`, or `wkt`."""
    layer: str | None = None
    """Which layer of `file`, where a GeoPackage or a zip file has several."""
    name_column: str | None = None
    """The column of `file` that names the zones. Unset: `zone`, `name`, `code` or `id`."""
    file_crs: Crs | None = None
    """The coordinate system of `file`. Unset: as it states, or else the simulation's."""
    cell_m: Annotated[float, Field(ge=1)] | None = None
    """In place of a file: squares of this width. One is called `I_J`, by I = floor(x / cell_m) and
    J = floor(y / cell_m)."""
    crs: Crs | None = None
    """The simulation's coordinate system, such as "EPSG:2154". Unset: as its own files state."""
    import_limit_kw: NonNegative | None = None
    """Highest net import of each zone. Unset: no limit."""
    export_limit_kw: NonNegative | None = None
    """Highest net export of each zone. Unset: no limit."""
    pv_kw: NonNegative = 0
    """PV power of each zone at 1,000 W/m²."""
    table: DataFile | None = None
    """A table with `zone` and any of `parent`, `import_limit_kw`, `export_limit_kw` and `pv_kw`. A
    filled cell overrides the key. The keys do not apply to a parent that only this table names."""
    base_load: Series | None = None
    """The zones' other load: a table with a time, and a column for each zone that has one."""
    metering: Literal["shared", "own"] = "shared"
    """Whether the top zones draw on the site and its one meter, or each buys and sells by itself
    at the site's prices."""

    def files(self) -> Iterator[Path]:
        """With the files that belong to a shapefile."""
        yield from super().files()
        if self.file and self.file.suffix.lower() == ".shp":
            endings = (*_SIDE_FILES, *map(str.upper, _SIDE_FILES))
            yield from filter(Path.exists, map(self.file.with_suffix, endings))

    @model_validator(mode="after")
    def _one_kind_of_shape(self) -> Self:
        self.check_exclusive("file", "cell_m")
        return self
