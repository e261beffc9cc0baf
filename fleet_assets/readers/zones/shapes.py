"""Named polygons or points, from GeoJSON, a GeoPackage, a shapefile or a table."""

import warnings
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.table import name_key, read_table
from fleet_assets.readers.table.header import positions
from fleet_assets.readers.table.records import is_json, read_json
from fleet_assets.readers.unpacking import check_size, first_bytes
from fleet_assets.readers.zones.table import ZONE_KEYS
from fleet_assets.settings.zones import ZoneSettings

LON_LAT = "EPSG:4326"

_SHAPEFILE, _GEOPACKAGE, _ZIP = b"\0\0\x27\x0a", b"SQLite f", b"PK\3\4"
_WKT = ("wkt", "geometry", "geom", "the_geom")
_LON, _LAT = ("lon", "longitude", "lng", "long"), ("lat", "latitude")
_X, _Y = ("x", "easting"), ("y", "northing")
_NAMES = ("zone", "name", "code", "id")


@dataclass(frozen=True)
class Shapes:
    """All polygons, or all points."""

    path: Path
    geometry: Any
    """An array of shapely's geometries."""
    columns: pd.DataFrame
    """What else the file says of each, as text."""
    crs: str | None
    """None where the file leaves it open."""
    names: tuple[str, ...] = ()


def read_shapes(settings: ZoneSettings, notes: Notes) -> Shapes:
    """One valid shape for each name."""
    assert settings.file is not None
    found = _read(settings.file, settings, notes)
    path, geometry = found.path, shapely.force_2d(found.geometry)
    if not len(geometry):
        raise InputError("it has no shapes", "Export it again.", path)
    names = _names(found, settings.name_column, notes)
    if not settings.table and (keys := [k for k in ZONE_KEYS if positions([*found.columns], k)]):
        notes.add(f"{', '.join(keys)} of {path.name}: not used, as only zones.table gives that.")

    def refuse(rows: Any, cause: str, remedy: str) -> None:
        if rows.any():
            raise InputError(cause, remedy, path, f"zone '{names[rows.argmax()]}'")

    is_absent = shapely.is_missing(geometry) | shapely.is_empty(geometry)
    refuse(is_absent, "its shape is missing or cannot be read", "Draw it, or remove the zone.")
    dimensions = shapely.get_dimensions(geometry)
    refuse(dimensions == 1, "it is a line", "Use polygons or points.")
    refuse(dimensions != dimensions[0], "polygons and points are mixed", "Keep one kind.")
    is_invalid = ~shapely.is_valid(geometry)
    geometry[is_invalid] = shapely.make_valid(
        geometry[is_invalid], method="structure", keep_collapsed=False
    )
    refuse(shapely.is_empty(geometry), "its shape has no area", "Draw it again, or remove it.")
    notes.count_named(names[is_invalid], f"Invalid shapes of {path.name}, repaired")

    parts = pd.Series(geometry).groupby(names, sort=False)
    repeated = names[names.duplicated()].unique()
    notes.count_named(repeated, f"Names with several shapes in {path.name}, each taken as one zone")
    geometry = np.array([shapely.union_all(it) if len(it) > 1 else it.iloc[0] for _, it in parts])
    crs = settings.file_crs or found.crs
    return replace(found, geometry=geometry, names=tuple(names.unique()), crs=crs)


def _read(path: Path, settings: ZoneSettings, notes: Notes) -> Shapes:
    """By content. GDAL gets only these two formats, as others may name further files or URLs."""
    magic = first_bytes(path)
    if magic.startswith((_SHAPEFILE, _GEOPACKAGE)):
        return _read_layer(path, str(path), settings.layer, notes)
    if magic.startswith(_ZIP) and (members := _zipped_shapefiles(path)):
        member = members[_one_layer([*members], settings.layer, path)]
        return _read_layer(path, f"/vsizip/{{{path}}}/{member}", None, notes)
    content = read_json(path, notes) if is_json(path) else None
    if isinstance(content, dict) and content.get("type") in ("FeatureCollection", "Feature"):
        return _read_geojson(path, content)
    return _read_table(path, notes)


def _zipped_shapefiles(path: Path) -> dict[str, str]:
    """By their layers' names. A workbook is a zip file too, and has none."""
    try:
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
            check_size(path, path.stat().st_size, sum(it.file_size for it in members), None)
            named = (it.filename for it in members if it.filename.lower().endswith(".shp"))
            return {Path(it).stem: it for it in named if archive.open(it).read(4) == _SHAPEFILE}
    except (zipfile.BadZipFile, RuntimeError) as error:
        raise InputError(f"it cannot be unpacked ({error})", "Give it unpacked.", path) from None


