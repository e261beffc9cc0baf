"""Charge curves: how a battery's level limits the power that it takes."""

import json
from dataclasses import dataclass
from functools import cache
from typing import Any, Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes

_EPSILON = 1e-9


@dataclass(frozen=True)
class Taper:
    """Lines that a slot's power stays under, by the energy stored at the slot's start:

        charge[v,t] ≤ at_empty_kw[v,t,k] + kw_per_kwh[v,t,k] · soc[v,t]

    A set-point under them is under the curve all through its slot, so the vehicle can follow it.
    Arrays are (V, T, K). A line that a vehicle does not need is infinitely high.
    """

    at_empty_kw: Floats
    kw_per_kwh: Floats

    def __getitem__(self, cells: Any) -> Self:
        return type(self)(self.at_empty_kw[cells], self.kw_per_kwh[cells])

    def times(self, count: float) -> Self:
        """The lines of `count` such vehicles together."""
        return type(self)(count * self.at_empty_kw, self.kw_per_kwh)

    def most_kw(self, t: int, soc_kwh: Floats) -> Floats:
        """(V,) The highest power in slot `t`, from these levels at its start."""
        lines_kw = self.at_empty_kw[:, t] + self.kw_per_kwh[:, t] * soc_kwh[:, None]
        return np.asarray(np.maximum(lines_kw.min(axis=1), 0))

    def least_start_kwh(
        self, t: int, end_kwh: Floats, retention: Floats, stored_kwh_per_kw: Floats
    ) -> Floats:
        """(V,) The lowest level from which one slot at the curve's power reaches `end_kwh`."""
        per_kw = stored_kwh_per_kw[:, None]
        kept = np.maximum(retention[:, None] + per_kw * self.kw_per_kwh[:, t], _EPSILON)
        return np.asarray(((end_kwh[:, None] - per_kw * self.at_empty_kw[:, t]) / kept).max(axis=1))


def taper_of(vehicles: pd.DataFrame, plugged_share: Floats, slot_hours: float) -> Taper | None:
    """From rows of `fleet_vehicles`, and the (V, T) time at a charger. None if no curve limits."""
    curves = _curves(vehicles)
    lines = {row: _lines(*curve)[0] for row, curve in curves.items()}
    if not (most := max(map(len, lines.values()), default=0)):
        return None
    share, slope = np.zeros((2, len(vehicles), 1, most))
    is_used = np.zeros(share.shape, np.bool_)
    for row, own in lines.items():
        at = row, 0, slice(len(own))
        share[at], slope[at], is_used[at] = *own.T, True

    def each(column: str) -> Floats:
        return vehicles[column].to_numpy(np.float64)[:, None, None]

    rated_kw = each("charge_kW") * plugged_share[:, :, None]
    kw_per_kwh = rated_kw * slope / np.maximum(each("battery_kWh"), _EPSILON)
    # A falling line binds at the slot's end, where the power itself has raised the level.
    divisor = 1 - np.minimum(kw_per_kwh, 0) * each("charge_efficiency") * slot_hours
    return Taper(np.where(is_used, rated_kw * share / divisor, np.inf), kw_per_kwh / divisor)


def note_lowered_curves(vehicles: pd.DataFrame, notes: Notes) -> None:
    """Count the vehicles whose curve is not concave, and so is planned lower than it is."""
    lowered = [by for curve in _curves(vehicles).values() if (by := _lines(*curve)[1]) > 1e-6]
    notes.count(
        len(lowered),
        "Vehicles whose charge_curve is not concave, and is planned as a concave curve beneath it "
        f"(up to {max(lowered, default=0):.0%} of charge_kw lower)",
    )


def _curves(vehicles: pd.DataFrame) -> dict[int, tuple[str, float]]:
    """By row, where there is one: the curve, and the highest state of charge that it is used at."""
    if "charge_curve" not in vehicles or vehicles["charge_curve"].isna().all():
        return {}
    top = np.fmax(vehicles["soc_max_kWh"], vehicles["start_kWh"]) / vehicles["battery_kWh"]
    # In whole per cent, so that few distinct curves have to be worked out.
    rows = zip(vehicles["charge_curve"], np.ceil(100 * top - 1e-9) / 100, strict=True)
    return {row: (it, top) for row, (it, top) in enumerate(rows) if pd.notna(it) and top > 0}


@cache
def _lines(curve: str, top: float) -> tuple[Floats, float]:
    """(K, 2) Each line's share at empty and its slope; and their largest gap to the curve."""
    points = np.array(json.loads(curve)).T
    soc = np.union1d(points[0], np.arange(21) / 20)
    soc = np.r_[soc[soc < top - 1e-4], top]
    share = np.interp(soc, *points)
    concave = share
    if (np.diff(np.diff(share) / np.diff(soc)) > _EPSILON).any():
        concave = _concave_beneath(soc, share)
    slope = np.diff(concave) / np.diff(soc)
    lines = np.column_stack([concave[:-1] - slope * soc[:-1], slope])
    is_needed = (np.diff(slope, prepend=np.inf) < -_EPSILON) & (abs(lines - [1, 0]) > _EPSILON).any(
        1
    )
    return lines[is_needed], float((share - concave).max())


def _concave_beneath(soc: Floats, share: Floats) -> Floats:
    """Of all concave curves from 0 up to this one, that with the largest area."""
    from scipy.optimize import linprog  # slow to load

    values = np.eye(len(soc))
    bends = np.diff(np.diff(values, axis=0) / np.diff(soc)[:, None], axis=0)
    area = np.trapezoid(values, soc)
    bounds = np.column_stack([0 * share, share])
    return np.asarray(linprog(-area, bends, np.zeros(len(bends)), bounds=bounds).x)
