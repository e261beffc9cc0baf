"""CSV and its kin, streamed: only the wanted columns are kept."""

import csv
import re
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from fleet_assets.arrays import Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table.cells import Cells, Grid, Texts, as_texts
from fleet_assets.readers.table.decoding import line_chunks
from fleet_assets.readers.table.header import MAX_TITLE_ROWS, Request, Row, filled

MAX_TABLE_BYTES = 16 * 2**30

# The comma comes last, as it also stands inside the numbers of files that use the others.
_SEPARATORS = "\t;|,"
_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[;,\t ]*', re.IGNORECASE)
_END = "\1end"


@dataclass(frozen=True)
class _Head:
    """The first rows of a file, as one separator splits them."""

    separator: str
    rows: list[Row]
    last_lines: list[int]


def read_delimited(path: Path, request: Request, notes: Notes) -> Grid:
    """The rows under the header, split by the separator under which the header is found."""
    with closing(line_chunks(path, MAX_TABLE_BYTES, notes)) as chunks:
        start = b""
        while start.count(b"\n") < MAX_TITLE_ROWS and (chunk := next(chunks, None)):
            start += chunk
        lines = [line.decode() for line in start.split(b"\n", MAX_TITLE_ROWS)[:MAX_TITLE_ROWS]]
        head, index = _find_header(path, lines, request)
        headers, header_line = head.rows[index], head.last_lines[index]
        body = _Body(path, head.separator, len(headers), request.wanted(headers), header_line + 1)
        if not request.header_only:
            rest = b"".join(start.split(b"\n", header_line)[header_line:])
            for chunk in _whole_rows(chain([rest], chunks)):
                body.add(chunk)
    return Grid(
        path,
        headers,
        body.columns(),
        np.concatenate([np.empty(0, np.int64), *body.lines]),
        above=tuple(row for row in head.rows[:index] if any(row)),
        header_line=header_line,
        separator=head.separator,
        overlong_lines=body.overlong_lines,
    )


def _find_header(path: Path, lines: list[str], request: Request) -> tuple[_Head, int]:
    separators = [mark for mark in _SEPARATORS if any(mark in line for line in lines)] or [","]
    if stated := _SEPARATOR_LINE.fullmatch(lines[0]):
        separators, lines = [stated[1]], ["", *lines[1:]]
    heads, found = [], []
    for separator in separators:
        heads.append(head := _split(lines, separator))
        if (index := request.find(head.rows)) is not None:
            below = [row for row in head.rows[index + 1 :] if any(row)]
            splits_rows = 2 * sum(len(row) > 1 for row in below) >= len(below)
            if filled(head.rows[index]) > 1 and splits_rows:
                return head, index
            found.append((head, index))
    if found:
        return max(found, key=lambda it: filled(it[0].rows[it[1]]))
    tried = (zip(head.last_lines, head.rows, strict=True) for head in heads)
    raise request.not_found(path, ((f"line {n}", row) for n, row in chain.from_iterable(tried)))


def _split(lines: list[str], separator: str) -> _Head:
    head = _Head(separator, [], [])
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True)
    try:
        for cells in reader:
            head.rows.append(tuple(cell.strip() for cell in cells))
            head.last_lines.append(reader.line_num)
    except csv.Error:
        pass  # a huge cell: under the wrong separator a wide line is one, and no header is
    return head


def _whole_rows(chunks: Iterator[bytes]) -> Iterator[bytes]:
    """A chunk that may end inside a quoted cell gives its last lines to the next one."""
    carried = b""
    for chunk in chunks:
        chunk, carried = carried + chunk, b""
        if chunk.count(b'"') % 2:
            cut = chunk.rfind(b"\n", 0, chunk.rfind(b'"')) + 1
            while cut and chunk.count(b'"', 0, cut) % 2 and len(chunk) - cut < 2**12:
                cut = chunk.rfind(b"\n", 0, cut - 1) + 1
            if len(chunk) - cut < 2**16:
                chunk, carried = chunk[:cut], chunk[cut:]
        yield chunk
    yield carried


@dataclass
class _Body:
    """Collects the rows under the header. Arrow reads regular chunks, and `csv` the others."""

    path: Path
    separator: str
    width: int
    wanted: list[int]
    next_line: int
    lines: list[Ints] = field(default_factory=list)
    overlong_lines: list[int] = field(default_factory=list)
    parts: list[list[Texts]] = field(default_factory=list)

    def add(self, chunk: bytes) -> None:
        if not chunk:
            return
        chunk = chunk if chunk.endswith(b"\n") else chunk + b"\n"
        count = chunk.count(b"\n")
        if (columns := self._regular(chunk, count)) is not None:
            self.parts.append(columns)
            self.lines.append(np.arange(self.next_line, self.next_line + count))
        else:
            self._add_irregular(chunk)
        self.next_line += count

    def columns(self) -> dict[int, Cells]:
        return {
            position: Cells.of_text(pa.concat_arrays([as_texts([]), *(p[i] for p in self.parts)]))
            for i, position in enumerate(self.wanted)
        }

    def _regular(self, chunk: bytes, count: int) -> list[Texts] | None:
        """The columns, if each line is one row of the header's width."""
        if b'"' in chunk and (b' "' in chunk or chunk.count(b'"') % 2):
            return None
        names = [str(position) for position in self.wanted]
        try:
            table = pyarrow.csv.read_csv(
                pa.BufferReader(chunk),
                pyarrow.csv.ReadOptions(
                    column_names=[str(position) for position in range(self.width)],
                    use_threads=False,
                    block_size=len(chunk) + 1,
                ),
                pyarrow.csv.ParseOptions(delimiter=self.separator, ignore_empty_lines=False),
                pyarrow.csv.ConvertOptions(
                    include_columns=names, column_types=dict.fromkeys(names, pa.large_string())
                ),
            )
        except pa.ArrowInvalid:
            return None
        return [c.combine_chunks() for c in table.columns] if table.num_rows == count else None

    def _add_irregular(self, chunk: bytes) -> None:
        source = [f"{line}\n" for line in chunk.decode().split("\n")[:-1]]
        # An unclosed quote shows by swallowing the last line, which is ours.
        reader = csv.reader([*source, _END], delimiter=self.separator, skipinitialspace=True)
        rows, lines, done = [], [], 0
        try:
            for cells in reader:
                if reader.line_num > done + 1 and self._swallowed_rows(cells):
                    raise csv.Error
                if len(cells) > self.width and "".join(cells[self.width :]).strip():
                    self.overlong_lines.append(self.next_line + done)
                rows.append(cells + [""] * (self.width - len(cells)))
                lines.append(self.next_line + done)
                done = reader.line_num
        except csv.Error:
            raise InputError(
                'a quotation mark (") is never closed, or a cell is longer than '
                f"{csv.field_size_limit():,} characters",
                "Close or remove the mark, or shorten the cell.",
                self.path,
                f"line {self.next_line + done}",
            ) from None
        self.parts.append([as_texts([row[i] for row in rows[:-1]]) for i in self.wanted])
        self.lines.append(np.array(lines[:-1], np.int64))

    def _swallowed_rows(self, cells: list[str]) -> bool:
        return cells[-1].endswith(_END) or any(
            "\n" in cell and cell.count(self.separator) >= max(self.width - 1, 2) for cell in cells
        )
