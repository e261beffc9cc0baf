"""The period, its slots and its clock."""

import re
from datetime import datetime, time
from importlib.resources import files

import numpy as np
import pandas as pd

from fleet_assets.revoletion.sheet import Block, Keys


def horizon(general: Block, timezone: str | None) -> Keys:
    """The keys of `[horizon]`, cut to whole slots. With no `timezone`, the location gives one."""
    if timezone is None:
        timezone = _nearest_zone(general.number("latitude"), general.number("longitude"))
        general.remark(
            "longitude",
            f"the time zone is taken from the nearest large city: {timezone}. --timezone sets it.",
        )
    start, step = _start(general), _duration(general, "timestep")
    length = _duration(general, "sim_duration", counts_days=general.is_number("sim_duration"))
    if length < step:
        raise general.error("sim_duration", "is shorter than a timestep", "Lengthen it.")
    days, rest = divmod(length // step * step, pd.Timedelta(days=1))
    return {
        "start": start.date() if start.time() == time() else start,
        "days": None if rest else days,
        "hours": days * 24 + rest.total_seconds() / 3600 if rest else None,
        "slot_minutes": step.total_seconds() / 60,
        "timezone": timezone,
    }


def _start(general: Block) -> datetime:
    general.required("starttime")
    cell = general.table.select(np.array([general.rows["starttime"]]))
    return cell.times(general.column, "UTC", day_first=True)[0].tz_localize(None).to_pydatetime()


def _duration(general: Block, key: str, *, counts_days: bool = False) -> pd.Timedelta:
    # "15T" and "1H" are spellings that pandas is giving up.
    text = re.sub(r"(?<=\d)\s*t$", "min", general.required(key).lower())
    try:
        duration = pd.Timedelta(days=general.number(key)) if counts_days else pd.Timedelta(text)
    except (ValueError, OverflowError):
        duration = pd.Timedelta(0)
    if not duration >= pd.Timedelta(minutes=1):
        raise general.error(key, f"cannot be '{text}'", "Write it as 15min, 1h or 2 days 12h.")
    return duration


def country(timezone: str) -> str | None:
    """The ISO code of the country that a time zone lies in."""
    found = re.search(rf"^(\w\w)\t\S+\t{re.escape(timezone)}\s", _tz_table("zone"), re.MULTILINE)
    return found[1] if found else None


def _tz_table(name: str) -> str:
    return files("tzdata").joinpath(f"zoneinfo/{name}.tab").read_text(encoding="utf-8")


def _nearest_zone(latitude: float, longitude: float) -> str:
    """Of the cities that the tz database names its zones after."""
    cities = re.findall(r"\t([-+]\d{4})\d*([-+]\d{5})\d*\t(\S+)", _tz_table("zone1970"))
    # Each angle is a sign, its degrees, and two digits of minutes.
    hundredths, degrees = np.modf(np.array([city[:2] for city in cities], float).T / 100)
    north, east = np.radians(degrees + hundredths * 100 / 60)
    here_north, here_east = np.radians([latitude, longitude])
    closeness = np.sin(north) * np.sin(here_north)
    closeness += np.cos(north) * np.cos(here_north) * np.cos(east - here_east)
    return str(cities[int(closeness.argmax())][-1])
