"""The workbook of typical days: a day and an hour, then irradiance and a price."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.notes import Notes
from fleet_assets.readers.series import named_columns, without_unit_row
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.readers.units import note_odd_size, price_unit
from fleet_assets.readers.weather.columns import quantity, weather_columns
from fleet_assets.readers.weather.record import checked_values

SHEET = "TimeSeries"
PRICE = "price_per_kwh"
HOURS = 24
_WEIGHT = ("weight_days", "weight", "days_per_year", "weight [days]", "weight [d]")
_DAY, _HOUR = ("day", "season"), ("hour", "time")
_CLOCK = re.compile(r"(?i)(\d+):(\d\d)(?::(\d\d(?:\.\d+)?))?\s*([ap]m)?")


@dataclass(frozen=True)
class WorkbookDay:
    """`hourly` has 24 values, at 00:00 to 23:00, for `PRICE` and the weather's quantities."""

    name: str
    weight: float
    hourly: dict[str, Floats]


def read_workbook_days(path: Path, notes: Notes) -> tuple[WorkbookDay, ...]:
    """The days in the workbook's order. Without a column of weights, each weighs 1."""
    table = read_table(
        path,
        lambda row: any(_is_value(cell) for cell in row),
        sheet=SHEET,
        expected="SolarRad_glob[W/m2] and ElectricityPrice[€/MWh]",
        notes=notes,
    )
    table.check_for_rows("Give 24 rows a day.")
    table, labels = without_unit_row(table)
    columns = {
        name: checked_values(name, values, table.place, path, notes)
        for name, values in weather_columns(table, labels, notes, optional=False).items()
    }
    if (price := _price_column(table)) is not None:
        columns[PRICE] = _prices_per_kwh(table, price, labels[price], notes)
    index_texts = _index_texts(table)
    daily, hour = _index(table, index_texts)
    used = (*daily, hour, price, _weight_column(table))
    others = (h for i, h in enumerate(table.headers) if i not in used and not quantity(labels[i]))
    table.note_unused(others)

    names = _day_names([index_texts[i] for i in daily], len(table))
    if hour is not None:
        table = table.with_text(hour, index_texts[hour])
    days = []
    for key in names.str.casefold().unique():
        rows = np.flatnonzero(names.str.casefold() == key)
        name = names[rows[0]]
        rows = rows[_order_of_hours(table.select(rows), hour, name, notes)]
        hourly = {column: values[rows] for column, values in columns.items()}
        days.append(WorkbookDay(name, _weight(table.select(rows), name), hourly))
    return tuple(days)


def _is_price(header: str) -> bool:
    return name_key(header).startswith(("electricityprice", "price")) or bool(price_unit(header))


def _is_value(header: str) -> bool:
    # A title may speak of prices too, but in a sentence or with no unit.
    if price_unit(header):
        return len(header.split()) <= 5
    name = re.split(r"[(\[]", name_key(header))[0]
    return bool(quantity(header)) or name in ("electricityprice", "price")


def _price_column(table: RawTable) -> int | None:
    columns = [i for i, header in enumerate(table.headers) if _is_price(header)]
    found = named_columns(table, columns, "ElectricityPrice") or columns
    if len(found) > 1:
        cause = f"{len(found)} columns could be meant: {', '.join(map(table.header, found))}"
        raise table.error(None, None, cause, "Keep one column of prices.")
    return min(found, default=None)


def _prices_per_kwh(table: RawTable, column: int, label: str, notes: Notes) -> Floats:
    if (unit := price_unit(label)) is None:
        raise table.error(None, column, "it states no unit", "Name it ElectricityPrice[€/MWh].")
    per_kwh = table.numbers(column) * unit.to_per_kwh
    note_odd_size(per_kwh, unit, table.path, notes)
    return per_kwh


def _weight_column(table: RawTable) -> int | None:
    return table.position(_WEIGHT) if _WEIGHT in table else None


