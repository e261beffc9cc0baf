"""What every format is brought to, and the checks that all of them then pass."""

import json
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility.kinds import Driving
from fleet_assets.timegrid import DAY_S

MAX_TIME_S = 7 * DAY_S
MAX_DISTANCE_M = 5_000_000
# Real runs with gridlock have a median under 1 km/h, but kilometres taken for metres give less
# than this even on a motorway.
_SLOWEST_KMH = 0.2
_FASTEST_KMH = 200
_SHORTEST_M = 200
_DAY_IN_MINUTES = 36 * 60
_TRIPS_TO_JUDGE = 20
_REMEDY = "Use the output of a finished simulation, in seconds and metres."


@dataclass(slots=True)
class Trip:
    """One trip of a streamed file, filled in as the file tells more."""

    person_id: str
    mode: str
    departure_s: float
    arrival_s: float = np.nan
    distance_m: float = 0.0
    origin_activity: str | None = None
    destination_activity: str | None = None
    origin_x: float = np.nan
    origin_y: float = np.nan
    destination_x: float = np.nan
    destination_y: float = np.nan


@dataclass(frozen=True)
class FoundTrips:
    """A file's driven trips, before any check. NaN and None stand for what it does not say."""

    path: Path
    frame: pd.DataFrame
    """The fields of `Trip` as columns."""
    place: Callable[[int], str | None]
    """Where the user finds a row of the frame."""
    modes: set[str]
    """All modes that the file has."""

    @classmethod
    def of(cls, path: Path, trips: list[Trip], modes: set[str]) -> Self:
        """From the trips of a streamed file, which are placed by their person."""
        frame = pd.DataFrame({key: [getattr(t, key) for t in trips] for key in Trip.__slots__})
        return cls(path, frame, lambda row: f"person {trips[row].person_id}", modes)


def checked_trips(found: FoundTrips, driving: Driving, notes: Notes) -> pd.DataFrame:
    """The usable trips of the modes that are planned. All that is dropped or odd is counted."""
    modes = found.frame["mode"]
    is_taken = modes.isin([*filter(driving.takes, modes.unique())]).to_numpy()
    others = found.frame[~is_taken]
    names = sorted(others["mode"].unique())[:20]
    if not is_taken.any():
        listed = ", ".join(sorted(filter(None, found.modes))[:20])
        raise InputError(
            f"it has no finished trip by {' or '.join(driving.modes)}, among the modes {listed}"
            if listed
            else "it has no trips, or none with a mode",
            f"Name those that are driven, such as:\n[fleet]\nmodes = {json.dumps(names)}"
            if names
            else "Use a run in which people drive.",
            found.path,
        )
    if names:
        notes.add(
            f"Left out: {len(others):,} trips ({others['distance_m'].sum() / 1000:,.0f} km) by "
            f"{', '.join(names)}. fleet.modes takes them in."
        )
    rows = np.flatnonzero(is_taken)
    frame = found.frame[is_taken].drop(columns="mode")
    trips = _usable(replace(found, frame=frame, place=lambda row: found.place(rows[row])), notes)
    _check_units(found.path, trips, notes)

    # Two trips of no length at one instant are possible. Two real ones are not.
    is_real = (trips["arrival_s"] > trips["departure_s"]) | (trips["distance_m"] > 0)
    repeated = is_real & trips.duplicated(["person_id", "departure_s", "arrival_s", "distance_m"])
    notes.count(int(repeated.sum()), "Trips that stand twice in the file, read once")
    trips = trips[~repeated].reset_index(drop=True)

    notes.count(_overlapping(trips), "Trips that start before the driver's last one ends, kept")
    by_driver = trips.groupby("person_id", sort=False)
    notes.count(
        int((by_driver["arrival_s"].max() - by_driver["departure_s"].min() > DAY_S).sum()),
        "Drivers whose last trip ends after the next day's first has begun, kept",
    )
    notes.count(int((trips["distance_m"] == 0).sum()), "Trips of no length, kept")
    notes.count(
        int((trips["departure_s"] >= 2 * DAY_S).sum()),
        "Trips after 48:00, added to the one typical day although the run may span several",
    )
    return trips


