import numpy as np

from fleet_assets.example import city
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import find_simulation, read_car_trips
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

EXAMPLE = EXAMPLE_DATA / "eqasim" / "eqasim_trips.csv"


def test_the_header_is_that_of_a_real_run():
    real = shared("mobility/corsica/eqasim_trips.csv")
    assert EXAMPLE.read_text().partition("\n")[0] == real.read_text().partition("\n")[0]


def test_the_example_is_read_with_nothing_to_remark():
    notes = Notes()
    trips = read_car_trips(find_simulation(EXAMPLE.parent), notes)
    assert len(list(notes)) == 1
    assert trips["person_id"].nunique() == 1129
    assert trips["arrival_s"].is_monotonic_increasing
    assert 0 < (trips["arrival_s"] > 86_400).sum() < 50
    # A default battery gives 45 kWh at 0.15 kWh a kilometre.
    assert trips.groupby("person_id")["distance_m"].sum().max() < 300_000


def test_each_day_is_a_chain_from_home_to_home():
    trips = city.generate_trips(5000, seed=1).sort_values(["person_id", "person_trip_id"])
    people = trips.groupby("person_id")
    assert people["mode"].first().value_counts()["car"] == 5000
    assert set(trips["mode"]) == {"car", "walk", "pt", "car_passenger"}
    assert set(people["preceding_purpose"].first()) == {"home"}
    assert set(people["following_purpose"].last()) == {"home"}
    following = people.shift(-1).dropna()
    before = trips.loc[following.index]
    assert (following["departure_time"] > before["departure_time"] + before["travel_time"]).all()
    assert (following["preceding_purpose"] == before["following_purpose"]).all()
    np.testing.assert_array_equal(following["origin_x"], before["destination_x"])
