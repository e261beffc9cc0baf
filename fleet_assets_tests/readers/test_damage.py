"""Whatever is done to a file, the answer is a result or an InputError, and never a traceback."""

import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd
from hypothesis import given, settings
from hypothesis import strategies as st

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import find_simulation, read_car_trips
from fleet_assets.readers.table import read_table
from fleet_assets_tests.readers.mobility import samples

SERIES = "t;x;d\n27.10.2024 02:00;1.234,5;25:00:00\n2024-10-27T02:00+01:00;-0,5;7:05 PM\n"
SCRAPS = st.sampled_from(
    [*(bytes([b]) for b in b'\n\r\t ;,."-:/<>&%09e\0\xe9\xff'), b"", b"inf", b"NaN", b"9" * 30]
)
EDITS = st.lists(st.tuples(st.integers(0, 999), st.integers(0, 8), SCRAPS), min_size=1, max_size=4)


def damaged(text, edits):
    content = text.encode()
    for per_mille, length, scrap in edits:
        at = per_mille * len(content) // 1000
        content = content[:at] + scrap + content[at + length :]
    return content


@settings(max_examples=100)
@given(edits=EDITS)
def test_a_damaged_table_gives_whole_columns_or_a_message(edits):
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        (path := Path(folder, "table.csv")).write_bytes(damaged(SERIES, edits))
        table = read_table(path)
        for position in range(len(table.headers)):
            for read in (table.numbers, table.seconds, lambda at: table.times(at, "Europe/Paris")):
                with suppress(InputError):
                    values = read(position)
                    assert len(values) == len(table)
                    assert not pd.isna(values).any()


@settings(max_examples=100)
@given(
    text=st.sampled_from(
        [
            samples.EQASIM_TRIPS,
            samples.MATSIM_LEGS,
            samples.MATSIM_TRIPS,
            samples.EVENTS,
            samples.PLANS,
        ]
    ),
    edits=EDITS,
)
def test_a_damaged_simulation_gives_possible_trips_or_a_message(text, edits):
    with tempfile.TemporaryDirectory() as folder, suppress(InputError):
        Path(folder, "trips").write_bytes(damaged(text, edits))
        Path(folder, "network.xml").write_text(samples.NETWORK)
        trips = read_car_trips(find_simulation(Path(folder)), Notes())
        assert trips["departure_s"].between(0, trips["arrival_s"]).all()
        assert np.isfinite(trips[["arrival_s", "distance_m"]]).all(axis=None)
