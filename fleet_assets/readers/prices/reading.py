"""A price file to prices per kWh. The exports differ only in what their headers state."""

import re
from pathlib import Path

import numpy as np

from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.readers.prices.units import PriceUnit, note_odd_size, price_unit
from fleet_assets.readers.series import (
    pick_column,
    read_series_table,
    value_columns,
    without_unit_row,
)
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.time_columns import timeline

_PRICE = re.compile(r"price|preis|prix|pris|prijs|precio|prezzo|dayahead|tarif|cost")
_MAX_PRICE = 1e9
_AREA = ("PriceArea", "Area", "BiddingZone", "Zone")
_SMARD = re.compile(r"datumvon|originalaufl|berechneteaufl|(original|calculated)resolution")
_SMARD_TIMEZONE = "Europe/Berlin"
_ENERGI_DATA_SERVICE = re.compile(r"(?:spot|dayahead)price(eur|dkk)")


def read_prices(
    path: Path,
    timezone: str,
    notes: Notes,
    *,
    column: str | None = None,
    area: str | None = None,
    unit: str | None = None,
) -> Steps:
    """`column`, `area` and `unit` are the scenario's `price_` keys."""
    table = read_series_table(path, _names_a_price, "a time and a price", notes)
    table, labels = without_unit_row(table)
    units = _units(table, labels)
    if area is None and column and _AREA in table and table.equals(_AREA, column).any():
        area, column = column, None
    table = _main_auction(_one_area(table, area), notes)
    chosen = _price_column(table, units, column, notes)
    stated = _unit(table, chosen, units.get(chosen), unit)
    if stated.currency not in ("EUR", ""):
        notes.add(f"Prices are in {stated.currency}, and so is every cost, whatever its name says.")

    # SMARD is on German time, and its end times are wrong in spring and for hourly zones.
    is_smard = any(_SMARD.search(name_key(header)) for header in table.headers)
    times = timeline(table, _SMARD_TIMEZONE if is_smard else timezone, notes, use_ends=not is_smard)
    is_german = "Datum von" in table
    values = table.numbers(chosen, optional=True, decimal="," if is_german else None)
    table.refuse(
        np.abs(values) > _MAX_PRICE, chosen, "{value} is no price", "Leave the cell empty."
    )
    if np.isnan(values).all():
        raise table.error(None, chosen, "it has no prices", "Set profiles.price_column to another.")
    prices = times.steps(values * stated.to_per_kwh, "prices")
    note_odd_size(prices.values, stated, path, notes)
    return prices


def _names_a_price(header: str) -> bool:
    if name_key(header) in map(name_key, _AREA):
        return False
    return bool(price_unit(header) or _PRICE.search(name_key(header)))


def _units(table: RawTable, labels: list[str]) -> dict[int, PriceUnit]:
    """The unit of each column that has one."""
    if ("HourUTC", "TimeUTC") in table:
        labels = [_ENERGI_DATA_SERVICE.sub(r"\1/MWh", name_key(label)) for label in labels]
    if "Currency" in table:  # ENTSO-E's "Day-ahead Price [Currency/MWh]"
        currencies = set(table.text("Currency", optional=True)[~table.missing("Currency")])
        if len(currencies) == 1:
            labels = [label.replace("Currency/", f"{min(currencies)}/") for label in labels]
    return {i: unit for i, label in enumerate(labels) if (unit := price_unit(label))}


def _one_area(table: RawTable, area: str | None) -> RawTable:
    if _AREA not in table or table.missing(_AREA).all():
        if area is None:
            return table
        raise table.error(
            None, None, "there is no column of areas", "Use price_column in place of price_area."
        )
    areas = table.text(_AREA, optional=True).str.replace(r"(?i)^BZN\|", "", regex=True)
    known = sorted({name.casefold(): name for name in areas.unique() if name}.values())
    if area is None and len(known) > 1:
        raise table.error(
            None, _AREA, f"there are prices for {', '.join(known)}", "Set profiles.price_area."
        )
    if area is None:
        return table
    chosen = (areas.str.casefold() == area.casefold().removeprefix("bzn|")).to_numpy()
    if not chosen.any():
        raise table.error(None, _AREA, f"there is no area '{area}'", suggest(area, known))
    return table.select(chosen)


def _main_auction(table: RawTable, notes: Notes) -> RawTable:
    """ENTSO-E lists a second, local auction for some zones."""
    if "Sequence" not in table:
        return table
    second = table.text("Sequence", optional=True).str.contains(r"[2-9]$").to_numpy()
    if second.all():
        return table
    notes.count(
        int(second.sum()), f"Rows of auctions after sequence 1 skipped in {table.path.name}"
    )
    return table.select(~second)


def _price_column(
    table: RawTable, units: dict[int, PriceUnit], part: str | None, notes: Notes
) -> int:
    every = value_columns(table)
    prices = [i for i in every if i in units or _names_a_price(table.headers[i])]
    remedy = "Set profiles.price_column to a part of one's name."
    if part is not None:
        among_prices = any(name_key(part) in name_key(table.headers[i]) for i in prices)
        chosen = pick_column(table, prices if among_prices else every, part, remedy)
        if not name_key(table.headers[chosen]).startswith(name_key(part)):
            notes.add(f"Prices are from the column '{table.headers[chosen]}'.")
        return chosen
    filled = [i for i in prices if not table.missing(i).all()] or prices or every
    in_euros = [i for i in filled if i in units and units[i].currency == "EUR"]
    is_danish = all(_ENERGI_DATA_SERVICE.fullmatch(name_key(table.headers[i])) for i in filled)
    if is_danish and in_euros and len(filled) > 1:
        notes.add(f'{table.path.name}: prices were read in EUR; price_column = "DKK" gives kroner.')
        return in_euros[0]
    return pick_column(table, filled, None, remedy)


def _unit(table: RawTable, column: int, in_file: PriceUnit | None, key: str | None) -> PriceUnit:
    example = 'such as "EUR/MWh", "EUR/kWh" or "ct/kWh".'
    if key is None:
        if in_file is None:
            raise table.error(
                None, column, "it states no unit", f"Set profiles.price_unit, to one {example}"
            )
        return in_file
    by_key = price_unit(key)
    if by_key is None:
        raise InputError(
            f"'{key}' is not a unit of prices", f"Write one {example}", place="profiles.price_unit"
        )
    if in_file is None:
        return by_key
    currencies = {in_file.currency, by_key.currency} - {""}
    if in_file.to_per_kwh != by_key.to_per_kwh or len(currencies) > 1:
        raise table.error(
            None, column, f"it states another unit than {key}", "Remove profiles.price_unit."
        )
    return in_file
