"""Users' text, numbers and settings as pages and sheets show them."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.base import Settings
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

MISSING = "–"
WEEKDAY_LABELS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
_UNPRINTABLE = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def visible(text: object) -> str:
    """Characters that XML forbids, or that would hide or reorder text, spelt out as `\\x07`."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def number(value: float, form: str = ",.2f", unit: str = "") -> str:
    """With a true minus sign, none on a rounded 0, and a dash for no value."""
    if pd.isna(value):
        return MISSING
    text = format(value, form)
    if not re.search("[1-9]", text):
        text = text.lstrip("-")
    return f"{text.replace('-', '−')}\N{NO-BREAK SPACE}{unit}".rstrip()


def counted(count: int, noun: str) -> str:
    """A count with its noun, as in "1 vehicle" and "1,129 batteries"."""
    return f"{count:,} {noun if count == 1 else re.sub('ry$', 'rie', noun) + 's'}"


def period(grid: TimeGrid) -> str:
    """A horizon in words: its dates and time zone, or else its length."""
    if grid.start is None:
        return "a typical day" if grid.duration_s == DAY_S else f"{grid.duration_s / HOUR_S:,g} h"
    whole = replace(grid, slot_s=grid.duration_s, slots=1)
    return f"{' to '.join(whole.boundary_labels())} ({grid.timezone})"


def to_build(sizes: pd.DataFrame) -> str:
    """What `component_sizes` adds, as in "roof 60.0 kW, store 6.8 kWh". Empty: nothing."""
    is_each = sizes["kind"] == "vehicle"
    per_battery = " a battery on average" if is_each.any() else " a battery"
    return ", ".join(
        f"{row['component']} {row['added']:,.1f} {row['unit']}"
        + per_battery * (row["kind"] == "fleet")
        for row in sizes[(sizes["added"] > 0) & ~is_each].to_dict("records")
    )


def in_natural_order(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """By name, but with `pv_kw=50` before `pv_kw=100`, so that a sweep reads as a series."""
    pieces = [re.split(r"([0-9]+(?:\.[0-9]+)?)", str(name)) for name in rows[column]]
    keys = [[float(piece) if n % 2 else piece for n, piece in enumerate(each)] for each in pieces]
    return rows.iloc[sorted(range(len(rows)), key=keys.__getitem__)]


def settings_frame(settings: Settings) -> pd.DataFrame:
    """Each key that has a value, and whether the file or the default gave it."""
    keys = pd.DataFrame(_keys(settings, "", is_set=True), columns=["Key", "Value", "From"])
    if isinstance(settings, Scenario) and settings.fleets is not None:
        # No vehicle has these values: each named fleet lists its own.
        return keys[~keys["Key"].str.startswith("fleet.") | (keys["From"] == "file")]
    return keys


def _keys(value: Any, key: str, *, is_set: bool) -> Iterator[tuple[str, str, str]]:
    if isinstance(value, Settings):
        for name, item in value:
            is_given = is_set and name in value.model_fields_set
            yield from _keys(item, f"{key}.{name}", is_set=is_given)
    elif isinstance(value, dict):
        for name, item in value.items():
            yield from _keys(item, f"{key}.{name}", is_set=is_set)
    elif isinstance(value, tuple | list) and any(isinstance(item, Settings) for item in value):
        for position, item in enumerate(value, start=1):
            yield from _keys(item, f"{key}[{position}]", is_set=is_set)
    elif value not in (None, "", ()):
        yield key.lstrip("."), _spelt(value), "file" if is_set else "default"


def _spelt(value: Any) -> str:
    match value:
        case Path():
            # A forwarded report should not tell where its author keeps files.
            return value.name
        case bool():
            return str(value).lower()
        case float():
            return f"{value:.12g}"
        case tuple() | list():
            inner = (f"[{_spelt(it)}]" if isinstance(it, tuple) else _spelt(it) for it in value)
            return ", ".join(inner)
    return str(value)
