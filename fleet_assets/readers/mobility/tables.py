"""The trips and legs tables of eqasim and MATSim."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import kinds
from fleet_assets.readers.mobility.kinds import Driving
from fleet_assets.readers.mobility.trips import FoundTrips
from fleet_assets.readers.table import Name, RawTable, read_table

_ACTIVITIES = ("start_activity_type", "end_activity_type")
_PLACES = {
    "origin_x": ("origin_x", "start_x"),
    "origin_y": ("origin_y", "start_y"),
    "destination_x": ("destination_x", "end_x"),
    "destination_y": ("destination_y", "end_y"),
}


def read_eqasim(path: Path, driving: Driving, notes: Notes) -> FoundTrips:
    """eqasim's trips or legs. They differ only in that legs have no purposes."""
    purposes = (kinds.ORIGIN, kinds.DESTINATION)
    cars, found = _read(path, kinds.EQASIM_HEADER, purposes, driving, notes)
    if "routed_distance" in cars:
        frame, routed_m = found.frame, cars.numbers("routed_distance", optional=True)
        teleported = ~(frame["distance_m"] > 0) & (routed_m > 0)
        count = sum(map(driving.takes, frame["mode"][teleported]))
        notes.count(count, "Teleported trips, given their routed distance")
        frame["distance_m"] = np.where(teleported, routed_m, frame["distance_m"])
    return found


def read_matsim_legs(
    path: Path, trips_path: Path | None, driving: Driving, notes: Notes
) -> FoundTrips:
    """The legs have the car's own time and distance; the trips file knows the activities."""
    cars, found = _read(path, kinds.LEGS_HEADER, (), driving, notes)
    if trips_path and "trip_id" in cars:
        trips = read_table(trips_path, ["dep_time"], columns=["trip_id", *_ACTIVITIES], notes=notes)
        if "trip_id" in trips:
            by_trip = _activities(trips, _ACTIVITIES).set_axis(trips.text("trip_id", optional=True))
            by_trip = by_trip[~by_trip.index.duplicated()]
            joined = by_trip.reindex(cars.text("trip_id", optional=True))
            found.frame[joined.columns] = joined.where(joined.notna(), None).to_numpy()
    return found


def read_matsim_trips(path: Path, driving: Driving, notes: Notes) -> FoundTrips:
    """A trip is by car if any of its legs is. `main_mode` is often empty, so it comes second."""
    cars, found = _read(path, kinds.TRIPS_HEADER, _ACTIVITIES, driving, notes)
    modes = found.frame["mode"]
    notes.count(
        sum(map(driving.takes, modes[~cars.equals(kinds.MODES, *modes.unique())])),
        "Trips whose distance and time include walks or other modes (output_legs.csv is exact)",
    )
    return found


def _read(
    path: Path, header: Sequence[Name], activities: Sequence[Name], driving: Driving, notes: Notes
) -> tuple[RawTable, FoundTrips]:
    """A table's driven rows, and the same as trips. `header` is one of those in `kinds`."""
    person, departure, travel_time, distance, mode = header
    columns = [*(activities or ["trip_id"]), *_PLACES.values()]  # legs find theirs by the trip
    table = read_table(path, header, columns=columns, notes=notes)
    cars, modes, all_modes = _driven(table, mode, driving, notes)
    departure_s = cars.seconds(departure, optional=True)
    frame = pd.DataFrame(
        {
            "person_id": cars.text(person, optional=True),
            "mode": modes,
            "departure_s": departure_s,
            "arrival_s": departure_s + cars.seconds(travel_time, optional=True),
            "distance_m": cars.numbers(distance, optional=True),
        }
    )
    places = {name: _coordinates(cars, column, notes) for name, column in _PLACES.items()}
    frame = frame.join(_activities(cars, activities)).assign(**places)
    return cars, FoundTrips(path, frame, cars.place, all_modes)


def _driven(
    table: RawTable, mode: Name, driving: Driving, notes: Notes
) -> "tuple[RawTable, pd.Series[str], set[str]]":
    """The driven rows, the mode of each, and all modes that the table has.

    Of the modes in a chain such as `walk-car-walk`, a planned one is the row's.
    """
    if (rows := np.flatnonzero(missing := table.missing(mode))).size:
        place = table.place(int(rows[0]))
        notes.count(rows.size, f"Rows skipped for having no mode (first: {place})")
    chains = table.text(mode, optional=True)
    parts = {chain: {part.strip() for part in chain.split("-")} for chain in chains.unique()}
    driven = {chain: sorted(filter(driving.notices, its)) for chain, its in parts.items()}
    modes = chains.map({chain: max(its, key=driving.takes) for chain, its in driven.items() if its})
    is_driven = modes.notna().to_numpy() & ~missing
    all_modes = {mode for its in parts.values() for mode in its}
    return table.select(is_driven), modes[is_driven].reset_index(drop=True), all_modes


def _coordinates(cars: RawTable, column: Name, notes: Notes) -> Floats | float:
    """Only zones need them, so a fault in them must not stop a scenario that has none."""
    try:
        return cars.numbers(column, optional=True) if column in cars else np.nan
    except InputError as fault:
        notes.add(f"The stops' coordinates are left out ({fault.place}: {fault.cause}).")
        return np.nan


def _activities(table: RawTable, columns: Sequence[Name]) -> pd.DataFrame:
    """From the columns of the origin's and the destination's; None where the table does not say."""
    names = ("origin_activity", "destination_activity")
    frame = pd.DataFrame(dict.fromkeys(names), range(len(table)))
    for name, column in zip(names, columns, strict=False):
        if column in table:
            frame[name] = table.text(column, optional=True).where(~table.equals(column, ""), None)
    return frame
