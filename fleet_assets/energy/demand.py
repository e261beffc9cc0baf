"""The standard load profiles of the BDEW, from demandlib."""

import warnings
from functools import lru_cache

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.profiles import Profiles
from fleet_assets.energy.seasons import WHOLE_YEAR, day_class, mean_day
from fleet_assets.readers.steps import Steps
from fleet_assets.timegrid import HOUR_S

_STEP_S = 900
_TYPICAL_YEAR = 2023


def standard_load_kw(profiles: Profiles, profile: str, yearly_kwh: float) -> Floats:
    """By the local clock, with no public holidays. H0 has the BDEW's seasonal factor."""
    grid, notes = profiles.grid, profiles.sources.notes
    if grid.start is not None:
        end = grid.start + pd.Timedelta(seconds=grid.duration_s)
        return yearly_kwh * profiles.place(_steps(profile, grid.start, end, grid.timezone))
    start, end = (pd.Timestamp(_TYPICAL_YEAR + n, 1, 1, tz=grid.timezone) for n in (0, 1))
    year = _steps(profile, start, end, grid.timezone)
    days = day_class(profiles.day.name, profiles.sources.settings.hemisphere) or WHOLE_YEAR
    return yearly_kwh * profiles.place(mean_day(year, days, grid, notes))


def _steps(profile: str, start: pd.Timestamp, end: pd.Timestamp, timezone: str) -> Steps:
    """kW for each kWh a year."""
    start_s = np.arange(int(start.timestamp()) // _STEP_S * _STEP_S, int(end.timestamp()), _STEP_S)
    local = pd.to_datetime(start_s, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
    shares = pd.concat([_shares(year) for year in local.year.unique()])
    column = "h0_dyn" if profile == "H0" else profile.lower()
    power = shares[column].reindex(local).to_numpy(np.float64) * HOUR_S / _STEP_S
    return Steps(start_s, start_s + _STEP_S, power, f"BDEW profile {profile}", "load")


@lru_cache(maxsize=4)
def _shares(year: int) -> pd.DataFrame:
    """Each quarter-hour's share of the year's energy, in a column a profile."""
    from demandlib.bdew import ElecSlp

    # demandlib turns all warnings into errors, for the whole process.
    with warnings.catch_warnings():
        shares: pd.DataFrame = ElecSlp(year).get_profiles()
    return shares / shares.sum()
