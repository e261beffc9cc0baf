"""Exports as they are downloaded: what the reader finds by itself, and what a scenario can say."""

import json
import tomllib

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError
from fleet_assets.settings.series import SeriesFile
from fleet_assets_tests.energy.runs import (
    NO_PV,
    PARIS,
    base_load,
    hourly,
    run,
    series_text,
    written,
)

DAY = "2025-06-20"
HOURS = range(24)


def prices(folder, text, horizon=None, **keys):
    series = {"file": written(folder, text), **keys}
    table, notes = run(profiles={"prices": series}, horizon=horizon or hourly(DAY), site=NO_PV)
    return table["Price_EURkWh"].to_numpy() * 1000, notes


def load(folder, text, horizon=None, **keys):
    return base_load(folder, text, horizon or hourly(DAY), **keys)


def lines(header, row):
    return "\n".join([header, *map(row, HOURS)]).strip()


def proposed(error):
    """The keys of the TOML line that ends a refusal."""
    (series,) = tomllib.loads(str(error.value).splitlines()[-1]).values()
    return {key: value for key, value in series.items() if key != "file"}


def end_of(hour):
    return pd.Timestamp(DAY) + pd.Timedelta(hours=hour + 1)


@pytest.mark.parametrize(
    "text",
    [
        lines(",0", lambda h: f"{DAY} {h:02}:00:00+02:00,{h}"),
        lines("", lambda h: f"{DAY} {h:02}:00:00+02:00,{h}"),
        lines("", lambda h: f"{h:02}:00;{h}"),
        lines("Dato/klokkeslett,NO1", lambda h: f"{DAY} Kl. {h:02}-{(h + 1) % 24:02},{h}"),
        lines("Dato;Timer;SYS", lambda h: f"20-06-2025;{h:02}\xa0-\xa0{(h + 1) % 24:02};{h}"),
        lines("time,v", lambda h: f"{DAY} {h:02}:00-{h + 1:02}:00,{h}"),
        lines("time,v", lambda h: f"{end_of(h) - pd.Timedelta(hours=8):%Y-%m-%d %H:%M}-05:00,{h}"),
        lines("Year,Month,Day,Hour,v", lambda h: f"2025,6,20,{h},{h}"),
        lines("YEAR,MO,DY,HR,v", lambda h: f"2025,6,20,{h + 1},{h}"),
        lines("Date,Year,Month,Day,Hour,v", lambda h: f"{DAY},2025,6,20,{h},{h}"),
        lines("REGION,SETTLEMENTDATE,RRP", lambda h: f"QLD1,{end_of(h):%Y/%m/%d %H:%M:%S},{h}"),
        lines("Delivery Date,Hour Ending,v", lambda h: f"06/20/2025,{h + 1:02}:00,{h}"),
        lines("date,time,v", lambda h: f"{DAY},{end_of(h):%H:%M},{h}"),
        lines("time,v", lambda h: f"{end_of(h):%H:%M},{h}"),
        lines("Year,Hour,v", lambda h: f"2025,{h},{h}"),
        lines("Date de fin,v", lambda h: f"{end_of(h)},{h}") + "\n2025-06-21 01:00:00,0",
        lines("Prices (UTC+3)\ntime,v", lambda h: f"{end_of(h):%Y-%m-%d %H:%M},{h}"),
        json.dumps({"data": [{"from": f"{DAY}T{h:02}:00+02:00", "p": {"v": h}} for h in HOURS]}),
    ],
    ids=range(18),
)
def test_each_way_to_write_the_time(tmp_path, text):
    assert_allclose(prices(tmp_path, text, unit="EUR/MWh")[0], HOURS)


def test_stamps_that_run_to_midnight_are_noted_and_a_key_overrules(tmp_path):
    text = lines("time,kW", lambda h: f"{end_of(h)},{h}")
    values, notes = load(tmp_path, text)
    assert_allclose(values, HOURS)
    assert "taken as its step's end" in notes
    in_utc = series_text("time (UTC),kW", "2025-06-19 22:30", "30min", range(48), "UTC")
    assert_allclose(load(tmp_path, in_utc)[0], 2 * np.arange(24) + 0.5)
    late = hourly(f"{DAY}T10:00", hours=1)
    assert load(tmp_path, text, late, stamps="start")[0] == [9]
    assert load(tmp_path, text.rpartition("\n")[0], late, stamps="end")[0] == [10]


@pytest.mark.parametrize(
    ("day", "ends"),
    [
        ("03/09/2025", [1, 2, *range(4, 25)]),
        ("03/09/2025", [1, *range(3, 25)]),
        ("11/02/2025", [1, 2, *range(2, 25)]),
        ("11/02/2025", [1, *range(1, 25)]),
    ],
)
def test_hours_that_end_as_the_clocks_change(tmp_path, day, ends):
    rows = "".join(f"{day},{end:02}:00,{i}\n" for i, end in enumerate(ends))
    horizon = hourly(pd.Timestamp(day).date(), timezone="America/Chicago")
    values, _ = load(tmp_path, f"Delivery Date,Hour Ending,kW\n{rows}", horizon, day_first=False)
    assert_allclose(values, range(len(ends)))


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), ("2025-03-30", 23), ("2025-10-26", 25)])
def test_numbered_half_hours(tmp_path, day, hours):
    rows = "".join(f"{day},{i + 1},{i // 2}\n" for i in range(2 * hours))
    values, _ = load(tmp_path, f"SettlementDate,SettlementPeriod,kW\n{rows}", hourly(day))
    assert_allclose(values, range(hours))


