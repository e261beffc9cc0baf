import numpy as np
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets_tests.parking.studies import HEADER, lot
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

PLANNING = {"planning.roof_m2": 0}
YEAR = PLANNING | {
    "profiles.prices": str(EXAMPLE_DATA / "profiles/prices_2024.csv.gz"),
    "profiles.tariff.price_per_kwh": None,
    "horizon.timezone": "Europe/Berlin",
}
ONE = ["a,08:00,12:00,60,20,30"]


def test_random_visits_follow_their_patterns_on_eight_weighted_days(studies):
    tables = studies.read(YEAR | {"fleet.size": 2000, "fleet.batteries": "mixed"}).tables
    weights = tables["parking_profiles"].groupby("day", observed=True)["weight_days"].first()
    assert (len(weights), weights.sum()) == (8, pytest.approx(365))
    requests = tables["parking_requests"]
    for part, share, arrival_h, stay_h in (("weekday", 0.95, 9.5, 7), ("weekend", 0.6, 12, 5)):
        rows = requests[requests["day"].str.endswith(part)]
        assert len(rows) / 8000 == pytest.approx(share, abs=0.02)
        assert rows["arrival_s"].mean() / 3600 == pytest.approx(arrival_h, abs=0.15)
        assert (rows["departure_s"] - rows["arrival_s"]).mean() / 3600 == pytest.approx(
            stay_h, abs=0.15
        )
    cars = requests.drop_duplicates(["vehicle_id", "vehicle_type"])
    assert cars["vehicle_id"].is_unique
    leafs = cars[cars["vehicle_type"] == "Nissan LEAF"]
    assert len(leafs) / len(cars) == pytest.approx(103_578 / 287_374, abs=0.001)
    assert leafs.iloc[0][["battery_kWh", "ac_kW", "dc_kW"]].tolist() == [40, 6.6, 50]


def test_the_seed_decides_the_draw(studies):
    first, again, other = (
        studies.read(PLANNING | {"fleet.seed": seed}).tables["parking_requests"]
        for seed in (1, 1, 2)
    )
    assert first.equals(again)
    assert not first.equals(other)


def test_random_visits_over_two_days_are_cut_at_the_end(studies):
    pattern = {"visit_share": 1, "arrival_hour": 20, "arrival_spread_hours": 0}
    pattern |= {"stay_hours": 8, "stay_spread_hours": 0}
    keys = {f"fleet.weekday.{key}": value for key, value in pattern.items()} | lot(type1=1)
    keys |= {"fleet.size": 1, "fleet.arrival_soc": [0.5, 0.5], "fleet.target_soc": [1, 1]}
    read = studies.read(keys | {"horizon.start": "2024-06-12", "horizon.days": 2})
    rows = read.tables["parking_requests"][["arrival_s", "departure_s", "requested_kWh"]]
    assert (rows.to_numpy() / [3600, 3600, 1]).tolist() == [[20, 28, 30], [44, 48, 15]]
    assert "Requests that the horizon cuts" in read.notes
    late = studies.read(keys | {"horizon.start": "2024-06-12T21:00"})
    assert "Visits that begin before the horizon does, left out: 1." in late.notes


@pytest.mark.parametrize(
    ("activity", "expected"),
    [
        ("work", {"anna/1": [8.5, 17, 6]}),
        ("home", {"anna/1": [17.5, 32, 6], "ben/1": [10.25, 33, 3]}),
    ],
)
def test_simulated_stops_ask_for_the_days_driving(studies, activity, expected):
    requests = studies.read(PLANNING | {"fleet.charge_at": [activity]}).tables["parking_requests"]
    rows = requests[["arrival_s", "departure_s", "requested_kWh"]].to_numpy() / [3600, 3600, 1]
    assert dict(zip(requests["request_id"], rows.round(9).tolist(), strict=True)) == expected


def test_two_stops_of_one_driver_share_the_energy(studies):
    read = studies.read(PLANNING | {"fleet.charge_at": ["home", "work"]})
    requests = read.tables["parking_requests"].set_index("request_id")["requested_kWh"]
    assert requests[["anna/1", "anna/2"]].tolist() == pytest.approx([6 * 8.5 / 23, 6 * 14.5 / 23])


def test_columns_that_a_study_cannot_keep_to_are_counted(studies):
    sessions = ["a,08:00,12:00,60,20,40,2,0.8:1 1:0.2", "b,09:00,13:00,60,20,35,2,"]
    notes = studies.read(YEAR, sessions, f"{HEADER},min_charge_kw,charge_curve").notes
    assert "Sessions with a min_charge_kw, which a parking study does not keep to: 2." in notes
    assert "Sessions with a charge_curve, which a parking study does not keep to: 1." in notes


def test_a_log_gives_each_typical_day_its_most_ordinary_date(studies):
    # Monday to Friday of one July week, and a Monday, with nothing on the weekend between.
    kwh = {"01": 5, "02": 10, "03": 19, "04": 30, "05": 40, "08": 16}
    sessions = [f"s{d},2024-07-{d} 09:00,2024-07-{d} 17:00,60,10,{10 + e}" for d, e in kwh.items()]
    read = studies.read(YEAR, sessions)
    requests = read.tables["parking_requests"]
    assert set(requests["day"]) == {
        f"{s}_weekday" for s in ("winter", "spring", "summer", "autumn")
    }
    assert set(requests["request_id"]) == {"s03"}
    assert set(requests["arrival_s"]) == {9 * 3600}
    assert "summer_weekday takes the sessions of Wednesday 2024-07-03" in read.notes
    with pytest.raises(InputError, match="fixed bays need the same vehicles"):
        studies.read(YEAR | {"planning.routing": False}, sessions)


