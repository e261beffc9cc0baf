"""A table as the user wrote it, whose columns are read as the type that the caller names."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.table import cells as text_cells
from fleet_assets.readers.table.cells import UNCALCULATED, BadCellError, Cells, Grid
from fleet_assets.readers.table.dates import parse_stamps
from fleet_assets.readers.table.header import Name, Row, aliases, positions
from fleet_assets.readers.table.numbers import (
    parse_flags,
    parse_numbers,
    parse_seconds,
    proven_marks,
)
from fleet_assets.readers.table.zones import keep_the_same_time, stated_zone, to_utc

Column = Name | int
"""A name, a tuple of aliases, or a position in `headers`."""
Decimal = Literal[".", ","]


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
            raise InputError(cause, "Remove or rename all but one.", self.path, place)
        return found[0]

    def select(self, rows: Flags | Ints | slice) -> "RawTable":
        """Some of the rows, which keep their places in the file."""
        return RawTable(self._grid.take(np.arange(len(self))[rows]), self._notes)

    def with_text(self, column: Column, texts: Iterable[str]) -> "RawTable":
        """The table with one column rewritten, such as a period cut down to its start."""
        rewritten = {self.position(column): Cells.of_text(text_cells.as_texts(list(texts)))}
        return RawTable(replace(self._grid, columns=self._grid.columns | rewritten), self._notes)

    def with_headers(self, headers: Iterable[str]) -> "RawTable":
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
                text_cells.refuse(text_cells.is_empty(cells.texts), "it is empty", "Fill it in.")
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
            text_cells.refuse(values < minimum, "{value} is too low", f"Give {low} or more.")
            text_cells.refuse(values > maximum, "{value} is too high", f"Give {high} or less.")
        return values

    def flags(self, column: Column, *, default: bool | None = None) -> Flags:
        """true/false, yes/no or 1/0. A missing value is `default`, or an error without one."""
        with self._reading(column) as cells:
            return parse_flags(cells, default)

    def seconds(
        self,
        column: Column,
        *,
        optional: bool = False,
        number_s: float = 1,
        decimal: Decimal | None = None,
    ) -> Floats:
        """`HH:MM` or `HH:MM:SS`, also past 24 h, in seconds. A bare number counts `number_s`."""
        with self._reading(column) as cells:
            values = parse_seconds(cells, lambda: self._decimal_mark(cells, decimal), number_s)
            _check_for_missing(np.isnan(values), optional)
        return values

    def times(
        self,
        column: Column,
        timezone: str,
        *,
        optional: bool = False,
        day_first: bool | None = None,
        strict: bool = True,
    ) -> pd.DatetimeIndex:
        """Instants in UTC, NaT where missing. A stamp with no offset or zone is in `timezone`.

        `day_first` is a format's custom for 01/02/2024, used where the column leaves it open.
        Autumn's repeated hour is told by the order of the rows, so `select` one series first.
        Unless `strict`, a time that the clock changes leave impossible or open is NaT.
        """

        def note(what: str) -> None:
            self._notes.add(str(self.error(None, column, what, "")).strip())

        with self._reading(column) as cells:
            stamps = parse_stamps(cells, day_first, note)
            _check_for_missing(np.isnan(stamps.clock_s), optional)
            return to_utc(stamps, timezone, strict)

    def zone(self, *columns: Column) -> str | None:
        """The time zone that the first of these headers to state one states."""
        zones = (stated_zone(self.headers[self.position(column)]) for column in columns)
        return next(filter(None, zones), None)

    def check_for_same_clock(self, column: Column, zone: str, timezone: str) -> None:
        """Clock times with no date cannot be converted, as the offset changes with the season."""
        if not keep_the_same_time(zone, timezone):
            raise self.error(
                None,
                column,
                f"its times are in {zone} and have no dates, but the horizon's clock is {timezone}",
                "Add the dates, or give the times by the horizon's clock and name no zone.",
            )

    def place(self, row: int | None, column: Column | None = None) -> str | None:
        """Such as "line 12, column 'kW'" or "sheet 'Fleet', cell C12, column 'kW'"."""
        return self._grid.place(
            None if row is None else int(self._grid.lines[row]),
            None if column is None else self.position(column),
        )

    def error(self, row: int | None, column: Column | None, cause: str, remedy: str) -> InputError:
        """An error to raise, for a cell, a row, a column or the whole table."""
        return InputError(cause, remedy, self.path, self.place(row, column))

    def refuse(self, rows: Flags, column: Column, cause: str, remedy: str) -> None:
        """Raise for the first of the flagged rows, if any. `{value}` in `cause` quotes its cell."""
        if rows.any():
            raise self._refusal(rows, column, cause, remedy)

    def _refusal(self, rows: Flags, column: Column, cause: str, remedy: str) -> InputError:
        faulty = np.flatnonzero(rows)
        value = self._grid.columns[self.position(column)].texts[faulty[0]].as_py()
        cause = cause.replace("{value}", f"'{value[:60]}'")
        if faulty.size > 1:
            cause += f" (the first of {faulty.size:,} such rows)"
        elif faulty[0] == 0 and len(self) > 1 and self._may_be_units():
            remedy += " If this row only gives the units, remove it."
        return self.error(int(faulty[0]), column, cause, remedy)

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
            raise self._refusal(fault.rows, column, fault.cause, fault.remedy) from None

    def _decimal_mark(self, cells: Cells, custom: Decimal | None) -> str | None:
        marks = set().union(*map(proven_marks, self._grid.columns.values()))
        if len(marks) == 1:
            return marks.pop()
        # Where the comma parts the columns, the dot is the decimal mark.
        if self._grid.separator == "," and not text_cells.matches(cells.texts, ",").any():
            return "."
        return custom


def _check_for_missing(missing: Flags, optional: bool) -> None:
    if not optional:
        text_cells.refuse(missing, "the value is missing", "Fill it in.")
