"""A run's peak memory, estimated before any large array is made, and what the process may use.

The bytes are measured, and benchmarks/long_and_large.py sets the estimate beside real peaks.
"""

import os
from collections.abc import Iterator
from contextlib import suppress
from math import inf
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import psutil

from fleet_assets.components.fleet import BAYS_FROM_CELLS
from fleet_assets.errors import InputError, OutOfMemoryError
from fleet_assets.fleet.frames import FULL_TABLE_ROWS
from fleet_assets.fleet.trips import days_of
from fleet_assets.notes import Notes
from fleet_assets.readers.rentals.log import read_log
from fleet_assets.readers.sessions import read_sessions
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.settings.solver import MIN_VEHICLES_PER_PART
from fleet_assets.timegrid import TimeGrid

VARIABLE = "FLEET_MEMORY_GB"
_GB = 1e9
_PROCESS_BYTES, _VEHICLE_BYTES, _COMPONENT_SLOT_BYTES = 0.35 * _GB, 1000, 1200


class FleetSize(NamedTuple):
    """What a fleet's memory depends on."""

    vehicles: int
    batteries: int
    """The rows of its model: fewer, where sessions take turns."""
    stay_slots: int
    """The slots in which each vehicle is there, summed."""


class Estimate(NamedTuple):
    """A run's size, and the memory that it needs at its peak."""

    vehicles: int
    peak_gb: float


def estimate_memory(scenario: Scenario, grid: TimeGrid, days: pd.DataFrame | None) -> Estimate:
    """Count the inputs and the model, and on top the solver or, if larger, the results."""
    fleets, slots = scenario.all_fleets, grid.slots
    sizes = {name: _size(name, fleet, grid, days) for name, fleet in fleets.items()}
    vehicles = sum(size.vehicles for size in sizes.values())
    all_batteries, window_slots = sum(size.batteries for size in sizes.values()), slots
    if scenario.rolling:
        window_slots = min(slots, round(scenario.rolling.prediction_hours / grid.slot_hours))
    held = _PROCESS_BYTES + _VEHICLE_BYTES * vehicles
    held += _COMPONENT_SLOT_BYTES * slots * len(scenario.components)
    solving = results = 0.0
    for name, (count, batteries, stay_slots) in sizes.items():
        fleet, is_dated = fleets[name], grid.start is not None
        rows = stay_slots if vehicles * slots > FULL_TABLE_ROWS else count * slots
        held += rows * (70 + 8 * is_dated) + batteries * slots * _model_bytes(scenario, name)
        results += rows * (45 + 16 * is_dated + 32 * (batteries < count or len(fleets) > 1))
        if fleet.kind != "combustion" and not scenario.policy_of(name).is_rule:
            solving += _solver_bytes(scenario, fleet, batteries, all_batteries, window_slots)
    return Estimate(vehicles, (held + max(solving, results)) / _GB)


def require_memory(scenario: Scenario, grid: TimeGrid, days: pd.DataFrame | None) -> Estimate:
    """The estimate. It raises an `OutOfMemoryError` with remedies if the run would not fit."""
    estimate, (usable_gb, source) = estimate_memory(scenario, grid, days), min(_limits_gb())
    if estimate.peak_gb <= usable_gb:
        return estimate
    ways = ["plan fewer vehicles (fleet.size)", "fewer days or longer slots (horizon.slot_minutes)"]
    if scenario.solver.name not in ("auto", "fleet"):
        ways.append("leave solver.name at 'auto'")
    elif estimate.vehicles >= 2 * MIN_VEHICLES_PER_PART and not scenario.zones:
        ways.insert(0, f"set solver.parts = {min(estimate.vehicles // MIN_VEHICLES_PER_PART, 20)}")
    size = f"{estimate.vehicles:,} vehicles, {grid.slots:,} slots"
    raise OutOfMemoryError(
        f"This run ({size}, about {estimate.peak_gb:,.1f} GB of memory) does not fit into the "
        f"{usable_gb:,.1f} GB {source}. To need less, {', '.join(ways)}. Or use a larger machine, "
        f"or set {VARIABLE}=inf to try all the same."
    )


