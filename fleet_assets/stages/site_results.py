"""A dispatch, beside the uncoordinated one, as the tables of the site as a whole."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.indicators import pv_used_kw, ratio, summed_flows
from fleet_assets.notes import Notes
from fleet_assets.problem.parts import Role
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.dispatch import Dispatch, Solved
from fleet_assets.stages.vehicle_results import schedule_columns
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import slot_columns
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS
from fleet_assets.tables.summaries import SOLVER_RESULTS
from fleet_assets.timegrid import TimeGrid


def site_result_tables(
    scenario: Scenario, solved: Solved, tables: Frames, grid: TimeGrid, notes: Notes
) -> Frames:
    """`optimization_results` and `solver_results`, once the components and zones have tables."""
    _note_unmet(solved.planned, solved.uncoordinated, notes)
    return {
        OPTIMIZATION_RESULTS.name: _flows_frame(scenario, solved, tables, grid),
        SOLVER_RESULTS.name: _solver_frame(scenario, solved, tables),
    }


def _note_unmet(planned: Dispatch, baseline: Dispatch, notes: Notes) -> None:
    if planned.unserved_kwh:
        slots = np.count_nonzero(planned.total_kw("unserved"))
        notes.add(f"Demand that is not served: {planned.unserved_kwh:,.3f} kWh in {slots:,} slots.")
    if (lacking_kwh := planned.shortfall_kwh("storage")) > 0:
        notes.add(f"Stores lack {lacking_kwh:,.3f} kWh to hold soc_min or to end as they began.")
    if baseline.unserved_kwh > planned.unserved_kwh + 1e-6:
        notes.add(
            f"Uncoordinated charging leaves {baseline.unserved_kwh:,.3f} kWh of demand unserved."
        )
    site = planned.built
    for role in ("import", "export"):
        flows = [flow for flow in site.flows if flow.role == role]
        if flows and (baseline.total_kw(flows[0].role) > site.rating_kw(flows[0]) + 1e-6).any():
            notes.add(
                f"Uncoordinated charging would break the {role} limit; it is costed without one."
            )


def _shortfall_kwh(dispatch: Dispatch) -> Floats:
    """(T,) Of all fleets."""
    fleets = (schedule_columns(it, dispatch.schedules[it.name]) for it in dispatch.built.fleets)
    return sum((it["shortfall_kWh"].sum(axis=0) for it in fleets), np.zeros(dispatch.problem.slots))


def _price_per_kwh(dispatch: Dispatch, role: Role) -> Floats:
    """(T,) The mean price paid; where nothing flows, the best on offer."""
    problem = dispatch.problem
    if not (rows := problem.rows(role)):
        return np.zeros(problem.slots)
    prices = np.array([problem.money_per_kwh(problem.flows[row]) for row in rows])
    best, power_kw = prices.min(axis=0), dispatch.flow_kw[rows]
    total_kw = np.where(power_kw.any(axis=0), power_kw.sum(axis=0), 1)
    return np.asarray(best + ((prices - best) * power_kw).sum(axis=0) / total_kw)


def _flows_frame(
    scenario: Scenario, solved: Solved, tables: Frames, grid: TimeGrid
) -> pd.DataFrame:
    dispatch, kw = solved.planned, partial(summed_flows, tables)
    duals: dict[str, Any] = {}
    if prices := dispatch.marginal_price_per_kwh:
        duals["marginal_price"] = prices.get(scenario.site.grid.bus, next(iter(prices.values())))
        duals["import_limit_value"] = dispatch.import_limit_value_per_kw
    load_kw = kw("served", "unserved") + kw("charge", kind="fleet") - kw("discharge", kind="fleet")
    metered = (it for it in dispatch.built.flows if it.role == "import" and it.size)
    limit_kw = next(map(dispatch.built.rating_kw, metered), np.inf)
    return OPTIMIZATION_RESULTS.frame(
        **slot_columns(grid),
        P_imp_kW=kw("import"),
        P_exp_kW=kw("export"),
        import_limit_kW=np.where(np.isfinite(limit_kw), limit_kw, np.nan),
        PPV_kW=kw("output", "curtailed", kind="pv"),
        P_curt_kW=kw("curtailed", kind="pv"),
        total_Pc_kW=kw("charge", kind="fleet"),
        total_Pd_kW=kw("discharge", kind="fleet"),
        base_load_kW=kw("served", "unserved"),
        other_supply_kW=load_kw - kw("output", kind="pv") - kw("import") + kw("export"),
        C_buy=_price_per_kwh(dispatch, "import"),
        C_sell=0 - _price_per_kwh(dispatch, "export"),
        uncoordinated_Pc_kW=kw("charge", kind="fleet", column="uncoordinated_kW"),
        uncoordinated_P_imp_kW=kw("import", column="uncoordinated_kW"),
        uncoordinated_shortfall_kWh=_shortfall_kwh(solved.uncoordinated),
        repeatable_shortfall_kWh=np.nan if solved.repeats else _shortfall_kwh(solved.repeatable),
        unzoned_shortfall_kWh=_shortfall_kwh(solved.unzoned) if solved.unzoned else np.nan,
        foresight_shortfall_kWh=_shortfall_kwh(solved.foresight) if solved.foresight else np.nan,
        **duals,
    )


def _solver_frame(scenario: Scenario, solved: Solved, tables: Frames) -> pd.DataFrame:
    dispatch, baseline, zones = solved.planned, solved.uncoordinated, tables["zone_summary"]
    cost = partial(summed_flows, tables, column="cost")
    kw = partial(summed_flows, tables, column="uncoordinated_kW")
    fleets, co2, unzoned = dispatch.problem.fleets, dispatch.problem.emissions, solved.unzoned
    wear_cost = sum(
        group.policy.wear_price_per_kwh
        * float(dispatch.cost(1, dispatch.group_flows(group)["discharge"][1]).sum())
        for group in fleets
    )
    running = cost("output", "ac_to_dc", "dc_to_ac", "charge", "discharge")
    baseline_pv_kw = kw("output", "curtailed", kind="pv")
    used_kw = pv_used_kw(baseline_pv_kw, kw("curtailed", kind="pv"), kw("export"))
    weight, schedules = dispatch.problem.weight, [dispatch.schedules[it.name] for it in fleets]
    too_low_kw = gain_kwh = 0.0
    for group, own in zip(fleets, schedules, strict=True):
        least_kw = scenario.reports.least_set_points_kw(group.column("phases")) - 1e-6
        power_kw, soc_kwh = own.charge_kw + own.discharge_kw, own.soc_kwh
        too_low_kw += power_kw.sum(where=power_kw < group.represents * least_kw)
        gain_kwh += np.sum(
            group.bays.gain_kwh(soc_kwh) if group.bays else soc_kwh[:, -1] - soc_kwh[:, 0]
        )
    penalties = {
        group.kind: group.terms.shortfall_penalty_per_kwh
        for group in dispatch.problem.groups
        if not group.shortfall_price_per_kwh
    }
    reserve_prices = (group.terms.reserve_price_per_kwh for group in fleets)
    return SOLVER_RESULTS.row(
        policy=", ".join(dict.fromkeys(group.policy.name for group in fleets)) or "cost",
        solver=dispatch.solver,
        status="optimal" if dispatch.is_optimal else "feasible",
        objective=dispatch.objective,
        lower_bound=dispatch.lower_bound,
        solve_seconds=solved.seconds,
        grid_cost=cost("import", "export").sum(),
        peak_cost=dispatch.peak_cost,
        pv_cost=dispatch.problem.fixed_cost - (co2.price_per_kg * co2.fixed_kg if co2 else 0),
        wear_cost=wear_cost,
        component_cost=running.sum() - wear_cost,
        external_cost=cost("external_ac", "external_dc").sum(),
        total_cost=dispatch.total_cost,
        repeatable_cost=solved.repeatable.total_cost,
        repeatable_shortfall_kWh=None
        if solved.repeats
        else solved.repeatable.shortfall_kwh("fleet"),
        stored_gain_kWh=gain_kwh,
        under_6A_kWh=too_low_kw * dispatch.problem.slot_hours,
        shortfall_price=penalties.get("fleet"),
        storage_shortfall_price=penalties.get("storage"),
        unserved_price=dispatch.problem.unserved_penalty_per_kwh,
        reserve_price=max((it.max() for it in reserve_prices if it is not None), default=None),
        capital_cost=dispatch.capital_cost,
        unserved_kWh=dispatch.unserved_kwh,
        uncoordinated_unserved_kWh=baseline.unserved_kwh,
        uncoordinated_cost=baseline.total_cost,
        uncoordinated_shortfall_kWh=baseline.shortfall_kwh("fleet"),
        uncoordinated_pv_self_consumption=ratio(weight * used_kw, weight * baseline_pv_kw),
        capped_peak_cost=solved.capped and solved.capped.total_cost,
        foresight_cost=solved.foresight and solved.foresight.total_cost,
        foresight_shortfall_kWh=solved.foresight and solved.foresight.shortfall_kwh("fleet"),
        foresight_peak_import_kW=solved.foresight and solved.foresight.total_kw("import").max(),
        co2_kg=dispatch.co2_kg,
        uncoordinated_co2_kg=baseline.co2_kg,
        co2_price_per_tonne=scenario.policy.co2_price_per_tonne if co2 else None,
        zones=len(zones) or None,
        zones_overloaded=zones["uncoordinated_overload_hours"].gt(0).sum() if len(zones) else None,
        zone_limit_cost=unzoned and dispatch.total_cost - unzoned.total_cost,
        zone_limit_shortfall_kWh=unzoned
        and dispatch.shortfall_kwh("fleet") - unzoned.shortfall_kwh("fleet"),
    )
