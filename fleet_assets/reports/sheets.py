"""Frames as an Excel workbook: with units, within Excel's limits, and with text as text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from fleet_assets.atomic import replacing
from fleet_assets.reports.text import visible
from fleet_assets.tables.columns import MONEY
from fleet_assets.tables.declaration import Column, Table

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
_WIDEST = 90
_ROWS_MEASURED = 100
_DIGITS_SHOWN = 5
# Excel reads _x0041_ as "A" unless its underscore is spelt in the same way.
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Sheet:
    title: str
    frame: pd.DataFrame
    """Its column names are the headers, so they carry the units."""
    about: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """By header."""


def unit_of(column: Column, currency: str) -> str:
    return column.unit.replace(MONEY, currency)


def table_sheet(title: str, table: Table, frame: pd.DataFrame, currency: str = "EUR") -> Sheet:
    """A stored table without its empty columns. One that the table lacks keeps its header."""
    filled = frame.dropna(axis="columns", how="all") if len(frame) else frame
    columns = [column for column in table.columns if column.name in filled]
    headers = {c.name: f"{c.name} [{unit_of(c, currency)}]" if c.unit else c.name for c in columns}
    meanings = {headers[column.name]: column.meaning for column in columns}
    about = f"{table.description} From the table {table.name}."
    return Sheet(title, filled.rename(columns=headers), about, meanings)


def write_workbook(
    path: Path, sheets: Sequence[Sheet], fingerprint: str, remarks: Sequence[str] = ()
) -> None:
    """A last sheet, About, explains the others and says what is left out, `remarks` included."""
    from openpyxl import Workbook

    with replacing(path) as temporary, temporary.open("wb") as file:
        book = Workbook(write_only=True)
        book.properties.creator = "fleet-assets"
        book.properties.identifier = fingerprint
        for sheet in [*sheets, _about(sheets, fingerprint, remarks)]:
            shown = sheet.frame.iloc[: MAX_ROWS - 1, :MAX_COLUMNS]
            _fill(book.create_sheet(sheet.title), shown)
        book.save(file)


def _about(sheets: Sequence[Sheet], fingerprint: str, remarks: Sequence[str]) -> Sheet:
    rows = [("", "Fingerprint", fingerprint), *(("", "Left out", remark) for remark in remarks)]
    for sheet in sheets:
        for count, most, what in zip(
            sheet.frame.shape, (MAX_ROWS - 1, MAX_COLUMNS), ("rows", "columns"), strict=True
        ):
            if count > most:
                cut = f"The last {count - most:,} of {count:,} {what}, which Excel has no room for."
                rows.append((sheet.title, "Left out", f"{cut} The parquet tables hold them all."))
    for sheet in sheets:
        rows.append((sheet.title, "", sheet.about))
        rows += [(sheet.title, header, meaning) for header, meaning in sheet.meanings.items()]
    return Sheet("About", pd.DataFrame(rows, columns=["Sheet", "Item", "Meaning"]))


def _fill(worksheet: Any, frame: pd.DataFrame) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill
    from openpyxl.utils import get_column_letter

    headers = [_text_cell(worksheet, str(name)) for name in frame.columns]
    for position, (header, (_, values)) in enumerate(zip(headers, frame.items(), strict=True)):
        header.font = Font(name="Calibri", size=11, bold=True)
        header.fill = PatternFill("solid", fgColor="E8EEF4")
        if values.dtype.kind in "fiuM":
            header.alignment = Alignment(horizontal="right")
        width = min(max(len(header.value), 10, _longest(values)) + 3, _WIDEST)
        worksheet.column_dimensions[get_column_letter(position + 1)].width = width
    worksheet.freeze_panes = "B2"
    worksheet.append(headers)
    for row in zip(*(_cells(worksheet, values) for _, values in frame.items()), strict=True):
        worksheet.append(row)


def _longest(values: "pd.Series[Any]") -> int:
    """In characters. A number or a date that does not fit would show as ###."""
    if values.dtype.kind == "f":
        return len(f"{-values.abs().max():,.2f}")
    return max(map(len, map(str, values.dropna().iloc[:_ROWS_MEASURED])), default=0)


def _cells(worksheet: Any, values: "pd.Series[Any]") -> Iterable[Any]:
    if isinstance(values.dtype, pd.DatetimeTZDtype):
        values = values.dt.tz_localize(None)  # Excel knows no zones: the header names it
    cells = values.astype(object).where(values.notna(), None).tolist()
    if values.dtype.kind == "f" and (values % 1 > 0).any():
        return _decimals(worksheet, cells, values.abs().max())
    return [_mixed(worksheet, cell) for cell in cells] if values.dtype.kind == "O" else cells


def _mixed(worksheet: Any, value: Any) -> Any:
    if isinstance(value, float) and value % 1:
        return next(_decimals(worksheet, [value], abs(value)))
    return _text(worksheet, value) if isinstance(value, str) else value


def _decimals(worksheet: Any, values: list[float | None], largest: float) -> Iterator[Any]:
    """Shown with the same few decimals, and stored in full. One cell serves row after row."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(worksheet)
    places = _DIGITS_SHOWN - 1 - math.floor(math.log10(largest))
    cell.number_format = "#,##0." + "0" * min(max(places, 2), 6)
    for value in values:
        cell.value = value
        yield None if value is None else cell


def _text(worksheet: Any, text: str) -> Any:
    """A cell object takes twice as long, so plain words go without."""
    is_plain = text[:1].isalnum() and text.isprintable() and "_x" not in text
    return text if is_plain else _text_cell(worksheet, text) if text else None


def _text_cell(worksheet: Any, text: str) -> Any:
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(worksheet, _EXCEL_ESCAPE.sub("_x005F_", visible(text)))
    cell.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
    cell.quotePrefix = text.startswith(("=", "+", "-", "@"))  # and so would Excel, on an edit
    return cell
