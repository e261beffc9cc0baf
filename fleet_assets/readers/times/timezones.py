"""Which time zone a table's times are in, as its headers, a column or its titles state it."""

import re
from collections.abc import Sequence
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_words
from fleet_assets.readers.table.dates import offsets_h
from fleet_assets.readers.table.utc import Timezones
from fleet_assets.timegrid import DAY_S, HOUR_S, clock_label

OPEN_METEO_OFFSET = "utc.?offset.?seconds"
_OFFSET = re.compile(r"(?:utc|gmt) ?([-+])(1[0-4]|0?\d)(?::?([0-5]\d))?(?![\d:])")
# Exports say "CET" of the civil time, summer included.
_ZONES = {
    r"\b(?:ces?t|mes?z)\b": "Europe/Brussels",
    r"\bees?t\b": "Europe/Helsinki",
    r"\bwet\b": "Europe/Lisbon",
    r"\bept\b": "America/New_York",
    r"\bbst\b": "Europe/London",
    r"\butc|utc\b|\bgmt\b": "UTC",
}


def stated_timezone(header: str) -> str | None:
    """The zone in a header such as "time (UTC+1)", "StartUTC" or "time (Europe/Paris)"."""
    for name in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][\w-]+)+", header):
        if name in available_timezones():
            return str(name)
    words = name_words(header)
    if offset := _OFFSET.search(words):
        return f"UTC{offset[1]}{offset[2]:0>2}:{offset[3] or '00'}"
    return next((zone for mark, zone in _ZONES.items() if re.search(mark, words)), None)


def read_timezones(
    table: RawTable,
    columns: Sequence[int],
    timezone_column: int | None,
    timezone: str,
    notes: Notes,
    strict: Flags | bool = True,
) -> Timezones:
    """The zone of the times in `columns`: by the scenario, their headers, a column, or a title.

    Where none of these tells, it is `timezone`.
    """
    stated = table.layout and table.layout.timezone
    if zone := stated or next(
        filter(None, (stated_timezone(table.header(i)) for i in columns)), None
    ):
        return zone
    if timezone_column is None or table.missing(timezone_column).all():
        if zone := next(filter(None, _zones_in_titles(table, table.header(columns[0]))), None):
            notes.add(f"The title of {table.path.name} says that its times are in {zone}.")
        return zone or timezone
    names = table.text(timezone_column, optional=True).mask(table.missing(timezone_column), "")
    written = [name for name in names.unique() if name]
    notes.add(
        f"{table.path.name}: times with no offset are in the zone of the column "
        f"'{table.header(timezone_column)}' ({', '.join(written[:9])})."
    )
    # Alone, "CET" may stand for summer time too. Beside "CEST" it tells autumn's two hours apart.
    civil = stated_timezone(written[0]) if len(written) == 1 else None
    timezones = names.map({name: civil or _zone_of_cell(name, timezone) for name in written})
    table.refuse(
        strict & (timezones.isna() & (names != "")).to_numpy(),
        timezone_column,
        "{value} is not a known time zone",
        "Set the file's timezone in the scenario." if table.layout else "Write it as Europe/Oslo.",
    )
    return np.where(names == "", timezone, np.where(timezones.isna(), "", timezones.astype(object)))


def check_for_same_clock(table: RawTable, column: int, timezones: Timezones, timezone: str) -> None:
    """Refuse undated times of another zone than `timezone`: the offset changes with the season."""
    seasons = pd.DatetimeIndex(["2025-01-15", "2025-07-15"])
    for zone in [timezones] if isinstance(timezones, str) else set(timezones) - {""}:
        if (seasons.tz_localize(zone) != seasons.tz_localize(timezone)).any():
            cause = (
                f"its times are in {zone} and have no dates, but the horizon's are in {timezone}"
            )
            raise table.ask(column, cause, timezone=timezone)


def _zones_in_titles(table: RawTable, header: str) -> list[str | None]:
    """The surest first. Open-Meteo names a zone, but keeps one offset all year."""
    seconds = [_zone_of_hours(text, 1) for text in table.title_values(OPEN_METEO_OFFSET)]
    labelled = table.title_values(rf"time ?zone|zeitzone|{re.escape(header or 'time')} in")
    named = [stated_timezone(text) or _zone_of_hours(text) for text in labelled]
    # "Exported at 12:00 UTC" says nothing of the rows.
    titles = (" ".join(row) for row in table.above)
    general = (title for title in titles if not re.search(r"[^-+\d]\d\d?:\d\d", title))
    return [*seconds, *named, *map(stated_timezone, general)]


def _zone_of_cell(name: str, timezone: str) -> str | None:
    """From "PDT", "Europe/Oslo", "+01:00" or "-7"."""
    if re.match(r"[-+]\d\d:?\d\d", name):
        return stated_timezone(f"UTC{name}")
    return _zone_of_hours(str(offsets_h(timezone).get(name.lower(), name))) or stated_timezone(name)


def _zone_of_hours(number: str, unit_s: int = HOUR_S) -> str | None:
    if not re.fullmatch(r"[-+]?\d+(?:\.\d+)?", number):
        return None
    offset_s = float(number) * unit_s
    return f"UTC{'+-'[offset_s < 0]}{clock_label(abs(offset_s))}" if abs(offset_s) < DAY_S else None
