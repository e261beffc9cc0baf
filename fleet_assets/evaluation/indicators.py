"""Figures that describe a schedule, from its tables."""

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import slot_weights
from fleet_assets.tables.summaries import SCENARIO_SUMMARY
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid


def pv_used_kw(pv_kw: Floats, curtailed_kw: Floats, export_kw: Floats) -> Floats:
    """PV power that stays on site. Exports count as PV first."""
    return np.maximum(pv_kw - curtailed_kw - export_kw, 0)


def ratio(part: Floats, whole: Floats) -> float:
    """Σ part / Σ whole, as a share; NaN where there is no whole."""
    return min(float(part.sum() / whole.sum()), 1) if whole.sum() > 0 else np.nan


def summed_flows(
    tables: Frames, *flows: str, kind: str | None = None, column: str = "power_kW"
) -> Floats:
    """(T,) A column of `component_dispatch`, summed over these flows: of one kind, or of all."""
    rows, slots = tables["component_dispatch"], len(tables["input_profiles"])
    series = rows.iloc[::slots]  # each flow has all slots in a row
    chosen = series["flow"].isin(flows) & ((series["kind"] == kind) | (kind is None))
    return np.asarray(rows[column].to_numpy().reshape(-1, slots)[chosen].sum(axis=0))


def summary_frame(
    tables: Frames, grid: TimeGrid, typical_days: bool, /, **labels: str
) -> pd.DataFrame:
    """The `scenario_summary` row. `labels` are its `scenario`, `description` and `notes`.

    With `typical_days`, the horizon is every typical day in a row.
    """
    solved = tables["solver_results"].iloc[0].copy()
    # The audit has shown that any excess is a solver's rounding.
    solved["lower_bound"] = np.minimum(solved["lower_bound"], solved["objective"])
    kw = {
        str(name): values.to_numpy(np.float64)
        for name, values in tables["optimization_results"].filter(like="_kW").items()
    }
    used_kw = pv_used_kw(kw["PPV_kW"], kw["P_curt_kW"], kw["P_exp_kW"])
    shortfalls, vehicles = tables["shortfalls"], tables["fleet_vehicles"]
    represents = vehicles["represents"].fillna(1).set_axis(vehicles["vehicle_id"].astype(object))
    day_slots = round(DAY_S / grid.slot_s) if typical_days else grid.slots
    weight_days = tables["input_profiles"]["weight_days"].iloc[::day_slots].sum(skipna=False)
    weight = slot_weights(tables, typical_days)
    load_kw = kw["total_Pc_kW"] + np.maximum(kw["base_load_kW"], 0)
    renewable_kw = sum(summed_flows(tables, "output", kind=it) for it in ("pv", "wind"))
    supplied_kw = summed_flows(tables, "output", "import")
    above_bound = solved["objective"] - solved["lower_bound"]
    return SCENARIO_SUMMARY.row(
        **labels,
        **{str(name): value for name, value in solved.items()},
        start=grid.start,
        hours=grid.duration_s / HOUR_S,
        vehicles=len(vehicles),
        represented_vehicles=represents.sum(),
        gap=above_bound / max(1, abs(solved["objective"])),
        saving=solved["uncoordinated_cost"] - solved["total_cost"],
        shortfall_kWh=shortfalls["shortfall_kWh"].to_numpy()
        @ represents[shortfalls["vehicle_id"].astype(object)].to_numpy(),
        vehicles_short=shortfalls["vehicle_id"].nunique(),
        peak_import_kW=kw["P_imp_kW"].max(),
        uncoordinated_peak_import_kW=kw["uncoordinated_P_imp_kW"].max(),
        charged_kWh=kw["total_Pc_kW"].sum() * grid.slot_hours,
        discharged_kWh=kw["total_Pd_kW"].sum() * grid.slot_hours,
        imported_kWh=kw["P_imp_kW"].sum() * grid.slot_hours,
        exported_kWh=kw["P_exp_kW"].sum() * grid.slot_hours,
        curtailed_kWh=kw["P_curt_kW"].sum() * grid.slot_hours,
        pv_self_consumption=ratio(weight * used_kw, weight * kw["PPV_kW"]),
        solar_share=ratio(weight * used_kw, weight * load_kw),
        renewable_share=ratio(weight * renewable_kw, weight * supplied_kw),
        weight_days=weight_days,
        weighted_cost=solved["repeatable_cost"] * weight_days * DAY_S / grid.duration_s,
    )
