"""A table as the user wrote it, whose columns are read as the type that the caller names."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, partial
from itertools import zip_longest
from pathlib import Path
from typing import Literal, TypeVar

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import InputError, first_few, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.table import cells as text_cells
from fleet_assets.readers.table.cells import UNCALCULATED, BadCellError, Cells, Grid
from fleet_assets.readers.table.dates import Stamps, parse_stamps
from fleet_assets.readers.table.header import Name, Row, aliases, positions
from fleet_assets.readers.table.numbers import (
    parse_flags,
    parse_numbers,
    parse_seconds,
    proven_marks,
)
from fleet_assets.readers.table.utc import Timezones, as_times, to_utc_s
from fleet_assets.settings.series import SeriesFile

Column = Name | int
"""A name, a tuple of aliases, or a position in `headers`."""
Decimal = Literal[".", ","]
T = TypeVar("T")

_SAMPLE_CELLS = 50
_NEEDED = "Every row needs one."


class BadRowsError(InputError):
    """A fault of some rows alone, so that the table could be read without their `lines`."""

    lines: Ints


class RawTable:
    """Rows count from 0, over data rows only; errors give the file's own line or cell.

    The typed readers refuse a cell with no value, unless it is `optional`.
    """

    def __init__(self, grid: Grid, notes: Notes) -> None:
        self._grid, self._notes = grid, notes
        self.path: Path = grid.path
        self.headers: Row = grid.headers
        """The header's cells as written, trimmed; "" for a column with no name."""
        self.above: tuple[Row, ...] = grid.above
        """The rows above the header that are not empty: titles, or an upper header row."""
        self.lines: Ints = grid.lines
        """Each row's line in a text file, or its number in another."""
        self.layout = grid.layout

    def __len__(self) -> int:
        return len(self._grid.lines)

    def __contains__(self, name: Name) -> bool:
        return bool(positions(self.headers, name))

    def position(self, column: Column) -> int:
        """Where a column stands, whatever the case, spaces and underscores of its name."""
        if not isinstance(column, str | tuple):
            return int(column)
        found = positions(self.headers, column)
        name, place = aliases(column)[0], self._grid.place(self._grid.header_line, None)
        if not found:
            remedy = suggest(name, filter(None, self.headers))
            raise InputError(f"there is no column '{name}'", remedy, self.path, place)
        first, *others = (self._grid.columns[position].texts for position in found)
        if not all(first.equals(other) for other in others):
            cause = f"{len(found)} columns are called '{self.headers[found[0]]}', and they differ"
            raise InputError(cause, "Use an export that names them apart.", self.path, place)
        return found[0]

    def select(self, rows: Flags | Ints | slice) -> "RawTable":
        """Some of the rows, which keep their places in the file."""
        return RawTable(self._grid.take(np.arange(len(self))[rows]), self._notes)

    def where(self, wanted: Mapping[str, str | list[str]]) -> "RawTable":
        """The rows that have each of these values, or one of a list, in the column of that name."""
        table = self
        for column, given in wanted.items():
            values = [*map(str.strip, [given] if isinstance(given, str) else given)]
            rows = table.equals(column, *values)
            for value in (it for it in values if not table.equals(column, it).any()):
                known = table.text(column, optional=True).unique()
                raise table.error(None, column, f"no row has '{value}'", suggest(value, known))
            self._notes.count(
                int((~rows).sum()), f"Rows of {self.path.name} with another '{column}', left out"
            )
            table = table.select(rows)
        return table

    def with_header_as_row(self) -> "RawTable":
        """For a table that was found by its first row of values. The row above names it, if any."""
        grid, names = self._grid, self.above[-1] if self.above else ()
        columns = {
            i: Cells(
                pa.concat_arrays([text_cells.as_texts([grid.headers[i]]), cells.texts]),
                np.r_[cells.native[:1].any(), cells.native],
            )
            for i, cells in grid.columns.items()
        }
        if len(names) != len(grid.headers):
            names = tuple(f"column {i + 1}" for i in columns)
        lines = np.r_[grid.header_line or 0, grid.lines]
        return RawTable(replace(grid, headers=names, columns=columns, lines=lines), self._notes)

    def title_values(self, label: str) -> Iterator[str]:
        """The values that the titles give a label, as `Unit: W` does. `label` is a pattern.

        Where the label fills its cell, the cells to its right and below it are given.
        """
        for row, below in zip_longest(self.above, self.above[1:], fillvalue=()):
            for i, cell in enumerate(row):
                if found := re.search(rf"(?i)(?<!\w)(?:{label})(?!\B\w)[\s:=]*([^,]*)", cell):
                    yield from [found[1]] if found[1] else (*row[i + 1 : i + 2], *below[i : i + 1])

    def mostly(self, column: Column, test: Callable[[str], object]) -> bool:
        """Whether most of a column's first values pass a test. False if it has none."""
        texts = self._grid.columns[self.position(column)].texts
        first = texts.filter(~text_cells.is_missing(texts))[:_SAMPLE_CELLS].to_pylist()
        return 2 * sum(bool(test(text)) for text in first) > len(first)

    def with_text(self, column: Column, texts: Iterable[str]) -> "RawTable":
        """The table with one column rewritten, such as a period cut down to its start."""
        rewritten = {self.position(column): Cells.of_text(text_cells.as_texts(list(texts)))}
        return RawTable(replace(self._grid, columns=self._grid.columns | rewritten), self._notes)

    def with_headers(self, headers: Iterable[str]) -> "RawTable":
        """The same cells under other names."""
        return RawTable(replace(self._grid, headers=tuple(headers)), self._notes)

    def missing(self, column: Column) -> Flags:
        """Which cells are empty, or hold a mark such as `-`, `NaN` or `n/a`."""
        with self._reading(column) as cells:
            return text_cells.is_missing(cells.texts)

    def equals(self, column: Column, *words: str) -> Flags:
        """Which cells are one of the words, in any letter case. With "": which are empty."""
        with self._reading(column) as cells:
            distinct, wanted = cells.texts.dictionary_encode(), set(map(str.casefold, words))
            texts = text_cells.as_typed(distinct.dictionary).to_pylist()
            found = np.array([text.casefold() in wanted for text in texts], np.bool_)
            return np.asarray(found[distinct.indices.to_numpy()], np.bool_)

    def text(self, column: Column, *, optional: bool = False) -> "pd.Series[str]":
        """Trimmed text, "" where empty. `007` and `NA` stay what they are."""
        with self._reading(column) as cells:
            if not optional:
                text_cells.refuse(text_cells.is_empty(cells.texts), "it is empty", _NEEDED)
            series: pd.Series[str] = text_cells.as_typed(cells.texts).to_pandas()
        return series

    def numbers(
        self,
        column: Column,
        *,
        optional: bool = False,
        minimum: float = -np.inf,
        maximum: float = np.inf,
        percent: bool = False,
        decimal: Decimal | None = None,
    ) -> Floats:
        """Finite numbers, NaN where missing. With `percent`, `15 %` is allowed, and is 0.15.

        The decimal mark is what the column proves, or else the other columns. If all is as open
        as `1.234`, it is `decimal`, for a format that has a custom, or else an error.
        """
        with self._reading(column) as cells:
            values = parse_numbers(cells, lambda: self._decimal_mark(cells, decimal), percent)
            _check_for_missing(np.isnan(values), optional)
            low, high = f"{minimum:g}", f"{maximum:g}"
            text_cells.refuse(values < minimum, "{value} is too low", f"It must be {low} or more.")
            text_cells.refuse(
                values > maximum, "{value} is too high", f"It must be {high} or less."
            )
        return values

    def flags(self, column: Column) -> Flags:
        """true/false, yes/no or 1/0."""
        with self._reading(column) as cells:
            return parse_flags(cells)

    def seconds(
        self,
        column: Column,
        *,
        optional: bool = False,
        number_s: float = 1,
        decimal: Decimal | None = None,
        strict: Flags | bool = True,
    ) -> Floats:
        """`HH:MM` or `HH:MM:SS`, also past 24 h, in seconds. A bare number counts `number_s`.

        In rows that are not `strict`, a bad or missing value is NaN.
        """

        def parse(cells: Cells) -> Floats:
            return parse_seconds(cells, lambda: self._decimal_mark(cells, decimal), number_s)

        return self._parsed(column, parse, optional, strict)

    def stamps(
        self,
        column: Column,
        timezone: str,
        *,
        optional: bool = False,
        day_first: bool | None = None,
        strict: Flags | bool = True,
    ) -> Stamps:
        """Dates and times as written. In rows that are not `strict`, a bad one is NaN.

        `day_first` is a format's custom for 01/02/2024, used where the column leaves it open.
        """
        if self.layout and self.layout.day_first is not None:
            day_first = self.layout.day_first
        elif form := re.search(r"(?i)(dd)\W?mm\W?yy|mm\W?dd\W?yy", self.header(column)):
            day_first = bool(form[1])

        def note(what: str) -> None:
            self._notes.add(str(self.error(None, column, what, "")).strip())

        parse = partial(parse_stamps, timezone=timezone, day_first=day_first, note=note)
        return self._parsed(column, parse, optional, strict)

    def utc_s(
        self, column: Column, stamps: Stamps, timezones: Timezones, strict: Flags | bool = True
    ) -> Floats:
        """A column's stamps in seconds since 1970. Those with no offset are in `timezones`.

        Autumn's repeated hour is told by the order of the rows, so `select` one series first.
        In rows that are not `strict`, a time that a clock change skips or leaves open is NaN.
        """
        with self._reading(column):
            return to_utc_s(stamps, timezones, strict)

    def times(
        self, column: Column, timezone: str, *, day_first: bool | None = None
    ) -> pd.DatetimeIndex:
        """A time in UTC for every row. Stamps with no offset are in `timezone`."""
        stamps = self.stamps(column, timezone, day_first=day_first)
        return as_times(self.utc_s(column, stamps, timezone), "UTC")

    @property
    def has_extra_values(self) -> Flags:
        """Values beyond the header's last column show that a row's cells have shifted."""
        return np.isin(self.lines, self._grid.overlong_lines)

    def check_for_extra_values(self, strict: Flags | bool = True) -> None:
        """Refuse the first of the `strict` rows that `has_extra_values`."""
        separator = self._grid.separator
        self.refuse(
            strict & self.has_extra_values,
            None,
            f"the row has more values than the {len(self.headers)} columns of the header",
            f"A value that holds '{separator}' needs quotes, and every column a name.",
        )

    def check_for_rows(self, remedy: str) -> None:
        """Refuse a table that has a header and nothing else."""
        if not len(self):
            raise self.error(None, None, "there are no rows under the header", remedy)

    def note_unused(self, headers: Iterable[str]) -> None:
        """Name the columns that have no effect, if there are any."""
        if listed := ", ".join(dict.fromkeys(filter(None, headers))):
            self._notes.add(f"Columns of {self.path.name} that are not used: {listed}.")

    def header(self, column: Column) -> str:
        """A column's name as the file spells it."""
        return self.headers[self.position(column)]

    def place(self, row: int | None, column: Column | None = None) -> str | None:
        """Such as "line 12, column 'kW'" or "sheet 'Fleet', cell C12, column 'kW'"."""
        return self._grid.place(
            None if row is None else int(self._grid.lines[row]),
            None if column is None else self.position(column),
        )

    def error(self, row: int | None, column: Column | None, cause: str, remedy: str) -> InputError:
        """An error to raise, for a cell, a row, a column or the whole table."""
        return InputError(cause, remedy, self.path, self.place(row, column))

    def ask(self, column: Column | None, cause: str, /, **keys: object) -> InputError:
        """An error that the scenario can settle. `keys` are an example of what to write there."""
        return self.error(None, column, cause, self._what_to_write(keys) or "Use another export.")

    def refuse(self, rows: Flags, column: Column | None, cause: str, remedy: str) -> None:
        """Raise for the first of the flagged rows, if any. `{value}` in `cause` quotes its cell."""
        if rows.any():
            raise self._refusal(BadCellError(rows, cause, remedy, {}), column)

    def _what_to_write(self, keys: dict[str, object]) -> str:
        if self.layout is None:
            return ""
        names = [f"'{name[:60]}'" for name in self.headers if name]
        listed = first_few(names, 60)
        example = self.layout.toml(**keys)
        return f"The file's columns are {listed}. Add or replace scenario keys, such as:\n{example}"

    def _refusal(self, fault: BadCellError, column: Column | None) -> InputError:
        faulty, cause, remedy = np.flatnonzero(fault.rows), fault.cause, fault.remedy
        if column is not None and "{value}" in cause:
            value = self._grid.columns[self.position(column)].texts[faulty[0]].as_py()
            cause = cause.replace("{value}", f"'{value[:60]}'")
        if faulty.size > 1:
            cause += f" (the first of {faulty.size:,} such rows)"
        elif faulty[0] == 0 and len(self) > 1 and not self.layout and self._may_be_units():
            remedy += " If this row only gives the units, remove it."
        if fault.keys:
            remedy = self._what_to_write(fault.keys) or remedy
            return self.error(int(faulty[0]), column, cause, remedy)
        if isinstance(self.layout, SeriesFile):
            remedy = f"{remedy} Name another column or export, or pick rows with where.".strip()
        error = BadRowsError(cause, remedy, self.path, self.place(int(faulty[0]), column))
        error.lines = self.lines[faulty]
        return error

    def _may_be_units(self) -> bool:
        is_next = self._grid.lines[0] - 1 == self._grid.header_line
        return bool(is_next) and not any(cell[:1].isdigit() for cell in self._grid.row(0))

    @contextmanager
    def _reading(self, column: Column) -> Iterator[Cells]:
        cells = self._grid.columns[self.position(column)]
        try:
            if self._grid.sheet is not None:
                text_cells.refuse(
                    text_cells.as_flags(pc.equal(cells.texts, UNCALCULATED)),
                    "the formula was saved without its result",
                    "Open the workbook in a spreadsheet program and save it again.",
                )
            yield cells
        except BadCellError as fault:
            raise self._refusal(fault, column) from None

    def _parsed(
        self, column: Column, parse: Callable[[Cells], T], optional: bool, strict: Flags | bool
    ) -> T:
        """Bad cells outside the `strict` rows are emptied, until the rest can be parsed."""
        with self._reading(column) as cells:
            _check_for_missing(text_cells.is_missing(cells.texts) & strict, optional)
            while True:
                try:
                    return parse(cells)
                except BadCellError as fault:
                    if fault.keys:
                        raise
                    text_cells.refuse(fault.rows & strict, fault.cause, fault.remedy)
                    cells = replace(cells, texts=pc.if_else(fault.rows, "", cells.texts))

    @cached_property
    def _proven_marks(self) -> set[str]:
        return set().union(*map(proven_marks, self._grid.columns.values()))

    def _decimal_mark(self, cells: Cells, custom: Decimal | None) -> str | None:
        if self.layout and self.layout.decimal:
            return self.layout.decimal
        if len(self._proven_marks) == 1:
            return min(self._proven_marks)
        # Where the comma parts the columns, the dot is the decimal mark.
        if self._grid.separator == "," and not text_cells.matches(cells.texts, ",").any():
            return "."
        return custom


def _check_for_missing(missing: Flags, optional: bool) -> None:
    if not optional:
        text_cells.refuse(missing, "the value is missing", _NEEDED)
