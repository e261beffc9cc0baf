import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from fleet_assets.evaluation.audit.batteries import audit_batteries
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.notes import Notes
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.stages.simulation import days_by_fleet
from fleet_assets_tests.sites import planned

COMMUTE = ((1500, 500), (2500, 500))


def limits_kw(town, **fleet):
    """Each vehicle's charging at home and at work, and its discharging at home."""
    tables = town.read(None, fleet=fleet).tables
    found = Fleet.from_tables(tables["fleet_vehicles"], tables["discharge_profile"], 3600)
    return np.c_[found.charge_limit_kw[:, [0, 12]], found.discharge_limit_kw[:, 0]]


def test_a_charger_gives_its_power_unless_the_vehicles_own_is_set_lower(town):
    access = {"home": {"charge_kw": 3.7}, "work": {"charge_kw": 22}}
    assert_allclose(limits_kw(town, access=access, discharge_kw=5), [[3.7, 22, 3.7]])
    assert_allclose(limits_kw(town, access=access, charge_kw=11), [[3.7, 11, 0]])
    assert "under the 22 kW of fleet.access, and holds: 1." in town.notes
    assert_allclose(limits_kw(town, access=access | {"home": {}}), [[11, 22, 0]])
    assert_allclose(limits_kw(town, access={"work": {}}), [[0, 11, 0]])

    town.commute(*[COMMUTE] * 3)
    types = {"any": {"share": 1}, "slow": {"share": 0, "charge_kw": 7}}
    vehicles = town.write("v.csv", "vehicle_id,vehicle_type,charge_kw\np0,slow,\np1,,11\n")
    assert_allclose(
        limits_kw(town, access=access, types=types, vehicles=vehicles)[:, 1], [7, 11, 22]
    )


def test_chargers_are_drawn_for_each_driver_and_activity_apart(town):
    town.commute(*[COMMUTE] * 2000)

    def owners(home=0.5, **keys):
        town.read(None, fleet={"access": {"home": {"share": home}, "work": {"share": 0.3}}} | keys)
        assert town.at(0, "parked") == town.at(23, "parked")
        ids = town.tables["fleet_vehicles"]["vehicle_id"]
        return [{*ids[np.array(town.at(hour, "parked")) == 1]} for hour in (0, 12)] + [{*ids}]

    home, work, _ = owners()
    assert_allclose([len(home), len(work), len(home & work)], [1000, 600, 300], atol=60)
    more, same, _ = owners(home=0.7)
    assert home < more
    assert work == same
    some, _, sampled = owners(size=100)
    assert some == home & sampled
    assert owners(seed=1)[0] != home


def test_the_plan_keeps_to_the_charger_and_the_audit_sees_if_not(town):
    town.read(None, fleet={"access": {"home": {"charge_kw": 2}}}, policy={"name": "uncoordinated"})
    tables = planned(
        town.scenario, days_by_fleet(town.scenario, town.folder / "eqasim", Notes())
    ).tables
    assert tables["charging_schedules"]["Pc_kW"].max() == pytest.approx(2)
    tables["discharge_profile"] = tables["discharge_profile"].assign(charger_kW=1.5)
    excess = {found.rule: found.excess for found in audit_batteries(tables, 3600)}
    assert excess["charging within limits"] == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("keys", "message"), [({"charge_at": ["home"]}, "Keep one"), ({"min_charge_kw": 4}, "nobody")]
)
def test_access_that_cannot_work_is_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        FleetSettings(access={"home": {"charge_kw": 3.7}}, **keys)
