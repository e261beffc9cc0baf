"""What every kind of file is brought to: columns of text that know where they came from."""

import unicodedata
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from fleet_assets.arrays import Flags, Ints
from fleet_assets.readers.table.header import Row
from fleet_assets.settings.layout import TableLayout

Texts = Any
"""An Arrow array of strings, with no nulls."""

UNCALCULATED = "\0formula"
"""Stands for a formula that was saved without its value. No text file can hold it."""

_MISSING_MARKS = (
    *("", "-", "--", "–", "—", ".", "na", "n/a", "n.a.", "n/e", "nan", "nat", "<na>", "null"),
    *("none", "undefined", "#n/a", "#nv", "\\n"),
)


class BadCellError(Exception):
    """A fault in some cells of a column. `RawTable` adds the file and the place.

    With `keys`, the cells are ambiguous, and these keys of a `TableLayout` would settle them.
    """

    def __init__(self, rows: Flags, cause: str, remedy: str, keys: dict[str, object]) -> None:
        self.rows, self.cause, self.remedy, self.keys = rows, cause, remedy, keys


def refuse(rows: Flags, cause: str, remedy: str, **keys: object) -> None:
    """Raise a `BadCellError` if any row is flagged. `{value}` in `cause` quotes the first cell."""
    if rows.any():
        raise BadCellError(rows, cause, remedy, keys)


def as_flags(booleans: Any) -> Flags:
    """Arrow's booleans as numpy's."""
    return np.asarray(booleans.to_numpy(zero_copy_only=False), dtype=np.bool_)


def matches(texts: Texts, pattern: str) -> Flags:
    """Which cells hold the regular expression."""
    return as_flags(pc.match_substring_regex(texts, pattern))


def is_empty(texts: Texts) -> Flags:
    """Which cells hold nothing at all."""
    return as_flags(pc.equal(texts, ""))


def is_missing(texts: Texts) -> Flags:
    """Empty, or one of the marks that programs write for "no value"."""
    marks = pa.array(_MISSING_MARKS, texts.type)
    return as_flags(pc.is_in(pc.ascii_lower(texts), value_set=marks))


def as_typed(texts: Texts) -> Texts:
    """Names and ids as people typed them: `="007"` is `007`, and a column of `12.0` is `12`."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        spaced = pc.replace_substring_regex(texts, r"\p{Zs}", " ").to_pylist()
        texts = as_texts([unicodedata.normalize("NFC", text) for text in spaced])
    if pc.any(pc.starts_with(texts, '="')).as_py():  # how exports guard leading zeros
        texts = pc.replace_substring_regex(texts, '^="(.*)"$', r"\1")
    if (as_flags(pc.ends_with(texts, ".0")) | is_empty(texts)).all():  # ids that were floats
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
    return texts


def as_texts(values: Any) -> Texts:
    """Python's strings as Arrow's."""
    return pa.array(values, pa.large_string())


def as_text(value: object) -> str:
    """A value of a workbook or of JSON, spelt as a CSV file would have it."""
    if isinstance(value, datetime) and value < datetime(1900, 2, 1):
        value -= datetime(1899, 12, 31)  # how a clock time past 24:00 comes back
    match value:
        case None:
            return ""
        case float() if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        case timedelta():
            minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
            clock = f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{seconds:06.3f}"
            return clock.removesuffix(".000")
        case datetime():
            # Filling a column down by adding 1/24 leaves stamps a few milliseconds off.
            return str((value + timedelta(milliseconds=500)).replace(microsecond=0))
        case _:
            return str(value).strip()


@dataclass(frozen=True)
class Cells:
    """One column. Where `native` is set, the file stored a number, so its dot is no guess."""

    texts: Texts
    native: Flags

    @classmethod
    def of_text(cls, texts: Texts) -> Self:
        """From a file whose cells are all text. Spaces at their ends are dropped."""
        return cls(pc.utf8_trim(texts, " \t\n\xa0\u202f\u200b"), np.zeros(len(texts), np.bool_))

    @classmethod
    def of_values(cls, values: list[object]) -> Self:
        """From a file whose cells have types."""
        native = np.array([type(value) in (int, float) for value in values], np.bool_)
        return cls(as_texts([as_text(value) for value in values]), native)


@dataclass(frozen=True)
class Grid:
    """A header and the rows under it."""

    path: Path
    headers: Row
    columns: dict[int, Cells]
    lines: Ints
    """Each row's line in a text file, or its row number in a sheet or a parquet file."""
    above: tuple[Row, ...] = ()
    header_line: int | None = None
    sheet: str | None = None
    separator: str | None = None
    overlong_lines: list[int] = field(default_factory=list)
    """Lines of a text file with values to the right of the header's last column."""
    layout: TableLayout | None = None
    """What the scenario says of the table, if it has keys for that."""

    def take(self, rows: Ints) -> Self:
        """The grid with these rows alone."""
        columns = {i: Cells(it.texts.take(rows), it.native[rows]) for i, it in self.columns.items()}
        return replace(self, columns=columns, lines=self.lines[rows])

    def row(self, index: int) -> Row:
        """The texts of one row, in the columns that were read."""
        return tuple(cells.texts[index].as_py() for cells in self.columns.values())

    def place(self, line: int | None, position: int | None) -> str | None:
        """Where a user finds a cell, a whole line or a whole column."""
        parts = [] if self.sheet is None else [f"sheet '{self.sheet}'"]
        if line is not None and position is not None and self.sheet is not None:
            parts.append(f"cell {_letters(position)}{line}")
        elif line is not None:
            parts.append(f"{'line' if self.separator else 'row'} {line}")
        if position is not None:
            name = self.headers[position]
            parts.append(f"column '{name}'" if name else f"column {position + 1}")
        return ", ".join(parts) or None


def _letters(position: int) -> str:
    before, last = divmod(position, 26)
    return (_letters(before - 1) if before else "") + chr(ord("A") + last)
