"""What a report says must hold for its scenario, and agree with its other figures."""

import shutil

import pandas as pd
import pytest

from fleet_assets.reports.page import Chart, inputs_section
from fleet_assets.reports.scenario import sentences
from fleet_assets.reports.scenario.fleet import fleet_section
from fleet_assets.reports.scenario.notebook import notebook_figure
from fleet_assets.reports.text import settings_frame
from fleet_assets.scenario.scenario import Scenario
from fleet_assets_tests.projects import EXAMPLE_DATA
from fleet_assets_tests.reports.pointing import chart_number, figures, text_of, tip_at
from fleet_assets_tests.reports.runs import LOSSLESS, NO_PV, reports_of, results_of, write_trips

HOURLY = "horizon.slot_minutes = 60\n"
NO_FLEET = f"fleets = {{}}\n{HOURLY}{NO_PV}"
ISLAND = f"""{NO_FLEET}
site.grid.connected = false
site.demand.hut.constant_kw = 5
site.generator.diesel = {{ size_kw = 4, cost_per_kwh = 0.5 }}
"""
# One year with no interest: 365 a kW are 1 a day.
TO_SIZE = f"""{NO_FLEET}
economics = {{ project_years = 1, wacc = 0 }}
site.demand.hut.constant_kw = 5
site.generator.hydro = {{ size_kw = 0, invest = true, max_size_kw = 2, capex_per_kw = %d }}
"""


def copy_example(project, *names):
    for name in names:
        shutil.copy(EXAMPLE_DATA / name, project.data)


def rows_of(page, section):
    rows = page.locator("section", has=page.get_by_role("heading", name=section)).locator("tr")
    return [text.split("\t") for text in rows.all_inner_texts()[1:]]


def test_sizing_leads_with_what_to_build_and_says_what_that_costs(report):
    page = report(TO_SIZE % 365)
    assert text_of(page, ".lead").startswith("To build: hydro 2.0 kW.")
    assert "What is built adds 2.00 EUR over this horizon" in text_of(page)
    assert "Costs are the whole site's, with its base load." in text_of(page)


def test_sizing_that_does_not_pay_says_so(project):
    assert next(sentences.lead(results_of(project, TO_SIZE % 3650))) == "Sizing adds nothing."


def test_off_the_grid_nothing_speaks_of_imports(report):
    page = report(ISLAND)
    assert figures(page)["Demand not served"] == "24.0 kWh"
    assert "No vehicle lacks energy" in text_of(page)  # but the hut does
    assert "it is the price set on what is missing" in text_of(page)
    assert "import" not in text_of(page).lower()
    assert ["Base load", "120.00", "kWh"] in rows_of(page, "Totals")


def test_a_demand_has_no_lcoe_and_payback_is_called_undiscounted(report):
    sold = "site.demand.hut.revenue_per_kwh = 1\n"
    page = report(ISLAND.replace("0.5 }", "0.5, capex_per_kw = 8760 }") + sold)
    # 96 kWh a day earn 0.50 each, which is 17,520 a year on 35,040.
    assert "Pays back in 2.0 years, undiscounted" in text_of(page)
    assert next(row for row in rows_of(page, "Economics") if row[0] == "hut")[-1] == "–"


def test_a_higher_peak_is_part_of_the_answer(project):
    # Each takes 9 kWh in the hour after its trip, or both in the one cheap hour.
    project.write("prices.csv", "time,price_eur_mwh\n00:00,100\n02:00,20\n03:00,100")
    write_trips(project, [("a", 28800, 3600, 60), ("b", 57600, 3600, 60)])
    results = results_of(project, f'{NO_PV}{LOSSLESS}{HOURLY}profiles.prices = "prices.csv"')
    assert "It raises the peak import from 9.0 to 18.0\xa0kW." in sentences.lead(results)


def test_the_answer_says_which_peak_is_paid_for(project):
    # The hut's 5 kW are the least that the day's peak can be, as the cars charge at night.
    site = 'site.peak_price_per_kw = 2\nsite.peak_hours = [{ start = "10:00", end = "14:00" }]'
    results = results_of(project, f"{HOURLY}{NO_PV}{site}\nsite.demand.hut.constant_kw = 5")
    said = "includes 10.00\xa0EUR for a peak of 5.0\xa0kW within site.peak_hours"
    assert said in " ".join(sentences.basis(results))


def test_earnings_under_the_uncoordinated_peak_are_not_called_a_cost(project):
    row = results_of(project, HOURLY).summary.copy()
    row[["total_cost", "capped_peak_cost"]] = -30, -10
    assert next(sentences.findings(row)).endswith("would earn 10.00, which is 20.00 less.")


def test_a_curve_is_listed_as_its_points():
    keys = settings_frame(Scenario(fleet={"charge_curve": [[0.7, 1], [1, 0.2]]})).set_index("Key")
    assert keys.loc["fleet.charge_curve", "Value"] == "[0.7, 1], [1, 0.2]"


def test_a_baseline_that_supplies_less_is_flagged_too(project):
    row = results_of(project, HOURLY).summary.copy()
    row["uncoordinated_unserved_kWh"] = 7
    (warning,) = sentences.warnings(row)
    assert warning.startswith("This schedule leaves 7.0\xa0kWh less unsupplied than uncoordinated")


def test_a_full_export_limit_is_not_called_worthless(report):
    site = "site = { pv_kw = 100, import_limit_kw = 50, export_limit_kw = 2 }"
    page = report(HOURLY + site, drawn=True)
    assert "Raising the import limit of 50 kW saves nothing." in text_of(page)
    assert "Exports reach their limit of 2 kW in" in text_of(page)
    assert "Export limit: -2 kW" in tip_at(page, 0.5, chart=chart_number(page, "Grid connection"))


