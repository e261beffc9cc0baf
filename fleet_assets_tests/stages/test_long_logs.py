"""Sessions in bays, and tables of stays only, give what a row for each session and slot gives."""

import numpy as np
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets.evaluation.sessions import session_results
from fleet_assets.fleet.ageing import Ageing
from fleet_assets.notes import Notes
from fleet_assets.reports.results import ReportedResults
from fleet_assets.stages.ageing import battery_ageing
from fleet_assets.stages.inputs import grid_of
from fleet_assets.stages.problem import build_problem
from fleet_assets.stages.reports import write_reports
from fleet_assets.tables.blocks import BY_SLOT
from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.reports.runs import NOW
from fleet_assets_tests.sites import inputs_of, planned
from fleet_assets_tests.stages.logs import HOURS, at, random_log, site_with

OPTIMISERS = "cost", "fastest", "balanced", "flatten", "user_friendly"
RULES = "uncoordinated", "equal", "fcfs", "lowest_soc"
AGEING = {"chemistry": "lfp", "temperature_c": 25}
STAYS_ONLY = "fleet_assets.fleet.frames.FULL_TABLE_ROWS"


@pytest.fixture
def both(monkeypatch):
    def run(scenario, limit=STAYS_ONLY):
        plain = planned(scenario)
        monkeypatch.setattr(limit, 0)
        return plain, planned(scenario)

    return run


def assert_same_figures(plain, packed, *more):
    for name in ("objective", "shortfall_price", "uncoordinated_cost", *more):
        assert packed.summary[name] == pytest.approx(plain.summary[name], rel=1e-6), name


def assert_same_rows(plain, packed, table, column):
    joined = packed.tables[table].merge(plain.tables[table], on=["vehicle_id", "slot"])
    assert len(joined) == len(packed.tables[table])
    np.testing.assert_allclose(joined[f"{column}_x"], joined[f"{column}_y"], atol=1e-7)


@pytest.mark.parametrize(
    ("policy", "discharge_kw"), [("cost", 0), ("user_friendly", 0), *((it, 7) for it in OPTIMISERS)]
)
def test_optimisers_reach_the_same_optimum(sites, both, policy, discharge_kw):
    fleet = {"discharge_kw": discharge_kw}
    plain, packed = both(site_with(sites, random_log(1), fleet=fleet, policy={"name": policy}))
    assert plain.summary["shortfall_kWh"] > 1
    assert_same_figures(plain, packed, "lower_bound")


def test_a_log_with_mostly_free_chargers_goes_to_a_general_solver_and_says_so(sites, both):
    log = random_log(2, count=6).assign(arrival=at([0, 0, 0, 30, 40, 50]))
    _, packed = both(site_with(sites, log.assign(departure=at([3, 3, 3, 33, 43, 53]))))
    assert packed.summary["solver"] == "highs"
    assert "whose chargers are free most of the time" in packed.notes


@pytest.mark.parametrize("solver", ["fleet", "highs", "clarabel"])
def test_each_solver_takes_bays(sites, both, solver):
    plain, packed = both(site_with(sites, random_log(2), solver={"name": solver}))
    assert packed.summary["solver"] == solver
    assert_same_figures(plain, packed)


@pytest.mark.parametrize("policy", RULES)
def test_rules_give_the_same_set_points(sites, both, policy):
    plain, packed = both(site_with(sites, random_log(3, 45), policy={"name": policy}))
    assert_same_figures(plain, packed, "stored_gain_kWh")
    assert_same_rows(plain, packed, "charging_schedules", "Pc_kW")
    assert_same_rows(plain, packed, "charging_schedules", "shortfall_kWh")
    assert_same_rows(plain, packed, "soc_results", "SOC_kWh")


@pytest.mark.parametrize("policy", ["cost", "fcfs"])
def test_a_minimum_power_costs_the_same_where_sessions_do_not_compete(sites, both, policy):
    fleet = {"min_charge_kw": 4, "self_discharge_per_hour": 0}
    keys = {"fleet": fleet, "site": {"import_limit_kw": 100}}
    plain, packed = both(site_with(sites, random_log(4), policy={"name": policy}, **keys))
    assert "min_charge_kw" in packed.notes
    # A rule does not mind in which slot a set-point is raised, nor at what price.
    for name in ("objective" if policy == "cost" else "charged_kWh", "shortfall_kWh"):
        assert packed.summary[name] == pytest.approx(plain.summary[name], rel=1e-6)


