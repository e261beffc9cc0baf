"""Sites through the whole pipeline, to their reports."""

import shutil

import openpyxl
import pytest

from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.scenario.scenario import Scenario
from fleet_assets_tests.browser import chromium, new_tab
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.reports.runs import reports_of, results_of
from fleet_assets_tests.sites import planned

MIXED = """
[horizon]
slot_minutes = 60
[site]
pv_kw = 4
peak_price_per_kw = 1
[site.storage."<b>store</b>"]
size_kwh = 5
bus = "dc"
ageing.chemistry = "lfp"
[site.converter.inverter]
size_kw = 3
[fleets.electric]
charge_at = ["home"]
battery_kwh = 2
costs = { invest = true, capex_per_kwh = 200, revenue_per_km = 1 }
[fleets.diesel]
kind = "combustion"
costs.cost_per_km = 0.2
"""


def test_an_off_grid_site_with_no_vehicles_needs_no_files(project):
    (project.data / "TypicalDays.xlsx").unlink()
    (project.data / "eqasim" / "eqasim_trips.csv").unlink()
    project.scenario(
        "island",
        """
        fleets = {}
        solver.write_model = "lp"
        [site]
        pv_kw = 0
        grid.connected = false
        generator.diesel = { size_kw = 4, cost_per_kwh = 0.5 }
        demand.hut.constant_kw = 5
        """,
    )
    result = project.cli("run", "island")
    assert result.exit_code == 0, result.output
    assert "not served: 24.000 kWh" in result.output
    total = project.table("site_economics", "island").iloc[-1]
    assert (total.running_cost, total.LCOE) == pytest.approx((8760 * 2, 0.5))
    assert "flow_kw" in (project.output / "models" / "island.lp").read_text()
    assert "demand unserved" in (project.output / "reports/island/report.html").read_text()


def test_the_report_shows_the_site_and_its_economics(project):
    results = results_of(project, MIXED)
    folder = reports_of(project, results)
    sheets = openpyxl.load_workbook(folder / "results.xlsx", read_only=True)
    assert {"Economics", "Cash flows", "Sizes", "Components", "Peaks", "Ageing"} <= {
        *sheets.sheetnames
    }
    sheets.close()
    npc = results.tables["site_economics"]["NPC"].iloc[-1]
    with chromium() as browser, new_tab(browser) as tab:
        page = tab.open(folder / "report.html")
        names = page.locator(".diagram .name").all_text_contents()
        assert {*names} == {
            "pv",
            "grid",
            "electric",
            "inverter",
            "<b>store</b>",
            "AC bus",
            "DC bus",
        }
        assert f"{npc:,.0f}" in page.locator("section", has_text="Net present cost").inner_text()
        assert page.locator("figure", has_text="DC bus: given").locator("svg").first.is_visible()


def test_a_plain_report_has_none_of_it(project):
    text = (reports_of(project, results_of(project, "")) / "report.html").read_text()
    assert "Economics" not in text
    assert "AC bus" not in text


def test_each_typical_day_recharges_its_own_driving_at_the_minimum_power(project):
    for name in ("prices_2024.csv.gz", "weather_2024.csv.gz"):
        shutil.copy(EXAMPLE_DATA / "profiles" / name, project.data)
    text = """
    sizing.typical_days = true
    fleet.min_charge_kw = 2
    horizon = { slot_minutes = 60, timezone = "Europe/Berlin" }
    profiles = { prices = "prices_2024.csv.gz", weather = "weather_2024.csv.gz" }
    site = { pv_kw = 2, peak_price_per_kw = 50, peak_period = "year" }
    """
    results = results_of(project, text)
    charged_kwh = (
        results.tables["charging_schedules"]["Pc_kW"].to_numpy().reshape(2, 8, 24).sum(axis=2)
    )
    assert (0.9 * charged_kwh > [[6], [3]]).all()
    assert (results.summary.shortfall_kWh, results.summary.weight_days) == pytest.approx((0, 365))


def test_foresight_is_all_that_parts_the_two_depot_examples():
    folder = SettingsFolder(EXAMPLE_DATA, "scenarios", Scenario, EXAMPLE_DATA / "no variants")
    once, rolled = (planned(folder.load(name)) for name in ("depot", "depot_rolling"))
    assert (once.summary.status, once.summary.shortfall_kWh, rolled.summary.shortfall_kWh) == (
        "optimal",
        0,
        0,
    )
    assert once.summary.objective <= rolled.summary.objective < rolled.summary.uncoordinated_cost
    for run in (once, rolled):
        soc_kwh = run.by_vehicle("SOC_kWh", "soc_results")
        assert soc_kwh[:5, 0] == pytest.approx(0.7 * 70)
        assert (soc_kwh[:, -1] > soc_kwh[:, 0] - 1e-6).all()


@pytest.mark.parametrize(
    ("text", "why"),
    [("", "It gives the prices"), ("profiles.tariff.price_per_kwh = 0.2", "from 1000 to 0")],
)
def test_a_missing_default_workbook_says_what_it_is_for(project, text, why):
    (project.data / "TypicalDays.xlsx").unlink()
    project.scenario("case", text)
    assert why in project.failure("check", "case")


def test_the_terminal_says_what_to_build(project):
    text = """
    fleets = {}
    [site]
    pv_kw = 0
    grid.connected = false
    generator.diesel = { size_kw = 2, invest = true, capex_per_kw = 100 }
    demand.hut.constant_kw = 5
    """
    project.scenario("island", text)
    assert "To build: diesel 3.0 kW\n" in project.cli("run", "island").output
