"""What all charts share: colours, layout, and users' text made safe for Plotly.

Figures are plain dicts of lists and arrays, since Plotly's classes are slow to import and to fill.
"""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from fleet_assets.reports.text import visible
from fleet_assets.settings.nesting import merged

Figure = dict[str, Any]
Colour = Literal["blue", "yellow", "green", "red", "purple", "grey", "ink", "teal", "brown", "pink"]

COLOURS = {
    "blue": "#2f6fb3",
    "yellow": "#e0a010",
    "green": "#1f8060",
    "red": "#c2492f",
    "purple": "#7d5ba6",
    "teal": "#3aa9b8",
    "brown": "#8a6238",
    "pink": "#d58bb0",
    "grey": "#9aa6b2",
    "ink": "#1c2733",
    "soft": "#5a6775",
    "rule": "#e1e6eb",
}
MAX_POINTS = 36_000
"""In a series. A leap year of quarter-hours fits."""

_ABOVE = {"x": 0, "xanchor": "left", "y": 1, "yanchor": "bottom"}
_LAYOUT = {
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": COLOURS["soft"]},
    "margin": {"l": 56, "r": 24, "t": 28, "b": 40},
    "showlegend": True,
    "legend": {"orientation": "h", "traceorder": "normal", "uirevision": "kept", **_ABOVE}
    | {"bgcolor": "rgba(0,0,0,0)"},
    "hoverlabel": {"bgcolor": "white", "bordercolor": COLOURS["grey"], "align": "left"}
    | {"namelength": -1, "font": {"color": COLOURS["ink"]}},
    "xaxis": {"showgrid": False, "zeroline": False, "ticks": "outside"}
    | {"tickcolor": COLOURS["grey"]},
    "yaxis": {"gridcolor": COLOURS["rule"], "zerolinecolor": COLOURS["grey"], "automargin": True}
    | {"fixedrange": True, "tickformat": ",~r", "ticklabelstandoff": 6},
}


@dataclass(frozen=True)
class Chart:
    """A block of a page, and a figure for a notebook."""

    title: str
    unit: str
    height: int
    """Of the plot itself in pixels, without its legend and axis."""
    draw: Callable[[int], Figure]
    """Takes the most points that a series may have, and returns the figure."""
    name: str = ""
    """What `Results.plot` calls it."""


def figure(traces: Sequence[Figure], remark: str = "", **layout: Any) -> Figure:
    """A Plotly figure in the shared style. `remark` is shown with it, and `layout` adds to it."""
    return {"data": [*traces], "layout": merged(_LAYOUT | {"meta": {"remark": remark}}, layout)}


def label(text: object) -> str:
    """Users' text for Plotly, which would read tags, `%{templates}` and `$formulas$` in it."""
    return html.escape(visible(text), quote=False).replace("%", "&#37;").replace("$", "&#36;")


def tint(colour: Colour, opacity: float) -> str:
    """A colour made translucent."""
    return f"rgba({','.join(map(str, bytes.fromhex(COLOURS[colour][1:])))},{opacity})"


def colour_bar(unit: str) -> Figure:
    """A thin key to a colour scale, above the plot at its right."""
    size = {"thickness": 8, "len": 190, "lenmode": "pixels", "outlinewidth": 0, "ypad": 14}
    ticks = {"nticks": 4, "ticksuffix": f" {label(unit)}", "showticksuffix": "last", "tickangle": 0}
    return {"orientation": "h", **_ABOVE, "x": 1, "xanchor": "right", **size, **ticks}


def switchable(
    views: Mapping[str, Sequence[Figure]], first: int = 0
) -> tuple[list[Figure], list[Figure]]:
    """The traces of all views, and the `updatemenus` that show one view at a time.

    `first` is the number in the figure of the first of these traces.
    """
    owners = [name for name, traces in views.items() for _ in traces]
    numbers = [*range(first, first + len(owners))]
    buttons = [
        {
            "label": it,
            "method": "restyle",
            "args": [{"visible": [o == it for o in owners]}, numbers],
        }
        for it in views
    ]
    menu = {"type": "buttons", "direction": "right", "buttons": buttons, "pad": {"b": 46}, **_ABOVE}
    return [it | {"visible": name == owners[0]} for name in views for it in views[name]], [menu]
