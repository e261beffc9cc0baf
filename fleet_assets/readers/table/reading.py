"""From a path to a table: tell the kind of file by its first bytes, and find the header."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table.cells import Grid
from fleet_assets.readers.table.delimited import read_delimited
from fleet_assets.readers.table.header import Header, Name, Request, Row
from fleet_assets.readers.table.parquet import read_parquet
from fleet_assets.readers.table.raw import RawTable
from fleet_assets.readers.table.records import is_json, read_records
from fleet_assets.readers.table.tidying import tidy
from fleet_assets.readers.table.xlsx import read_xlsx
from fleet_assets.readers.unpacking import first_bytes
from fleet_assets.settings.layout import TableLayout


def read_table(
    path: Path,
    header: Header = (),
    *,
    columns: Sequence[Name] | None = None,
    sheet: str | None = None,
    expected: str | None = None,
    layout: TableLayout | None = None,
    notes: Notes | None = None,
) -> RawTable:
    """The table under the first row that fits `header`. It may have no rows.

    header:   the names that must be there, a tuple standing for aliases; or a test of a row's
              cells; or nothing, for the first row that is about as wide as the table.
    columns:  the columns to read beside those of `header`, where the file has them. Unset: all.
    sheet:    a workbook's sheet. If it has none of that name, the first with the header is read.
    expected: what a test looks for, for the message when no row passes: "a time and a price".
    layout:   what the scenario says of the table. Its `where` is left to the caller, and so is
              `check_for_extra_values`, as not all rows may matter.
    notes:    is told of skipped rows, and of what was inferred.
    """
    notes = Notes() if notes is None else notes
    grid = _read(path, Request(header, columns, sheet, expected), notes)
    table = RawTable(replace(tidy(grid, notes), layout=layout), notes)
    if layout is None:
        table.check_for_extra_values()
    return table


def read_header(path: Path, header: Header = (), *, expected: str | None = None) -> Row:
    """The header that `read_table` would find, at the cost of the file's first rows."""
    return _read(path, Request(header, expected=expected, header_only=True), Notes()).headers


def _read(path: Path, request: Request, notes: Notes) -> Grid:
    magic = first_bytes(path)
    if magic.startswith(b"PK\3\4"):
        return read_xlsx(path, request, notes)
    if magic.startswith(b"PAR1"):
        return read_parquet(path, request)
    if magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(
            "this is an old xls workbook, or one with a password",
            "Save it as xlsx or CSV, with no password.",
            path,
        )
    return (read_records if is_json(path) else read_delimited)(path, request, notes)
