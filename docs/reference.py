"""Writes the reference pages from the settings models and the table declarations.

They go beside this file, or into the folder that is given as an argument.
"""

import ast
import importlib
import inspect
import json
import re
import sys
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from fleet_assets.defs.tables import TABLES
from fleet_assets.parking.settings.study import Study
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.base import Settings
from fleet_assets.settings.keys import Key, keys_of
from fleet_assets.tables.declaration import Column, Table

_GENERATED = "<!-- Generated from the declarations by `make docs`. Do not edit. -->"
_SCENARIO, _STUDY, _TABLES = "scenario-keys.md", "study-keys.md", "tables.md"
_SYNTAX = (
    "[Scenario files](scenarios.md) has the syntax, `extends` and `[sweep]`. Keys that several "
    "sections share are described in the first of them."
)
_LEADS = {
    _SCENARIO: ("Scenario keys", _SYNTAX),
    _STUDY: ("Parking study keys", _SYNTAX),
    _TABLES: (
        "Tables",
        "Each is the asset of that name, stored as `output/TABLE/NAME.parquet`; those that all "
        "scenarios share are `output/TABLE.parquet`. `money` is the currency of your prices. "
        "[Operations](operations.md#stored-tables) says how they are stamped.",
    ),
}
_COMMON, _TOP = "Common columns", "Top level"
_TOO_MANY_TO_NAME = 25

Row = tuple[str, str, str, str]
"""A key or a column: its name first, and its meaning last."""


class Section(NamedTuple):
    """A heading on a page, with all its keys or columns."""

    page: str
    title: str
    rows: tuple[Row, ...]
    lead: str = ""

    def link(self, page: str) -> str:
        """To this section, from a page."""
        anchor = re.sub(r"[^\w -]", "", self.title.lower()).replace(" ", "-")
        if page == self.page:
            return f"[{self.title}](#{anchor})"
        return f"[{self.title}]({self.page}#{anchor}) ({_LEADS[self.page][0].lower()})"


def pages() -> dict[str, str]:
    """The text of each page, by its file's name."""
    _describe_keys(Settings)
    for location in ("fleet_assets.definitions", "fleet_assets.parking.definitions"):
        importlib.import_module(location)
    parts = {page: [_GENERATED, f"# {title}", lead] for page, (title, lead) in _LEADS.items()}
    described: dict[Section, list[Row]] = {}
    for section in (
        *_key_sections(_SCENARIO, keys_of(Scenario)),
        *_key_sections(_STUDY, keys_of(Study)),
        *_table_sections([*TABLES.values()]),
    ):
        parts[section.page] += filter(None, _paragraphs(section, described))
    return {page: "\n\n".join(texts) + "\n" for page, texts in parts.items()}


def _paragraphs(section: Section, described: dict[Section, list[Row]]) -> Iterator[str]:
    """A section's text. Rows that are `described` in an earlier one are only named, with a link.

    The others make its table, and are added to `described`.
    """
    yield from (f"## {section.title}", section.lead)
    noun, header = "key", ("Key", "Default", "Takes", "Meaning")
    if section.page == _TABLES:
        noun, header = "column", ("Column", "Type", "Unit", "Meaning")
    own = [*section.rows]
    for earlier in sorted(described, key=lambda it: -len({*described[it]} & {*section.rows})):
        same = [row for row in own if row in described[earlier]]
        link, names = earlier.link(section.page), ", ".join(row[0] for row in same)
        if len(same) >= _TOO_MANY_TO_NAME and {*earlier.rows} <= {*own}:
            yield f"Every {noun} of {link}."
            same = [*earlier.rows]
        elif same and earlier.title == _COMMON:
            yield f"{link}: {names}."
        elif len(same) > 1 and earlier.title != _TOP:
            yield f"As in {link}: {names}."
        else:
            continue  # a single row is quicker to read here than behind a link
        own = [row for row in own if row not in same]
    described[section] = own
    if own:
        yield "\n".join(
            "| " + " | ".join(" ".join(cell.split()).replace("|", "\\|") for cell in row) + " |"
            for row in (header, ("---",) * len(header), *own)
        )


