"""The weather, as every source of it is read."""

from calendar import isleap
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.steps import Steps, epoch_s
from fleet_assets.timegrid import DAY_S, YEAR_S

QUANTITIES = {
    "ghi": "irradiance",
    "poa_global": "irradiance",
    "dni": "direct irradiance",
    "dhi": "diffuse irradiance",
    "temp_air": "air temperature",
    "wind_speed": "wind speed",
    "pv_power": "PV power",
}
"""pvlib's names, and ours in messages. In W/m², °C and m/s; `poa_global` is on a tilted plane.
`pv_power` is PVGIS's own result, in W for each rated kW."""

TYPICAL_YEAR = 2001

_PLAUSIBLE = {
    "temp_air": (-90, 60, "°C"),
    "wind_speed": (-1, 120, "m/s"),
    "pv_power": (-50, 2000, "W/kW"),
}
_PLAUSIBLE_IRRADIANCE = (-50, 2000, "W/m²")
_DIMMEST_DAY_WM2 = 2


@dataclass(frozen=True)
class Weather:
    """Steps for those `QUANTITIES` that the source has; always `ghi` or `poa_global`.

    `sample_offset_s` is when in its step an irradiance was sampled; None if it is the step's mean.
    `plane_deg` is the tilt and the azimuth (180 is south) of `poa_global`, where they are known.
    """

    series: dict[str, Steps]
    location: tuple[float, float] | None = None
    plane_deg: tuple[float, float] | None = None
    sample_offset_s: int | None = None

    @property
    def irradiance(self) -> Steps:
        """The global irradiance, on the source's own plane if it has one."""
        return self.series.get("poa_global") or self.series["ghi"]

    def of_year(self, year: int) -> Self:
        """One year's weather, to serve the same dates of any other."""
        first_s, last_s = self.irradiance.start_s[0], self.irradiance.end_s[-1]
        new_year_s = int(pd.Timestamp(year, 1, 1).timestamp())
        length_s = (365 + isleap(year)) * DAY_S
        if first_s > new_year_s + DAY_S or last_s < new_year_s + length_s - DAY_S:
            first, last = (pd.Timestamp(at, unit="s") for at in (first_s, last_s - 1))
            raise InputError(
                f"the weather runs from {first:%Y-%m-%d} to {last:%Y-%m-%d}, not all of {year}",
                "Set profiles.weather_year to a year that it covers.",
                self.irradiance.source,
            )
        # A file of one local year lies some hours off the UTC year: its ends close the circle.
        from_s = max(first_s, min(new_year_s, last_s - length_s))
        series = {}
        for name, steps in self.series.items():
            kept = np.flatnonzero((steps.start_s >= from_s) & (steps.start_s < from_s + length_s))
            if kept.size:
                start_s = new_year_s + (steps.start_s[kept] - new_year_s) % length_s
                kept, start_s = kept[start_s.argsort()], np.sort(start_s)
                end_s = start_s + (steps.end_s - steps.start_s)[kept]
                series[name] = Steps(
                    start_s, end_s, steps.values[kept], steps.source, steps.what, "yearly"
                )
        return replace(self, series=series)


def weather_of_frame(
    table: pd.DataFrame,
    length_s: Ints | int,
    source: Path | str,
    notes: Notes,
    *,
    is_typical: bool = False,
    shift_s: int = 0,
) -> Weather:
    """From a frame with pvlib's names, by time, in any order. NaN is a gap.

    A step starts `shift_s` after its time.
    A typical year's months, which come from different years, are put into one that repeats.
    """
    times = pd.DatetimeIndex(table.index)
    if is_typical:
        if (leap_day := (times.month == 2) & (times.day == 29)).any():
            notes.add("The 29 February of the typical meteorological year is left out.")
        table = table[~leap_day]
        times = pd.DatetimeIndex([time.replace(year=TYPICAL_YEAR) for time in times[~leap_day]])
    start_s = epoch_s(times) + shift_s
    if is_typical:
        new_year_s = int(pd.Timestamp(TYPICAL_YEAR, 1, 1).timestamp())
        start_s = new_year_s + (start_s - new_year_s) % YEAR_S
    _, rows = np.unique(start_s, return_index=True)
    series, end_s = {}, start_s + length_s
    for name in sorted(QUANTITIES.keys() & set(table)):
        values = table[name].to_numpy(dtype=np.float64)
        if (kept := rows[~np.isnan(values[rows])]).size:
            steps = Steps(start_s[kept], end_s[kept], values[kept], source, name)
            series[name] = replace(steps, repeats="yearly") if is_typical else steps
    return Weather(checked_series(series, source, notes))


def checked_series(series: dict[str, Steps], source: Path | str, notes: Notes) -> dict[str, Steps]:
    """The series with plausible values, and with the names that messages use."""
    if not series.keys() & {"ghi", "poa_global"}:
        raise InputError("there is no global irradiance", "Use a file that has it.", source)
    return {
        name: replace(
            steps,
            what=QUANTITIES[name],
            values=checked_values(name, steps.values, partial(_when, steps), source, notes),
        )
        for name, steps in series.items()
    }


def checked_values(
    name: str, values: Floats, place: Callable[[int], str | None], source: Path | str, notes: Notes
) -> Floats:
    """The values, with those just under 0 set to 0. Any that no weather has are refused."""
    lowest, highest, unit = _PLAUSIBLE.get(name, _PLAUSIBLE_IRRADIANCE)
    if (odd := np.flatnonzero((values < lowest) | (values > highest))).size:
        raise InputError(
            f"the {QUANTITIES[name]} of {values[odd[0]]:g} {unit} is impossible",
            f"Use a series in {unit}, or state its unit.",
            source,
            place(int(odd[0])),
        )
    if name == "temp_air":
        return values
    if name in ("ghi", "poa_global") and 0 < values.max(initial=0) < _DIMMEST_DAY_WM2:
        notes.add(f"The irradiance is {values.max():g} W/m² at most. Check the unit.")
    # Pyranometers read a little below zero at night, and so may PVGIS's wind in a calm.
    notes.count(int((values < 0).sum()), f"Negative values of {QUANTITIES[name]} set to 0")
    return np.where(values > 0, values, 0)


def _when(steps: Steps, index: int) -> str:
    time = pd.Timestamp(steps.start_s[index], unit="s")
    return f"{time:%H:%M}" if steps.repeats == "daily" else f"{time:%Y-%m-%d %H:%M} UTC"
