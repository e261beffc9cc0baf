"""From the settings of rented fleets to their tables, and the fate of each request."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError, suggest
from fleet_assets.fleet.frames import FleetTables
from fleet_assets.fleet.parameters import vehicle_parameters
from fleet_assets.fleet.rentals.dispatch import Rental, dispatch
from fleet_assets.fleet.rentals.pool import Pool
from fleet_assets.fleet.rentals.requests import Calendar, fleet_requests
from fleet_assets.fleet.usage import Usage, fleet_from_usage
from fleet_assets.notes import Notes
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.tables.rentals import RENTAL_REQUESTS
from fleet_assets.timegrid import TimeGrid

_REASONS = {
    "beyond_range": "beyond the range",
    "no_vehicle": "with no vehicle ready",
    "no_battery": "with too few batteries ready",
}


def simulate_rentals(
    fleets: Mapping[str, SiteFleetSettings], grid: TimeGrid, calendar: Calendar, notes: Notes
) -> tuple[dict[str, FleetTables], list[pd.DataFrame]]:
    """Rented fleets run in one simulation, as vehicles and their range extenders leave together.

    Returns each one's tables, and each one's `rental_requests`.
    """
    pools = {name: _pool(name, fleet, grid, notes) for name, fleet in fleets.items()}
    for pool in pools.values():
        pool.extender = _extender(pool, pools)
    requests = {
        name: fleet_requests(fleet, grid, calendar, notes) for name, fleet in fleets.items()
    }
    rentals = {name: _rentals(pools[name], requests[name], grid) for name in pools}
    everyone = [rental for name in pools for rental in rentals[name]]
    asked_s = np.concatenate([frame["request_s"] for frame in requests.values()])
    dispatch(pools.values(), [everyone[i] for i in np.argsort(asked_s, kind="stable")])

    usage = {name: _at_base(len(pool.units), grid) for name, pool in pools.items()}
    for name in pools:
        _record(rentals[name], requests[name], usage)
    tables = {
        name: fleet_from_usage(usage[name], pool.parameters, pool.settings, grid, notes)
        for name, pool in pools.items()
    }
    outcomes = [_outcomes(name, requests[name], rentals[name], grid, notes) for name in pools]
    return tables, outcomes


def _pool(name: str, fleet: SiteFleetSettings, grid: TimeGrid, notes: Notes) -> Pool:
    assert fleet.size is not None
    digits = len(str(fleet.size - 1))
    ids = pd.Index([f"{name}_{number:0{digits}}" for number in range(fleet.size)], dtype=object)
    return Pool(name, fleet, vehicle_parameters(ids, fleet, notes), grid.slot_hours)


def _extender(pool: Pool, pools: Mapping[str, Pool]) -> Pool | None:
    name = pool.settings.rental.range_extender
    if name is None or pool.settings.kind != "vehicle":
        return None
    choices = [other for other in pools if pools[other].settings.kind == "swap_battery"]
    if name not in choices:
        raise InputError(
            f"'{name}' is not a fleet of swap batteries, or follows a log",
            suggest(name, choices) if choices else 'Add one, with kind = "swap_battery".',
            place=f"fleets.{pool.name}.rental.range_extender",
        )
    return pools[name]


def _rentals(pool: Pool, requests: pd.DataFrame, grid: TimeGrid) -> list[Rental]:
    """Requests in whole slots. Patience counts from the first departure that the grid allows."""
    in_slots = requests[["request_s", "active_s", "idle_s", "patience_s"]] / grid.slot_s
    first = np.ceil(in_slots["request_s"] - 1e-9).astype(int)
    last = first + np.floor(in_slots["patience_s"] + 1e-9).astype(int)
    slots = np.maximum(np.ceil(in_slots["active_s"] + in_slots["idle_s"] - 1e-9), 1).astype(int)
    energy_kwh = requests["energy_kwh"] / pool.settings.drive_efficiency
    return [Rental(pool, *row) for row in zip(first, last, slots, energy_kwh, strict=True)]


def _at_base(count: int, grid: TimeGrid) -> Usage:
    return Usage(np.ones((count, grid.slots)), *np.zeros((4, count, grid.slots)))


def _record(rentals: list[Rental], requests: pd.DataFrame, usage: Mapping[str, Usage]) -> None:
    """A rental's energy, distance and idle time are spread evenly over its slots."""
    idle_shares = requests["idle_s"] / (requests["idle_s"] + requests["active_s"]).clip(lower=1)
    for rental, km, idle_share in zip(rentals, requests["distance_km"], idle_shares, strict=True):
        if rental.departure_slot is None:
            continue
        away = slice(rental.departure_slot, rental.departure_slot + rental.slots)
        for pool, unit, energy_kwh in rental.loads:
            own = usage[pool.name]
            own.at_base_share[unit.row, away] = 0
            own.consumed_kwh[unit.row, away] = energy_kwh / rental.slots
            own.distance_km[unit.row, away] = km / rental.slots if pool is rental.pool else 0
            own.external_ac_share[unit.row, away] = idle_share
            own.external_dc_share[unit.row, away] = 1


def _outcomes(
    name: str, requests: pd.DataFrame, rentals: list[Rental], grid: TimeGrid, notes: Notes
) -> pd.DataFrame:
    def ids(rental: Rental, *, batteries: bool) -> str | None:
        loads = [
            it for it in rental.loads if (it.pool.settings.kind == "swap_battery") == batteries
        ]
        return ",".join(load.pool.ids[load.unit.row] for load in loads) or None

    departure_s = np.array([rental.departure_slot for rental in rentals], float) * grid.slot_s
    since_start = pd.to_timedelta(requests["request_s"], unit="s")
    frame = RENTAL_REQUESTS.frame(
        fleet=[name] * len(rentals),
        request=np.arange(len(rentals)),
        use_case=requests["use_case"].mask(requests["use_case"] == ""),
        t_request=requests["request_s"],
        **({} if grid.start is None else {"time": grid.start + since_start}),
        energy_kWh=requests["energy_kwh"],
        distance_km=requests["distance_km"],
        duration_s=requests["active_s"] + requests["idle_s"],
        patience_s=requests["patience_s"],
        outcome=[rental.outcome for rental in rentals],
        t_departure=departure_s,
        t_return=departure_s + np.array([rental.slots for rental in rentals]) * grid.slot_s,
        vehicle_id=[ids(rental, batteries=False) for rental in rentals],
        batteries=[ids(rental, batteries=True) for rental in rentals],
    )
    counts = frame["outcome"].value_counts()
    if reasons := [f"{counts[key]:,} {why}" for key, why in _REASONS.items() if key in counts]:
        refused = len(frame) - counts.get("served", 0)
        notes.add(
            f"Requests to '{name}' refused: {refused:,} of {len(frame):,} ({', '.join(reasons)}). "
            "The table rental_requests lists them."
        )
    notes.count(
        int((frame["t_return"] > grid.duration_s).sum()),
        f"Rentals of '{name}' that outlast the horizon, and count only up to its end",
    )
    return frame
