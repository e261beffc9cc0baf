"""The charts of a stage: who is at the chargers, and what the transformer carries."""

from collections.abc import Iterator
from itertools import cycle

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet.slots import DailyIntervals
from fleet_assets.parking.settings.study import Study
from fleet_assets.reports import page
from fleet_assets.reports.page import Bar, Chart, Colour, Series
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import TimeGrid

_TYPE_COLOURS: tuple[Colour, ...] = ("blue", "purple", "green", "yellow")
_ACTIVITIES: dict[str, Colour] = {
    "Held for the driver": "yellow",
    "Plugged in": "grey",
    "Charging": "blue",
    "Discharging": "green",
}


def transformer_chart(title: str, grid: TimeGrid, power: pd.DataFrame, limit_kw: float) -> Chart:
    """A lot's flows against its limit. `power` holds its rows; of several days, for a picker."""

    def by_day(column: str) -> Floats:
        return power[column].to_numpy(np.float64).reshape(-1, grid.slots)

    peak_kw = np.copysign(by_day("momentary_peak_kW"), by_day("P_net_kW"))
    series = [
        Series("Base load", by_day("base_load_kW"), "grey", "area"),
        Series("Charging", by_day("total_Pc_kW"), "blue", "area"),
        Series("Discharging", -by_day("total_Pd_kW"), "green", "area"),
        Series("PV", by_day("P_curt_kW") - by_day("PPV_kW"), "yellow", "area"),
        Series("Peak within the slot", peak_kw, "purple"),
        Series("Through the transformer", by_day("P_net_kW"), "ink"),
        Series("Limit", limit_kw, "red", "dashed"),
    ]
    if by_day("P_net_kW").min() < -limit_kw / 2:
        series.append(Series("Limit into the grid", -limit_kw, "red", "dashed"))
    return page.time_chart(title, "kW", grid, series)


def margin_chart(grid: TimeGrid, power: pd.DataFrame, study: Study) -> Iterator[Chart]:
    """The posted margin, if it changes within a day. `power` is as for `transformer_chart`."""
    margin = power["margin"].to_numpy().reshape(-1, grid.slots)
    if np.ptp(margin, axis=1).any():
        name = "Margin"
        if study.pricing.demand_drop_share:
            name = "By the hour of arrival; the lowest where nobody is accepted"
        unit = f"{study.reports.currency}/kWh"
        yield page.time_chart("Posted margin", unit, grid, [Series(name, margin)], height=140)


def occupancy_chart(grid: TimeGrid, stays: pd.DataFrame, tables: Frames) -> Chart:
    """Chargers in use on each typical day, for a picker."""
    days, built = pd.Index(tables["parking_profiles"]["day"].unique()), tables["parking_lots"]
    series = []
    for kind, colour in zip(built["charger_type"], cycle(_TYPE_COLOURS)):
        own = stays[stays["charger_type"] == kind]
        day = days.get_indexer(pd.Index(own["day"])).astype(np.int64)
        held = DailyIntervals(
            len(days), day, own["arrival_s"].to_numpy(), own["departure_s"].to_numpy()
        )
        series.append(Series(kind, held.seconds(grid) / grid.slot_s, colour, "area"))
    series.append(Series("Built", built["chargers"].sum(), "red", "dashed"))
    return page.time_chart("Chargers in use, mean over the slot", "", grid, series, height=200)


def charger_gantt(lot: str, grid: TimeGrid, stays: pd.DataFrame, tables: Frames) -> Chart:
    """One row for each of the lot's numbered chargers."""
    built = tables["parking_lots"][tables["parking_lots"]["lot"] == lot]
    kinds = built["charger_type"].to_numpy().repeat(built["chargers"])
    rows = [f"{number} {kind}" for number, kind in enumerate(kinds, start=1)]
    bars = [*_bars(stays[stays["lot"] == lot], tables["parking_schedules"], grid.slot_s)]
    return page.gantt(f"Chargers of {lot}", grid, rows, bars, _ACTIVITIES)


def _bars(stays: pd.DataFrame, schedules: pd.DataFrame, slot_s: int) -> Iterator[Bar]:
    held, plugged, charging, discharging = _ACTIVITIES
    by_request = schedules.groupby("request_id")
    for stay in stays.to_dict("records"):
        row, who = stay["charger"] - 1, stay["request_id"]
        from_s, until_s = stay["plug_in_s"], stay["departure_s"]
        if from_s > stay["arrival_s"]:
            yield Bar(row, stay["arrival_s"], from_s, held, who)
        yield Bar(row, from_s, until_s, plugged, who)
        for step in by_request.get_group(who).to_dict("records"):
            if kw := step["Pc_kW"] or step["Pd_kW"]:
                span_s = max(step["t_start"], from_s), min(step["t_start"] + slot_s, until_s)
                kind = charging if step["Pc_kW"] else discharging
                yield Bar(row, *span_s, kind, f"{who}, {kw:.1f} kW")
