"""Reads all scenarios, and only then writes them and their files into the data folder."""

import re
import textwrap
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tomli_w

from fleet_assets.atomic import replacing
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.revoletion.files import Files
from fleet_assets.revoletion.scenario import scenario_keys
from fleet_assets.revoletion.sheet import Keys, Sheet, read_sheets
from fleet_assets.stages.cases import scenario_folder


@dataclass(frozen=True)
class Imported:
    """What an import wrote."""

    files: list[str]
    """Paths in the data folder."""
    remarks: dict[str, list[str]]
    """By scenario: what was not carried over, or not as it stood."""


def import_scenarios(
    path: Path,
    folders: Folders,
    notes: Notes,
    *,
    inputs: Path | None = None,
    timezone: str | None = None,
    prefix: str = "",
    force: bool = False,
) -> Imported:
    """Write a scenario for each column of the file at `path`, with the files that it names.

    Those are looked for in `inputs`, and beside `path`. `prefix` goes before each name. Unless
    `force` is set, nothing is written if a file exists with other content.
    """
    searched = [folder.absolute() for folder in (inputs, path.parent) if folder]
    files = Files(searched, f"revoletion/{_file_name(prefix + path.stem)}")
    contents: dict[str, bytes] = {}
    remarks: dict[str, list[str]] = {}
    for sheet in read_sheets(path, notes):
        name = _file_name(prefix + sheet.name)
        if name.lower() in map(str.lower, remarks):
            raise InputError(f"two scenarios would be called '{name}'", "Rename one.", path)
        keys = scenario_keys(sheet, files, timezone)
        contents[f"scenarios/{name}.toml"] = _document(keys, sheet, path).encode()
        remarks[name] = [*sheet.general.remarks]
    contents |= files.contents

    if not force:
        _check_for_other_content(contents, folders.data)
    for relative, content in contents.items():
        with replacing(folders.data / relative) as temporary:
            temporary.write_bytes(content)
    for name in remarks:
        try:
            scenario_folder(folders).load(name)
        except InputError as error:
            remarks[name].append(f"It does not run as it is. {error}")
    return Imported([*contents], remarks)


def _file_name(name: str) -> str:
    return re.sub(r"[^\w-]+", "_", name).strip("_") or "imported"


def _document(keys: Keys, sheet: Sheet, path: Path) -> str:
    origin = f"Imported from the REVOL-E-TION scenario '{sheet.name}' of {path.name}."
    lines = textwrap.wrap(origin, 98)
    if remarks := [*sheet.general.remarks]:
        lines += ["", "Not carried over as it stood:"]
        for remark in remarks:
            lines += textwrap.wrap(remark, 98, initial_indent="- ", subsequent_indent="  ")
        origin += " The head of its file lists what differs."
    # `fleets = {}` stays, since without it there would be the default fleet.
    tidied = _tidied({"description": origin} | keys)
    head = "".join(f"# {line}".rstrip() + "\n" for line in lines)
    body = tomli_w.dumps(tidied | {"fleets": tidied.get("fleets", {})})
    # A key that starts with # becomes a comment.
    return head + re.sub(r'^"(# [\w.]+)" =', r"\1 =", body, flags=re.MULTILINE)


def _tidied(value: Any) -> Any:
    """Without unset keys, empty sections, and the last digits that changing units leaves."""
    if isinstance(value, dict):
        items = ((key, _tidied(item)) for key, item in value.items())
        return {key: item for key, item in items if item is not None and item != {}}
    if isinstance(value, float):
        rounded = float(f"{value:.12g}")
        return int(rounded) if rounded.is_integer() and abs(rounded) < 1e15 else rounded
    return value


def _check_for_other_content(contents: dict[str, bytes], data_dir: Path) -> None:
    in_the_way = [
        relative
        for relative, content in contents.items()
        if (path := data_dir / relative).exists()
        and not (path.is_file() and path.read_bytes() == content)
    ]
    if in_the_way:
        raise InputError(
            f"nothing was written, as these exist with other content: {', '.join(in_the_way)}",
            "Choose other names with --prefix, or replace them with --force.",
            data_dir,
        )
