"""Each row's value is the hour, from local midnight, in which its step starts."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError
from fleet_assets_tests.energy.runs import NO_PV, PARIS, hourly, run, written

HOUR = pd.Timedelta(hours=1)
MIDNIGHT = pd.Timestamp("2024-06-03", tz=PARIS)


def load_kw(folder, header, rows, day="2024-06-03"):
    site = NO_PV | {"base_load": written(folder, "\n".join([header, *rows]))}
    table, _ = run(site=site, horizon=hourly(day), profiles={"tariff": {"price_per_kwh": 0.3}})
    return table["base_load_kW"].to_numpy()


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