def test_a_column_of_zones_tells_autumns_two_hours_apart(tmp_path):
    times = pd.date_range("2025-11-02", periods=25, freq="h", tz="America/New_York")
    rows = [f"{time:%Y-%m-%d %H:%M,%Z},{i}" for i, time in enumerate(times)]
    text = "\n".join(["Time Stamp,Time Zone,kW", *rows[::2], *rows[1::2]])
    horizon = hourly("2025-11-02", timezone="America/New_York")
    assert_allclose(load(tmp_path, text, horizon)[0], range(25))


@pytest.mark.parametrize("zone", ["Europe/Athens", "UTC+3", "+03:00"])
def test_the_scenarios_zone_goes_before_the_headers(tmp_path, zone):
    text = lines("time (UTC),kW", lambda h: f"{end_of(h)},{h}")
    assert_allclose(load(tmp_path, text, timezone=zone)[0], HOURS)


NODES = lines("time,Node,id,$/MWHr", lambda h: f"{DAY} {h}:00,A,1,{h}\n{DAY} {h}:00,B,2,99")


@pytest.mark.parametrize(
    ("read", "text", "cause", "keys"),
    [
        (prices, NODES, "column 'Node'.* each of A, B", {"where": {"Node": "A"}}),
        (
            prices,
            lines("time,buy (EUR/MWh),sell (EUR/MWh)", lambda h: f"{h}:00,{h},1"),
            "2 columns could be meant",
            {"column": "buy (EUR/MWh)"},
        ),
        (prices, lines("time,price", lambda h: f"{h}:00,{h}"), "no unit", {"unit": "EUR/MWh"}),
        (load, lines("time,consumption", lambda h: f"{h}:00,{23 - h}"), "or kWh", {"unit": "kWh"}),
        (
            load,
            lines("time,use_kWh,pv_kW", lambda h: f"{h}:00,{23 - h},7"),
            "'use_kWh', 'pv_kW'",
            {"column": "use_kWh"},
        ),
        (load, lines("time;kW", lambda h: f"{h}:00;{h + 1},000"), "thousands", {"decimal": ","}),
    ],
    ids=range(6),
)
def test_a_refusal_lists_the_headers_and_its_line_mends_it(tmp_path, read, text, cause, keys):
    with pytest.raises(InputError, match=cause) as error:
        read(tmp_path, text)
    assert "The file's columns are 'time', " in str(error.value)
    assert proposed(error) == keys
    assert_allclose(abs(np.diff(read(tmp_path, text, **keys)[0])), 1)


def test_the_proposed_line_has_the_key_and_the_path_as_written(project):
    project.write("meters/hall.csv", "time,a,b\n00:00,1,2")
    project.scenario("baseline", '[site]\nbase_load = { file = "meters/hall.csv", column = "b" }')
    line = 'base_load = { file = "meters/hall.csv", column = "b", unit = "kW" }'
    assert line in project.failure("check")


def test_where_counts_what_it_leaves_out_and_names_what_there_is(tmp_path):
    values, notes = prices(tmp_path, NODES, where={"ID": 2})
    assert_allclose(values, 99)
    assert "another 'ID', left out: 24" in notes
    with pytest.raises(InputError, match=r"no row has 'C'\. Choose from: A, B"):
        prices(tmp_path, NODES, where={"node": "C"})


def test_a_part_of_a_price_is_never_taken_for_the_price(tmp_path):
    text = lines("time,total_lmp_da,congestion_price_da", lambda h: f"{h}:00,{h},0.25")
    values, notes = prices(tmp_path, text, unit="USD/MWh")
    assert_allclose(values, HOURS)
    assert "'total_lmp_da' is read as the price" in notes
    with pytest.raises(InputError, match="could be meant: 'value', 'congestion_price_da'"):
        prices(tmp_path, text.replace("total_lmp_da", "value"), unit="USD/MWh")


def test_a_contracted_power_is_never_taken_for_the_load(tmp_path):
    text = series_text("time,Contracted power (kW),Used (kWh)", DAY, "30min", ["36,1.5"] * 48)
    values, notes = load(tmp_path, text)
    assert_allclose(values, 3)
    assert "'Used (kWh)' is read as the load" in notes
    assert_allclose(load(tmp_path, text, column="contracted")[0], 36)


