"""Zones as every report takes them: ranked by loading, with simplified shapes, and as GeoJSON."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.atomic import replacing
from fleet_assets.tables.declaration import Frames

_OVERLOADED_PERCENT = 200.0
"""Where the colours end, and the loading of any import above a limit of 0."""
_LON_LAT = "EPSG:4326"
_MAP_PX = 4000


def ranked_zones(tables: Frames) -> pd.DataFrame:
    """`zone_summary` by zone, the most loaded first, with `geometry`, `crs` and `full_kW`.

    `full_kW` is 100 % loading: the import limit, or else the highest peak of any zone without one.
    """
    zones, shapes = (
        tables[it].astype({"zone": str}).set_index("zone") for it in ("zone_summary", "zones")
    )
    zones = zones.join(shapes[["geometry", "crs"]].astype(object))
    peak_kw = zones[["peak_import_kW", "uncoordinated_peak_import_kW"]].max(axis=1)
    is_free = zones["import_limit_kW"].isna()
    # A parent that is not on the map would only pale those that are.
    is_shown = zones["geometry"].notna() | bool(zones["geometry"].isna().all())
    zones["full_kW"] = zones["import_limit_kW"].fillna(
        np.max(peak_kw[is_free & is_shown].to_numpy(), initial=0)
    )
    loading = loading_percent(peak_kw.to_numpy()[:, None], zones)[:, 0]
    return zones.iloc[np.lexsort([-loading, is_free.to_numpy()])]


def loading_percent(net_import_kw: Floats, zones: pd.DataFrame) -> Floats:
    """A row for each of `ranked_zones`. Rounded, so that a zone at its limit is not above it."""
    full_kw = zones["full_kW"].to_numpy()[:, None]
    above_0 = _OVERLOADED_PERCENT * (net_import_kw > 1e-4)
    percent: Floats = np.divide(100 * net_import_kw, full_kw, out=above_0, where=full_kw > 0)
    return percent.round(1)


def simplified_shapes(zones: pd.DataFrame, max_corners: int) -> "pd.Series[Any]":
    """The zones' shapes in degrees, where they have one. The largest come first, to lie beneath."""
    import shapely

    zones = zones[zones["geometry"].notna()]
    shapes = shapely.from_geojson(zones["geometry"].to_numpy())
    corners = shapely.get_coordinates(shapes)
    middle, extent = corners.mean(axis=0), np.ptp(corners, axis=0).max() or 1
    if zones["crs"].iloc[0] != _LON_LAT:
        # Near the equator, degrees are as wide as they are high.
        shapes, extent = shapely.transform(shapes, lambda xy: (xy - middle) / extent), 1
    for tolerance in extent / _MAP_PX * 2.0 ** np.arange(7):
        simple = shapely.simplify(shapes, tolerance, preserve_topology=False)
        # A zone that is smaller than the tolerance would vanish.
        shapes = np.where(shapely.is_empty(simple), shapely.envelope(shapes), simple)
        if shapely.get_num_coordinates(shapes).sum() <= max_corners:
            break
    shapes = shapely.transform(shapes, lambda xy: xy.round(5))
    return pd.Series(shapes, zones.index).iloc[np.argsort(-shapely.area(shapes), kind="stable")]


def write_geojson(path: Path, tables: Frames, fingerprint: str) -> list[str]:
    """A feature for each zone, with its row of `zone_summary`. Returns what is left out."""
    zones = ranked_zones(tables)
    is_placed = zones["geometry"].notna() & (zones["crs"] == _LON_LAT)
    figures = zones.drop(columns=["geometry", "crs", "full_kW"]).reset_index()
    for whose in ("", "uncoordinated_"):
        limit_kw = figures["import_limit_kW"].where(figures["import_limit_kW"] > 0)
        figures[f"{whose}loading"] = figures[f"{whose}peak_import_kW"] / limit_kw
    features = (
        f'{{"type":"Feature","properties":{json.dumps(properties)},"geometry":{shape}}}'
        for properties, shape in zip(
            json.loads(figures.to_json(orient="records")),
            zones["geometry"].where(is_placed, "null"),
            strict=True,
        )
    )
    opening = f'{{"type":"FeatureCollection","fingerprint":"{fingerprint}","features":[\n'
    with replacing(path) as temporary:
        temporary.write_text(opening + ",\n".join(features) + "\n]}\n", "utf-8")
    if (zones["geometry"].notna() & ~is_placed).any():
        return ["It has no shapes, since GeoJSON needs longitude and latitude. Set zones.crs."]
    return []
