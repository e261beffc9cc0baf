"""The one battery model: a car, a session and a stationary store are rows of the same arrays."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.fleet.curves import Taper, taper_of
from fleet_assets.tables.blocks import stay_slots
from fleet_assets.timegrid import HOUR_S

_SOLVER_TOLERANCE = 2e-7


def zero_if_tiny(values: Floats) -> Floats:
    """Amounts that cannot be negative, with a solver's rounding errors around 0 set to 0."""
    return np.where(values > _SOLVER_TOLERANCE, values, 0.0)


@dataclass(frozen=True)
class Fleet:
    """V batteries over T slots. Arrays may be read-only broadcast views.

        soc[v,t+1] = retention·soc[v,t] + (η_c·charge − discharge/η_d)·Δt − consumed + shortfall

    Energies are in kWh, powers in kW at the plug, and Δt in hours. But for the shortfall, this is
    the storage state rule of urbs (tum-ens/urbs, equ-storage.rst), with trips as a load.

    Every fleet has a feasible schedule with no power at all: a shortfall makes up for driving
    that the battery cannot cover, and a target may be missed.
    """

    charge_limit_kw: Floats
    """(V, T)"""
    discharge_limit_kw: Floats
    """(V, T)"""
    consumed_kwh: Floats
    """(V, T)"""
    retention: Floats
    """(V, T) Share of the stored energy that outlasts a slot."""
    shortfall_limit_kwh: Floats
    """(V, T) No more than keeps the battery at its floor, so a shortfall is never stored."""
    floor_kwh: Floats
    """(V, T+1)"""
    ceiling_kwh: Floats
    """(V, T+1)"""
    capacity_kwh: Floats
    """(V,)"""
    charge_efficiency: Floats
    """(V,)"""
    discharge_efficiency: Floats
    """(V,)"""
    min_charge_kw: Floats
    """(V,) A set-point is 0 or at least this. Solvers ignore it; it is met after them."""
    start_kwh: Floats
    """(V,) NaN: the start is free, and the end must be at least as high."""
    target_kwh: Floats
    """(V,) Wanted at the boundary `end_slot`; what is missing there is priced. 0: no target."""
    first_slot: Ints
    """(V,) The battery is modelled from this slot up to `end_slot`, and rests outside."""
    end_slot: Ints
    """(V,)"""
    taper: Taper | None = None
    """What charge curves allow, beside `charge_limit_kw`."""
    reserve_kwh: Floats | None = None
    """(V,) Under this, a battery that is plugged in charges as soon as it can."""

    @property
    def shape(self) -> tuple[int, int]:
        """Vehicles and slots."""
        vehicles, slots = self.charge_limit_kw.shape
        return vehicles, slots

    @property
    def cyclic(self) -> Flags:
        """(V,) Which batteries have a free start, to which their end is tied."""
        return np.isnan(self.start_kwh)

    def take(self, rows: Ints | Flags | slice) -> Self:
        """The fleet of these rows alone."""
        return replace(self, **{name: it[rows] for name, it in self._set_fields().items()})

    def _set_fields(self) -> dict[str, Any]:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def most_charge_kw(self, t: int, soc_kwh: Floats) -> Floats:
        """(V,) The highest set-point of a slot that begins at these levels."""
        limit_kw = self.charge_limit_kw[:, t]
        return np.minimum(limit_kw, self.taper.most_kw(t, soc_kwh)) if self.taper else limit_kw

    def fullest_end_kwh(self, slot_hours: float) -> Floats:
        """(V,) The level at the end, from a fixed start and with full power in every slot."""
        level_kwh = self.start_kwh
        for t in range(self.shape[1]):
            stored_kwh = self.charge_efficiency * slot_hours * self.most_charge_kw(t, level_kwh)
            level_kwh = self.retention[:, t] * level_kwh + stored_kwh - self.consumed_kwh[:, t]
            level_kwh = level_kwh.clip(self.floor_kwh[:, t + 1], self.ceiling_kwh[:, t + 1])
        return level_kwh

    def without_discharge(self) -> Self:
        """The same fleet without V2G."""
        return replace(self, discharge_limit_kw=np.broadcast_to(0.0, self.shape))

    def with_limits(self, charging: Floats | Flags, discharging: Floats | Flags) -> Self:
        """The fleet with its power limits times these factors. False closes a slot."""
        return replace(
            self,
            charge_limit_kw=self.charge_limit_kw * charging,
            discharge_limit_kw=self.discharge_limit_kw * discharging,
        )

    def scaled(self, factor: Floats) -> Self:
        """The same vehicles with `factor` (V,) times the capacity, and the same shares of it."""
        by_row = factor[:, None]
        leak_kwh = self.shortfall_limit_kwh - self.consumed_kwh
        return replace(
            self,
            shortfall_limit_kwh=self.consumed_kwh + by_row * leak_kwh,
            floor_kwh=by_row * self.floor_kwh,
            ceiling_kwh=by_row * self.ceiling_kwh,
            capacity_kwh=factor * self.capacity_kwh,
            start_kwh=factor * self.start_kwh,
            target_kwh=factor * self.target_kwh,
        )

    def times(self, count: float) -> Self:
        """Each row as `count` such vehicles, which all do the same."""
        if count == 1:
            return self
        amounts = self._set_fields().items()
        scaled = {name: count * it for name, it in amounts if name.endswith(("_kw", "_kwh"))}
        return replace(self, **scaled, taper=self.taper and self.taper.times(count))

    def missed_target_kwh(self, soc_kwh: Floats) -> Floats:
        """(V,) What each battery lacks at its end."""
        final_kwh = soc_kwh[np.arange(len(soc_kwh)), self.end_slot]
        return zero_if_tiny(self.target_kwh - final_kwh)

    @classmethod
    def from_tables(cls, vehicles: pd.DataFrame, profile: pd.DataFrame, slot_s: int) -> Self:
        """From `fleet_vehicles` and `discharge_profile`, which list vehicles in the same order."""

        def each(name: str) -> Floats:
            return vehicles[name].to_numpy(np.float64)

        def by_slot(name: str) -> Floats:
            return profile[name].to_numpy(np.float64).reshape(len(vehicles), -1)

        plugged = by_slot("parked") * by_slot("parked_share")
        charger_kw = by_slot("charger_kW") if "charger_kW" in profile else np.nan
        consumed_kwh = by_slot("energy_consumed_kWh")
        count, slots = plugged.shape
        is_session = ~np.isnan(each("arrival_s"))
        first_slot, end_slot = stay_slots(vehicles, slots, slot_s)
        start_kwh = each("start_kWh")
        has_reserve = "reserve_kWh" in vehicles and (each("reserve_kWh") > 0).any()

        kept = 1 - each("self_discharge_per_hour")[:, None] * slot_s / HOUR_S
        retention = np.broadcast_to(kept, (count, slots))
        # fmin and fmax skip NaN: a battery that starts outside its bounds is still served.
        lowest_kwh = np.fmin(each("soc_min_kWh"), start_kwh)[:, None]
        highest_kwh = np.fmax(each("soc_max_kWh"), start_kwh)[:, None]
        floor_kwh = np.broadcast_to(lowest_kwh, (count, slots + 1))
        shortfall_limit_kwh = consumed_kwh + (1 - kept) * lowest_kwh
        if is_session.any():
            # A session has no shortfall to hold it up, so its floor gives way to self-discharge.
            stayed = np.clip(np.arange(slots + 1), first_slot[:, None], end_slot[:, None])
            left_alone_kwh = start_kwh[:, None] * kept ** (stayed - first_slot[:, None])
            floor_kwh = np.where(is_session[:, None], np.fmin(floor_kwh, left_alone_kwh), floor_kwh)
            retention = np.where(np.diff(stayed) > 0, retention, 1.0)
            shortfall_limit_kwh[is_session] = 0

        return cls(
            charge_limit_kw=np.fmin(each("charge_kW")[:, None], charger_kw) * plugged,
            discharge_limit_kw=np.fmin(each("discharge_kW")[:, None], charger_kw) * plugged
            if each("discharge_kW").any()
            else np.zeros(plugged.shape),  # which takes no memory until it is written
            consumed_kwh=consumed_kwh,
            retention=retention,
            shortfall_limit_kwh=shortfall_limit_kwh,
            floor_kwh=floor_kwh,
            ceiling_kwh=np.broadcast_to(highest_kwh, (count, slots + 1)),
            capacity_kwh=each("battery_kWh"),
            charge_efficiency=each("charge_efficiency"),
            discharge_efficiency=each("discharge_efficiency"),
            min_charge_kw=each("min_charge_kW"),
            start_kwh=start_kwh,
            target_kwh=np.nan_to_num(each("target_kWh")),
            first_slot=first_slot,
            end_slot=end_slot,
            taper=taper_of(vehicles, plugged, slot_s / HOUR_S),
            reserve_kwh=np.nan_to_num(each("reserve_kWh")) if has_reserve else None,
        )
