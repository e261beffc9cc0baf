"""Each row's value is the hour, from local midnight, in which its step starts."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.levels import read_levels
from fleet_assets.readers.sessions import read_sessions
from fleet_assets.settings.sessions import SessionLogSettings
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.energy.runs import PARIS, base_load, hourly, written

HOUR = pd.Timedelta(hours=1)
MIDNIGHT = pd.Timestamp("2024-06-03", tz=PARIS)


def load_kw(folder, header, rows, day="2024-06-03"):
    return base_load(folder, "\n".join([header, *rows]), hourly(day))[0]


def around_the_day(stamp):
    return [f"{stamp(MIDNIGHT + hour * HOUR)},{hour}" for hour in range(-24, 48)]


@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("date,end", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}:00"),
        ("date,end", lambda t: f"{t:%Y-%m-%d},{t + HOUR:%H:%M}"),
        ("date,end", lambda t: f"{t + HOUR:%Y-%m-%d,%H:%M}"),
        ("date,end", lambda t: f"{t:%Y-%m-%d %H:%M},{t + HOUR:%H:%M}"),
        ("Date,Hour Ending", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("time", lambda t: f"{t:%d.%m.%Y} {t.hour + 1:02}:00"),
        ("Timestamp (end of interval)", lambda t: f"{t + HOUR:%Y-%m-%d %H:%M}"),
    ],
    ids=range(7),
)
def test_stamps_that_end_their_step(tmp_path, header, stamp):
    assert_allclose(load_kw(tmp_path, f"{header},kW", around_the_day(stamp)), range(24))


@pytest.mark.parametrize("last", ["24:00", "00:00"])
def test_a_repeating_day_with_only_ends(tmp_path, last):
    rows = [*(f"{hour + 1}:00,{hour}" for hour in range(23)), f"{last},23"]
    assert_allclose(load_kw(tmp_path, "end,kW", rows), range(24))
    with pytest.raises(InputError, match="missing from 05:00 to 06:00"):
        load_kw(tmp_path, "end,kW", rows[:5] + rows[6:])
    assert_allclose(
        load_kw(tmp_path, "until,kW", ["06:00,1", "22:00,2"]), [1] * 6 + [2] * 16 + [1] * 2
    )


@pytest.mark.parametrize(
    ("header", "zone", "form"),
    [
        ("date (UTC),time", "UTC", "%Y-%m-%d,%H:%M"),
        ("time (UTC+05:30)", "Asia/Kolkata", "%Y-%m-%d %H:%M"),
        ("time (UTC-3)", "America/Sao_Paulo", "%Y-%m-%d %H:%M"),
        ("time (America/New_York)", "America/New_York", "%Y-%m-%d %H:%M"),
        ("time_eet", "Europe/Athens", "%Y-%m-%d %H:%M"),
        ("time (GMT/BST)", "Europe/London", "%Y-%m-%d %H:%M"),
    ],
)
def test_a_zone_in_the_header(tmp_path, header, zone, form):
    rows = around_the_day(lambda t: t.tz_convert(zone).strftime(form))
    assert_allclose(load_kw(tmp_path, f"{header},kW", rows), range(24))


def test_a_repeating_day_must_be_on_the_horizons_clock(tmp_path):
    rows = [f"{hour}:00,{hour}" for hour in range(24)]
    assert_allclose(load_kw(tmp_path, "time (CET),kW", rows), range(24))
    with pytest.raises(InputError, match=r"in UTC and have no dates.*Europe/Paris"):
        load_kw(tmp_path, "time (UTC),kW", rows)


@pytest.mark.parametrize(("header", "first"), [("hour", 0), ("hour", 1), ("hour ending", 1)])
@pytest.mark.parametrize(("day", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_numbered_hours_when_the_clocks_change(tmp_path, header, first, day, hours):
    dates = pd.date_range(end=day, periods=2).union(pd.date_range(day, periods=2))
    rows = [
        f"{date:%d/%m/%Y},{first + hour},{hour}"
        for date, count in zip(dates, (24, hours, 24), strict=True)
        for hour in range(count)
    ]
    for date, count in zip(dates, (24, hours, 24), strict=True):
        assert_allclose(load_kw(tmp_path, f"date,{header},kW", rows, date.date()), range(count))


def test_a_meters_running_total_is_not_taken_for_each_steps_energy(tmp_path):
    with pytest.raises(InputError, match="column 'kWh': it only ever rises"):
        load_kw(tmp_path, "time,kWh", [f"{hour}:00,{15000 + 3 * hour}" for hour in range(24)])


@pytest.mark.parametrize(
    ("header", "zone", "form"),
    [
        ("Datum,von,Zeitzone von,bis,Zeitzone bis", "UTC", "%d.%m.%Y,%H:%M,UTC,-,UTC"),
        ("time,timezone", "Europe/Athens", "%Y-%m-%d %H:%M,%Z"),
        ("All times in UTC\ntime", "UTC", "%Y-%m-%d %H:%M"),
        ("Time zone:,Asia/Tokyo\ntime", "Asia/Tokyo", "%Y-%m-%d %H:%M"),
        ("Exported at 12:00 UTC\ntime", PARIS, "%Y-%m-%d %H:%M"),
        ("time,load\nUTC", "UTC", "%Y-%m-%d %H:%M"),
    ],
    ids=range(6),
)
def test_a_zone_in_a_column_a_title_or_the_row_of_units(tmp_path, header, zone, form):
    rows = around_the_day(lambda t: t.tz_convert(zone).strftime(form))
    assert_allclose(load_kw(tmp_path, f"{header},kW", rows), range(24))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("vehicle_id,soc,time (Asia/Tokyo)", "2024-06-03 07:00"),
        ("vehicle_id,soc,time,timezone", "2024-06-02 15:00,PDT"),
        ("All times in UTC\nvehicle_id,soc,time", "2024-06-02 22:00"),
        ("vehicle_id,soc,time,timezone", "2024-06-02T22:00Z,Romance Standard Time"),
    ],
    ids=["header", "column", "title", "offset"],
)
def test_a_measured_level_is_in_the_zone_that_its_file_states(tmp_path, header, cells):
    path = written(tmp_path, f"{header}\nvan,0.5,{cells}")
    assert read_levels(path, pd.Series({"van": 60}), PARIS, Notes())["time"].tolist() == [MIDNIGHT]


def test_a_stay_of_centuries_is_a_bad_row(tmp_path):
    text = "arrival,duration_h,kWh\n2024-06-03 08:00,2,5\n2024-06-03 09:00,9999999,5"
    grid = TimeGrid(3600, 24, MIDNIGHT.tz_convert("UTC"), PARIS)
    with pytest.raises(InputError, match=r"line 3.*'9999999' is no duration"):
        read_sessions(written(tmp_path, text), SessionLogSettings(), grid, Notes(), print)