def _describe_keys(model: type[Settings]) -> None:
    """Give each key of a model and its subclasses the docstring under it.

    pydantic can do that too, but on import, which costs every run a tenth of a second.
    """
    for base in reversed(model.__mro__[: model.__mro__.index(Settings)]):
        for statements in pairwise(ast.parse(inspect.getsource(base)).body[0].body):
            match statements:
                case ast.AnnAssign(ast.Name(name)), ast.Expr(ast.Constant(str(text))):
                    model.model_fields[name].description = inspect.cleandoc(text)
    for subclass in model.__subclasses__():
        _describe_keys(subclass)


def _key_sections(page: str, root: Key) -> Iterator[Section]:
    """One for each kind of section, under the shortest name that it has."""
    paths, queue = {_kind(root): ""}, [("", root)]
    for path, section in queue:
        for name, key in section.children.items():
            inner_path, inner = _inner(f"{path}.{name}".lstrip("."), key)
            if inner.children and _kind(inner) not in paths:
                paths[_kind(inner)] = inner_path
                queue.append((inner_path, inner))

    order = ["", *root.children]
    for path, section in sorted(queue, key=lambda it: order.index(it[0].strip("[").split(".")[0])):
        rows = []
        for name, key in section.children.items():
            takes, inner = key.allowed, _inner("", key)[1]
            if inner.children:
                link = Section(page, _title(paths[_kind(inner)], inner), ()).link(page)
                takes = takes.replace("a section", link.replace("A series", "a series"))
            is_required = any(name in form.get("required", ()) for form in section.forms)
            default = "required" if is_required else _toml(key.schema.get("default"))
            meaning = key.schema.get("description") or key.forms[0].get("description", "")
            rows.append((f"`{name}`", default, takes, meaning.split("\n\n")[0]))
        yield Section(page, _title(path, section), tuple(rows))


def _inner(path: str, key: Key) -> tuple[str, Key]:
    """The section behind a key: itself, or each of its entries."""
    if key.children or not key.entry:
        return path, key
    return (f"[{path}]" if "array" in key.types else f"{path}.NAME"), key.entry


def _kind(section: Key) -> str:
    return next(form["title"] for form in section.forms if "properties" in form)


def _title(path: str, section: Key) -> str:
    if "string" in section.types:
        return "A series"
    return f"`[{path}]`" if path else _TOP


def _toml(value: object) -> str:
    return "" if value in (None, [], {}) else f"`{json.dumps(value, ensure_ascii=False)}`"


def _table_sections(tables: list[Table]) -> Iterator[Section]:
    """The common columns, and then a scenario's tables and a study's, each after its summary."""
    # A table that only repeats another does not make its columns common.
    sets = {frozenset(table.columns) for table in tables}
    distinct = [own for own in sets if not any(other < own for other in sets)]
    uses = Counter(column for columns in distinct for column in columns if column.kind != "number")
    common = sorted(_column_row(column) for column, count in uses.items() if count > 2)
    yield Section(
        _TABLES,
        _COMMON,
        tuple(common),
        "These say what a row is about. Each table names those that it has.",
    )

    def place(table: Table) -> tuple[bool, bool, str]:
        is_summary = table.name in ("scenario_summary", "parking_summary")
        return table.name.startswith("parking"), not is_summary, table.name

    for table in sorted(tables, key=place):
        rows = tuple(map(_column_row, table.columns))
        yield Section(_TABLES, f"`{table.name}`", rows, table.description)


def _column_row(column: Column) -> Row:
    choices = ", ".join(f"`{choice}`" for choice in column.choices)
    meaning = "; ".join(filter(None, [column.meaning, choices]))
    return f"`{column.name}`", column.kind + " or null" * column.nullable, column.unit, meaning


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for name, text in pages().items():
        (folder / name).write_text(text, encoding="utf-8")
