"""Vehicles at their chosen capacity, and stores, go through the one audit of batteries."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.audit.batteries import audit_batteries, audit_block, audit_rows
from fleet_assets.evaluation.audit.findings import Finding, by_slot, by_vehicle, finding
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.settings.policy import PolicySettings
from fleet_assets.settings.site_fleet import SiteFleetSettings
from fleet_assets.tables.blocks import Block
from fleet_assets.tables.series import sized_battery_kwh
from fleet_assets.timegrid import DAY_S

_LEVELS = ["soc_min_kWh", "soc_max_kWh", "start_kWh", "target_kWh"]
_COLUMNS = {
    "charge": "Pc_kW",
    "discharge": "Pd_kW",
    "external_ac": "external_ac_kW",
    "external_dc": "external_dc_kW",
}


def audit_vehicles(record: Record) -> Iterator[Finding]:
    """Each vehicle's battery, and each fleet's sums and limits."""
    if record.vehicles.empty:
        return
    yield (lined_up := audit_rows(record.rows))
    if not lined_up.holds:
        return
    planned = planned_vehicles(record)
    planned["dc_efficiency"] = record.fleet_key(lambda fleet: fleet.external.dc_efficiency)
    rows = replace(record.rows, tables={**record.tables, "fleet_vehicles": planned})
    for block in rows.blocks():
        yield from audit_block(block, record.slot_s)

    surplus = record.total_kw("output", "curtailed", of=record.renewables)
    surplus -= record.total_kw("served", "unserved")
    fleets = record.scenario.all_fleets
    to_site = [it for it in fleets if record.scenario.policy_of(it).v2g == "vehicle_to_site"]
    fed_kw = record.total_kw("discharge", of=to_site) - record.total_kw("charge", of=to_site)
    yield by_slot("fleet power within its limits", fed_kw + np.minimum(surplus, 0))
    for name, fleet in fleets.items():
        policy = record.scenario.policy_of(name)
        summed = {it: record.summed(name, "charging_schedules", _COLUMNS[it]) for it in _COLUMNS}
        for flow, power in summed.items():
            off = record.total_kw(flow, of=[name]) - power
            yield by_slot("totals as stated", np.abs(off), name)
        yield from _audit_fleet_power(policy, summed["charge"], summed["discharge"], surplus)
        repeats = record.scenario.sizing.typical_days or fleet.end_soc == "same_as_start"
        for block in record.blocks(name):
            if summed["external_ac"].any() or summed["external_dc"].any():
                yield _audit_public_charging(fleet, block)
            if repeats and not policy.is_rule:
                stored_kw = block.each("min_charge_kW") * block.each("charge_efficiency")
                soc = block.values("soc_results", "SOC_kWh")
                yield _audit_repetition(record, name, soc, stored_kw * record.slot_hours)


def planned_vehicles(record: Record) -> pd.DataFrame:
    """`fleet_vehicles` at the capacities, starts and targets that the plan was held to."""
    vehicles = record.vehicles.copy()
    grown = sized_battery_kwh(record.tables) / vehicles["battery_kWh"]
    vehicles[_LEVELS] = vehicles[_LEVELS].mul(grown.fillna(1), axis=0)
    returns = record.fleet_key(lambda fleet: fleet.end_soc in ("at_least_start", "same_as_start"))
    return _with_start(record, vehicles, record.level_kwh(0), returns)


def _audit_fleet_power(
    policy: PolicySettings, charge: Floats, discharge: Floats, surplus: Floats
) -> Iterator[Finding]:
    """`surplus` is the available renewable power less the demand."""
    lowest = np.full(len(surplus), -np.inf)
    if policy.v2g == "one_way":
        yield by_slot("no discharging", discharge)
    elif policy.v2g != "vehicle_to_grid":
        lowest = np.minimum(surplus, 0) * (policy.v2g == "vehicle_to_site")
    if policy.fleet_min_kw is not None:
        lowest = np.maximum(lowest, policy.fleet_min_kw)
    highest = np.inf if policy.fleet_max_kw is None else policy.fleet_max_kw
    net = charge - discharge
    yield by_slot("fleet power within its limits", np.maximum(lowest - net, net - highest))


def _audit_public_charging(fleet: SiteFleetSettings, block: Block) -> Finding:
    """AC and DC charging each take a share of the time they could have, and together at most 1."""
    used = []
    for kind, rated_kw in (("ac", fleet.external.ac_kw), ("dc", fleet.external.dc_kw)):
        limit = rated_kw * block.values("discharge_profile", f"external_{kind}_share", 0)
        power = block.values("charging_schedules", f"external_{kind}_kW", 0)
        used.append(np.divide(power, limit, out=np.where(power > 0, np.inf, 0), where=limit > 0))
    return by_vehicle("charging on the road within limits", used[0] + used[1] - 1, block)


def audit_stores(record: Record) -> Iterator[Finding]:
    """Each store, written as a vehicle that is always plugged in and never drives."""
    results = record.tables["storage_results"]
    for name in record.site.storage:
        rows = results[results["component"] == name].assign(vehicle_id=name)
        if len(rows) != record.series.slots:
            yield Finding("one row for each store and slot", 1, name)
            continue
        soc = np.r_[rows["SOC_kWh"].iloc[0], rows["SOC_end_kWh"]]
        tables = {
            "input_profiles": record.tables["input_profiles"],
            "fleet_vehicles": _with_start(record, _as_vehicle(record, name), soc[:1], True),
            "discharge_profile": rows.assign(parked=1, parked_share=1, energy_consumed_kWh=0),
            "charging_schedules": rows,
            "soc_results": pd.DataFrame(
                {"vehicle_id": name, "slot": np.arange(len(soc)), "SOC_kWh": soc}
            ).assign(ceiling_kWh=np.r_[np.nan, rows["ceiling_kWh"]]),
        }
        for found in audit_batteries(tables, record.slot_s):
            yield replace(found, where=found.where.replace("vehicle", "store", 1))
        yield by_slot("totals as stated", np.abs(rows["SOC_kWh"].to_numpy() - soc[:-1]), name)
        for flow in ("charge", "discharge"):
            off = record.total_kw(flow, of=[name]) - rows[_COLUMNS[flow]].to_numpy()
            yield by_slot("totals as stated", np.abs(off), name)
        if record.scenario.sizing.typical_days:
            yield _audit_repetition(record, name, soc[None], 0)


def _as_vehicle(record: Record, name: str) -> pd.DataFrame:
    store, size_kwh = record.site.storage[name], record.size(name)
    start_kwh = np.nan if store.start_soc is None else store.start_soc * size_kwh
    columns = {
        "vehicle_id": name,
        "charge_kW": store.charge_c_rate * size_kwh,
        "discharge_kW": store.discharge_c_rate * size_kwh,
        "soc_min_kWh": store.soc_min * size_kwh,
        "soc_max_kWh": store.soc_max * size_kwh,
        "start_kWh": start_kwh,
        "target_kWh": start_kwh,
    }
    same = store.model_dump(
        include={"charge_efficiency", "discharge_efficiency", "self_discharge_per_hour"}
    )
    return pd.DataFrame([columns | same]).assign(
        min_charge_kW=0, arrival_s=np.nan, departure_s=np.nan
    )


def _with_start(
    record: Record, batteries: pd.DataFrame, first_kwh: Floats, returns: "pd.Series[bool] | bool"
) -> pd.DataFrame:
    """Fill a free start with the level that the plan chose, so that it is audited as a fixed one.

    It stays free where the end must not fall below it (`returns`). A rolling horizon cannot
    promise that, so there the start also becomes a target, which may be missed.
    """
    is_free, rolls = batteries["start_kWh"].isna(), record.scenario.rolling is not None
    start = np.clip(first_kwh, batteries["soc_min_kWh"], batteries["soc_max_kWh"])
    return batteries.assign(
        start_kWh=batteries["start_kWh"].mask(is_free & (rolls | np.logical_not(returns)), start),
        target_kWh=batteries["target_kWh"].mask(is_free & rolls, start),
    )


def _audit_repetition(
    record: Record, name: str, soc: Floats, set_point_kwh: Floats | float
) -> Finding:
    """Each repeated period ends as it starts, or up to one minimum set-point higher.

    A last level that is too low is left to `audit_block`.
    """
    every = DAY_S // record.slot_s if record.scenario.sizing.typical_days else record.series.slots
    gained = soc[:, every::every] - soc[:, :1]
    gained[:, -1] = np.maximum(gained[:, -1], 0)
    return finding(
        "what repeats ends as it starts",
        np.maximum(-gained, gained - set_point_kwh),
        lambda _, day: f"{name}, day {day + 1}",
    )
