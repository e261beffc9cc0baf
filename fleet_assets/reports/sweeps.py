"""A sweep's variants, drawn against the keys that their names spell out."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import cycle

import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import Block, Chart, Section
from fleet_assets.reports.page.figures import COLOURS, figure, label

_KEY = re.compile(r"__((?:(?!__)[\w.])+)=")
_LINE_COLOURS = ("blue", "yellow", "green", "purple", "red", "teal", "brown", "pink")


def sweep_sections(rows: pd.DataFrame) -> Iterator[Section]:
    """One for each sweep. `rows` are summaries with `currency`, `full_cost` and `lacks_energy`."""
    sweeps = defaultdict(list)
    for row in rows.to_dict("records"):
        stem, *parts = _KEY.split(row["scenario"])
        values = {f"{key}=": value for key, value in zip(parts[::2], parts[1::2], strict=True)}
        sweeps[stem, row["currency"], *values].append(row | values)
    for (stem, money, *keys), variants in sweeps.items():
        if keys and len(variants) > 1:
            yield Section(f"Sweep of {stem}", [*_charts(pd.DataFrame(variants), keys, money)])


def _charts(variants: pd.DataFrame, keys: list[str], money: str) -> Iterator[Block]:
    swept = [key for key in keys if variants[key].nunique() > 1]
    for key in swept:
        name, others = key.removesuffix("="), [other for other in swept if other != key]
        # As a name spells them, 1e-05 and -5 are not in order.
        numbers = pd.to_numeric(variants[key], errors="coerce")
        values = variants[key].map(label) if numbers.isna().any() else numbers
        rows = variants.assign(x=values, line="").sort_values("x", kind="stable")
        for other in others:
            rows["line"] += " " + other + rows[other]
        if name.endswith("co2_price_per_tonne") and rows["co2_kg"].notna().all():
            front = rows.assign(x=rows["co2_kg"])
            yield _lines("Cost against CO₂", money, front, "CO₂ in kg", "full_cost")
        yield _lines(f"Cost by {name}", money, rows, name, "full_cost")
        yield _lines(f"Peak import by {name}", "kW", rows, name, "peak_import_kW")
    about = "Costs include added sizes, and are those of a horizon that repeats."
    about += " Hollow marks: energy is missing." * bool(variants["lacks_energy"].any())
    yield page.paragraph(about, kind="small")


def _lines(title: str, unit: str, rows: pd.DataFrame, x_title: str, column: str) -> Chart:
    """One line for each combination of the other keys."""
    is_number = rows["x"].dtype.kind in "fi"
    tip = f"%{{text}}<br>{label(x_title)}: %{{x}}<br>%{{y:,.2f}} {label(unit)}<extra></extra>"
    traces = [
        {
            "type": "scatter",
            "mode": "lines+markers" if is_number else "markers",
            "name": label(name).strip(),
            "x": own["x"].tolist(),
            "y": own[column].round(4).tolist(),  # or a level line is zoomed to its rounding
            "text": [*map(label, own["scenario"])],
            "hovertemplate": tip,
            "line": {"color": COLOURS[colour], "width": 1.6},
            "marker": {
                "size": 9,
                "symbol": ["circle" + "-open" * it for it in own["lacks_energy"]],
            },
            "showlegend": 1 < rows["line"].nunique() <= len(_LINE_COLOURS),
        }
        for (name, own), colour in zip(rows.groupby("line", sort=False), cycle(_LINE_COLOURS))
    ]
    axis = {"type": "linear" if is_number else "category", "automargin": True, "fixedrange": True}
    drawn = figure(traces, xaxis=axis | {"title": {"text": label(x_title)}})
    return Chart(title, unit, 200, lambda _: drawn)
