"""Market prices and running costs per kWh. The exports differ only in what their headers state."""

import re
from dataclasses import replace

import numpy as np

from fleet_assets.notes import Notes
from fleet_assets.readers.series import SeriesTable
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import RawTable, name_key
from fleet_assets.readers.units import PriceUnit, note_odd_size, price_unit
from fleet_assets.settings.series import Series, series_file

_PRICE = re.compile(r"price|preis|prix|pris|prijs|precio|prezzo|dayahead|tarif|cost|lb?mp|rrp")
_PART_OF_A_PRICE = re.compile(r"congestion|loss|systemenergy")
_USUAL_UNITS = ("EUR/MWh", "USD/kWh", "ct/kWh")
_MAX_PRICE = 1e9
_AREA = ("PriceArea", "Area", "BiddingZone", "Zone")
_SMARD = re.compile(r"datumvon|originalaufl|berechneteaufl|(original|calculated)resolution")
_SMARD_TIMEZONE = "Europe/Berlin"
_ENERGI_DATA_SERVICE = re.compile(r"(?:spot|dayahead)price(eur|dkk)")


def read_prices(
    series: Series,
    timezone: str,
    notes: Notes,
    *,
    column: str | None = None,
    area: str | None = None,
    unit: str | None = None,
) -> Steps:
    """Market prices per kWh, with the series' `scale` applied.

    `column`, `area` and `unit` are the scenario's `price_` keys. The series' own go first.
    """
    source = series_file(series)
    column, unit = source.column or column, source.unit or unit
    file = SeriesTable.read(source, _is_price, "a time and a price", notes)
    table, labels = file.table, _with_units(file)
    if area is None and column and _AREA in table and table.equals(_AREA, column).any():
        area, column = column, None
    danish = [name for name in table.headers if _ENERGI_DATA_SERVICE.match(name_key(name))]
    if column is None and len(danish) > 1:
        notes.add(f'{table.path.name}: prices were read in EUR; price_column = "DKK" gives kroner.')
        column = "PriceEUR"
    table = _main_auction(_one_area(table, area), notes)
    said = source.model_copy(update={"column": column, "unit": unit})
    file = replace(file, source=said, table=table, labels=labels)
    chosen = file.column("the price", _is_price)
    stated, in_header = file.unit(chosen, price_unit, _USUAL_UNITS), price_unit(labels[chosen])
    if unit != source.unit and in_header and in_header.contradicts(stated):
        cause = f"it states another unit than {unit}"
        raise table.error(None, chosen, cause, "Remove profiles.price_unit.")
    if stated.currency not in ("EUR", ""):
        notes.add(f"Prices are in {stated.currency}, and so is every cost, whatever its name says.")

    values = table.numbers(chosen, optional=True, decimal="," if "Datum von" in table else None)
    table.refuse(np.abs(values) > _MAX_PRICE, chosen, "{value} is no price", "")
    if np.isnan(values).all():
        raise table.error(None, chosen, "it has no prices", "Name another column.")
    # SMARD is on German time, and its end times are wrong in spring and for hourly zones.
    is_smard = any(_SMARD.search(name_key(header)) for header in table.headers)
    per_kwh = values * stated.to_per_kwh * source.scale
    timezone = _SMARD_TIMEZONE if is_smard else timezone
    prices = file.steps(per_kwh, "prices", timezone, use_ends=not is_smard)
    note_odd_size(prices.values, stated, table.path, notes)
    return prices


def read_rate_per_kwh(series: Series, timezone: str, notes: Notes) -> Steps:
    """A running cost: per kWh, unless another unit is stated, as in "price_eur_mwh"."""
    file = SeriesTable.read(series, bool, "a time and a column of prices", notes)
    chosen = file.column("the price", _is_price)
    to_per_kwh = file.unit(chosen, price_unit, _USUAL_UNITS, default=PriceUnit("", 1)).to_per_kwh
    return file.steps(file.table.numbers(chosen, optional=True) * to_per_kwh, "prices", timezone)


def _is_price(header: str) -> bool:
    """Whether a header names a whole price: a node's congestion price is only a part of one."""
    key = name_key(header)
    if key in map(name_key, _AREA) or _PART_OF_A_PRICE.search(key):
        return False
    return bool(price_unit(header) or _PRICE.search(key))


def _with_units(file: SeriesTable) -> list[str]:
    """The labels, with what two exports leave out of their units."""
    table, labels = file.table, file.labels
    if ("HourUTC", "TimeUTC") in table:
        labels = [_ENERGI_DATA_SERVICE.sub(r"\1/MWh", name_key(label)) for label in labels]
    if "Currency" in table:  # ENTSO-E's "Day-ahead Price [Currency/MWh]"
        currencies = set(table.text("Currency", optional=True)[~table.missing("Currency")])
        if len(currencies) == 1:
            labels = [label.replace("Currency/", f"{min(currencies)}/") for label in labels]
    return labels


def _one_area(table: RawTable, area: str | None) -> RawTable:
    if area is None:
        return table
    if _AREA not in table:
        remedy = "Use price_column in place of price_area."
        raise table.error(None, None, "there is no column of areas", remedy)
    is_entsoe = table.equals(_AREA, f"BZN|{area}").any()
    return table.where({table.header(_AREA): f"BZN|{area}" if is_entsoe else area})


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
