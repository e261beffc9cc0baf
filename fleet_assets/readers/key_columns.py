"""Tables whose columns are keys of a scenario, with a row for each vehicle or zone."""

from collections.abc import Collection, Sequence
from difflib import get_close_matches

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.errors import suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.table.header import plain_name
from fleet_assets.readers.units import power_unit

_SHARES = ("soc_", "_soc", "_efficiency", "self_discharge")


def key_positions(
    table: RawTable, keys: Sequence[str], ids: Sequence[str], noun: str
) -> dict[str, int]:
    """Where the table has each key. A header that looks like a misspelt one is refused."""
    headers = {plain_name(header): header for header in reversed(table.headers)}
    found = {key: headers[plain_name(key)] for key in keys if plain_name(key) in headers}
    known = set(map(plain_name, (*keys, *ids)))
    absent = {name_key(key): key for key in keys if key not in found}
    others = [header for header in table.headers if header and plain_name(header) not in known]
    for header in others:
        if close := get_close_matches(name_key(header), absent, n=1, cutoff=0.8):
            remedy = f"Did you mean '{absent[close[0]]}'? If not, rename or remove the column."
            raise table.error(None, header, f"this is not a {noun} key", remedy)
    if not found:
        remedy = suggest(others[0] if others else "", keys)
        raise table.error(None, None, f"no column is a {noun} key", remedy)
    table.note_unused(others)
    return {key: table.position(header) for key, header in found.items()}


def read_key(table: RawTable, key: str, position: int, minimum: float = -np.inf) -> Floats:
    """In the key's unit, from one such as `Battery (Wh)` or `soc_min (%)` in the header."""
    header, is_share = table.header(position), any(part in key for part in _SHARES)
    values = table.numbers(position, optional=True, minimum=minimum, percent=is_share)
    if is_share and "%" in header:
        return np.where(table.text(position, optional=True).str.contains("%"), values, values / 100)
    unit = power_unit(header) if key.endswith(("_kw", "_kwh")) else None
    return values * (unit.to_kilo if unit else 1)


def read_names(
    table: RawTable, position: int, known: Collection[str] = ()
) -> "np.typing.NDArray[np.object_]":
    """None where a cell is empty, or has a mark such as `NA` that is not a `known` name."""
    names = table.text(position, optional=True)
    is_named = ~table.missing(position) | names.isin(known).to_numpy()
    return np.where(is_named, names.to_numpy(object), np.array(None))


def read_shares(table: RawTable, position: int, in_percent: bool, notes: Notes) -> Floats:
    """States of charge from 0 to 1, from shares or per cent. NaN where a cell is empty."""
    values = table.numbers(position, optional=True, minimum=0, maximum=100, percent=True)
    bare = ~table.text(position, optional=True).str.contains("%").to_numpy(np.bool_)
    # A share a little above 1 is more likely a slip than a battery at under 2 %.
    if in_percent or (values[bare] > 2).any():
        notes.add(f"{table.path.name}: '{table.header(position)}' is read as per cent.")
        values = np.where(bare, values / 100, values)
    table.refuse(
        values > 1, position, "{value} is more than full", "Levels are 0 to 1, or per cent."
    )
    return values
