"""A stage's plan as rows of the tables."""

import numpy as np
import pandas as pd

from fleet_assets.arrays import Ints
from fleet_assets.parking.model.plan import Outcome, Plan
from fleet_assets.parking.results.peaks import momentary_peaks
from fleet_assets.parking.results.reasons import refusal_reasons, wanted_kwh
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.tables.declaration import Frames


def plan_frames(
    study: Study, stage: Stage, inputs: Frames, outcome: Outcome, solve_seconds: float
) -> Frames:
    """Its rows of each of `PLAN_TABLES`, not yet typed. `inputs` hold that stage's rows."""
    plan, requests, profiles = outcome.plan, inputs["parking_requests"], inputs["parking_profiles"]
    lots, types = (np.array([*names], object) for names in (study.lots(stage), study.chargers))
    lot, kind = (index.ravel() for index in np.indices(plan.equipment.chargers.shape))
    built = {
        "stage": stage,
        "lot": lots[lot],
        "charger_type": types[kind],
        "chargers": plan.equipment.chargers.ravel(),
        "first_charger": _first_numbers(plan.equipment.chargers).ravel(),
        "power_kW": np.array([each.power_kw for each in study.chargers.values()])[kind],
        "pv_kW": plan.equipment.pv_kw[lot],
        "transformer_kW": plan.problem.transformer_kw[lot],
    }
    revenue = {
        "stage": stage,
        **plan.revenue_terms,
        "upper_bound": outcome.upper_bound,
        "gap": outcome.gap,
        "status": "time_limit" if outcome.timed_out else "optimal",
        "solver": outcome.solver,
        "solve_seconds": solve_seconds,
    }
    places = pd.DataFrame(
        {"lot": lots[plan.served.lot], "charger_type": types[plan.charger_type]},
        plan.served.request,
    )
    return {
        "parking_assignments": _assignments(plan, requests, places),
        "parking_lots": pd.DataFrame(built),
        "parking_schedules": _schedules(plan, requests, profiles),
        "parking_power": _power(plan, profiles),
        "parking_revenue": pd.DataFrame([revenue]),
    }


def _assignments(plan: Plan, requests: pd.DataFrame, places: pd.DataFrame) -> pd.DataFrame:
    schedule, hours = plan.schedule, plan.problem.slot_hours
    places = places.assign(
        # A typical day's cars take whichever charger is free, and not the same one every day.
        charger=np.nan if plan.problem.investment else _charger_numbers(plan),
        plug_in_s=plan.served.plug_in_s,
    )
    amounts = pd.DataFrame(
        {
            "served": 1,
            "supplied_kWh": np.maximum(schedule.soc_kwh[:, -1] - schedule.soc_kwh[:, 0], 0),
            "charged_kWh": hours * schedule.charge_kw.sum(axis=1),
            "discharged_kWh": hours * schedule.discharge_kw.sum(axis=1),
            "paid": plan.paid,
            "credited": plan.credited,
            "bill": plan.paid - plan.credited,
        },
        places.index,
    )
    return (
        requests[["stage", "day", "request_id"]]
        .join(places)
        .join(amounts.reindex(requests.index, fill_value=0))
        .assign(reason=np.array(refusal_reasons(plan), object), requested_kWh=wanted_kwh(plan))
    )


def _first_numbers(chargers: Ints) -> Ints:
    """(L, K) A lot numbers its chargers from 1, type after type."""
    return np.asarray(1 + chargers.cumsum(axis=1) - chargers)


def _charger_numbers(plan: Plan) -> Ints:
    """(N,) In order of arrival, each takes the charger of its type that has been free longest.

    Stays are intervals, so this needs no more chargers than are ever in use at once.
    """
    served, requests, chargers = plan.served, plan.problem.requests, plan.equipment.chargers
    free_from_s = {place: np.full(count, -np.inf) for place, count in np.ndenumerate(chargers)}
    kinds = plan.charger_type
    numbers = _first_numbers(chargers)[served.lot, kinds]
    for row in np.argsort(requests.arrival_s[served.request], kind="stable"):
        of_type_s = free_from_s[served.lot[row], kinds[row]]
        charger = of_type_s.argmin()
        of_type_s[charger] = requests.release_s[served.request[row]]
        numbers[row] += charger
    return numbers


def _schedules(plan: Plan, requests: pd.DataFrame, profiles: pd.DataFrame) -> pd.DataFrame:
    served, schedule = plan.served, plan.schedule
    row, column = np.nonzero(served.plugged_share)
    return (
        requests[["stage", "day", "request_id"]]
        .iloc[served.request[row]]
        .assign(
            slot=served.slot[row, column],
            t_start=served.slot[row, column] * plan.problem.slot_s,
            time=profiles["time"].array[served.cell[row, column]],
            Pc_kW=schedule.charge_kw[row, column],
            Pd_kW=schedule.discharge_kw[row, column],
            SOC_kWh=schedule.soc_kwh[row, column + 1],
        )
    )


def _power(plan: Plan, profiles: pd.DataFrame) -> pd.DataFrame:
    level = plan.margin_level[plan.problem.margin_period]
    margin = np.take_along_axis(plan.problem.margin_per_kwh, level[None], axis=0)[0, :, None]
    peak_kw, overload_minutes = momentary_peaks(plan)
    return profiles[["stage", "day", "lot", "slot", "t_start", "time", "base_load_kW"]].assign(
        total_Pc_kW=plan.charge_kw.ravel(),
        total_Pd_kW=plan.discharge_kw.ravel(),
        PPV_kW=plan.pv_kw.ravel(),
        P_curt_kW=plan.curtailed_kw.ravel(),
        P_net_kW=plan.flow_kw.ravel(),
        margin=np.broadcast_to(margin, plan.flow_kw.shape).ravel(),
        momentary_peak_kW=peak_kw,
        overload_minutes=overload_minutes,
    )
