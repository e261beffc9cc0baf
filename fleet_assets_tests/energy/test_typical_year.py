"""The days that stand for a year, where prices and weather are the same on all of them."""

import pandas as pd
import pytest


def test_a_year_of_load_gives_typical_days_under_a_fixed_tariff(project):
    times = pd.date_range("2023-01-01", periods=8760, freq="h", tz="UTC")
    load = pd.DataFrame({"time": times, "kW": 1 + 6 * (times.weekday >= 5)})
    project.write("load.csv", load.to_csv(index=False))
    text = """
    fleets = {}
    sizing.typical_days = true
    horizon.slot_minutes = 60
    profiles.tariff.price_per_kwh = 0.1
    site = { pv_kw = 0, base_load = "load.csv" }
    """
    project.scenario("baseline", text)
    project.run()
    total = project.table("site_economics").iloc[-1]
    assert total["running_cost"] == pytest.approx(0.1 * 8760 * (5 * 1 + 2 * 7) / 7)


def test_the_workbooks_seasons_have_weekends_where_the_tariff_does(project):
    text = """
    fleets = {}
    sizing.typical_days = true
    horizon.slot_minutes = 60
    site = { pv_kw = 1, demand.office.constant_kw = 10 }
    [profiles.tariff]
    price_per_kwh = 0.8
    periods = [{ days = ["sat", "sun"], price_per_kwh = 0.1 }]
    """
    project.workbook([0] * 24, [0] * 24)
    project.scenario("baseline", text)
    assert project.run()["weight_days"] == pytest.approx(365)
    total = project.table("site_economics").iloc[-1]
    assert total["running_cost"] == pytest.approx(10 * 8760 * (5 * 0.8 + 2 * 0.1) / 7)
