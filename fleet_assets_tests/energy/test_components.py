"""Wind power, standard load profiles and the periods of a peak charge."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest

from fleet_assets.components.wind import WindTurbine
from fleet_assets.energy.peak_periods import peak_periods
from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.sites import Sites, inputs_of

OFF_GRID = {"grid": {"connected": False}, "generator": {"diesel": {}}}


def test_wind_is_raised_to_the_hub_and_follows_the_makers_curve(sites):
    """Enercon's E-53 gives 336 of its 810 kW at 8 m/s, and stops above 25 m/s."""
    to_hub = math.log(60 / 0.15) / math.log(10 / 0.15)
    weather = sites.folder / "weather.csv"
    times = pd.date_range("2024-01-01", periods=4, freq="h", tz="UTC")
    speeds_ms = np.array([0.5, 8, 15, 26]) / to_hub
    pd.DataFrame({"time": times, "ghi": 0, "wind_speed_ms": speeds_ms}).to_csv(weather, index=False)
    site = OFF_GRID | {"wind": {"mill": {"size_kw": 81}}}
    run = sites.plan(4, site=site, profiles={"weather": weather})
    assert run.kw("mill", "curtailed") == pytest.approx([0, 33.6, 81, 0])


def test_a_misspelt_turbine_gets_a_suggestion():
    with pytest.raises(InputError, match=r"mill\.turbine: .* Did you mean 'E-82/2300'"):
        WindTurbine(turbine="E82/2300").capacity_factor(np.ones(1), "mill")


def test_a_standard_profile_holds_its_yearly_energy_by_the_local_clock(tmp_path):
    demands = {name: {"profile": name, "yearly_kwh": 1000} for name in ("H0", "G1")}
    horizon = {"start": date(2023, 1, 1), "days": 365, "timezone": "Europe/Berlin"}
    scenario = Sites(tmp_path).scenario(0, site=OFF_GRID | {"demand": demands}, horizon=horizon)
    rows = inputs_of(scenario, Notes())["component_profiles"]
    kw = rows.pivot(index="time", columns="component", values="value").tz_convert("Europe/Berlin")
    assert (kw.sum() / 4).tolist() == pytest.approx([1000, 1000], rel=1e-4)
    # G1 is trade on workdays, from 8 to 18.
    assert kw.loc["2023-01-09", "G1"].max() > 5 * kw.loc["2023-01-08", "G1"].max()
    for monday in ("2023-01-09", "2023-07-10"):
        assert 9 <= kw.loc[monday, "G1"].idxmax().hour <= 11
        assert 19 <= kw.loc[monday, "H0"].idxmax().hour <= 20
    assert kw.loc["2023-01", "H0"].mean() > 1.3 * kw.loc["2023-07", "H0"].mean()


def test_a_day_of_25_hours_is_one_whole_day():
    start = pd.Timestamp("2024-10-27", tz="Europe/Berlin").tz_convert("UTC")
    periods = peak_periods(TimeGrid(3600, 37, start, "Europe/Berlin"), "day", np.ones(37))
    assert periods.of_slot.tolist() == [0] * 25 + [1] * 12
    assert periods.covered == pytest.approx([1, 0.5])


def test_typical_days_pay_daily_peaks_by_weight_and_longer_ones_by_time():
    grid, weight = TimeGrid(3600, 48), np.repeat([1.5, 0.5], 24)
    assert peak_periods(grid, "day", weight).covered == pytest.approx([1.5, 0.5])
    assert peak_periods(grid, "month", weight).covered == pytest.approx([12 * 2 / 365])


@pytest.mark.parametrize(
    ("header", "values", "keys"),
    [
        ("cost", "0.25", {}),
        ("diesel [ct/kWh],Remarks", "25,new contract", {}),
        ("gas,diesel", "9,0.00025", {"column": "diesel", "scale": 1000}),
    ],
)
def test_a_cost_series_comes_out_per_kwh(sites, header, values, keys):
    path = sites.folder / "cost.csv"
    path.write_text(f"time,{header}\n2024-01-01 00:00,{values}\n2024-01-01 01:00,{values}\n")
    site = OFF_GRID | {"generator": {"diesel": {"cost_per_kwh": {"file": path, **keys}}}}
    rows = inputs_of(sites.scenario(2, site=site), Notes())["component_profiles"]
    assert rows["value"].tolist() == pytest.approx([0.25, 0.25])
