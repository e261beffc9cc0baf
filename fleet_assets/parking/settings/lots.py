"""A study's equipment, and its `[planning]` and `[operation]` sections."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from fleet_assets.settings.base import DataFile, NonNegative, Positive, Settings, section
from fleet_assets.settings.series import Series

Count = Annotated[int, Field(ge=0, le=100_000)]
Names = Annotated[tuple[str, ...], Field(min_length=1)]
YearlyRate = Annotated[float, Field(gt=-1, le=1)]
Years = Annotated[int, Field(ge=1, le=100)]


class EquipmentSettings(Settings):
    """The keys that chargers and PV share."""

    lifespan_years: Years = 10
    """The cost is spread over this many equal yearly payments."""
    present_value_factor: Positive | None = None
    """The cost over its yearly payment. Unset: from the lifespan and the rates of `[planning]`."""


class ChargerType(EquipmentSettings):
    """One kind of charger."""

    power_kw: Positive
    """Rated power, in both directions."""
    capex_per_kw: NonNegative | None = None
    """What a rated kW costs to buy and install. Planning needs it."""
    dc: bool = False
    """Whether a car's DC rating limits the power, rather than its AC rating."""


class RoofPv(EquipmentSettings):
    """The PV that planning may put on the roof."""

    capex_per_kw: NonNegative = 3500
    """What a rated kW costs to buy and install."""
    lifespan_years: Years = 20
    """The cost is spread over this many equal yearly payments."""
    unit_kw: Positive = 1
    """PV is built in whole units of this size."""
    m2_per_kw: Positive = 10
    """Roof area that a rated kW covers."""


class TransformerSettings(Settings):
    """The keys that the planned lot and operated lots share."""

    transformer_kw: Positive = 1600
    """Limit on chargers and base load less PV, in both directions."""
    base_load: Series | None = None
    """The other load behind the transformer. Columns: time, kW."""


class PlanningSettings(TransformerSettings):
    """The first stage: the chargers and PV that earn one lot the most in a year."""

    bays: Count = 50
    """At most this many chargers."""
    roof_m2: NonNegative = 1300
    """Roof area for PV."""
    charger_types: Names | None = None
    """Which of `[chargers]` may be built. Unset: all."""
    routing: bool = True
    """Whether a car may take any free charger. If not, a charger belongs to one vehicle."""
    one_car_per_day: bool = False
    """With `routing`: a charger takes one arrival a day, even if that car leaves early."""
    grid_fee_per_month: NonNegative = 32
    """The fixed part of the grid's bill."""
    discount_rate: YearlyRate = 0.05
    """A year, for equipment without a `present_value_factor`."""
    escalation_rate: YearlyRate = 0.01
    """The yearly rise of prices, which offsets the discount rate."""
    pv: RoofPv = section()


class Lot(TransformerSettings):
    """A lot that is there already, or the one that planning designs."""

    chargers: dict[str, Count] = Field(default_factory=dict)
    """How many of each type, such as `{ type1 = 10, type2 = 10 }`."""
    pv_kw: NonNegative = 0
    """Rated PV power."""
    from_planning: bool = False
    """Take the chargers and PV that `[planning]` chooses and, unless set here, its transformer
    and base load."""
    travel_minutes: NonNegative = 0
    """How much later than requested a driver gets here, unless `operation.travel` says."""

    @model_validator(mode="after")
    def _one_source_of_equipment(self) -> Self:
        if self.from_planning and (self.chargers or self.pv_kw):
            raise ValueError("from_planning sets the chargers and PV. Remove chargers and pv_kw.")
        if not self.from_planning and not self.chargers:
            raise ValueError("the lot has no chargers. Set chargers, or from_planning = true.")
        return self


class OperationSettings(Settings):
    """The second stage: whom to accept over the horizon, at which lot and charger."""

    lots: dict[str, Lot] = Field(min_length=1)
    """One `[operation.lots.NAME]` for each lot."""
    open_lots: Names | None = None
    """The lots that take cars. Unset: all."""
    requests: DataFile | None = None
    """The day's requests as a sessions file, in place of the visits of `[fleet]`."""
    travel: DataFile | None = None
    """Minutes from each driver to each lot: a `session_id` column, and one named after each lot."""
    travel_delay: bool = True
    """If false, every driver is at any lot at the requested time."""
    one_car_per_day: bool = False
    """A charger takes one arrival on each local date, even if that car leaves early."""
