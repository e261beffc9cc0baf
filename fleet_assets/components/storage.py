"""`[site.storage.NAME]`"""

from collections.abc import Iterator
from typing import Annotated, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from fleet_assets.components.base import Inputs, Investable, OnOneBus, Part
from fleet_assets.fleet.ageing import Ageing
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.problem import Group
from fleet_assets.settings.ageing import AgeingSettings
from fleet_assets.settings.base import Efficiency, NonNegative, Positive, Share
from fleet_assets.settings.costs import EnergyInvestment
from fleet_assets.settings.series import Rate


class Store(EnergyInvestment, OnOneBus):
    """A stationary battery.

    It follows the equation of `Fleet`, as a vehicle that never leaves, with
    charge [kW] ≤ charge_c_rate · size [kWh], and the same for discharge. As the
    StationaryEnergyStorage of REVOL-E-TION's manual (Rosner and Dietermann, TUM).
    """

    kind: ClassVar = "storage"
    label: ClassVar = "Store"
    colour: ClassVar = "green"
    main_flow: ClassVar = "discharge"

    size_kwh: NonNegative = 0
    """Existing capacity."""
    charge_c_rate: Positive = 1
    """Highest charging power at the bus, in kW per kWh of capacity."""
    discharge_c_rate: Positive = 1
    """Highest discharging power at the bus, in kW per kWh of capacity."""
    charge_efficiency: Efficiency = 0.95
    """Share of the energy from the bus that reaches the battery."""
    discharge_efficiency: Efficiency = 0.95
    """Share of the energy leaving the battery that reaches the bus."""
    self_discharge_per_hour: Annotated[float, Field(ge=0, le=0.1)] = 0
    """Share of the stored energy that is lost each hour."""
    soc_min: Share = 0
    """Lowest state of charge, as a share of the capacity."""
    soc_max: Share = 1
    """Highest state of charge, as a share of the capacity."""
    start_soc: Share | None = None
    """State of charge at the start, which the end must reach again. Unset: the optimiser chooses
    it."""
    cost_per_kwh: Rate = 0
    """Running cost per kWh charged."""
    renewable_only: bool = False
    """Whether it takes PV and wind power alone. What it gives back then counts as renewable."""
    ageing: AgeingSettings | None = None
    """With this section, its loss of capacity is estimated."""

    @model_validator(mode="after")
    def _levels_are_in_order(self) -> Self:
        self.check_order("soc_min", "soc_max")
        low, high = self.soc_min, self.soc_max
        if self.start_soc is not None and not low <= self.start_soc <= high:
            raise ValueError(
                f"start_soc ({self.start_soc:g}) is outside soc_min and soc_max. "
                f"Set it between {low:g} and {high:g}."
            )
        return self

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        yield Group(
            name,
            "storage",
            self.bus,
            self._one_kwh(inputs.grid.slots, inputs.grid.slot_s),
            charge_cost_per_kwh=inputs.series.rate(name, "cost_per_kwh", self.cost_per_kwh),
            discharge_cost_per_kwh=np.zeros(inputs.grid.slots),
            renewable=self.renewable_only,
            existing_kwh=np.full(1, self.size_kwh, np.float64),
            power_grows=True,
            ageing=Ageing.new(self.ageing, 1) if self.ageing else None,
        )

    def investables(self, name: str) -> Iterator[Investable]:
        yield Investable(name, f"site.storage.{name}", self.size_kwh, self)

    def _one_kwh(self, slots: int, slot_s: int) -> Fleet:
        """The store at a capacity of 1 kWh. Its `Group` scales that to the size."""
        shared = {"charge_efficiency", "discharge_efficiency", "self_discharge_per_hour"}
        vehicle = {
            "battery_kWh": 1,
            "charge_kW": self.charge_c_rate,
            "discharge_kW": self.discharge_c_rate,
            "min_charge_kW": 0,
            "soc_min_kWh": self.soc_min,
            "soc_max_kWh": self.soc_max,
            **dict.fromkeys(("start_kWh", "target_kWh"), self.start_soc),
            **dict.fromkeys(("arrival_s", "departure_s")),
            **self.model_dump(include=shared),
        }
        always = {"parked": 1, "parked_share": 1, "energy_consumed_kWh": 0}
        profile = pd.DataFrame(always, index=range(slots))
        return Fleet.from_tables(pd.DataFrame([vehicle], dtype=np.float64), profile, slot_s)
