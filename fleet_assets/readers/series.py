"""Any quantity over time, from a table with dates or with clock times that repeat daily."""

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Self, TypeVar

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, name_key, read_table
from fleet_assets.readers.table.dates import looks_dated
from fleet_assets.readers.times.columns import (
    CLOCK,
    dated_columns,
    time_columns,
    time_role,
    timezone_columns,
)
from fleet_assets.readers.times.reading import read_timeline
from fleet_assets.readers.times.timeline import Timeline
from fleet_assets.readers.times.timezones import stated_timezone
from fleet_assets.settings.series import Series, SeriesFile, series_file

Unit = TypeVar("Unit")
Test = Callable[[str], object]

_NUMBER = re.compile(r"\W*\d")
_AMOUNT = re.compile(r"(?!=|\d+:\d|\d+[A-Z]+\d\d\d)\W*\d")
"""Neither a clock time nor a serial number."""
_HOUR_HEADER = re.compile(r"(?i)(?:he?|hour|stunde|hora|ora)?[\W_]*(\d\d?)(?::\d\d.*|h)?")


@dataclass(frozen=True)
class SeriesTable:
    """The rows that a scenario's series names, and the choices that every such table needs."""

    source: SeriesFile
    table: RawTable
    labels: list[str]
    """Each header, with the unit that a row under it may give."""
    notes: Notes

    @classmethod
    def read(cls, series: Series, is_value: Test, expected: str, notes: Notes) -> Self:
        """`is_value` knows a header of values, and `expected` says what that is."""
        source = series_file(series)
        table, labels = without_unit_row(read_series_table(source, is_value, expected, notes))
        table.check_for_rows("Export it again.")
        return cls(source, table.where(source.where), labels, notes)

    @property
    def columns(self) -> list[int]:
        """The positions of the columns that do not tell the time."""
        table = self.table
        times = {*time_columns(table).values(), *dated_columns(table), *timezone_columns(table)}
        return [i for i, h in enumerate(table.headers) if i not in times and not time_role(h)]

    @property
    def numeric(self) -> list[int]:
        """Those of `columns` that hold numbers. An unnamed one counts only if it is alone."""
        found = [i for i in self.columns if self.table.mostly(i, _AMOUNT.match)]
        return [i for i in found if self.table.headers[i]] or found

    def column(self, what: str, fits: Test = bool, known: Test = time_role) -> int:
        """The column that the scenario names, or the only one, or the only one that `fits`.

        The choice is noted, unless all others are `known` to be something else.
        """
        table, part = self.table, self.source.column
        numeric = self.numeric or self.columns
        likely = [i for i in numeric if fits(self.labels[i])]
        short = {i: _short(table, i) for i in self.columns}
        if part:
            choices = (named_columns(table, among, part) for among in (self.columns, likely))
            found = min(filter(None, choices), key=len, default=[])
            if not found:
                hint = suggest(part, (short[i] for i in numeric))
                raise table.error(None, None, f"no column of values has '{part}' in its name", hint)
        else:
            found = likely or numeric
        if not found:
            raise table.error(None, None, f"there is no column of {what}", "Name another file.")
        name = table.headers[found[0]]
        if len(found) > 1:
            names = ", ".join(f"'{short[i]}'" for i in found[:25])
            cause = f"{len(found)} columns could be meant: {names}"
            # Values vary more than ids and counters do, and have decimals.
            texts = {i: table.text(i, optional=True).drop_duplicates() for i in found}
            best = max(found, key=lambda i: (texts[i].str.contains("[.,]").any(), len(texts[i])))
            raise table.ask(None, cause, column=short[best])
        has_rivals = any(not known(self.labels[i]) for i in numeric if i != found[0])
        if has_rivals and not name_key(name).startswith(name_key(part or "\0")):
            why = f"has '{part}' in its name" if part else "is named as such, or has such a unit"
            self.notes.add(f"{table.path.name}: '{name}' is read as {what}, as no other {why}.")
        return found[0]

    def stated_unit(self, column: int, parse: Callable[[str], Unit | None]) -> Unit | None:
        """By the scenario, the header, a column of units, or a title; None if none tells."""
        table, said = self.table, self.source.unit
        if said and not parse(said):
            return None
        label = "unit[eéy]?s?|einheit|eenheid"
        texts = [*table.title_values(f"{label}|{re.escape(table.headers[column] or 'value')} in")]
        for i, header in enumerate(table.headers):
            is_kind = table.mostly(i, lambda text: text.endswith(")") and parse(text))
            if is_kind or re.fullmatch(label, name_key(header)):
                units = table.text(i, optional=True)[~table.missing(column)].unique()
                if len(set(map(parse, units))) > 1 and not said:
                    cause = f"the rows are in several units: {', '.join(units[:9])}"
                    raise table.ask(i, cause, where={header: units[0]})
                texts += [*units[:1]]
        # People rename a lone column to "kW" to have it read, but leave the title as exported.
        texts.insert(len(texts) if len(self.numeric) == 1 else 0, self.labels[column])
        stated = [text for text in (said, *texts) if text and parse(text)]
        asides = (
            re.sub(r"^\d.*|(?<!/)[\s)\]](?!/).*", "", it) for it in table.title_values(r"in|[(\[]")
        )
        stated = stated or [text for text in asides if parse(text)]  # as in "Load in kW"
        in_header = parse(self.labels[column])
        if stated and parse(stated[0]) != in_header and (in_header or not said):
            name, by = table.headers[column], "scenario" if said else "file"
            self.notes.add(f"{table.path.name}: the {by} gives '{name}' the unit {stated[0]}.")
        return parse(stated[0]) if stated else None

    def unit(
        self,
        column: int,
        parse: Callable[[str], Unit | None],
        usual: Sequence[str],
        *,
        default: Unit | None = None,
        likely: str | None = None,
    ) -> Unit:
        """The `stated_unit`, or else `default`. A refusal lists `usual` and proposes `likely`."""
        if (unit := self.stated_unit(column, parse)) is not None:
            return unit
        said, examples = self.source.unit, f"such as {', '.join(usual)}"
        if default is not None and not said:
            return default
        cause = f"'{said}' is not a unit {examples}" if said else f"it states no unit, {examples}"
        raise self.table.ask(column, cause, unit=likely or usual[0])

    def timeline(self, has_value: Flags, timezone: str, *, use_ends: bool = True) -> Timeline:
        """The rows' times. `timezone` holds unless the scenario or the file states another."""
        stamps = self.source.stamps
        return read_timeline(
            self.table, timezone, self.notes, has_value=has_value, stamps=stamps, use_ends=use_ends
        )

    def steps(self, values: Floats, what: str, timezone: str, *, use_ends: bool = True) -> Steps:
        """A value for each row, on the rows' times."""
        return self.timeline(~np.isnan(values), timezone, use_ends=use_ends).steps(values, what)


