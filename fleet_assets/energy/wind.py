"""From the wind at 10 m to the output of a kW of turbine, with windpowerlib."""

import warnings
from dataclasses import replace
from functools import cache

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.energy.profiles import Profiles
from fleet_assets.errors import InputError, suggest
from fleet_assets.scenario.components import WindSettings

MEASURED_AT_M = 10
_ANY_HUB_M = 1000


def wind_per_kw(profiles: Profiles, wind: WindSettings, place: str) -> Floats:
    """The curve comes before any mean, since a mean wind gives far less than the mean power."""
    weather = profiles.sources.weather
    if weather is None or "wind_speed" not in weather.series:
        return output_per_kw(profiles.weather("wind_speed"), wind, place)
    steps = weather.series["wind_speed"]
    output = replace(steps, values=output_per_kw(steps.values, wind, place))
    return profiles.place_weather(output)


def output_per_kw(speed_ms: Floats, wind: WindSettings, place: str) -> Floats:
    """A logarithmic profile up to the hub, then the turbine's curve as a share of its top."""
    from windpowerlib import power_output, wind_speed

    at_hub_ms = wind_speed.logarithmic_profile(
        speed_ms, MEASURED_AT_M, wind.hub_height_m, wind.roughness_m
    )
    speeds_ms, powers_w = _power_curve(wind.turbine, place)
    return np.asarray(power_output.power_curve(at_hub_ms, speeds_ms, powers_w / powers_w.max()))


@cache
def _power_curve(turbine: str, place: str) -> tuple[Floats, Floats]:
    from windpowerlib import WindTurbine, get_turbine_types

    with warnings.catch_warnings():
        # From the way in which windpowerlib itself uses pandas.
        warnings.filterwarnings("ignore", "Downcasting object dtype", FutureWarning)
        types = get_turbine_types("local", print_out=False)
    known = types.loc[types["has_power_curve"], "turbine_type"].tolist()
    if turbine not in known:
        raise InputError(
            f"there is no power curve for '{turbine}'",
            suggest(turbine, known),
            place=f"{place}.turbine",
        )
    curve = WindTurbine(_ANY_HUB_M, turbine_type=turbine).power_curve
    return curve["wind_speed"].to_numpy(np.float64), curve["value"].to_numpy(np.float64)
