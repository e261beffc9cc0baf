"""results.xlsx: which sheets a scenario has, and what they hold."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.year import by_period, is_long
from fleet_assets.reports.sheets import Sheet, table_sheet, unit_of, write_workbook
from fleet_assets.reports.text import settings_frame
from fleet_assets.tables.ageing import BATTERY_AGEING
from fleet_assets.tables.rentals import RENTAL_REQUESTS
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS
from fleet_assets.tables.series import series_of
from fleet_assets.tables.sessions import SESSION_RESULTS
from fleet_assets.tables.site import CASH_FLOWS, COMPONENT_SIZES, PEAK_CHARGES, SITE_ECONOMICS
from fleet_assets.tables.summaries import SCENARIO_SUMMARY, SHORTFALLS
from fleet_assets.tables.zones import ZONE_RESULTS, ZONE_SUMMARY

PERIODS_BY_DEFAULT = 2000
MAX_ZONE_ROWS = 100_000


def write_results(path: Path, results: ReportedResults) -> list[str]:
    """Write a scenario's workbook, and return sentences on what it leaves out."""
    tables, clock = results.tables, np.array(results.grid.boundary_labels(), dtype=object)
    site = tables["optimization_results"].copy()
    site.insert(0, "local_time", clock[:-1])
    set_points, left_out = _set_points(results, clock)
    zones, more_left_out = _zones(results, clock)
    left_out += more_left_out
    sheets = [
        _summary(results),
        *_months(results),
        table_sheet("Site", OPTIMIZATION_RESULTS, site, results.currency),
        table_sheet("Vehicles", SESSION_RESULTS, tables["session_results"], results.currency),
        *set_points,
        *zones,
        *_component_sheets(results, clock),
        *(
            table_sheet(title, table, tables[table.name])
            for title, table in (("Requests", RENTAL_REQUESTS), ("Ageing", BATTERY_AGEING))
            if len(tables[table.name])
        ),
        table_sheet("Shortfalls", SHORTFALLS, tables["shortfalls"]),
        Sheet("Inputs", settings_frame(results.scenario), "Each key that has a value."),
        Sheet("Notes", pd.DataFrame({"Note": results.notes}), "What was skipped or assumed."),
    ]
    write_workbook(path, sheets, results.fingerprint, left_out)
    return left_out


def _summary(results: ReportedResults) -> Sheet:
    rows = [
        (
            column.name,
            value.tz_localize(None) if isinstance(value, pd.Timestamp) else value,
            unit_of(column, results.currency),
            column.meaning.replace("`", ""),
        )
        for column in SCENARIO_SUMMARY.columns
        if column.name != "notes" and pd.notna(value := results.summary[column.name])
    ]
    frame = pd.DataFrame(rows, columns=["Figure", "Value", "Unit", "Meaning"])
    return Sheet("Summary", frame, "From the table scenario_summary.")


def _months(results: ReportedResults) -> Iterator[Sheet]:
    if is_long(results):
        months = by_period(results, "M").rename(index=str).reset_index(names="month")
        about = "One row per month by the local clock. The grid cost is imports less exports."
        yield Sheet(
            "Months", months.rename(columns=lambda it: re.sub(r"\((.*)\)", r"[\1]", it)), about
        )


def _component_sheets(results: ReportedResults, clock: np.ndarray) -> Iterator[Sheet]:
    tables, money = results.tables, results.currency
    if results.scenario.asks_about_years:
        yield table_sheet("Economics", SITE_ECONOMICS, tables[SITE_ECONOMICS.name], money)
        yield table_sheet("Cash flows", CASH_FLOWS, tables[CASH_FLOWS.name], money)
    if not results.shows_components:
        return
    yield table_sheet("Sizes", COMPONENT_SIZES, tables[COMPONENT_SIZES.name])
    flows = series_of(tables["component_dispatch"], ["component", "flow"], "power_kW")
    levels = series_of(tables["storage_results"], ["component"], "SOC_end_kWh")
    columns = {
        "local_time": clock[:-1],
        **{f"{name}: {flow} [kW]": power_kw for (name, flow), power_kw in flows.items()},
        **{f"{name}: stored at the end [kWh]": kwh for (name,), kwh in levels.items()},
    }
    about = "One row per slot. From the tables component_dispatch and storage_results."
    yield Sheet("Components", pd.DataFrame(columns), about)
    if len(peaks := tables[PEAK_CHARGES.name]):
        yield table_sheet("Peaks", PEAK_CHARGES, peaks, money)


def _zones(results: ReportedResults, clock: np.ndarray) -> tuple[list[Sheet], list[str]]:
    if not results.has_zones:
        return [], []
    sheets = [table_sheet("Zones", ZONE_SUMMARY, results.tables["zone_summary"], results.currency)]
    if len(loads := results.tables["zone_results"]) > MAX_ZONE_ROWS:
        return sheets, [
            f"The {len(loads):,} rows of the table zone_results are not in the workbook."
        ]
    loads = loads.drop(columns=["t_start"])
    loads.insert(1, "local_time", clock[loads["slot"]])
    return [*sheets, table_sheet("Zone loads", ZONE_RESULTS, loads, results.currency)], []


def _set_points(results: ReportedResults, clock: np.ndarray) -> tuple[list[Sheet], list[str]]:
    wanted, points = results.scenario.reports.excel_set_points, results.set_points_kw.tocoo()
    kw = np.round(points.data, 4)
    vehicle, slot, kw = (values[kw != 0] for values in (points.row, points.col, kw))
    goes_on = (vehicle[1:] == vehicle[:-1]) & (slot[1:] == slot[:-1] + 1) & (kw[1:] == kw[:-1])
    begins = np.flatnonzero(np.append(True, ~goes_on)[: len(kw)])
    if wanted is False or (wanted is None and len(begins) > PERIODS_BY_DEFAULT):
        return [], [
            f"The {len(begins):,} periods of charging or discharging are not in the workbook. "
            "They are in the table charging_schedules; reports.excel_set_points = true adds them."
        ]
    lengths = np.diff(begins, append=len(kw))
    frame = pd.DataFrame(
        {
            "vehicle_id": np.array(results.ids, dtype=object)[vehicle[begins]],
            "from": clock[slot[begins]],
            "to": clock[slot[begins] + lengths],
            "power [kW]": kw[begins],
            "energy [kWh]": kw[begins] * lengths * results.grid.slot_hours,
        }
    )
    meanings = {
        "from": "Start, by the local clock",
        "to": "End, by the local clock",
        "power [kW]": "At the plug, mean over whole slots; below 0: discharging",
    }
    about = f"One row per {results.noun} and period of equal power other than 0."
    return [Sheet("Set-points", frame, about, meanings)], []
