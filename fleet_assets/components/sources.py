"""What PV, wind and generators have in common."""

from collections.abc import Iterator
from typing import ClassVar

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Inputs, Investable, OnOneBus, Part
from fleet_assets.energy.profiles import Profiles
from fleet_assets.errors import InputError
from fleet_assets.problem import Flow
from fleet_assets.settings.base import Efficiency, NonNegative
from fleet_assets.settings.costs import PowerInvestment
from fleet_assets.settings.series import Rate, Series, series_file

_MOST_PER_KW = 1.5


class Source(PowerInvestment, OnOneBus):
    """Something that generates power.

    0 ≤ output [kW] ≤ efficiency · capacity factor · size [kW], at `cost_per_kwh`.
    """

    main_flow: ClassVar = "output"

    size_kw: NonNegative = 0
    """Existing rated power."""
    efficiency: Efficiency = 1
    """Share of its output that reaches the bus."""
    cost_per_kwh: Rate = 0
    """Running cost, such as fuel, per kWh that reaches the bus."""

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        series, is_renewable = inputs.series, isinstance(self, Renewable)
        per_kw = series.of(name, "output_per_kw") if is_renewable else np.ones(series.slots)
        yield Flow(
            name,
            self.kind,
            "output",
            {self.bus: 1},
            series.rate(name, "cost_per_kwh", self.cost_per_kwh),
            series.limit(None),
            size=name,
            per_size=self.efficiency * per_kw,
            renewable=is_renewable,
        )

    def investables(self, name: str) -> Iterator[Investable]:
        yield Investable(name, f"site.{self.kind}.{name}", self.size_kw, self)


class Renewable(Source):
    """A source whose capacity factor is a series. What is not used of it is curtailed."""

    output_per_kw: Series | None = None
    """A series of power per rated kW, in place of the weather."""

    def from_weather(self, name: str, profiles: Profiles) -> Floats:
        """(T,) The capacity factor, where `output_per_kw` is unset."""
        raise NotImplementedError

    def series(self, name: str, profiles: Profiles) -> dict[tuple[str, str], Floats]:
        own = self.output_per_kw
        per_kw = _from_file(own, profiles) if own else self.from_weather(name, profiles)
        return {(name, "output_per_kw"): per_kw} | super().series(name, profiles)


def _from_file(series: Series, profiles: Profiles) -> Floats:
    """A user's own `output_per_kw`. One in watts or in per cent is refused."""
    output = profiles.column(series)
    if output.min() < 0 or output.max() > _MOST_PER_KW:
        raise InputError(
            f"its values run from {output.min():g} to {output.max():g}, which is no output per kW",
            "Give shares of the rated power, from 0 to 1, or set a scale that makes them so.",
            series_file(series).file,
        )
    return output
