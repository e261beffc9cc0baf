"""Does each vehicle's schedule keep to its charger and its battery?"""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from fleet_assets.evaluation.audit.findings import Finding, by_vehicle, worst
from fleet_assets.tables.blocks import BY_SLOT, Block, VehicleRows
from fleet_assets.tables.declaration import Frames


def audit_batteries(tables: Frames, slot_s: int) -> Iterator[Finding]:
    """The worst finding of each rule, for `fleet_vehicles` and the tables by vehicle and slot."""
    rows = VehicleRows.of(tables, len(tables["input_profiles"]), slot_s)
    yield (lined_up := audit_rows(rows))
    if lined_up.holds:
        yield from worst(found for block in rows.blocks() for found in audit_block(block, slot_s))


def audit_rows(rows: VehicleRows) -> Finding:
    """Whether the tables list vehicle after vehicle and slot after slot, as blocks assume."""
    astray = [name for name in BY_SLOT if not _lines_up(rows, name)]
    return Finding("one row for each vehicle and slot", len(astray), ", ".join(astray))


def audit_block(block: Block, slot_s: int) -> Iterator[Finding]:
    """Replay each battery. With DC charging on the road, vehicles need a `dc_efficiency`."""
    each, values, slot = block.each, block.values, block.slot
    check = partial(by_vehicle, block=block)

    charge, discharge = (values("charging_schedules", name) for name in ("Pc_kW", "Pd_kW"))
    plugged = values("discharge_profile", "parked") * values("discharge_profile", "parked_share")
    charger = values("discharge_profile", "charger_kW")
    for what, power, own in (
        ("charging", charge, each("charge_kW")),
        ("discharging", discharge, each("discharge_kW")),
    ):
        excess = np.maximum(power - np.fmin(own, charger) * plugged, -power)
        yield check(f"{what} within limits", excess)
    yield check("never charging and discharging at once", np.minimum(charge, discharge))
    set_point = np.maximum(charge, discharge)
    yield check(
        "set-points 0 or at least the minimum",
        np.where(set_point > 0, each("min_charge_kW") - set_point, 0),
    )

    soc = values("soc_results", "SOC_kWh")
    slot_hours, slots = slot_s / 3600, len(block.tables["input_profiles"])
    first = np.floor(np.nan_to_num(each("arrival_s")) / slot_s)
    end = np.ceil(np.nan_to_num(each("departure_s"), nan=slots * slot_s) / slot_s).astype(np.int64)
    kept = 1 - each("self_discharge_per_hour") * slot_hours * ((slot >= first) & (slot < end))
    missed = values("charging_schedules", "missed_target_kWh")
    made_up = values("charging_schedules", "shortfall_kWh") - missed
    consumed = values("discharge_profile", "energy_consumed_kWh")
    stored = each("charge_efficiency") * charge - discharge / each("discharge_efficiency")
    for kind, efficiency in (("ac", "charge_efficiency"), ("dc", "dc_efficiency")):
        if (bought := values("charging_schedules", f"external_{kind}_kW", 0)).any():
            stored += each(efficiency) * bought
    replayed = soc[:, :-1] * kept + stored * slot_hours - consumed + made_up
    yield check("energy balance of each battery", np.abs(soc[:, 1:] - replayed))

    start, is_session = each("start_kWh"), ~np.isnan(each("arrival_s"))
    floor = np.fmin(each("soc_min_kWh"), start)
    yield check(
        "shortfall no more than driving and self-discharge take",
        np.maximum(made_up - ~is_session * (consumed + (1 - kept) * floor), -made_up),
    )
    # A session that arrives at its floor may sink under it by self-discharge, and no further.
    floor = np.fmin(floor, np.where(is_session, start, np.nan) * np.cumprod(kept, axis=1))
    aged = values("soc_results", "ceiling_kWh")
    ceiling = np.fmin(np.fmax(each("soc_max_kWh"), start), aged)
    yield check("SOC above its floor", np.hstack([floor[:, :1], floor]) - soc)
    yield check("SOC under its ceiling", soc - ceiling)
    off = np.where(np.isnan(start), soc[:, :1] - soc[:, -1:], np.abs(soc[:, :1] - start))
    yield check("a fixed start, or an end no lower than the start", off[:, 0])
    aged_at_end, soc_at_end = (np.take_along_axis(it, end - slot[:, :1], 1) for it in (aged, soc))
    lacking = np.maximum(np.fmin(np.nan_to_num(each("target_kWh")), aged_at_end) - soc_at_end, 0)
    yield check("missed targets reported", np.abs(missed.sum(axis=1) - lacking[:, 0]))


def _lines_up(rows: VehicleRows, table: str) -> bool:
    frame, beyond = rows.tables[table], BY_SLOT[table]
    if len(frame) != (rows.count + beyond).sum():
        return False
    column = frame["vehicle_id"].array
    named = column if isinstance(column, pd.Categorical) else pd.Categorical(column)
    ids = pd.Index(rows.tables["fleet_vehicles"]["vehicle_id"].astype(object))
    code_of = named.categories.get_indexer(ids)
    for block in rows.blocks():
        slot = block.values(table, "slot")
        codes = named.codes[block.rows(table)].reshape(slot.shape)
        is_own = (codes == code_of[block.vehicles, None]) & (codes >= 0)
        if not (is_own & (slot == block.slot[:, :1] + np.arange(slot.shape[1]))).all():
            return False
    return True
