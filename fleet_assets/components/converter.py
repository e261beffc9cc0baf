"""`[site.converter.NAME]`"""

from collections.abc import Iterator, Mapping
from typing import ClassVar, Literal

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Component, Inputs, Investable, Part
from fleet_assets.problem import Flow
from fleet_assets.settings.base import Efficiency, NonNegative
from fleet_assets.settings.costs import PowerInvestment
from fleet_assets.settings.series import Rate


class Converter(PowerInvestment, Component):
    """A converter between the AC and the DC bus.

    Each way: 0 ≤ input [kW] ≤ size [kW], output = efficiency · input, at `cost_per_kwh` of input.
    As the SystemCore of REVOL-E-TION's manual (Rosner and Dietermann, TUM).
    """

    kind: ClassVar = "converter"
    label: ClassVar = "Converter"
    colour: ClassVar = "pink"

    size_kw: NonNegative = 0
    """Existing rated power, at its input."""
    direction: Literal["both", "ac_to_dc", "dc_to_ac"] = "both"
    """Which way it works. Two one-way converters can differ in size and efficiency."""
    efficiency: Efficiency = 0.95
    """Share of its input that comes out."""
    cost_per_kwh: Rate = 0
    """Running cost per kWh of input."""

    @property
    def buses(self) -> tuple[str, ...]:
        return "ac", "dc"

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        price_per_kwh = inputs.series.rate(name, "cost_per_kwh", self.cost_per_kwh)
        no_limit_kw = inputs.series.limit(None)
        for source, target in (self.buses, self.buses[::-1]):
            if self.direction in ("both", f"{source}_to_{target}"):
                to_buses = {source: -1, target: self.efficiency}
                yield Flow(name, self.kind, "link", to_buses, price_per_kwh, no_limit_kw, size=name)

    def investables(self, name: str) -> Iterator[Investable]:
        yield Investable(name, f"site.converter.{name}", self.size_kw, self)

    def delivered_kw(self, flows_kw: Mapping[str, Floats]) -> Floats:
        return np.asarray(self.efficiency * sum(flows_kw.values()))
