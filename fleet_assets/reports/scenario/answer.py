"""What a report opens with: cost, saving, peak, solar share, and who falls short."""

from dataclasses import replace
from typing import Any

import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import KeyFigure, Section
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import counted, number
from fleet_assets.timegrid import DAY_S, HOUR_S

_SHORTFALLS_SHOWN = 10
_COSTS = {
    "grid_cost": "Imports less exports",
    "peak_cost": "Charge on the peak",
    "pv_cost": "PV energy",
    "wear_cost": "Battery wear",
    "component_cost": "Fuel and other running costs",
    "external_cost": "Charging on the road",
    "total_cost": "Total cost",
    "capital_cost": "Added sizes, for this horizon; not in the total",
}
_ENERGIES = {
    "charged_kWh": "Charged, at the plug",
    "discharged_kWh": "Discharged, at the plug",
    "imported_kWh": "Imported",
    "exported_kWh": "Exported",
    "curtailed_kWh": "PV curtailed",
    "unserved_kWh": "Demand not served",
}


def scope(results: ReportedResults) -> str:
    grid = results.grid
    period = "a typical day" if grid.duration_s == DAY_S else f"{grid.duration_s / HOUR_S:,g} h"
    if results.scenario.sizing.typical_days:
        period = counted(grid.duration_s // DAY_S, "weighted typical day")
    if grid.start is not None:
        whole = replace(grid, slot_s=grid.duration_s, slots=1)
        period = f"{' to '.join(whole.boundary_labels())} ({grid.timezone})"
    return (
        f"{counted(len(results.ids), results.noun)} · {period} · "
        f"{grid.slot_s // 60}-minute slots · policy {results.summary['policy']}"
    )


def answer_section(results: ReportedResults) -> Section:
    row, money = results.summary, results.currency
    short, saving = int(row["vehicles_short"]), round(row["saving"], 2)
    figures = [
        KeyFigure(
            "Cost",
            number(row["total_cost"]),
            money,
            f"Uncoordinated: {number(row['uncoordinated_cost'], unit=money)}",
        ),
        KeyFigure(
            "Saving" if saving >= 0 else "Extra cost",
            number(abs(saving)),
            money,
            _saved_share(row),
            "good" if saving > 0 and not _is_bought_with_shortfall(row) else "",
        ),
        KeyFigure(
            "Peak import",
            number(row["peak_import_kW"], ",.1f"),
            "kW",
            f"Uncoordinated: {number(row['uncoordinated_peak_import_kW'], ',.1f', 'kW')}",
        ),
        KeyFigure("Solar share", number(row["solar_share"], ".0%"), "", _solar_remark(row)),
        KeyFigure(
            "Fall short",
            f"{short:,}",
            f"of {row['vehicles']:,}",
            f"{_kwh(row['shortfall_kWh'])} missing" if short else "No energy is missing",
            "warning" if short else "",
        ),
    ]
    lead = page.paragraph(f"{_cost_sentence(row, money)} {_supply_sentence(results)}", kind="lead")
    blocks = [lead, page.key_figures(figures)]
    if _is_bought_with_shortfall(row):
        extra_kwh = row["shortfall_kWh"] - row["uncoordinated_shortfall_kWh"]
        warning = (
            f"This schedule leaves {_kwh(extra_kwh)} more unsupplied than uncoordinated charging. "
            "Missing energy is not in the cost, so the two do not compare like for like."
        )
        blocks.append(page.paragraph(warning, kind="warning"))
    if row["unserved_kWh"] > 0:
        unserved = f"The site leaves {_kwh(row['unserved_kWh'])} of its demand unserved."
        blocks.append(page.paragraph(f"{unserved} That is not in the cost.", kind="warning"))
    return Section("", [*blocks, page.paragraph(_proof(row), kind="small")])


def shortfall_section(results: ReportedResults) -> Section:
    periods = results.tables["shortfalls"]
    headers = {
        "vehicle_id": results.noun.capitalize(),
        "when": "When",
        "shortfall_kWh": "Missing (kWh)",
    }
    listed = page.table(
        periods[[*headers]].rename(columns=headers),
        {"Missing (kWh)": ",.3f"},
        max_rows=_SHORTFALLS_SHOWN,
        rest="The largest come first; the shortfalls table has them all.",
    )
    why = "Energy that is needed for driving or wanted at departure, and is not supplied."
    return Section("Who falls short", [page.paragraph(why), listed] if len(periods) else [])


def totals_section(results: ReportedResults) -> Section:
    row = results.summary
    lines = [
        (label, row[name], unit)
        for names, unit in ((_COSTS, results.currency), (_ENERGIES, "kWh"))
        for name, label in names.items()
        if (pd.notna(row[name]) and round(row[name], 2))
        or name in ("total_cost", "charged_kWh", "imported_kWh")
    ]
    return Section("Totals", [page.table(pd.DataFrame(lines, columns=["Item", "Amount", "Unit"]))])


def _kwh(value: float) -> str:
    return number(value, ",.1f" if value >= 1 else ".2g", "kWh")


def _is_bought_with_shortfall(row: "pd.Series[Any]") -> bool:
    return bool(row["shortfall_kWh"] > row["uncoordinated_shortfall_kWh"] + 0.01)


def _saved_share(row: "pd.Series[Any]") -> str:
    # A share of a cost near or below zero would mislead.
    if row["uncoordinated_cost"] >= 0.01 and row["total_cost"] >= 0:
        return f"{abs(row['saving']) / row['uncoordinated_cost']:.0%} of the uncoordinated cost"
    return "Against uncoordinated charging"


def _solar_remark(row: "pd.Series[Any]") -> str:
    if pd.isna(row["pv_self_consumption"]):
        return "No PV energy"
    return f"Of the load; {row['pv_self_consumption']:.0%} of the PV energy is used on site"


def _cost_sentence(row: "pd.Series[Any]", money: str) -> str:
    cost, saving = round(row["total_cost"], 2), round(row["saving"], 2)
    opening = f"This schedule {'earns' if cost < 0 else 'costs'} {number(abs(cost), unit=money)}"
    yardstick = "uncoordinated charging, where everyone charges on plugging in"
    if saving == 0:
        return f"{opening}, the same as {yardstick}."
    if cost < 0:
        compared = "better" if saving > 0 else "worse"
    else:
        compared = "less" if saving > 0 else "more"
    return f"{opening}. That is {number(abs(saving), unit=money)} {compared} than {yardstick}."


def _supply_sentence(results: ReportedResults) -> str:
    short = int(results.summary["vehicles_short"])
    if not short:
        return f"Every {results.noun} gets the energy that it needs." if results.ids else ""
    missing = _kwh(results.summary["shortfall_kWh"])
    return f"{counted(short, results.noun)} fall{'s' * (short == 1)} short, by {missing} in all."


def _proof(row: "pd.Series[Any]") -> str:
    objective = f"objective {number(row['objective'], ',.4f')}"
    if pd.isna(row["lower_bound"]):
        claim = f"Not proven optimal: this method gives no bound ({objective})."
        if row["status"] == "optimal":
            claim = f"Optimal for this policy, by the solver's own account ({objective})."
    else:
        verdict = "Proven optimal" if row["status"] == "optimal" else f"Within {row['gap']:.2%}"
        verdict += " for this policy" if row["status"] == "optimal" else " of the optimum"
        claim = f"{verdict}: {objective}, lower bound {number(row['lower_bound'], ',.4f')}."
    solver = f"Solver: {row['solver']}, {row['solve_seconds']:,.2f} s."
    return f"{claim} {solver} The schedule passed its audit."
