"""Charge curves, and the reserve."""

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from fleet_assets.errors import InputError
from fleet_assets.evaluation.audit import audit
from fleet_assets.evaluation.audit.findings import describe_broken
from fleet_assets_tests.depot.test_limits import POLICIES
from fleet_assets_tests.sites import IDEAL_CAR

TAPER = [[0.5, 1], [1, 0]]
CURVES = {
    "falling": [[0.5, 1], [0.8, 0.7], [1, 0.1]],
    "rising first": [[0, 0.4], [0.3, 1], [0.6, 1], [1, 0.2]],
    "stepped": [[0.6, 1], [0.61, 0.5], [0.8, 0.5], [0.81, 0.25]],
}


def plan(sites, prices, *used_kwh, site=None, sections=None, **fleet):
    site = {"market": {"m": sites.market(prices)}} | (site or {})
    fleets = {"cars": sites.cars(*used_kwh, **fleet)}
    return sites.plan(len(prices), site=site, fleets=fleets, **sections or {})


def levels(run):
    return run.by_vehicle("SOC_kWh", "soc_results")


@pytest.mark.parametrize("name", ["fastest", "fcfs", "uncoordinated"])
def test_a_set_point_is_what_the_curve_allows_at_its_end(sites, name):
    # From 10 kWh on the curve gives 20 − level in kW, so each hour halves the room that is left.
    keys = {"charge_curve": TAPER, "start_soc": 0, "end_soc": 1, "policy": {"name": name}}
    run = plan(sites, [0.1] * 4, [0] * 4, represents=3, **keys)
    assert levels(run)[0] == pytest.approx([0, 10, 15, 17.5, 18.75])
    assert run.summary["uncoordinated_shortfall_kWh"] == pytest.approx(3 * 1.25)


@pytest.mark.parametrize("curve", CURVES)
@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"min_charge_kw": 2, "discharge_kw": 5},
        {"start_soc": None, "policy": {"name": "equal"}},
        {"policy": {"name": "flatten"}},
    ],
    ids=str,
)
def test_a_vehicle_that_obeys_its_curve_gets_what_is_planned(sites, curve, keys):
    keys = {"charge_curve": CURVES[curve], "start_soc": 0.1, "charge_efficiency": 0.9} | keys
    run = plan(sites, [0.1, 0.3, 0.2, 0.4, 0.1, 0.3], [0, 0, 0, 18, 0, 0], **keys)
    assert ("not concave" in run.notes) == (curve == "stepped")
    assert run.summary["charged_kWh"] > 10
    for start_kwh, power_kw in zip(levels(run)[0], run.by_vehicle("Pc_kW")[0], strict=False):

        def rise(_, kwh, power_kw=power_kw):
            return 0.9 * np.minimum(power_kw, 10 * np.interp(kwh / 20, *np.array(CURVES[curve]).T))

        end_kwh = solve_ivp(rise, (0, 1), [start_kwh], max_step=0.05).y[0, -1]
        assert end_kwh == pytest.approx(start_kwh + 0.9 * power_kw, abs=1e-5)


def test_a_rolling_horizon_starts_early_enough_for_the_curve(sites):
    rolling = {"rolling": {"prediction_hours": 1, "control_hours": 1}}
    run = plan(sites, [0.1] * 6, [0] * 5 + [18], sections=rolling, charge_curve=TAPER, start_soc=0)
    assert run.summary["shortfall_kWh"] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize(
    "cell", ["[[0.5, 1], [1, 0]]", "0.5:1,1:0", "0,5:1,0 1,0:0", "50 %: 100 %; 100%:0%"]
)
def test_a_table_and_a_session_give_their_own_curve(sites, cell):
    table = sites.table(pd.DataFrame({"vehicle_id": ["car1"], "Charge curve": [cell]}))
    run = plan(sites, [0.1] * 2, [0, 0], [0, 0], vehicles=table, start_soc=0, end_soc=1)
    assert levels(run)[:, -1] == pytest.approx([20, 15])

    # Half of the second hour, at the 20/3 kW that the curve allows at its end.
    stays = {"arrival": "2024-01-01 00:00", "departure": "2024-01-01 01:30", "battery_kwh": 20}
    stays |= {"arrival_kwh": 0, "target_kwh": 20, "charge_kw": 10, "charge_curve": [None, cell]}
    fleets = {"cars": IDEAL_CAR | {"sessions": sites.table(pd.DataFrame(stays))}}
    run = sites.plan(2, site={"market": {"m": sites.market(0.1)}}, fleets=fleets)
    assert run.summary["shortfall_kWh"] == pytest.approx(5 + 20 / 3)