def _one_layer(layers: list[str], wanted: str | None, path: Path) -> str:
    if wanted in layers or (wanted is None and len(layers) == 1):
        return wanted or layers[0]
    cause = f"it has no layer '{wanted}'" if wanted else f"it has {len(layers)} layers of shapes"
    raise InputError(cause, f"Set zones.layer. {suggest(wanted or '', layers)}", path)


def _read_layer(path: Path, source: str, layer: str | None, notes: Notes) -> Shapes:
    import pyogrio

    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always", RuntimeWarning)
            layers = [name for name, kind in pyogrio.list_layers(source) if kind]
            meta, _, wkb, fields = pyogrio.raw.read(source, layer=_one_layer(layers, layer, path))
    except (RuntimeError, UnicodeError) as error:
        remedy = "Export it again. A shapefile needs its .shx and .dbf files beside it."
        raise InputError(f"it cannot be read ({error})", remedy, path) from None
    notes.add(*(f"{path.name}: {it.message}" for it in remarks if it.category is RuntimeWarning))
    columns = pd.DataFrame(dict(zip(meta["fields"], fields, strict=True)), index=range(len(wkb)))
    return Shapes(path, shapely.from_wkb(wkb, on_invalid="fix"), columns.map(_text), meta["crs"])


def _read_geojson(path: Path, content: dict[str, Any]) -> Shapes:
    """Its standard has only degrees, but files name other systems, or just use them."""
    geometry, rows = [], []
    try:
        for feature in content.get("features", [content]):
            shape = feature.get("geometry")
            rows.append({"id": feature.get("id")} | (feature.get("properties") or {}))
            geometry.append(shapely.geometry.shape(shape) if shape else None)
        crs = (content.get("crs") or {}).get("properties", {}).get("name")
    except (
        AttributeError,
        LookupError,
        TypeError,
        ValueError,
        shapely.errors.ShapelyError,
    ) as error:
        cause, place = f"this is not valid GeoJSON ({error})", f"feature {len(geometry) + 1}"
        raise InputError(cause, "Export it again.", path, place) from None
    return Shapes(
        path, np.array(geometry, object), pd.DataFrame(rows, dtype=object).map(_text), crs
    )


def _read_table(path: Path, notes: Notes) -> Shapes:
    kinds = ([_WKT], [_LON, _LAT], [_X, _Y])
    table = read_table(
        path,
        lambda row: any(all(positions(row, name) for name in kind) for kind in kinds),
        expected="x and y, lon and lat, or wkt (nor is this GeoJSON, a GeoPackage or a shapefile)",
        notes=notes,
    )
    used = next(kind for kind in kinds if all(name in table for name in kind))
    if used == [_WKT]:
        geometry = shapely.from_wkt(table.text(_WKT).to_numpy(object), on_invalid="fix")
        remedy = "Write it as POINT (x y) or POLYGON ((x y, …))."
        table.refuse(shapely.is_missing(geometry), _WKT, "{value} is not a shape", remedy)
    else:
        geometry = shapely.points(*(table.numbers(name) for name in used))
    taken = {table.position(name) for name in used}
    others = {h: i for i, h in enumerate(table.headers) if h and i not in taken}
    columns = {header: table.text(i, optional=True) for header, i in others.items()}
    crs = LON_LAT if used == [_LON, _LAT] else None
    return Shapes(path, geometry, pd.DataFrame(columns, index=range(len(table))), crs)


def _text(value: object) -> str:
    """A code that the file holds as the number 7.0 is `7`."""
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if value is None else str(value).strip()


def _names(shapes: Shapes, wanted: str | None, notes: Notes) -> "pd.Index[str]":
    path, columns = shapes.path, shapes.columns.loc[:, (shapes.columns != "").any()]
    headers = [*map(str, columns)]
    if not headers and not wanted:
        notes.add(f"The shapes of {path.name} have no names, and are numbered from 1.")
        return pd.RangeIndex(1, len(columns) + 1).astype(str)
    found = positions(headers, wanted or (*_NAMES, *(headers if len(headers) == 1 else ())))
    if not found:
        cause = f"it has no column '{wanted}'" if wanted else "no column is known to name the zones"
        raise InputError(cause, f"Set zones.name_column. {suggest(wanted or '', headers)}", path)
    header = headers[found[0]]
    if not wanted and len(headers) > 1 and name_key(header) != "zone":
        notes.add(f"The zones are named by '{header}' of {path.name} (zones.name_column).")
    names: pd.Index[str] = pd.Index(columns[header], dtype=object)
    if (is_unnamed := names == "").any():
        cause, place = f"its '{header}' is empty", f"shape {is_unnamed.argmax() + 1}"
        raise InputError(cause, "Name it, or set zones.name_column to another column.", path, place)
    return names
