"""A hand-worked schedule passes, and each rule catches its own fault."""

import numpy as np
import pytest

from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.sites import Sites


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """One car charges 5 kW for an hour at 80 %, and then drives the 4 kWh away."""
    sites = Sites(tmp_path_factory.mktemp("site"))
    site = {
        "import_limit_kw": 6,
        "export_limit_kw": 3,
        "market": {"spot": sites.market(0.2, 0.1)},
        "pv": {"roof": {"size_kw": 2, "output_per_kw": sites.series([0.5, 1])}},
    }
    keys = {"charge_efficiency": 0.8, "discharge_kw": 2, "min_charge_kw": 1, "soc_min": 0.5}
    car = sites.cars([0, 4], **keys, soc_max=0.7, policy={"fleet_max_kw": 7})
    return sites.plan(2, site=site, fleets={"a": car})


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
    ("optimization_results", "P_imp_kW", 0, 3, "totals as stated"),
    ("optimization_results", "P_curt_kW", 0, 2, "totals as stated"),
    ("charging_schedules", "Pc_kW", 0, 8, "fleet power within its limits"),
    ("optimization_results", "C_sell", 0, 0.2, "prices as stated"),
    ("solver_results", "grid_cost", 0, 0.5, "costs as stated"),
    ("solver_results", "lower_bound", 0, 0.7, "objective no lower than its bound"),
]


def test_the_sound_schedule_passes(sound):
    assert sound.by_vehicle("SOC_kWh", "soc_results")[0] == pytest.approx([10, 14, 10])
    assert sound.summary.objective == pytest.approx(4 * 0.2 - 2 * 0.1)
    assert not broken_rules(sound)


@pytest.mark.parametrize(("table", "column", "row", "value", "rule"), FAULTS)
def test_each_fault_is_caught(sound, table, column, row, value, rule):
    frame = sound.tables[table].astype({column: float})
    frame.loc[row, column] = value
    assert rule in broken_rules(sound, **{table: frame})
