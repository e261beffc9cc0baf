"""How fast simulation outputs are read, and whether memory grows with the number of events.

The synthetic city is written as a trips table, and as events of two sizes that differ only in the
number of links that a trip crosses. Each is read in a fresh process.
"""

import gzip
import resource
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.table import print_table, verdict
from fleet_assets.example.city import generate_trips
from fleet_assets.notes import Notes
from fleet_assets.readers.mobility import find_simulation, read_car_trips

TARGET_EVENTS_PER_S = 300_000
TARGET_GROWTH = 1.1
TARGET_TABLE_S = 5
EVENT_DRIVERS, TABLE_DRIVERS = 5000, 131_000
LINKS, LINK_M = 50_000, 100
LINKS_A_TRIP = (20, 200)


class Measured(NamedTuple):
    cpu_s: float
    peak_mb: float
    distance_m: float


def write_events(folder: Path, links_a_trip: int) -> tuple[int, int]:
    """Returns the number of events, and the metres driven."""
    trips = generate_trips(EVENT_DRIVERS, seed=0).query("mode == 'car'")
    links = "".join(f'<link id="{n}" length="{LINK_M}"/>\n' for n in range(LINKS))
    (folder / "output_network.xml").write_text(f"<network><links>\n{links}</links></network>\n")
    random, count = np.random.default_rng(0), 0
    with gzip.open(folder / "output_events.xml.gz", "wt", compresslevel=1) as file:
        file.write('<?xml version="1.0" encoding="utf-8"?>\n<events version="1.0">\n')
        for trip in trips.itertuples():
            route = random.integers(LINKS, size=links_a_trip + 1).tolist()
            car = f'vehicle="{trip.person_id}:car"'
            start, end = (f'person="{trip.person_id}" link="{route[i]}"' for i in (0, -1))
            events = [
                f'"actend" {start} actType="{trip.preceding_purpose}"',
                f'"departure" {start} legMode="car"',
                f'"vehicle enters traffic" {start} {car} networkMode="car"',
                *(
                    f'"{verb} link" link="{route[step + ahead]}" {car}'
                    for step in range(links_a_trip)
                    for ahead, verb in enumerate(("left", "entered"))
                ),
                f'"vehicle leaves traffic" {end} {car} networkMode="car"',
                f'"arrival" {end} legMode="car"',
                f'"actstart" {end} actType="{trip.following_purpose}"',
            ]
            times = np.linspace(0, 10 * links_a_trip, len(events)).round() + trip.departure_time
            stamped = zip(times.tolist(), events, strict=True)
            file.write("".join(f'\t<event time="{at}" type={rest}  />\n' for at, rest in stamped))
            count += len(events)
        file.write("</events>\n")
    return count, len(trips) * links_a_trip * LINK_M


def write_table(folder: Path) -> int:
    trips = generate_trips(TABLE_DRIVERS, seed=0)
    trips.to_csv(folder / "eqasim_trips.csv", sep=";", index=False)
    return len(trips)


def measure(folder: Path) -> Measured:
    started = time.process_time()
    trips = read_car_trips(find_simulation(folder), Notes())
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak_mb = peak / (1e6 if sys.platform == "darwin" else 1e3)
    return Measured(time.process_time() - started, peak_mb, trips["distance_m"].sum())


def main() -> None:
    rows, peaks_mb = [], []
    # A child starts with its parent's peak memory, so the parent does not even write the files.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as fresh:
        for links_a_trip in LINKS_A_TRIP:
            with tempfile.TemporaryDirectory() as folder:
                events, distance_m = fresh.submit(write_events, Path(folder), links_a_trip).result()
                read = fresh.submit(measure, Path(folder)).result()
            if read.distance_m != distance_m:
                raise SystemExit(f"{distance_m} m were written, but {read.distance_m} m were read")
            rate = events / read.cpu_s
            peaks_mb.append(read.peak_mb)
            result = f"{rate:,.0f} a second, peak {read.peak_mb:.0f} MB"
            target = f"≥ {TARGET_EVENTS_PER_S:,} a second"
            met = verdict(rate >= TARGET_EVENTS_PER_S)
            rows.append((f"{events:,} events, gzip", result, target, met))
        growth = peaks_mb[-1] / peaks_mb[0]
        met = verdict(growth <= TARGET_GROWTH)
        rows.append(("Memory, large to small", f"{growth:.2f}×", f"≤ {TARGET_GROWTH}×", met))

        with tempfile.TemporaryDirectory() as folder:
            count = fresh.submit(write_table, Path(folder)).result()
            read = fresh.submit(measure, Path(folder)).result()
        result = f"{read.cpu_s:.1f} s, peak {read.peak_mb:.0f} MB"
        met = verdict(read.cpu_s <= TARGET_TABLE_S)
        rows.append((f"{count:,} rows of eqasim trips", result, f"≤ {TARGET_TABLE_S} s", met))
    print_table(("Case", "Measured (CPU time)", "Target", "Result"), rows)


if __name__ == "__main__":
    main()
