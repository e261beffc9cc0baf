"""A synthetic city's weekday of travel, in the layout of eqasim's trips file.

No survey or simulation lies behind it: the shares, times and distances below are round numbers
chosen to look like a middle-sized European town.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.random import Generator
from numpy.typing import NDArray

from fleet_assets.arrays import Floats, Ints
from fleet_assets.example.writing import write_csv, write_text

DRIVERS = 1129
SEED = 2024


class Activity(NamedTuple):
    """When people go to a kind of place, for how long, and how far."""

    start_h: float
    """Mean departure towards it, where it is the day's first."""
    start_spread_h: float
    stay_h: float
    """Median stay, which is lognormal."""
    stay_spread: float
    reach_km: float
    """Median straight distance from home, for a driver."""


class Mode(NamedTuple):
    """Who travels by a mode, how far and how fast."""

    people_per_driver: float
    reach: float
    """Its distances, as a share of a driver's."""
    speed_kmh: float
    in_vehicle: float
    """Share of the routed distance that eqasim counts as `vehicle_distance`."""


ACTIVITIES = {
    "home": Activity(0, 0, 1.3, 0.5, 0),
    "work": Activity(7.4, 1.0, 8.2, 0.15, 12),
    "education": Activity(7.8, 0.6, 6.5, 0.2, 7),
    "shop": Activity(12.5, 2.8, 0.6, 0.5, 4),
    "leisure": Activity(16.5, 3.0, 2.2, 0.45, 7),
    "other": Activity(11, 2.8, 0.8, 0.7, 6),
}
MODES = {
    "car": Mode(1, 1, 36, 1),
    "walk": Mode(0.22, 0.12, 4.5, 0),
    "pt": Mode(0.12, 0.8, 17, 0.9),
    "car_passenger": Mode(0.1, 0.9, 36, 0),
}
CHAINS = {
    "work": 0.30,
    "work shop": 0.11,
    "work leisure": 0.06,
    "work other": 0.04,
    "work home leisure": 0.08,
    "work home shop": 0.04,
    "education": 0.05,
    "education leisure": 0.02,
    "shop": 0.07,
    "shop other": 0.04,
    "leisure": 0.07,
    "other": 0.06,
    "other shop home leisure": 0.03,
    "other home shop": 0.03,
}
"""The stops between leaving home and coming back for the night, with their shares."""

CRS = "EPSG:2154"
CENTRE_M = 650_000 + 6_860_000j  # a place is a complex number, x + iy
_MAX_REACH_KM = 35
_LAST_RETURN_H = 27
_CONFIG = f"""\
<?xml version="1.0" encoding="UTF-8"?>
<!-- Synthetic: no simulation ran. This only states the coordinate system of the trips. -->
<config>
  <module name="global">
    <param name="coordinateSystem" value="{CRS}" />
  </module>
</config>
"""


def write(data_dir: Path) -> None:
    """The folder `eqasim`."""
    trips = generate_trips(DRIVERS, SEED)
    trips["returning"] = np.where(trips["returning"], "true", "false")
    write_csv(data_dir / "eqasim/eqasim_trips.csv", trips, sep=";")
    write_text(data_dir / "eqasim/output_config.xml", _CONFIG)


