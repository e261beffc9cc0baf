"""Merged and rounded profiles, added up second by second and set against the limits."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from fleet_assets.reports.ocpp.periods import Periods, merge_neighbours
from fleet_assets.settings.reports import ReportSettings
from fleet_assets_tests.reports.charger_files import by_second, exported, kwh, limits, spans
from fleet_assets_tests.reports.runs import LOSSLESS, NO_PV, results_of, write_sessions

DAY_S, CARS, SLOTS = 86400, 4, 12


def powers(document, cars):
    """(cars, seconds) in kW."""
    found = {name: np.zeros(DAY_S) for name in cars}
    for entry in document["profiles"]:
        found[entry["vehicle_id"]] += by_second(entry, DAY_S)
    return np.array([*found.values()])


@pytest.fixture
def depot(project):
    """Makes results with a plan of one's choice: four cars that stay for the first three hours."""
    rows = [f"{name},2024-06-03 00:00,2024-06-03 03:00,60,20,21" for name in "abcd"]
    base = results_of(project, NO_PV + LOSSLESS + write_sessions(project, *rows))

    def make(
        plan_kw,
        limit_kw=None,
        min_kw=0,
        chargers=None,
        zone_kw=None,
        peak=False,
        represents=1,
        curve=None,
        **keys,
    ):
        """`zone_kw` limits a zone with the car a, and with a zone below it that holds b."""
        kw = np.zeros((CARS, 96))
        kw[: len(plan_kw), : len(plan_kw[0])] = plan_kw
        tables = {name: frame.copy() for name, frame in base.tables.items()}
        tables["charging_schedules"]["Pc_kW"] = kw.ravel()
        tables["session_results"]["charged_kWh"] = kw.sum(axis=1) / 4
        tables["fleet_vehicles"]["min_charge_kW"] = float(min_kw)
        tables["fleet_vehicles"]["charge_curve"] = curve
        tables["fleet_vehicles"]["represents"] = float(represents)
        site = tables["optimization_results"]
        site["P_imp_kW"] = site["total_Pc_kW"] = represents * kw.sum(axis=0)
        site["import_limit_kW"] = np.resize(np.nan if limit_kw is None else limit_kw, 96)
        if peak:
            paid = {"t_start": 0, "t_end": DAY_S, "peak_kW": kw.sum(axis=0).max()}
            tables["peak_charges"] = pd.DataFrame([paid | {"price_per_kW": 9.0}])
        if zone_kw is not None:
            tables["zones"] = pd.DataFrame(
                {"zone": ["up", "down"], "parent": [None, "up"], "import_limit_kW": [zone_kw, None]}
            ).astype({"parent": "category"})
            in_zone = pd.Categorical(["up", "down", None, None])
            tables["discharge_profile"]["zone"] = in_zone.repeat(96)
            tables["zone_results"] = pd.DataFrame(
                {
                    "zone": pd.Categorical(["up", "down"]).repeat(96),
                    "slot": np.tile(np.arange(96), 2),
                    "net_import_kW": np.append(kw[0] + kw[1], kw[1]),
                }
            )
        site_keys = base.scenario.site.model_copy(update={"chargers": chargers})
        changed = {"reports": ReportSettings(**keys), "site": site_keys}
        results = replace(base, tables=tables, scenario=base.scenario.model_copy(update=changed))
        return exported(project, results)

    return make


def test_a_stay_with_a_charge_curve_is_split_and_never_merged(depot):
    plan_kw = [[11, 11, 9, 7, 5, 4, 3, 2]]
    exact = np.repeat(plan_kw[0], 900)
    for curve, is_moved in ((None, True), ("[[0.8, 1], [1, 0.2]]", False)):
        for document in depot(plan_kw, curve=curve, ocpp_max_periods=3).values():
            sent_kw = powers(document, "abcd")[0, : len(exact)]
            assert (np.abs(sent_kw - exact).max() > 0.1) == is_moved


def test_two_cars_on_one_feeder_keep_their_minimum_in_four_periods(project):
    start = datetime(2024, 6, 3)
    prices = [f"{start + timedelta(minutes=15 * n)},{100 + n * 37 % 90}" for n in range(96)]
    project.write("prices.csv", "\n".join(["time,price_eur_mwh", *prices]))
    text = write_sessions(
        project,
        "a,2024-06-03 06:00,2024-06-03 19:00,60,20,50",
        "b,2024-06-03 06:00,2024-06-03 19:00,60,20,45",
    )
    text += f'{NO_PV}{LOSSLESS}profiles.prices = "prices.csv"\nsite.import_limit_kw = 11\n'
    results = results_of(project, f"{text}fleet.min_charge_kw = 4.2\nreports.ocpp_max_periods = 4")
    price = results.site("C_buy")
    for document in exported(project, results).values():
        assert [kwh(entry) for entry in document["profiles"]] == pytest.approx([30, 25], abs=0.01)
        assert max(len(limits(entry)) for entry in document["profiles"]) <= 4
        kw = powers(document, "ab")
        assert kw[kw > 0].min() >= 4.2
        assert kw.sum(axis=0).max() <= 11 + 1e-9
        more = (kw.sum(axis=0).reshape(96, -1).mean(axis=1) - results.site("total_Pc_kW")) @ price
        assert f"At the buy price that is {more / 4:+.2f} EUR." in " ".join(document["notes"])


