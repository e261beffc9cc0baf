"""Which of a log's columns is which, and what unit it is in."""

import re
from collections.abc import Sequence
from typing import get_args

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.key_columns import read_shares
from fleet_assets.readers.table import RawTable, name_key, name_words
from fleet_assets.readers.table.dates import looks_dated
from fleet_assets.readers.table.header import plain_name, positions
from fleet_assets.readers.times.columns import CLOCK, dated_columns, timezone_columns, utc_first
from fleet_assets.readers.units import power_unit
from fleet_assets.settings.sessions import SessionColumn, SessionLogSettings, units_of
from fleet_assets.timegrid import HOUR_S, MINUTE_S

_ENDS = {
    "arrival": "(?:arrival|start(?:ed)?|(?:start)?plugin|connect(?:ion|ed))",
    "departure": "(?:departure|end(?:ed)?|stop(?:ped)?|(?:end)?plugout|disconnect(?:ed)?)",
}
_TIME = "(?:(?:date)?time(?:stamp)?|at)?"
_USUAL_NAMES = {
    "session_id": ("session", "transactionid", "id"),
    "vehicle": ("vehicleid", "vin"),
    "connector": ("(?:cdrlocation)?connector(?:id|number)", "port(?:number)?", "evse(?:u?id)?"),
    **{
        end: (f"(?:session|transaction)?{it}{_TIME}", f"charg(?:e|ing){it}{_TIME}", f"{it}date")
        for end, it in _ENDS.items()
    },
    "date": ("datum",),
    "duration": ("(?:total|session|plugin|connection)?duration(?:h|hours|min|minutes|s|seconds)?",),
    "energy_kwh": ("kwh(?:delivered|total)?|(?:delivered|total)(?:energy)?kwh", "(?:total)?energy"),
    "meter_start": ("meterstartkwh",),
    "meter_stop": ("meterstopkwh",),
}
"""Patterns for a header's `plain_name`, which come after our own name, the surest first."""
_ALTERNATIVES = (({"departure"}, {"duration"}), ({"energy_kwh"}, {"meter_start", "meter_stop"}))
_DURATIONS_S = {HOUR_S: "h hr hrs hours", MINUTE_S: "min mins minutes", 1: "s sec secs seconds"}
_HAS_CLOCK = re.compile(r".*[ T](?!0?0:00)\d\d?[:.h]\d\d")
_MOST_IN_KILO = 1500
"""More than the largest trucks hold or take."""


def named_positions(headers: Sequence[str], log: SessionLogSettings) -> dict[str, int]:
    """Where a row has our columns: under the user's own headers, or else under usual ones."""
    mapped: dict[str, list[int]] = {n: positions(headers, h) for n, h in log.columns.items() if h}
    found = {name: at[0] for name, at in mapped.items() if at}
    names = {i: plain_name(header) for i, header in utc_first(headers)}
    for name in (name for name in get_args(SessionColumn) if name not in log.columns):
        for pattern in (plain_name(name), *_USUAL_NAMES.get(name, ())):
            for i in names:
                if i not in found.values() and re.fullmatch(pattern, names[i]):
                    found.setdefault(name, i)
    return found


def find_columns(table: RawTable, log: SessionLogSettings, notes: Notes) -> dict[str, int]:
    """The position of each column that is read. A refusal says which keys would name the rest."""
    for header in filter(None, log.columns.values()):
        table.position(header)  # which refuses one that the file lacks
    found, mapped = named_positions(table.headers, log), {*log.columns}
    for usual, other in _ALTERNATIVES:
        if other <= found.keys():
            is_chosen = usual - found.keys() or (other & mapped and not usual & mapped)
            found = {n: i for n, i in found.items() if n not in (usual if is_chosen else other)}
    for end in _ENDS.keys() & found.keys() - mapped:
        is_day = table.mostly(found[end], lambda it: looks_dated(it) and not _HAS_CLOCK.match(it))
        if is_day and plain_name(table.header(found[end])).endswith("date"):
            found[f"{end}_date"] = found.pop(end)
        elif table.mostly(found[end], re.compile(r"\d\d?$").match):  # only the hour of the day
            del found[end]
    _check_for_needed(table, found)
    found = _with_dates(table, found, log)
    read_as = (
        f"'{table.header(i)}' as {name}"
        for name, i in found.items()
        if name not in mapped and plain_name(table.header(i)) != plain_name(name)
    )
    if listed := ", ".join(read_as):
        notes.add(f"Columns of {table.path.name} that are read by their usual meaning: {listed}.")
    if (timezones := timezone_columns(table)) and "timezone" not in mapped:
        found["timezone"] = timezones[0]
    if len(timezones) == 2 and found.get("timezone") == timezones[0]:
        found["departure_timezone"] = timezones[1]
    table.note_unused(h for i, h in enumerate(table.headers) if i not in found.values())
    return {name: table.position(table.header(i)) for name, i in found.items()}


