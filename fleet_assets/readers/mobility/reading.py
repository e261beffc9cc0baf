"""From a simulation's files to its checked driven trips."""

import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility.discovery import Simulation, no_network_error
from fleet_assets.readers.mobility.events import read_events
from fleet_assets.readers.mobility.kinds import CARS, Driving, Kind
from fleet_assets.readers.mobility.plans import read_plans
from fleet_assets.readers.mobility.tables import read_eqasim, read_matsim_legs, read_matsim_trips
from fleet_assets.readers.mobility.trips import FoundTrips, checked_trips


def read_car_trips(simulation: Simulation, notes: Notes, driving: Driving = CARS) -> pd.DataFrame:
    """One row for each finished trip by one of the modes of `driving`, in the file's order.

    The columns are `person_id` (text), `departure_s`, `arrival_s`, `distance_m`,
    `origin_activity` and `destination_activity` (None where the files do not say), and
    `origin_x`, `origin_y`, `destination_x` and `destination_y` (likewise NaN).
    """
    details = Notes()
    try:
        trips = checked_trips(_read(simulation, driving, details), driving, details)
    except InputError as error:
        if simulation.unread_events is None:
            raise
        raise no_network_error(
            simulation.unread_events, f" In {simulation.path.name}, {error.cause}."
        ) from None
    notes.add(
        f"Read {' with '.join(path.name for path in simulation.files)} ({simulation.kind.value}): "
        f"{len(trips):,} {', '.join(driving.modes)} trips of "
        f"{trips['person_id'].nunique():,} drivers, {trips['distance_m'].sum() / 1000:,.0f} km.",
        *simulation.remarks,
        *details,
    )
    unknown = int(trips["destination_activity"].isna().sum())
    notes.count(unknown, "Trips whose destination activity is not known")
    return trips


def _read(simulation: Simulation, driving: Driving, notes: Notes) -> FoundTrips:
    match simulation.kind, simulation.companion:
        case Kind.MATSIM_LEGS, trips_path:
            return read_matsim_legs(simulation.path, trips_path, driving, notes)
        case Kind.MATSIM_TRIPS, _:
            return read_matsim_trips(simulation.path, driving, notes)
        case Kind.EVENTS, network if network:
            return read_events(simulation.path, network, driving, notes)
        case Kind.PLANS, _:
            return read_plans(simulation.path, driving, notes)
        case _:
            return read_eqasim(simulation.path, driving, notes)
