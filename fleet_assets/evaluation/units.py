"""Values that are possible, but far more likely to be in the wrong unit."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.nesting import flattened
from fleet_assets.tables.declaration import Frames

_MOST_BATTERY_KWH = 3000
_MOST_CHARGER_KW = 3750
"""The most that the Megawatt Charging System is laid out for."""
_MOST_C_RATE = 10
_MOST_KWH_PER_KM = 5
_ALWAYS_LIKELY_PER_KWH = 2.5
_MOST_TIMES_BUY_PRICE = {
    **dict.fromkeys(("feed_in_price", "sell_price_per_kwh", "pv_lcoe", "wear_price_per_kwh"), 5),
    **dict.fromkeys(("cost_per_kwh", "charge_cost_per_kwh", "discharge_cost_per_kwh"), 50),
    **dict.fromkeys(("ac_price_per_kwh", "dc_price_per_kwh", "revenue_per_kwh"), 50),
}
"""The currency is the user's, so a price can only be judged beside that of bought energy."""


def warn_of_units(scenario: Scenario, tables: Frames, buy_per_kwh: Floats, notes: Notes) -> None:
    """Warn of each such value, with the unit that it is likely in.

    Vehicles are judged by their rows, whichever key or file their values come from.
    """
    vehicles = tables["fleet_vehicles"]
    for key, values, unit, per_unit in _vehicle_faults(vehicles):
        if len(values):
            whose = "" if len(values) == len(vehicles) else f" for {len(values):,} of the vehicles"
            notes.warn(
                f"{key} is {values.max():,g}{whose}, more than any bus or truck has. "
                f"If that is in {unit}, write {values.max() / per_unit:g}."
            )
    typical = float(np.abs(buy_per_kwh).mean())
    for path, price in flattened(scenario.model_dump(exclude_unset=True)).items():
        key, most = ".".join(path), _MOST_TIMES_BUY_PRICE.get(path[-1], np.inf) * typical
        if typical and isinstance(price, float) and price > max(most, _ALWAYS_LIKELY_PER_KWH):
            unit, per_unit = ("in cents", 100) if price < 400 * typical else ("per MWh", 1000)
            notes.warn(
                f"{key} is {price:,g} per kWh, where energy is bought at about {typical:.2g}. "
                f"If that is {unit}, write {price / per_unit:g}."
            )


def _vehicle_faults(vehicles: pd.DataFrame) -> Iterator[tuple[str, "pd.Series[float]", str, int]]:
    """A key, its doubtful values, their likely unit, and how many of that make one of ours."""
    battery_kwh, use = vehicles["battery_kWh"], vehicles["kwh_per_km"]
    is_in_wh = battery_kwh > _MOST_BATTERY_KWH
    yield "battery_kwh", battery_kwh[is_in_wh], "Wh", 1000
    most_kw = np.clip(_MOST_C_RATE * battery_kwh, 1000, _MOST_CHARGER_KW)
    for column in ("charge_kW", "discharge_kW", "min_charge_kW"):
        yield column.lower(), vehicles[column][vehicles[column] > most_kw], "W", 1000
    # A car takes 15 to 25 kWh per 100 km, and a truck 100 or more. A car's Wh per km look alike.
    is_car = (use > 60) & (battery_kwh.mask(is_in_wh, battery_kwh / 1000) < 200)
    yield "kwh_per_km", use[(use > _MOST_KWH_PER_KM) & ~is_car], "kWh per 100 km", 100
    yield "kwh_per_km", use[is_car], "Wh per km", 1000
