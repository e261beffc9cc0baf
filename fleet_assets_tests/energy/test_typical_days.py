import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from fleet_assets.errors import InputError
from fleet_assets_tests.energy.runs import (
    NO_PV,
    hourly,
    profiles_of,
    run,
    series_text,
    written,
)
from fleet_assets_tests.shared_data import shared

YEAR = {"prices": "profiles/prices_2024.csv.gz"}


def test_eight_days_reproduce_a_real_year():
    path = shared("energy/smard_2024_hourly.csv")
    keys = {"prices": path, "price_column": "Frankreich", "weather": shared("energy/pvgis_tmy.csv")}
    profiles = profiles_of(profiles=keys, horizon=hourly(None))
    days = profiles.typical_days()
    weights = [day.weight_days for day in days]
    # From the calendar of 2024, a year of 366 days.
    assert_allclose(weights, np.array([66, 25, 66, 26, 65, 27, 65, 26]) * 365 / 366)

    raw = pd.read_csv(path, sep=";", decimal=",", thousands=".", dtype={0: str}, usecols=[0, 7])
    times = pd.to_datetime(raw.iloc[:, 0], format="%d.%m.%Y %H:%M").dt
    france = raw.iloc[:, 1] / 1000
    summer_weekends = france[times.month.isin([6, 7, 8]) & (times.weekday >= 5)]
    assert days[5].name == "summer_weekend"
    assert_allclose(profiles.on(days[5]).buy_per_kwh(), summer_weekends.groupby(times.hour).mean())

    means = [profiles.on(day).buy_per_kwh().mean() for day in days]
    assert np.average(means, weights=weights) == pytest.approx(france.mean(), rel=5e-4)
    sums = [profiles.on(day).weather("irradiance").sum() for day in days]
    tmy = pd.read_csv(keys["weather"], skiprows=17, nrows=8760)
    assert np.dot(sums, weights) == pytest.approx(tmy["G(h)"].sum(), rel=3e-3)


def test_a_few_faulty_hours_are_left_out_and_named():
    keys = {"prices": shared("energy/energy_charts_germany_2023.csv"), "day": "winter_weekday"}
    table, notes = run(profiles=keys, site=NO_PV, horizon=hourly(None))
    assert "leave out 4 hours with no prices, the first on 2023-02-26 at 03:00" in notes
    assert (table["weight_days"] == 63).all()


def test_the_workbook_gives_the_sun_of_the_same_season():
    table, _ = run(profiles=YEAR | {"day": "winter_weekend"})
    assert table["SolRad_Wm2"].equals(run(profiles={"day": "winter"})[0]["SolRad_Wm2"])


def test_winter_is_in_july_in_the_south():
    south, north = (
        run(profiles=YEAR | keys, site=NO_PV)[0]
        for keys in ({"day": "winter", "hemisphere": "south"}, {"day": "summer"})
    )
    assert south.equals(north)


def test_the_workbooks_days_weigh_the_same():
    days = profiles_of().typical_days()
    assert [(day.name, day.weight_days) for day in days][1:3] == [
        ("autumn", 91.25),
        ("winter", 91.25),
    ]


def daily_prices(tmp_path, values):
    text = series_text("time,EUR/kWh", "2021-07-01", "D", values, "UTC")
    return run(profiles={"prices": written(tmp_path, text), "day": "autumn"}, site=NO_PV)


def test_only_the_latest_whole_years_count(tmp_path):
    table, notes = daily_prices(tmp_path, [9] * 184 + [1] * 365)
    assert_allclose(table["Price_EURkWh"], 1)
    assert "184" in notes


def test_less_than_a_year_is_refused(tmp_path):
    with pytest.raises(InputError, match="need a year of prices, but there are 200 days"):
        daily_prices(tmp_path, [1] * 200)
    with pytest.raises(InputError, match="missing from 2021-07-11 00:00 UTC to 2021-07-21"):
        daily_prices(tmp_path, [1] * 10 + [""] * 10 + [1] * 345)
