from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fleet_assets.reports.results import soc_quantiles
from fleet_assets.reports.scenario.notebook import notebook_figure
from fleet_assets.reports.scenario.report import write_report
from fleet_assets_tests.reports.pointing import chart_number, figures, text_of, tip_at
from fleet_assets_tests.reports.runs import (
    LOSSLESS,
    NO_PV,
    ODD_IDS,
    reports_of,
    results_of,
    write_sessions,
    write_trips,
)

RULE = 'policy.name = "uncoordinated"\n'


def test_it_leads_with_the_hand_worked_answer(report, tab):
    # 9 kWh cost 0.18 at night, and 0.90 by day.
    page = report(NO_PV + LOSSLESS, drawn=True)
    assert text_of(page, ".lead").startswith("This schedule costs 0.18 EUR. That is 0.72 EUR less")
    assert figures(page).items() >= {
        ("Cost", "0.18 EUR"),
        ("Saving", "0.72 EUR"),
        ("Solar share", "0%"),
        ("Fall short", "0 of 2"),
    }
    assert "Proven optimal" in text_of(page)
    assert page.get_by_placeholder("Find").count() == 0
    marginal = tip_at(page, 3.1 / 24, chart=chart_number(page, "Marginal cost"))
    assert "Marginal cost: 0.02 EUR/kWh" in marginal
    tab.resize(340)
    assert page.evaluate("document.documentElement.scrollWidth") <= 340


def test_one_more_kw_is_worth_what_a_second_run_saves(project, report):
    text = f"{NO_PV}{LOSSLESS}site.import_limit_kw = "
    costs = [results_of(project, f"{text}{kw}").summary["total_cost"] for kw in (2, 2.01)]
    worth = text_of(report(f"{text}2")).split("import limit is worth ")[1].split()[0]
    assert float(worth) == pytest.approx((costs[0] - costs[1]) / 0.01, rel=0.01)


def test_those_who_fall_short_come_first(project, report):
    # 400 km take 60 kWh, and the battery gives 45.
    near = [(name, 28800, 900, 10) for name in "abcdefghijklmnopqrst"]
    write_trips(project, [*near, ("far", 28800, 14400, 400)])
    page = report(NO_PV + LOSSLESS, drawn=True)
    assert "1 vehicle falls short, by 15.0 kWh in all." in text_of(page, ".lead")
    assert text_of(page, "tbody td") == text_of(page, "option") == "far"
    page.get_by_placeholder("Find").fill("a")
    assert text_of(page, ".picker .small").startswith("Battery 60 kWh, driving takes 1.5 kWh")


def test_a_saving_that_comes_from_unsupplied_energy_is_flagged(report):
    page = report(f"{NO_PV}{LOSSLESS}site.import_limit_kw = 0")
    assert "leaves 9.0 kWh more unsupplied than uncoordinated" in text_of(page, "p.warning")


def test_a_rule_claims_no_proof_and_no_marginal_values(report):
    page = report(f"{RULE}fleet.size = 1")
    assert "Not proven optimal" in text_of(page)
    assert "Marginal cost of energy" not in text_of(page)
    assert "the same as uncoordinated" in text_of(page, ".lead")


def test_v2g_earnings_are_called_earnings(report):
    page = report('fleet.discharge_kw = 11\nsite.feed_in_price = "market"')
    assert text_of(page, ".lead").startswith("This schedule earns")
    assert figures(page)["Cost"].startswith("−")
    assert "cannot express discharge" in text_of(page)


def test_a_session_has_a_state_of_charge_only_while_it_is_there(project, report):
    text = write_sessions(project, "a,2024-06-03 08:00,2024-06-03 10:00,50,20,31")
    page = report(text + RULE + LOSSLESS, drawn=True)
    chart = chart_number(page, "State of charge")
    assert tip_at(page, 9.6 / 24, chart=chart).endswith("State of charge: 62 %")
    assert "State of charge" not in tip_at(page, 12.1 / 24, chart=chart)


def test_on_a_long_horizon_a_session_opens_on_its_stay(project, tab):
    stays = ("a,2024-06-05 08:00,2024-06-05 10:00", "b,2024-06-20 21:00,2024-06-21 03:00")
    text = write_sessions(project, *(f"{stay},50,20,31" for stay in stays))
    results = results_of(project, f"{text}{RULE}{LOSSLESS}horizon.days = 30")
    page = tab.open(reports_of(project, results) / "report.html")
    chart = chart_number(page, "Power, mean")
    assert tip_at(page, 1.5 / 4, chart=chart).startswith("5 Jun 08:30\n")
    page.locator("select").select_option("b")
    page.locator("#vehicle_power .xtick", has_text="21 Jun").wait_for()
    assert tip_at(page, 1.5 / 8, chart=chart).splitlines()[::2] == ["20 Jun 21:30", "Power: 11 kW"]
    opened = notebook_figure(results, "vehicle_soc", "b").layout.xaxis.range
    assert opened == ("2024-06-20 20:00:00", "2024-06-21 04:00:00")
    # One of the four Wednesdays has 11 kW from 08:00, and one of the four Thursdays from 21:00.
    week_kw = np.zeros((7, 24))
    week_kw[2, 8] = week_kw[3, 21] = 11 / 4
    assert notebook_figure(results, "fleet", None).data[0].z == pytest.approx(week_kw)


