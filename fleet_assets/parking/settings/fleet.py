"""A study's `[fleet]` section."""

from collections.abc import Mapping
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fleet_assets.settings.base import (
    DataFile,
    Efficiency,
    NonNegative,
    Positive,
    Settings,
    Share,
    section,
)
from fleet_assets.settings.sessions import SessionLogSettings

RANDOM_VEHICLES = 100


def _rising(bounds: tuple[float, ...]) -> tuple[float, ...]:
    if len(bounds) != 2 or bounds[0] > bounds[1]:
        raise ValueError("this is not a range. Give its lowest and highest value, as [0.2, 0.6].")
    return bounds


ShareRange = Annotated[tuple[Share, ...], AfterValidator(_rising)]
Hour = Annotated[float, Field(ge=0, le=24)]


class CarModel(Settings):
    """One make of car in a mixed fleet."""

    weight: Positive
    """How common it is beside the others, such as the number sold."""
    battery_kwh: Positive
    """Battery capacity."""
    ac_kw: NonNegative
    """Highest power at an AC charger."""
    dc_kw: NonNegative = 0
    """Highest power at a DC charger. 0: it cannot use one."""


# Units sold in the USA from 2011 to 2016, kWh, AC kW and DC kW.
_US_MARKET = {
    "Mitsubishi i-MiEV": (2098, 16, 3.6, 44),
    "Smart forTwo EV": (5698, 16.5, 7.2, 22),
    "Honda Fit EV": (1071, 20, 6.7, 40),
    "Chevrolet Spark": (7369, 21, 3.3, 50),
    "Ford Focus EV": (6839, 23, 6.6, 50),
    "Fiat 500E": (10229, 24, 6.6, 50),
    "Kia Soul EV": (2993, 27, 6.6, 50),
    "Mercedes B-Class Electric": (3312, 28, 10, 50),
    "BMW Active E": (965, 32, 6.4, 0),
    "BMW i3": (24721, 33, 7.7, 50),
    "VW e-Golf": (4589, 36, 7.2, 40),
    "Nissan LEAF": (103578, 40, 6.6, 50),
    "Toyota RAV4 EV": (2399, 42, 10, 45),
    "Tesla Model S": (93277, 100, 22, 90),
    "Tesla Model X": (18236, 100, 22, 120),
}


class WeekdayPattern(Settings):
    """When random drivers come on a working day. Arrival and stay are normally distributed."""

    visit_share: Share = 0.95
    """The chance that a vehicle comes."""
    arrival_hour: Hour = 9.5
    """Mean arrival, by the local clock."""
    arrival_spread_hours: Hour = 2.5
    """Its standard deviation."""
    stay_hours: Annotated[float, Field(gt=0, le=24)] = 7
    """Mean length of a stay."""
    stay_spread_hours: Hour = 2.5
    """Its standard deviation."""


class WeekendPattern(WeekdayPattern):
    """The same for Saturday and Sunday."""

    visit_share: Share = 0.6
    """The chance that a vehicle comes."""
    arrival_hour: Hour = 12
    """Mean arrival, by the local clock."""
    stay_hours: Annotated[float, Field(gt=0, le=24)] = 5
    """Mean length of a stay."""


class VisitorSettings(Settings):
    """Who comes to charge: random drivers, unless `sessions` or `charge_at` is set."""

    size: Annotated[int, Field(ge=1, le=10_000)] | None = None
    """Random vehicles (unset: 100), or a seeded sample of the simulation's drivers (unset: all)."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the random visits, of the sample, and of the draw of car models."""
    sessions: DataFile | None = None
    """Charging sessions: those of one day, or a log of many."""
    session_log: SessionLogSettings = section()
    charge_at: Annotated[tuple[str, ...], Field(min_length=1)] | None = None
    """The simulation's stops at these activities, such as `["work"]`, are the visits."""
    kwh_per_km: NonNegative = 0.15
    """With `charge_at`: a driver asks for the energy that the day's driving takes."""
    weekday: WeekdayPattern = section()
    weekend: WeekendPattern = section()
    arrival_soc: ShareRange = (0.2, 0.5)
    """Random drivers arrive with a state of charge in this range."""
    target_soc: ShareRange = (0.85, 1.0)
    """Random and simulated drivers want to leave with a state of charge in this range."""
    batteries: Literal["standard", "mixed"] = "standard"
    """`standard`: every car has `battery_kwh` and `charge_kw`. `mixed`: drawn from `models`."""
    battery_kwh: Positive = 60
    """Capacity of the standard battery."""
    charge_kw: Positive = 20
    """Its highest power at any charger, in both directions."""
    models: dict[str, CarModel] = Field(default_factory=dict)
    """One `[fleet.models.NAME]` for each make. Unset: 15 sold in the USA from 2011 to 2016."""
    soc_min: Share = 0.2
    """No battery is discharged below this state of charge."""
    charge_efficiency: Efficiency = 0.96
    """Share of the energy at the plug that reaches the battery."""
    discharge_efficiency: Efficiency = 0.96
    """Share of the energy leaving the battery that reaches the plug."""
    v2g: bool = False
    """Whether the lot may discharge the cars."""
    min_satisfaction: Share = 0.8
    """A driver who is accepted gets at least this share of the energy asked for."""

    @property
    def car_models(self) -> dict[str, CarModel]:
        """What the vehicles are drawn from."""
        if self.batteries == "standard":
            return _models({"standard": (1, self.battery_kwh, self.charge_kw, self.charge_kw)})
        return self.models or _models(_US_MARKET)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.check_exclusive("sessions", "charge_at")
        if self.sessions and self.size:
            raise ValueError(
                "size has no effect on sessions, which are all taken. "
                'Remove it, or set an inherited one to "unset".'
            )
        return self


def _models(rows: Mapping[str, tuple[float, ...]]) -> dict[str, CarModel]:
    keys = CarModel.model_fields
    return {name: CarModel(**dict(zip(keys, row, strict=True))) for name, row in rows.items()}
