"""Coordinate systems: the simulation's, and the way from one to another."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility.crs import NO_CRS
from fleet_assets.readers.zones.shapes import LON_LAT
from fleet_assets.settings.zones import ZoneSettings

_MATSIM_NAMES = {
    **dict.fromkeys(("GK4", "DHDN_GK4"), "EPSG:31468"),
    "CH1903_LV03": "EPSG:21781",
    "CH1903_LV03_PLUS": "EPSG:2056",
    "WGS84_SVY21": "EPSG:3414",
}


def known_crs(name: str, key: str, file: Path | None = None) -> CRS | None:
    """The system of a name that PROJ or MATSim knows. An error tells the user to set `key`."""
    if name.casefold() == NO_CRS:
        return None
    known = _MATSIM_NAMES.get(name.upper(), name)
    if utm := re.fullmatch(r"WGS84_UTM(\d\d)([NS])", name.upper()):
        known = f"EPSG:{326 if utm[2] == 'N' else 327}{utm[1]}"
    try:
        crs = CRS(known)
        Transformer.from_crs(crs, LON_LAT)
    except ProjError:
        cause = f"'{name[:60]}' is not a known coordinate system"
        raise InputError(cause, f'Set {key} to a code such as "EPSG:2154".', file) from None
    return crs


def simulation_crs(settings: ZoneSettings, days: pd.DataFrame | None, notes: Notes) -> CRS | None:
    """By the scenario, or else by the run's files. None: plain metres, nowhere on Earth."""
    stated = None if days is None else next(iter(days["crs"].dropna()[:1]), None)
    if settings.crs and stated and settings.crs.casefold() != stated.casefold():
        notes.add(f"zones.crs is {settings.crs}, and goes before the simulation's own {stated}.")
    if name := settings.crs or stated:
        try:
            return known_crs(name, "zones.crs")
        except InputError as error:
            if settings.crs or settings.file:
                raise
            notes.add(f"The simulation's {error.cause}, so the squares are drawn in its own units.")
    if days is not None and are_degrees(days["x"].to_numpy(), days["y"].to_numpy()):
        notes.add("The simulation's coordinates are taken as longitude and latitude.")
        return CRS(LON_LAT)
    return None


def are_degrees(x: Floats, y: Floats) -> bool:
    """Whether every point could be a longitude and a latitude."""
    return not ((np.abs(x) > 180) | (np.abs(y) > 90)).any()


def project(x: Floats, y: Floats, source: CRS | None, target: CRS | None) -> tuple[Floats, Floats]:
    """Points in the target system; infinite where it has no such place. None changes nothing."""
    if source is None or target is None or source == target:
        return x, y
    x, y = Transformer.from_crs(source, target, always_xy=True).transform(x, y)
    return x, y


def project_shapes(geometry: Any, source: CRS | None, target: CRS | None) -> Any:
    """As `project`, for an array of shapely geometries."""
    return shapely.transform(
        geometry, lambda xy: np.c_[project(xy[:, 0], xy[:, 1], source, target)]
    )


def as_geojson(geometry: Any, crs: CRS | None) -> tuple[list[str], str | None]:
    """Shapes as GeoJSON, and their system: degrees to about 0.1 m, or None if `crs` is None."""
    geometry = project_shapes(geometry, crs, CRS(LON_LAT))
    if not np.isfinite(shapely.get_coordinates(geometry)).all():
        cause = f"the zones are nowhere on Earth in {crs}"
        raise InputError(cause, "Set the right coordinate system.", place="zones.crs")
    rounded = shapely.transform(shapely.orient_polygons(geometry), lambda xy: xy.round(6))
    return [*shapely.to_geojson(rounded)], None if crs is None else LON_LAT


def extent(x: Floats, y: Floats, crs: CRS | None) -> str:
    """The points' bounds in words, for a message."""
    digits = 3 if are_degrees(x, y) else 0
    x_span, y_span = (f"{it.min():,.{digits}f} to {it.max():,.{digits}f}" for it in (x, y))
    if crs is None:
        return f"x {x_span}, y {y_span} (no system stated)"
    lon, lat = project(np.median(x, keepdims=True), np.median(y, keepdims=True), crs, CRS(LON_LAT))
    around = "" if crs.is_geographic else f", around longitude {lon[0]:.2f}, latitude {lat[0]:.2f}"
    return f"x {x_span}, y {y_span} ({':'.join(crs.to_authority() or [crs.name])}{around})"
