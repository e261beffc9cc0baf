"""Zones as the squares of a grid."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.fleet.zones.coordinates import as_geojson
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes

_NAME = re.compile(r"(0|-?[1-9]\d*)_(0|-?[1-9]\d*)")


class Cells(ZoneLayout):
    """The zones of `zones.cell_m`, named `I_J` by their column and row."""

    def __init__(self, width_m: float, crs: CRS | None) -> None:
        if crs is not None and crs.is_geographic:
            raise InputError(
                "the simulation's coordinates are degrees, and squares need metres",
                'Use zones.file. If they are metres after all, set zones.crs, or "Atlantis" there.',
                place="zones.cell_m",
            )
        self._crs = crs
        self._width = width_m / (1 if crs is None else crs.axis_info[0].unit_conversion_factor)

    def has(self, zone: str) -> bool:
        return bool(_NAME.fullmatch(zone))

    def locate(self, x: Floats, y: Floats, notes: Notes) -> pd.Categorical:
        codes, cells = pd.factorize(np.floor(x / self._width) + 1j * np.floor(y / self._width))
        names = [f"{int(cell.real)}_{int(cell.imag)}" for cell in cells]
        return pd.Categorical.from_codes(codes, pd.Index(names, dtype=object))

    def drawn(self, zones: Sequence[str]) -> tuple[list[str], str | None]:
        i, j = np.array([zone.split("_") for zone in zones], np.float64).reshape(-1, 2).T
        return as_geojson(shapely.box(*(self._width * np.array([i, j, i + 1, j + 1]))), self._crs)
