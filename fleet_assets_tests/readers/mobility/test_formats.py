import gzip
import io
import re

import lz4.frame
import pandas as pd
import pytest
import zstandard

from fleet_assets.errors import InputError
from fleet_assets_tests.readers.mobility.samples import (
    EQASIM_LEGS,
    EQASIM_TRIPS,
    EVENTS,
    MATSIM_LEGS,
    MATSIM_TRIPS,
    NETWORK,
    PLANS,
    TRIPS,
)

OF_2019 = (
    EQASIM_TRIPS.replace("departure_time", "start_time")
    .replace("vehicle_distance;routed_distance", "network_distance;crowfly_distance")
    .replace("preceding_purpose;following_purpose", "preceedingPurpose;followingPurpose")
)
FOLDERS = {
    "eqasim": {"a.csv": EQASIM_TRIPS},
    "eqasim of 2019": {"a.csv": OF_2019},
    "eqasim with commas": {"a.csv": EQASIM_TRIPS.replace(";", ",")},
    "legs": {"a.csv": MATSIM_LEGS, "b.csv": MATSIM_TRIPS},
    "events": {"a.xml": EVENTS, "b.xml": NETWORK},
    "plans": {"a.xml": PLANS},
    "plans of version 4": {
        "a.xml": PLANS.replace("population", "plans")
        .replace("activity", "act")
        .replace("distance", "dist")
        .replace("max_dur", "dur")
    },
}


@pytest.mark.parametrize("pack", [bytes, gzip.compress, zstandard.compress, lz4.frame.compress])
@pytest.mark.parametrize("files", FOLDERS.values(), ids=FOLDERS)
def test_every_format_gives_the_same_day(read, files, pack):
    trips, notes = read({name: pack(text.encode()) for name, text in files.items()})
    assert trips == TRIPS
    assert "2 car trips of 1 drivers, 12 km" in notes


def test_parquet(read):
    frame = pd.read_csv(io.StringIO(EQASIM_TRIPS), sep=";", dtype={"person_id": str})
    assert read({"trips.parquet": frame.to_parquet()})[0] == TRIPS


@pytest.mark.parametrize("legs", [EQASIM_LEGS, MATSIM_LEGS])
def test_legs_alone_have_no_activities(read, legs):
    trips, notes = read({"legs.csv": legs})
    assert trips == [(*trip[:4], None, None) for trip in TRIPS]
    assert "activity is not known: 2." in notes


def test_a_leg_whose_trip_was_never_finished_is_kept(read):
    trips, _ = read({"legs.csv": MATSIM_LEGS, "trips.csv": MATSIM_TRIPS.rpartition("007;")[0]})
    assert trips == [TRIPS[0], (*TRIPS[1][:4], None, None)]


def test_legs_with_their_trips_and_no_car_are_refused(read):
    with pytest.raises(InputError, match="no finished trip by car"):
        read({"legs.csv": MATSIM_LEGS.replace(";car\n", ";pt\n"), "trips.csv": MATSIM_TRIPS})


def test_matsim_trips_say_that_they_include_walks(read):
    trips, notes = read({"trips.csv": MATSIM_TRIPS})
    assert trips == [("007", 28_680, 29_400, 5150, "home", "work"), TRIPS[1]]
    assert "include walks or other modes (output_legs.csv is exact): 1." in notes


@pytest.mark.parametrize(
    ("row", "kept", "note"),
    [
        ("9;100.0;60.0;0.0;800.0;car_loop;a;a", [("9", 100, 160, 800, "a", "a")], "Teleported"),
        ("9;100.0;NaN;10.0;10.0;car;a;b", [], "an agent is stuck (first: line 5): 1."),
        ("9;100.0;60.0;NaN;NaN;car;a;b", [], "no distance"),
        (";100.0;60.0;10.0;10.0;car;a;b", [], "no person"),
        ("9;100.0;-60.0;10.0;10.0;car;a;b", [], "negative"),
        ("9;1e9;60.0;10.0;10.0;car;a;b", [], "past 168 hours"),
        ("9;100.0;60.0;1e12;10.0;car;a;b", [], "over 5,000 km"),
        ("9;100.0;60.0;10.0;10.0;e_car;a;b", [], "1 trips (0 km) by e_car."),
        ("9;100.0;6", [], "no mode (first: line 5): 1."),
        (EQASIM_TRIPS.splitlines()[1], [], "stand twice in the file, read once: 1."),
        ("007;29000;1;9;9;Car;a;b", [("007", 29_000, 29_001, 9, "a", "b")], "one ends, kept: 1."),
        ("9;180000;1;9;9;car;a;", [("9", 180_000, 180_001, 9, "a", None)], "after 48:00"),
    ],
)
def test_every_odd_row_is_counted(read, row, kept, note):
    trips, notes = read({"trips.csv": EQASIM_TRIPS + row})
    assert trips == TRIPS + kept
    assert note in notes