def test_a_stay_that_cannot_merge_comes_in_parts_and_says_so(depot):
    # The limit leaves no two slots in a row, so the six runs cannot become one.
    document = depot([[11, 0] * 6], limit_kw=[11, 0], ocpp_max_periods=4)["2.0.1"]
    parts = [entry for entry in document["profiles"] if entry["vehicle_id"] == "a"]
    assert [(it["part"], it["parts"], it["t_start"], it["t_end"]) for it in parts] == [
        (1, 3, 0, 3600),
        (2, 3, 3600, 7200),
        (3, 3, 7200, 10800),
    ]
    assert limits(parts[1]) == [(0, 11000), (900, 0), (1800, 11000), (2700, 0)]
    (note,) = document["notes"]
    assert "merging to 4 periods could break a limit or lose energy: 1 stay." in note


@pytest.mark.parametrize(
    "limit", [{"limit_kw": 11}, {"zone_kw": 11}, {"chargers": 1}, {"peak": True}], ids=str
)
def test_every_kind_of_limit_stops_a_merge_that_would_break_it(depot, limit):
    # Merged to two periods each, the cars would overlap.
    plan = [[11] * 4 + [0] * 4 + [11] * 4, [0] * 4 + [11] * 4 + [0] * 4]
    keys = {"ocpp_max_periods": 2, "ocpp_unit": "W"}
    assert powers(depot(plan, **keys)["1.6"], "abcd").sum(axis=0).max() > 11
    kw = powers(depot(plan, **keys, **limit)["1.6"], "abcd")
    assert kw.sum(axis=0).max() <= 11 + 1e-9
    assert kw.sum(axis=1) / 3600 == pytest.approx([22, 11, 0, 0], abs=0.01)


def test_a_car_that_stands_for_two_counts_twice_against_the_limit(depot):
    # Of 22.05 kW, one car could take 16.0 A, but each of two only 15.9 A.
    entry = depot([[11] * 8], limit_kw=22.05, represents=2)["1.6"]["profiles"][0]
    assert limits(entry) == [(0, 15.9), (7219, 0)]


def test_at_the_limit_amperes_round_down_and_charging_runs_on(depot):
    # 15.9 A are 10.971 kW, and 22 kWh take 7,219 s at that.
    entry = depot([[11] * 8], limit_kw=11)["1.6"]["profiles"][0]
    assert limits(entry) == [(0, 15.9), (7219, 0)]


def test_with_no_time_to_run_on_the_missing_energy_is_named(depot):
    notes = depot([[11] * 12], limit_kw=11)["1.6"]["notes"]
    assert "The profiles of 1 session miss the planned energy, by up to 0.09 kWh." in notes


def test_another_car_gives_way_to_one_that_is_rounded_up_to_its_minimum(depot):
    # 4.2 kW are 6.09 A, and 6.9 kW are 10.0 A.
    document = depot([[4.2] * 8, [6.9] * 8], limit_kw=11.1, min_kw=4.2)["1.6"]
    assert [limits(entry)[0] for entry in document["profiles"][:2]] == [(0, 6.1), (0, 9.9)]
    assert [kwh(it) for it in document["profiles"][:2]] == pytest.approx([8.4, 13.8], abs=0.01)


def test_where_none_can_give_way_the_limit_goes_first(depot):
    document = depot([[4.2] * 8] * 2, limit_kw=8.4, min_kw=4.2)["1.6"]
    assert powers(document, "abcd").sum(axis=0).max() <= 8.4
    assert "one step under min_charge_kw" in " ".join(document["notes"])


def test_the_most_similar_neighbours_merge_first():
    seconds = np.array([900, 900, 1800, 900, 60, 60])
    stay, kw = np.array([0, 0, 0, 0, 1, 1]), np.array([0.0, 10, 7, 0, 1, 2])
    merged = merge_neighbours(
        Periods(stay, np.cumsum(seconds) - seconds, seconds, kw), np.array([3, 3])
    )
    assert merged.kw.tolist() == [0, 8, 0, 1, 2]
    assert merged.seconds.tolist() == [900, 2700, 900, 60, 60]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    seed=st.integers(0, 10**6),
    most=st.integers(1, 8),
    min_kw=st.sampled_from([0, 4.2]),
    spare_kw=st.sampled_from([0, 0.1, 3, 30]),
)
def test_any_plan_keeps_every_limit_in_every_second(depot, seed, most, min_kw, spare_kw):
    random = np.random.default_rng(seed)
    plan = random.uniform(min_kw - 1, 12, (CARS, SLOTS)).clip(min_kw, 11).round(3)
    plan *= random.random((CARS, SLOTS)) < random.uniform(0.2, 0.9)
    limit_kw = plan.sum(axis=0) + spare_kw * random.random(SLOTS)
    zone_kw, chargers = plan[:2].sum(axis=0).max() + spare_kw, max((plan > 0).sum(axis=0).max(), 1)
    documents = depot(plan, limit_kw, min_kw, chargers, zone_kw, ocpp_max_periods=most)
    for version, step_kw in (("1.6", 0.069), ("2.1", 0.0001)):
        document = documents[version]
        kw, notes = powers(document, "abcd"), " ".join(document["notes"])
        assert not kw[:, SLOTS * 900 :].any()
        kw = kw[:, : SLOTS * 900]
        assert (kw.sum(axis=0) <= np.repeat(limit_kw, 900) + 1e-5).all()
        assert kw[:2].sum(axis=0).max() <= zone_kw + 1e-5
        assert (kw > 0).sum(axis=0).max() <= chargers
        assert kw.max() <= 11 + step_kw
        assert all(len([*spans(entry)]) <= most for entry in document["profiles"])
        least_kw = kw[kw > 0].min(initial=11)
        assert least_kw >= min_kw - step_kw
        assert (least_kw < min_kw - 1e-9) == ("one step under" in notes)
        off_kwh = np.abs(kw.sum(axis=1) / 3600 - plan.sum(axis=1) / 4).max()
        assert off_kwh <= 0.01 + 3 * step_kw
        assert (off_kwh > 0.01) == ("miss the planned energy" in notes)
        assert "over the limit" not in notes
