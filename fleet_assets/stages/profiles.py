"""A scenario's two tables of series, on a horizon or on all its typical days in a row."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.profiles import Profiles
from fleet_assets.notes import Notes
from fleet_assets.readers.online import Downloads
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.tables.profiles import INPUT_PROFILES
from fleet_assets.tables.rows import slot_columns, slot_rows
from fleet_assets.tables.site import COMPONENT_PROFILES
from fleet_assets.timegrid import TimeGrid


def site_profiles(
    scenario: Scenario, grid: TimeGrid, notes: Notes, downloads: Downloads
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`input_profiles` and `component_profiles`. With typical days, `grid` is one of them."""
    days = profiles_by_period(scenario, grid, notes, downloads)
    grid = whole_grid(days)
    profiles = pd.concat([_profiles_frame(scenario, day) for day in days], ignore_index=True)
    profiles = profiles.assign(slot=np.arange(grid.slots), t_start=grid.t_start_s)
    by_day = [_component_series(scenario, day) for day in days]
    rows = [
        {"component": name, "quantity": key, "value": np.hstack([s[name, key] for s in by_day])}
        for name, key in by_day[0]
    ]
    return profiles, slot_rows(COMPONENT_PROFILES, grid, rows)


def profiles_by_period(
    scenario: Scenario, grid: TimeGrid, notes: Notes, downloads: Downloads
) -> list[Profiles]:
    """The series of the horizon or, with `sizing.typical_days`, of each typical day."""
    profiles = Profiles.of(scenario.profiles_in_use, grid, notes, downloads, scenario.needs_weather)
    if not scenario.sizing.typical_days:
        return [profiles]
    days = profiles.year_of_days()
    notes.add(f"The typical days, in order: {', '.join(day.name for day in days)}.")
    return [profiles.on(day) for day in days]


def whole_grid(periods: Sequence[Profiles]) -> TimeGrid:
    """The slots of all periods in a row."""
    return replace(periods[0].grid, slots=len(periods) * periods[0].grid.slots)


def _component_series(scenario: Scenario, profiles: Profiles) -> dict[tuple[str, str], Floats]:
    """By component and quantity. Those of the shorthands are columns of `input_profiles`."""
    found, shorthands = dict[tuple[str, str], Floats](), scenario.site.shorthands
    for name, component in scenario.components.items():
        if name not in shorthands:
            found |= component.series(name, profiles)
    return found


def _profiles_frame(scenario: Scenario, profiles: Profiles) -> pd.DataFrame:
    """`input_profiles` of the horizon, or of the typical day, that `profiles` is on."""
    site, grid = scenario.site, profiles.grid
    has_series = profiles.sources.prices or scenario.profiles.has_weather
    if has_series and "timezone" not in scenario.horizon.model_fields_set:
        profiles.sources.notes.add(
            "horizon.timezone is unset, so days and trips follow the clock of UTC."
        )
    at_market = site.feed_in_price == "market"
    limit_kw = profiles.limit_kw(site.import_limit_kw, site.limits) if site.limit_varies else np.inf
    pv_kw: Floats | float = 0
    if site._pv_output_kw:
        pv_kw = profiles.load_kw(site._pv_output_kw)
    elif site.pv_kw:
        pv_kw = site.pv_kw * profiles.pv_per_kw(scenario.profiles.pv)
    return INPUT_PROFILES.frame(
        **slot_columns(grid),
        Price_EURkWh=profiles.buy_per_kwh(),
        feed_in_EURkWh=profiles.market_per_kwh() if at_market else site.feed_in_price,
        PPV_kW=pv_kw,
        SolRad_Wm2=np.nan_to_num(profiles.where_known("irradiance")),
        base_load_kW=profiles.load_kw(site.base_load) if site.base_load else 0,
        co2_g_per_kWh=profiles.co2_g_per_kwh(),
        temperature_C=profiles.where_known("temp_air"),
        wind_speed_ms=profiles.where_known("wind_speed"),
        weight_days=profiles.day.weight_days if grid.start is None else np.nan,
        import_limit_kW=np.where(np.isfinite(limit_kw), limit_kw, np.nan),
        peak_counts=profiles.peak_counts(site.peak_hours),
        paid_peak_kW=site.paid_peak_kw or np.nan,
    )
