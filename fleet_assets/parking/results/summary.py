"""A study's tables as one row of key figures for each stage."""

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.parking.rows import of_stage, stack
from fleet_assets.parking.settings.study import Study
from fleet_assets.parking.tables import PARKING_SUMMARY
from fleet_assets.tables.declaration import Frames


def day_weights(tables: Frames, rows: pd.DataFrame) -> Floats:
    """How many days each of the rows stands for."""
    weights = tables["parking_profiles"].groupby("day")["weight_days"].first()
    return weights[rows["day"]].to_numpy(np.float64)


def summary_table(name: str, study: Study, tables: Frames, notes: Notes) -> pd.DataFrame:
    """`parking_summary`, from `parking_profiles` and `PLAN_TABLES`."""
    labels = {"study": name, "description": study.description, "notes": str(notes)}
    rows = (summary_row(of_stage(tables, stage)).assign(**labels) for stage in study.stages)
    return stack(PARKING_SUMMARY, rows)


def summary_row(tables: Frames) -> pd.DataFrame:
    """`parking_summary` without its labels. `tables` hold one stage's rows."""
    assignments, lots = tables["parking_assignments"], tables["parking_lots"]
    weights = day_weights(tables, assignments)
    of_served = weights * assignments["served"].to_numpy()
    energies = ("requested_kWh", "supplied_kWh", "charged_kWh", "discharged_kWh")
    sums = {name: float(of_served @ assignments[name]) for name in energies}
    by_type = lots.groupby("charger_type", sort=False)["chargers"].sum()
    power = tables["parking_power"]

    def supplied_share(requested_kwh: float) -> float:
        return min(sums["supplied_kWh"] / requested_kwh, 1) if requested_kwh else np.nan

    return tables["parking_revenue"].assign(
        chargers=by_type.sum(),
        charger_mix=", ".join(f"{count} {name}" for name, count in by_type.items() if count),
        pv_kW=lots.groupby("lot")["pv_kW"].first().sum(),
        requests=weights.sum(),
        customers_served=of_served.sum(),
        customers_refused=(weights - of_served).sum(),
        **sums,
        satisfaction_rate=supplied_share(sums["requested_kWh"]),
        overall_satisfaction_rate=supplied_share(float(weights @ assignments["requested_kWh"])),
        peak_transformer_kW=power["P_net_kW"].abs().max(),
        momentary_peak_kW=power["momentary_peak_kW"].max(),
        overload_minutes=day_weights(tables, power) @ power["overload_minutes"],
    )