def read_series_table(series: Series, is_value: Test, expected: str, notes: Notes) -> RawTable:
    """The table under a header with a time, or one that `is_value` knows, or else with dates."""
    table = _find_table(series_file(series), is_value, expected, notes)
    if _is_wide(table.headers):
        cause = "the hours stand side by side as columns, and such a wide table cannot be read"
        raise table.error(None, None, cause, "Use an export whose hours go in rows.")
    table.check_for_extra_values()
    return table


def _find_table(source: SeriesFile, is_value: Test, expected: str, notes: Notes) -> RawTable:
    def read(is_header: Callable[[Sequence[str]], bool]) -> RawTable:
        return read_table(source.file, is_header, expected=expected, layout=source, notes=notes)

    def has_time(row: Sequence[str]) -> bool:
        named = [cell for cell in row if re.search(r"[^\W\d]{2}|^[^\W\d]", cell)]
        return any(map(time_role, named)) and not all(map(time_role, named))

    def has_date(row: Sequence[str]) -> bool:
        return any(looks_dated(cell) or CLOCK.match(cell) for cell in row)

    def is_data(row: Sequence[str]) -> bool:
        return has_date(row) and any(_NUMBER.match(cell) and not has_date([cell]) for cell in row)

    def has_value(row: Sequence[str]) -> bool:
        return not has_date(row) and (source.column in row or any(map(is_value, row[1:])))

    try:
        return read(lambda row: _is_wide(row) or (has_time(row) and not has_date(row)))
    except InputError as error:
        # pandas leaves its index unnamed, and people name it in any language.
        with suppress(InputError):
            table = read(has_value)
            if not any(map(is_data, table.above[-1:])):
                return table
        with suppress(InputError):
            return read(is_data).with_header_as_row()
        raise error from None


def _is_wide(row: Sequence[str]) -> bool:
    hours = {int(found[1]) for cell in row if (found := _HOUR_HEADER.fullmatch(cell))}
    return hours >= set(range(1, 24)) and "time" not in map(time_role, row)


def without_unit_row(table: RawTable) -> tuple[RawTable, list[str]]:
    """The rows of values, and each header with the unit that a row under it may give."""
    if len(table) < 2:
        return table, list(table.headers)
    first = table.select(slice(1))
    below = [first.text(i, optional=True)[0] for i in range(len(table.headers))]
    if any(_NUMBER.match(text) or looks_dated(text) for text in below):
        return table, list(table.headers)
    labels = [f"{h} [{unit}]" if unit else h for h, unit in zip(table.headers, below, strict=True)]
    pairs = zip(table.headers, labels, strict=True)
    headers = (new if time_role(old) and stated_timezone(new) else old for old, new in pairs)
    return table.select(slice(1, None)).with_headers(headers), labels


def named_columns(table: RawTable, columns: Sequence[int], part: str) -> list[int]:
    """The columns whose header has `part`. A whole name wins, then a name's beginning."""
    wanted = name_key(part)
    tests: tuple[Callable[[str], bool], ...] = (
        lambda key: wanted == key,
        lambda key: wanted == re.sub(r"[(\[].*", "", key),
        lambda key: key.startswith(wanted),
        lambda key: wanted in key,
    )
    found = ([i for i in columns if test(name_key(table.headers[i]))] for test in tests)
    return next(filter(None, found), [])


def _short(table: RawTable, column: int) -> str:
    """A header without its unit in brackets, where that still tells it from the others."""
    name = table.headers[column]
    short = name.partition(" [")[0]
    return short if sum(other.startswith(short) for other in table.headers) == 1 else name


def read_column(
    series: Series,
    timezone: str,
    notes: Notes,
    *,
    what: str = "values",
    minimum: float = -np.inf,
) -> Steps:
    """The column that the series names, or the only one, in the file's own unit."""
    file = SeriesTable.read(series, bool, f"a time and a column of {what}", notes)
    if file.source.unit:
        notes.add(f"{file.source.file.name}: its unit has no effect here, but scale would.")
    values = file.table.numbers(file.column(what), optional=True, minimum=minimum)
    return file.steps(values, what, timezone)
