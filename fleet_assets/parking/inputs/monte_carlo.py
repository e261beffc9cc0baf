"""Random visits."""

import zlib

import numpy as np
import pandas as pd

from fleet_assets.parking.inputs.vehicles import draw_cars
from fleet_assets.parking.settings.fleet import RANDOM_VEHICLES, VisitorSettings
from fleet_assets.timegrid import DAY_S, HOUR_S, MINUTE_S

_SHORTEST_STAY_HOURS = 0.5


def random_visits(visitors: VisitorSettings, day: str, *, is_weekend: bool) -> pd.DataFrame:
    """One day's requests, by the clock. The seed and the day's name decide the draw."""
    count = visitors.size or RANDOM_VEHICLES
    pattern = visitors.weekend if is_weekend else visitors.weekday
    random = np.random.default_rng([visitors.seed, zlib.crc32(day.encode())])
    comes = random.random(count) < pattern.visit_share
    arrival_h = random.normal(pattern.arrival_hour, pattern.arrival_spread_hours, count)
    stay_h = random.normal(pattern.stay_hours, pattern.stay_spread_hours, count)
    stay_h = stay_h.clip(min(_SHORTEST_STAY_HOURS, pattern.stay_hours), 24)
    arrival_soc, target_soc = (
        random.uniform(low, high, count)
        for low, high in (visitors.arrival_soc, visitors.target_soc)
    )

    ids = pd.Index([f"car{number:0{len(str(count))}}" for number in range(1, count + 1)])
    cars = draw_cars(ids, visitors)
    arrival_s = np.round(arrival_h * HOUR_S / MINUTE_S) * MINUTE_S % DAY_S
    return cars.assign(
        request_id=ids,
        arrival_s=arrival_s,
        departure_s=arrival_s + np.ceil(stay_h * HOUR_S / MINUTE_S) * MINUTE_S,
        arrival_kWh=arrival_soc * cars["battery_kWh"],
        requested_kWh=np.maximum(target_soc - arrival_soc, 0) * cars["battery_kWh"],
    )[comes]
