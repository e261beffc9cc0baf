"""How fast a site is planned, and whether its sizes and dispatch agree with PyPSA's.

The site is the `depot` example with its five vans alone, which may also discharge. Each timing is
of a fresh process, from reading the files to the audited tables and the economics, imports of the
solvers included. Dagster's own start-up is not in it.
"""

import resource
import time
import tomllib
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, date, datetime
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from benchmarks.table import print_table, verdict
from fleet_assets.energy.horizon import time_grid
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.inputs import input_tables
from fleet_assets.stages.schedule import schedule_tables
from fleet_assets.stages.summary import summary_tables
from fleet_assets.tables.declaration import Frames

DATA = Path(__file__).parents[1] / "data"
TARGET_WEEK_S, TARGET_YEAR_S, TARGET_YEAR_MB = 4, 120, 2000
TARGET_AGREEMENT = 1e-5


class Measured(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    shortfall_kwh: float


def depot_keys() -> dict[str, Any]:
    keys = tomllib.loads((DATA / "scenarios" / "depot.toml").read_text(encoding="utf-8"))
    keys["fleets"] = {"vans": keys["fleets"]["vans"] | {"discharge_kw": 11}}
    return keys


def plan(keys: dict[str, Any]) -> Frames:
    scenario, notes = Scenario.model_validate(keys, context={"data_dir": DATA}), Notes()
    grid = time_grid(scenario.horizon, datetime.now(UTC))
    tables = input_tables(scenario, grid, None, Downloads(Path("unused")), notes)
    tables |= schedule_tables(scenario, tables, notes)
    return tables | dict(summary_tables("benchmark", scenario, tables, notes))


def measure(keys: dict[str, Any]) -> Measured:
    wall_s, cpu_s = time.perf_counter(), time.process_time()
    summary = plan(keys)["scenario_summary"].iloc[0]
    return Measured(
        time.perf_counter() - wall_s,
        time.process_time() - cpu_s,
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
        summary["shortfall_kWh"],
    )


def print_times() -> None:
    week, year = depot_keys(), depot_keys()
    year["horizon"] |= {"start": date(2024, 1, 1), "days": 366}
    year["rolling"] = {"prediction_hours": 48, "control_hours": 24}
    rows = []
    for label, keys, most_s, most_mb in (
        ("5 vehicles, 7 days", week, TARGET_WEEK_S, None),
        ("5 vehicles, a year in 366 windows", year, TARGET_YEAR_S, TARGET_YEAR_MB),
    ):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            found = fresh.submit(measure, keys).result()
        target = f"{most_s} s, {most_mb:,} MB" if most_mb else f"{most_s} s"
        is_met = found.wall_s <= most_s and found.peak_mb <= (most_mb or found.peak_mb)
        figures = f"{found.wall_s:.1f}", f"{found.cpu_s:.1f}", f"{found.peak_mb:,.0f}"
        rows.append((label, *figures, f"{found.shortfall_kwh:.2f}", target, verdict(is_met)))
    header = ("Site", "Wall, s", "CPU, s", "Peak memory, MB", "Shortfall, kWh", "Target", "")
    print_table(header, rows)


def print_agreement() -> None:
    from benchmarks.site_pypsa import compare

    rows = []
    for figure, (ours, theirs) in compare(plan, depot_keys()).items():
        off = abs(ours - theirs) / max(abs(theirs), 1)
        met = verdict(off <= TARGET_AGREEMENT)
        rows.append((figure, f"{ours:,.6f}", f"{theirs:,.6f}", f"{off:.1e}", met))
    print_table(("Figure", "Ours", "PyPSA", "Relative difference", f"{TARGET_AGREEMENT:g}"), rows)


if __name__ == "__main__":
    # Times first: a new process starts out with its parent's peak memory.
    print_times()
    print_agreement()
