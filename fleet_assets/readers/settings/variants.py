"""`--set site.pv_kw=500`: a variant that is tried without writing a file by hand.

It is kept as an ordinary file that extends its base, among the outputs, and is named as a sweep
would name it. So whatever takes a partition takes it too.
"""

import tomllib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from fleet_assets.atomic import replacing
from fleet_assets.errors import InputError
from fleet_assets.readers.settings.folder import D, SettingsFolder
from fleet_assets.readers.settings.sweeps import SEPARATOR, variant_name
from fleet_assets.readers.settings.toml import TomlFile, respell
from fleet_assets.settings.keys import keys_of
from fleet_assets.settings.nesting import flattened, nested
from fleet_assets.tables.stamp import digest

_LONGEST_NAME_BYTES = 180


def add_variant(
    folder: SettingsFolder[D], base: str, assignments: Sequence[str], where: str
) -> str:
    """The name of `base` with these KEY=VALUE set. A fault in them is blamed on `where`."""
    written = dict[tuple[str, ...], Any]()
    for text in assignments:
        path, value = _parse(text, where)
        if any(path[: len(other)] == other[: len(path)] for other in written):
            raise InputError("this key is set twice", "Keep one of them.", where, ".".join(path))
        written[path] = value
    keys = respell(nested(written), keys_of(folder.model), Path(where))
    wanted = folder.validate(folder.chain(TomlFile(Path(where), "", keys, base, {})))

    values = flattened(keys)
    # Two keys may end alike, and two values may make the same file name.
    for name in variant_name(base, values), variant_name(base, values, in_full=True):
        if len(name.encode()) <= _LONGEST_NAME_BYTES and _can_hold(folder, name, wanted):
            break
    else:
        name = f"{base}{SEPARATOR}{digest(keys)[:8]}"
    if not folder.partitions_of(name):
        about = {"extends": base, "description": f"{base} with {', '.join(assignments)}"}
        with replacing(folder.variants_dir / f"{name}.toml") as temporary:
            temporary.write_text(tomli_w.dumps(about | keys), encoding="utf-8")
    return name


def _can_hold(folder: SettingsFolder[D], name: str, wanted: D) -> bool:
    with suppress(InputError):
        return folder.load(name).model_copy(update={"description": wanted.description}) == wanted
    return not folder.partitions_of(name)


def _parse(text: str, where: str) -> tuple[tuple[str, ...], Any]:
    key, _, value = map(str.strip, text.partition("="))
    if not (value and all(key.split("."))):
        raise InputError(f"'{text}' is not KEY=VALUE", "Write it as site.pv_kw=500.", where)
    try:
        return tuple(key.split(".")), tomllib.loads(f"value = {value}")["value"]
    except tomllib.TOMLDecodeError:
        return tuple(key.split(".")), value  # text, whose quotes a shell would have taken
