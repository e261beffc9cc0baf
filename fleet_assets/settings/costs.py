"""What all parts of a site share: a bus and an investment."""

from typing import Annotated, Literal

from pydantic import Field

from fleet_assets.settings.base import NonNegative, Positive, Settings

Bus = Literal["ac", "dc"]


class Investment(Settings):
    """How a part is paid for over the project's years."""

    invest: bool = False
    """Whether the optimiser may add to the existing size."""
    already_paid: bool = False
    """Whether the existing size is left out of the capex. Its replacements still count."""
    lifespan_years: Annotated[int, Field(ge=1)] | None = None
    """Years until it is replaced. Unset: it outlasts the project."""
    cost_ratio_per_year: Positive = 1
    """The factor by which the purchase price changes each year: 0.97 makes replacements cheaper."""


class PowerInvestment(Investment):
    """An investment in kW."""

    max_size_kw: NonNegative | None = None
    """With `invest`: the largest size, the existing one included. Unset: no limit."""
    capex_per_kw: NonNegative = 0
    """Purchase price."""
    maintenance_per_kw_year: NonNegative = 0
    """Fixed yearly cost."""


class EnergyInvestment(Investment):
    """An investment in kWh of battery."""

    max_size_kwh: NonNegative | None = None
    """With `invest`: the largest battery, the existing one included. Unset: no limit."""
    capex_per_kwh: NonNegative = 0
    """Purchase price of battery capacity."""
    maintenance_per_kwh_year: NonNegative = 0
    """Fixed yearly cost of battery capacity."""