def test_ids_and_descriptions_stay_text(project, report):
    write_trips(project, [(name, 28800, 14400, 400) for name in ODD_IDS])
    page = report(f'{RULE}description = "<b>x</b></script>"', drawn=True)
    shown = {name.replace("\x07", r"\x07") for name in ODD_IDS}
    assert {*page.locator("option").all_text_contents()} == shown
    assert {*page.locator("td").all_text_contents()} >= shown
    assert text_of(page, "header p") == "<b>x</b></script>"
    assert page.locator("b").count() == 0


def test_a_year_leads_with_months_and_a_calendar_and_fits(project, tab):
    write_trips(project, [(name, 28800, 900, 10) for name in "abcde"])
    text = 'horizon = { start = 2024-01-01, days = 366, timezone = "Europe/Berlin" }'
    results = results_of(project, f"{RULE}{LOSSLESS}{text}\nreports.excel = false")
    path = reports_of(project, results) / "report.html"
    assert path.stat().st_size < 10e6
    page = tab.open(path)
    assert page.locator("option").count() == 5
    assert "Means over 24 h" in text_of(page, "#power .status")
    assert page.locator("h2").first.inner_text() == "Months"
    # Each takes 1.5 kWh a day.
    months = [
        row.split("\t") for row in page.locator("tbody").first.locator("tr").all_inner_texts()
    ]
    assert [row[:2] for row in months[1:3]] == [
        ["Feb\xa02024", "218"],
        ["Mar\xa02024", f"{31 * 7.5:.0f}"],
    ]
    calendar = chart_number(page, "Calendar")
    page.locator("#calendar .updatemenu-button", has_text="Charged").click()
    assert tip_at(page, 1.5 / 53, 2.5 / 7, calendar) == "Wed 10 Jan 2024\nCharged: 7.5 kWh"


def multiplied(results, vehicles):
    """The first vehicle of `results`, so many times."""
    tables = dict(results.tables)
    ids = pd.Categorical([f"vehicle-{number}" for number in range(vehicles)])
    for name, frame in results.tables.items():
        if "vehicle_id" in frame and name not in ("typical_days", "shortfalls", "rental_requests"):
            first = frame[frame["vehicle_id"] == results.ids[0]].select_dtypes("number")
            tables[name] = pd.DataFrame({key: np.tile(first[key], vehicles) for key in first})
            tables[name]["vehicle_id"] = ids.repeat(len(first))
    tables["fleet_vehicles"][["fleet", "kind"]] = "fleet", "vehicle"
    tables["fleet_vehicles"][["vehicle", "connector", "charge_curve"]] = None
    return replace(results, tables=tables)


def test_100_000_vehicles_fit_and_have_no_large_exports(project, tab):
    results = multiplied(results_of(project, f"{RULE}horizon.slot_minutes = 60"), 100_000)
    results.tables["session_results"].loc[77_777, "shortfall_kWh"] = 1
    folder = reports_of(project, results)
    assert [path.name for path in folder.iterdir()] == ["report.html"]
    assert (folder / "report.html").stat().st_size < 10e6
    page = tab.open(folder / "report.html")
    assert text_of(page, "option") == "vehicle-77777"
    for words in ("2,000 of the 100,000 vehicles", "mean of up to 417", "Set reports.ocpp = true"):
        assert words in text_of(page)


def test_a_site_without_vehicles_has_a_report(project, tab, tmp_path):
    results = multiplied(results_of(project, RULE), 0)
    results.tables["charging_schedules"]["vehicle_id"] = []
    write_report(tmp_path / "report.html", results, [])
    assert "The fleet" not in tab.open(tmp_path / "report.html").locator("h2").all_inner_texts()
    assert len([*reports_of(project, results).iterdir()]) == 5


def test_quantiles_are_numpys():
    soc = np.random.default_rng(1).random((9, 20))
    soc[1:][soc[1:] < 0.4] = np.nan
    _, boundary = there = np.nonzero(~np.isnan(soc))
    quantiles = soc_quantiles(boundary, soc[there], 21, [0, 0.1, 1])
    assert quantiles[:, :20] == pytest.approx(np.nanquantile(soc, [0, 0.1, 1], axis=0))
    assert np.isnan(quantiles[:, 20]).all()
