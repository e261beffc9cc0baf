"""Charts over time. Python packs their numbers; the page's script draws them."""

import base64
import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from markupsafe import Markup
from numpy.typing import ArrayLike

from fleet_assets.arrays import Floats
from fleet_assets.reports.page.blocks import caption
from fleet_assets.reports.page.markup import tag
from fleet_assets.reports.text import visible
from fleet_assets.timegrid import TimeGrid

Colour = Literal["blue", "yellow", "green", "red", "purple", "grey", "ink", "teal", "brown", "pink"]

MAX_POINTS = 36_000
"""A leap year of quarter-hours fits. Longer series are stored as means over several slots."""
_DUST = 1e-5


@dataclass(frozen=True)
class Series:
    name: str
    values: ArrayLike
    """One number; one for each slot (steps); or one for each boundary (joined by lines).
    Inside a `picker`, a row of these for each choice."""
    colour: Colour = "blue"
    style: Literal["line", "dashed", "area", "band", "shade"] = "line"
    """Areas stack, up or down by their sign. A shade tints slots by a share from 0 to 1."""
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


def time_chart(
    title: str, unit: str, grid: TimeGrid, series: Sequence[Series], *, height: int = 260
) -> Markup:
    """Dragging zooms all charts of the same period. Series with only 0 or NaN are left out."""
    packed = [
        {
            "name": visible(each.name),
            "colour": each.colour,
            "style": each.style,
            **_packed(each.values, grid),
            "upper": None if each.upper is None else _packed(each.upper, grid),
        }
        for each in series
        if each.upper is not None or (np.abs(each.values) > _DUST).any()
    ]
    return _chart("time", title, unit, grid, height=height, series=packed)


def heat_map(title: str, unit: str, grid: TimeGrid, rows: Sequence[str], values: Floats) -> Markup:
    """`values` is (rows, T): blue above 0, red below, grey for NaN. Keep to some 300 rows."""
    return _chart("heat", title, unit, grid, rows=[*map(visible, rows)], **_packed(values, grid))


def gantt(
    title: str, grid: TimeGrid, rows: Sequence[str], bars: Sequence[Bar], kinds: dict[str, Colour]
) -> Markup:
    """Later bars lie on top of earlier ones."""
    listed = [
        [int(bar.row), float(bar.start_s), float(bar.end_s), bar.kind, visible(bar.remark)]
        for bar in bars
    ]
    used = {kind: colour for kind, colour in kinds.items() if any(b.kind == kind for b in bars)}
    return _chart("gantt", title, "", grid, rows=[*map(visible, rows)], bars=listed, kinds=used)


def picker(label: str, choices: Sequence[str], remarks: Sequence[str], *charts: Markup) -> Markup:
    """Time charts that show one row of their series at a time, with that choice's remark."""
    data = _data(label=label, choices=[*map(visible, choices)], remarks=[*map(visible, remarks)])
    return tag("div", data, charts, kind="picker")


def _chart(kind: str, title: str, unit: str, grid: TimeGrid, **content: Any) -> Markup:
    data = _data(kind=kind, title=visible(title), unit=visible(unit), axis=_axis(grid), **content)
    return tag("figure", caption(title, unit), data, kind="chart")


def _data(**content: Any) -> Markup:
    # With no "<" left, no text can end the element.
    text = json.dumps(content, separators=(",", ":")).replace("<", "\\u003c")
    return tag("script", Markup(text), type="application/json")


def _slots_per_point(grid: TimeGrid) -> int:
    return -(-grid.slots // MAX_POINTS)


def _axis(grid: TimeGrid) -> dict[str, Any]:
    """`clocks` says from which second on the local clock is how far ahead of the count."""
    clocks = [[0, 0]]
    if grid.start is not None:
        local = grid.local_times
        ahead_s = local.to_numpy("datetime64[s]").astype(np.int64) - grid.t_start_s
        changes = np.flatnonzero(np.diff(ahead_s, prepend=ahead_s[0] - 1))
        clocks = np.column_stack([grid.t_start_s[changes], ahead_s[changes]]).tolist()
    return {
        "slot": grid.slot_s,
        "step": grid.slot_s * _slots_per_point(grid),
        "duration": grid.duration_s,
        "dated": grid.start is not None,
        "clocks": clocks,
    }


def _packed(values: ArrayLike, grid: TimeGrid) -> dict[str, Any]:
    """As single-precision bytes, which take a twentieth of the time of decimal text."""
    rows = np.atleast_2d(np.asarray(values, dtype=np.float64))
    at_boundaries, every = rows.shape[1] == grid.slots + 1, _slots_per_point(grid)
    if rows.shape[1] not in (1, grid.slots, grid.slots + 1):
        raise ValueError(f"{rows.shape[1]} values do not fit {grid.slots} slots")
    if every > 1 and rows.shape[1] > 1:
        edges = np.append(np.arange(0, grid.slots, every), grid.slots)
        if at_boundaries:
            rows = rows[:, edges]
        else:
            rows = np.add.reduceat(rows, edges[:-1], axis=1) / np.diff(edges)
    data = base64.b64encode(rows.astype("<f4").tobytes()).decode()
    return {"data": data, "width": rows.shape[1], "joined": at_boundaries}
