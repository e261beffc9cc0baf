"""`[zones]` as a part of the site."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.components.base import Inputs, Part
from fleet_assets.problem import Demand, Flow, Zones
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_METERS, ZONE_PV

_BUS = "ac"


def zone_parts(inputs: Inputs, *, own_meters: bool) -> Iterator[Part]:
    """The tree of zones, and the sums of their PV, their loads and their meters."""
    table, series = inputs.tables["zones"], inputs.series
    if table.empty:
        return
    shape = len(table), series.slots
    limits_kw = (
        np.broadcast_to(table[[name]].fillna(np.inf).to_numpy(np.float64), shape)
        for name in ("import_limit_kW", "export_limit_kW")
    )
    load_kw, pv_kw = (_profile_kw(inputs, name) for name in ("base_load_kW", "PPV_kW"))
    parent = zone_numbers(table["parent"], inputs.tables)
    yield Zones(_BUS, parent, next(limits_kw), next(limits_kw), load_kw, pv_kw, own_meters)

    free, endless = np.zeros(series.slots), series.limit(None)
    if pv_kw.any():
        most_kw = pv_kw.sum(axis=0)
        yield Flow(ZONE_PV, "pv", "output", {_BUS: 1}, free, most_kw, renewable=True, zonal=True)
    if load_kw.any():
        yield Demand(ZONE_LOAD, _BUS, load_kw.sum(axis=0))
        most_kw = np.maximum(load_kw, 0).sum(axis=0)
        yield Flow(ZONE_LOAD, "demand", "unserved", {_BUS: 1}, free, most_kw, zonal=True)
    if own_meters:
        buy = series.profile("Price_EURkWh")
        sell = np.minimum(series.profile("feed_in_EURkWh"), buy)
        yield Flow(ZONE_METERS, "market", "import", {_BUS: 1}, buy, endless, zonal=True)
        yield Flow(ZONE_METERS, "market", "export", {_BUS: -1}, -sell, endless, zonal=True)


def zone_numbers(names: "pd.Series[str]", tables: Frames) -> Ints:
    """Where each name stands in the `zones` table; `SITE` for a null."""
    known = pd.Index(tables["zones"]["zone"].astype(object))
    numbers = np.append(known.get_indexer(names.cat.categories.astype(object)), -1)
    return np.asarray(numbers.astype(np.int32)[names.cat.codes])


def _profile_kw(inputs: Inputs, column: str) -> Floats:
    """(Z, T) A column of `zone_profiles`; 0 for a zone with no rows there."""
    rows, shape = inputs.tables["zone_profiles"], (len(inputs.tables["zones"]), inputs.series.slots)
    power_kw = np.zeros(shape)
    power_kw[zone_numbers(rows["zone"], inputs.tables), rows["slot"]] = rows[column]
    return power_kw
