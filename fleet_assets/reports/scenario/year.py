"""What a long horizon leads with: its months, and a calendar of its days."""

import numpy as np
import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import Chart, Colour, Section
from fleet_assets.reports.page.charts import column_chart, heat_colours
from fleet_assets.reports.page.figures import figure, label, switchable
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import WEEKDAY_LABELS
from fleet_assets.timegrid import DAY_S

_LONG_S = 32 * DAY_S
_CHARGED, _PV, _IMPORTED = "Charged (kWh)", "PV available (kWh)", "Imported (kWh)"
_PEAK = "Peak import (kW)"
_BAR_COLOURS: dict[str, Colour] = {_CHARGED: "blue", _PV: "yellow", _IMPORTED: "purple"}


def is_long(results: ReportedResults) -> bool:
    """Whether the horizon is dated and lasts more than a month."""
    return results.grid.start is not None and results.grid.duration_s >= _LONG_S


def by_period(results: ReportedResults, period: str) -> pd.DataFrame:
    """Energies, the grid's cost and peaks for each local month ("M") or day ("D")."""
    site, periods = results.site, results.grid.local_times.to_period(period)
    amounts = {_CHARGED: site("total_Pc_kW"), _PV: site("PPV_kW")}
    peaks = {}
    if results.scenario.site.grid.connected:
        cost = site("P_imp_kW") * site("C_buy") - site("P_exp_kW") * site("C_sell")
        amounts |= {_IMPORTED: site("P_imp_kW"), "Exported (kWh)": site("P_exp_kW")}
        amounts[f"Grid cost ({results.currency})"] = cost
        peaks = {_PEAK: site("P_imp_kW"), "Uncoordinated peak (kW)": site("uncoordinated_P_imp_kW")}
    sums = pd.DataFrame(amounts).groupby(periods).sum() * results.grid.slot_hours
    return sums.join(pd.DataFrame(peaks, range(len(periods))).groupby(periods).max())


def months_section(results: ReportedResults) -> Section:
    """For a long horizon: bars and a table by month, and the calendar."""
    if not is_long(results):
        return Section("Months", [])
    months = by_period(results, "M")
    named = months.rename(index=lambda month: month.strftime("%b\N{NO-BREAK SPACE}%Y"))
    about = "The grid cost is imports less exports, without peak charges and other costs."
    return Section(
        "Months",
        [
            _energy_bars(months),
            _calendar(by_period(results, "D")),
            page.table(named.reset_index(names="Month"), dict.fromkeys(map(str, months), ",.0f")),
            *([page.paragraph(about, kind="small")] if _PEAK in months else []),
        ],
    )


def _energy_bars(months: pd.DataFrame) -> Chart:
    bars = {
        header.removesuffix(" (kWh)"): (months[header], colour)
        for header, colour in _BAR_COLOURS.items()
        if header in months and months[header].any()
    }
    dates, axis = [*map(str, months.index)], {"tickformat": "%b\n%Y", "hoverformat": "%B %Y"}
    return column_chart("Energy in each month", "kWh", dates, bars, axis, "months")


def _calendar(days: pd.DataFrame) -> Chart:
    """A column for each week, and a row for each day of the week."""
    dates = pd.PeriodIndex(days.index).to_timestamp()
    week, weekday = np.divmod(np.arange(len(dates)) + dates[0].weekday(), 7)
    mondays = pd.date_range(
        dates[0] - pd.Timedelta(days=weekday[0]), periods=week[-1] + 2, freq="7D"
    )
    names = np.full((7, week[-1] + 1), "", dtype=object)
    names[weekday, week] = dates.strftime("%a %d %b %Y")
    views = {}
    for header in (h for shown in ("Grid cost", _PEAK, _CHARGED) for h in days.filter(like=shown)):
        values, (name, unit) = np.full(names.shape, np.nan), str(header)[:-1].split(" (", 1)
        values[weekday, week] = days[header]
        cells = {"x": [*mondays.strftime("%Y-%m-%d")], "y": WEEKDAY_LABELS, "z": values}
        tip = f"%{{text}}<br>{name}: %{{z:,.1f}} {label(unit)}<extra></extra>"
        style = {"xgap": 1, "ygap": 1, "hoverongaps": False, **heat_colours(values, unit, power=1)}
        views[name] = [
            {"type": "heatmap", **cells, "text": names.tolist(), "hovertemplate": tip, **style}
        ]
    traces, menus = switchable(views)
    drawn = figure(
        traces,
        updatemenus=menus,
        xaxis={"type": "date", "tickformat": "%b\n%Y", "tickangle": 0, "fixedrange": True},
        yaxis={"autorange": "reversed", "showgrid": False},
    )
    return Chart("Calendar of the days", "", 200, lambda _: drawn, "calendar")