def test_on_typical_days_one_more_kw_is_worth_what_a_second_run_saves(project, tab):
    copy_example(project, "profiles/prices_2024.csv.gz", "profiles/weather_2024.csv.gz")
    text = f"""{NO_FLEET}
    sizing.typical_days = true
    horizon.timezone = "Europe/Berlin"
    profiles = {{ prices = "prices_2024.csv.gz", weather = "weather_2024.csv.gz" }}
    site.demand.office = {{ profile = "G1", yearly_kwh = 25000 }}
    site.generator.diesel = {{ size_kw = 50, cost_per_kwh = 0.5 }}
    site.import_limit_kw = """
    runs = [results_of(project, f"{text}{kw}") for kw in (5, 5.001)]
    costs = [run.summary["total_cost"] for run in runs]
    said = text_of(tab.read(reports_of(project, runs[0]) / "report.html"))
    worth = float(said.split("import limit is worth ")[1].split()[0])
    assert worth == pytest.approx((costs[0] - costs[1]) / 0.001, rel=0.01)
    assert f"comes to {costs[0] * 365 / 8:,.2f} EUR over 365 days" in said
    assert "Weighted cost (EUR)" in said


def test_a_rolling_plan_says_why_it_has_no_marginal_values(report):
    rolling = "horizon.days = 2\nrolling = { prediction_hours = 24, control_hours = 24 }"
    assert "no marginal values" in text_of(report(f"{ISLAND}{rolling}"))


def test_a_vehicles_cost_is_not_called_a_share_of_the_total(report):
    # The site earns from its PV, and anna forgoes 6 kWh of feed-in.
    page = report(f"{HOURLY}{LOSSLESS}site.feed_in_price = 0.01")
    assert text_of(page, ".picker .small").endswith("charges 6.0 kWh. Cost: 0.06 EUR.")
    assert "need not add up to the total" in text_of(page)


def test_each_fleet_has_its_own_band_and_refusals_are_in_the_answer(project, tab):
    copy_example(project, "rentals/batteries.csv")
    text = f"""{HOURLY}{NO_PV}
    [fleets.cars]
    external = {{ dc_kw = 11, dc_price_per_kwh = 0.001 }}
    [fleets.diesel]
    kind = "combustion"
    [fleets.packs]
    kind = "swap_battery"
    use_cases = "batteries.csv"
    size = 2
    battery_kwh = 5
    rental.timeframes.always.requests_per_day = 9
    """
    results = results_of(project, text)
    page = tab.open(reports_of(project, results) / "report.html")
    assert text_of(page, "header p").startswith("4 vehicles and 2 swap batteries")
    titles = page.locator(".chart figcaption").all_inner_texts()
    assert [title for title in titles if title.startswith("State of charge of")] == [
        "State of charge of cars %",
        "State of charge of packs %",
    ]
    outcomes = results.tables["rental_requests"]["outcome"].tolist()
    refused = len(outcomes) - outcomes.count("served")
    assert f"{refused} of {len(outcomes)} rental requests are refused." in text_of(page, ".lead")
    assert text_of(page, ".picker .small").endswith("kWh on the road.")


def test_beside_other_fleets_a_band_of_sessions_says_whom_it_counts(project):
    project.write("guests.csv", "arrival,departure,energy_kwh\n08:00,12:00,5")
    results = results_of(
        project, f'{HOURLY}fleets.cars = {{}}\nfleets.guests.sessions = "guests.csv"'
    )
    titles = [it.title for it in fleet_section(results).blocks if isinstance(it, Chart)]
    assert titles[:2] == [
        "State of charge of cars",
        "State of charge of guests, of those plugged in",
    ]


def test_earlier_plans_stand_at_their_local_dates(project):
    results = results_of(project, f'{HOURLY}horizon.timezone = "Europe/Berlin"')
    starts = pd.date_range("2024-06-02 22:00Z", periods=2)
    plans = pd.DataFrame([results.summary] * 2).assign(start=starts, total_cost=[3, 4])
    results.tables["plan_history"] = plans
    planned, _ = notebook_figure(results, "history_cost", None).data
    assert (planned.x, planned.y) == (("2024-06-03 00:00", "2024-06-04 00:00"), (3, 4))


def test_inputs_list_every_key_of_named_fleets_and_none_of_the_unused_one():
    scenario = Scenario(fleets={name: {"battery_kwh": 70} for name in "abcdefgh"})
    keys = settings_frame(scenario)["Key"]
    assert not keys.str.startswith("fleet.").any()
    assert "".join(inputs_section(scenario).blocks).count("<tr>") - 2 == len(keys) > 250


@pytest.mark.parametrize(("keys", "is_said"), [("", True), ("fleet.start_soc = 0.6", False)])
def test_batteries_that_sit_at_their_floor_are_pointed_out(project, keys, is_said):
    # With self-discharge, the lowest level is the cheapest: 15% and the day's 6 or 3 kWh.
    blocks = fleet_section(results_of(project, f"{HOURLY}{keys}")).blocks
    assert any("near their floor of 15% all day" in str(block) for block in blocks) == is_said


def test_a_far_higher_peak_comes_with_the_cost_of_avoiding_it(project):
    # Three take 9 kWh each at 0.02. Under 9 kW, two of them pay 0.10.
    project.write("prices.csv", "time,price_eur_mwh\n00:00,100\n02:00,20\n03:00,100")
    write_trips(project, [(name, 14400 * (2 + n), 3600, 60) for n, name in enumerate("abc")])
    results = results_of(project, f'{NO_PV}{LOSSLESS}{HOURLY}profiles.prices = "prices.csv"')
    assert "would cost 1.98\xa0EUR, which is 1.44\xa0EUR more." in " ".join(sentences.lead(results))
