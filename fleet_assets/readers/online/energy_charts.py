"""Day-ahead prices from Fraunhofer ISE's energy-charts API."""

import time
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.errors import FleetAssetsError, InputError, TransientError
from fleet_assets.notes import Notes
from fleet_assets.readers.online.downloads import Downloads, Service
from fleet_assets.readers.prices.units import price_unit
from fleet_assets.readers.steps import Steps, finest_step_s, step_lengths_s
from fleet_assets.timegrid import DAY_S, HOUR_S

ENERGY_CHARTS = Service(
    "energy-charts", "https://api.energy-charts.info", "FLEET_ENERGY_CHARTS_URL"
)


def day_ahead_prices(
    downloads: Downloads, zone: str, start_s: int, end_s: int, notes: Notes
) -> Steps:
    """Prices per kWh for the whole period. An auction's result is final, so it stays cached."""

    def read(answer: Any) -> Steps:
        stamps_s = np.array(answer["unix_seconds"], dtype=np.int64)
        prices = np.array(answer["price"], dtype=np.float64)
        stamps_s, prices = stamps_s[np.isfinite(prices)], prices[np.isfinite(prices)]
        if stamps_s.size < 2:
            raise _missing(zone, start_s, end_s)
        unit = price_unit(answer["unit"])
        if unit is None:
            raise ValueError(answer["unit"])
        ends_s = stamps_s + step_lengths_s(stamps_s, min(finest_step_s(stamps_s), HOUR_S))
        steps = Steps(stamps_s, ends_s, prices * unit.to_per_kwh, ENERGY_CHARTS.name, "prices")
        if not steps.covers(start_s, end_s):
            raise _missing(zone, max(steps.first_gap(start_s)[0] or 0, start_s), end_s)
        licence = f" Licence: {answer['license_info']}" if answer.get("license_info") else ""
        notes.add(f"Day-ahead prices for {zone} are from energy-charts.info.{licence}")
        return steps

    # From the hour before, so that even the shortest horizon shows the prices' step.
    query: dict[str, str | float] = {
        "bzn": zone,
        "start": (start_s // HOUR_S - 1) * HOUR_S,
        "end": end_s,
    }
    nothing = _missing(zone, start_s, end_s)
    return downloads.get(ENERGY_CHARTS, "price", query, read, on_not_found=nothing)


def _missing(zone: str, since_s: int, end_s: int) -> FleetAssetsError:
    since = f"{pd.Timestamp(since_s, unit='s'):%Y-%m-%d %H:%M} UTC"
    now_s = time.time()
    if end_s > now_s + 3 * DAY_S:
        remedy = "Day-ahead prices reach no further than tomorrow: end the horizon by then."
    elif since_s < now_s - DAY_S:
        remedy = "Check profiles.online.bidding_zone, or use a price file for this period."
    else:
        return TransientError(
            f"Prices for {zone} from {since} are not published yet. "
            "A day's prices appear in the afternoon before it; try again then."
        )
    return InputError(f"there are no prices for {zone} from {since}", remedy, ENERGY_CHARTS.name)