def test_a_real_log_is_planned(studies):
    path = shared("sessions/epfl_sessions.xlsx")
    columns = {"arrival": "Arrival", "departure": "Departure", "energy_kwh": "Energy (Wh)"}
    keys = {f"fleet.session_log.columns.{ours}": theirs for ours, theirs in columns.items()}
    keys |= YEAR | {"fleet.sessions": str(path), "fleet.charge_kw": 150, "solver.gap": 0.01}
    keys |= {"chargers.dc.power_kw": 150, "chargers.dc.capex_per_kw": 300}
    summary = studies.solve(keys).summary
    log = pd.read_excel(path)
    days = (log["Arrival"].max() - log["Arrival"].min()).days
    assert summary["requests"] == pytest.approx(365 * len(log) / days, rel=0.35)
    assert 1 <= summary["chargers"] <= 2


@pytest.mark.parametrize(
    "text",
    [
        "session_id,north,south\na,12.5,\nother,1,1",
        "Travel times\n\nSOUTH (min);Request ID;North (min)\n;a;12,5\n1;other;1",
    ],
)
def test_travel_times_fall_back_on_the_lots(studies, text):
    studies.project.write("travel.csv", text)
    keys = lot("north", type1=1) | lot("south", type1=1, travel_minutes=5)
    read = studies.read(keys | {"operation.travel": "travel.csv"}, ONE)
    assert np.array_equal(read.tables["parking_travel"]["travel_s"], [750, 300])
    assert "Rows of travel.csv for no request, skipped: 1." in read.notes
    assert "taken from the lot's travel_minutes: 1." in read.notes


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("session_id,nrth\na,1", "north"),
        ("session_id,north\na,-1", "line 2.*too low"),
        ("session_id,north\na,1\na,2", "stands twice"),
        ("session_id,north\nb,1", "no id is that of a request"),
    ],
)
def test_a_faulty_travel_file_is_explained(studies, text, message):
    studies.project.write("travel.csv", text)
    with pytest.raises(InputError, match=rf"travel\.csv.*{message}"):
        studies.read(lot("north", type1=1) | {"operation.travel": "travel.csv"}, ONE)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, r"no stage\. Add \[planning\]"),
        (lot(type3=1), "'type3' in operation.lots.a.chargers is not a charger type"),
        (lot(pv_kw=1), "the lot has no chargers"),
        (lot(from_planning=True), "comes from planning, which the study lacks"),
        (PLANNING | lot(from_planning=True, type1=1), "Remove chargers and pv_kw"),
        (lot("north", type1=1) | {"operation.open_lots": ["nort"]}, "Did you mean 'north'"),
        (PLANNING | {"planning.charger_types": ["typ1"]}, "Did you mean 'type1'"),
        (PLANNING | {"chargers.x.power_kw": 11}, r"Set chargers\.x\.capex_per_kw"),
        (PLANNING | {"fleet.arrival_soc": [0.6, 0.2]}, "not a range"),
        (PLANNING | {"fleet.charge_at": ["wrk"]}, "Did you mean 'work'"),
        (PLANNING | {"fleet.charge_at": ["work"], "fleet.sessions": "x.csv"}, "Keep one"),
        (PLANNING | {"pricing.demand_drop_share": 0.5, "pricing.margin_per_kwh": 0.2}, "a range"),
        (PLANNING | {"fleet.models.x.weight": 1}, "battery_kwh"),
    ],
)
def test_faulty_settings_are_explained(studies, keys, message):
    with pytest.raises(InputError, match=message):
        studies.read(keys)


def test_a_base_load_that_overloads_the_transformer_is_explained(studies):
    load = studies.hourly("load.csv", "kW", [10, 10, 120, 10])
    with pytest.raises(InputError, match=r"lots\.a\.transformer_kw.*120\.0 kW \(day, 2 h from"):
        studies.read(lot(type1=1, transformer_kw=100, base_load=load), ONE)


def test_a_fixed_tariff_keeps_the_weekends_of_random_visits(studies):
    keys = {"fleet.size": 7, "fleet.weekday.visit_share": 1, "fleet.weekend.visit_share": 0}
    summary = studies.solve(keys | {"planning.roof_m2": 0}).summary
    assert summary["requests"] == pytest.approx(5 * 365)


def test_a_fixed_tariff_takes_a_year_of_base_load(studies):
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
    load = pd.DataFrame({"time": times, "kW": 1 + 6 * (times.weekday >= 5)})
    studies.project.write("load.csv", load.to_csv(index=False))
    read = studies.read({"planning.roof_m2": 0, "planning.base_load": "load.csv"}, ONE)
    by_day = read.tables["parking_profiles"].groupby("day", observed=True)["base_load_kW"].mean()
    assert by_day[["winter_weekday", "summer_weekend"]].tolist() == [1, 7]
