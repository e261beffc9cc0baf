"""A hand-worked schedule passes, and each rule catches its own fault."""

import numpy as np
import pandas as pd
import pytest

from fleet_assets.evaluation.audit import audit
from fleet_assets.scenario.scenario import Scenario

SETTINGS = {
    "horizon": {"slot_minutes": 60},
    "site": {"import_limit_kw": 6, "export_limit_kw": 3},
    "policy": {"fleet_max_kw": 7},
}


def tables():
    """One car charges 5 kW for an hour at 80 %, and then drives the 4 kWh away."""
    vehicle = {
        "vehicle_id": "a",
        "charge_kW": 10,
        "discharge_kW": 2,
        "min_charge_kW": 1,
        "charge_efficiency": 0.8,
        "discharge_efficiency": 0.8,
        "self_discharge_per_hour": 0,
        "soc_min_kWh": 5,
        "soc_max_kWh": 20,
        **dict.fromkeys(["start_kWh", "target_kWh", "arrival_s", "departure_s"], np.nan),
    }
    rows = {"vehicle_id": "a", "slot": [0, 1]}
    prices = {"Price_EURkWh": 0.2, "feed_in_EURkWh": 0.1}
    columns = {
        "fleet_vehicles": [vehicle],
        "discharge_profile": rows
        | {"parked": [1, 0], "parked_share": [1, 0], "energy_consumed_kWh": [0, 4]},
        "input_profiles": prices | {"PPV_kW": [1, 2], "base_load_kW": 0},
        "charging_schedules": rows
        | {"Pc_kW": [5, 0], "Pd_kW": 0, "shortfall_kWh": 0, "missed_target_kWh": 0},
        "soc_results": {"vehicle_id": "a", "slot": [0, 1, 2], "SOC_kWh": [10, 14, 10]},
        "optimization_results": {
            "P_imp_kW": [4, 0],
            "P_exp_kW": [0, 2],
            "PPV_kW": [1, 2],
            "P_curt_kW": 0,
            "total_Pc_kW": [5, 0],
            "total_Pd_kW": 0,
            "C_buy": 0.2,
            "C_sell": 0.1,
        },
        "solver_results": [
            dict.fromkeys(["grid_cost", "total_cost", "objective", "lower_bound"], 0.6)
            | dict.fromkeys(["peak_cost", "pv_cost", "wear_cost"], 0)
        ],
    }
    return {name: pd.DataFrame(values) for name, values in columns.items()}


def broken_rules(frames):
    findings = audit(Scenario.model_validate(SETTINGS), frames)
    return {finding.rule for finding in findings if not finding.holds}


FAULTS = [
    ("soc_results", "slot", 1, 2, "one row for each vehicle and slot"),
    ("charging_schedules", "Pc_kW", 1, 1, "charging within limits"),
    ("charging_schedules", "Pd_kW", 0, 3, "discharging within limits"),
    ("charging_schedules", "Pd_kW", 0, 1, "never charging and discharging at once"),
    ("charging_schedules", "Pc_kW", 0, 0.5, "set-points 0 or at least the minimum"),
    ("soc_results", "SOC_kWh", 1, 14.00001, "energy balance of each battery"),
    ("soc_results", "SOC_kWh", 1, np.nan, "energy balance of each battery"),
    (
        *("charging_schedules", "shortfall_kWh", 0, 1),
        "shortfall no more than driving and self-discharge take",
    ),
    ("fleet_vehicles", "soc_min_kWh", 0, 11, "SOC above its floor"),
    ("fleet_vehicles", "soc_max_kWh", 0, 13, "SOC under its ceiling"),
    ("soc_results", "SOC_kWh", 2, 9, "a fixed start, or an end no lower than the start"),
    ("fleet_vehicles", "start_kWh", 0, 9, "a fixed start, or an end no lower than the start"),
    ("fleet_vehicles", "target_kWh", 0, 12, "missed targets reported"),
    ("optimization_results", "total_Pc_kW", 0, 4, "totals as stated"),
    ("optimization_results", "P_imp_kW", 0, 3, "power balance"),
    ("optimization_results", "P_imp_kW", 1, 1, "never importing and exporting at once"),
    ("optimization_results", "P_imp_kW", 0, 7, "import within its limit"),
    ("optimization_results", "P_exp_kW", 1, 4, "export within its limit"),
    ("optimization_results", "P_curt_kW", 0, 2, "curtailment within PV"),
    ("charging_schedules", "Pc_kW", 0, 8, "fleet power within its limits"),
    ("optimization_results", "C_sell", 0, 0.2, "prices as stated"),
    ("solver_results", "grid_cost", 0, 0.5, "costs as stated"),
    ("solver_results", "lower_bound", 0, 0.7, "objective no lower than its bound"),
]


def test_the_sound_schedule_passes():
    assert broken_rules(tables()) == set()


@pytest.mark.parametrize(("table", "column", "row", "value", "rule"), FAULTS)
def test_each_fault_is_caught(table, column, row, value, rule):
    frames = tables()
    frames[table][column] = frames[table][column].astype(float)
    frames[table].loc[row, column] = value
    assert rule in broken_rules(frames)