def _index(table: RawTable, labels: dict[int, "pd.Series[str]"]) -> tuple[list[int], int | None]:
    """The columns that name the day, and that of the hours, in whichever order they stand.

    A day's column has `few` different texts, or is `slow`: it changes in at most every other row.
    """
    keys = [*map(name_key, table.headers)]
    few = {i: texts.nunique() < HOURS - 2 for i, texts in labels.items()}
    slow = {i: 2 * (texts != texts.shift()).sum() <= len(table) for i, texts in labels.items()}
    hourly = [i for i in reversed(labels) if not (few[i] and slow[i])]
    # Of a row number and an hour, which both change in every row, the hour repeats.
    hour = min(
        hourly,
        key=lambda i: (few[i], keys[i] not in _HOUR, slow[i], labels[i].nunique()),
        default=None,
    )
    daily = [i for i in labels if i != hour and (few[i] or slow[i])]
    if hour is None:
        return daily, None
    # What stands after the hour is the user's own column, unless it takes it to tell days apart.
    leading = [i for i in daily if i <= max(hour, min(labels) + 1) or keys[i] in _DAY]
    is_enough = not pd.DataFrame(labels)[[*leading, hour]].duplicated().any()
    return leading if is_enough else daily, hour


def _day_names(daily: list["pd.Series[str]"], rows: int) -> "pd.Series[str]":
    if not daily:
        return pd.Series(["day"] * rows)
    varying = [texts for texts in daily if texts.nunique() > 1] or daily[:1]
    names = pd.Series(["_".join(parts) for parts in zip(*varying, strict=True)])
    return names.str.replace(" 00:00:00", "")


def _index_texts(table: RawTable) -> dict[int, "pd.Series[str]"]:
    """The columns that may be the index. Merged cells have their text in their first row."""
    first_value = next(i for i, header in enumerate(table.headers) if _is_value(header))
    labels = {}
    for i, header in enumerate(table.headers):
        is_index = i < first_value or name_key(header) in (*_DAY, *_HOUR)
        if is_index and i != _weight_column(table) and not table.equals(i, "").all():
            texts = table.text(i, optional=True)
            labels[i] = texts.mask(texts == "").ffill().fillna("")
    return labels


def _order_of_hours(day: RawTable, column: int | None, name: str, notes: Notes) -> Ints:
    """The order of a day's rows, from 00:00."""
    hours = np.arange(len(day), dtype=np.float64)
    if column is not None:
        hours = np.array([_hour(text) for text in day.text(column)])
        day.refuse(np.isnan(hours), column, "{value} is not an hour", "Number the hours 0 to 23.")
        if hours.max() <= 1:  # a spreadsheet's fractions of a day
            hours = np.round(hours * HOURS, 1)
        day.refuse(hours % 1 != 0, column, "{value} is not a full hour", "Give 24 rows a day.")
        twice = pd.Index(hours).duplicated()
        day.refuse(
            twice, column, f"day '{name}' has {{value}} twice", "Give each day its own name."
        )
    from_one = hours.min() % HOURS == 1 and hours.max() % HOURS == 0
    clock = (hours - from_one) % HOURS
    lacking = np.setdiff1d(np.arange(HOURS), clock) + from_one
    if len(day) != HOURS or lacking.size:
        detail = f", and lacks hour {lacking[0]}" if lacking.size and column is not None else ""
        raise day.error(
            0, None, f"day '{name}' has {len(day)} rows{detail}", "Give each day its 24 hours."
        )
    if from_one:
        notes.add(f"{day.path.name} counts hours from 1 to 24: hour 1 stands at 00:00.")
    return np.argsort(clock)


def _hour(label: str) -> float:
    """The number in "7", "07:00", "7 pm", "t07" or "2024-06-21 07:00:00"."""
    if clock := _CLOCK.search(label) or re.fullmatch(r"(?i)(\d+)()()\s*([ap]m)", label):
        # To the minute, as times that a spreadsheet fills down drift by milliseconds.
        hour = int(clock[1]) + round(int(clock[2] or 0) + float(clock[3] or 0) / 60) / 60
        return hour % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else hour
    number = re.search(r"\d+(?:[.,]\d+)?", label)
    return float(number[0].replace(",", ".")) if number else np.nan


def _weight(day: RawTable, name: str) -> float:
    if _WEIGHT not in day:
        return 1
    weights = day.numbers(_WEIGHT, optional=True)
    given = np.unique(weights[~np.isnan(weights)])
    if given.size != 1 or given[0] <= 0:
        raise day.error(
            0, _WEIGHT, f"day '{name}' has no single weight above 0", "Give its days a year, once."
        )
    return float(given[0])
