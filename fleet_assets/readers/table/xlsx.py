"""A sheet of an xlsx workbook."""

import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import closing, suppress
from io import BytesIO
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table.cells import UNCALCULATED, Cells, Grid, as_text
from fleet_assets.readers.table.header import MAX_TITLE_ROWS, Request, Row, name_key
from fleet_assets.readers.unpacking import check_size

MAX_WORKBOOK_BYTES = 2**30
MAX_SHEET_CELLS = 30_000_000

_FORMULA = re.compile(rb"<(?:\w+:)?f[ >/]")


def read_xlsx(path: Path, request: Request, notes: Notes) -> Grid:
    """The sheet that is asked for, or else the first with the header. Formulas give results."""
    import openpyxl

    try:
        has_formulas = _inspect(path)
        content = path.read_bytes()  # given a path, openpyxl would insist on the name's ending
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # styles and extensions it drops
            with closing(openpyxl.load_workbook(BytesIO(content), True, data_only=True)) as book:
                sheet, head, index = _find_sheet(path, book.worksheets, request, notes)
                formulas = None
                if has_formulas:
                    formulas = openpyxl.load_workbook(BytesIO(content), True)[sheet.title]
                return _read_sheet(path, sheet, formulas, head[: index + 1], request)
    except InputError:
        raise
    except Exception as error:  # openpyxl meets damage with errors of a dozen unrelated types
        raise InputError(
            f"the workbook is cut short or damaged ({error})",
            "Copy it again, or open it in a spreadsheet program and save it as xlsx.",
            path,
        ) from error


def _inspect(path: Path) -> bool:
    """Refuse what is no ordinary workbook before it is parsed. True if it has formulas."""
    with zipfile.ZipFile(path) as archive:
        members = archive.infolist()
        if "[Content_Types].xml" not in archive.namelist():
            raise InputError(
                "this is a zip archive, but not an xlsx workbook",
                "Unpack it, or save the table as xlsx or CSV.",
                path,
            )
        # zipfile stops at a member's stated size, so a false one gains nothing.
        unpacked_bytes = sum(member.file_size for member in members)
        check_size(path, path.stat().st_size, unpacked_bytes, MAX_WORKBOOK_BYTES)
        has_formulas = False
        for member in members:
            content = archive.read(member)
            _check_for_doctype(path, member.filename, content)
            has_formulas |= "sheet" in member.filename and bool(_FORMULA.search(content))
    return has_formulas


def _check_for_doctype(path: Path, part: str, content: bytes) -> None:
    def on_doctype(*_: object) -> None:
        raise InputError(
            "the workbook declares a DTD or XML entities, which are never expanded",
            "Open it in a spreadsheet program and save it as xlsx.",
            path,
            part,
        )

    def on_root(*_: object) -> None:
        raise StopIteration

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler, parser.StartElementHandler = on_doctype, on_root
    with suppress(StopIteration, expat.ExpatError):  # pictures are no XML
        parser.Parse(content, True)


def _find_sheet(
    path: Path, sheets: list[Any], request: Request, notes: Notes
) -> tuple[Any, list[Row], int]:
    named = [s for s in sheets if request.sheet and name_key(s.title) == name_key(request.sheet)]
    tried: list[tuple[str, Row]] = []
    found = []
    for sheet in named or sorted(sheets, key=lambda sheet: sheet.sheet_state != "visible"):
        sheet.reset_dimensions()  # some programs state a wrong size
        head = [tuple(as_text(c.value) for c in row) for row in islice(sheet.rows, MAX_TITLE_ROWS)]
        tried += [(f"sheet '{sheet.title}', row {n}", row) for n, row in enumerate(head, 1)]
        if (index := request.find(head)) is not None:
            found.append((sheet, head, index))
    if not found:
        raise request.not_found(path, tried)
    title = found[0][0].title
    if len(found) > 1:
        notes.add(f"{path.name}: {len(found)} sheets have such a table; '{title}' was read.")
    elif request.sheet and not named:
        notes.add(f"{path.name} has no sheet '{request.sheet}'; '{title}' was read.")
    return found[0]


def _read_sheet(path: Path, sheet: Any, formulas: Any, head: list[Row], request: Request) -> Grid:
    width = max(map(len, head))
    *above, headers = (row + ("",) * (width - len(row)) for row in head)
    wanted = request.wanted(headers)
    rows, lines, cells = [], [], 0
    body = () if request.header_only else islice(_values(sheet, formulas), len(head), None)
    for line, values in enumerate(body, len(head) + 1):
        if values:
            rows.append([values[i] if i < len(values) else None for i in wanted])
            lines.append(line)
        if (cells := cells + max(len(values), len(wanted))) > MAX_SHEET_CELLS:
            raise InputError(
                f"the sheet has more cells than the limit of {MAX_SHEET_CELLS:,}",
                "Delete its unused rows and columns, or save it as CSV.",
                path,
                f"sheet '{sheet.title}'",
            )
    columns = {
        position: Cells.of_values([row[i] for row in rows]) for i, position in enumerate(wanted)
    }
    return Grid(
        path,
        headers,
        columns,
        np.array(lines, np.int64),
        above=tuple(filter(any, above)),
        header_line=len(head),
        sheet=sheet.title,
    )


def _values(sheet: Any, formulas: Any) -> Iterator[list[object]]:
    if formulas is None:
        yield from map(list, sheet.values)
        return
    formulas.reset_dimensions()
    for saved, written in zip(sheet.rows, formulas.rows, strict=True):
        # A formula whose result is empty text has the type "str"; one never calculated has none.
        yield [
            UNCALCULATED
            if source.data_type == "f" and cell.value is None and cell.data_type == "n"
            else cell.value
            for cell, source in zip(saved, written, strict=True)
        ]
