"""Prices and powers that are passed as sequences, on the horizon's slots."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.timegrid import HOUR_S, MINUTE_S, TimeGrid

_ODD_STEPS_S = {minutes * MINUTE_S for minutes in range(5, 60) if minutes % 15}
"""Steps that can be slots, but are no whole number of the usual ones."""


def horizon_of(prices: ArrayLike, keys: dict[str, Any]) -> dict[str, Any]:
    """The `horizon` keys, with what they leave open taken from the prices."""
    if not np.size(prices):
        raise InputError("there is no value", "Pass one for each slot.", place="prices_per_kwh")
    implied: dict[str, Any] = {}
    step_s = MINUTE_S * keys.get("slot_minutes", 15)
    if (times := _times(prices)) is not None:
        step_s = (times[1] - times[0]).total_seconds() if len(times) > 1 else step_s
        if step_s in _ODD_STEPS_S:
            implied["slot_minutes"] = int(step_s // MINUTE_S)
        implied["start"] = times[0].to_pydatetime()
        # A fixed offset, such as UTC+01:00, is not a time zone.
        if times.tz is not None and "/" in str(times.tz):
            implied["timezone"] = str(times.tz)
    if not keys.keys() & {"days", "hours"} and isinstance(step_s, int | float) and step_s > 0:
        implied["hours"] = np.size(prices) * step_s / HOUR_S
    return implied | keys


def on_slots(name: str, values: ArrayLike, grid: TimeGrid, *, minimum: float = -np.inf) -> Floats:
    """Equal steps that span the horizon, each of one or more slots."""

    def refuse(cause: str, remedy: str) -> InputError:
        return InputError(cause, remedy, place=name)

    try:
        steps = np.atleast_1d(np.asarray(values, np.float64))
    except (TypeError, ValueError):
        raise refuse("these are not numbers", "Pass a list, an array or a Series.") from None
    if steps.ndim > 1 or not steps.size or grid.slots % steps.size:
        raise refuse(
            f"{' × '.join(map(str, steps.shape))} values do not divide the {grid.slots} slots",
            "Pass one value for each slot, or for each hour.",
        )
    if (faulty := np.flatnonzero(~np.isfinite(steps) | (steps < minimum))).size:
        lowest = f" of at least {minimum:g}" if np.isfinite(minimum) else ""
        raise refuse(f"value {faulty[0]} is {steps[faulty[0]]:g}", f"Give a number{lowest}.")

    slots_each = grid.slots // steps.size
    if (times := _times(values)) is not None:
        wanted = grid.times[::slots_each].tz_convert(times.tz or grid.timezone)
        if (
            off := np.flatnonzero(times != (wanted if times.tz else wanted.tz_localize(None)))
        ).size:
            raise refuse(
                f"value {off[0]} is for {times[off[0]]}, not for {wanted[off[0]]}",
                "Give equal steps that span the horizon, and set its start.",
            )
    return np.repeat(steps, slots_each)


def _times(values: ArrayLike) -> pd.DatetimeIndex | None:
    index = values.index if isinstance(values, pd.Series) else None
    return index if isinstance(index, pd.DatetimeIndex) and len(index) else None