def _check_for_needed(table: RawTable, found: dict[str, int]) -> None:
    """The headers that the refusal proposes are guesses from the cells, for the user to check."""
    spare = [i for i in range(len(table.headers)) if i not in found.values()]
    times = [i for i in spare if table.mostly(i, CLOCK.match)]
    dated = [i for i in dated_columns(table) if i in spare]
    times = [i for i in dated if table.mostly(i, _HAS_CLOCK.match)] or times or dated
    keys = {i: name_key(table.header(i)) for i in spare}
    amounts = (i for it in ("energ", "wh") for i in spare if re.match(f"[^/]*{it}", keys[i]))
    guesses, causes = {}, []
    for names in (("arrival",), ("departure", "duration")):
        if found.keys().isdisjoint(names):
            guesses[names[0]] = table.header(times.pop(0)) if times else "HEADER"
            causes.append(" or ".join(map(repr, names)))
    has_meter = found.keys() >= {"meter_start", "meter_stop"}
    if not (has_meter or found.keys() & {"target_kwh", "target_soc", "energy_kwh"}):
        guesses["energy_kwh"] = next(map(table.header, amounts), "HEADER")
        causes.append(
            "'target_kwh', 'target_soc' or 'energy_kwh', or 'meter_start' and 'meter_stop'"
        )
    if causes:
        raise table.ask(None, f"there is no column {'; and no '.join(causes)}", columns=guesses)


def _with_dates(table: RawTable, found: dict[str, int], log: SessionLogSettings) -> dict[str, int]:
    """Each end that is a clock time keeps its column of dates. None may lie unused beside them."""
    found = dict(found)
    for end in _ENDS:
        if end not in found or not table.mostly(found[end], CLOCK.match):
            found.pop(f"{end}_date", None)
        elif f"{end}_date" not in found and not {"date", f"{end}_date"} & {*log.columns}:
            stem = re.sub(r"time|uhrzeit|zeit", "", plain_name(table.header(found[end])))
            for i, header in enumerate(table.headers):
                if plain_name(header) in (f"{stem}date", f"date{stem}", f"{stem}datum"):
                    found[f"{end}_date"] = i
    is_clock, date = table.mostly(found["arrival"], CLOCK.match), found.pop("date", None)
    if is_clock and date is not None and ("date" in log.columns or "arrival_date" not in found):
        found["arrival_date"] = date
    if (
        is_clock
        and "arrival_date" not in found
        and "" not in (log.columns.get("date"), log.columns.get("arrival_date"))
    ):
        spare = [i for i in dated_columns(table) if i not in found.values()]
        if days := [table.header(i) for i in spare if table.text(i, optional=True).nunique() > 1]:
            cause = (
                f"its clock times would all fall on one day, while '{days[0]}' has several dates "
                '(if those are not the sessions\', set date = "")'
            )
            keys = ("arrival_date", "departure_date") if len(days) > 1 else ("date",)
            raise table.ask(found["arrival"], cause, columns=dict(zip(keys, days, strict=False)))
    return found


def read_durations_s(
    table: RawTable, position: int, log: SessionLogSettings, strict: Flags | bool
) -> Floats:
    """`HH:MM:SS`, words such as `1h 30min` or `PT90M`, or numbers whose unit is stated."""
    if table.mostly(position, re.compile(r"(?i)[^:]*\d ?[dhms][^:]*$").match):
        spans = pd.to_timedelta(table.text(position, optional=True), errors="coerce")
        return np.asarray(spans.dt.total_seconds(), np.float64)
    words = set(
        re.findall("[a-z]+", log.units.get("duration") or name_words(table.header(position)))
    )
    unit_s = next((s for s, names in _DURATIONS_S.items() if words & {*names.split()}), 0)
    if not unit_s and not table.mostly(position, lambda text: ":" in text):
        raise table.ask(position, "it states no unit: h, min or s", units={"duration": "min"})
    return table.seconds(position, number_s=unit_s or np.nan, strict=strict)


def read_amounts(
    table: RawTable, found: dict[str, int], log: SessionLogSettings, notes: Notes
) -> dict[str, Floats]:
    """Every column of numbers in the unit of our name for it; NaN where the file has none."""
    names = get_args(SessionColumn)
    amounts = {
        name: _read_amount(table, name, found[name], log.units.get(name), notes)
        if name in found
        else np.full(len(table), np.nan)
        for name in names[names.index("energy_kwh") :]
    }
    metered_kwh = amounts.pop("meter_stop") - amounts.pop("meter_start")
    cause = "the meter's count {value} is below that at the start"
    table.refuse(metered_kwh < 0, found.get("meter_stop"), cause, "")
    return amounts | ({} if "energy_kwh" in found else {"energy_kwh": metered_kwh})


def _read_amount(
    table: RawTable, name: str, position: int, stated: str | None, notes: Notes
) -> Floats:
    label = stated or table.header(position)
    if name.endswith("_soc"):
        return read_shares(table, position, "%" in label, notes)
    values = table.numbers(position, optional=True, minimum=0)
    if not units_of(name):
        return values
    if unit := power_unit(label):
        return values * unit.to_kilo
    if name.startswith("meter"):
        units = {"meter_start": "Wh", "meter_stop": "Wh"}
        raise table.ask(position, "it states no unit: Wh or kWh", units=units)
    if (given := values[values > 0]).size and np.median(given) > _MOST_IN_KILO:
        cause = f"it states no unit, and most of its values are too large for {units_of(name)[0]}"
        raise table.ask(position, cause, units={name: units_of(name)[1]})
    return values
