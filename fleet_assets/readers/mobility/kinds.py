"""What a file of a simulation holds, told by its header and never by its name."""

import re
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from pathlib import Path

from fleet_assets.readers.mobility.xml_stream import root_element
from fleet_assets.readers.table import Name, name_key, read_header
from fleet_assets.settings.fleet import USUAL_SPEED_KMH

_NOT_DRIVEN = re.compile(
    r"(?i)walk|bike|bicycle|passenger|outside|transit|^(?:pt|ride|bus|tram|train|rail|subway|ferry)(?:_|$)"
)


@dataclass(frozen=True)
class Driving:
    """Which trips are planned, and how fast those are that a plan gives no time for."""

    modes: tuple[str, ...] = ("car",)
    speed_kmh: float = USUAL_SPEED_KMH

    def takes(self, mode: str) -> bool:
        """`car_loop` is a round trip that eqasim teleports."""
        return any(mode.lower() in (own.lower(), f"{own.lower()}_loop") for own in self.modes)

    def notices(self, mode: str) -> bool:
        """Whether a trip is planned, or else is driven and so has to be counted as left out."""
        return self.takes(mode) or bool(mode and not _NOT_DRIVEN.search(mode))


CARS = Driving()


class Kind(Enum):
    """The kinds that hold trips come first, in order of preference."""

    EQASIM_TRIPS = "eqasim trips"
    MATSIM_LEGS = "MATSim legs"
    MATSIM_TRIPS = "MATSim trips"
    EQASIM_LEGS = "eqasim legs"
    EVENTS = "MATSim events"
    PLANS = "MATSim plans"
    NETWORK = "MATSim network"
    SYNTHESIS = "synthesis trips"


USUAL_NAMES = {
    Kind.EQASIM_TRIPS: ("eqasim_trips", "trips"),
    Kind.MATSIM_LEGS: ("output_legs", "legs"),
    Kind.MATSIM_TRIPS: ("output_trips", "trips"),
    Kind.EQASIM_LEGS: ("eqasim_legs", "legs"),
    Kind.EVENTS: ("output_events", "events"),
    Kind.PLANS: ("output_experienced_plans", "output_plans", "plans", "population"),
    Kind.NETWORK: ("output_network", "network"),
}
"""They only settle which of two files of one kind is meant, and to which run a file belongs."""

# eqasim's columns, with their names of 2019.
DEPARTURE = ("departure_time", "start_time")
DISTANCE = ("vehicle_distance", "network_distance", "routed_distance")
ORIGIN = ("preceding_purpose", "preceeding_purpose")
DESTINATION = "following_purpose"

# Each header names the person, the departure, the travel time, the distance and the mode.
EQASIM_HEADER: tuple[Name, ...] = ("person_id", DEPARTURE, "travel_time", DISTANCE, "mode")
LEGS_HEADER = ("person", "dep_time", "trav_time", "distance", "mode")
MODES = ("modes", "main_mode", "longest_distance_mode")
TRIPS_HEADER: tuple[Name, ...] = ("person", "dep_time", "trav_time", "traveled_distance", MODES)

_ROOTS = {
    "events": Kind.EVENTS,
    "network": Kind.NETWORK,
    "population": Kind.PLANS,
    "plans": Kind.PLANS,
}
_TELLING_COLUMNS = {
    name_key(name)
    for name in ("person", "person_id", "mode", "dep_time", "trav_time", "travel_time", *DEPARTURE)
}


def kind_of(path: Path) -> Kind | None:
    """The file's kind. For a table that is none of them, the error says what its header lacks."""
    try:
        status = path.stat()
    except OSError:
        return _kind_of.__wrapped__(path)  # which says why it cannot be read
    return _kind_of(path, status.st_size, status.st_ctime_ns)


@lru_cache(maxsize=256)
def _kind_of(path: Path, *_unchanged_while: int) -> Kind | None:
    """Cached, because every step of a run asks which files the simulation has."""
    if (root := root_element(path)) is not None:
        return _ROOTS.get(root)
    headers = read_header(
        path,
        lambda row: len(_TELLING_COLUMNS.intersection(map(name_key, row))) > 1,
        expected="a person, a departure time, a travel time, a distance and a mode",
    )
    keys = set(map(name_key, headers))

    def has(*names: str) -> bool:
        return not keys.isdisjoint(map(name_key, names))

    if has("arrival_time") and not has("travel_time", "trav_time", *DISTANCE):
        return Kind.SYNTHESIS
    header: tuple[Name, ...]
    if not has("dep_time", "trav_time"):
        is_legs = has("leg_index") or not has(*ORIGIN, DESTINATION)
        kind, header = Kind.EQASIM_LEGS if is_legs else Kind.EQASIM_TRIPS, EQASIM_HEADER
    elif has("traveled_distance", "modes", "end_activity_type"):
        kind, header = Kind.MATSIM_TRIPS, TRIPS_HEADER
    else:
        kind, header = Kind.MATSIM_LEGS, LEGS_HEADER
    read_header(path, header)
    return kind


def is_stop(activity: str) -> bool:
    """False for `car interaction` and its kin, which only join the legs of one trip."""
    return not activity.endswith(" interaction")