def _size(
    name: str, fleet: SiteFleetSettings, grid: TimeGrid, days: pd.DataFrame | None
) -> FleetSize:
    """Files are read for their size alone. Their notes are made when the tables are."""
    if fleet.sessions:
        stays = read_sessions(fleet.sessions, fleet.session_log, grid, Notes(), lambda it, _: it)
        times = stays.frame[["arrival_s", "departure_s"]].to_numpy() / grid.slot_s
        first, end = np.sort(np.clip(times, 0, grid.slots), axis=0).T
        count = min(fleet.size or len(first), len(first))
        stay_slots = round((np.ceil(end) - np.floor(first) + 1).mean() * count)
        if count * grid.slots <= BAYS_FROM_CELLS:
            return FleetSize(count, count, stay_slots)
        present = np.arange(len(first)) + 1 - np.searchsorted(end + 3, first)
        return FleetSize(count, min(count, int(present.max())), stay_slots)
    count = fleet.size or 0
    if fleet.log:
        count = len(read_log(fleet.log, grid.timezone, Notes()).vehicles)
    elif fleet.from_simulation and days is not None:
        count = days_of(days, name)["vehicle_id"].nunique()
    count = min(fleet.size or count, count)
    return FleetSize(count, count, count * grid.slots)


def _model_bytes(scenario: Scenario, name: str) -> int:
    """For a vehicle and slot: its limits, and the schedules that are held side by side."""
    fleet = scenario.all_fleets[name]
    more = (
        (16, _sets(fleet, "discharge_kw")),
        (25, scenario.policy_of(name).name != "cost"),
        (30, fleet.represents != 1),
        (40, scenario.zones or scenario.rolling),
        (50, _sets(fleet, "min_charge_kw")),
        (100, fleet.external.ac_kw or fleet.external.dc_kw),
    )
    return 50 + sum(size for size, applies in more if applies)


def _solver_bytes(
    scenario: Scenario, fleet: SiteFleetSettings, batteries: int, all_batteries: int, slots: int
) -> int:
    """For one fleet's `batteries`, of `all_batteries` in the model."""
    cells, solver = batteries * slots, scenario.solver.name
    if solver not in ("auto", "fleet") or fleet.costs.invest or _sets(fleet, "charge_curve"):
        return cells * (3000 if solver in ("auto", "fleet", "highs") else 5000)  # cvxpy takes more
    has_more = fleet.sessions or _sets(fleet, "discharge_kw") or _sets(fleet, "start_soc")
    return cells * (430 if has_more else 350) // scenario.parts(all_batteries, slots)


def _sets(fleet: SiteFleetSettings, key: str) -> bool:
    return any(getattr(each, key, None) for each in (fleet, *fleet.types.values()))


def _limits_gb() -> Iterator[tuple[float, str]]:
    """Each limit on this process, with the words that say where it comes from."""
    if text := os.environ.get(VARIABLE, "").strip():
        with suppress(ValueError):
            if float(text) > 0:
                yield float(text), f"that {VARIABLE} allows"
                return
        raise InputError(f"'{text}' is no amount", "Set it to GB, such as 16.", place=VARIABLE)
    process = psutil.Process()
    own = process.memory_info()
    free = psutil.virtual_memory().available + psutil.swap_memory().free
    yield (own.rss + free) / _GB, "that this machine has free"
    yield cgroup_limit_bytes() / _GB, "of this container (its cgroup)"
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        # Libraries and threads take up addresses that hold no memory.
        yield (limit - own.vms + own.rss) / _GB, "that `ulimit -v` leaves"


def cgroup_limit_bytes(root: Path = Path("/")) -> float:
    """The lowest memory limit of this process's control group and those above it; else inf."""
    limits, files = [inf], {"": "memory.max", "memory": "memory.limit_in_bytes"}  # versions 2, 1
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text("utf-8").splitlines():
            _, controller, group = line.split(":", 2)
            own = Path(group.lstrip("/"))
            for folder in (own, *own.parents) * (controller in files):
                path = root / "sys/fs/cgroup" / controller / folder / files[controller]
                with suppress(OSError, ValueError):  # "max" is no limit
                    limits.append(int(path.read_text("utf-8")))
    return min(limits)
