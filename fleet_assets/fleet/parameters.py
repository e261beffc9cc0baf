"""Which vehicles take part, and each one's parameters: the fleet's, its type's, or its own."""

import json

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.vehicles import VEHICLE_KEYS, read_vehicles
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.settings.vehicle import VehicleSettings


def sample(ids: "pd.Index[str]", settings: FleetSettings) -> "pd.Index[str]":
    """`fleet.size` of the ids, in their order. With one seed, a larger sample holds a smaller."""
    if settings.size is None:
        return ids
    if settings.size > len(ids):
        raise InputError(
            f"{settings.size:,} vehicles are asked for, but there are only {len(ids):,}",
            f"Set it between 1 and {len(ids):,}, or remove it to take them all.",
            place="fleet.size",
        )
    shuffled = np.random.default_rng(settings.seed).permutation(len(ids))
    return ids[np.sort(shuffled[: settings.size])]


def vehicle_parameters(ids: "pd.Index[str]", settings: FleetSettings, notes: Notes) -> pd.DataFrame:
    """One row for each id, with `vehicle_type` and every key of `VehicleSettings`.

    `phases` is 0 for DC, and NaN unless it is set. `is_rated` says whether `charge_kw` is set.
    """
    kinds: list[VehicleSettings] = [*settings.types.values()] or [settings]
    by_kind = pd.DataFrame(
        {key: [float(getattr(kind, key)) for kind in kinds] for key in VEHICLE_KEYS}
    ).assign(
        vehicle_type=pd.Series([*settings.types], dtype=object),
        zone=pd.Series([kind.zone for kind in kinds], dtype=object),
        charge_curve=pd.Series(
            [kind.charge_curve and json.dumps(kind.charge_curve) for kind in kinds], dtype=object
        ),
        phases=[*map(_stated_phases, kinds)],
        is_rated=["charge_kw" in kind.model_fields_set for kind in kinds],
    )
    drawn = by_kind.iloc[_draw_types(len(ids), settings)].set_axis(ids)
    if settings.vehicles is None:
        return drawn
    types = by_kind.iloc[: len(settings.types)].set_axis([*settings.types])
    return read_vehicles(settings.vehicles, drawn, types, notes, is_sample=bool(settings.size))


def start_levels_kwh(parameters: pd.DataFrame, settings: FleetSettings, notes: Notes) -> Floats:
    """Each battery's level at `fleet.start_soc`, or NaN where the start is free."""
    if (soc := settings.start_soc) is None:
        return np.full(len(parameters), np.nan)
    notes.count(
        int(((soc < parameters["soc_min"]) | (soc > parameters["soc_max"])).sum()),
        "Batteries whose start_soc is outside soc_min and soc_max, and takes that bound's place",
    )
    return soc * parameters["battery_kwh"].to_numpy(np.float64)


def _stated_phases(kind: VehicleSettings) -> float:
    if "phases" not in kind.model_fields_set:
        return np.nan
    return 0.0 if kind.phases == "dc" else float(kind.phases)


def _draw_types(count: int, settings: FleetSettings) -> Ints:
    """Each type gets its share of the vehicles, by largest remainder; the seed says which ones."""
    exact = count * np.array([kind.share for kind in settings.types.values()] or [1.0])
    numbers = np.floor(exact).astype(np.int64)
    numbers[np.argsort(numbers - exact, kind="stable")[: count - numbers.sum()]] += 1
    in_turn = np.repeat(np.arange(len(numbers), dtype=np.int64), numbers)
    return np.random.default_rng([settings.seed, 1]).permutation(in_turn)
