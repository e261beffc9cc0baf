"""Driven trips from MATSim's plans: what each person meant to do, not what traffic allowed."""

import math
from pathlib import Path
from sys import intern

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility.kinds import Driving, is_stop
from fleet_assets.readers.mobility.trips import FoundTrips, Trip
from fleet_assets.readers.mobility.xml_stream import Attributes, coordinates, stream

_Element = tuple[str, Attributes]


def read_plans(path: Path, driving: Driving, notes: Notes) -> FoundTrips:
    """The driven legs of each person's selected plan, with their routes' distances."""
    population = _Population(driving)
    stream(path, population.on_start, population.on_end, population.progress)
    if population.trips and all(math.isnan(trip.distance_m) for trip in population.trips):
        raise InputError(
            "the plans have no routes, and so no distances",
            "Run the simulation first, and use its output folder.",
            path,
        )
    if "experienced" not in path.name:
        notes.add("Plans hold intended times and routes, which may differ from the driven ones.")
    untimed = "Trips with no travel time, taken to"
    notes.count(population.by_activity, f"{untimed} end as their activity starts")
    notes.count(
        population.by_speed, f"{untimed} run at {driving.speed_kmh:g} km/h (fleet.speed_kmh)"
    )
    return FoundTrips.of(path, population.trips, population.modes)


class _Population:
    """Holds one person's plan at a time: the selected one, or else the first, as MATSim does."""

    def __init__(self, driving: Driving) -> None:
        self.by_activity = self.by_speed = 0
        self._driving = driving
        self.trips: list[Trip] = []
        self.modes: set[str] = set()
        self._person = ""
        self._plan: list[_Element] | None = None
        self._is_kept = False

    def progress(self) -> str:
        return f", {len(self.trips):,} trips"

    def on_start(self, name: str, attributes: Attributes) -> None:
        if name == "person":
            self._person, self._plan, self._is_kept = attributes["id"], None, False
        elif name == "plan":
            self._is_kept = self._plan is None or attributes.get("selected") == "yes"
            if self._is_kept:
                self._plan = []
        elif self._is_kept and self._plan is not None:
            if name in ("activity", "act", "leg"):
                self._plan.append((name, attributes))
            elif name == "route" and self._plan:
                self._plan[-1] = ("leg", attributes | _defined(self._plan[-1][1]))

    def on_end(self, name: str) -> None:
        if name == "person" and self._plan:
            self._follow(self._plan)

    def _follow(self, plan: list[_Element]) -> None:
        """A leg with no `dep_time` leaves when its activity ends, so the clock is carried along."""
        now_s, last_stop, first_open = 0.0, None, len(self.trips)
        last_activity: Attributes = {}
        for (name, element), following in zip(plan, [*plan[1:], None], strict=True):
            if name != "leg":
                last_activity = element
                stay_s = _seconds(element.get("max_dur", element.get("dur")))
                end_s = _seconds(element.get("end_time"), otherwise=now_s + stay_s)
                if is_stop(element["type"]):
                    last_stop = intern(element["type"])
                    for trip in self.trips[first_open:]:
                        trip.destination_activity = last_stop
                    first_open, now_s = len(self.trips), max(end_s, now_s)
                elif not math.isnan(end_s):
                    now_s = end_s
                continue
            departure_s = _seconds(element.get("dep_time"), otherwise=now_s)
            mode, distance_m = element["mode"], element.get("distance", element.get("dist", "nan"))
            trip = Trip(
                self._person, intern(mode), departure_s, math.nan, float(distance_m), last_stop
            )
            trip.arrival_s = departure_s + _seconds(element.get("trav_time"))
            # A leg that nothing follows is a stuck agent's, and stays without an arrival.
            if math.isnan(trip.arrival_s) and following:
                trip.arrival_s = self._estimated_arrival_s(trip, following[1])
            now_s = trip.arrival_s
            self.modes.add(mode)
            if self._driving.notices(mode):
                trip.origin_x, trip.origin_y = coordinates(last_activity)
                trip.destination_x, trip.destination_y = coordinates(
                    following[1] if following else {}
                )
                self.trips.append(trip)

    def _estimated_arrival_s(self, trip: Trip, activity: Attributes) -> float:
        is_counted = self._driving.takes(trip.mode)
        if (start_s := _seconds(activity.get("start_time"))) >= trip.departure_s:
            self.by_activity += is_counted
            return start_s
        self.by_speed += is_counted and not math.isnan(trip.distance_m)
        return trip.departure_s + 3.6 * trip.distance_m / self._driving.speed_kmh


def _defined(attributes: Attributes) -> Attributes:
    return {key: value for key, value in attributes.items() if value != "undefined"}


def _seconds(clock: str | None, otherwise: float = math.nan) -> float:
    """MATSim writes HH:MM:SS, and also reads HH:MM and plain seconds."""
    if clock in (None, "", "undefined"):
        return otherwise
    parts = [float(part) for part in str(clock).split(":")]
    if len(parts) == 1:
        return parts[0]
    return sum(part * unit_s for part, unit_s in zip(parts, (3600, 60, 1), strict=False))
