import pandas as pd
import pytest

from fleet_assets.reports.comparison import write_comparison
from fleet_assets.tables.stamp import Stamp
from fleet_assets_tests.reports.pointing import text_of
from fleet_assets_tests.reports.runs import results_of


@pytest.fixture
def compared(project, tab, tmp_path):
    def compared(**changes):
        row = results_of(project, "horizon.slot_minutes = 60").summary.to_dict() | {"stale": 0}
        rows = pd.DataFrame([row | {"scenario": name} | own for name, own in changes.items()])
        write_comparison(tmp_path / "all.html", rows, Stamp({}), dict.fromkeys(changes, "EUR"))
        return tab.open(tmp_path / "all.html")

    return compared


def test_neither_building_nor_unserved_demand_makes_a_scenario_the_cheapest(compared):
    page = compared(
        built={"total_cost": 1, "capital_cost": 20},
        dark={"total_cost": 0, "unserved_kWh": 5},
        plain={"total_cost": 10},
    )
    assert text_of(page, ".lead") == (
        "Of those in which no energy is missing, "
        "plain costs least, added sizes included: 10.00 EUR."
    )
    assert {"Added sizes (EUR)", "Not served (kWh)"} <= {*page.locator("th").all_text_contents()}


def test_nor_does_living_off_the_batteries(compared):
    drained = {"total_cost": 1, "repeatable_cost": 12, "repeatable_shortfall_kWh": 0}
    page = compared(drained=drained, plain={"total_cost": 10})
    assert text_of(page, ".lead").endswith("plain costs least if repeated: 10.00 EUR.")
    assert "Cost if repeated (EUR)" in page.locator("th").all_text_contents()


def test_a_sweep_is_in_the_order_of_its_values(compared):
    names = ["a", "a__kw=0.45", "a__kw=0.5", "a__kw=50", "a__kw=100", "b"]
    page = compared(**{name: {} for name in sorted(names)})
    assert page.locator("table").first.locator("td:first-child").all_text_contents() == names


def test_an_odd_scenario_does_not_hide_the_cheapest_of_those_that_are_alike(compared):
    page = compared(
        dear={"total_cost": 9},
        cheap={"total_cost": 5},
        small={"total_cost": 1, "vehicles": 1},
        long={"total_cost": 70, "hours": 168},
        longer={"total_cost": 60, "hours": 168},
    )
    assert page.locator("h2").all_inner_texts()[:3] == [
        "2 vehicles, 24 h",
        "2 vehicles, 168 h",
        "Others",
    ]
    leads = page.locator(".lead").all_inner_texts()
    assert leads == ["cheap costs least: 5.00\xa0EUR.", "longer costs least: 60.00\xa0EUR."]


def test_a_sweep_is_drawn_against_each_of_its_keys(compared):
    page = compared(
        **{
            f"my__site__kw={kw}__name={name}": {"total_cost": kw + extra, "vehicles_short": kw < 0}
            for kw in (100, -5, 20)
            for name, extra in (("cost", 0), ("fcfs", 1000))
        },
        **{"my__site__kw=7__name=cost": {"stale": 1}},
    )
    by_kw, _, by_name, _ = page.locator(".plot").evaluate_all("all => all.map(it => it.data)")
    assert [(line["name"], line["x"], line["y"]) for line in by_kw] == [
        ("name=cost", [-5, 20, 100], [-5, 20, 100]),
        ("name=fcfs", [-5, 20, 100], [995, 1020, 1100]),
    ]
    assert by_kw[0]["marker"]["symbol"] == ["circle-open", "circle", "circle"]
    assert [line["x"] for line in by_name] == [["cost", "fcfs"]] * 3
    assert "Sweep of my__site" in text_of(page)


def test_a_sweep_over_the_price_of_co2_draws_cost_against_it(compared):
    front = {0: (10, 900), 50: (11, 700), 200: (15, 650)}
    page = compared(
        **{
            f"a__co2_price_per_tonne={price}": {"total_cost": cost, "co2_kg": kg}
            for price, (cost, kg) in front.items()
        },
        without_co2={},
    )
    (line,) = (
        page.locator("figure", has_text="against CO₂").locator(".plot").evaluate("it => it.data")
    )
    assert (line["x"], line["y"]) == ([900, 700, 650], [10, 11, 15])
    assert "CO₂ (kg)" in page.locator("th").all_text_contents()
    assert page.locator(".bars").last.locator("dt").count() == 3
