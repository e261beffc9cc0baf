"""Which column of a table is which quantity of the weather, and in which unit."""

import re

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_key

_NAMES = {
    "ghi": r"ghi|(?:global|solar)?(?:horizontal)?(?:irradiance|radiation)|sol(?:ar)?rad(?:glob)?|"
    r"globalstrahlung",
    "poa_global": r"gti|gtifixedtilt|poa|poaglobal",
    "dni": r"dni",
    "dhi": r"dhi",
    "temp_air": r"(?:air|ambient|luft)?temp(?:erature?)?(?:air|2m)?|t2m",
    "wind_speed": r"wind(?:speed)?(?:10m)?|ws10m|windgeschwindigkeit",
}
# (factor, offset) to W/m², °C and m/s. A header with no unit is in those.
_IRRADIANCE_UNITS = {"": (1.0, 0.0), "wm2": (1, 0), "kwm2": (1000, 0)}
_UNITS = {
    "temp_air": {
        **dict.fromkeys(("", "c", "degc", "celsius"), (1.0, 0.0)),
        **dict.fromkeys(("f", "degf"), (5 / 9, -160 / 9)),
        "k": (1, -273.15),
    },
    "wind_speed": {
        **dict.fromkeys(("", "ms", "mps"), (1.0, 0.0)),
        "kmh": (1 / 3.6, 0),
        "mph": (0.44704, 0),
        "kn": (1852 / 3600, 0),
    },
}


def quantity(header: str) -> tuple[str, str] | None:
    """The quantity that a header names, and the unit that follows the name."""
    name, bracket, *_ = *re.split(r"[(\[]", name_key(header)), ""
    name, bracket = (re.sub(r"[^a-z0-9]", "", part) for part in (name, bracket))
    for found, names in _NAMES.items():
        units = "|".join(_UNITS.get(found, _IRRADIANCE_UNITS))
        if parts := re.fullmatch(f"(?:{names})(?:in)?({units})", name):
            return found, parts[1] or bracket
    return None


def weather_columns(
    table: RawTable, labels: list[str], notes: Notes, *, optional: bool = True
) -> dict[str, Floats]:
    """The table's quantities under pvlib's names, in W/m², °C and m/s.

    `labels` are the headers, with their units.
    """
    columns: dict[str, Floats] = {}
    for position, label in enumerate(labels):
        if (found := quantity(label)) is None or table.missing(position).all():
            continue
        name, unit = found
        units = _UNITS.get(name, _IRRADIANCE_UNITS)
        if name in columns:
            raise table.error(
                None, position, "an earlier column holds the same quantity", "Remove one of them."
            )
        if unit not in units:
            raise table.error(
                None, position, "its unit is not known", "Give W/m², °C or m/s, and say so."
            )
        factor, offset = units[unit]
        columns[name] = table.numbers(position, optional=optional) * factor + offset
    if columns.keys() >= {"ghi", "poa_global"}:
        notes.add(f"{table.path.name} has horizontal and tilted irradiance; the first is used.")
        del columns["poa_global"]
    return columns
