"""`[site.wind.NAME]`"""

import warnings
from dataclasses import replace
from functools import cache
from typing import Annotated, ClassVar, Self

import numpy as np
from pydantic import Field, model_validator

from fleet_assets.arrays import Floats
from fleet_assets.components.sources import Renewable
from fleet_assets.energy.profiles import Profiles
from fleet_assets.errors import InputError, suggest
from fleet_assets.settings.base import Positive

_MEASURED_AT_M = 10
_ANY_HUB_M = 1000
"""windpowerlib asks for a hub above the rotor's radius, though the power curve ignores it."""


class WindTurbine(Renewable):
    """A wind turbine.

    The wind at the hub is v₁₀ · ln(hub height / roughness) / ln(10 m / roughness), in m/s, or by
    Hellmann's power law v₁₀ · (hub height / 10 m)^shear exponent. The capacity factor is the power
    curve at that speed over the rated power. Curves and equations are windpowerlib's, which cites
    Hau, Windkraftanlagen (2008), pp. 515 and 517.
    """

    kind: ClassVar = "wind"
    label: ClassVar = "Wind"
    colour: ClassVar = "teal"

    turbine: str = "E-53/800"
    """The type in windpowerlib's library whose power curve is scaled to the size."""
    turbine_rated_kw: Positive | None = None
    """The power on that curve which the size stands for. Unset: the curve's top."""
    hub_height_m: Annotated[float, Field(ge=5, le=300)] = 60
    """Height of the hub, to which the weather's wind at 10 m is raised."""
    roughness_m: Annotated[float, Field(gt=0, le=2)] = 0.15
    """Roughness length of the ground: 0.03 for open land, 0.5 for suburbs."""
    shear_exponent: Annotated[float, Field(ge=0, le=1)] | None = None
    """Hellmann's exponent, in place of `roughness_m`: about 1/7 on land, 1/9 at sea."""

    @model_validator(mode="after")
    def _one_wind_profile(self) -> Self:
        self.check_exclusive("roughness_m", "shear_exponent")
        return self

    def from_weather(self, name: str, profiles: Profiles) -> Floats:
        weather, place = profiles.sources.weather, f"site.wind.{name}"
        if weather is None or "wind_speed" not in weather.series:
            return self.capacity_factor(profiles.weather("wind_speed"), place)
        # The curve comes before any mean, since a mean wind gives far less than the mean power.
        steps = weather.series["wind_speed"]
        per_kw = self.capacity_factor(steps.values, place)
        return profiles.place_weather(replace(steps, values=per_kw))

    def capacity_factor(self, speed_ms: Floats, place: str) -> Floats:
        """Power per rated kW, from the wind at 10 m. `place` names the section in a message."""
        from windpowerlib import power_output, wind_speed

        heights_m = _MEASURED_AT_M, self.hub_height_m
        if self.shear_exponent is None:
            at_hub_ms = wind_speed.logarithmic_profile(speed_ms, *heights_m, self.roughness_m)
        else:
            at_hub_ms = wind_speed.hellman(speed_ms, *heights_m, None, self.shear_exponent)
        speeds_ms, powers_w = _power_curve(self.turbine, place)
        rated_w = 1000 * self.turbine_rated_kw if self.turbine_rated_kw else powers_w.max()
        return np.asarray(power_output.power_curve(at_hub_ms, speeds_ms, powers_w / rated_w))


@cache
def _power_curve(turbine: str, place: str) -> tuple[Floats, Floats]:
    import windpowerlib

    with warnings.catch_warnings():
        # From the way in which windpowerlib itself uses pandas.
        warnings.filterwarnings("ignore", "Downcasting object dtype", FutureWarning)
        types = windpowerlib.get_turbine_types("local", print_out=False)
    known = types.loc[types["has_power_curve"], "turbine_type"].tolist()
    if turbine not in known:
        raise InputError(
            f"there is no power curve for '{turbine}'",
            suggest(turbine, known),
            place=f"{place}.turbine",
        )
    curve = windpowerlib.WindTurbine(_ANY_HUB_M, turbine_type=turbine).power_curve
    return curve["wind_speed"].to_numpy(np.float64), curve["value"].to_numpy(np.float64)
