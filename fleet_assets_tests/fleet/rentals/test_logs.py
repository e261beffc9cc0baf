import numpy as np
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets.fleet.frames import FleetTables
from fleet_assets.fleet.logs import log_frame
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.fleet.grids import dated
from fleet_assets_tests.fleet.rentals.fleets import HOURS, Built
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.shared_data import shared

LOG = """\
time,van,van,van,van,van,van
time,atbase,dsoc,consumption,atac,atdc,tour_dist
2024-05-06 00:00:00+02:00,True,0,0,False,False,0
2024-05-06 00:30:00+02:00,False,0.1,4000,False,True,30
2024-05-06 01:00:00+02:00,False,0,4000,True,False,0
2024-05-06 01:30:00+02:00,False,0,4000,False,False,0
2024-05-06 02:00:00+02:00,False,0.1,1000,False,False,5
2024-05-06 02:30:00+02:00,True,0,0,False,False,0
"""
THREE_HOURS = dated("2024-05-06", 1 / 8, 3600)


@pytest.fixture
def logged(tmp_path):
    def build(text, grid=THREE_HOURS):
        path = tmp_path / "log.csv"
        path.write_text(text)
        return Built(grid, fleet={"log": path})

    return build


def test_a_slot_takes_the_mean_of_its_steps(logged):
    profile = logged(LOG).profile
    assert profile["parked_share"].tolist() == [0.5, 0, 0.5]
    assert profile["energy_consumed_kWh"].tolist() == [2, 4, 0.5]
    assert profile["distance_km"].tolist() == [10, 20, 5]
    assert profile["external_ac_share"].tolist() == [0, 0.5, 0]
    assert profile["external_dc_share"].tolist() == [0.5, 0, 0]


@pytest.mark.parametrize("slot_s", [300, 1200, 2700])
def test_every_grid_keeps_energy_and_distance(logged, slot_s):
    profile = logged(LOG, dated("2024-05-06", 1 / 8, slot_s)).profile
    assert profile[["energy_consumed_kWh", "distance_km"]].sum().tolist() == pytest.approx(
        [6.5, 35]
    )


def _newest_first(text):
    lines = text.splitlines()
    return "\n".join(lines[:2] + lines[:1:-1])


@pytest.mark.parametrize(
    "text",
    [
        LOG.replace("van,van,van,van,van,van", "van,,,,,"),
        LOG.replace(",", ";").replace("0.1", "0,1").replace("True", "WAHR"),
        LOG.replace("time,", ",").replace("tour_dist\n", "tour_dist\ntime,,,,,,\n"),
        LOG.replace("2024-05-06 ", "").replace(":00+02:00", ""),
        LOG + LOG.splitlines()[3],
        _newest_first(LOG),
        LOG.replace(",True,0,0,", ",1.0,0,0,", 1),
        LOG.replace("\n", ",remarks\n"),
    ],
    ids=["merged", "german", "pandas", "clock", "repeated row", "newest first", "share", "remarks"],
)
def test_other_layouts_give_the_same_fleet(logged, text):
    pd.testing.assert_frame_equal(logged(text).profile, logged(LOG).profile)


@pytest.mark.parametrize(
    ("text", "grid", "message"),
    [
        (LOG, dated("2024-05-06"), "missing from 2024-05-06 03:00 CEST to 2024-05-07 00:00"),
        (
            "".join(line for line in LOG.splitlines(True) if "01:30" not in line),
            THREE_HOURS,
            "missing from 2024-05-06 01:30 CEST to 2024-05-06 02:00 CEST",
        ),
        (LOG.replace(",1000,", ",-1,"), THREE_HOURS, "line 7, column 'consumption'.*too low"),
        (LOG.replace("atbase", "home"), THREE_HOURS, "no column 'atbase' under 'van'"),
        (LOG.partition("\n")[2], THREE_HOURS, "belong to no vehicle"),
    ],
)
def test_faults_are_named(logged, text, grid, message):
    with pytest.raises(InputError, match=message):
        logged(text, grid)


def test_the_published_log_keeps_its_sums():
    path = shared("site/bev_log.csv")
    built = Built(dated("2018-01-01", 78, 3600), fleet={"log": path})
    raw = pd.read_csv(path, header=[0, 1], index_col=0)
    for ours, theirs, factor in (
        ("energy_consumed_kWh", "consumption", 0.25 / 1000),
        ("distance_km", "tour_dist", 1),
    ):
        expected = raw.xs(theirs, axis=1, level=1).sum().to_numpy() * factor
        assert built.by_slot(ours).sum(axis=1) == pytest.approx(expected)
    with pytest.raises(InputError, match="several dates, but the horizon is a typical day"):
        Built(HOURS, fleet={"log": path})


@pytest.mark.parametrize(
    "grid",
    [dated("2024-10-26", 3), TimeGrid(900, 96), TimeGrid(3600, 72, timezone="Europe/Berlin")],
    ids=["over a clock change", "typical day", "typical days"],
)
@pytest.mark.parametrize("kind", ["vehicle", "combustion"])
def test_a_kept_log_gives_the_same_fleet(tmp_path, grid, kind):
    common = {"kind": kind, "start_soc": 0.8}
    rental = {"timeframes": {"weekday": {"requests_per_day": 15}}}
    source = {"size": 3, "use_cases": EXAMPLE_DATA / "rentals/vans.csv", "rental": rental}
    first = Built(grid, vans=common | source)
    log_frame(FleetTables(first.vehicles, first.profile), grid).to_csv(
        tmp_path / "log", index=False
    )
    again = Built(grid, vans=common | {"log": tmp_path / "log"})
    assert np.all(first.by_slot("distance_km").sum(axis=1) > 0)
    pd.testing.assert_frame_equal(again.vehicles, first.vehicles, rtol=1e-12)
    pd.testing.assert_frame_equal(again.profile, first.profile, rtol=1e-12)


def test_two_fleets_from_one_log_get_ids_of_their_own(tmp_path):
    (path := tmp_path / "log.csv").write_text(LOG)
    built = Built(THREE_HOURS, new={"log": path}, old={"log": path, "kind": "combustion"})
    assert built.vehicles["vehicle_id"].tolist() == ["new/van", "old/van"]
    assert built.profile["vehicle_id"].tolist() == ["new/van"] * 3 + ["old/van"] * 3
    assert built.vehicles["fleet"].tolist() == ["new", "old"]


@pytest.mark.parametrize(("invest", "target_kwh"), [(False, 10), (True, 0)])
def test_a_battery_that_runs_empty_still_ends_as_full_as_it_can(sites, invest, target_kwh):
    """It returns empty with an hour left at 10 kW. A larger one would lack the whole trip."""
    van = sites.cars([0, 30, 0], start_soc=0.75, costs={"invest": invest})
    built = Built(dated("2024-01-01", 1 / 8, 3600, "UTC"), fleet=van)
    assert built.vehicles["target_kWh"].tolist() == pytest.approx([target_kwh], abs=1e-6)
    assert "end as full as they can: 1." in built.notes