def test_a_minimum_power_is_kept_where_they_do(sites, both):
    plain, packed = both(site_with(sites, random_log(4), fleet={"min_charge_kw": 4}))
    assert packed.summary["lower_bound"] == pytest.approx(plain.summary["lower_bound"])
    # Both are searches, and that of bays plans no sessions together.
    assert packed.summary["charged_kWh"] == pytest.approx(plain.summary["charged_kWh"], rel=0.02)


@pytest.mark.parametrize("policy", ["cost", "user_friendly", "equal"])
def test_zones_and_a_sample_that_stands_for_more(sites, both, policy):
    log = random_log(5).assign(zone=["north", "south", None] * 10)
    keys = {"fleet": {"represents": 3}, "site": {"import_limit_kw": 40}, "policy": {"name": policy}}
    plain, packed = both(site_with(sites, log, zones={"import_limit_kw": 15}, **keys))
    assert_same_figures(plain, packed)
    assert packed.tables["zone_summary"]["vehicles"].tolist() == [10, 10]


@pytest.mark.parametrize("policy", ["cost", "flatten", "user_friendly", "fcfs"])
def test_rolling_horizons(sites, both, policy):
    keys = {"rolling": {"prediction_hours": 18, "control_hours": 12}, "policy": {"name": policy}}
    plain, packed = both(site_with(sites, random_log(6), site={"import_limit_kw": 25}, **keys))
    assert_same_figures(plain, packed)


@pytest.mark.parametrize(
    ("policy", "rolling"), [("cost", None), ("cost", {"prediction_hours": 30}), ("fcfs", None)]
)
def test_a_charge_curve_and_a_reserve(sites, both, policy, rolling):
    fleet = {"charge_curve": [[0.4, 1.0], [1.0, 0.1]], "reserve_soc": 0.4}
    log = random_log(6).assign(target_kwh=lambda it: 0.8 * it["battery_kwh"])
    keys = {"site": {"import_limit_kw": 40}, "policy": {"name": policy}, "rolling": rolling}
    assert_same_figures(*both(site_with(sites, log, fleet=fleet, **keys)), "reserve_price")


def test_too_few_chargers_under_a_rule(sites, both):
    scenario = site_with(sites, random_log(3, 45), site={"chargers": 2}, policy={"name": "fcfs"})
    assert_same_rows(*both(scenario), "charging_schedules", "Pc_kW")


def test_full_tables_from_bays_keep_every_row(sites, both):
    scenario = site_with(sites, random_log(7), policy={"name": "fcfs"})
    plain, packed = both(scenario, "fleet_assets.components.fleet.BAYS_FROM_CELLS")
    assert "stay only" not in packed.notes
    for table in BY_SLOT:
        pd.testing.assert_frame_equal(packed.tables[table], plain.tables[table], atol=1e-9)


