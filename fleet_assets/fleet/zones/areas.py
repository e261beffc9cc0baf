"""Zones as polygons, or as the surroundings of points such as substations."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS
from scipy.spatial import KDTree

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.fleet.zones.coordinates import (
    are_degrees,
    as_geojson,
    extent,
    known_crs,
    project,
    project_shapes,
)
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes
from fleet_assets.readers.zones.shapes import LON_LAT, Shapes

_WEB_MERCATOR = "EPSG:3857"
"""Its metres are true only at the equator."""
_NEAR_POLYGON_M = 1000
_NEAR_POINT_M = 25_000
"""Further than a substation reaches. Stops beyond it are placed, but hint at a wrong system."""


class Areas(ZoneLayout):
    """The zones of `zones.file`. `stops_crs` is the simulation's system, if it is known."""

    def __init__(self, shapes: Shapes, stops_crs: CRS | None) -> None:
        self.names, self._shapes, self._stops_crs = shapes.names, shapes, stops_crs
        self._rows = {name: row for row, name in enumerate(shapes.names)}
        self._x, self._y = shapely.get_coordinates(shapes.geometry).T
        self._crs = stops_crs
        if shapes.crs:
            self._crs = known_crs(shapes.crs, "zones.file_crs", shapes.path)
        elif are_degrees(self._x, self._y):
            self._crs = CRS(LON_LAT)
        if self._crs is not None and self._crs.is_geographic and not are_degrees(self._x, self._y):
            cause = f"these are not degrees: {extent(self._x, self._y, self._crs)}"
            raise InputError(cause, "Set zones.file_crs.", shapes.path)

    def has(self, zone: str) -> bool:
        return zone in self._rows

    def drawn(self, zones: Sequence[str]) -> tuple[list[str], str | None]:
        return as_geojson(self._shapes.geometry[[self._rows[zone] for zone in zones]], self._crs)

    def locate(self, x: Floats, y: Floats, notes: Notes) -> pd.Categorical:
        path, crs, stops_crs = self._shapes.path, self._crs, self._stops_crs
        if stops_crs is None and crs is not None and len(x):
            if crs.is_geographic:
                cause = "the simulation does not state its coordinate system"
                raise self._mismatch(cause, x, y)
            notes.add(f"The simulation is taken to be in the coordinate system of {path.name}.")
            stops_crs = crs
        plane = self._plane(stops_crs)
        geometry = project_shapes(self._shapes.geometry, crs, plane)
        # People come back to the same places, so each is looked up once.
        places, place = np.unique(x + 1j * y, return_inverse=True)
        xy = np.column_stack(project(places.real, places.imag, stops_crs, plane))
        if not np.isfinite(shapely.get_coordinates(geometry)).all() or not np.isfinite(xy).all():
            raise self._mismatch("stops and zones do not fit in one coordinate system", x, y)

        if shapely.get_dimensions(geometry[0]) == 0:
            zone, is_near = self._by_points(geometry, xy, notes)
        else:
            zone = _by_polygons(geometry, xy, np.bincount(place), notes)
            is_near = zone >= 0
        if 2 * (far := int((~is_near[place]).sum())) > len(x):
            fault = self._mismatch(f"{far:,} of {len(x):,} stops are far from every zone", x, y)
            if far == len(x):
                raise fault
            notes.warn(f"In {path.name}, {fault.cause}. {fault.remedy}")
        return pd.Categorical.from_codes(zone[place], pd.Index([*self.names], dtype=object))

    def _plane(self, stops_crs: CRS | None) -> CRS | None:
        """A system in metres: the simulation's, or else one that is centred on the zones."""
        if stops_crs is None:
            return None
        if stops_crs.axis_info[0].unit_name == "metre" and stops_crs != _WEB_MERCATOR:
            return stops_crs
        lon, lat = np.median(project(self._x, self._y, self._crs, CRS(LON_LAT)), axis=1)
        return CRS(proj="laea", lon_0=lon, lat_0=lat, datum="WGS84")

    def _by_points(self, points: Any, xy: Floats, notes: Notes) -> tuple[Ints, Flags]:
        sites, zone = shapely.get_coordinates(points, return_index=True)
        is_hidden = pd.DataFrame(sites).duplicated().to_numpy()
        hidden = [self.names[row] for row in zone[is_hidden]]
        notes.count_named(hidden, "Zones at the very point of an earlier one, which gets the stops")
        distance_m, nearest = KDTree(sites[~is_hidden]).query(xy)
        return zone[~is_hidden][nearest], distance_m <= _NEAR_POINT_M

    def _mismatch(self, cause: str, x: Floats, y: Floats) -> InputError:
        stops, zones = extent(x, y, self._stops_crs), extent(self._x, self._y, self._crs)
        return InputError(
            f"{cause}. The stops span {stops}, and the zones {zones}",
            "If both are of one region, set zones.crs to the simulation's system, such as "
            '"EPSG:2154", or zones.file_crs to that of the zones.',
            self._shapes.path,
        )


def _by_polygons(polygons: Any, xy: Floats, stops: Ints, notes: Notes) -> Ints:
    """The polygon of each place, or -1. `stops` counts the stops at each, for the notes."""
    zone, covers = np.full(len(xy), -1), np.zeros(len(xy), np.int64)
    by_x = np.argsort(xy[:, 0])
    sorted_x, y_by_x = xy[by_x, 0], xy[by_x, 1]
    is_close = np.zeros(len(xy), np.bool_)
    shapely.prepare(polygons)
    for row in np.argsort(shapely.area(polygons), kind="stable"):
        west, south, east, north = polygons[row].bounds + _NEAR_POLYGON_M * np.array([-1, -1, 1, 1])
        band = slice(np.searchsorted(sorted_x, west), np.searchsorted(sorted_x, east, "right"))
        close = by_x[band][(y_by_x[band] >= south) & (y_by_x[band] <= north)]
        is_close[close] = True
        inside = close[shapely.intersects_xy(polygons[row], xy[close])]
        zone[inside[covers[inside] == 0]] = row
        covers[inside] += 1

    outside = np.flatnonzero(is_close & (covers == 0))
    tree = shapely.STRtree(polygons)
    found, nearest = tree.query_nearest(
        shapely.points(xy[outside]), _NEAR_POLYGON_M, all_matches=False
    )
    zone[outside[found]] = nearest
    for rows, what in (
        (covers > 1, "Stops in several zones, which go to the smallest"),
        (outside[found], "Stops within 1 km outside the zones, which go to the nearest"),
        (zone < 0, "Stops more than 1 km from every zone, with no charger"),
    ):
        notes.count(int(stops[rows].sum()), what)
    return zone
