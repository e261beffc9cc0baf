"""Prices and powers that are passed as sequences, on the horizon's slots."""

from contextlib import suppress
from datetime import tzinfo
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.settings.base import known_timezone
from fleet_assets.settings.series import SeriesValues
from fleet_assets.timegrid import HOUR_S, MINUTE_S, TimeGrid

_PRICES = "prices_per_kwh"
_ODD_STEPS_S = {minutes * MINUTE_S for minutes in range(5, 60) if minutes % 15}
"""Steps that can be slots, but are no whole number of the usual ones."""


def horizon_of(prices: ArrayLike, keys: dict[str, Any]) -> dict[str, Any]:
    """The `horizon` keys, with what they leave open taken from the prices."""
    steps, times = _steps(_PRICES, prices)
    implied: dict[str, Any] = {}
    step_s = MINUTE_S * keys.get("slot_minutes", 15)
    if times is not None:
        step_s = (times[1] - times[0]).total_seconds() if len(times) > 1 else step_s
        if step_s in _ODD_STEPS_S:
            implied["slot_minutes"] = int(step_s // MINUTE_S)
        implied["start"] = times[0].to_pydatetime()
        if times.tz is not None and "timezone" not in keys:
            implied["timezone"] = _zone_name(times.tz)
    if not keys.keys() & {"days", "hours"} and isinstance(step_s, int | float) and step_s > 0:
        implied["hours"] = steps.size * step_s / HOUR_S
    return implied | keys


def series_values(name: str, values: ArrayLike, minimum: float = -np.inf) -> SeriesValues:
    """The values as a scenario's key takes them: equal steps, each of one or more slots."""
    steps, times = _steps(name, values)
    if (faulty := np.flatnonzero(~np.isfinite(steps) | (steps < minimum))).size:
        lowest = f" of at least {minimum:g}" if np.isfinite(minimum) else ""
        cause = f"value {faulty[0]} is {steps[faulty[0]]:g}"
        raise InputError(cause, f"Give a number{lowest}.", place=name)
    return SeriesValues.model_construct(
        file=Path(name), on_slots=partial(_on_slots, name, steps, times)
    )


def _on_slots(name: str, steps: Floats, times: pd.DatetimeIndex | None, grid: TimeGrid) -> Floats:
    refuse = partial(InputError, place=name)
    if grid.slots % steps.size:
        raise refuse(
            f"{steps.size} values do not divide the {grid.slots} slots",
            "Pass one value for each slot, or for each hour.",
        )
    slots_each = grid.slots // steps.size
    if times is not None:
        wanted = grid.times[::slots_each].tz_convert(times.tz or grid.timezone)
        if (
            off := np.flatnonzero(times != (wanted if times.tz else wanted.tz_localize(None)))
        ).size:
            raise refuse(
                f"value {off[0]} is for {times[off[0]]}, not for {wanted[off[0]]}",
                "Span the horizon in equal steps and set its start, or pass the values alone.",
            )
    return np.repeat(steps, slots_each)


def _steps(name: str, values: ArrayLike) -> tuple[Floats, pd.DatetimeIndex | None]:
    """The values, earliest first, and their times if they have any."""
    try:
        steps = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        cause, remedy = "these are not numbers", "Pass a list, an array or a Series."
        raise InputError(cause, remedy, place=name) from None
    if not steps.size or steps.shape[1:] not in ((), (1,)):
        cause = "there are several columns" if steps.size else "there is no value"
        raise InputError(cause, "Pass one value for each slot.", place=name)
    steps = steps.ravel()
    times = _times(name, values.index) if isinstance(values, pd.Series | pd.DataFrame) else None
    if times is not None and times.is_monotonic_decreasing:
        return steps[::-1], times[::-1]
    return steps, times


def _times(name: str, index: "pd.Index[Any]") -> pd.DatetimeIndex | None:
    if isinstance(index, pd.PeriodIndex):
        return index.to_timestamp()
    if isinstance(index, pd.DatetimeIndex):
        return index
    if pd.api.types.is_numeric_dtype(index):
        return None
    # pandas leaves times as text or objects where their offsets differ, as around a clock change.
    raise InputError(
        f"its index, which starts with '{index[0]}', is no DatetimeIndex",
        'Convert it, as with pd.to_datetime(index, utc=True).tz_convert("Europe/Paris") for times '
        "with offsets, or pass the values alone.",
        place=name,
    )


def _zone_name(zone: tzinfo) -> str:
    names = [str(zone)]
    if (offset := zone.utcoffset(None)) is not None:
        names.append(f"Etc/GMT{-offset.total_seconds() / HOUR_S:+g}")  # these count westwards
    for name in names:
        with suppress(ValueError):
            return known_timezone(name)
    raise InputError(
        f"its time zone, {zone}, has no name that is known",
        'Name it, as in horizon={"timezone": "Europe/Paris"}.',
        place=_PRICES,
    )
