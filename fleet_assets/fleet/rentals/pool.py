"""The vehicles or batteries of one rented fleet: which are ready, and what each can give."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from fleet_assets.errors import InputError
from fleet_assets.settings.site_fleet import SiteFleetSettings


@dataclass(frozen=True)
class Unit:
    """One vehicle or battery."""

    row: int
    ready_kwh: float
    return_kwh: float
    retention: float
    """Share of the stored energy that outlasts a slot."""
    recharge_kwh_per_slot: float

    def usable_kwh(self, slots: int) -> float:
        """What it can give on a rental of this length, self-discharge allowed for."""
        return max(self.ready_kwh * self.retention**slots - self.return_kwh, 0)

    def level_after_kwh(self, slots: int, given_kwh: float) -> float:
        """What it returns with. Energy beyond the usable has come from elsewhere."""
        return self.ready_kwh * self.retention**slots - min(given_kwh, self.usable_kwh(slots))

    def recharge_slots(self, level_kwh: float) -> float:
        """How long it is blocked, from this level until it is ready."""
        missing_kwh = self.ready_kwh - level_kwh
        if missing_kwh < 1e-9:
            return 0
        gain_kwh = self.recharge_kwh_per_slot - (1 - self.retention) * self.ready_kwh
        return math.ceil(missing_kwh / gain_kwh - 1e-9) if gain_kwh > 0 else math.inf


class Pool:
    """A fleet's units, with the fleet of swap batteries that extends their range, if any."""

    def __init__(
        self, name: str, settings: SiteFleetSettings, parameters: pd.DataFrame, slot_hours: float
    ) -> None:
        self.name, self.settings, self.parameters = name, settings, parameters
        self.ids: list[str] = parameters.index.tolist()
        self.units = _units(name, settings, parameters, slot_hours)
        self.ready: dict[int, Unit] = {}
        """By row, the longest at rest first, so that use is spread evenly."""
        self.extender: Pool | None = None

    @property
    def has_batteries(self) -> bool:
        """False for combustion vehicles, which need no recharging and have no limit of range."""
        return self.settings.kind != "combustion"


def _units(
    name: str, settings: SiteFleetSettings, parameters: pd.DataFrame, slot_hours: float
) -> list[Unit]:
    each = {str(key): values.to_numpy() for key, values in parameters.items()}
    rental, lowest, highest = settings.rental, each["soc_min"], each["soc_max"]
    soc_ready = highest if rental.soc_ready is None else np.minimum(rental.soc_ready, highest)
    soc_return = np.maximum(rental.soc_return or 0, lowest)
    if (soc_ready <= soc_return).any():
        worst = int(np.argmin(soc_ready - soc_return))
        raise InputError(
            f"a battery of '{name}' leaves with a state of charge of {soc_ready[worst]:g} and must "
            f"return with {soc_return[worst]:g}, so it has nothing to give",
            "Raise rental.soc_ready and soc_max, or lower rental.soc_return and soc_min.",
        )
    recharge_kw = rental.recharge_power_share * each["charge_kw"] * each["charge_efficiency"]
    columns = np.column_stack(
        [
            soc_ready * each["battery_kwh"],
            soc_return * each["battery_kwh"],
            1 - each["self_discharge_per_hour"] * slot_hours,
            recharge_kw * slot_hours,
        ]
    )
    return [Unit(row, *values) for row, values in enumerate(columns.tolist())]
