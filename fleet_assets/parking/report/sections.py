"""The sections of a study's page, for one stage at a time."""

from collections.abc import Iterable, Iterator
from typing import Any

import pandas as pd
from markupsafe import Markup

from fleet_assets.parking.report import sentences
from fleet_assets.parking.report.charts import (
    charger_gantt,
    margin_chart,
    occupancy_chart,
    transformer_chart,
)
from fleet_assets.parking.results.summary import day_weights
from fleet_assets.parking.rows import stage_grid
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.parking.tables import REASONS
from fleet_assets.reports import page
from fleet_assets.reports.page import Block, KeyFigure, Section
from fleet_assets.reports.text import counted, number, period
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import DAY_S, TimeGrid

_PEAK, _OVERLOAD = "Peak, kW", "Over the limit, min"
_ONE_DECIMAL = ("Requested, kWh", "Supplied, kWh", "Discharged, kWh", _PEAK, _OVERLOAD)
_FORMS = dict.fromkeys(_ONE_DECIMAL, ",.1f") | {"PV, kW": ",g", "Limit, kW": ",g"}


def stage_sections(study: Study, stage: Stage, tables: Frames) -> list[Section]:
    """The answer, then the typical days or the lots and drivers. `tables` hold the stage's rows."""
    row, grid = tables["parking_summary"].iloc[0], stage_grid(study, tables)
    times = tables["parking_requests"][["day", "request_id", "arrival_s", "departure_s"]]
    requests = tables["parking_assignments"].merge(times)
    stays = requests[requests["served"] == 1]
    currency = study.reports.currency
    answer = [
        *_answer(row, currency, _scope(study, stage, grid, tables["parking_lots"])),
        *_refusals(requests, tables, sentences.PERIODS[stage]),
    ]
    if stage == "planning":
        days = _days(study, grid, requests, tables)
        return [Section("Planning", answer), Section("Typical days", days)]
    return [
        Section("Operation", answer),
        Section("Lots", [*_lots(study, grid, stays, tables)]),
        Section("Drivers", [*_drivers(grid, requests, currency)]),
    ]


def _scope(study: Study, stage: Stage, grid: TimeGrid, lots: pd.DataFrame) -> Iterator[str]:
    if stage == "operation":
        yield f"The horizon is {period(grid)}."
    built = lots[lots["chargers"] > 0]
    ratings = dict(zip(built["charger_type"], built["power_kW"], strict=True))
    if rated := [f"{kind} {number(kw, ',g', 'kW')}" for kind, kw in ratings.items()]:
        yield f"Charger ratings: {', '.join(rated)}."
    if least := study.fleet.min_satisfaction:
        yield f"An accepted driver gets a minimum of {100 * least:g}% of the request."
    if stage == "planning" and study.planning and not study.planning.routing:
        yield "Each charger belongs to one vehicle, so others are refused even while it is idle."
    if study.has_one_car_per_day(stage):
        yield "Each charger takes one car a day, so others are refused even after that has left."


def _answer(row: "pd.Series[Any]", currency: str, scope: Iterable[str]) -> Iterator[Markup]:
    form, over = sentences.money_format(row), sentences.PERIODS[row["stage"]]
    net, built = number(row["net_revenue"], form), sentences.equipment(row)
    served, peak = f"{row['customers_served']:,.0f}", number(row["momentary_peak_kW"], ",.1f")
    warnings = [page.paragraph(text, kind="warning") for text in sentences.overload_warning(row)]
    satisfaction = number(row["satisfaction_rate"], ".1%")
    discharged = f"; {row['discharged_kWh']:,.0f} kWh discharged" * bool(row["discharged_kWh"])
    yield page.paragraph(
        f"Build {built}, for a net revenue of {net} {currency} a year."
        if row["stage"] == "planning"
        else f"Accept {served} of {counted(int(row['requests']), 'request')}, "
        f"for a net revenue of {net} {currency}.",
        kind="lead",
    )
    yield page.paragraph(" ".join(scope))
    yield page.key_figures(
        [
            KeyFigure("Net revenue", net, currency, over),
            KeyFigure("Customers served", served, remark=f"of {row['requests']:,.0f} {over}"),
            KeyFigure("Satisfaction rate", satisfaction, remark=sentences.satisfaction_remark(row)),
            KeyFigure("Energy supplied", f"{row['supplied_kWh']:,.0f}", "kWh", over + discharged),
            KeyFigure(
                "Peak load", peak, "kW", sentences.peak_remark(row), "warning" if warnings else ""
            ),
        ]
    )
    yield from warnings
    yield page.paragraph(
        sentences.proof(row), kind="warning" if row["status"] == "time_limit" else "small"
    )
    terms = sentences.revenue_terms(row)
    amounts = {"": [*terms.values()]}
    yield page.bar_chart("Revenue", f"{currency} {over}", [*terms], amounts, form, below_0="red")


