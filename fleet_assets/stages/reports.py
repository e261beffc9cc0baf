"""From a scenario's tables to the files in its reports folder."""

from contextlib import suppress
from datetime import datetime
from pathlib import Path

import pandas as pd

from fleet_assets.atomic import replacing_set, unwritable
from fleet_assets.errors import InputError
from fleet_assets.folders import Folders
from fleet_assets.reports import ocpp
from fleet_assets.reports.comparison import write_comparison
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.report import Export, write_report
from fleet_assets.reports.scenario.workbook import write_results
from fleet_assets.reports.zones import write_geojson
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.stages.past_plans import OUTDATED
from fleet_assets.tables.catalogue import SCENARIO_TABLES
from fleet_assets.tables.stamp import Stamp

_UNREPORTED = ("component_profiles", "zone_profiles", "solver_results")
REPORTED = [table for table in SCENARIO_TABLES if table.name not in _UNREPORTED]
"""The tables that reports are made from; and `typical_days`, if the scenario uses it."""

LARGE_FLEET = 10_000
LARGE_SCHEDULE = 2_000_000
"""Vehicles × slots."""
_REPORT, _WORKBOOK, _ZONES = "report.html", "results.xlsx", "zones.geojson"


def write_reports(folder: Path, results: ReportedResults, now: datetime) -> list[Path]:
    """Write the reports and return their paths. They replace earlier ones all, or not at all."""
    names = [_REPORT, _WORKBOOK, _ZONES, *ocpp.FILES.values()]
    withdrawn = withdraw_charger_files(folder)
    try:
        with replacing_set(folder, [*names, *OUTDATED.values()]) as stage:
            exports = [_workbook(stage, results), _payloads(stage, results, now)]
            if results.has_zones:
                left_out = write_geojson(stage / _ZONES, results.tables, results.fingerprint)
                exports.append(Export([_ZONES], "each zone's figures, for QGIS.", True, left_out))
            write_report(stage / _REPORT, results, exports)
    except InputError as error:
        renamed = f", and its charger files are now {' and '.join(withdrawn)}" * bool(withdrawn)
        remedy = f"{error.remedy} Then run again: the reports there are an earlier run's{renamed}."
        raise InputError(error.cause, remedy, error.file) from error
    return [folder / name for name in names if (folder / name).exists()]


def withdraw_charger_files(folder: Path) -> list[str]:
    """Rename the payloads of an earlier schedule, so that no back end takes them for the new."""
    for name, outdated in OUTDATED.items():
        try:
            (folder / name).replace(folder / outdated)
        except (FileNotFoundError, NotADirectoryError):
            continue
        except OSError as error:
            raise unwritable(folder / name, error) from error
    return [name for name in OUTDATED.values() if (folder / name).exists()]


def _workbook(folder: Path, results: ReportedResults) -> Export:
    too_large = f"over {LARGE_FLEET:,} vehicles" * (len(results.ids) > LARGE_FLEET)
    if why := _why_not("excel", results.scenario.reports.excel, too_large):
        return Export([_WORKBOOK], why, is_written=False)
    left_out = write_results(folder / _WORKBOOK, results)
    return Export([_WORKBOOK], "these results as sheets, with units.", True, left_out)


def _payloads(folder: Path, results: ReportedResults, now: datetime) -> Export:
    files, too_large = [*ocpp.FILES.values()], ""
    if len(results.ids) > LARGE_FLEET or len(results.ids) * results.grid.slots > LARGE_SCHEDULE:
        too_large = f"over {LARGE_FLEET:,} vehicles or {LARGE_SCHEDULE:,} vehicles × slots"
    if why := _why_not("ocpp", results.scenario.reports.ocpp, too_large):
        return Export(files, why, is_written=False)
    about = f"SetChargingProfile payloads for each stay, in OCPP {', '.join(ocpp.FILES)}."
    return Export(files, about, True, ocpp.write_ocpp(folder, results, now))


def _why_not(key: str, wanted: bool | None, too_large: str) -> str:
    if wanted is False:
        return f"not written, because reports.{key} = false."
    if wanted is None and too_large:
        return f"not written by default for {too_large}. Set reports.{key} = true."
    return ""


def write_comparison_page(rows: pd.DataFrame, stamp: Stamp, folders: Folders) -> Path:
    """Write comparison.html from `scenario_comparison`, and return its path."""
    currencies, folder = {}, scenario_folder(folders)
    for name in rows["scenario"]:
        with suppress(InputError):
            currencies[name] = folder.load(name).reports.currency
    path = folders.reports() / "comparison.html"
    write_comparison(path, rows, stamp, currencies)
    return path
