"""How far a group of batteries has aged.

Under changing stress, a loss q = k·xᶻ goes on from the x at which the new k would have caused it.
That is the same as adding up k^(1/z)·Δx, which is called the dose here: q = doseᶻ.
"""

from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.fleet.ageing import lfp, nmc
from fleet_assets.fleet.ageing.cycles import Trace
from fleet_assets.settings.ageing import AgeingSettings
from fleet_assets.timegrid import HOUR_S

_ZERO_C_K = 273.15


class _Model(Protocol):
    """What the modules `lfp` and `nmc` have in common."""

    CALENDAR_EXPONENT: float
    CYCLE_EXPONENT: float

    def calendar_rate(self, soc: Floats, temperature_k: Floats) -> Floats: ...

    def cycle_rate(self, depth: Floats, mean_soc: Floats, c_rate: Floats) -> Floats: ...


_MODELS: dict[str, _Model] = {"lfp": lfp, "nmc": nmc}


@dataclass(frozen=True)
class Ageing:
    """The state of V batteries. It comes out the same however their history is cut into periods."""

    settings: AgeingSettings
    calendar_dose: Floats
    closed_cycles: Floats
    """(V, 2) The dose and the full equivalent cycles of those that have ended."""
    open_cycles: Floats
    """(V, 2) The same of the half cycles in `traces`, which are counted anew each time."""
    traces: tuple[Trace, ...] = ()

    @classmethod
    def new(cls, settings: AgeingSettings, batteries: int) -> Self:
        """The state at the horizon's start, with the losses that the settings give."""
        model = _MODELS[settings.chemistry]
        calendar_dose = np.full(batteries, settings.calendar_loss ** (1 / model.CALENDAR_EXPONENT))
        cycles = np.tile([settings.cycle_loss ** (1 / model.CYCLE_EXPONENT), 0.0], (batteries, 1))
        return cls(settings, calendar_dose, cycles, np.zeros((batteries, 2)))

    @property
    def calendar_loss(self) -> Floats:
        """(V,) The share of the capacity that time has taken."""
        return self.calendar_dose**self._model.CALENDAR_EXPONENT

    @property
    def cycle_loss(self) -> Floats:
        """(V,) The share of the capacity that cycling has taken."""
        return (self.closed_cycles + self.open_cycles)[:, 0] ** self._model.CYCLE_EXPONENT

    @property
    def lost_share(self) -> Floats:
        """(V,) Both losses together: 1 less the state of health."""
        return np.minimum(self.calendar_loss + self.cycle_loss, 1)

    @property
    def full_cycles(self) -> Floats:
        """(V,) Full equivalent cycles since `new`."""
        return (self.closed_cycles + self.open_cycles)[:, 1]

    def after(
        self, soc: Floats, slot_hours: float, air_c: Floats, weight: Floats | None = None
    ) -> Self:
        """After n more slots, each of which counts `weight` times.

        `soc` (V, n+1) is a share of the capacity when new; `air_c` (n,) is NaN where not known.
        """
        model, soc = self._model, np.clip(soc, 0, 1)
        weight = np.ones(len(air_c)) if weight is None else weight
        temperature_k = cell_temperature_c(self.settings, air_c) + _ZERO_C_K
        rate = model.calendar_rate((soc[:, :-1] + soc[:, 1:]) / 2, temperature_k)
        calendar_dose = rate ** (1 / model.CALENDAR_EXPONENT) @ weight * slot_hours * HOUR_S

        closed, still_open, traces = self.closed_cycles.copy(), self.open_cycles.copy(), []
        for row, before in enumerate(self.traces or map(Trace.at, soc[:, 0])):
            cycles, trace = before.continued(soc[row, 1:], slot_hours, weight).cycles()
            rate = model.cycle_rate(cycles.depth, cycles.mean_soc, cycles.c_rate)
            dose = rate ** (1 / model.CYCLE_EXPONENT) * cycles.full_cycles
            amounts = np.array([dose, cycles.full_cycles])
            closed[row] += amounts @ ~cycles.is_open
            still_open[row] = amounts @ cycles.is_open
            traces.append(trace)
        return type(self)(
            self.settings, self.calendar_dose + calendar_dose, closed, still_open, tuple(traces)
        )

    def repeated(self, times: float | Floats) -> Self:
        """As if all that they went through since `new` had happened this many times."""
        new = self.new(self.settings, len(self.calendar_dose))
        column = np.reshape(times, (-1, 1))
        return replace(
            self,
            calendar_dose=new.calendar_dose + times * (self.calendar_dose - new.calendar_dose),
            closed_cycles=new.closed_cycles + column * (self.closed_cycles - new.closed_cycles),
            open_cycles=column * self.open_cycles,
        )

    @property
    def _model(self) -> _Model:
        return _MODELS[self.settings.chemistry]


def cell_temperature_c(settings: AgeingSettings, air_c: Floats) -> Floats:
    """The cells' temperature in each slot. Raises if that is the air's, and `air_c` has a NaN."""
    if settings.temperature_c != "air":
        return np.full(len(air_c), settings.temperature_c)
    if np.isnan(air_c).any():
        raise InputError(
            "the batteries are at the air's temperature, but the weather does not give it",
            "Set profiles.weather to a file with temperatures, or give a number here.",
            place="ageing.temperature_c",
        )
    return air_c
