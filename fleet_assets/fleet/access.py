"""At which of the simulation's stops a driver has a charger, and of what power."""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats
from fleet_assets.errors import InputError, suggest
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.tables.stamp import digest


def chargers_kw(days: pd.DataFrame, settings: FleetSettings, notes: Notes) -> Floats:
    """The charger's power at each episode: 0 with none, and NaN where it is the vehicle's own."""
    activities = days["activity_type"]
    if settings.charge_at is not None:
        return np.where(is_at(activities, settings.charge_at, notes), np.nan, 0)
    if not settings.access:
        # eqasim's `outside` lies beyond a cut area.
        return np.where(activities != "outside", np.nan, 0)
    power_kw = np.zeros(len(days))
    for activity, names in _spellings(activities, settings.access, "fleet.access", notes).items():
        access, there = settings.access[activity], activities.isin(names).to_numpy()
        has_one = _draws(days["vehicle_id"][there], settings.seed, activity) < access.share
        power_kw[there] = np.where(has_one, access.charge_kw or np.nan, 0)
    return power_kw


def is_at(activities: "pd.Series[str]", wanted: Collection[str], notes: Notes) -> Flags:
    """Which episodes are at a wanted activity."""
    found = _spellings(activities, wanted, "fleet.charge_at", notes).values()
    return activities.isin([name for names in found for name in names]).to_numpy()


def _draws(drivers: "pd.Series[str]", seed: int, activity: str) -> Floats:
    """A number in [0, 1) for each driver. It is a hash, so the sample does not change it."""
    key = digest([seed, activity.strip().casefold()])[:16]
    hashes = pd.util.hash_pandas_object(drivers, index=False, hash_key=key).to_numpy()
    return np.asarray((hashes >> 11) / 2**53, np.float64)


def _spellings(
    activities: "pd.Series[str]", wanted: Collection[str], key: str, notes: Notes
) -> dict[str, list[str]]:
    """The simulation's names for each wanted activity: `home` is also `Home` and `home_43200`."""
    names = [str(name) for name in activities.dropna().unique()]
    if wanted and not names:
        raise InputError(
            "the simulation's file does not say which activity a trip leads to",
            "Put its trips file in the folder too, or remove this key.",
            place=key,
        )
    plain = {name: re.sub(r"_\d+(\.\d+)?$", "", name.casefold()) for name in names}
    found = {
        word: [name for name in names if word.strip().casefold() in (name.casefold(), plain[name])]
        for word in wanted
    }
    for word in (word for word in wanted if not found[word]):
        remedy = suggest(word, plain.values())
        if not any(found.values()):
            raise InputError(f"no car stops at '{word}'", remedy, place=key)
        notes.add(f"No car stops at '{word}' of {key}. {remedy}")
    return found
