import logging
import traceback

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError, TransientError
from fleet_assets_tests.energy.runs import NO_PV, hourly, run

KEY = "not-a-real-key-123"


def prices(downloads, start):
    online = {"prices": "energy-charts", "bidding_zone": "FR"}
    return run(downloads, profiles={"online": online}, site=NO_PV, horizon=hourly(start))


def weather(downloads, service, horizon, **keys):
    keys |= {"online": {"weather": service}, "latitude": 45, "longitude": 5}
    return run(downloads, profiles=keys | {"tariff": {"price_per_kwh": 1}}, horizon=horizon)


def energy_charts(_, query, count=None):
    stamps = list(range(int(query["start"]), int(query["end"]) + 1, 900))[:count]
    utc_hours = [stamp // 3600 % 24 for stamp in stamps]
    return {
        "license_info": "CC BY",
        "unix_seconds": stamps,
        "price": utc_hours,
        "unit": "EUR / MWh",
    }


def test_day_ahead_prices(server, downloads):
    server.script = [energy_charts]
    table, notes = prices(downloads, "2024-10-27")
    assert_allclose(table["Price_EURkWh"] * 1000, [22, 23, *range(23)])
    assert (server.requests[0][0], server.requests[0][1]["bzn"]) == ("/price", "FR")
    assert "CC BY" in notes


@pytest.mark.parametrize("early", [(404, b"no content"), lambda *it: energy_charts(*it, count=8)])
def test_unpublished_prices_are_transient_and_not_cached(server, downloads, early):
    server.script = [early, early, early, energy_charts]
    with pytest.raises(TransientError, match="not published yet"):
        prices(downloads, "tomorrow")
    assert not downloads.cache_dir.exists()
    assert len(prices(downloads, "tomorrow")[0]) >= 23


@pytest.mark.parametrize(
    ("start", "message"),
    [("2001-01-01", "bidding_zone"), ("2199-01-01", "than tomorrow"), (None, "horizon.start")],
)
def test_prices_that_waiting_will_not_bring(server, downloads, start, message):
    server.script = [(404, b"")]
    with pytest.raises(InputError, match=message):
        prices(downloads, start)


def test_a_scenario_runs_on_downloaded_prices_and_then_on_the_cache(server, project):
    server.script = [energy_charts]
    project.scenario(
        "online",
        """
        site.pv_kw = 0
        profiles.workbook = "absent.xlsx"
        profiles.online = { prices = "energy-charts", bidding_zone = "FR" }
        horizon = { start = 2024-10-27, timezone = "Europe/Paris" }
        """,
    )
    assert project.run("online")["shortfall_kWh"] == 0
    assert project.table("input_profiles", "online")["Price_EURkWh"].iloc[-1] == pytest.approx(
        0.022
    )
    assert project.cli("check", "online").exit_code == 0
    assert len(server.requests) == 1


def open_meteo(_, query):
    times = pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq="h")
    values = {name: times.hour.tolist() for name in query["hourly"].split(",")}
    return {"hourly": {"time": [int(time.timestamp()) for time in times]} | values}


def test_open_meteo_irradiance_is_that_of_the_preceding_hour(server, downloads):
    server.script = [open_meteo]
    table, _ = weather(downloads, "open-meteo", hourly("2024-06-01", timezone="UTC"))
    assert table["SolRad_Wm2"].tolist() == [*range(1, 24), 0]
    assert table["temperature_C"][:2].tolist() == [0.5, 1.5]
    path, query, _ = server.requests[0]
    assert (path, query["wind_speed_unit"], query["latitude"]) == ("/v1/forecast", "ms", "45.0")


def test_a_forecast_with_holes_is_not_cached(server, downloads):
    def with_a_hole(*request):
        answer = open_meteo(*request)
        answer["hourly"]["shortwave_radiation"][12] = None
        return answer

    server.script = [with_a_hole]
    with pytest.raises(TransientError, match="does not cover"):
        weather(downloads, "open-meteo", hourly("2024-06-01", timezone="UTC"))
    assert not downloads.cache_dir.exists()


def pvgis(path, _):
    times = pd.date_range("2019-01-01", periods=8760, freq="h")
    inputs = {"location": {"latitude": 45, "longitude": 5}}
    if path == "/tmy":
        rows = [{"time(UTC)": f"{t:%Y%m%d:%H}00", "G(h)": t.hour} for t in times]
        outputs = {"tmy_hourly": rows, "months_selected": []}
    else:
        rest = {"Gd(i)": 100, "Gr(i)": 0, "H_sun": 30, "Int": 0}
        outputs = {"hourly": [{"time": f"{t:%Y%m%d:%H}10", "Gb(i)": t.hour} | rest for t in times]}
        inputs["mounting_system"] = {"fixed": {"slope": {"value": 0}, "azimuth": {"value": 0}}}
    return {"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}}


def test_pvgis_gives_a_tmy_or_the_year_asked_for(server, downloads):
    server.script = [pvgis]
    typical, _ = weather(downloads, "pvgis", hourly(None, timezone="UTC"), day="summer")
    assert_allclose(typical["SolRad_Wm2"], range(24))
    dated, _ = weather(downloads, "pvgis", hourly("2030-06-01", timezone="UTC"), weather_year=2019)
    assert_allclose(dated["SolRad_Wm2"], range(100, 124))
    assert (server.requests[1][0], server.requests[1][1]["startyear"]) == ("/seriescalc", "2019")


def solcast(path, query):
    is_live = "/live/" in path
    steps = np.arange(2 * int(query["hours"])) * (-1 if is_live else 1)
    ends = pd.Timestamp.now("UTC").ceil("30min") + pd.to_timedelta(30 * steps, "min")
    rows = [{"ghi": end.hour * 2 + end.minute // 30, "period_end": end.isoformat()} for end in ends]
    return {
        "estimated_actuals" if is_live else "forecasts": [r | {"period": "PT30M"} for r in rows]
    }


def test_solcast_joins_the_past_to_the_forecast(server, downloads, monkeypatch, caplog):
    monkeypatch.setenv("SOLCAST_API_KEY", KEY)
    caplog.set_level(logging.DEBUG)
    server.script = [solcast]
    yesterday = (pd.Timestamp.now("UTC") - pd.Timedelta(days=1)).date()
    horizon = hourly(yesterday, timezone="UTC", days=3, slot_minutes=30)
    table, notes = weather(downloads, "solcast", horizon)
    assert table["SolRad_Wm2"].tolist() == [*range(1, 48), 0] * 3
    assert [headers["Authorization"] for *_, headers in server.requests] == [f"Bearer {KEY}"] * 2
    cache = [f"{path} {path.read_text()}" for path in downloads.cache_dir.iterdir()]
    assert KEY not in " ".join([notes, caplog.text, repr(downloads), *cache])


@pytest.mark.parametrize(
    ("key", "message"), [(KEY, "HTTP 401"), ("", "no usable"), (f"{KEY}\n{KEY}", "no usable")]
)
def test_a_bad_key_is_never_quoted(server, downloads, monkeypatch, key, message):
    monkeypatch.setenv("SOLCAST_API_KEY", key)
    server.script = [(401, {"message": f"{KEY} is not valid"})]
    with pytest.raises(InputError, match=f"{message}.*SOLCAST_API_KEY") as caught:
        weather(downloads, "solcast", hourly("tomorrow"))
    assert KEY not in "".join(traceback.format_exception(caught.value))
