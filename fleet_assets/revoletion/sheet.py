"""The scenario file: a row for each block and key, and a column for each scenario."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, read_table

Keys = dict[str, Any]
"""A section of a scenario of ours. None stands for a key that is left out."""
T = TypeVar("T")


@dataclass
class Block:
    """Keys and values in one column of a table. It remembers which of them were asked for."""

    name: str
    table: RawTable
    column: int
    rows: dict[str, int]
    remarks: Notes
    """What was not carried over, or not as it stood."""
    kind: str = ""
    """Its class, such as `PVSource`."""
    _asked: set[str] = field(default_factory=set)

    @classmethod
    def of_column(cls, name: str, table: RawTable, column: int, owner: "Block") -> "Block":
        """Of a file that `owner` names, with the keys in its first column."""
        rows = {key.lower(): row for row, key in enumerate(table.text(0))}
        return cls(name, table, column, rows, owner.remarks, owner.kind)

    def text(self, key: str) -> str | None:
        """None for a key that is absent, empty or `None`."""
        self.ignore(key)
        if key not in self.rows or self._cell(key).missing(self.column)[0]:
            return None
        return self._cell(key).text(self.column)[0]

    def required(self, key: str) -> str:
        """A key's text, which must be there."""
        if (text := self.text(key)) is None:
            raise self.error(key, "has no value", "Fill it in.")
        return text

    def says(self, key: str, word: str) -> bool:
        """Whether a key's text is this lower-case word, in any case."""
        return (self.text(key) or "").lower() == word

    def is_number(self, key: str) -> bool:
        """Whether a key holds a number, and not the name of a file or a block."""
        return bool(re.fullmatch(r"[-+−]?[\d.,\s]+(e[-+]?\d+)?", (self.text(key) or "").lower()))

    def optional(self, key: str, factor: float = 1) -> float | None:
        """As `number`, but None for a key with no value."""
        return None if self.text(key) is None else self.number(key, factor)

    def number(self, key: str, factor: float = 1, default: float | None = None) -> float:
        """A key's number times `factor`. With no value, it is `default` as it is, or an error."""
        if default is not None and self.text(key) is None:
            return default
        self.required(key)
        return float(self._cell(key).numbers(self.column, decimal=".")[0]) * factor

    def share(self, key: str, default: float | None = None) -> float:
        """A number that must lie from 0 to 1."""
        if not 0 <= (value := self.number(key, default=default)) <= 1:
            raise self.error(key, f"is {value:g}", "Give a share from 0 to 1.")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        """A key that is true or false."""
        return default if self.text(key) is None else bool(self._cell(key).flags(self.column)[0])

    def choice(self, key: str, meanings: Mapping[str, T]) -> T:
        """What `meanings` gives for a key's text, in any case."""
        text = self.required(key)
        if text.lower() not in meanings:
            raise self.error(key, f"cannot be '{text}'", suggest(text, meanings))
        return meanings[text.lower()]

    def ignore(self, *keys: str) -> None:
        """Mark keys as dealt with, so that `remark_on_the_rest` passes over them."""
        self._asked.update(keys)

    def remark(self, key: str, what: str) -> None:
        """Tell the user that a key is not carried over as it stands."""
        self.ignore(key)
        self.remarks.add(f"{self.name}.{key}: {what}")

    def remark_on_the_rest(self) -> None:
        """Remark on each key that has a value and was never asked for."""
        for key in self.rows:
            if key not in self._asked and (text := self.text(key)) is not None:
                self.remark(key, f"'{text}' is left out, as no key stands for it.")

    def error(self, key: str, cause: str, remedy: str) -> InputError:
        """An error that names the key's cell. `cause` goes on from the key's name."""
        return self.table.error(
            self.rows.get(key), self.column, f"{self.name}.{key} {cause}", remedy
        )

    def _cell(self, key: str) -> RawTable:
        return self.table.select(np.array([self.rows[key]]))


@dataclass(frozen=True)
class Sheet:
    """One scenario."""

    name: str
    general: Block
    core: Block
    blocks: list[Block]
    """Those that `scenario.blocks` lists."""

    def of_kind(self, *kinds: str) -> list[Block]:
        """The blocks of these classes, in the order of the file."""
        return [block for block in self.blocks if block.kind.lower() in map(str.lower, kinds)]


def read_sheets(path: Path, notes: Notes) -> list[Sheet]:
    """Each scenario of the file. A column that is skipped gets a note."""
    table = read_table(path, ["block", "key"], notes=notes)
    rows: dict[str, dict[str, int]] = {}
    for row, (block, key) in enumerate(zip(table.text("block"), table.text("key"), strict=True)):
        if rows.setdefault(block.lower(), {}).setdefault(key.lower(), row) != row:
            raise table.error(row, "key", f"{block}.{key} stands twice", "Keep one of them.")

    sheets = []
    for column, name in enumerate(table.headers):
        if not name or column in (table.position("block"), table.position("key")):
            continue
        if name.startswith("#"):
            notes.add(f"The scenario '{name}' is skipped, as its name starts with #.")
        elif sheet := _sheet(table, column, rows):
            sheets.append(sheet)
        else:
            notes.add(f"The column '{name}' is skipped, as its scenario.blocks names no block.")
    if not sheets:
        remedy = "Add a column with scenario.blocks, such as {'grid': 'GridConnection'}."
        raise table.error(None, None, "there is no scenario", remedy)
    return sheets


def _sheet(table: RawTable, column: int, rows: dict[str, dict[str, int]]) -> Sheet | None:
    remarks = Notes()

    def block(name: str, kind: str = "") -> Block:
        return Block(name, table, column, rows.get(name, {}), remarks, kind)

    general = block("scenario")
    listed = re.findall(r"([\w.-][\w .-]*?)\W*:\W*(\w+)", general.text("blocks") or "")
    if not listed:
        return None
    blocks = [block(name.lower(), kind) for name, kind in listed]
    for missing in (it.name for it in blocks if not it.rows):
        raise general.error(
            "blocks", f"names '{missing}', which has no rows", suggest(missing, rows)
        )
    return Sheet(table.headers[column], general, block("core"), blocks)
