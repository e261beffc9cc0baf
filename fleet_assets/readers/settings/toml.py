"""One TOML file, with its keys spelt as the model spells them."""

import re
import tomllib
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Any

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_text
from fleet_assets.settings.keys import Key

KeyPath = tuple[str | int, ...]
UNSET = "unset"
"""TOML has no null: this value takes an inherited key back to its default."""

_KEY_AND_GAPS = re.compile(r"^[^\S\n]*(?:[\w.-]+[^\S\n]*=[^\S\n]*)?", re.MULTILINE)
"""Text copied from a web page has no-break spaces there."""
_TIME_WITHOUT_SECONDS = re.compile(
    r"^ *[\w.-]+ *= *\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?![:\d])", re.MULTILINE
)


@dataclass(frozen=True, eq=False)
class TomlFile:
    """One file's own `keys`, apart from its `extends` and `[sweep]`."""

    path: Path
    text: str
    keys: dict[str, Any]
    extends: str | None
    sweep: Any
    notes: tuple[str, ...] = ()

    def place(self, key: KeyPath) -> str:
        """The key's dotted name, after its line where that can be found."""
        dotted = ".".join(map(str, key))
        wanted, section = [str(part).lower() for part in key if isinstance(part, str)], []
        for number, line in enumerate(self.text.lower().splitlines(), start=1):
            if header := re.match(r"\s*\[+([^\]=]+)\]", line):
                found = section = _parts(header[1])
            else:
                found = section + _parts(line.partition("=")[0])
            if found in (wanted, ["sweep", *wanted]):
                return f"line {number}, {dotted}"
        return dotted


def read_toml(path: Path, root: Key) -> TomlFile:
    """A settings file, not yet validated. `root` describes the keys that it may have."""
    text = read_text(path, notes := Notes())
    raw = _parse(text, path)
    own = {name.lower(): raw.pop(name) for name in [*raw] if name.lower() in ("extends", "sweep")}
    extends = own.get("extends")
    if not isinstance(extends, str | None):
        raise InputError("this is not one name", 'Write extends = "baseline".', path, "extends")
    keys = respell(raw, root, path)
    return TomlFile(path, text, keys, extends, own.get("sweep", {}), tuple(notes))


def respell(value: Any, key: Key, path: Path, at: KeyPath = ()) -> Any:
    """Match keys and choices whatever their letter case, and take one item for a list of one."""
    if isinstance(value, dict):
        return _respell_section(value, key, path, at)
    if isinstance(value, list | tuple):
        entry = key.entry
        return [respell(item, entry, path, at) for item in value] if entry else value
    if isinstance(value, str) and value.lower() == UNSET:
        return UNSET
    if key.types == {"array"}:
        return respell([value], key, path, at)
    if isinstance(value, bool) and "boolean" not in key.types:
        # As text it is refused by name; as it stands it would pass for the number 0 or 1.
        return str(value).lower()
    if type(value) is date:
        # A workbook's day may be named by its date, and keys that want a date read it from text.
        return value.isoformat()
    if isinstance(value, str):
        by_lower_case = {str(choice).lower(): choice for choice in key.choices}
        return by_lower_case.get(value.strip().lower(), value)
    return value


def _respell_section(section: dict[str, Any], key: Key, path: Path, at: KeyPath) -> dict[str, Any]:
    known = {name.lower(): name for name in key.children}
    respelt: dict[str, Any] = {}
    for written, value in section.items():
        name = known.get(written.lower(), written)
        if name in respelt:
            place = ".".join(map(str, (*at, name)))
            raise InputError("this key stands twice", "Keep one of them.", path, place)
        child = key.children.get(name) or key.entry
        respelt[name] = respell(value, child, path, (*at, name)) if child else value
    return respelt


def _parse(text: str, path: Path) -> dict[str, Any]:
    # Two things that TOML 1.0 refuses, and that can be read in only one way.
    text = _KEY_AND_GAPS.sub(lambda start: re.sub(r"\s", " ", start[0]), text)
    text = _TIME_WITHOUT_SECONDS.sub(r"\g<0>:00", text)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, where = str(error).rstrip(")").partition(" (at ")
        number = re.search(r"line (\d+)", where)
        lines = text.rstrip().split("\n")
        index = min(int(number[1]), len(lines)) if number else len(lines)
        line = lines[index - 1].strip()
        raise InputError(
            f"this is not valid TOML ({cause.lower()}): {line[:80]}",
            _syntax_remedy(line),
            path,
            f"line {index}",
        ) from None


def _syntax_remedy(line: str) -> str:
    if re.search("[“”„‘’]", line):
        return 'Replace the curly quotes by straight ones (").'
    if "\\" in line:
        return "Write paths with /, or put them in single quotes."
    if re.search(r"=\s*-?\d+,\d", line):
        return "Write numbers with a decimal point and no thousands mark, as in 1000.5."
    if re.search(r"=\s*(True|False|TRUE|FALSE)\b", line):
        return "Write true and false in lower case."
    return 'Write each key once, as key = 1.5 or key = "text", under a [section].'


def _parts(dotted: str) -> list[str]:
    return [part.strip(" \t\"'") for part in dotted.split(".")]
