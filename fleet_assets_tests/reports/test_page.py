import numpy as np
import pandas as pd
import pytest

from fleet_assets.reports import page as parts
from fleet_assets.reports.page import Bar, Section, Series
from fleet_assets.reports.page.charts import TimeBins
from fleet_assets.reports.text import number
from fleet_assets.timegrid import TimeGrid
from fleet_assets_tests.reports.pointing import plot_point, ticks, tip_at

DAY = TimeGrid(3600, 24)
ODD = ["=1+1", "<b>bold</b>", "</script><!--", "\"'&amp;", "%{x} $a$ <a href=//x>y</a>"]


@pytest.fixture
def show(tab, tmp_path):
    def show(*blocks, title="Title"):
        parts.write_page(tmp_path / "page.html", title, [title], [Section(title, blocks)], "f00")
        return tab.open(tmp_path / "page.html")

    return show


def test_each_chart_tells_the_value_under_the_pointer(show, tab):
    values = np.arange(48.0).reshape(2, 24)
    page = show(
        parts.time_chart("Power", "kW", DAY, [Series("Load", values[0] * 100, style="area")]),
        parts.heat_map("Fleet", "kW", TimeBins(DAY, 24), ["a", "b"], values),
        parts.gantt(
            "Bays", DAY, ["a", "b"], [Bar(1, 3600, 9000, "Busy", "7 kWh")], {"Busy": "red"}
        ),
    )
    assert tip_at(page, 12.2 / 24) == "12:00\nLoad: 1,200 kW"
    assert tip_at(page, 3.5 / 24, 0.75, chart=1) == "03:30\nb: 27 kW"
    assert tip_at(page, 2 / 24, 0.75, chart=2) == "b: Busy, 01:00 to 02:30\n7 kWh"
    tab.assert_clean()


def test_a_sections_time_axes_line_up(show):
    page = show(
        parts.gantt("Bays", DAY, ["a long label"], [Bar(0, 0, 9000, "Busy")], {"Busy": "red"}),
        parts.time_chart("Power", "kW", DAY, [Series("Load", 1)]),
    )
    assert len({plot_point(page, 0.25, chart=chart)[0] for chart in (0, 1)}) == 1


def test_dragging_zooms_every_chart_and_the_legend_hides_a_series(show):
    series = [Series("Low", np.ones(24)), Series("High", np.full(24, 1000))]
    page = show(*[parts.time_chart("Power", "kW", DAY, series)] * 2)
    page.mouse.move(*plot_point(page, 6.2 / 24))
    page.mouse.down()
    page.mouse.move(*plot_point(page, 8.8 / 24))
    page.mouse.up()
    page.get_by_text("Double-click").nth(1).wait_for()
    assert (ticks(page, 1)[0], ticks(page, 1)[-1]) == ("06:30", "08:30")
    page.mouse.dblclick(*plot_point(page, 0.5), delay=20)
    page.get_by_text("Double-click").first.wait_for(state="detached")
    assert ticks(page, 1)[0] == "00:00"
    page.locator(".legendtoggle").nth(1).click()
    page.locator(".ytick", has_text="0.2").wait_for()
    assert (ticks(page, 0, "y")[-1], ticks(page, 1, "y")[-1]) == ("1", "1,000")


def test_an_area_of_both_signs_and_a_band_tell_their_own_values(show):
    hours = np.arange(24.0)
    series = [Series("Store", hours - 12, style="area"), Series("Range", 2, "grey", "band", hours)]
    page = show(parts.time_chart("Power", "kW", DAY, series))
    assert tip_at(page, 5 / 24) == "05:00\nStore: -7 kW\nRange: from 2 kW\nRange: to 5 kW"


def test_times_follow_the_scenarios_clock_on_the_day_it_goes_back(show):
    grid = TimeGrid(3600, 25, pd.Timestamp("2024-10-26 22:00Z"), "Europe/Berlin")
    page = show(parts.time_chart("Power", "kW", grid, [Series("Slot", np.arange(25))]))
    assert tip_at(page, 2 / 24) == "27 Oct 02:00\nSlot: 2.5 kW"
    assert tip_at(page, 23 / 24) == "27 Oct 23:00\nSlot: 24 kW"
    assert (ticks(page)[0], ticks(page)[-1]) == ("00:0027 Oct", "00:0028 Oct")
    assert "mean of both" in page.locator(".status").inner_text()


def test_a_long_series_is_shown_as_means_until_it_is_zoomed(show):
    grid = TimeGrid(900, 96 * 366, pd.Timestamp("2024-01-01 00:00Z"))
    page = show(parts.time_chart("Power", "kW", grid, [Series("P", np.arange(grid.slots) % 2)]))
    assert tip_at(page, 0.4).endswith("P: 0.5 kW")
    assert page.locator(".status").inner_text().startswith("Means over 24 h")
    page.mouse.move(*plot_point(page, 0.4))
    page.mouse.down()
    page.mouse.move(*plot_point(page, 0.415))
    page.mouse.up()
    page.get_by_text("Means over").wait_for(state="detached")
    assert {*page.locator(".plot").evaluate("plot => plot.data[0].y")} == {0, 1}


