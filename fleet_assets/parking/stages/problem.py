"""From a stage's input tables to its problem."""

import math

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.errors import InputError
from fleet_assets.finance import present_value_factor, real_rate
from fleet_assets.parking.model.problem import Equipment, Investment, Problem, Requests
from fleet_assets.parking.rows import stage_grid
from fleet_assets.parking.settings.lots import ChargerType, PlanningSettings, RoofPv
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import HOUR_S


def build_problem(study: Study, stage: Stage, tables: Frames, planned: Equipment | None) -> Problem:
    """The stage as arrays, from `tables` that hold its rows alone.

    `planned` is what planning has built. With None, a lot from planning has the most it may get.
    """
    profiles, lots = tables["parking_profiles"], study.lots(stage)
    days = pd.Index(profiles["day"].unique())

    def by_day_lot_slot(column: str) -> Floats:
        return profiles[column].to_numpy(np.float64).reshape(len(days), len(lots), -1)

    pricing, highest = study.pricing, by_day_lot_slot("max_margin")[:, 0]
    rise = np.linspace(0, 1, pricing.margin_levels) if pricing.demand_drop_share else np.ones(1)
    hour = by_day_lot_slot("t_start")[0, 0].astype(np.int64) // HOUR_S
    period = hour * (pricing.margin_period == "hour")
    planning = study.planning if stage == "planning" else None
    problem = Problem(
        slot_s=study.horizon.slot_s,
        weight_days=by_day_lot_slot("weight_days")[:, 0, 0],
        price_per_kwh=by_day_lot_slot("price")[:, 0],
        margin_per_kwh=highest - (1 - rise[:, None, None]) * (highest - pricing.min_margin_per_kwh),
        margin_period=np.add.outer(np.arange(len(days)) * (period[-1] + 1), period),
        demand_share=1 - pricing.demand_drop_share * rise,
        discharge_margin_per_kwh=pricing.discharge_margin_per_kwh,
        feed_in_per_kwh=pricing.feed_in_price,
        pv_per_kw=by_day_lot_slot("pv_per_kW")[:, 0],
        base_load_kw=by_day_lot_slot("base_load_kW"),
        transformer_kw=np.array([lot.transformer_kw for lot in lots.values()], np.float64),
        requests=_requests(study, stage, tables, days),
        soc_min=study.fleet.soc_min,
        charge_efficiency=study.fleet.charge_efficiency,
        discharge_efficiency=study.fleet.discharge_efficiency,
        min_satisfaction=study.fleet.min_satisfaction,
        equipment=_equipment(study, stage, planned),
        investment=_investment(study, planning) if planning else None,
    )
    _check_for_overload(problem, stage, [*days], [*lots])
    return problem


def _requests(study: Study, stage: Stage, tables: Frames, days: "pd.Index[str]") -> Requests:
    requests, types = tables["parking_requests"], study.chargers.values()

    def each(column: str) -> Floats:
        return requests[column].to_numpy(np.float64)

    car_kw = np.column_stack([each("dc_kW" if kind.dc else "ac_kW") for kind in types])
    charge_kw = np.minimum(car_kw, [kind.power_kw for kind in types])
    travel_s = np.zeros(len(requests))
    if stage == "operation":
        travel_s = tables["parking_travel"]["travel_s"].to_numpy(np.float64)
    release_s = each("departure_s")
    if study.has_one_car_per_day(stage):
        grid = stage_grid(study, tables)
        next_date = grid.local_at(requests["arrival_s"]).normalize() + pd.Timedelta(days=1)
        release_s = np.maximum(release_s, grid.elapsed_s(next_date))
    return Requests(
        day=days.get_indexer(pd.Index(requests["day"])).astype(np.int64),
        vehicle=pd.factorize(requests["vehicle_id"])[0].astype(np.int64),
        arrival_s=each("arrival_s"),
        departure_s=each("departure_s"),
        release_s=release_s,
        battery_kwh=each("battery_kWh"),
        arrival_kwh=each("arrival_kWh"),
        requested_kwh=each("requested_kWh"),
        charge_kw=charge_kw,
        discharge_kw=np.minimum(charge_kw, each("discharge_kW")[:, None]),
        travel_s=travel_s.reshape(len(requests), len(study.lots(stage))),
    )


def _equipment(study: Study, stage: Stage, planned: Equipment | None) -> Equipment:
    if planned is None and study.planning:
        planned = _most_equipment(study, study.planning)
    lots = [
        (planned.chargers[0], planned.pv_kw[0])
        if planned and lot.from_planning
        else (np.array([lot.chargers.get(name, 0) for name in study.chargers]), lot.pv_kw)
        for lot in study.lots(stage).values()
    ]
    chargers, pv_kw = zip(*lots, strict=True)
    return Equipment(np.array(chargers, np.int64), np.array(pv_kw, np.float64))


def _most_equipment(study: Study, planning: PlanningSettings) -> Equipment:
    allowed, pv = planning.charger_types or study.chargers, planning.pv
    units = math.floor(round(planning.roof_m2 / (pv.m2_per_kw * pv.unit_kw), 9))
    chargers = [planning.bays * (name in allowed) for name in study.chargers]
    return Equipment(np.array([chargers]), np.array([units * pv.unit_kw]))


def _investment(study: Study, planning: PlanningSettings) -> Investment:
    rate = real_rate(planning.discount_rate, planning.escalation_rate)

    def yearly_per_kw(item: ChargerType | RoofPv) -> float:
        factor = item.present_value_factor or present_value_factor(rate, item.lifespan_years)
        return (item.capex_per_kw or 0) / factor

    return Investment(
        charger_cost=np.array([yearly_per_kw(k) * k.power_kw for k in study.chargers.values()]),
        pv_cost_per_kw=yearly_per_kw(planning.pv),
        pv_unit_kw=planning.pv.unit_kw,
        bays=planning.bays,
        routing=planning.routing,
        grid_fee=12 * planning.grid_fee_per_month,
    )


def _check_for_overload(problem: Problem, stage: Stage, days: list[str], lots: list[str]) -> None:
    """Refuses a base load that alone overloads a lot. Otherwise serving nobody is feasible."""
    pv_kw = problem.pv_per_kw[:, None] * problem.equipment.pv_kw[:, None]
    flow_kw = np.maximum(problem.base_load_kw - pv_kw, -problem.base_load_kw)
    excess_kw = flow_kw - problem.transformer_kw[:, None]
    if excess_kw.max() > 1e-9:
        day, lot, slot = np.unravel_index(excess_kw.argmax(), excess_kw.shape)
        key = "planning" if stage == "planning" else f"operation.lots.{lots[lot]}"
        raise InputError(
            f"with no car at all the transformer carries {flow_kw[day, lot, slot]:,.1f} kW "
            f"({days[day]}, {slot * problem.slot_hours:g} h from the start), "
            f"and its limit is {problem.transformer_kw[lot]:,g} kW",
            "Raise the limit, or correct the base load.",
            place=f"{key}.transformer_kw",
        )
