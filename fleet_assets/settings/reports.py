"""The `[reports]` section."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from fleet_assets.arrays import Floats
from fleet_assets.settings.base import Settings

_OCPP_MOST_PERIODS = 1024
"""The most that a schedule of OCPP 2.0.1 holds."""
LEAST_CURRENT_A = 6
"""IEC 61851-1: an AC charger cannot signal less."""


class PageSettings(Settings):
    """How results are shown."""

    currency: Annotated[str, Field(min_length=1, max_length=12)] = "EUR"
    """What reports call the money that the prices are in. Nothing is converted."""


class ReportSettings(PageSettings):
    """Which files are written beside the tables."""

    excel: bool | None = None
    """Whether to write results.xlsx. Unset: up to 10,000 vehicles."""
    excel_set_points: bool | None = None
    """Whether results.xlsx lists every period of charging or discharging. Unset: if there are
    at most 2,000."""
    ocpp: bool | None = None
    """Whether to write ocpp16.json, ocpp201.json and ocpp21.json. Unset: up to 10,000 vehicles,
    and 2,000,000 vehicles × slots."""
    ocpp_unit: Literal["W", "A"] | None = None
    """The unit of the limits: watts, or amperes on each phase. Unset: amperes in OCPP 1.6, where
    some chargers take nothing else, and watts in 2.0.1 and 2.1."""
    ocpp_voltage_v: Annotated[float, Field(ge=100, le=1500)] = 230
    """Voltage between a phase and neutral, for amperes."""
    ocpp_phases: Annotated[int, Field(ge=1, le=3)] = 3
    """Phases for amperes, where a vehicle's own are not stated."""
    ocpp_max_periods: Annotated[int, Field(ge=1, le=_OCPP_MOST_PERIODS)] = 42
    """The most periods that your chargers take in one profile. A stay with more is merged if that
    keeps its energy and every limit, and is otherwise sent as several profiles."""
    keep_days: Annotated[int, Field(ge=0, le=36_600)] = 30
    """For how many days a dated plan's charger files stay in `past_plans`, counted between the
    plans' starts."""

    def least_set_points_kw(self, phases: Floats) -> Floats:
        """The power under which each vehicle's charger pauses: 6 A on each phase, and 0 on DC.

        `phases` is 0 for DC and NaN where it is not stated. That counts as one phase, or as
        `ocpp_phases` with `ocpp_unit = "A"`.
        """
        known = np.nan_to_num(phases, nan=self.ocpp_phases if self.ocpp_unit == "A" else 1)
        return LEAST_CURRENT_A * self.ocpp_voltage_v * known / 1000
