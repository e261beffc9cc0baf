"""What the reports add to the `baseline` run, and the size of a page for 100,000 vehicles."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.table import print_table, verdict
from fleet_assets.folders import Folders
from fleet_assets.reports.pictures import power_picture, soc_picture
from fleet_assets.reports.results import ReportedResults
from fleet_assets.stages.cases import scenario_folder
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.reports import REPORTED, write_reports
from fleet_assets.tables.mobility import TYPICAL_DAYS
from fleet_assets.tables.parquet import read_parquet

NAME = "baseline"
LARGE_FLEET = 100_000


def load(folders: Folders) -> ReportedResults:
    scenario = scenario_folder(folders).load(NAME)
    paths = {table: folders.table(table.name, NAME) for table in REPORTED}
    paths[TYPICAL_DAYS] = folders.table(TYPICAL_DAYS.name)
    tables = {table.name: read_parquet(path, table)[0] for table, path in paths.items()}
    return ReportedResults(NAME, scenario, grid_of(scenario, tables), tables, "benchmark")


def report(folders: Folders) -> None:
    results = load(folders)
    power_picture(results.tables["optimization_results"])
    soc_picture(results.tables["soc_results"])
    write_reports(folders.reports(NAME), results, datetime.now(UTC))


def repeated(results: ReportedResults, vehicles: int) -> ReportedResults:
    """The same vehicles over and over, under new ids."""
    tables = dict(results.tables)
    for name, frame in results.tables.items():
        if "vehicle_id" in frame and name not in ("typical_days", "shortfalls"):
            rows = len(frame) // len(results.ids) * vehicles
            columns = frame.select_dtypes("number").items()
            tables[name] = pd.DataFrame({key: np.resize(each, rows) for key, each in columns})
    tables["fleet_vehicles"]["vehicle_id"] = np.arange(vehicles).astype(str)
    return replace(results, tables=tables)


def cpu_seconds(work: Callable[[], object]) -> float:
    started_s = time.process_time()
    work()
    return time.process_time() - started_s


def main() -> None:
    with tempfile.TemporaryDirectory() as output:
        folders = Folders(Path(__file__).parents[1] / "data", Path(output))
        places = {"FLEET_DATA_DIR": str(folders.data), "FLEET_OUTPUT_DIR": output}
        command = [sys.executable, "-m", "fleet_assets", "run", NAME]
        subprocess.run(command, env=os.environ | places, check=True, capture_output=True)
        # The first round imports openpyxl, which in a run the reader of the workbook has done.
        first_s, *later_s = (cpu_seconds(lambda: report(folders)) for _ in range(4))
        large, folder = repeated(load(folders), LARGE_FLEET), folders.reports("large")
        large_s = cpu_seconds(lambda: write_reports(folder, large, datetime.now(UTC)))
        large_mb = (folder / "report.html").stat().st_size / 1e6
    usual_s = float(np.median(later_s))
    print_table(
        ["Case", "Measured", "Target", ""],
        [
            [
                f"`{NAME}`: read the tables, write four files and two plots",
                f"{usual_s:.2f} CPU s ({first_s:.2f} the first time)",
                "0.5 s",
                verdict(usual_s <= 0.5),
            ],
            [
                f"report.html for {LARGE_FLEET:,} vehicles",
                f"{large_mb:.1f} MB in {large_s:.1f} CPU s",
                "10 MB",
                verdict(large_mb < 10),
            ],
        ],
    )


if __name__ == "__main__":
    main()
