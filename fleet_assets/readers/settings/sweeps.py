"""`[sweep]`: lists of values for keys, which expand into one named variant for each combination."""

import math
import re
from collections.abc import Iterator
from itertools import permutations, product
from typing import Any

from fleet_assets.errors import InputError
from fleet_assets.readers.settings.toml import TomlFile
from fleet_assets.settings.nesting import Values, nested

MAX_VARIANTS = 1000
SEPARATOR = "__"


def expand_sweep(file: TomlFile) -> dict[str, dict[str, Any]]:
    """The keys that each variant sets, by names such as `NAME__pv_kw=500__import_limit_kw=40`."""
    listed = [*_axes(file.sweep, (), file)]
    for (outer, _), (inner, _) in permutations(listed, 2):
        if inner[: len(outer)] == outer:
            cause = f"it is swept, and so is {'.'.join(inner)}"
            raise InputError(cause, "Keep one of them.", file.path, file.place(("sweep", *outer)))
    if not (axes := dict(listed)):
        return {}
    if (count := math.prod(map(len, axes.values()))) > MAX_VARIANTS:
        raise InputError(
            f"{count:,} combinations are past the limit of {MAX_VARIANTS:,}",
            "List fewer values.",
            file.path,
            file.place(("sweep",)),
        )
    combinations = (dict(zip(axes, values, strict=True)) for values in product(*axes.values()))
    return {variant_name(file.path.stem, values): nested(values) for values in combinations}


def variant_name(base: str, values: Values, *, in_full: bool = False) -> str:
    """A key goes by its last part, unless that would give two of them one name."""
    in_full |= len({path[-1] for path in values}) < len(values)
    keys = (_label(".".join(path) if in_full else path[-1]) for path in values)
    return SEPARATOR.join([base, *map("{}={}".format, keys, map(_label, values.values()))])


def _axes(
    value: Any, path: tuple[str, ...], file: TomlFile
) -> Iterator[tuple[tuple[str, ...], list[Any]]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _axes(inner, (*path, *name.split(".")), file)
    elif path and isinstance(value, list) and 0 < len(set(map(_label, value))) == len(value):
        yield path, value
    else:
        raise InputError(
            "a swept key needs a list of different values",
            "Write it under [sweep] as site.pv_kw = [0, 500, 1000].",
            file.path,
            file.place(("sweep", *path)),
        )


def _label(value: Any) -> str:
    """A value as a part of a file name."""
    if isinstance(value, list):
        return "-".join(map(_label, value)) or "none"
    text = str(value).lower() if isinstance(value, bool) else str(value)
    return re.sub(r"[^\w.-]+|\.{2,}", "-", text)
