"""What a schedule does to batteries, over its horizon and if it went on."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet.ageing import Ageing
from fleet_assets.settings.ageing import AgeingSettings
from fleet_assets.tables.ageing import BATTERY_AGEING
from fleet_assets.timegrid import YEAR_S, TimeGrid

_END_OF_LIFE_LOSS = 0.2
_MOST_YEARS = 1e6


def ageing_frame(
    component: str,
    settings: AgeingSettings,
    ids: Sequence[str],
    capacity_kwh: Floats,
    soc_kwh: Floats,
    grid: TimeGrid,
    air_c: Floats,
    weight: Floats,
    first_slot: int = 0,
) -> pd.DataFrame:
    """`battery_ageing` from (V, n+1) stored energy, in n slots from `first_slot` on.

    Before and after those, the batteries rest. `air_c` and `weight` (mean 1) cover the horizon.
    """
    soc = np.clip(soc_kwh / capacity_kwh[:, None], 0, 1)
    used = slice(first_slot, first_slot + soc.shape[1] - 1)
    state = Ageing.new(settings, len(ids)).after(soc, grid.slot_hours, air_c[used], weight[used])
    summed_soc = (soc[:, :-1] + soc[:, 1:]) / 2 @ weight[used]
    for level, rest in ((soc[:, 0], slice(used.start)), (soc[:, -1], slice(used.stop, None))):
        if weight[rest].size:
            dose = _resting_dose(settings, level, grid.slot_hours, air_c[rest], weight[rest])
            state = replace(state, calendar_dose=state.calendar_dose + dose)
            summed_soc += level * weight[rest].sum()
    horizons_a_year = YEAR_S / grid.duration_s
    return BATTERY_AGEING.frame(
        component=component,
        battery_id=ids,
        chemistry=settings.chemistry,
        capacity_kWh=capacity_kwh,
        mean_soc=np.clip(summed_soc / weight.sum(), 0, 1),
        full_cycles=state.full_cycles,
        calendar_loss=state.calendar_loss,
        cycle_loss=state.cycle_loss,
        state_of_health=1 - state.lost_share,
        state_of_health_after_year=1 - state.repeated(horizons_a_year).lost_share,
        years_to_80_percent=_years_to_end_of_life(state, horizons_a_year),
    )


def _resting_dose(
    settings: AgeingSettings, soc: Floats, slot_hours: float, air_c: Floats, weight: Floats
) -> Floats:
    """(V,) The calendar dose of batteries that stay at `soc`, in time that grows with V + n.

    A calendar rate is a factor of the SOC times a factor of the temperature. So all batteries go
    through one slot, and one battery goes through all slots.
    """

    def dose(levels: Floats, slots: int) -> Floats:
        new, flat = Ageing.new(settings, len(levels)), levels[:, None].repeat(slots + 1, axis=1)
        rested = new.after(flat, slot_hours, air_c[:slots], weight[:slots])
        return rested.calendar_dose - new.calendar_dose

    first_dose = dose(soc, 1)
    return np.asarray(first_dose / first_dose[0] * dose(soc[:1], len(air_c)))


def _years_to_end_of_life(state: Ageing, horizons_a_year: float) -> Floats:
    """By bisection, since the two losses grow with different powers of time."""
    low, high = np.zeros(len(state.lost_share)), np.full(len(state.lost_share), _MOST_YEARS)
    for _ in range(50):
        middle = (low + high) / 2
        is_worn = state.repeated(middle * horizons_a_year).lost_share >= _END_OF_LIFE_LOSS
        low, high = np.where(is_worn, low, middle), np.where(is_worn, middle, high)
    return low
