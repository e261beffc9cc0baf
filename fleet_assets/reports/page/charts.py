"""Charts over time. Their axis is the scenario's local clock, wherever the reader is."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats, Ints
from fleet_assets.reports.page.figures import (
    COLOURS,
    Chart,
    Colour,
    Figure,
    colour_bar,
    figure,
    label,
    tint,
)
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

_NEGLIGIBLE = 1e-5
_SPANS_S = [int(HOUR_S * hours) for hours in (0.25, 0.5, 1, 2, 3, 6, 24, 48, 168)]
_ROW_PX, _LONGEST_LABEL = 14, 13


@dataclass(frozen=True)
class Series:
    """One entry in the legend of a `time_chart`."""

    name: str
    values: ArrayLike
    """One number; one for each slot (steps); or one for each boundary (joined by lines).
    Inside a `Picker`, a row of these for each choice."""
    colour: Colour = "blue"
    style: Literal["line", "dashed", "area", "band", "shade"] = "line"
    """Areas stack, up or down by their sign. A shade fills a share of the plot's height."""
    upper: ArrayLike | None = None
    """A band's other edge."""


@dataclass(frozen=True)
class Bar:
    """A period in one row of a Gantt chart, in seconds from the grid's start."""

    row: int
    start_s: float
    end_s: float
    kind: str
    """Its entry in the legend."""
    remark: str = ""


class TimeBins:
    """A grid's slots, gathered into equal steps of the local clock, about `max_points` at most."""

    def __init__(self, grid: TimeGrid, max_points: int) -> None:
        self.grid, needed_s = grid, grid.duration_s / max_points
        spans_s = [grid.slot_s, *(s for s in _SPANS_S if s % grid.slot_s == 0)]
        self.spans_s = [s for s in spans_s if s >= needed_s] or [math.ceil(needed_s)]
        """The steps' length, and the longer ones that a page may take when it is zoomed out."""
        self.span_s = self.spans_s[0]
        local = grid.local_at(grid.t_start_s).to_numpy("datetime64[ms]")
        step = (local - local[0]) / np.timedelta64(1, "s") // self.span_s
        _, firsts, of_slot = np.unique(step, return_index=True, return_inverse=True)
        self.of_slot: Ints = of_slot
        self.counts = np.bincount(of_slot)
        self.edges = np.append(local[firsts], local.max() + 1000 * grid.slot_s)

    def means(self, values: Floats) -> Floats:
        """Along the last axis, passing over gaps. The last value is that at the horizon's end."""
        if values.shape[-1] == 1:
            return np.repeat(values, len(self.edges), axis=-1)
        if values.shape[-1] - self.grid.slots not in (0, 1):
            raise ValueError(f"{values.shape[-1]} values do not fit {self.grid.slots} slots")
        means = values[..., np.argsort(self.of_slot, kind="stable")]
        if len(self.counts) < self.grid.slots:
            firsts = np.cumsum(self.counts) - self.counts
            known = np.add.reduceat(~np.isnan(means), firsts, axis=-1, dtype=np.float64)
            sums = np.add.reduceat(np.nan_to_num(means), firsts, axis=-1)
            means = sums / np.where(known, known, np.nan)
        last = values if values.shape[-1] > self.grid.slots else means
        return np.concatenate([means, last[..., -1:]], axis=-1)

    @property
    def remark(self) -> str:
        """What a reader must know of the steps, if anything."""
        if self.span_s > self.grid.slot_s:
            return f"Means over {self.span_s / HOUR_S:g} h."
        repeats = "The hour that the clock repeats in autumn is the mean of both."
        return repeats * bool(self.counts.max() > 1)


