"""comparison.html: all scenarios side by side, like with like."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from markupsafe import Markup

from fleet_assets.reports import page
from fleet_assets.reports.page import Link, Section
from fleet_assets.reports.scenario.sentences import standing_for
from fleet_assets.reports.sweeps import sweep_sections
from fleet_assets.reports.text import counted, in_natural_order, number
from fleet_assets.tables.stamp import Stamp

_FORMS = {"Solar share": ".0%"} | dict.fromkeys(
    ("Peak (kW)", "Shortfall (kWh)", "Not served (kWh)", "CO₂ (kg)"), ",.1f"
)
_MEANINGS = {
    "Cost if repeated": "that of a plan whose batteries end as they start.",
    "Added sizes": "the horizon's part of what sizing builds. It is not in the cost.",
}


def write_comparison(
    path: Path, rows: pd.DataFrame, stamp: Stamp, currencies: Mapping[str, str]
) -> None:
    """Write the page of `rows`, which is `scenario_comparison`.

    `currencies` has the scenarios whose file still loads.
    """
    rows = _prepared(in_natural_order(rows, "scenario"), currencies)
    links = [
        _link(label, path.parent / name / "report.html", stamp.inputs.get(name, ""))
        for name, label in zip(rows["scenario"], rows["label"], strict=True)
    ]
    rows["link"] = pd.Series(links, rows.index, object)
    alike = sorted((it for _, it in rows.groupby("like", sort=False)), key=len, reverse=True)
    sections = [_group(it["like"].iloc[0], it, _verdict(it)) for it in alike if len(it) > 1]
    if len(others := rows[~rows["like"].duplicated(keep=False)]):
        caution = "Each of these differs from all others in fleet size, horizon or currency."
        title = "Others" if sections else "Scenarios"
        sections.append(_group(title, others, [page.paragraph(caution)] * (len(rows) > 1)))
    warning = "Stale: its files or fleet-assets have changed since its run. Run it again."
    described = rows[["label", "description"]].set_axis(["Scenario", "Description"], axis=1)
    sections = [
        Section("", [page.paragraph(warning, kind="warning")] * bool(rows["stale"].any())),
        *sections,
        *sweep_sections(rows[rows["stale"] == 0]),
        Section("Descriptions", [page.table(described, max_rows=len(rows))] * bool(len(rows))),
        Section("Notes", [page.bullets(stamp.notes)] if stamp.notes else []),
    ]
    subtitle = f"{counted(len(rows), 'scenario')}. Savings are against uncoordinated charging."
    page.write_page(path, "Scenarios side by side", [subtitle], sections, stamp.fingerprint)


def _prepared(rows: pd.DataFrame, currencies: Mapping[str, str]) -> pd.DataFrame:
    """`like` is equal where costs can be compared, and `full_cost` is what they are ranked by."""
    rows = rows.assign(currency=[currencies.get(name, "own currency") for name in rows["scenario"]])
    repeated = rows["repeatable_cost"].where(rows["repeatable_shortfall_kWh"].notna())
    missing = rows[["vehicles_short", "unserved_kWh", "repeatable_shortfall_kWh"]]
    records = rows.to_dict("records")
    return rows.assign(
        label=[row["scenario"] + " (stale)" * row["stale"] for row in records],
        like=[_like(row, names_currency=rows["currency"].nunique() > 1) for row in records],
        repeated=repeated,
        full_cost=repeated.fillna(rows["total_cost"]) + rows["capital_cost"].fillna(0),
        lacks_energy=(missing > 0).any(axis=1),
    )


def _like(row: Mapping[Any, Any], *, names_currency: bool) -> str:
    start = f" from {row['start']:%Y-%m-%d %H:%M} UTC" if pd.notna(row["start"]) else ""
    currency = f", {row['currency']}" * names_currency
    who = counted(row["vehicles"], "vehicle") + standing_for(pd.Series(row))
    return f"{who}, {row['hours']:,g} h{start}{currency}"


def _group(title: str, rows: pd.DataFrame, opening: list[Markup]) -> Section:
    money = rows["currency"].iloc[0] if rows["currency"].nunique() == 1 else "own currency"
    is_alike = rows["like"].nunique() == 1 < len(rows)
    columns = {
        "Scenario": rows["link"],
        "Policy": rows["policy"],
        **({} if is_alike else {"Fleet and horizon": rows["like"]}),
        f"Cost ({money})": rows["total_cost"],
        f"Saving ({money})": rows["saving"],
        f"Cost if repeated ({money})": rows["repeated"],
        f"Added sizes ({money})": _above_0(rows["capital_cost"]),
        "Peak (kW)": rows["peak_import_kW"],
        "CO₂ (kg)": rows["co2_kg"],
        "Solar share": rows["solar_share"],
        "Fall short": rows["vehicles_short"],
        "Shortfall (kWh)": _above_0(rows["shortfall_kWh"]),
        "Not served (kWh)": _above_0(rows["unserved_kWh"]),
    }
    overview = pd.DataFrame(columns).dropna(axis="columns", how="all")
    blocks = [*opening, page.table(overview, _FORMS, max_rows=len(rows))]
    blocks += [
        page.paragraph(f"{header}: {meaning}", kind="small")
        for header, meaning in _MEANINGS.items()
        if f"{header} ({money})" in overview
    ]
    return Section(title, blocks + (_bars(rows, money) if is_alike else []))


def _link(label: str, report: Path, fingerprint: str) -> Link | str:
    """A report that could not be replaced shows other figures than its row."""
    if not report.is_file():
        return label
    with report.open("rb") as file:
        is_current = fingerprint.encode() in file.read(1000)
    href = f"{report.parent.name}/{report.name}"
    return Link(label, href) if is_current else f"{label} (its report is outdated)"


def _above_0(values: "pd.Series[float]") -> "pd.Series[float]":
    return values.where(values > 0)


def _verdict(rows: pd.DataFrame) -> list[Markup]:
    current = rows[rows["stale"] == 0]
    served = current[~current["lacks_energy"]]
    if len(current) < 2 or served.empty:
        return []
    best = served.iloc[served["full_cost"].argmin()]
    lead = (
        "Of those in which no energy is missing, "
        * (len(served) < len(current))
        + f"{best['scenario']} costs least{' if repeated' * bool(served['repeated'].notna().any())}"
        f"{', added sizes included' * bool(served['capital_cost'].any())}: "
        f"{number(best['full_cost'], unit=best['currency'])}."
    )
    return [page.paragraph(lead, kind="lead")]


def _bars(rows: pd.DataFrame, money: str) -> list[Markup]:
    compared = (
        ("Cost over the horizon", money, "total_cost", "uncoordinated_cost", ",.2f"),
        ("Peak import", "kW", "peak_import_kW", "uncoordinated_peak_import_kW", ",.1f"),
        ("CO₂", "kg", "co2_kg", "uncoordinated_co2_kg", ",.1f"),
    )
    return [
        page.bar_chart(
            title, unit, [*own["label"]], {"Planned": own[plan], "Uncoordinated": own[base]}, form
        )
        for title, unit, plan, base, form in compared
        if len(own := rows.dropna(subset=plan))
    ]
