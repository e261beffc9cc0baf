"""JSON: a list of records is a table, whose columns are the records' keys."""

import json
import re
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

import numpy as np

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table.cells import Cells, Grid
from fleet_assets.readers.table.decoding import read_text
from fleet_assets.readers.table.header import Request
from fleet_assets.readers.unpacking import blocks


def is_json(path: Path) -> bool:
    """Whether a file, packed or not, starts as a JSON object or a list of them does."""
    with closing(blocks(path)) as content:
        start = next(content, b"")[:400].translate(None, b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return bool(re.match(rb'\{["}]|\[[]{]', start))


def read_json(path: Path, notes: Notes) -> Any:
    """One document, or the list of a file that has one on each line."""
    text = read_text(path, notes)
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        with suppress(ValueError, RecursionError):
            return [json.loads(line) for line in text.split("\n") if line.strip()]
        whole = text.rstrip().removesuffix(",")  # ACN-Data's downloads break off after a record
        for closing_marks in ("]", "]}") if whole.endswith("}") else ():
            with suppress(ValueError, RecursionError):
                content = json.loads(whole + closing_marks)
                notes.add(f"{path.name} breaks off after a whole record: later ones may be lost.")
                return content
        cause, place = f"the JSON is damaged ({error.msg})", f"line {error.lineno}"
        raise InputError(cause, "Download it again.", path, place) from None
    except (ValueError, RecursionError):
        raise InputError("the JSON is too deeply nested", "Name another file.", path) from None


def read_records(path: Path, request: Request, notes: Notes) -> Grid:
    """The longest list of records that fits, or one with an id. An inner key is `outer.inner`."""
    tried = []
    for records in sorted(_lists(read_json(path, notes)), key=len, reverse=True):
        rows = [dict(_flat(record)) for record in records]
        tried.append(headers := tuple(dict.fromkeys(name for row in rows for name in row)))
        if request.find([headers]) is not None:
            break
    else:
        if not any(tried):
            raise InputError("this JSON holds no list of records", "Name another file.", path)
        raise request.not_found(path, ((None, headers) for headers in tried))
    columns = {
        i: Cells.of_values([row.get(headers[i]) for row in rows]) for i in request.wanted(headers)
    }
    return Grid(path, headers, columns, np.arange(1, len(rows) + 1))


def _lists(content: Any) -> Iterator[list[dict[str, Any]]]:
    if isinstance(content, dict):
        for value in content.values():
            yield from _lists(value)
        yield [content] if "id" in content else []
    elif isinstance(content, list) and all(isinstance(item, dict) for item in content):
        yield content


def _flat(record: dict[str, Any], outer: str = "") -> Iterator[tuple[str, object]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{outer}{name}.")
        elif not isinstance(value, list):
            yield outer + name, value
