"""The `zones` table: every zone after the one that feeds it, with its limits."""

from collections.abc import Collection, Mapping
from graphlib import CycleError, TopologicalSorter

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError, suggest
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes
from fleet_assets.readers.zones.table import ZONE_KEYS, ZoneTable, read_zone_table
from fleet_assets.settings.zones import ZoneSettings
from fleet_assets.tables.zones import ZONES


def zones_frame(
    settings: ZoneSettings, layout: ZoneLayout, visited: Collection[str], notes: Notes
) -> pd.DataFrame:
    """The `zones` table. `visited` are the zones in which a vehicle can charge."""
    places = {*layout.names, *visited}
    rows = pd.DataFrame(columns=["parent", *ZONE_KEYS])
    order = sorted(places)
    if settings.table:
        listed = read_zone_table(settings.table, notes)
        _check_names(listed, places, settings, layout, notes)
        rows, order = listed.frame, _parents_first(listed, places)
    if not order:
        raise InputError(
            "there is no zone",
            "Set file or cell_m for a simulation, name a session log's column in "
            "fleet.session_log.columns.zone, or set fleet.zone.",
            place="[zones]",
        )
    if settings.file:
        _check_visited(visited, {*layout.names, *rows.index})

    rows = rows.reindex(order)
    has_shape = np.array([*map(layout.has, order)])
    # A transformer above ten feeders is not meant by a limit "for each zone", nor does it have PV.
    only_feeds = rows.index.isin(rows["parent"]) & ~has_shape & ~rows.index.isin(places)
    values = {}
    for key in ZONE_KEYS:
        own = rows[key].to_numpy(np.float64)
        usual = np.where(only_feeds, np.nan, np.array(getattr(settings, key), np.float64))
        values[key.replace("_kw", "_kW")] = np.where(np.isnan(own), usual, own)
    values["pv_kW"] = np.nan_to_num(values["pv_kW"])
    geometry, crs = np.full((2, len(order)), None)
    geometry[has_shape], crs[has_shape] = layout.drawn([*rows.index[has_shape]])
    return ZONES.frame(
        zone=order, parent=rows["parent"].to_numpy(), **values, geometry=geometry, crs=crs
    )


def _check_names(
    listed: ZoneTable, places: set[str], settings: ZoneSettings, layout: ZoneLayout, notes: Notes
) -> None:
    """A misspelt name would leave the zone that is meant without its limit."""
    table, names, parents = listed.table, listed.frame.index, listed.frame["parent"]
    known, feeding = places | {*names}, {*parents}
    strange = np.array([not (it is None or it in known or layout.has(it)) for it in parents], bool)
    if strange.any():
        remedy = f"Give it a row of its own. {suggest(parents[strange].iloc[0], known)}"
        table.refuse(strange, "parent", "{value} is not a zone", remedy)
    idle = np.array([not (it in places or it in feeding or layout.has(it)) for it in names], bool)
    if idle.any() and (settings.file or settings.cell_m):
        source = settings.file.name if settings.file else "the grid of squares"
        cause = f"{{value}} is not a zone of {source}, no zone's parent and no vehicle's zone"
        table.refuse(idle, "zone", cause, suggest(names[idle][0], places))
    name = table.path.name
    notes.count_named(names[idle], f"Zones of {name} in which no vehicle charges")
    notes.count_named(places - {*names}, f"Zones with no row in {name}, which go by [zones]")


def _check_visited(visited: Collection[str], known: set[str]) -> None:
    for zone in visited:
        if zone not in known:
            cause = f"a vehicle or session names the zone '{zone}', which is not in file or table"
            raise InputError(cause, suggest(zone, known), place="[zones]")


def _parents_first(listed: ZoneTable, places: set[str]) -> list[str]:
    parents: Mapping[str, str] = dict(listed.frame["parent"].dropna())
    names = sorted(places | {*listed.frame.index})
    feeders = {name: [parents[name]] if name in parents else [] for name in names}
    try:
        return [*TopologicalSorter(feeders).static_order()]
    except CycleError as error:
        cycle = error.args[1]
        cause = f"the zones feed each other in a circle: {' → '.join(cycle)}"
        row = [*listed.frame.index].index(cycle[0])
        raise listed.table.error(row, "parent", cause, "Leave the top zone's empty.") from None