@pytest.mark.parametrize(
    ("header", "keys", "expected_kw"),
    [
        ("PRM;Unite;Pas\n999;W;\nHorodate;Valeur", {}, 1.5),
        ("PRM;Unite;Pas\n999;W;\nHorodate;kW", {}, 1.5),
        ("Unit: Wh\ntime;value", {}, 3),
        ("Lastgang in W\nZeit;Wert", {}, 1.5),
        ("Load of the 30 kW hall (W)\ntime;value", {}, 1.5),
        ("Energy report (kWh)\ntime;W", {}, 1.5),
        ("time;kW", {"unit": "Wh"}, 3),
        ("time;consumption", {"unit": "kWh", "scale": 0.001}, 3),
    ],
    ids=range(8),
)
def test_a_unit_in_a_title_or_in_the_scenario(tmp_path, header, keys, expected_kw):
    rows = series_text("", DAY, "30min", [1500] * 48).replace(",", ";")
    assert_allclose(load(tmp_path, header + rows, **keys)[0], expected_kw)


def test_a_column_of_units(tmp_path):
    text = lines("time,value,unit", lambda h: f"{h}:00,{h},MW")
    assert_allclose(load(tmp_path, text)[0], np.arange(24) * 1000)


@pytest.mark.parametrize(
    "text",
    [
        f"OMIE;20/06/2025;EUR/MWh\n\n;{';'.join(str(h + 1) for h in HOURS)}\nES{';5' * 24}",
        f"Date,{','.join(f'{h:02}:00' for h in HOURS)}\n{DAY}{',5' * 24}",
    ],
    ids=["numbers", "clock times"],
)
def test_a_wide_table_is_refused_as_such(tmp_path, text):
    with pytest.raises(InputError, match="hours go in rows"):
        prices(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Year,Month,Day,Hour,kW\n2025,2,28,1,1\n2025,2,30,2,1", "line 3.*'30' is no day"),
        ("date,time,kW\n2025-03-30,01:00,1\n2025-03-30,02:00,1", f"'02:00' does not.*{PARIS}"),
        (f"date,hour,kW\n{DAY},1,1\n{DAY},48,1", "'48' is not a time of day"),
    ],
    ids=range(3),
)
def test_a_message_quotes_the_cell_as_it_stands(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def with_printed_keys(read, folder, text):
    """The values, once every line that a refusal prints has been pasted."""
    keys = {}
    for _ in range(3):
        try:
            return read(folder, text, **keys)[0]
        except InputError as error:
            keys = proposed(pytest.ExceptionInfo.from_exception(error))
    return read(folder, text, **keys)[0]


@pytest.mark.parametrize(
    "text",
    [
        lines(
            "consumption,interval_start",
            lambda h: f"{h / 2},{DAY} {h:02}:00\n{h / 2},{DAY} {h:02}:30",
        ),
        lines(
            "Meter,Value,Kind,Date and End Time",
            lambda h: f"77,{h},Import (kW),{end_of(h)}\n77,0,Export (kW),{end_of(h)}",
        ),
        lines(
            "Van (datum);Van (tijdstip);Tot (tijdstip);Meter;Register;Volume;Eenheid",
            lambda h: "\n".join(
                f"20-06-2025;{h}:00;{h + 1}:00;1SAG320;{way} {'day' if h > 6 else 'night'};{v};kW"
                for way, v in (("In", h), ("Out", 0))
            ),
        ),
        lines("H,Date,Hour Ending,Load\nH,Date,HE,kW", lambda h: f"D,06/20/2025,{h + 1},{h}")
        + "\nT,24 lines",
        lines("STATION;STAMP;kW", lambda h: f"2667;20250620{h:02}00;{h}"),
        lines("STATION;STAMP;kW", lambda h: f"2667;20250620{h:02};{h}"),
        lines(
            "DeliveryDate,DeliveryHour,DeliveryInterval,Node,kW",
            lambda h: "\n".join(
                f"06/20/2025,{h + 1},{i},{node},{h + i - 2.5}" for i in range(1, 5) for node in "AB"
            ),
        ),
        lines(
            "Method: End of Period\nSeen (LST),kW,Seen (GMT)",
            lambda h: f"{end_of(h - 7)},{h},{end_of(h - 2)}",
        ),
    ],
    ids=range(8),
)
def test_the_printed_keys_give_a_meters_load(tmp_path, text):
    assert_allclose(with_printed_keys(load, tmp_path, text), HOURS, atol=1e-9)


def test_where_needs_a_value(tmp_path):
    with pytest.raises(ValueError, match="names no cell"):
        SeriesFile(file=written(tmp_path, NODES), where={"Node": []})


def test_a_month_and_a_day_need_a_year(tmp_path):
    with pytest.raises(InputError, match="'Month': the rows have a month and a day, but no year"):
        load(tmp_path, lines("Month,Day,Hour,kW", lambda h: f"6,20,{h},{h}"))


def test_a_bad_cell_is_no_reason_to_edit_an_export(tmp_path):
    with pytest.raises(InputError, match=r"'x' is not a number.*Name another column or export"):
        load(tmp_path, lines("time,kW", lambda h: f"{h}:00,{'x' if h == 3 else h}"))
