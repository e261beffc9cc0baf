"""Arrays over the slots, read back from tables with a row for each series and slot."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.settings.series import Rate
from fleet_assets.tables.declaration import Frames


def series_of(frame: pd.DataFrame, keys: Sequence[str], column: str) -> dict[Any, Floats]:
    """A column's (T,) values for each combination of `keys`."""
    groups = frame.groupby([*keys], observed=True, sort=False)[column]
    return {key: values.to_numpy(np.float64) for key, values in groups}


def slot_weights(tables: Frames, typical_days: bool) -> Floats:
    """(T,) How much each slot counts, with or without `sizing.typical_days`. The mean is 1."""
    days = tables["input_profiles"]["weight_days"].to_numpy(np.float64)
    return days / days.mean() if typical_days else np.ones(len(days))


class SiteSeries:
    """What `input_profiles` and `component_profiles` hold for a scenario's components."""

    def __init__(self, tables: Frames, slot_hours: float, typical_days: bool, pv_kw: float) -> None:
        """`pv_kw` is the size that the column `PPV_kW` is for."""
        self._profiles = tables["input_profiles"]
        self.slots = len(self._profiles)
        self.weight = slot_weights(tables, typical_days)
        self.hours = self.weight * slot_hours
        """(T,) What each slot's kW count for in money."""
        # The two components that have a short way to write them have a column each.
        self._series = {
            ("pv", "output_per_kw"): self.profile("PPV_kW") / (pv_kw or 1),
            ("base_load", "demand_kw"): self.profile("base_load_kW"),
        } | series_of(tables["component_profiles"], ["component", "quantity"], "value")

    def profile(self, column: str) -> Floats:
        """(T,) A column of `input_profiles`."""
        return self._profiles[column].to_numpy(np.float64)

    def of(self, component: str, quantity: str) -> Floats:
        """(T,) A component's series, such as `output_per_kw`."""
        return self._series[component, quantity]

    def rate(self, component: str, key: str, setting: Rate) -> Floats:
        """A setting that is a number or names a file, for each slot."""
        if isinstance(setting, float | int):
            return np.full(self.slots, float(setting))
        return self.of(component, key)

    def limit(self, limit_kw: float | None) -> Floats:
        """A limit for each slot; infinite where it is unset."""
        return np.full(self.slots, np.inf if limit_kw is None else limit_kw)


def added_sizes(tables: Frames) -> dict[str, float]:
    """What sizing adds, by component."""
    sizes = tables["component_sizes"]
    return dict(zip(sizes["component"], sizes["added"], strict=True))


def sized_battery_kwh(tables: Frames) -> Floats:
    """(V,) Each vehicle's capacity, with what sizing adds to it or to its whole fleet."""
    vehicles, added = tables["fleet_vehicles"], added_sizes(tables)
    fleet = vehicles["fleet"].astype(object)
    more_kwh = fleet.map(added).astype(float)
    if (tables["component_sizes"]["kind"] == "vehicle").any():
        more_kwh = (fleet + "/" + vehicles["vehicle_id"].astype(object)).map(added).fillna(more_kwh)
    return np.asarray(vehicles["battery_kWh"] + more_kwh.fillna(0))
