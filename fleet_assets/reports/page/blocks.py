"""Text, key figures, tables and bars. A page of these alone does without Plotly's 5 MB."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal
from urllib.parse import quote

import numpy as np
import pandas as pd
from markupsafe import Markup
from numpy.typing import ArrayLike

from fleet_assets.reports.page.markup import Content, breakable, tag
from fleet_assets.reports.text import MISSING, number

Tone = Literal["", "good", "warning"]
_BAR_COLOURS = ("blue", "grey", "yellow", "green", "purple", "red")


@dataclass(frozen=True)
class KeyFigure:
    """A card with one large number."""

    label: str
    value: str
    unit: str = ""
    remark: str = ""
    tone: Tone = ""


@dataclass(frozen=True)
class Link:
    """A link to a file, by its path from the page. Call it for its markup."""

    text: str
    path: str

    def __call__(self) -> Markup:
        return tag("a", breakable(self.text), href=quote(self.path))


def paragraph(*content: Content, kind: Literal["", "lead", "small", "warning"] = "") -> Markup:
    """Text: large for the `lead`, grey if `small`, and in a red box as a `warning`."""
    return tag("p", content, kind=kind)


def bullets(items: Iterable[Content]) -> Markup:
    """A list."""
    return tag("ul", (tag("li", item) for item in items))


def folded(summary: str, *blocks: Markup) -> Markup:
    """Blocks that show on a click."""
    return tag("details", tag("summary", summary), blocks)


def key_figures(figures: Iterable[KeyFigure]) -> Markup:
    """A row of cards."""
    cards = (
        tag(
            "div",
            tag("dt", figure.label),
            tag("dd", figure.value, " ", tag("span", figure.unit), kind="value"),
            tag("dd", figure.remark),
            kind=figure.tone,
        )
        for figure in figures
    )
    return tag("dl", cards, kind="figures")


def table(
    frame: pd.DataFrame,
    forms: Mapping[str, str] | None = None,
    *,
    max_rows: int = 200,
    rest: str = "The tables hold them all.",
) -> Markup:
    """Column names are the headers, so give them units. `forms` are formats, such as ".0%".

    A column of text is set like numbers if `forms` names it. A cell may be a `Link`.
    """
    forms = {
        str(name): ",.2f" if values.dtype.kind == "f" else ",.0f"
        for name, values in frame.items()
        if values.dtype.kind in "fiu"
    } | dict(forms or {})
    names = [str(name) for name in frame.columns]
    head = tag("tr", (tag("th", name, kind="number" * (name in forms)) for name in names))
    rows = (
        tag("tr", (_cell(value, forms.get(name)) for name, value in zip(names, row, strict=True)))
        for row in frame.head(max_rows).itertuples(index=False)
    )
    shown = tag("div", tag("table", tag("thead", head), tag("tbody", rows)), kind="scroll")
    if len(frame) <= max_rows:
        return shown
    return shown + paragraph(f"The first {max_rows:,} of {len(frame):,} rows. {rest}", kind="small")


def _cell(value: Any, form: str | None) -> Markup:
    if isinstance(value, Link):
        return tag("td", value())
    if form is not None:
        return tag("td", value if isinstance(value, str) else number(value, form), kind="number")
    return tag("td", MISSING if pd.isna(value) else breakable(str(value)))


def bar_chart(
    title: str,
    unit: str,
    labels: Sequence[str],
    series: Mapping[str, ArrayLike],
    form: str = ",.2f",
    below_0: str = "green",
) -> Markup:
    """Horizontal bars from a common 0. Those of the first series turn `below_0` under it."""
    values = np.array([np.asarray(each, dtype=np.float64) for each in series.values()])
    lengths = np.nan_to_num(values)
    lowest = lengths.min(initial=0)
    span = (lengths.max(initial=0) - lowest) or 1
    colours = [_BAR_COLOURS[position % len(_BAR_COLOURS)] for position in range(len(series))]

    def bar(which: int, row: int) -> Markup:
        length = lengths[which, row]
        place = f"margin-left:{(min(length, 0) - lowest) / span:.2%};width:{abs(length) / span:.2%}"
        colour = below_0 if length < 0 and which == 0 else colours[which]
        fill = tag("i", style=f"{place};background:var(--{colour})")
        return tag("div", tag("div", fill), tag("span", number(values[which, row], form)))

    rows = (
        (tag("dt", breakable(label)), tag("dd", (bar(which, row) for which in range(len(series)))))
        for row, label in enumerate(labels)
    )
    keys = (
        tag("span", tag("i", style=f"--colour:var(--{colour})"), name)
        for name, colour in zip(series, colours, strict=True)
    )
    legend = tag("div", keys, kind="keys") if len(series) > 1 else ""
    return tag("figure", caption(title, unit), legend, tag("dl", rows, kind="bars"))


def caption(title: str, unit: str) -> Markup:
    """A chart's heading."""
    return tag("figcaption", title, " ", tag("span", unit))
