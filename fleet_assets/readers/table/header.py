"""Which row is the header, and which of its columns are wanted."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from pathlib import Path

from fleet_assets.errors import InputError

MAX_TITLE_ROWS = 200

Row = tuple[str, ...]
Name = str | tuple[str, ...]
"""A column's name, or its aliases with the preferred one first."""
Header = Sequence[Name] | Callable[[Row], bool]
"""The columns that a header must have, or a test that is true of the header's cells."""


@lru_cache(maxsize=4096)
def name_key(name: str) -> str:
    """A name without its case, spaces, underscores and hyphens: `Person ID` is `person_id`."""
    return re.sub(r"[\s_\-\u200b]+", "", unicodedata.normalize("NFKC", name).casefold()).lstrip("#")


def name_words(name: str) -> str:
    """A name as lower-case words: `UTCStart` is `utc start`, and `energyWh` is `energy wh`."""
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})|_", " ", name)
    return spaced.casefold()


def plain_name(name: str) -> str:
    """A key without zone, format, punctuation or unit prefix: `Energy (Wh)` is `energykwh`."""
    key = re.sub(r"[(\[](?![km]?wh?[)\]]).*|\W|utc|gmt|local", "", name_key(name))
    return re.sub(r"[km]?w(h?)$", r"kw\1", key)


def aliases(name: Name) -> tuple[str, ...]:
    """Every spelling of a name, the preferred one first."""
    return (name,) if isinstance(name, str) else name


def positions(row: Sequence[str], name: Name) -> list[int]:
    """Where a row has the first of the aliases that it has at all."""
    keys = [name_key(cell) for cell in row]
    for wanted in map(name_key, aliases(name)):
        if wanted in keys:
            return [position for position, key in enumerate(keys) if key == wanted]
    return []


def filled(row: Iterable[str]) -> int:
    """How many cells are not empty."""
    return sum(map(bool, row))


@dataclass(frozen=True)
class Request:
    """What the caller of `read_table` asks for."""

    header: Header
    columns: Sequence[Name] | None = None
    sheet: str | None = None
    expected: str | None = None
    header_only: bool = False

    def find(self, rows: Sequence[Row]) -> int | None:
        """The header's index. A title that happens to pass loses to a row of several cells."""
        test = self.header
        if not test:
            widest = max(map(filled, rows), default=0)
            return next((i for i, row in enumerate(rows) if filled(row) > widest / 2), None)
        first = None
        for index, row in enumerate(rows):
            if any(row) and (test(row) if callable(test) else not self._lacking(row)):
                if filled(row) > 1:
                    return index
                first = index if first is None else first
        return first

    def wanted(self, headers: Row) -> list[int]:
        """The columns to read. The first named one is among them: remarks stand there."""
        if self.columns is None:
            return list(range(len(headers)))
        names = [*self.columns, *(() if callable(self.header) else self.header)]
        keys = {name_key(alias) for name in names for alias in aliases(name)}
        keys.add(name_key(next(filter(None, headers), "")))
        return [position for position, cell in enumerate(headers) if name_key(cell) in keys]

    def not_found(self, path: Path, rows: Iterable[tuple[str | None, Row]]) -> InputError:
        """The error for a file with no header. `rows` are the rows tried, each with its place."""
        tried = [(place, row) for place, row in rows if any(row)]
        if not tried:
            return InputError("the file is empty", "Fill it, or name another file.", path)
        place, row = max(tried, key=lambda it: (-len(self._lacking(it[1])), filled(it[1])))
        seen = ", ".join(cell[:40] for cell in [*filter(None, row)][:25])
        if callable(self.header):
            return InputError(
                f"no row is a header with {self.expected or 'the columns that are needed'}",
                f"Check that this is the right file. The widest row has: {seen}.",
                path,
                place,
            )
        lacking = [aliases(name)[0] for name in self._lacking(row)]
        listed = ", ".join(f"'{name}'" for name in lacking)
        taken = {position for name in self.header for position in positions(row, name)}
        spare = {name_key(cell): cell for i, cell in enumerate(row) if i not in taken}
        close = get_close_matches(name_key(lacking[0]), spare, n=1, cutoff=0.75)
        return InputError(
            f"the header has no column {listed}",
            f"If '{spare[close[0]]}' is meant, rename it to '{lacking[0]}'."
            if close
            else f"Add or rename the columns. This row has: {seen}.",
            path,
            place,
        )

    def _lacking(self, row: Row) -> list[Name]:
        names = () if callable(self.header) else self.header
        keys = set(map(name_key, row))
        return [name for name in names if keys.isdisjoint(map(name_key, aliases(name)))]