def _refusals(requests: pd.DataFrame, tables: Frames, over: str) -> Iterator[Markup]:
    counts = pd.Series(day_weights(tables, requests)).groupby(requests["reason"]).sum()
    reasons = [reason for reason in REASONS if reason in counts]
    if reasons:
        columns = {"Why requests are refused": [REASONS[reason] for reason in reasons]}
        frame, header = pd.DataFrame(columns | {"Code": reasons}), f"Requests {over}"
        yield page.table(frame.assign(**{header: counts[reasons].array}), {header: ",.0f"})


def _days(study: Study, grid: TimeGrid, requests: pd.DataFrame, tables: Frames) -> list[Block]:
    power, limit_kw = tables["parking_power"], tables["parking_lots"]["transformer_kW"].iloc[0]
    weights = tables["parking_profiles"].groupby("day", sort=False)["weight_days"].first()
    sums = requests.assign(requests=1).groupby("day").sum(numeric_only=True)
    sums, flows = sums.reindex(weights.index, fill_value=0), power.groupby("day")
    margin = f"Margin earned, {study.reports.currency}/kWh"
    passed_on = tables["parking_profiles"]["price"] * power["total_Pc_kW"] * grid.slot_hours
    earned = sums["paid"] - passed_on.groupby(power["day"]).sum()
    by_day = {
        "Days a year": weights,
        "Requests": sums["requests"],
        "Served": sums["served"],
        "Supplied, kWh": sums["supplied_kWh"],
        "Discharged, kWh": sums["discharged_kWh"],
        margin: earned / sums["charged_kWh"],
        _OVERLOAD: flows["overload_minutes"].sum(),
        _PEAK: flows["momentary_peak_kW"].max(),
    }
    frame = pd.DataFrame(by_day, weights.index).reset_index(names="Day")
    remarks = [
        f"{n['served']:,} of {n['requests']:,} requests served" for n in sums.to_dict("records")
    ]
    charts = (
        occupancy_chart(grid, requests[requests["served"] == 1], tables),
        transformer_chart("Transformer load", grid, power, limit_kw),
        *margin_chart(grid, power, study),
    )
    return [
        page.Picker("Day", [*weights.index], remarks, charts),
        page.table(frame, {"Days a year": ".1f", margin: ".3f"} | _FORMS),
    ]


def _lots(study: Study, grid: TimeGrid, stays: pd.DataFrame, tables: Frames) -> Iterator[Block]:
    power, built = tables["parking_power"], tables["parking_lots"].groupby("lot", sort=False)
    lots = built[["pv_kW", "transformer_kW"]].first()
    sums = stays.groupby("lot").sum(numeric_only=True).reindex(lots.index, fill_value=0)
    by_lot = {
        "Chargers": built["chargers"].sum(),
        "PV, kW": lots["pv_kW"],
        "Customers served": sums["served"],
        "Supplied, kWh": sums["supplied_kWh"],
        f"Bills, {study.reports.currency}": sums["bill"],
        "Limit, kW": lots["transformer_kW"],
        _PEAK: power.groupby("lot")["momentary_peak_kW"].max(),
        _OVERLOAD: power.groupby("lot")["overload_minutes"].sum(),
    }
    frame = pd.DataFrame(by_lot, lots.index).reset_index(names="Lot")
    yield page.table(frame, _FORMS)
    yield from margin_chart(grid, power[power["lot"] == lots.index[0]], study)
    for lot, limit_kw in zip(lots.index, lots["transformer_kW"], strict=True):
        if by_lot["Chargers"][lot]:
            yield charger_gantt(lot, grid, stays, tables)
        yield transformer_chart(
            f"Transformer load of {lot}", grid, power[power["lot"] == lot], limit_kw
        )


def _drivers(grid: TimeGrid, requests: pd.DataFrame, currency: str) -> Iterator[Markup]:
    def clock(seconds: "pd.Series[float]") -> list[str]:
        form = "%a %H:%M" if grid.start and grid.duration_s > DAY_S + 3600 else "%H:%M"
        return [*grid.local_at(seconds).strftime(form)]

    stays, refused = (requests[requests["served"] == served] for served in (1, 0))
    if len(stays):
        bills = {
            "Request": stays["request_id"],
            "Lot": stays["lot"],
            "Charger": stays["charger"],
            "From": clock(stays["plug_in_s"]),
            "Until": clock(stays["departure_s"]),
            "Requested, kWh": stays["requested_kWh"],
            "Supplied, kWh": stays["supplied_kWh"],
            f"Paid, {currency}": stays["paid"],
            f"Credited, {currency}": stays["credited"],
            f"Bill, {currency}": stays["bill"],
        }
        yield page.table(pd.DataFrame(bills), _FORMS)
    if len(refused):
        reasons = {
            "Request": refused["request_id"],
            "From": clock(refused["arrival_s"]),
            "Until": clock(refused["departure_s"]),
            "Requested, kWh": refused["requested_kWh"],
            "Why": refused["reason"].map(REASONS),
        }
        table = page.table(pd.DataFrame(reasons), _FORMS)
        yield page.folded(counted(len(refused), "refused request"), table)
