"""Frames as an Excel workbook: with units, within Excel's limits, and with text as text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from html import escape
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.atomic import replacing
from fleet_assets.reports.text import visible
from fleet_assets.tables.columns import MONEY
from fleet_assets.tables.declaration import Column, Table

MAX_ROWS = 1_048_576
MAX_COLUMNS = 16_384
_LONGEST_TEXT = 32_767
_WIDEST = 90
_ROWS_MEASURED = 100
_DIGITS_SHOWN = 5
# Excel reads _x0041_ as "A" unless its underscore is spelt in the same way.
_EXCEL_ESCAPE = re.compile("_(?=x[0-9A-Fa-f]{4}_)")
_EXCEL_EPOCH = pd.Timestamp("1899-12-30")
_FORMULA_SIGNS = ("=", "+", "-", "@")
_Styles = dict[object, int]


@dataclass(frozen=True)
class Sheet:
    """A worksheet, and what the sheet About says of it."""

    title: str
    frame: pd.DataFrame
    """Its column names are the headers, so they carry the units."""
    about: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """By header."""


def unit_of(column: Column, currency: str) -> str:
    """A column's unit, with the currency filled in."""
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

    book, frames = Workbook(), dict[str, pd.DataFrame]()
    book.remove(book.worksheets[0])
    book.properties.creator = "fleet-assets"
    book.properties.identifier = fingerprint
    for sheet in [*sheets, _about(sheets, fingerprint, remarks)]:
        frame = sheet.frame.iloc[: MAX_ROWS - 1, :MAX_COLUMNS]
        _head(book.create_sheet(sheet.title), frame)
        frames[f"xl/worksheets/sheet{len(frames) + 1}.xml"] = frame
    styles = _styles(book.worksheets[0])
    book.save(headed := BytesIO())
    # openpyxl takes ten times as long over a cell, so it writes all but the rows under the headers.
    with (
        replacing(path) as temporary,
        ZipFile(headed) as source,
        ZipFile(temporary, "w", ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            before, end, after = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w") as part:
                part.write(before)
                part.writelines(_rows(frames[name], styles) if end else ())
                part.write(end + after)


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


def _head(worksheet: Any, frame: pd.DataFrame) -> None:
    from openpyxl.styles import Alignment, Font, PatternFill

    for position, (name, values) in enumerate(frame.items(), start=1):
        header = worksheet.cell(1, position, _stored_text(str(name)))
        header.data_type = "s"  # openpyxl takes =1+1 for a formula, and #N/A for an error
        header.quotePrefix = header.value.startswith(_FORMULA_SIGNS)
        header.font = Font(name="Calibri", size=11, bold=True)
        header.fill = PatternFill("solid", fgColor="E8EEF4")
        if values.dtype.kind in "fiuM":
            header.alignment = Alignment(horizontal="right")
        width = min(max(len(header.value), 10, _longest(values)) + 3, _WIDEST)
        worksheet.column_dimensions[header.column_letter].width = width
    worksheet.freeze_panes = "B2"


def _longest(values: "pd.Series[Any]") -> int:
    """In characters. A number or a date that does not fit would show as ###."""
    if values.dtype.kind == "f":
        return len(f"{-values.abs().max():,.2f}")
    return max(map(len, map(str, values.dropna().iloc[:_ROWS_MEASURED])), default=0)


def _styles(worksheet: Any) -> _Styles:
    """The workbook's number for each way to show a cell: so many decimals, a time, or quoted."""
    from openpyxl.cell import Cell

    forms = {places: "#,##0." + "0" * places for places in range(2, 7)}
    styles: _Styles = {}
    for key, form in (forms | {"time": "yyyy-mm-dd h:mm:ss", "quoted": "General"}).items():
        cell = Cell(worksheet, 1, 1)
        cell.number_format, cell.quotePrefix = form, key == "quoted"
        styles[key] = cell.style_id
    return styles


def _rows(frame: pd.DataFrame, styles: _Styles) -> Iterator[bytes]:
    """As the XML of a worksheet (ECMA-376, part 1, 18.3.1)."""
    from openpyxl.utils import get_column_letter

    letters = [get_column_letter(position + 1) for position in range(frame.shape[1])]
    columns = (_cells(values, styles) for _, values in frame.items())
    for row, cells in enumerate(zip(*columns, strict=True), start=2):
        filled = [f'<c r="{at}{row}"{it}</c>' for at, it in zip(letters, cells, strict=True) if it]
        yield f'<row r="{row}">{"".join(filled)}</row>'.encode()


def _cells(values: "pd.Series[Any]", styles: _Styles) -> Iterable[str]:
    """Numbers are shown with the same few decimals throughout a column, and stored in full."""
    if values.dtype.kind == "M":  # Excel knows no zones: the header names it
        days = (values.dt.tz_localize(None) - _EXCEL_EPOCH) / pd.Timedelta(days=1)
        return _numbers(days, styles["time"])
    if values.dtype.kind in "fiu":
        return _numbers(values, _decimals(values.dropna().to_numpy(np.float64), styles))
    return map(cache(partial(_cell, styles)), values)


def _cell(styles: _Styles, value: Any) -> str:
    if pd.isna(value) or value == "":
        return ""
    if not isinstance(value, str):
        return next(iter(_cells(pd.Series([value]), styles)))
    # Unless it is quoted, Excel takes =1+1 for a formula on an edit.
    style, text = styles["quoted"] * value.startswith(_FORMULA_SIGNS), escape(_stored_text(value))
    return f' s="{style}" t="inlineStr"><is><t xml:space="preserve">{text}</t></is>'


def _numbers(values: "pd.Series[Any]", style: int) -> Iterator[str]:
    numbers = map(float, values.to_numpy(np.float64, na_value=np.nan))
    return (f' s="{style}"><v>{it:.16g}</v>' if math.isfinite(it) else "" for it in numbers)


def _decimals(values: Floats, styles: _Styles) -> int:
    if not (values % 1 > 0).any():
        return 0
    places = _DIGITS_SHOWN - 1 - math.floor(math.log10(abs(values).max()))
    return styles[min(max(places, 2), 6)]


def _stored_text(text: str) -> str:
    return _EXCEL_ESCAPE.sub("_x005F_", visible(text))[:_LONGEST_TEXT]