def test_results_from_stays_beside_a_fleet_with_trips(sites, both):
    fleets = {
        "guests": {"sessions": sites.table(random_log(8)), "ageing": AGEING},
        "vans": sites.cars([0, 0, 5] * (HOURS // 3)),
    }
    site = {"market": {"spot": sites.market(0.3)}}
    scenario = sites.scenario(HOURS, fleets=fleets, site=site, policy={"name": "equal"})
    plain, packed = both(scenario)
    assert "stay only" in packed.notes
    assert len(packed.tables["charging_schedules"]) < 300
    for made in (
        lambda it: session_results(it, scenario.site, grid_of(scenario, it)),
        lambda it: battery_ageing(scenario, it),
        lambda it: it["shortfalls"],
    ):
        pd.testing.assert_frame_equal(made(packed.tables), made(plain.tables), atol=1e-9)


@pytest.mark.parametrize("chemistry", ["lfp", "nmc"])
def test_sessions_age_as_if_their_rests_were_stepped_through(sites, monkeypatch, chemistry):
    air_c = 10 + 15 * np.sin(np.arange(HOURS) / 4)
    weather = sites.dated({"ghi": np.zeros(HOURS), "temp_air": air_c})
    fleet = {"ageing": {"chemistry": chemistry, "temperature_c": "air", "calendar_loss": 0.001}}
    keys = {"profiles": {"weather": weather}, "policy": {"name": "fcfs"}}
    run = planned(site_with(sites, random_log(8, 9), fleet=fleet, **keys))
    capacity_kwh = run.tables["fleet_vehicles"][["battery_kWh"]].to_numpy()
    soc = run.by_vehicle("SOC_kWh", "soc_results") / capacity_kwh
    new = Ageing.new(run.scenario.fleets["guests"].ageing, 9)
    stepped = new.after(soc, 1, run.tables["input_profiles"]["temperature_C"].to_numpy())
    monkeypatch.setattr("fleet_assets.stages.ageing._CELLS", 2 * HOURS)
    found = battery_ageing(run.scenario, run.tables)
    for name in ("calendar_loss", "cycle_loss", "full_cycles"):
        np.testing.assert_allclose(found[name], getattr(stepped, name), rtol=1e-9)
    np.testing.assert_allclose(found["mean_soc"], np.trapezoid(soc) / HOURS)


def test_reports_from_stays_are_those_from_full_tables(sites, both):
    fleets = {
        "guests": {"sessions": sites.table(random_log(8, 8)), "zone": "north", "represents": 2},
        "vans": sites.cars([0, 0, 5] * (HOURS // 3)),
    }
    keys = {"zones": {"import_limit_kw": 9}, "policy": {"name": "fcfs"}}
    scenario = sites.scenario(
        HOURS, fleets=fleets, site={"market": {"spot": sites.market(0.3)}}, **keys
    )
    payloads = []
    for number, run in enumerate(both(scenario)):
        tables, grid = run.tables, grid_of(scenario, run.tables)
        tables["session_results"] = session_results(tables, scenario.site, grid)
        tables["battery_ageing"] = battery_ageing(scenario, tables)
        folder = sites.folder / f"reports{number}"
        write_reports(folder, ReportedResults("case", scenario, grid, tables, "f00d"), NOW)
        payloads.append((folder / "ocpp16.json").read_text())
    assert "car0" in payloads[0]
    assert payloads[1] == payloads[0]
    assert "stay only" in (folder / "report.html").read_text()


def test_there_are_as_many_bays_as_sessions_at_once(sites, monkeypatch):
    monkeypatch.setattr(STAYS_ONLY, 0)
    arrival_h = np.repeat(np.arange(0, HOURS, 6), 2)
    log = pd.DataFrame({"arrival": at(arrival_h), "departure": at(arrival_h + 4)})
    scenario = site_with(sites, log.assign(energy_kwh=np.arange(1, 25)))
    problem = build_problem(scenario, inputs_of(scenario, Notes()), Notes())
    assert problem.group("guests").fleet.shape == (2, HOURS)


@pytest.mark.parametrize(
    ("table", "column", "rule"),
    [
        ("soc_results", "SOC_kWh", "energy balance of each battery"),
        ("charging_schedules", "missed_target_kWh", "missed targets reported"),
        ("charging_schedules", "slot", "one row for each vehicle and slot"),
    ],
)
def test_the_audit_finds_a_fault_in_a_stay(sites, monkeypatch, table, column, rule):
    monkeypatch.setattr(STAYS_ONLY, 0)
    run = planned(site_with(sites, random_log(9), policy={"name": "fcfs"}))
    frame = run.tables[table].copy()
    frame.loc[100, column] += 1
    broken = broken_rules(run, **{table: frame})
    assert column == "slot" or f"vehicle {frame.loc[100, 'vehicle_id']}" in broken[rule].where
    assert rule in broken


@pytest.mark.parametrize("limit_kw", [12, 100])
def test_a_program_in_independent_parts_has_the_same_optimum(sites, monkeypatch, limit_kw):
    monkeypatch.setattr(STAYS_ONLY, 0)
    keys = {"site": {"import_limit_kw": limit_kw}, "solver": {"name": "highs"}}
    whole = planned(scenario := site_with(sites, random_log(2, 14), **keys))
    monkeypatch.setattr("fleet_assets.scheduling.model.independent.PART_SIZE", 20)
    parts = planned(scenario)
    assert_same_figures(whole, parts, "lower_bound")
    prices = (it.tables["optimization_results"]["marginal_price"] for it in (whole, parts))
    np.testing.assert_allclose(*prices, atol=1e-9)


def test_ageing_in_a_rolling_horizon_is_refused_for_a_long_log(sites, monkeypatch):
    monkeypatch.setattr(STAYS_ONLY, 0)
    scenario = site_with(sites, random_log(1), fleet={"ageing": AGEING}, rolling={})
    with pytest.raises(InputError, match="capacity of each session"):
        planned(scenario)