def time_chart(
    title: str,
    unit: str,
    grid: TimeGrid,
    series: Sequence[Series],
    *,
    height: int = 260,
    name: str = "",
) -> Chart:
    """Lines and areas over a horizon. Series with only 0 or NaN are left out.

    On a page, dragging zooms all charts of the same horizon.
    """

    def draw(max_points: int) -> Figure:
        steps = TimeBins(grid, max_points)
        shown = [s for s in series if s.upper is not None or (np.abs(s.values) > _NEGLIGIBLE).any()]
        return figure(
            [trace for each in shown for trace in _traces(each, steps, label(unit))],
            steps.remark if shown else "0 throughout.",
            meta={"spans_ms": [1000 * span_s for span_s in steps.spans_s]},
            hovermode="x unified",
            xaxis=_time_axis(steps),
            yaxis={"rangemode": "tozero", "nticks": height // 22},
            yaxis2={"overlaying": "y", "range": [0, 1], "visible": False, "fixedrange": True},
        )

    return Chart(title, unit, height, draw, name)


def column_chart(
    title: str,
    unit: str,
    dates: Sequence[str],
    series: Mapping[str, tuple[ArrayLike, Colour]],
    axis: Figure,
    name: str,
) -> Chart:
    """Upright bars side by side at each date. `axis` says how Plotly is to spell the dates."""
    bars = [
        {"type": "bar", "name": label(words), "x": dates, "y": np.asarray(values).tolist()}
        | {"marker": {"color": COLOURS[colour]}, "yhoverformat": _form(np.asarray(values))}
        for words, (values, colour) in series.items()
    ]
    axis = axis | {"type": "date", "tickangle": 0, "fixedrange": True, "showspikes": False}
    return Chart(title, unit, 190, lambda _: figure(bars, hovermode="x unified", xaxis=axis), name)


def heat_map(
    title: str, unit: str, steps: TimeBins, rows: Sequence[str], values: Floats, name: str = ""
) -> Chart:
    """`values` is (rows, steps): blue above 0, red below, grey for NaN. Keep to some 300 rows."""
    height = max(min(len(rows) * 24, 420), len(rows))
    cells = {"x": steps.edges, "y": [*map(label, rows)], "z": values, **heat_colours(values, unit)}
    tip = f"%{{x}}<br>%{{y}}: %{{z:{_form(values)}}} {label(unit)}<extra></extra>"
    layout: Figure = _row_layout(steps, rows, height) | {"plot_bgcolor": "#e2ded7"}
    layout["yaxis"]["type"] = "category"
    trace = {"type": "heatmap", **cells, "hoverongaps": False, "hovertemplate": tip}
    return Chart(title, unit, height, lambda _: figure([trace], steps.remark, **layout), name)


def heat_colours(values: Floats, unit: str, power: float = 0.5) -> Figure:
    """A heat map's scale. With a `power` under 1, low values still show beside the highest."""
    lowest, highest = np.nanmin(values, initial=0), np.nanmax(values, initial=_NEGLIGIBLE)
    largest, depths = max(highest, -lowest), np.linspace(-1, 1, 21)
    levels = np.unique(np.clip(depths * abs(depths) * largest, lowest, highest))
    full = np.where(levels[:, None] < 0, [194, 73, 47], [23, 78, 140])
    shades = 255 + (full - 255) * (abs(levels[:, None]) / largest) ** power
    scale = [
        [float((level - lowest) / (highest - lowest)), "rgb({:.0f},{:.0f},{:.0f})".format(*shade)]
        for level, shade in zip(levels, shades, strict=True)
    ]
    return {"zmin": lowest, "zmax": highest, "colorscale": scale, "colorbar": colour_bar(unit)}


def gantt(
    title: str, grid: TimeGrid, rows: Sequence[str], bars: Sequence[Bar], kinds: dict[str, Colour]
) -> Chart:
    """Bars in named rows, coloured by `kinds`. Later kinds lie on top of earlier ones."""

    def trace(kind: str, own: list[Bar]) -> Figure:
        starts = grid.local_at([max(bar.start_s, 0) for bar in own])
        ends = grid.local_at([bar.end_s for bar in own])
        return {
            "type": "bar",
            "orientation": "h",
            "name": kind,
            "y": [int(bar.row) for bar in own],
            "base": [*map(str, starts)],
            "x": np.abs((ends - starts).total_seconds() * 1000).tolist(),
            "marker": {"color": COLOURS[kinds[kind]], "line": {"color": "white", "width": 0.5}},
            "hoverinfo": "text",
            "hovertext": [
                f"{label(rows[bar.row])}: {kind}, {start:%H:%M} to {end:%H:%M}"
                f"<br>{label(bar.remark)}"
                for bar, start, end in zip(own, starts, ends, strict=True)
            ],
        }

    traces = [trace(kind, own) for kind in kinds if (own := [b for b in bars if b.kind == kind])]
    height = len(rows) * (_ROW_PX if len(rows) > 40 else 22)
    layout = _row_layout(TimeBins(grid, 1), rows, height)
    return Chart(title, "", height, lambda _: figure(traces, barmode="overlay", **layout))


def _traces(series: Series, steps: TimeBins, unit: str) -> Iterator[Figure]:
    given, colour = np.atleast_1d(np.asarray(series.values, np.float64)), series.colour
    y, name, form = steps.means(given), label(series.name), _form(given)
    # A band's gaps would have slanted edges.
    is_joined = given.shape[-1] > steps.grid.slots and not (
        series.style == "band" and np.isnan(y).any()
    )
    line = {"color": COLOURS[colour], "width": 1.6, "shape": "linear" if is_joined else "hv"}
    trace: Figure = {"type": "scatter", "mode": "lines", "x": steps.edges, "y": y, "name": name}
    trace |= {"legendgroup": name, "line": line | {"width": 0}}

    def tip(value: str, words: str = "") -> Figure:
        return {"hovertemplate": f"{name}: {words}%{{{value}:{form}}} {unit}<extra></extra>"}

    if series.style == "shade":
        share = {"hovertemplate": f"{name}: %{{y:.0%}} of the time<extra></extra>"}
        yield trace | share | {"yaxis": "y2", "fill": "tozeroy", "fillcolor": tint(colour, 0.3)}
    elif series.style == "band":
        upper, band = steps.means(np.asarray(series.upper, np.float64)), {"stackgroup": name}
        yield trace | band | tip("y", "from ") | {"fill": "none", "showlegend": False}
        band |= {"fillcolor": tint(colour, 0.2)}
        yield trace | band | tip("customdata", "to ") | {"y": upper - y, "customdata": upper}
    elif series.style == "area":
        trace |= {"fillcolor": tint(colour, 0.75)}
        if (y > _NEGLIGIBLE).any() and (y < -_NEGLIGIBLE).any():
            above = {"stackgroup": "above", "y": np.maximum(y, 0), "customdata": y}
            yield trace | above | tip("customdata")
            below = {"stackgroup": "below", "y": np.minimum(y, 0)}
            yield trace | below | {"hoverinfo": "skip", "showlegend": False}
        else:
            yield trace | tip("y") | {"stackgroup": "above" if (y > _NEGLIGIBLE).any() else "below"}
    else:
        dash = {"dash": "5px,3px"} if series.style == "dashed" else {}
        yield trace | tip("y") | {"line": line | dash}


def _form(values: Floats) -> str:
    """Five digits of the largest, and two decimals or more."""
    largest = np.nanmax(np.abs(values), initial=_NEGLIGIBLE)
    return f",.{np.clip(4 - np.floor(np.log10(largest)), 2, 6):.0f}~f"


def _time_axis(steps: TimeBins) -> Figure:
    grid, (start, end) = steps.grid, steps.edges[[0, -1]]
    day = "%-d %b" if grid.start else "day %-j" * (grid.duration_s > DAY_S)
    if day and not grid.start:
        end -= (end - start) // 5000  # or the last midnight would be labelled as one more day
    forms = {
        DAY_S - 1: f"%H:%M\n{day}".strip(),
        27 * DAY_S: day,
        1e9: "%b\n%Y" if grid.start else day,
    }
    return {
        "type": "date",
        "range": [str(start), str(end)],
        "tickformatstops": [{"dtickrange": [0, 1000 * s], "value": it} for s, it in forms.items()],
        "hoverformat": f"{day} %H:%M".strip(),
        "tickangle": 0,
        "spikethickness": 1,
        "spikecolor": COLOURS["grey"],
    }


def _row_layout(steps: TimeBins, rows: Sequence[str], height: int) -> Figure:
    """Rows are labelled by annotations: a shortened tick would shorten the tip as well."""
    place = {"xref": "paper", "x": 0, "xanchor": "right", "xshift": -4, "showarrow": False}
    cut = [row if len(row) <= _LONGEST_LABEL else f"{row[: _LONGEST_LABEL - 1]}…" for row in rows]
    frame = {"linecolor": COLOURS["grey"], "mirror": True, "showgrid": False, "zeroline": False}
    has_room = height >= _ROW_PX * len(rows)
    return {
        "xaxis": _time_axis(steps) | frame,
        "yaxis": {"range": [len(rows) - 0.5, -0.5], "showticklabels": False, "ticks": ""} | frame,
        "margin": {"l": 8 * max([7, *map(len, cut)])} if has_room else {},
        "annotations": [
            place | {"y": y, "text": label(it)} for y, it in enumerate(cut) if has_room
        ],
    }
