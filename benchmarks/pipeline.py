"""Whole commands, from the files to the reports: `baseline`, its first run, and a city."""

import json
import os
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

from benchmarks.attribution import LOADING, RUNNING
from benchmarks.table import print_table, verdict
from fleet_assets.example.city import generate_trips
from fleet_assets.example.project import copy_example

CITY_DRIVERS = 100_000
REPEATS = 5
MATERIALIZE = "-m dagster asset materialize -m fleet_assets.definitions --select * --partition"


def measure(project: Path, *arguments: str, **variables: str) -> tuple[float, float]:
    """Wall seconds and peak GB of one Python process, which starts with no earlier outputs."""
    shutil.rmtree(project / "output", ignore_errors=True)
    folders = {"FLEET_DATA_DIR": str(project / "data"), "FLEET_OUTPUT_DIR": str(project / "output")}
    with tempfile.TemporaryFile("w+") as log:
        started_s = time.perf_counter()
        process = subprocess.Popen(
            [sys.executable, *arguments],
            env=os.environ | folders | variables,
            stdout=log,
            stderr=log,
        )
        _, status, usage = os.wait4(process.pid, 0)
        wall_s = time.perf_counter() - started_s
        if status:
            log.seek(0)
            raise SystemExit(log.read())
    return wall_s, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def row(case: str, value: float, target: float, unit: str) -> tuple[str, ...]:
    return case, f"{value:.2f} {unit}", f"≤ {target} {unit}", verdict(value <= target)


def baseline_rows(project: Path) -> list[tuple[str, ...]]:
    run, cache = (
        ("-m", "fleet_assets", "run", "baseline"),
        {"NUMBA_CACHE_DIR": str(project / "jit")},
    )

    def median_s(*arguments: str) -> float:
        return statistics.median(measure(project, *arguments, **cache)[0] for _ in range(REPEATS))

    first_s, _ = measure(project, *run, **cache)
    run_s = median_s(*run)
    result = project / "owners.json"
    script = f"from benchmarks.attribution import *; attribute_run('baseline', {str(result)!r})"
    samples = []
    for _ in range(REPEATS):
        measure(project, "-c", script, **cache)
        samples.append(json.loads(result.read_text()))
    owners_s = pd.DataFrame(samples).median()
    return [
        row("`fleet-assets run baseline`", run_s, 12, "s"),
        *((f"– {owner}", f"{seconds:.2f} s", "", "") for owner, seconds in owners_s.items()),
        row(
            "Our code outside the solver, with its import",
            owners_s[[RUNNING, LOADING]].sum(),
            1,
            "s",
        ),
        row("`dagster asset materialize`", median_s(*MATERIALIZE.split(), "baseline"), 12, "s"),
        row("Compiling, once", first_s - run_s, 30, "s"),
    ]


def city_rows(project: Path) -> list[tuple[str, ...]]:
    trips = generate_trips(CITY_DRIVERS, seed=1)
    trips.to_csv(project / "data/eqasim/eqasim_trips.csv", sep=";", index=False)
    (project / "data/scenarios/city.toml").write_text(f"site.pv_kw = {CITY_DRIVERS * 1000 // 1129}")
    wall_s, peak_gb = measure(project, "-m", "fleet_assets", "run", "city")
    summary = pd.read_parquet(project / "output/scenario_summary/city.parquet").iloc[0]
    report_mb = (project / "output/reports/city/report.html").stat().st_size / 1e6
    return [
        row(f"{summary['vehicles']:,} vehicles, whole run", wall_s, 300, "s"),
        (f"– solver `{summary['solver']}`", f"{summary['solve_seconds']:.2f} s", "", ""),
        row("– peak memory", peak_gb, 8, "GB"),
        row("– report.html", report_mb, 10, "MB"),
    ]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        project = Path(folder)
        copy_example(project)
        rows = baseline_rows(project) + ([] if "--no-city" in sys.argv else city_rows(project))
    print_table(("Case", "Measured", "Target", "Result"), rows)


if __name__ == "__main__":
    main()