def _usable(found: FoundTrips, notes: Notes) -> pd.DataFrame:
    trips = found.frame
    departure_s, arrival_s, distance_m = (
        trips[name].to_numpy(np.float64) for name in ("departure_s", "arrival_s", "distance_m")
    )
    is_negative = (departure_s < 0) | (arrival_s < departure_s) | (distance_m < 0)
    faults = {
        "no person": (trips["person_id"] == "").to_numpy(),
        "no departure or travel time, as when an agent is stuck": np.isnan(arrival_s),
        "no distance": np.isnan(distance_m),
        "a negative time or distance": is_negative,
        f"a time past {MAX_TIME_S // 3600} hours": arrival_s > MAX_TIME_S,
        f"a distance over {MAX_DISTANCE_M // 1000:,} km": distance_m > MAX_DISTANCE_M,
    }
    unusable = np.zeros(len(trips), np.bool_)
    for fault, flagged in faults.items():
        if not (rows := np.flatnonzero(flagged & ~unusable)).size:
            continue
        place = found.place(int(rows[0]))
        if rows.size > len(trips) / 2:
            raise InputError(
                f"{rows.size:,} of {len(trips):,} trips have {fault}",
                _REMEDY,
                found.path,
                place,
            )
        notes.count(rows.size, f"Trips skipped for {fault} (first: {place})")
        unusable[rows] = True
    if unusable.all():
        raise InputError("every trip lacks a possible time or distance", _REMEDY, found.path)
    return trips[~unusable]


def _check_units(path: Path, trips: pd.DataFrame, notes: Notes) -> None:
    """A few odd trips may be meant, as in a trial. A whole run of them is not."""
    if len(trips) >= _TRIPS_TO_JUDGE and not trips["distance_m"].any():
        raise InputError(
            "every trip has the distance 0",
            "Use a file with driven distances; events must include those of the links.",
            path,
        )
    moving = trips[trips["distance_m"] > 0]
    if sign := _sign_of_other_units(moving):
        remedy = "Give distances in metres, and times in seconds or as HH:MM:SS."
        if len(moving) >= _TRIPS_TO_JUDGE:
            raise InputError(f"{sign}, so a unit must be wrong", remedy, path)
        notes.add(f"In {path.name} {sign}, so a unit may be wrong. {remedy}")


def _sign_of_other_units(moving: pd.DataFrame) -> str | None:
    distance_m, time_s = moving["distance_m"], moving["arrival_s"] - moving["departure_s"]
    kmh = (3.6 * distance_m / time_s)[time_s > 0]
    if len(kmh) and (kmh.quantile(0.9) < _SLOWEST_KMH or kmh.median() > _FASTEST_KMH):
        return f"the median trip runs at {kmh.median():,.2f} km/h"
    # Kilometres with minutes give a possible speed, and a departure has no part in it.
    if (long_m := distance_m.quantile(0.9)) < _SHORTEST_M:
        return f"nine trips in ten are no longer than {long_m:,.1f} m"
    if (last_s := moving["departure_s"].max()) < _DAY_IN_MINUTES:
        return f"the last trip starts {last_s:,.0f} seconds after midnight"
    return None


def _overlapping(trips: pd.DataFrame) -> int:
    driver = pd.factorize(trips["person_id"])[0]
    order = np.lexsort((trips["arrival_s"], trips["departure_s"], driver))
    # With each driver's times set apart from the others', one running maximum serves them all.
    departure_s, arrival_s = (
        (trips[name].to_numpy() + driver * 2.0 * MAX_TIME_S)[order]
        for name in ("departure_s", "arrival_s")
    )
    return int((departure_s[1:] < np.maximum.accumulate(arrival_s)[:-1] - 1e-3).sum())
