"""Each rule must catch a plan that breaks it."""

from dataclasses import replace

import pytest

from fleet_assets.errors import SolveError
from fleet_assets.parking.audit import audit
from fleet_assets.parking.model import search
from fleet_assets.parking.tables import PARKING_REVENUE, PARKING_SUMMARY
from fleet_assets_tests.parking.studies import HOURLY, SESSIONS, Studies, lot
from fleet_assets_tests.projects import ExampleProject

KEYS = {"planning.roof_m2": 100, "planning.routing": False, "planning.bays": 2, "fleet.v2g": True}
KEYS |= lot(type1=2, pv_kw=10, travel_minutes=10)


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    with pytest.MonkeyPatch.context() as monkeypatch:
        project = ExampleProject(tmp_path_factory.mktemp("audit"), monkeypatch)
        return Studies(project).solve(KEYS, SESSIONS)


def broken(study, tables):
    return "; ".join(found.rule for found in audit(study, tables) if not found.holds)


@pytest.mark.parametrize(
    ("stage", "table", "column", "change", "rule"),
    [
        ("operation", "assignments", "served", -1, "a place or a reason"),
        ("operation", "schedules", "slot", 20, "no row astray"),
        ("operation", "assignments", "charger", 1, "one car at a charger"),
        ("operation", "assignments", "charger", 2, "a charger of that type"),
        ("operation", "assignments", "plug_in_s", -600, "plugged in on getting there"),
        ("operation", "assignments", "bill", 0.01, "each driver's bill"),
        ("operation", "assignments", "supplied_kWh", 0.01, "supplied energy"),
        ("operation", "assignments", "requested_kWh", 10, "at least the minimum"),
        ("operation", "requests", "requested_kWh", 1, "as the margin leaves them"),
        ("operation", "requests", "ac_kW", -19, "charging within limits"),
        ("operation", "schedules", "Pd_kW", 21, "discharging within limits"),
        ("operation", "schedules", "SOC_kWh", -20, "SOC above its floor"),
        ("operation", "schedules", "SOC_kWh", 60, "SOC under its ceiling"),
        ("operation", "schedules", ["Pc_kW", "Pd_kW"], 0.01, "charging and discharging at once"),
        ("operation", "schedules", "SOC_kWh", 0.01, "energy balance"),
        ("operation", "lots", "chargers", -1, "no more cars than chargers"),
        ("operation", "lots", "pv_kW", 1, "equipment as the study gives it"),
        ("operation", "power", "P_net_kW", 0.01, "power balance"),
        ("operation", "power", "P_curt_kW", 1, "no more PV curtailed"),
        ("operation", "power", "momentary_peak_kW", 0.01, "peak and overload"),
        ("operation", "power", "overload_minutes", 0.01, "peak and overload"),
        ("operation", "power", "margin", 0.01, "margins as the study allows"),
        ("operation", "profiles", "base_load_kW", 1601, "transformer within its limit"),
        ("operation", "revenue", "upper_bound", -0.01, "the bound holds"),
        ("planning", "lots", "chargers", 1, "no more chargers than bays"),
        ("planning", "lots", "chargers", -1, "each vehicle has its own charger"),
        ("planning", "lots", "pv_kW", 1, "PV within the roof"),
        ("planning", "requests", "departure_s", 86_400, "no row astray"),
    ],
)
def test_a_changed_cell_is_caught(solved, stage, table, column, change, rule):
    frame = solved.tables[f"parking_{table}"].copy()
    frame.loc[(frame["stage"] == stage).idxmax(), column] += change
    found = broken(solved.study, solved.tables | {f"parking_{table}": frame})
    assert any(each.startswith(stage) and rule in each for each in found.split("; ")), found


def stated(table, *unchecked):
    return [(table.name, c.name) for c in table.columns if c.name not in {"stage", *unchecked}]


@pytest.mark.parametrize(
    ("table", "column"),
    # No table can bear out a label, or the solver's own word on its name and time.
    stated(PARKING_SUMMARY, "study", "description", "notes")
    + stated(PARKING_REVENUE, "solver", "solve_seconds"),
)
def test_each_stated_figure_is_recomputed(solved, table, column):
    tables = dict(solved.tables)
    if table == "parking_revenue":
        # As in a run, where that audit comes before there is a summary to compare with.
        del tables["parking_summary"]
    frame = tables[table]
    # Too high in planning, and too low in operation.
    is_text = frame[column].dtype == "category"
    changed = "time_limit" if is_text else frame[column] + [0.1, -0.1]
    findings = audit(solved.study, tables | {table: frame.assign(**{column: changed})})
    caught = {f.rule.split(":")[0] for f in findings if not f.holds and f.where in (column, "gap")}
    assert caught == {"planning", "operation"}


@pytest.mark.parametrize(("shift", "rule"), [(-1, "the bound holds"), (1, "the status that")])
def test_a_solvers_wrong_bound_is_stored_and_caught(studies, monkeypatch, shift, rule):
    real = search.search_backend

    def mistaken(*arguments, **limits):
        found = real(*arguments, **limits)
        return replace(found, bound=found.bound + shift)

    monkeypatch.setattr(search, "search_backend", mistaken)
    with pytest.raises(SolveError, match=rule):
        studies.solve(lot(type1=2), SESSIONS)


@pytest.mark.parametrize(
    ("keys", "stricter", "rule"),
    [
        (lot(type1=1), {"operation.one_car_per_day": True}, "one car at a charger"),
        ({"planning.bays": 1}, {"planning.one_car_per_day": True}, "no more cars than chargers"),
        (lot(type1=1) | HOURLY, {"pricing.margin_period": "day"}, "margins as the study allows"),
    ],
)
def test_a_plan_fails_under_a_stricter_study(studies, keys, stricter, rule):
    sessions = ["a,08:00,12:00,60,20,40", "b,13:00,17:00,60,20,40"]
    tables = studies.solve(keys, sessions).tables
    assert rule in broken(studies.read(keys | stricter, sessions).study, tables)


def test_a_type_that_may_not_be_built_is_caught(solved):
    planning = solved.study.planning.model_copy(update={"charger_types": ("type2",)})
    study = solved.study.model_copy(update={"planning": planning})
    assert broken(study, solved.tables) == "planning: only the allowed types of charger"
