"""Small still plots for the Dagster UI, as Markdown that holds an SVG image.

The UI runs no script of ours, and Plotly makes a still image only by starting a browser.
"""

import base64
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.reports.page.figures import COLOURS
from fleet_assets.reports.page.maps import LOADING_COLOURS
from fleet_assets.reports.results import soc_quantiles
from fleet_assets.reports.zones import loading_percent, ranked_zones, simplified_shapes
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import DAY_S, HOUR_S

_LEFT, _WIDTH, _HEADING, _FOOT = 56, 620, 34, 26
_MAX_POINTS = 200
_MAP_PX, _MAX_ZONES, _MAX_CORNERS = 316, 1000, 5000
_TICKS_S = [HOUR_S * hours for hours in (1, 3, 6, 24, 48, 24 * 7, 24 * 14, 24 * 56)]
_INK, _GREY, _BLUE, _YELLOW, _PURPLE = map(
    COLOURS.__getitem__, ("soft", "grey", "blue", "yellow", "purple")
)


class _Trace(NamedTuple):
    name: str
    colour: str
    values: Floats
    lower: Floats | Literal[0] | None = None
    """The area down to this is filled. None: a line."""


class _Panel(NamedTuple):
    title: str
    height: int
    traces: Sequence[_Trace]


def power_picture(site: pd.DataFrame) -> str:
    """Power against PV and price, from `optimization_results`."""
    edges = _edges(len(site))

    def steps(values: "pd.Series[float]") -> Floats:
        return np.repeat(np.add.reduceat(values.to_numpy(), edges[:-1]) / np.diff(edges), 2)

    power = [
        _Trace("Fleet", _BLUE, steps(site["total_Pc_kW"] - site["total_Pd_kW"]), 0),
        _Trace("Uncoordinated", _GREY, steps(site["uncoordinated_Pc_kW"])),
        _Trace("PV", _YELLOW, steps(site["PPV_kW"])),
        _Trace("Import", _PURPLE, steps(site["P_imp_kW"])),
    ]
    price = [_Trace("Buy", _PURPLE, steps(site["C_buy"]))]
    means = f", means of {edges[1]} slots" * bool(edges[1] > 1)
    panels = [_Panel(f"Power, kW{means}", 170, power), _Panel("Price per kWh", 80, price)]
    # A lone slot does not tell its length, and so gets no ticks but its start.
    slot_s = int(site["t_start"].iloc[1]) if len(site) > 1 else 1
    times_s = np.repeat(edges * slot_s, 2)[1:-1].astype(np.float64)
    return _markdown("Power against PV and price", panels, times_s, site["time"].iloc[0])


def soc_picture(soc: pd.DataFrame) -> str:
    """The band of stored energy across the fleet, from `soc_results`."""
    if soc.empty:
        return "No vehicles."
    # Only boundaries that have rows count.
    boundary, times = pd.factorize(soc["t_start"].to_numpy(), sort=True)
    boundaries, kwh = len(times), soc["SOC_kWh"].to_numpy()
    edges, shares = _edges(boundaries - 1), [0, 0.1, 0.5, 0.9, 1]
    lowest, low, median, high, highest = soc_quantiles(boundary, kwh, boundaries, shares)

    def band(name: str, colour: str, lower: Floats, upper: Floats) -> _Trace:
        """Where boundaries are skipped, it still holds their extremes."""
        return _Trace(
            name, colour, np.maximum.reduceat(upper, edges), np.minimum.reduceat(lower, edges)
        )

    traces = [
        band("Lowest to highest", _GREY, lowest, highest),
        band("Middle 80%", _BLUE, low, high),
        _Trace(
            "Median", "#174e8c", np.add.reduceat(median, edges) / np.diff(edges, append=boundaries)
        ),
    ]
    times_s = times[edges].astype(np.float64)
    start = soc["time"].iloc[0] - pd.Timedelta(seconds=soc["t_start"].iloc[0])
    panels = [_Panel("Stored energy, kWh", 200, traces)]
    return _markdown("State of charge across the fleet", panels, times_s, start)


