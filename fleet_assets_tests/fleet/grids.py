"""Horizons that start on a date."""

import pandas as pd

from fleet_assets.timegrid import TimeGrid


def dated(start, days=1, slot_s=900, timezone="Europe/Berlin"):
    first = pd.Timestamp(start, tz=timezone).tz_convert("UTC")
    return TimeGrid(slot_s, round(days * 86400 / slot_s), first, timezone)