def test_a_page_that_would_be_too_large_takes_means_and_says_so(tmp_path):
    grid = TimeGrid(900, 96 * 366, pd.Timestamp("2024-01-01 00:00Z"))
    noise = np.random.default_rng(1).random((40, grid.slots))
    chart = parts.time_chart("Power", "kW", grid, [Series("P", each) for each in noise])
    parts.write_page(tmp_path / "page.html", "", [], [Section("", [chart])], "")
    assert (tmp_path / "page.html").stat().st_size < 10e6
    assert "Means over 1 h." in (tmp_path / "page.html").read_text("utf-8")


def test_text_stays_text(show):
    text, ones = " ".join(ODD), np.ones((1, 24))
    page = show(
        parts.key_figures([parts.KeyFigure(text, text, text, text)]),
        parts.table(pd.DataFrame({text: [text, parts.Link(text, text), "a\x00\x1bb"]})),
        parts.bar_chart(text, text, [text], {text: [1], "other": [-1]}),
        parts.Picker(
            text, [text], [text], [parts.time_chart(text, text, DAY, [Series(text, ones)])]
        ),
        parts.heat_map(text, "kW", TimeBins(DAY, 24), [text], ones),
        parts.gantt(text, DAY, [text], [Bar(0, 0, 86400, "Busy", text)], {"Busy": "red"}),
        title=text,
    )
    assert page.title() == text
    assert page.locator("td").all_inner_texts() == [text, text, r"a\x00\x1bb"]
    for selector in ("h1", "th", "option", ".bars dt", ".figures dt", ".legendtext"):
        assert page.locator(selector).first.text_content() == text
    assert page.locator(".annotation").all_text_contents() == ["=1+1 <b>bold…"] * 2
    assert [tip_at(page, 0.5, chart=chart).count(text) for chart in range(3)] == [2, 1, 2]
    assert page.locator("b, .plot a").count() == 0


def test_bars_of_both_signs_share_their_zero(show):
    page = show(parts.bar_chart("Cost", "EUR", ["a", "b"], {"Cost": [-1, 3]}))
    below, above = (bar.bounding_box() for bar in page.locator(".bars i").all())
    assert below["x"] + below["width"] == pytest.approx(above["x"], abs=0.5)
    assert above["width"] == pytest.approx(3 * below["width"], abs=0.5)
    assert page.locator(".bars i").first.get_attribute("style").endswith("var(--green)")
    assert page.locator("script").count() == 0


def test_an_axis_ends_on_a_whole_label_and_not_on_one_more_day(show):
    grids = TimeGrid(3600, 192), TimeGrid(3600, 24, pd.Timestamp("2024-05-29 00:00Z"))
    page = show(*(parts.time_chart("Power", "kW", it, [Series("P", 1)]) for it in grids))
    assert ticks(page)[-1] == "day 8"
    label, chart = (it.bounding_box() for it in (page.get_by_text("30 May"), page.locator("main")))
    assert label["x"] + label["width"] <= chart["x"] + chart["width"]


def test_a_sweeps_name_leaves_room_for_its_figure_on_a_phone(show, tab):
    name = "versions_operation__open_lots=north__travel_delay=false"
    page = show(parts.table(pd.DataFrame({"Study": [parts.Link(name, name)], "kWh": [431]})))
    tab.resize(340)
    assert page.locator(".scroll").evaluate("box => box.scrollWidth - box.clientWidth") == 0
    assert page.locator("td").first.inner_text() == name


def test_a_gantt_charts_legend_has_only_what_occurs():
    kinds = {"Busy": "red", "Held": "yellow"}
    chart = parts.gantt("Bays", DAY, ["a"], [Bar(0, 0, 3600, "Busy")], kinds)
    assert [trace["name"] for trace in chart.draw(24)["data"]] == ["Busy"]


def test_numbers_have_no_negative_zero():
    assert [number(value) for value in (-0.001, -1234.5, np.nan)] == ["0.00", "−1,234.50", "–"]


def test_a_chart_scales_to_the_paper_that_it_is_printed_on(show):
    page = show(parts.time_chart("Power", "kW", TimeGrid(3600, 1), [Series("P", [1])]))
    page.emulate_media(media="print")
    # One script, as a printer too leaves no time for a redraw.
    right_px = page.evaluate(
        """() => {
            dispatchEvent(new Event("beforeprint"));
            document.body.style = "width: 600px; margin: 0";
            return document.querySelector(".nsewdrag").getBoundingClientRect().right;
        }"""
    )
    assert 550 < right_px < 600
