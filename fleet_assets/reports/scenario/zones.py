"""The section on zones: a map of their loading, each one against its limit, and the worst."""

from dataclasses import replace

import numpy as np
import pandas as pd
from markupsafe import Markup

from fleet_assets.arrays import Floats
from fleet_assets.reports import page
from fleet_assets.reports.page import Block, Chart, Section, Series
from fleet_assets.reports.page.figures import Figure, label
from fleet_assets.reports.page.maps import loading_map
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.fleet import MAX_CELLS, MAX_CHOICES
from fleet_assets.reports.text import counted, number
from fleet_assets.reports.zones import loading_percent, ranked_zones, simplified_shapes
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid, clock_label

_VIEWS = {"Uncoordinated": "uncoordinated_net_import_kW", "Planned": "net_import_kW"}
_WORST_SHOWN, _MAX_CORNERS, _MAX_STEPS = 10, 30_000, 100
_Loads = dict[str, Floats]
"""(zones, slots) of net import, for each view."""


def zones_section(results: ReportedResults) -> Section:
    """Only for a scenario with zones. It has a map if any of them has a shape."""
    if not results.has_zones:
        return Section("Zones", [])
    ranked = ranked_zones(results.tables)
    zones = ranked.loc[[results.picked]] if results.picked in ranked.index else ranked[:MAX_CHOICES]
    loads = _loads(results, zones)
    day, day_name = _worst_day(results.grid, loads)
    about = (
        "Loading is a zone's net import, with that of the zones that it feeds, over its import "
        "limit. The model holds power limits, not voltages."
    )
    if len(zones) < len(ranked):
        about += f" This page holds the {len(zones):,} most loaded of {len(ranked):,} zones."
    blocks: list[Block] = [page.paragraph(about)]
    if zones["geometry"].notna().any():
        blocks += _map(results.grid, zones, loads, day, day_name)
    blocks += [_picker(results, zones, loads, day, day_name), _worst(ranked, results.currency)]
    return Section("Zones", blocks)


def _loads(results: ReportedResults, zones: pd.DataFrame) -> _Loads:
    table, slots = results.tables["zone_results"], results.grid.slots
    rows = pd.Index(table["zone"].iloc[::slots].astype(str)).get_indexer(zones.index)
    return {view: table[it].to_numpy().reshape(-1, slots)[rows] for view, it in _VIEWS.items()}


def _worst_day(grid: TimeGrid, loads: _Loads) -> tuple[slice, str]:
    """The slots of the day on which the most loaded zone peaks; and its name, unless it is all."""
    if grid.duration_s <= DAY_S + HOUR_S:
        return slice(0, grid.slots), ""
    dates = grid.local_at(grid.t_start_s).normalize()
    date = dates[int(np.max([kw[0] for kw in loads.values()], axis=0).argmax())]
    first, last = np.flatnonzero(dates == date)[[0, -1]]
    return slice(first, last + 1), f"{date:%Y-%m-%d}" if grid.start else f"day {date.dayofyear}"


def _map(
    grid: TimeGrid, zones: pd.DataFrame, loads: _Loads, day: slice, day_name: str
) -> list[Block]:
    shapes = simplified_shapes(zones, _MAX_CORNERS)
    rows, clock_s = zones.index.get_indexer(shapes.index), grid.clock_s[day]
    drawn = zones.iloc[rows]
    tips = [
        label(name)
        + (
            "<br><loading> of " + _kw(full_kw) + " (no limit)" * pd.isna(limit_kw)
            if full_kw
            else "<br>Limit: 0 kW"
        )
        for name, limit_kw, full_kw in drawn[["import_limit_kW", "full_kW"]].itertuples()
    ]

    def draw(most: int) -> Figure:
        every = -(-len(clock_s) // min(most, _MAX_STEPS))
        firsts, views = np.arange(0, len(clock_s), every), {}
        for view, kw in loads.items():
            steps_kw = np.maximum.reduceat(kw[rows, day], firsts, axis=1)
            views[view] = loading_percent(np.c_[kw.max(axis=1)[rows], steps_kw], drawn)
        steps = ["Peak", *map(clock_label, clock_s[firsts])]
        remark = f"A step is the highest of {every} slots." * (every > 1)
        return loading_map(shapes.to_numpy(), rows, tips, views, steps, remark)

    about = "Peak is each zone's own highest. The slider steps through "
    about += f"{day_name}, the day of the highest loading." if day_name else "the day."
    if (free := drawn["full_kW"][drawn["import_limit_kW"].isna()]).size:
        about += (
            f" For the {counted(len(free), 'zone')} without a limit, the highest peak among them "
            f"stands in: {_kw(free.iloc[0])}."
        )
    about += " Click a zone for its load."
    return [Chart("Loading", "%", 620, draw, "zone_map"), page.paragraph(about, kind="small")]


def _picker(
    results: ReportedResults, zones: pd.DataFrame, loads: _Loads, day: slice, day_name: str
) -> page.Picker:
    grid, title, slots = results.grid, "Net import", slice(None)
    if day_name and len(zones) * grid.slots > MAX_CELLS:
        start = grid.start and grid.times[day.start]
        grid = replace(grid, start=start, slots=int(day.stop - day.start))
        title, slots = f"{title} on {day_name}", day
    exports = np.min([kw.min(axis=1) for kw in loads.values()], axis=0) < 0
    import_kw, export_kw = (zones[[f"{way}_limit_kW"]].to_numpy() for way in ("import", "export"))
    series = [
        Series("Planned", loads["Planned"][:, slots], "purple", "area"),
        Series("Uncoordinated", loads["Uncoordinated"][:, slots], "ink", "dashed"),
        Series("Import limit", import_kw, "red"),
        Series("Export limit", np.where(exports[:, None], -export_kw, np.nan), "red", "dashed"),
    ]
    remarks = [
        f"Peak {_kw(row['peak_import_kW'])}, "
        f"uncoordinated {_kw(row['uncoordinated_peak_import_kW'])}. "
        f"{counted(row['vehicles'], 'simulated vehicle')} can charge here."
        + f" Fed by {row['parent']}."
        * pd.notna(row["parent"])
        for row in zones.to_dict("records")
    ]
    chart = page.time_chart(title, "kW", grid, series, height=180, name="zone_power")
    return page.Picker("Zone", [*zones.index], remarks, [chart])


def _worst(zones: pd.DataFrame, money: str) -> Markup:
    limit_kw, uncoordinated_kw = zones["import_limit_kW"], zones["uncoordinated_peak_import_kW"]
    columns = {
        "Fed by": zones["parent"],
        "Limit (kW)": limit_kw,
        "Planned peak (kW)": zones["peak_import_kW"],
        "Uncoordinated peak (kW)": uncoordinated_kw,
        "Of the limit": uncoordinated_kw / limit_kw.where(limit_kw > 0),
        "Hours above it": zones["uncoordinated_overload_hours"].where(limit_kw.notna()),
        "Shortfall (kWh)": zones["shortfall_kWh"],
        f"One more kW ({money})": zones["limit_value_per_kW"].where(limit_kw.notna()),
    }
    frame = pd.DataFrame(columns).dropna(axis="columns", how="all").reset_index(names="Zone")
    forms = {name: ",.1f" for name in columns if "(kW" in name} | {"Of the limit": ".0%"}
    forms[f"One more kW ({money})"] = ",.3f"
    rest = "The most loaded come first; the table zone_summary has them all."
    return page.table(frame, forms, max_rows=_WORST_SHOWN, rest=rest)


def _kw(kw: float) -> str:
    return number(kw, ",.1f", "kW")
