"""Units of prices, power and energy, however a header spells them."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.readers.table import name_words

_CODES = "eur|usd|gbp|chf|dkk|nok|sek|pln|czk|huf|ron|bgn|aud|cad|nzd|jpy|cny|inr|brl|zar|aed"
_NAMES = {"€": "EUR", "euro": "EUR", "euros": "EUR", "£": "GBP", "$": "$", "kr": "kr"}
_HUNDREDTHS = {
    "eurocent": "EUR",
    "eurct": "EUR",
    "€ct": "EUR",
    "c€": "EUR",
    "cents": "",
    "cent": "",
    "ct": "",
    "c": "",
    "¢": "",
    "pence": "GBP",
    "p": "GBP",
    "rp": "CHF",
    "øre": "kr",
    "öre": "kr",
}
_DEAREST_USUAL_EUR_KWH = 3
_CHEAPEST_PEAK_EUR_KWH = 0.002
_KWH = {"mwh": 1000, "kwh": 1, "wh": 0.001}
_KILO = {"k": 1, "m": 1000, "": 0.001}
_POWER = re.compile(r"(?:(k|m)|(?<![a-z])(?:(k|m)[ _])?)w(?:h/h|[ _]?(h))?(?![a-z]| ?/ ?k?m)")
_WORDS = "|".join(re.escape(word) for word in [*_HUNDREDTHS, *_NAMES])
_UNIT = re.compile(
    rf"(?:({_CODES}|[€£$])|(?<![^\W_])({_WORDS}))[\s_./-]*(?:(?:per|pro|je)[\s_]*)?([mk]?wh)(?:el?|r)?(?![a-z])"
)


@dataclass(frozen=True)
class PriceUnit:
    """`currency` is empty where the unit leaves it open, as "ct/kWh" does."""

    currency: str
    to_per_kwh: float

    def contradicts(self, other: Self) -> bool:
        """Whether the two differ in size, or name different currencies beyond doubt."""
        currencies = {self.currency, other.currency} - {"", "$", "kr"}
        return self.to_per_kwh != other.to_per_kwh or len(currencies) > 1


@dataclass(frozen=True)
class PowerUnit:
    """`to_kilo` is the factor to kW or, for an energy, to kWh."""

    to_kilo: float
    is_energy: bool


def power_unit(text: str) -> PowerUnit | None:
    """The last unit in a text such as "Load [W]", "load_mw" or "energyWh". "kWh/h" is kW."""
    found = _POWER.findall(text.casefold()) or _POWER.findall(name_words(text))
    if not found or price_unit(text):
        return None
    prefix, parted_prefix, hours = found[-1]
    return PowerUnit(_KILO[prefix or parted_prefix], bool(hours))


def price_unit(text: str) -> PriceUnit | None:
    """The unit in a text such as "Frankreich [€/MWh]", "price_eur_mwh" or "ct/kWh"."""
    found = _UNIT.search(text.casefold())
    if found is None:
        return None
    money, kwh = found[1] or found[2], _KWH[found[3]]
    if money in _HUNDREDTHS:
        return PriceUnit(_HUNDREDTHS[money], 0.01 / kwh)
    return PriceUnit(_NAMES.get(money, money.upper()), 1 / kwh)


def note_odd_size(per_kwh: Floats, unit: PriceUnit, path: Path, notes: Notes) -> None:
    """Note euro prices that are a thousand times off, as when a header says kWh for MWh."""
    if unit.currency != "EUR":
        return
    if (usual := np.median(per_kwh)) > _DEAREST_USUAL_EUR_KWH:
        notes.add(f"{path.name}: half of the prices are {usual:g} EUR/kWh or more. Check the unit.")
    if 0 < (peak := np.abs(per_kwh).max()) < _CHEAPEST_PEAK_EUR_KWH:
        notes.add(f"{path.name}: no price is above {1000 * peak:g} EUR/MWh. Check the unit.")
