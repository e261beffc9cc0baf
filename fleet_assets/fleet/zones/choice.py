"""From `[zones]` to the layout that it asks for."""

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.fleet.zones.layout import ZoneLayout
from fleet_assets.notes import Notes
from fleet_assets.settings.zones import ZoneSettings


def zone_layout(
    settings: ZoneSettings | None, days: pd.DataFrame | None, notes: Notes
) -> ZoneLayout | None:
    """The shapes that place the simulation's stops, if there are any."""
    if settings is None or not (settings.file or settings.cell_m):
        return None
    if days is not None and days["x"].isna().all():
        raise InputError(
            "the simulation's files give the stops no coordinates",
            "Use trips or legs with origin_x, origin_y, destination_x and destination_y (or "
            "start_x and its kin), plans with x and y, or events with their network.",
            place="[zones]",
        )
    # Here, since shapely and pyproj take a while to load.
    from fleet_assets.fleet.zones.areas import Areas
    from fleet_assets.fleet.zones.cells import Cells
    from fleet_assets.fleet.zones.coordinates import simulation_crs
    from fleet_assets.readers.zones.shapes import read_shapes

    crs = simulation_crs(settings, days, notes)
    if settings.cell_m:
        return Cells(settings.cell_m, crs)
    return Areas(read_shapes(settings, notes), crs)
