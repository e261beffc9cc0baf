"""The parameters of one vehicle, which a fleet, a vehicle type and a table row can each set."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from fleet_assets.settings.base import Efficiency, NonNegative, Positive, Settings, Share

Curve = tuple[tuple[float, ...], ...]


def checked_curve(points: Curve) -> Curve:
    """The points, if they are a charge curve. Raises a `ValueError` with the remedy otherwise."""
    if not points or any(len(it) != 2 or not 0 <= min(it) <= max(it) <= 1 for it in points):
        raise ValueError(
            "a charge curve is a list of [state of charge, share of charge_kw], each from 0 to 1. "
            "Write it as in [[0.8, 1.0], [1.0, 0.2]]."
        )
    if any(after[0] - before[0] < 0.000999 for before, after in pairwise(points)):
        raise ValueError(
            "the charge curve's states of charge do not rise. List them in order, at least 0.001 "
            "apart."
        )
    return points


class VehicleSettings(Settings):
    """The keys of one vehicle."""

    battery_kwh: Positive = 60
    """Battery capacity."""
    charge_kw: NonNegative = 11
    """Highest charging power, at the plug."""
    charge_curve: Annotated[Curve, AfterValidator(checked_curve)] | None = None
    """Points of [state of charge, share of `charge_kw`], such as `[[0.8, 1.0], [1.0, 0.2]]`. They
    are joined linearly, and the curve is flat beyond them. Unset: full power at every level."""
    discharge_kw: NonNegative = 0
    """Highest discharging power, at the plug. Above 0: V2G."""
    min_charge_kw: NonNegative = 0
    """Lowest power that a charger can hold: every set-point is 0 or at least this."""
    phases: Literal[1, 2, 3, "dc"] = 3
    """On how many phases it charges, or "dc". It turns power into the amperes of a set-point."""
    zone: Annotated[str, Field(min_length=1, coerce_numbers_to_str=True)] | None = None
    """With `[zones]`: the zone in which it always charges. Unset: that of each simulated stop."""
    soc_min: Share = 0.15
    """Lowest state of charge, as a share of the capacity."""
    soc_max: Share = 0.90
    """Highest state of charge, as a share of the capacity."""
    reserve_soc: Share = 0
    """Under this state of charge, a vehicle that is plugged in charges as soon as the limits
    allow. Unlike `soc_min`, it may be driven on."""
    charge_efficiency: Efficiency = 0.90
    """Share of the energy at the plug that reaches the battery."""
    discharge_efficiency: Efficiency = 0.90
    """Share of the energy leaving the battery that reaches the plug."""
    self_discharge_per_hour: Annotated[float, Field(ge=0, le=0.1)] = 0.0005
    """Share of the stored energy that is lost each hour."""
    kwh_per_km: NonNegative = 0.15
    """Energy that driving takes from the battery."""
    sigma: NonNegative = 0
    """Under `flatten`: the weight of this vehicle's squared power, which spares its battery."""
    w_cost: NonNegative = 1
    """Under `user_friendly`: the weight of saving money."""
    w_priority: NonNegative = 1
    """Under `user_friendly`: the weight of charging early."""
    w_battery: NonNegative = 1
    """Under `user_friendly`: the weight of gentle power."""

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        self.check_order("soc_min", "soc_max")
        self.check_order("reserve_soc", "soc_max")
        if self.charge_kw:
            self.check_order("min_charge_kw", "charge_kw")
        if self.w_cost + self.w_priority + self.w_battery == 0:
            raise ValueError("w_cost, w_priority and w_battery are all 0. Set one above 0.")
        return self


class VehicleType(VehicleSettings):
    """A part of a mixed fleet. It takes every key that it leaves out from the fleet."""

    share: Share
    """This type's share of the vehicles. The shares add up to 1."""