def zone_picture(tables: Frames) -> str:
    """Maps of the peak loading, uncoordinated and planned, from `zones` and `zone_summary`."""
    if tables["zones"]["geometry"].isna().all():
        return "No zone has a shape."
    import shapely

    zones = ranked_zones(tables)
    shapes = simplified_shapes(zones[zones["geometry"].notna()][:_MAX_ZONES], _MAX_CORNERS)
    zones, (west, south, east, north) = zones.loc[shapes.index], shapely.total_bounds(shapes)
    stretch = np.array([np.cos(np.radians(north)), -1])
    scale = stretch * _MAP_PX / (max((east - west) * stretch[0], north - south) or 1)
    marks = []
    for shape in shapely.transform(shapes.to_numpy(), lambda xy: (xy - [west, north]) * scale):
        rings = shapely.get_rings(shapely.get_parts(shape if shape.area else shape.buffer(4, 2)))
        marks.append(
            "".join("M" + " ".join(f"{x:.1f} {y:.1f}" for x, y in it.coords) for it in rings)
        )
    levels, colours = (
        [*LOADING_COLOURS],
        [[*bytes.fromhex(it[1:])] for it in LOADING_COLOURS.values()],
    )
    parts = [
        _text(20, _MAP_PX + 64, "Peak over the limit. Blue: up to 100%. Orange to red: above it.")
    ]
    for left, title, whose in ((20, "Uncoordinated", "uncoordinated_"), (380, "Planned", "")):
        percent = loading_percent(zones[[f"{whose}peak_import_kW"]].to_numpy(), zones)[:, 0]
        fills = np.transpose([np.interp(percent, levels, it) for it in np.transpose(colours)])
        paths = "".join(
            f'<path d="{mark}" fill="#{bytes(fill.astype(np.uint8)).hex()}"/>'
            for mark, fill in zip(marks, fills, strict=True)
        )
        style = f'stroke="{_GREY}" stroke-width=".5" fill-rule="evenodd"'
        parts += [
            _text(left, 22, title),
            f'<g transform="translate({left} 36)" {style}>{paths}</g>',
        ]
    return _image("Loading of the zones", parts, _MAP_PX + 76)


def _edges(slots: int) -> Ints:
    return np.append(np.arange(0, slots, -(-slots // _MAX_POINTS)), slots)


def _markdown(about: str, panels: Sequence[_Panel], times_s: Floats, start: pd.Timestamp) -> str:
    x, parts, top = _LEFT + times_s / times_s[-1] * _WIDTH, list[str](), 0
    for panel in panels:
        parts += _drawn(panel, x, top + _HEADING)
        top += _HEADING + panel.height
    for time_s, label in _time_ticks(int(times_s[-1]), start):
        parts.append(_text(_LEFT + time_s / times_s[-1] * _WIDTH, top + 18, label, "middle"))
    return _image(about, parts, top + _FOOT)


def _image(about: str, parts: Sequence[str], height: int) -> str:
    # Its own white ground keeps it legible in the dark theme.
    image = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_LEFT + _WIDTH + 40}" '
        f'height="{height}" viewBox="0 0 {_LEFT + _WIDTH + 40} {height}" '
        f'font-family="sans-serif" font-size="12" fill="{_INK}">'
        f'<rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>'
    )
    return f"![{about}](data:image/svg+xml;base64,{base64.b64encode(image.encode()).decode()})"


def _drawn(panel: _Panel, x: Floats, top: int) -> Iterator[str]:
    ticks = _value_ticks(np.concatenate([trace.values for trace in panel.traces]), panel.height)

    def y(values: Floats) -> Floats:
        return np.interp(values, ticks[[0, -1]], [top + panel.height, top])

    def points(across: Floats, values: Floats) -> str:
        return " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(across, y(values), strict=True))

    yield _text(_LEFT, top - 12, panel.title)
    for tick, level in zip(ticks, y(ticks), strict=True):
        yield f'<path d="M{_LEFT} {level:.1f}h{_WIDTH}" stroke="#e1e6eb"/>'
        yield _text(_LEFT - 8, level + 4, f"{tick:,.6g}", "end")
    for _, colour, values, lower in panel.traces:
        if lower is None:
            style = f'fill="none" stroke="{colour}" stroke-width="1.6"'
            yield f'<polyline points="{points(x, values)}" {style}/>'
        else:
            back = points(x[::-1], np.broadcast_to(lower, x.shape)[::-1])
            yield f'<polygon points="{points(x, values)} {back}" fill="{colour}" opacity=".45"/>'
    keys = "".join(
        f'<tspan dx="12" fill="{trace.colour}">■</tspan> {trace.name}' for trace in panel.traces
    )
    yield _text(_LEFT + _WIDTH, top - 12, keys, "end")


def _value_ticks(values: Floats, height: int) -> Floats:
    lowest, highest = values.min(initial=0), values.max(initial=0)
    rough = (highest - lowest if highest - lowest > 1e-6 else 1) / (height / 30)
    steps = 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10])
    step = steps[steps >= rough][0]
    first = int(np.floor(lowest / step + 1e-6))
    return np.asarray(np.arange(first, max(np.ceil(highest / step), first + 1) + 1) * step)


def _time_ticks(duration_s: int, start: pd.Timestamp) -> Iterator[tuple[int, str]]:
    """The tables know no zone, so a dated axis is in UTC."""
    every_s = next((span for span in _TICKS_S if duration_s <= 9 * span), 365 * DAY_S)
    for time_s in range(0, duration_s + 1, every_s):
        if pd.isna(start):
            hours = time_s // HOUR_S
            yield time_s, f"{hours:02}:00" if duration_s <= DAY_S else f"{hours:,} h"
        else:
            time = start + pd.Timedelta(seconds=time_s)
            is_midnight = time_s > 0 and time == time.normalize()
            form = "%Y-%m-%d" if is_midnight or every_s >= DAY_S else "%H:%M"
            yield time_s, time.strftime(form + " UTC" * (time_s == 0 and every_s < DAY_S))


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{text}</text>'
