"""The section on the project's years: its figures, each component's part, and the cash flows."""

import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import Chart, KeyFigure, Section
from fleet_assets.reports.page.figures import COLOURS, figure
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import counted, number
from fleet_assets.timegrid import DAY_S

_BEYOND_THE_SCHEDULE = (
    " Unlike the schedule's cost, these figures count purchases, maintenance, costs per km and "
    "customers' revenue. Maintenance is paid at the start of each year."
)
_COSTS = {
    "capex": "Capex",
    "maintenance": "Maintenance a year",
    "running_cost": "Running cost a year",
    "revenue": "Revenue a year",
    "replacements": "Replacements, discounted",
    "NPC": "NPC",
    "NPV": "NPV",
}
_FLOWS = {
    "capex": "Capex",
    "replacements": "Replacements",
    "maintenance": "Maintenance",
    "running_cost": "Running cost",
    "revenue": "Revenue",
    "net": "Net",
    "discounted": "Net, discounted",
}


def economics_section(results: ReportedResults) -> Section:
    """Only for a site with components, or a scenario that sets economics, sizing or costs."""
    if not results.scenario.asks_about_years:
        return Section("Economics", [])
    rows, money = results.tables["site_economics"], results.currency
    parts = rows.iloc[:-1]
    priced = rows.assign(LCOE=rows["LCOE"].where(rows["NPC"] != 0))
    shown = priced[["component", *_COSTS, "LCOE"]].rename(
        columns=_COSTS | {"component": f"Component, in {money}", "LCOE": "LCOE per kWh"}
    )
    flows = results.tables["cash_flows"].query("component == 'total'")
    by_year = flows[["year", *_FLOWS]].rename(columns=_FLOWS | {"year": "Year"})
    return Section(
        "Economics",
        [
            page.paragraph(_basis(results), _BEYOND_THE_SCHEDULE),
            page.key_figures(_figures(rows, money)),
            page.bar_chart(
                "Net present cost",
                money,
                [*map(str, parts["component"])],
                {"": parts["NPC"]},
                ",.0f",
            ),
            page.table(shown, dict.fromkeys(_COSTS.values(), ",.0f") | {"LCOE per kWh": ",.3f"}),
            _cash_flow_chart(flows, money),
            page.folded(
                f"Cash flows by year, in {money}",
                page.table(by_year, dict.fromkeys(_FLOWS.values(), ",.0f")),
            ),
        ],
    )


def _cash_flow_chart(flows: pd.DataFrame, money: str) -> Chart:
    balance = flows["discounted"].cumsum().to_numpy()
    bars = {
        "type": "bar",
        "x": flows["year"].tolist(),
        "y": balance.tolist(),
        "marker": {"color": [COLOURS["red" if each < 0 else "blue"] for each in balance]},
        "hovertemplate": "Year %{x}: %{y:,.0f}<extra></extra>",
    }
    years = {"tickprefix": "Year ", "dtick": -(-len(flows) // 5), "fixedrange": True}
    drawn = figure([bars], showlegend=False, xaxis=years)
    return Chart("Discounted cash flow, added up", money, 200, lambda _: drawn, "cash_flow")


def _basis(results: ReportedResults) -> str:
    settings, days = results.scenario.economics, results.grid.duration_s / DAY_S
    over = f"Over {counted(settings.project_years, 'year')} at a WACC of {100 * settings.wacc:g}%."
    if results.scenario.sizing.typical_days:
        return f"{over} The typical days stand for each year, by their weights."
    if days >= 365:
        return f"{over} Each year repeats the horizon, scaled to 365 days."
    return (
        f"{over} Each year repeats this horizon of {days:.3g} day{'s' * (days != 1)}, so the "
        "figures hold only as far as its weather and prices are those of a whole year."
    )


def _figures(rows: pd.DataFrame, money: str) -> list[KeyFigure]:
    total = rows.iloc[-1]
    payback = f"Pays back in {total['payback_years']:,.1f} years, undiscounted"
    if pd.isna(total["payback_years"]):
        payback = "Revenue does not repay it. For savings, compare two scenarios' NPV"
    if not total["capex"]:
        payback = "Nothing is bought at the start"
    without_vehicles = number(total["LCOE_without_vehicles"], ",.3f")
    return [
        KeyFigure("Capex", number(total["capex"], ",.0f"), money, "Bought at the start"),
        KeyFigure(
            "Net present cost",
            number(total["NPC"], ",.0f"),
            money,
            f"As an annuity: {number(total['annuity'], ',.0f', money)} a year",
        ),
        KeyFigure(
            "Net present value",
            number(total["NPV"], ",.0f"),
            money,
            "Revenue less all costs",
            "good" if total["NPV"] > 0 else "",
        ),
        KeyFigure(
            "LCOE",
            number(total["LCOE"], ",.3f"),
            f"{money}/kWh",
            f"All costs per kWh delivered. Without those of vehicles: {without_vehicles}",
        ),
        KeyFigure("IRR", number(total["IRR"], ".1%"), "", payback),
    ]
