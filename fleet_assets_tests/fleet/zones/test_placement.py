import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleet_assets import InputError
from fleet_assets.fleet.slots import DailyIntervals
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.simulation import days_by_fleet
from fleet_assets_tests.fleet.grids import dated
from fleet_assets_tests.fleet.zones.conftest import HEADER
from fleet_assets_tests.shared_data import shared
from fleet_assets_tests.sites import inputs_of

CELLS = {"cell_m": 1000}
SESSIONS = "session_id,arrival,departure,energy_kwh,Feeder\na,08:00,12:00,5,F1\nb,08:00,12:00,5,\n"


def test_a_vehicle_is_in_the_square_of_its_stop(town):
    town.commute(((1500, 500), (-2500, 1000)))
    town.read(CELLS)
    assert [town.at(hour) for hour in (0, 8, 12, 23)] == [["1_0"], [None], ["-3_1"], ["1_0"]]
    assert [*town.zones.index] == ["-3_1", "1_0"]
    ring = json.loads(town.zones.geometry["1_0"])["coordinates"][0]
    assert {*map(tuple, ring)} == {(1000, 0), (2000, 0), (2000, 1000), (1000, 1000)}
    assert town.zones.crs.isna().all()


def test_the_longest_stop_with_a_charger_has_the_slot(town):
    """From 08:00: 15 minutes at home, 25 at a shop, and 18 at work."""
    rows = "a;29700;60;900;car;home;shop;500;500;1500;500\n"
    rows += "a;31260;60;900;car;shop;work;1500;500;2500;500\n"
    town.write("eqasim/eqasim_trips.csv", HEADER + rows)
    assert town.read(CELLS).at(8) == ["1_0"]
    assert town.read(CELLS, fleet={"charge_at": ["home", "work"]}).at(8) == ["2_0"]
    assert [*town.zones.index] == ["0_0", "2_0"]
    assert town.read(CELLS, fleet={"charge_at": ["home"]}).at(8) == [None]


@given(
    st.lists(st.tuples(st.integers(0, 1), st.integers(0, 1800), st.integers(1, 900)), max_size=8)
)
def test_the_longest_interval_is_the_one_with_most_minutes(spans):
    grid = dated("2024-10-26 23:20", days=1.25, slot_s=3600)
    row, start, length = np.array(spans, np.int64).reshape(-1, 3).T
    minutes = (grid.clock_s[:, None] // 60 + np.arange(60) - start[:, None, None]) % 1440
    covered = (minutes < length[:, None, None]).sum(axis=2)
    found = DailyIntervals(2, row, 60.0 * start, 60.0 * (start + length)).longest(grid)
    for own in (0, 1):
        choices = np.vstack([np.zeros(grid.slots), covered * (row == own)[:, None]])
        assert found[own].tolist() == (choices.argmax(axis=0) - 1).tolist()


@pytest.mark.parametrize(
    ("zones", "count", "in_ajaccio"), [({"cell_m": 5000}, 180, 0), ({"crs": 2154}, 360, 12_963)]
)
def test_corsica_has_the_figures_of_a_separate_implementation(zones, count, in_ajaccio):
    if "crs" in zones:
        zones = zones | {"file": shared("mobility/corsica_communes.geojson"), "name_column": "code"}
    keys = {"zones": zones, "site": {"pv_kw": 0}, "profiles": {"tariff": {"price_per_kwh": 1}}}
    scenario = Scenario.model_validate(keys)
    days = days_by_fleet(scenario, shared("mobility/corsica"), Notes())
    days = days[days["vehicle_id"].isin(sorted(days["vehicle_id"].unique())[:1129])]
    tables = inputs_of(scenario, Notes(), days)
    profile = tables["discharge_profile"]
    assert (len(tables["zones"]), (profile["zone"] == "2A004").sum()) == (count, in_ajaccio)
    assert (profile["zone"].notna() == (profile["parked"] == 1)).all()


def test_squares_are_refused_in_degrees(town):
    town.commute(((8.7, 41.9), (8.8, 41.9)))
    with pytest.raises(InputError, match="degrees, and squares need metres"):
        town.read(CELLS)
    assert town.read({"cell_m": 5, "crs": "Atlantis"}).at(0) == ["1_8"]


def test_squares_are_metres_wide_in_a_system_of_feet(town):
    town.commute(((1_000_000, 200_000), (1_000_000, 200_000)))
    assert town.read(CELLS | {"crs": "EPSG:2263"}).at(0) == ["304_60"]


def test_stops_without_coordinates(town):
    town.commute(((1500, 500), ("", "")))
    assert town.read(CELLS).at(12, "parked") == [0]
    assert "Stops with no coordinates, and so with no charger: 1." in town.notes
    town.commute((("here", 500), ("there", 500)))
    assert "coordinates are left out (line 2" in town.read(None).notes
    with pytest.raises(InputError, match="give the stops no coordinates"):
        town.read(CELLS)


def test_a_session_is_in_the_zone_of_its_row_or_else_of_its_fleet(town):
    fleet = {
        "sessions": town.write("s.csv", SESSIONS),
        "session_log": {"columns": {"zone": "Feeder"}},
    }
    assert (town.read({}, fleet=fleet).at(9), town.at(13)) == (["F1", None], [None, None])
    assert "no zone, which charge on the site's own bus: 1." in town.notes
    assert town.read({}, fleet=fleet | {"zone": 7}).at(9) == ["F1", "7"]
    assert town.read(None, fleet=fleet).at(9) == [None, None]
    assert "zones have no effect" in town.notes
    assert town.zones.empty


def test_a_named_zone_goes_before_the_stops(town):
    town.commute(*[((1500, 500), (2500, 500))] * 2)
    town.read(CELLS, fleet={"vehicles": town.write("v.csv", "vehicle_id,zone\np1,depot\n")})
    assert (town.at(0), town.at(8), town.at(12)) == (["1_0", "depot"], [None] * 2, ["2_0", "depot"])


def test_zones_that_place_nobody(town):
    with pytest.raises(InputError, match="there is no zone"):
        town.read({"import_limit_kw": 5})
    town.read({"table": town.write("z.csv", "zone,import_limit_kw\nA,5\n")})
    assert "Warning: No vehicle is in a zone" in town.notes


def test_thin_zones_are_warned_of_where_a_vehicle_stands_for_several(town):
    town.commute(*[((1500, 500), (2500, 500))] * 19, ((1500, 500), (3500, 500)))
    assert "Warning" not in town.read(CELLS).notes
    town.read(CELLS, fleet={"represents": 100})
    assert (
        "2 of 3 zones have fewer than 20 simulated vehicles (3_0 has 1, 2_0 has 19)" in town.notes
    )
