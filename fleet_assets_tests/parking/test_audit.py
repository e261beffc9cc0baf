"""Each rule must catch a plan that breaks it."""

import pytest

from fleet_assets.parking.audit import audit
from fleet_assets_tests.parking.studies import Studies, lot
from fleet_assets_tests.projects import ExampleProject

SESSIONS = ["a,08:00,12:00,60,20,40", "b,09:00,13:00,60,20,35", "c,09:00,09:10,60,10,50"]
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
        ("operation", "schedules", ["Pc_kW", "Pd_kW"], 0.01, "charging and discharging at once"),
        ("operation", "schedules", "SOC_kWh", 0.01, "energy balance"),
        ("operation", "lots", "chargers", -1, "no more cars than chargers"),
        ("operation", "lots", "pv_kW", 1, "equipment as the study gives it"),
        ("operation", "power", "P_net_kW", 0.01, "power balance"),
        ("operation", "power", "P_curt_kW", 1, "no more PV curtailed"),
        ("operation", "power", "margin", 0.01, "margins as the study allows"),
        ("operation", "profiles", "base_load_kW", 1601, "transformer within its limit"),
        ("operation", "revenue", "net_revenue", 0.01, "the revenue's terms"),
        ("operation", "revenue", "upper_bound", -0.01, "the bound holds"),
        ("planning", "revenue", "charger_cost", 0.01, "the revenue's terms"),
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


def test_a_type_that_may_not_be_built_is_caught(solved):
    planning = solved.study.planning.model_copy(update={"charger_types": ("type2",)})
    study = solved.study.model_copy(update={"planning": planning})
    assert broken(study, solved.tables) == "planning: only the allowed types of charger"
