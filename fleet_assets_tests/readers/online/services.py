"""Answers in the layouts, units and defaults that the four services publish. Values are made up."""

import pandas as pd

NOW = pd.Timestamp("2026-06-10 09:40", tz="UTC")
"""When Solcast is asked."""


def energy_charts(path, query, step_s=900):
    """The price is the hour in UTC. A stamp is a step's start, and `end` is included."""
    assert (path, query.keys()) == ("/price", {"bzn", "start", "end"})
    stamps = list(range(int(query["start"]), int(query["end"]) + 1, step_s))
    return {
        "license_info": "CC BY 4.0",
        "unix_seconds": stamps,
        "price": [float(stamp // 3600 % 24) for stamp in stamps],
        "unit": "EUR / MWh",
        "deprecated": False,
    }


def open_meteo(path, query):
    """Wind is 5 m/s, and all else grows with the hour of its stamp. `end_date` is included."""
    assert (path, query["timeformat"], query["timezone"]) == ("/v1/forecast", "unixtime", "GMT")
    times = pd.date_range(query["start_date"], f"{query['end_date']} 23:00", freq="h")
    wind_unit, wind = ("m/s", 5.0) if query.get("wind_speed_unit") == "ms" else ("km/h", 18.0)
    known = {
        "time": ("unixtime", [int(time.timestamp()) for time in times]),
        "shortwave_radiation": ("W/m²", (times.hour * 10.0).tolist()),
        "direct_normal_irradiance": ("W/m²", (times.hour * 20.0).tolist()),
        "diffuse_radiation": ("W/m²", (times.hour * 3.0).tolist()),
        "temperature_2m": ("°C", (times.hour * 1.0).tolist()),
        "wind_speed_10m": (wind_unit, [wind] * len(times)),
    }
    names = ["time", *query["hourly"].split(",")]
    return {
        "latitude": float(query["latitude"]),
        "longitude": float(query["longitude"]),
        "utc_offset_seconds": 0,
        "timezone": "GMT",
        "hourly_units": {name: known[name][0] for name in names},
        "hourly": {name: known[name][1] for name in names},
    }


def pvgis(path, query):
    """Direct irradiance is the hour in UTC, and a year's diffuse irradiance is 100."""
    assert query["outputformat"] == "json"
    location = {"latitude": float(query["lat"]), "longitude": float(query["lon"]), "elevation": 200}
    air = {"T2m": 12.5, "WS10m": 5.0}
    if path == "/tmy":
        # Each month is from another year, and the minutes of the samples stand apart.
        inputs = {"location": location | {"irradiance_time_offset": 0.17}}
        rows = [
            {"time(UTC)": f"{2005 + t.month}{t:%m%d:%H}00", "G(h)": t.hour, "Gb(n)": -0.0} | air
            for t in pd.date_range("2019-01-01", periods=8760, freq="h")
        ]
        months = [{"month": month, "year": 2005 + month} for month in range(1, 13)]
        outputs = {"months_selected": months, "tmy_hourly": rows}
    else:
        assert (path, query["components"]) == ("/seriescalc", "1")
        if not 2005 <= int(query["startyear"]) <= 2023:
            return 400, {"message": "startyear: must be from 2005 to 2023", "status": 400}
        plane = {"slope": query["angle"], "azimuth": query["aspect"]}
        fixed = {name: {"value": int(value), "optimal": False} for name, value in plane.items()}
        inputs = {"location": location, "mounting_system": {"fixed": fixed}}
        rest = {"Gd(i)": 100.0, "Gr(i)": 0.0, "H_sun": 30.0, "Int": 0.0} | air
        times = pd.date_range(query["startyear"], f"{query['endyear']}-12-31 23:00", freq="h")
        outputs = {"hourly": [{"time": f"{t:%Y%m%d:%H}10", "Gb(i)": t.hour} | rest for t in times]}
    return {"inputs": inputs, "outputs": outputs, "meta": {"inputs": {}}}


def solcast(path, query, stamp="{:%Y-%m-%dT%H:%M:%S}.0000000Z".format):
    """`ghi` counts the half-hours of the day up to `period_end`. Estimates come newest first."""
    key, most_h, first, step = {
        "/data/live/radiation_and_weather": ("estimated_actuals", 168, NOW.floor, "-30min"),
        "/data/forecast/radiation_and_weather": ("forecasts", 336, NOW.ceil, "30min"),
    }[path]
    assert (query["format"], query["period"]) == ("json", "PT30M")
    assert int(query["hours"]) <= most_h
    rows = []
    for end in pd.date_range(first("30min"), periods=2 * int(query["hours"]) + 1, freq=step):
        ghi = end.hour * 2 + end.minute // 30
        known = {"ghi": ghi, "dni": 0, "dhi": ghi, "air_temp": 12, "wind_speed_10m": 5.0}
        values = {name: known[name] for name in query["output_parameters"].split(",")}
        rows.append(values | {"period_end": stamp(end), "period": "PT30M"})
    return {key: rows}


def solcast_error(code, message):
    return {"response_status": {"error_code": code, "message": message}}