def test_a_clean_file_gets_one_note(read):
    assert read({"trips.csv": EQASIM_TRIPS})[1].count("\n") == 0


def many(travel_time, distance, departure=28800, count=20):
    rows = (f"{n};{departure};{travel_time};{distance};0;car;a;b\n" for n in range(count))
    return EQASIM_TRIPS.partition("\n")[0] + "\n" + "".join(rows)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (EQASIM_TRIPS.replace(";car;", ";pkw;"), "among the modes car_passenger, pkw"),
        (EQASIM_TRIPS.partition("\n")[0], "it has no trips"),
        (EQASIM_TRIPS.replace("900.0", "long"), "line 4, column 'travel_time': 'long' is not a"),
        (many("NaN", 5000), "line 2: 20 of 20 trips have no departure or travel time"),
        (many(600, 5), "0.03 km/h, so a unit must be wrong"),
        (many(10, 5000), "1,800.00 km/h"),
        (many(15, 12.5), "no longer than 12.5 m, so a unit must be wrong"),
        (many(0.25, 12.5), "no longer than 12.5 m"),
        (many(600, 5000, departure=17.5), "starts 18 seconds after midnight"),
        (many(600, 5000, departure=1050), "starts 1,050 seconds after midnight"),
        (many(600, 0), "every trip has the distance 0"),
        (re.sub(r' distance="\d+"', "", PLANS), "no routes.*Run the simulation first"),
    ],
)
def test_a_file_that_cannot_be_right_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read({"trips.csv": text})


def test_a_few_trips_in_kilometres_get_a_warning(read):
    trips, notes = read({"trips.csv": many("00:30", 25, departure="08:00", count=2)})
    assert len(trips) == 2
    assert "runs at 0.05 km/h, so a unit may be wrong. Give distances in metres" in notes


def test_a_day_that_runs_into_the_next_is_counted(read):
    text = many(600, 5000, departure="05:00", count=2) + "0;28:55:00;600;5000;0;car;b;a\n"
    assert "next day's first has begun, kept: 1." in read({"trips.csv": text})[1]


def test_gridlock_is_not_taken_for_a_wrong_unit(read):
    assert len(read({"trips.csv": many(36_000, 5000)})[0]) == 20


def test_events_count_who_is_left_out(read):
    late = '<event time="1" type="departure" person="10" legMode="car"/></events>'
    _, notes = read({"events.xml": EVENTS.replace("</events>", late), "network.xml": NETWORK})
    assert "unfinished trip is skipped: 1." in notes
    assert "never arriving: 1." in notes
    assert "buses and trains, left out: 1." in notes


def test_events_show_progress(read, updates):
    read({"events.xml": EVENTS, "network.xml": NETWORK})
    assert {"Reading events.xml", "Parsing: 28 events, 2 trips"} <= {*updates}


@pytest.mark.parametrize(
    ("events", "message"),
    [
        (EVENTS[:-30], "line 28: the XML is cut short"),
        (EVENTS.replace('link="c"', 'link="z"'), "line 16: the link 'z' is not in network.xml"),
        (EVENTS.replace('"90900"', '"late"'), "line 26: a value cannot be read"),
        (EVENTS.replace(' legMode="walk"', ""), "line 3: the attribute 'legMode' is missing"),
        ('<!DOCTYPE events [<!ENTITY e "1">]>' + EVENTS, "never expanded"),
        ('<events><event type="' + "x" * 6 * 2**20, "a tag is longer than the limit of 4 MiB"),
    ],
    ids=["cut", "other network", "bad time", "no mode", "entity", "endless tag"],
)
def test_broken_events_are_refused_at_their_line(read, events, message):
    with pytest.raises(InputError, match=message):
        read({"events.xml": events, "network.xml": NETWORK})


def test_a_named_dtd_is_not_opened(read, tmp_path):
    # If it were, its default would supply the missing length.
    dtd = '<!ATTLIST link length CDATA "1">'
    network = NETWORK.replace("network_v2.dtd", (tmp_path / "n.dtd").as_uri())
    with pytest.raises(InputError, match="the attribute 'length' is missing"):
        read(
            {
                "events.xml": EVENTS,
                "network.xml": network.replace(' length="4000"', ""),
                "n.dtd": dtd,
            }
        )
