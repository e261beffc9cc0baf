"""How near a rolling horizon comes to the optimum, for real drivers at German prices of 2024.

Each case is a week from `start_soc = 0.6`, planned 48 hours ahead, behind 1,500 kW for 1,129
drivers. A season has fewer, in hourly slots, and starts on every fifth day, so on every weekday.
Figures are the cost, with 10 for each kWh of shortfall beyond the optimum's.
"""

from dataclasses import replace
from datetime import date
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks.components import DRIVERS, problem_of
from benchmarks.table import print_table, verdict
from fleet_assets.notes import Notes
from fleet_assets.scheduling.planning import plan

ALL, SAMPLE, LEAST_CLOSED = 1943, 64, 0.5
SEASONS = {
    "Winter": (12, 1, 2),
    "Spring": (3, 4, 5),
    "Summer": (6, 7, 8),
    "Autumn": (9, 10, 11),
}


def costs(start: date, drivers: int, slot_minutes: int, among: int = DRIVERS) -> list[float]:
    """Of the optimum, of windows with no terminal value, and of windows with it."""
    problem = problem_of(
        {
            "horizon": {"start": start, "days": 7, "slot_minutes": slot_minutes},
            "fleet": {"start_soc": 0.6, "size": drivers},
            "site": {
                "pv_kw": 1000 * drivers / DRIVERS,
                "import_limit_kw": 1500 * drivers / DRIVERS,
            },
            "rolling": {"prediction_hours": 48, "control_hours": 24},
        },
        among,
    )
    with patch("fleet_assets.scheduling.rolling.control._GroupState.outlook", return_value=None):
        myopic = plan(problem, "fleet", Notes())
    optimum, ours = (plan(it, "fleet", Notes()) for it in (replace(problem, rolling=None), problem))
    unavoidable = optimum.objective - optimum.total_cost
    return [it.objective - unavoidable for it in (optimum, myopic, ours)]


def row(label: str, weeks: list[list[float]]) -> list[str]:
    optimum, myopic, ours = np.transpose(weeks)
    closed = (myopic - ours).sum() / (myopic - optimum).sum()
    return [
        label,
        *(f"{it.sum():,.0f}" for it in (optimum, myopic, ours)),
        f"{(ours > myopic).sum()} of {len(weeks)}",
        f"{closed:.0%}",
        verdict(closed >= LEAST_CLOSED),
    ]


def main() -> None:
    rows = [row(f"14 October, {DRIVERS:,} drivers", [costs(date(2024, 10, 14), DRIVERS, 15, ALL)])]
    starts = pd.date_range("2024-01-02", "2024-12-24", freq="5D").date
    for season, months in SEASONS.items():
        weeks = [costs(start, SAMPLE, 60) for start in starts if start.month in months]
        rows.append(row(f"{season}, {SAMPLE} drivers", weeks))
    header = ["Case", "Optimum", "No terminal value", "Rolling", "Weeks made worse"]
    print_table([*header, "Distance closed", f"At least {LEAST_CLOSED:.0%}"], rows)


if __name__ == "__main__":
    main()
