"""The plans so far, one beside the other."""

import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import Colour, Section
from fleet_assets.reports.page.charts import column_chart
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import counted

_Bars = dict[str, tuple["pd.Series[float]", Colour]]


def history_section(results: ReportedResults) -> Section:
    """Cost, peak and energy of each date that the scenario has planned, if there are several."""
    plans = results.tables.get("plan_history", pd.DataFrame({"start": []})).dropna(subset="start")
    if len(plans) < 2:
        return Section("Plans so far", [])
    starts = plans["start"].dt.tz_convert(results.grid.timezone).dt.tz_localize(None)
    form = "%a %-d %b" if (starts == starts.dt.normalize()).all() else "%-d %b %H:%M"
    dates = [*starts.dt.strftime("%Y-%m-%d %H:%M")]
    ticks = dates[:: 1 + len(dates) // 6]
    axis = {"tickvals": ticks, "tickformat": form, "hoverformat": f"{form} %Y"}

    def compared(planned: str, uncoordinated: str, colour: Colour) -> _Bars:
        return {
            "Planned": (plans[planned], colour),
            "Uncoordinated": (plans[uncoordinated], "grey"),
        }

    costs = compared("total_cost", "uncoordinated_cost", "blue")
    peaks = compared("peak_import_kW", "uncoordinated_peak_import_kW", "purple")
    energies: _Bars = {
        "Charged": (plans["charged_kWh"], "blue"),
        "Shortfall": (plans["shortfall_kWh"], "red"),
    }
    about = (
        f"{counted(len(plans), 'plan')}, each at its start and with the figures of its whole "
        "horizon. They are what was planned, not what a meter read."
    )
    return Section(
        "Plans so far",
        [
            page.paragraph(about),
            column_chart("Cost", results.currency, dates, costs, axis, "history_cost"),
            column_chart("Peak import", "kW", dates, peaks, axis, "history_peak"),
            column_chart("Energy", "kWh", dates, energies, axis, "history_energy"),
        ],
    )