def test_a_type_has_its_own_curve_and_a_bad_cell_is_named(sites):
    types = {"slow": {"share": 0.5, "charge_curve": TAPER}, "quick": {"share": 0.5}}
    run = plan(sites, [0.1] * 2, [0, 0], [0, 0], types=types, start_soc=0, end_soc=1)
    assert sorted(levels(run)[:, -1]) == pytest.approx([15, 20])
    table = sites.table(pd.DataFrame({"vehicle_id": ["car0"], "charge_curve": ["0.5:1 1"]}))
    with pytest.raises(InputError, match=r"line 2, column 'charge_curve'.*a list of"):
        plan(sites, [0.1] * 2, [0, 0], vehicles=table)


def test_a_combustion_fleet_may_inherit_a_curve(sites):
    fleets = {"cars": sites.cars([0, 4]), "diesel": sites.cars([0, 4], kind="combustion")}
    site = {"market": {"m": sites.market(0.1)}}
    run = sites.plan(2, site=site, fleet={"charge_curve": TAPER}, fleets=fleets)
    assert run.summary["total_cost"] == pytest.approx(0.4)


def test_the_audit_knows_that_power_falls_within_a_slot(sites):
    run = plan(sites, [0.1] * 2, [0, 0], start_soc=0, end_soc=1)
    vehicles = run.tables["fleet_vehicles"].assign(charge_curve="[[0.5, 1], [1, 0.4]]")
    broken = describe_broken(audit(run.scenario, run.tables | {"fleet_vehicles": vehicles}))
    assert broken == "'charging under its curve' is off by 6 (vehicle car0, slot 1)"


@pytest.mark.parametrize(
    "sections",
    [
        *({"policy": {"name": name}, "solver": {"name": "fleet"}} for name in POLICIES),
        {"solver": {"name": "highs"}},
        {"rolling": {"prediction_hours": 2, "control_hours": 1}},
    ],
    ids=str,
)
def test_the_reserve_is_charged_as_soon_as_the_limit_allows(sites, sections):
    keys = {"start_soc": 0, "reserve_soc": 0.5, "min_charge_kw": 2}
    site = {"import_limit_kw": 4, "peak_price_per_kw": 3}
    run = plan(sites, [0.9, 0.8, 0.7, 0.1], [0] * 4, site=site, sections=sections, **keys)
    assert levels(run)[0] == pytest.approx([0, 4, 8, 10, 10], abs=1e-3)
    assert run.summary["total_cost"] == pytest.approx(3.6 + 3.2 + 1.4 + 12, abs=1e-2)


@pytest.mark.parametrize("solver", ["fleet", "highs"])
def test_above_the_reserve_charging_waits_for_its_price(sites, solver):
    keys = {"start_soc": 0, "reserve_soc": 0.25, "end_soc": 0.6}
    run = plan(sites, [0.9, 0.8, 0.1], [0] * 3, sections={"solver": {"name": solver}}, **keys)
    assert levels(run)[0] == pytest.approx([0, 5, 5, 12], abs=1e-4)


@pytest.mark.parametrize(
    "keys", [{}, {"shortfall_price": 10}, {"policy": {"name": "equal"}}], ids=str
)
def test_a_reserve_leaves_nobody_short(sites, keys):
    # The second car needs all of the first hour's power, and is then gone.
    used = [0] * 30, [0, 10, *[1e-9] * 28]
    site = {"import_limit_kw": 10}
    run = plan(sites, [0.3] * 30, *used, site=site, start_soc=0, reserve_soc=0.5, **keys)
    assert run.summary["shortfall_kWh"] == pytest.approx(0, abs=1e-4)
    assert levels(run)[0, :3] == pytest.approx([0, 0, 10], abs=1e-4)
