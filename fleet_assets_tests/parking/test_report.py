import pandas as pd

from fleet_assets.parking.report.files import write_reports
from fleet_assets.reports.text import settings_frame
from fleet_assets.tables.stamp import Stamp
from fleet_assets_tests.parking.studies import HOURLY, lot

SESSIONS = ["<b>a</b>,08:00,12:00,60,20,40", "=b,09:00,13:00,60,20,35", "c,09:00,09:10,60,10,50"]


def test_the_page_draws_both_stages_and_shows_each_bill(studies, tab, tmp_path):
    keys = {"planning.roof_m2": 100} | lot(type1=2, travel_minutes=10)
    solved = studies.solve(keys, SESSIONS)
    path, workbook = write_reports(tmp_path, "study", solved.study, solved.tables, Stamp({}))

    page = tab.open(path)
    text = page.inner_text("main")
    # 20 and 15 kWh over an efficiency of 0.96, at 0.1 + 0.4.
    for shown in ("Build 2 type1 chargers", "Accept 2 of 3 requests", "<b>a</b>", "10.42", "7.81"):
        assert shown in text
    for title in ("Chargers in use", "Chargers of a", "Transformer load of a"):
        assert page.locator("figure", has_text=title).locator("canvas, svg").count()
    assert "=b" in pd.read_excel(workbook, "Assignments")["request_id"].tolist()
    # The refused driver's 40 kWh are not in the rate, and the page must say so.
    assert "those served ask for; 46.7% counting the 1 refused" in text
    assert "exceeded" not in text
    assert "Requests a year" in text
    assert "Charger ratings: type1 7.2\xa0kW." in text


def test_the_page_warns_of_overload_and_shows_the_hours_margins(studies, tab, tmp_path):
    keys = lot(type2=1, transformer_kw=100, base_load=studies.hourly("load.csv", "kW", [90]))
    keys |= HOURLY | {"fleet.min_satisfaction": 0, "operation.one_car_per_day": True}
    solved = studies.solve(keys, ["a,08:20,09:00,60,20,50"])
    page = tab.open(write_reports(tmp_path, "study", solved.study, solved.tables, Stamp({}))[0])
    assert "105" in page.locator(".figures .warning .value").inner_text()
    warning = page.locator("p.warning").inner_text()
    assert "exceeded for a total of 40 minutes" in warning
    assert "horizon.slot_minutes" in warning
    assert "one car a day" in page.inner_text("main")
    assert page.locator("figure", has_text="Posted margin").locator("canvas, svg").count()


def test_a_typical_day_shows_the_margin_that_it_earns_and_a_peak_that_is_an_export(
    studies, tab, tmp_path
):
    keys = {"planning.roof_m2": 2000, "planning.routing": False, "pricing.feed_in_price": 5}
    solved = studies.solve(keys | HOURLY, SESSIONS[:1])
    page = tab.read(write_reports(tmp_path, "study", solved.study, solved.tables, Stamp({}))[0])
    assert "Each charger belongs to one vehicle" in page.inner_text("main")
    export_kw = -solved.tables["parking_power"]["P_net_kW"].min()
    assert export_kw > 24
    *_, margin, _, peak = page.locator("table", has_text="Peak, kW").locator("td").all_inner_texts()
    # The 23 hours in which nobody arrives post the lowest margin, and earn none.
    assert (margin, peak) == ("0.400", f"{export_kw:.1f}")


def test_the_default_chargers_are_not_listed_as_the_files(studies):
    keys = settings_frame(studies.read({"planning.bays": 3}, SESSIONS).study).set_index("Key")
    sources = keys.loc[["planning.bays", "chargers.type1.power_kw"], "From"]
    assert sources.tolist() == ["file", "default"]
