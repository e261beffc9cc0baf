"""Does a schedule keep to a depot's limits by time, its chargers and its charge curves?"""

import json
from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.audit.findings import Finding, by_slot, by_vehicle
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.tables.blocks import Block


def audit_depot(record: Record) -> Iterator[Finding]:
    """The stated import limit and reserve price, the count of chargers, and the curves."""
    stated_kw = record.tables["optimization_results"]["import_limit_kW"].fillna(np.inf).to_numpy()
    is_off = ~np.isclose(stated_kw, import_limit_kw(record), rtol=0)
    yield by_slot("totals as stated", is_off.astype(np.float64), "import_limit_kW")
    vehicles = record.vehicles
    is_off = pd.isna(record.solved["reserve_price"]) == (vehicles["reserve_kWh"] > 0).any()
    yield Finding("totals as stated", float(is_off), "reserve_price")
    if chargers := record.site.chargers:
        yield by_slot("no more vehicles than chargers", record.per_slot(_is_on) - chargers)
    # A combustion vehicle has no capacity, but may inherit a curve from [fleet].
    curves = vehicles["charge_curve"].where(vehicles["battery_kWh"] > 0)
    for curve in curves.dropna().unique():
        for block in record.rows.blocks(curves == curve):
            yield _audit_curve(block, np.array(json.loads(curve)), record.slot_hours)


def import_limit_kw(record: Record) -> Floats:
    """(T,) The limit in force; infinite where there is none."""
    if record.site.limit_varies or not record.site.grid.connected:
        return np.nan_to_num(record.series.profile("import_limit_kW"), nan=np.inf)
    return np.full(record.series.slots, record.size("grid"))


def under_reserve_kwh(record: Record) -> float:
    """What vehicles lack of their reserve at the end of each slot at a charger, summed."""

    def lacking_kwh(block: Block) -> Floats:
        under_kwh = block.each("reserve_kWh") - block.values("soc_results", "SOC_kWh")[:, 1:]
        return np.asarray(np.fmax(under_kwh, 0) * (_rated_kw(block) > 0))

    has_reserves = record.vehicles["reserve_kWh"].notna().any()
    return float(record.per_slot(lacking_kwh).sum()) if has_reserves else 0


def _audit_curve(block: Block, points: Floats, slot_hours: float) -> Finding:
    """A set-point is under the user's own curve at every level that its slot passes.

    So the vehicle holds it, and the slot's energy is no more than the curve's integral.
    """
    (soc, share), each = points.T, block.each
    power_kw = block.values("charging_schedules", "Pc_kW")
    from_kwh = block.values("soc_results", "SOC_kWh")[:, :-1]
    to_kwh = from_kwh + power_kw * each("charge_efficiency") * slot_hours
    to_kwh = np.minimum(to_kwh, np.fmax(each("soc_max_kWh"), each("start_kWh")))
    ends = ((kwh / each("battery_kWh"))[..., None] for kwh in (from_kwh, to_kwh))
    least = np.interp(np.clip(np.r_[0, soc, 1], *ends), soc, share).min(axis=2)
    return by_vehicle("charging under its curve", power_kw - least * _rated_kw(block), block)


def _rated_kw(block: Block) -> Floats:
    """(N, L) Each vehicle's own charging power, times its part of the slot at a charger."""
    parked, share = (block.values("discharge_profile", it) for it in ("parked", "parked_share"))
    return block.each("charge_kW") * parked * share


def _is_on(block: Block) -> Floats:
    charge, discharge = (block.values("charging_schedules", it) for it in ("Pc_kW", "Pd_kW"))
    return np.asarray((charge > 0) | (discharge > 0), np.float64)
