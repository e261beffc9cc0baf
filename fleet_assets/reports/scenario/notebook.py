"""A report's charts by name, as Plotly's own figures."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from fleet_assets.errors import InputError
from fleet_assets.reports.page import Chart, Picker
from fleet_assets.reports.page.figures import MAX_POINTS, label
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.report import SECTIONS
from fleet_assets.settings.nesting import merged


def chart_names(results: ReportedResults) -> list[str]:
    """Of the report's charts, in its order."""
    return [chart.name for chart, _ in _charts(results)]


def notebook_figure(results: ReportedResults, name: str, of: str | None) -> Any:
    """One chart, with its heading. `of` is the vehicle or the zone, where the page has a list."""
    from plotly.graph_objects import Figure

    found = (each for each in _charts(replace(results, picked=of)) if each[0].name == name)
    chart, picker = next(found, (None, None))
    if chart is None:
        names = ", ".join(chart_names(results))
        raise InputError(f"there is no plot '{name}'", f"Choose from: {names}.")
    if of is not None and picker is None:
        raise InputError(f"the plot '{name}' is not of one vehicle or zone", "Leave `of` out.")
    if of is not None and picker and picker.choices[0] != of:
        remedy = f"Name one of the tables', such as '{picker.choices[0]}'."
        raise InputError(f"there is no {picker.label.lower()} '{of}'", remedy)

    drawn = chart.draw(MAX_POINTS)
    for trace in drawn["data"] if picker else ():
        trace |= {k: trace[k][0] for k in ("y", "customdata") if k in trace and trace[k].ndim > 1}
    if picker and (period := picker.periods.get(picker.choices[0])):
        drawn["layout"]["xaxis"]["range"] = period
    zone = results.grid.timezone
    is_dated = bool(results.grid.start) and drawn["layout"]["xaxis"].get("type") == "date"
    about = [*(picker.choices[:1] if picker else ()), chart.unit, f"{zone} time" * is_dated]
    about.append(drawn["layout"]["meta"]["remark"])
    title = f"<b>{label(chart.title)}</b> {label(' · '.join(filter(None, about)))}"
    top = 190 if "updatemenus" in drawn["layout"] else 100
    layout = {
        "template": "none",
        "title": {"text": title, "font": {"size": 14}, "x": 0, "xref": "paper"},
        "height": max(chart.height, 260) + top + 40,
        "margin": {"t": top},
    }
    return Figure(drawn["data"], merged(drawn["layout"], layout))


def _charts(results: ReportedResults) -> Iterator[tuple[Chart, Picker | None]]:
    for block in (block for section in SECTIONS for block in section(results).blocks):
        if isinstance(block, Chart):
            yield block, None
        elif isinstance(block, Picker):
            yield from ((chart, block) for chart in block.charts)
