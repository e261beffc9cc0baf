"""EPW, TMY3, NSRDB, Open-Meteo and renewables.ninja. Irradiance is 10 × the row's hour."""

from pathlib import Path

import pandas as pd
import pvlib
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.weather import read_weather
from fleet_assets_tests.energy.runs import PARIS, hourly, run, written

EPW = "\n".join(
    [
        "LOCATION,Town,-,XXX,own,0,50.0,8.0,1.0,100",
        *("DESIGN CONDITIONS,0", "TYPICAL/EXTREME PERIODS,0", "GROUND TEMPERATURES,0"),
        *("HOLIDAYS/DAYLIGHT SAVINGS,No,0,0,0", "COMMENTS 1,", "COMMENTS 2,"),
        "DATA PERIODS,1,1,Data,Friday,6/20,6/20",
        *(
            f"1999,6,20,{h},60,x,20.5,10,50,100000,0,0,300,{10 * h},9999,0,0,0,0,0,180,2.5"
            + ",0" * 13
            for h in range(1, 25)
        ),
    ]
)
TMY3 = '1,"TOWN",XX,1.0,50.0,8.0,100\nDate (MM/DD/YYYY),Time (HH:MM),GHI (W/m^2),Dry-bulb (C)\n'
TMY3 += "".join(f"06/20/1988,{h:02}:00,{10 * h},20.5\n" for h in range(1, 25))
NSRDB = "Source,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\nNSRDB,50.0,8.0,0,100,1\n"
NSRDB += "Year,Month,Day,Hour,Minute,GHI,Temperature\n"
NSRDB += "".join(f"2025,6,20,{h},30,{10 * h},20.5\n" for h in range(24))
SAM = "Source,Time Zone\nown,-7\nYear,Month,Day,Hour,Minute,GHI,Temperature\n"
SAM += "".join(f"2025,6,20,{h},{m},{10 * h},20.5\n" for h in range(24) for m in (0, 30))
ROWS = "".join(f"2025-06-20T{h:02}:00,20.5,{10 * h}\n" for h in range(24))
OPEN_METEO = (
    "latitude,longitude,elevation,utc_offset_seconds,timezone,timezone_abbreviation\n"
    "48.1,11.6,520.0,3600,Europe/Berlin,GMT+1\n\n"
    f"time,temperature_2m (°C),shortwave_radiation (W/m²)\n{ROWS}"
)
NINJA = (
    "# Renewables.ninja Weather (Point API) - 48.1, 11.6 - Version: 1.3\n"
    "# Units: time in UTC, local_time in Asia/Tokyo, t2m in °C, swgdn in W/m²\n"
    '# {"units": {"time": "UTC", "local_time": "Asia/Tokyo"}, "params": {"to": "2025-12-31"}}\n'
    f"time,t2m,swgdn\n{ROWS}"
)


def at_ten(path, **keys):
    """10:00 to 11:00 in Paris is 08:00 to 09:00 UTC."""
    profiles = {"weather": {"file": path, **keys}, "tariff": {"price_per_kwh": 1}}
    table, notes = run(profiles=profiles, horizon=hourly("2025-06-20T10:00", hours=1))
    return table.loc[0, ["SolRad_Wm2", "temperature_C"]].tolist(), notes


@pytest.mark.parametrize(
    "saved",
    [str, lambda text: text.replace(",", ";").replace(".", ",").replace("\n", ";;\r\n")],
    ids=["as downloaded", "by a German spreadsheet"],
)
@pytest.mark.parametrize(
    ("text", "hour"),
    [(EPW, 10), (TMY3, 10), (NSRDB, 8), (SAM, 1), (OPEN_METEO, 10), (NINJA, 8)],
    ids=["EPW", "TMY3", "NSRDB", "SAM", "Open-Meteo", "ninja"],
)
def test_each_format_keeps_its_own_clock(tmp_path, text, hour, saved):
    assert at_ten(written(tmp_path, saved(text)))[0] == [10 * hour, 20.5]


def test_an_epw_tells_its_place_and_what_it_lacks(tmp_path):
    weather = read_weather(written(tmp_path, EPW), PARIS, Notes())
    assert weather.location == (50, 8)
    assert weather.series.keys() == {"ghi", "dhi", "temp_air", "wind_speed"}
    assert "leaves no use for timezone" in at_ten(tmp_path / "series.csv", timezone="UTC")[1]
    with pytest.raises(InputError, match="an EPW file, but pvlib cannot read it"):
        read_weather(written(tmp_path, EPW.replace("1999,6,20,5,", "1999,6,x,5,")), PARIS, Notes())


def test_a_typical_year_that_lacks_the_day_names_it_without_a_year(tmp_path):
    profiles = {"weather": written(tmp_path, EPW), "tariff": {"price_per_kwh": 1}}
    with pytest.raises(InputError, match="from 03 June 00:00 CEST to 04 June 00:00 CEST: the"):
        run(profiles=profiles, horizon=hourly("2025-06-03"))


def test_a_published_tmy3_fills_a_year():
    path = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    profiles = {"weather": path, "tariff": {"price_per_kwh": 1}}
    table, _ = run(profiles=profiles, horizon=hourly("2025-01-01", days=365, timezone="Etc/GMT+5"))
    assert_allclose(table["SolRad_Wm2"], pd.read_csv(path, skiprows=1)["GHI (W/m^2)"])


def test_the_scenario_names_an_irradiance_that_is_not_known(tmp_path):
    path = written(tmp_path, f"time,temp,QG\n{ROWS}")
    with pytest.raises(InputError, match=r'no global irradiance.*\nweather = .*column = "QG"'):
        at_ten(path)
    keys = {"column": "QG", "unit": "kW/m2", "scale": 0.001, "stamps": "end", "timezone": "UTC"}
    assert at_ten(path, **keys)[0] == [90, 20.5]


def test_the_hours_of_an_epw_from_pvgis_are_in_utc(tmp_path):
    """Its hour 9 has the values that PVGIS's CSV stamps 08:00 UTC, although it names UTC+1."""
    values, notes = at_ten(written(tmp_path, EPW.replace("own", "ECMWF/ERA")))
    assert values[0] == 90
    assert "hours are in UTC" in str(notes)


def test_a_unit_after_an_abbreviation_and_a_mark_for_no_reading(tmp_path):
    text = f"time (UTC),t2m,Global Horizontal Irradiance (GHI) W/m2\n{ROWS}2025-06-21T00:00,1,-999"
    values, notes = at_ten(written(tmp_path, text))
    assert values == [80, 20.5]
    assert "Marks for no reading" in str(notes)


def test_an_unknown_column_is_said_to_be_read_as_watts(tmp_path):
    values, notes = at_ten(written(tmp_path, f"time (UTC),QN,GS_10\n{ROWS}"), column="GS_10")
    assert values[0] == 80
    assert "'GS_10' has no known unit: it is read as W/m²" in str(notes)
