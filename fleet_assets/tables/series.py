"""Tables with a row for each series and slot: how they are filled, and read again."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.scenario.costs import Rate
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.declaration import Frames, Table
from fleet_assets.timegrid import TimeGrid


def frame_of_rows(table: Table, rows: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """Any number of rows, none included."""
    return table.frame(
        **{
            column.name: pd.Series([row[column.name] for row in rows], dtype=object)
            for column in table.columns
        }
    )


def slot_rows(table: Table, grid: TimeGrid, series: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """A series gives each column a label or a (T,) array."""
    if not series:
        return frame_of_rows(table, [])
    slot = np.tile(np.arange(grid.slots), len(series))
    columns = {
        name: pd.Categorical([each[name] for each in series]).repeat(grid.slots)
        if isinstance(first, str)
        else np.hstack([each[name] for each in series])
        for name, first in series[0].items()
    }
    return table.frame(**columns, slot=slot, t_start=slot * grid.slot_s, time=grid.times[slot])


def series_of(frame: pd.DataFrame, keys: Sequence[str], column: str) -> dict[Any, Floats]:
    """A column's (T,) values for each combination of `keys`."""
    groups = frame.groupby([*keys], observed=True, sort=False)[column]
    return {key: values.to_numpy(np.float64) for key, values in groups}


class SiteSeries:
    """What `input_profiles` and `component_profiles` hold for a scenario's components."""

    def __init__(self, scenario: Scenario, tables: Frames) -> None:
        self._profiles = tables["input_profiles"]
        self._series = series_of(tables["component_profiles"], ["component", "quantity"], "value")
        self.slots = len(self._profiles)
        weight_days = self.profile("weight_days")
        self.weight: Floats = (
            weight_days / weight_days.mean()
            if scenario.sizing.typical_days
            else np.ones(self.slots)
        )
        """How much each slot counts. The mean is 1."""

    def profile(self, column: str) -> Floats:
        return self._profiles[column].to_numpy(np.float64)

    def of(self, component: str, quantity: str) -> Floats:
        return self._series[component, quantity]

    def rate(self, component: str, key: str, setting: Rate) -> Floats:
        """A setting that is a number or names a file, for each slot."""
        if isinstance(setting, float | int):
            return np.full(self.slots, float(setting))
        return self.of(component, key)
