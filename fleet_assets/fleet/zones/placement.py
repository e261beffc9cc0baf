"""The column `zone` of `discharge_profile`, and what the user should know of it."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.tables.blocks import VehicleRows

_FEWEST_VEHICLES = 20
"""With fewer, the number that a sample has in a zone is off by over a fifth, one time in three."""


def slot_zones(rows: VehicleRows, notes: Notes) -> pd.Categorical:
    """The zones of the simulation's stops, with those that vehicles have by name filled in."""
    vehicles, profile = rows.tables["fleet_vehicles"], rows.tables["discharge_profile"]
    located, named = profile["zone"].cat, vehicles["zone"].cat
    zones = located.categories.astype(object).append(named.categories.astype(object)).unique()
    codes, count = located.set_categories(zones).cat.codes.to_numpy(), rows.count
    own = named.set_categories(zones).cat.codes.to_numpy().repeat(count)
    can_charge = profile["parked"].to_numpy(np.bool_)
    can_charge &= (vehicles["kind"] != "combustion").to_numpy().repeat(count)
    codes = np.where(can_charge, np.where(own >= 0, own, codes), -1)

    unplaced = int(np.logical_or.reduceat(can_charge & (codes < 0), count.cumsum() - count).sum())
    notes.count(unplaced, "Vehicles or sessions with no zone, which charge on the site's own bus")
    is_used = np.zeros(len(zones) + 1, np.bool_)
    is_used[codes] = True
    if unplaced and not is_used[:-1].any():
        notes.warn(
            "No vehicle is in a zone, so no zone's limit holds back any charging. Set zones.file "
            "or zones.cell_m for a simulation, or else fleet.zone or a column zone."
        )
    return pd.Categorical.from_codes(codes, zones).set_categories(zones[is_used[:-1]])


def warn_of_thin_zones(
    fleets: Mapping[str, FleetSettings], rows: VehicleRows, zone: pd.Categorical, notes: Notes
) -> None:
    """Where a few simulated vehicles stand for many, a zone's peak is a matter of chance."""
    fleet_of = rows.tables["fleet_vehicles"]["fleet"]
    is_scaled = fleet_of.isin([name for name, it in fleets.items() if it.represents > 1])
    if not is_scaled.any():
        return
    firsts, codes = rows.slots_before, zone.codes
    enters = np.diff(codes, prepend=-1) != 0
    enters[firsts] = True
    at = np.flatnonzero(enters & (codes >= 0) & is_scaled.to_numpy().repeat(rows.count))
    visits = pd.DataFrame(
        {"row": firsts.searchsorted(at, "right"), "zone": zone.categories[codes[at]]}
    )
    counts = visits.drop_duplicates().groupby("zone").size().sort_values(kind="stable")
    if len(thin := counts[counts < _FEWEST_VEHICLES]):
        worst = ", ".join(f"{name} has {count}" for name, count in thin.head(5).items())
        notes.warn(
            f"{len(thin):,} of {len(counts):,} zones have fewer than {_FEWEST_VEHICLES} simulated "
            f"vehicles ({worst}). Each stands for many, so these zones' peaks are mostly chance. "
            "Use larger zones or a larger sample."
        )
