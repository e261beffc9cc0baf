import numpy as np
import pandas as pd
import pytest

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.table import read_table
from fleet_assets_tests.shared_data import shared


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["1.234", "0.5"], [1.234, 0.5]),
        (["1.234", "0,5"], [1234, 0.5]),
        (["1,234", "0,5"], [1.234, 0.5]),
        (["1,234", "0.5"], [1234, 0.5]),
        (["1.234", "1.234.567"], [1234, 1_234_567]),
        (["0.150", "12"], [0.15, 12]),
        (["1'234.5", "+1e3", "1 000"], [1234.5, 1000, 1000]),
        (["1,5E-03", ",5"], [0.0015, 0.5]),
        (["5.150E+03", "7"], [5150, 7]),
        (["2.5", "3,5"], [2.5, 3.5]),
        (["-", "NaN", "n/a", "#N/A", "", "3"], [*[np.nan] * 5, 3]),
    ],
)
def test_numbers_follow_what_the_column_proves(column, cells, expected):
    np.testing.assert_array_equal(column(*cells).numbers("x", optional=True), expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [("x;y\n1.234;0,5", 1234), ("x;y\n1.234;0.5", 1.234), ("x,y\n1.234,1", 1.234)],
)
def test_the_rest_of_the_file_settles_an_open_mark(saved, text, expected):
    assert read_table(saved(text)).numbers("x") == [expected]


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["20", "1.234"], "line 3.*'1.234' may stand for decimals or for thousands"),
        (["1,234"], "decimals or for thousands"),
        (["0.5", "0,5", "1.234"], "line 4.*decimals or for thousands"),
        (["1", "11 kW"], "line 3.*'11 kW' is not a number"),
        (["1.2.3"], "not a number"),
        (["0.5", "inf"], "line 3.*not a finite number"),
        (["1", "-"], "line 3.*the value is missing"),
        (["-1"], "'-1' is too low. It must be 0 or more"),
    ],
)
def test_a_doubtful_number_is_refused(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).numbers("x", minimum=0)


def test_a_format_may_state_its_decimal_mark(column):
    assert column("1.234").numbers("x", decimal=",") == [1234]


def test_flags(column):
    assert column("TRUE", "0", "ja", "No").flags("x").tolist() == [1, 0, 1, 0]
    with pytest.raises(InputError, match="'maybe' is neither true nor false"):
        column("maybe").flags("x")


def test_durations_pass_24_hours(column):
    table = column("30:00:01", "7:05", "1 day, 0:00:02.5", "12:30:00 AM", "1:00 PM", "90")
    assert table.seconds("x").tolist() == [108_001, 25_500, 86_402.5, 1800, 46_800, 90]
    with pytest.raises(InputError, match="'7:65' is not a time of day"):
        column("7:65").seconds("x")


@pytest.mark.parametrize(
    "stamp",
    [
        *("2024-07-13 14:30", "2024-07-13T14:30:00.000", "2024/7/13 14:30", "20240713:1430"),
        *("13.07.2024 14:30", "13.7.24 14:30", "13/07/2024 14:30:00", "13-07-2024 14:30"),
        *("7/13/2024 2:30 PM", "13 Jul 2024 14:30", "13-Jul-24 14:30", "13. Juli 2024 14:30 Uhr"),
        *("Saturday, July 13, 2024 2:30 p.m.", "Sat 13/07/2024 14h30", "Jul 13 2024 14:30"),
        *("2024-07-13T12:30Z", "2024-07-13 08:30-04:00", "2024-07-13 18:00:00 +0530"),
        *("13/07/2024 14:30:00 (CEST)", "2024-07-13 13:30 UTC+1", "20240713T123000Z"),
        *("45486.6041666667", "45486,6041666667", "1720873800", "1720873800000"),
    ],
)
def test_every_spelling_is_the_same_instant(column, stamp):
    assert column(stamp).times("x", "Europe/Paris")[0] == pd.Timestamp("2024-07-13 12:30Z")


def days(times):
    return times.strftime("%m-%d").tolist()


def test_day_or_month_first_is_decided_by_the_column(column):
    assert days(column("01/02/2024", "13/02/2024").times("x", "UTC")) == ["02-01", "02-13"]
    assert days(column("01/02/2024", "01/13/2024").times("x", "UTC")) == ["01-02", "01-13"]
    assert days(column("01.02.2024").times("x", "UTC")) == ["02-01"]
    by_custom = column("01/02/2024").stamps("x", "UTC", day_first=False)
    assert by_custom.clock_s == [pd.Timestamp("2024-01-02").timestamp()]
    assert days(column("2024-02-28 24:00").times("x", "UTC")) == ["02-29"]


def test_a_series_that_crosses_midnight_shows_its_order(column):
    notes = Notes()
    table = column("03/04/2024 23:00", "03/05/2024 00:00", notes=notes)
    assert days(table.times("x", "UTC")) == ["03-04", "03-05"]
    assert "month first" in str(notes)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        (["01/01/2024", "01/02/2024"], "line 3.*may have the day or the month first"),
        (["13/02/2024", "14/02/2024", "02/15/2024"], "line 4.*another order"),
        (["2024-12-02", "13/02/2024"], "line 2.*swapped by a spreadsheet"),
        (["2023-02-29"], "not a date and time"),
        (["2024-01-01 25:00"], "not a date and time"),
        (["2024-01-01 10:00 IST"], "not a date and time"),
        (["24-10-27"], "not a date and time"),
        (["14:30"], "not a date and time"),
        (["2024-03-31 02:30"], "'2024-03-31 02:30' does not exist in Europe/Paris"),
        (["2024-10-27 01:30", "2024-10-27 02:30"], "line 3.*occurs twice in Europe/Paris"),
    ],
)
def test_a_doubtful_time_is_refused(column, cells, message):
    with pytest.raises(InputError, match=message):
        column(*cells).times("x", "Europe/Paris")


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize("frequency", ["h", "15min"])
def test_the_repeated_hour_is_resolved_by_order(column, frequency, step):
    utc = pd.date_range("2024-10-26 22:00Z", "2024-10-27 04:00Z", freq=frequency)[::step]
    local = utc.tz_convert("Europe/Paris").strftime("%d.%m.%Y %H:%M")
    assert column(*local).times("x", "Europe/Paris").equals(utc)


def test_clock_change_faults_can_be_left_to_the_caller(column):
    table = column("2024-03-31 02:30", "2024-07-01 00:00", "2024-10-27 02:30")
    utc_s = table.utc_s("x", table.stamps("x", "Europe/Paris"), "Europe/Paris", strict=False)
    assert np.isnan(utc_s).tolist() == [True, False, True]


def test_a_period_can_be_cut_to_its_start(column):
    table = column("01.01.2022 00:00 - 01.01.2022 01:00")
    starts = table.with_text("x", table.text("x").str.partition(" - ")[0])
    assert starts.times("x", "CET")[0] == pd.Timestamp("2021-12-31 23:00Z")


def test_a_real_year_of_prices_has_every_hour_once():
    table = read_table(shared("energy/smard_2024_hourly.csv"), ["Datum von"])
    times = table.times("Datum von", "Europe/Berlin")
    assert times.equals(pd.date_range("2023-12-31 23:00Z", periods=8784, freq="h"))
    autumn = times.tz_convert("Europe/Berlin").strftime("%m-%d") == "10-27"
    france = table.numbers("Frankreich [€/MWh] Originalauflösungen")
    assert france[autumn].mean() == pytest.approx(74.3136, abs=5e-5)
