"""What a report opens with: cost, saving, peak, solar share, and who falls short."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fleet_assets.reports import page
from fleet_assets.reports.page import KeyFigure, Section
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario import sentences
from fleet_assets.reports.text import number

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
    "base_load_kWh": "Base load",
    "pv_kWh": "PV available",
    "imported_kWh": "Imported",
    "exported_kWh": "Exported",
    "curtailed_kWh": "PV curtailed",
    "unserved_kWh": "Demand not served",
}


def answer_section(results: ReportedResults) -> Section:
    """The lead, the key figures, any warnings, and how near the optimum the schedule is."""
    row, money = results.summary, results.currency
    short, saving = int(row["vehicles_short"]), round(row["saving"], 2)
    is_like_for_like = sentences.extra_missing_kwh(row) <= 0 and not sentences.is_once_only(row)
    figures = [
        _compared("Cost", row["total_cost"], row["uncoordinated_cost"], money, ",.2f"),
        KeyFigure(
            "Saving" if saving >= 0 else "Extra cost",
            number(abs(saving)),
            money,
            _saving_remark(row),
            "good" if saving > 0 and is_like_for_like else "",
        ),
        _connection_figure(results),
        _supply_figure(results),
        *_emissions_figure(row),
        KeyFigure(
            "Fall short",
            f"{short:,}",
            f"of {row['vehicles']:,}" + " simulated" * bool(sentences.standing_for(row)),
            f"{sentences.kwh(row['shortfall_kWh'])} missing"
            if short
            else f"No {results.noun} lacks energy",
            "warning" if short else "",
        ),
    ]
    warnings = *sentences.warnings(row), *sentences.low_set_points(row)
    basis = " ".join(sentences.basis(results))
    return Section(
        "",
        [
            *(page.paragraph(doubt, kind="warning") for doubt in sentences.doubts(row["notes"])),
            page.paragraph(" ".join(sentences.lead(results)), kind="lead"),
            page.key_figures(figures),
            *(page.paragraph(warning, kind="warning") for warning in warnings),
            *([page.paragraph(basis)] if basis else []),
            page.paragraph(sentences.proof(row), kind="small"),
        ],
    )


def foresight_section(results: ReportedResults) -> Section:
    """For a replayed log: the schedule beside one with full foresight, and an uncoordinated one."""
    row, title = results.summary, "Without foresight"
    if pd.isna(row["foresight_cost"]):
        return Section(title, [])
    plans = {"As lived": "", "Full foresight": "foresight_", "Uncoordinated": "uncoordinated_"}
    figures = {
        f"Cost ({results.currency})": [row[f"{it or 'total_'}cost"] for it in plans.values()],
        "Shortfall (kWh)": [row[f"{it}shortfall_kWh"] for it in plans.values()],
        "Peak import (kW)": [row[f"{it}peak_import_kW"] for it in plans.values()],
    }
    how = (
        "The log is replayed as a controller would live it: it plans with the cars that are there, "
        "by what their drivers stated, and again whenever that proves wrong or a car arrives. Full "
        "foresight knows every session, price and load from the start. Uncoordinated charging "
        "keeps to no import limit. All three are scored against what really happened."
    )
    return Section(
        title, [page.paragraph(how), page.table(pd.DataFrame({"Plan": [*plans], **figures}))]
    )


def shortfall_section(results: ReportedResults) -> Section:
    """The largest shortfalls, if there are any."""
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
    if sentences.standing_for(results.summary):
        why += f" Each row is for one {results.noun}, not for all that it stands for."
    return Section("Who falls short", [page.paragraph(why), listed] if len(periods) else [])


def totals_section(results: ReportedResults) -> Section:
    """The horizon's costs and energies, without those that are 0."""
    row = results.summary.to_dict() | {
        name: results.site(column).sum() * results.grid.slot_hours
        for name, column in (("base_load_kWh", "base_load_kW"), ("pv_kWh", "PPV_kW"))
    }
    lines = [
        (label, row[name], unit)
        for names, unit in ((_COSTS, results.currency), (_ENERGIES, "kWh"))
        for name, label in names.items()
        if (pd.notna(row[name]) and round(row[name], 2)) or name in ("total_cost", "charged_kWh")
    ]
    return Section("Totals", [page.table(pd.DataFrame(lines, columns=["Item", "Amount", "Unit"]))])


def _compared(label: str, planned: float, uncoordinated: float, unit: str, form: str) -> KeyFigure:
    remark = f"Uncoordinated: {number(uncoordinated, form, unit)}"
    return KeyFigure(label, number(planned, form), unit, remark)


def _connection_figure(results: ReportedResults) -> KeyFigure:
    """Off the grid there is no peak import, and what counts is whether the supply suffices."""
    label, column, unit = "Peak import", "peak_import_kW", "kW"
    if not results.scenario.site.grid.connected:
        label, column, unit = "Demand not served", "unserved_kWh", "kWh"
    planned, uncoordinated = results.summary[[column, f"uncoordinated_{column}"]]
    return _compared(label, planned, uncoordinated, unit, ",.1f")


def _emissions_figure(row: "pd.Series[Any]") -> Iterator[KeyFigure]:
    if pd.notna(row["co2_kg"]):
        planned, uncoordinated = row[["co2_kg", "uncoordinated_co2_kg"]]
        unit, kg = ("t", 1000) if abs(planned) >= 10_000 else ("kg", 1)
        yield _compared("CO₂", planned / kg, uncoordinated / kg, unit, ",.1f")


def _supply_figure(results: ReportedResults) -> KeyFigure:
    row = results.summary
    if results.scenario.site.wind:
        remark = "PV and wind, of all that is generated or imported"
        return KeyFigure("Renewable share", number(row["renewable_share"], ".0%"), "", remark)
    remark = "No PV energy"
    if pd.notna(row["pv_self_consumption"]):
        remark = f"Of the load; {row['pv_self_consumption']:.0%} of the PV energy is used on site"
    return KeyFigure("Solar share", number(row["solar_share"], ".0%"), "", remark)


def _saving_remark(row: "pd.Series[Any]") -> str:
    if sentences.is_once_only(row):
        return "Once only, against uncoordinated charging"
    if (share := sentences.saved_share(row)) is not None:
        return f"{abs(share):.0%} of the uncoordinated cost"
    return "Against uncoordinated charging"
