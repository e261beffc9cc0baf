import zipfile
from datetime import datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_table, xlsx

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def book(tmp_path):
    def book(**sheets):
        workbook = openpyxl.Workbook()
        workbook.remove(workbook.active)
        for title, rows in sheets.items():
            sheet = workbook.create_sheet(title)
            for row in rows:
                sheet.append(row)
        workbook.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return book


def rewrite(path, part, change):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in (parts | {part: change(parts[part])}).items():
            archive.writestr(name, content)
    return path


def test_cells_keep_their_meaning(book):
    rows = [
        ["Fleet"],
        [],
        [None, "id", "kW", "when", "stay", "V2G"],
        [None, 7, 1.234, datetime(2024, 7, 1, 8, 59, 59, 996000), time(7, 30), True],
        [],
        [None, "007", " 2,5 ", "02.07.2024 10:00", timedelta(hours=25, seconds=1), "no"],
    ]
    table = read_table(book(Notes=[["Read me"]], Data=rows), ["id"])
    assert table.text("id").tolist() == ["7", "007"]
    assert table.numbers("kw").tolist() == [1.234, 2.5]
    assert table.times("when", "Europe/Paris").strftime("%d %X").tolist() == [
        "01 07:00:00",
        "02 08:00:00",
    ]
    assert table.seconds("stay").tolist() == [27_000, 90_001]
    assert table.flags("v2g").tolist() == [True, False]
    assert table.place(1, "kw") == "sheet 'Data', cell C6, column 'kW'"


def test_the_named_sheet_wins_and_a_choice_is_noted(book):
    path, notes = book(Old=[["x"], [1]], TimeSeries=[["x"], [2]]), Notes()
    assert read_table(path, ["x"], sheet="time series", notes=notes).numbers("x") == [2]
    assert not list(notes)
    assert read_table(path, ["x"], notes=notes).numbers("x") == [1]
    assert "'Old' was read" in str(notes)


def test_a_workbook_is_known_by_its_content(book):
    path = book(A=[["x"], [1]])
    assert read_table(path.rename(path.with_suffix(".csv"))).numbers("x") == [1]


def test_a_formula_needs_its_saved_result(book):
    path = book(A=[["x", "y"], [1, "=A2*2"]])
    assert read_table(path).numbers("x") == [1]
    with pytest.raises(InputError, match=r"cell B2.*formula was saved without its result"):
        read_table(path).numbers("y", optional=True)
    rewrite(
        path,
        SHEET,
        lambda xml: (
            xml.replace(b"</f><v></v>", b"</f><v>2</v>")
            .replace(b"</f><v/>", b"</f><v>2</v>")
            .replace(b"</f><v />", b"</f><v>2</v>")
        ),
    )
    assert read_table(path).numbers("y") == [2]


def test_a_wrong_stated_size_loses_no_rows(book):
    path = rewrite(book(A=[["x"], [1], [2]]), SHEET, lambda xml: xml.replace(b"A1:A3", b"A1:A1"))
    assert read_table(path).numbers("x").tolist() == [1, 2]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda xml: b'<!DOCTYPE a [<!ENTITY e "1">]>' + xml, "entities, which are never expanded"),
        (lambda xml: xml[:-40], "cut short or damaged"),
    ],
)
def test_a_damaged_sheet_is_refused(book, change, message):
    with pytest.raises(InputError, match=message):
        read_table(rewrite(book(A=[["x"], [1]]), SHEET, change))


def test_a_cut_workbook_and_a_plain_zip_are_refused(book):
    path = book(A=[["x"], [1]])
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="cut short or damaged"):
        read_table(path)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("a.csv", "x\n1\n")
    with pytest.raises(InputError, match="not an xlsx workbook"):
        read_table(path)


@pytest.mark.parametrize("limit", ["MAX_WORKBOOK_BYTES", "MAX_SHEET_CELLS"])
def test_a_workbook_past_a_limit_is_refused(book, monkeypatch, limit):
    monkeypatch.setattr(xlsx, limit, 5)
    with pytest.raises(InputError, match="the limit of"):
        read_table(book(A=[["x", "y"], [1, 2], [3, 4], [5, 6]]))


def test_parquet_columns_keep_their_meaning(tmp_path):
    when = pd.to_datetime(["2024-10-27 00:30", "2024-10-27 01:30"], utc=True)
    frame = pd.DataFrame(
        {
            "id": pd.Categorical(["007", "NA"]),
            "kW": [1.234, np.nan],
            "third": [1 / 3, 1e-12],
            "when": when.tz_convert("Europe/Paris"),
            "stay": pd.to_timedelta(["25h", "90s"]),
            "route": [[1, 2], []],
        }
    )
    frame.to_parquet(tmp_path / "table")
    table = read_table(tmp_path / "table", ["ID"])
    assert table.text("id").tolist() == ["007", "NA"]
    np.testing.assert_array_equal(table.numbers("kw", optional=True), [1.234, np.nan])
    assert table.numbers("third").tolist() == [1 / 3, 1e-12]
    assert table.times("when", "Asia/Tokyo").equals(when)
    assert table.seconds("stay").tolist() == [90_000, 90]
    assert table.place(1, "kw") == "row 2, column 'kW'"