def generate_trips(drivers: int, seed: int) -> pd.DataFrame:
    """The columns of eqasim_trips.csv, in order of arrival, for drivers and for other people."""
    random = np.random.default_rng(seed)
    counts = [round(drivers * mode.people_per_driver) for mode in MODES.values()]
    mode = random.permutation(np.repeat(np.arange(len(MODES)), counts))
    _, reach, speed_kmh, in_vehicle = np.array([*MODES.values()])[mode].T
    stops = _draw_stops(len(mode), random)
    place_m = _draw_places(stops, reach, random)

    straight_m = np.abs(np.diff(place_m))
    routed_m = straight_m * random.uniform(1.15, 1.45, straight_m.shape)
    # Longer rides use faster roads; walkers keep their pace.
    pace = np.where(speed_kmh[:, None] > 10, (np.maximum(routed_m, 500) / 8000) ** 0.25, 1)
    kmh = speed_kmh[:, None] * pace * random.lognormal(0, 0.12, routed_m.shape)
    travel_s = np.ceil(3.6 * routed_m / kmh)
    departure_s = _draw_departures(stops, travel_s, random)

    person, trip = made = np.nonzero(stops[:, 1:] >= 0)
    origin_m, destination_m = place_m[person, trip], place_m[person, trip + 1]
    names = np.array([*ACTIVITIES], object)
    trips = pd.DataFrame(
        {
            "person_id": 100_001 + person,
            "person_trip_id": trip,
            "origin_x": origin_m.real,
            "origin_y": origin_m.imag,
            "destination_x": destination_m.real,
            "destination_y": destination_m.imag,
            "departure_time": departure_s[made],
            "travel_time": travel_s[made],
            "vehicle_distance": routed_m[made] * in_vehicle[person],
            "routed_distance": routed_m[made],
            "mode": np.array([*MODES], object)[mode[person]],
            "preceding_purpose": names[stops[made]],
            "following_purpose": names[stops[person, trip + 1]],
            "returning": stops[person, trip + 1] == 0,
            "euclidean_distance": straight_m[made],
        }
    ).round(1)
    by_arrival = np.argsort((departure_s + travel_s)[made], kind="stable")
    return trips.iloc[by_arrival].reset_index(drop=True)


def _draw_stops(people: int, random: Generator) -> Ints:
    """(person × stop) numbers of activities, from home to home, and then -1."""
    chains = [["home", *chain.split(), "home"] for chain in CHAINS]
    table = np.full((len(chains), max(map(len, chains))), -1, np.int64)
    for row, chain in zip(table, chains, strict=True):
        row[: len(chain)] = [[*ACTIVITIES].index(name) for name in chain]
    return table[random.choice(len(chains), people, p=[*CHAINS.values()])]


def _draw_places(stops: Ints, reach: Floats, random: Generator) -> NDArray[np.complex128]:
    """Homes thin out from the centre. Other places lie round home, more often towards town."""
    home_m = random.gamma(2, 3000, len(stops)) * np.exp(2j * np.pi * random.random(len(stops)))
    median_km = np.array([activity.reach_km for activity in ACTIVITIES.values()])[stops]
    # The cap keeps every day within what a default battery holds.
    away_km = np.minimum(median_km * random.lognormal(0, 0.7, stops.shape), _MAX_REACH_KM)
    bearing = random.vonmises(np.angle(-home_m)[:, None], 1.5, stops.shape)
    away_m = 1000 * away_km * reach[:, None] * np.exp(1j * bearing)
    return np.asarray(CENTRE_M + home_m[:, None] + away_m, np.complex128)


def _draw_departures(stops: Ints, travel_s: Floats, random: Generator) -> Floats:
    start_h, start_spread_h, stay_h, stay_spread, _ = np.array([*ACTIVITIES.values()]).T
    first, between = stops[:, 1], stops[:, 1:-1]
    leave_h = np.clip(random.normal(start_h[first], start_spread_h[first]), 4.5, 22)
    stay_s = 3600 * stay_h[between] * random.lognormal(0, stay_spread[between])
    # The last stop is home for the night, and what lies after it is padding.
    stay_s[stops[:, 2:] < 0] = 0
    driving_s = np.where(stops[:, 1:] >= 0, travel_s, 0).sum(axis=1)
    spare_s = np.maximum((_LAST_RETURN_H - leave_h) * 3600 - driving_s, 60)
    stay_s *= np.minimum(1, spare_s / stay_s.sum(axis=1))[:, None]
    steps_s = np.column_stack([leave_h * 3600, travel_s[:, :-1] + stay_s])
    return np.asarray(np.cumsum(np.ceil(steps_s), axis=1), np.float64)
