from datetime import date

import pytest

from fleet_assets.errors import InputError
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.scenario.scenario import Scenario


@pytest.fixture
def folder(tmp_path):
    def holding(**texts):
        (tmp_path / "scenarios").mkdir(exist_ok=True)
        for name, text in texts.items():
            content = text if isinstance(text, bytes) else text.encode()
            (tmp_path / "scenarios" / f"{name}.toml").write_bytes(content)
        return SettingsFolder(tmp_path, "scenarios", Scenario, tmp_path / "variants")

    return holding


def test_an_empty_file_is_the_base_case(folder, tmp_path):
    scenario = folder(a="").load("a")
    assert (scenario.fleet.battery_kwh, scenario.fleet.charge_kw) == (60, 11)
    assert (scenario.site.pv_kw, scenario.site.feed_in_price) == (1000, 0.008)
    assert [*scenario.files()] == [tmp_path / "TypicalDays.xlsx"]


def test_extends_merges_key_by_key_and_can_unset(folder):
    scenario = folder(
        a='description = "A"\n[site]\npv_kw = 5\nimport_limit_kw = 9\npv_lcoe = 1',
        b='extends = "a"\n[site]\npv_kw = 6',
        c='extends = "b.toml"\n[site]\nimport_limit_kw = "unset"',
    ).load("c")
    assert (scenario.site.pv_kw, scenario.site.pv_lcoe) == (6, 1)
    assert scenario.site.import_limit_kw is None
    assert scenario.description == ""


def test_types_take_what_they_leave_out_from_the_fleet(folder):
    text = "[fleet]\ncharge_kw = 7\n[fleet.types.Van]\nshare = 1\nbattery_kwh = 90"
    van = folder(a=text).load("a").fleet.types["Van"]
    assert (van.charge_kw, van.battery_kwh) == (7, 90)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_people_save_it(folder, encoding):
    text = (
        '# Größe\r\n[Fleet]\r\nBattery_kWh = 50\r\ncharge_at = "home"\r\n[SOLVER]\r\nname = "HiGHS"'
    )
    scenario = folder(a=text.encode(encoding)).load("a")
    assert (scenario.fleet.battery_kwh, scenario.fleet.charge_at) == (50, ("home",))
    assert scenario.solver.name == "highs"


def test_a_day_may_be_named_by_a_date_without_quotes(folder):
    scenario = folder(a="profiles.day = 2024-07-15\nhorizon.start = 2024-07-16").load("a")
    assert (scenario.profiles.day, scenario.horizon.start) == ("2024-07-15", date(2024, 7, 16))


def test_no_break_spaces_around_a_key_are_spaces_but_stay_in_text(folder):
    scenario = folder(a='description\xa0=\xa0"5\xa0kW"\n[site]\n\xa0\xa0pv_kw =\xa05').load("a")
    assert (scenario.description, scenario.site.pv_kw) == ("5\xa0kW", 5)


@pytest.mark.parametrize(
    "start", ["2024-10-27T18:30", "2024-10-27 18:30 # dusk", "2024-10-27T18:30+01:00"]
)
def test_a_start_needs_no_seconds(folder, start):
    loaded = folder(a=f"[horizon]\nstart = {start}").load("a").horizon.start
    assert loaded.isoformat().startswith("2024-10-27T18:30:00")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[flet]", "line 1, flet: unknown key. Did you mean 'fleet'?"),
        ("[fleet]\n\npv_kw = 1", "line 3, fleet.pv_kw: unknown key. It belongs under [site]."),
        ('[site]\nextends = "a"', "It belongs at the top of the file"),
        ("[fleet]\nsoc_max = 90", "90 is not allowed here. Use a number from 0 to 1."),
        ("[fleet]\nbattery_kwh = 0", "Use a number above 0."),
        ("[fleet]\ncharge_efficiency = 1.1", "Use a number above 0 and at most 1."),
        ("[fleet]\nsize = 1.5", "Use a whole number of at least 1."),
        ("[site]\npv_kw = true", "'true' is not allowed here. Use a number of at least 0."),
        ("[site]\npv_kw = nan", "nan is not allowed here"),
        ('[site]\nfeed_in_price = "markt"', "Did you mean 'market'? Use a number or \"market\"."),
        ('[solver]\nname = "hihgs"', "Did you mean 'highs'?"),
        ('[horizon]\ntimezone = "Europe/Pari"', "Did you mean 'Europe/Paris'?"),
        ('[horizon]\ntimezone = "CEST"', 'Name one such as "Europe/Paris".'),
        ("[fleet]\nsoc_min = 0.95", "soc_min (0.95) is above soc_max (0.9). Set soc_min between"),
        ("[fleet.types.a]\nshare = 0.5", "shares add up to 0.5"),
        ("[fleet.types.a]\nbattery_kwh = 5", "fleet.types.a.share: this key is missing"),
        ("[fleet.types.a]\nshare = 1\nbatery_kwh = 5", "line 3, fleet.types.a.batery_kwh: unknown"),
        ("[site]\npv_kw = 1\nPV_kW = 2", "site.pv_kw: this key stands twice"),
        ("[site]\npv_kw = 1,5", "line 2: this is not valid TOML"),
        ("[solver]\nname = “highs”", "curly quotes"),
        ('policy = "fastest"', 'Write [policy], and under it name = "fastest".'),
        ("site = 5", "5 is not allowed here. Use a section."),
        ('extends = "b"', "line 1, extends: there is no b.toml"),
        ('extends = "a"', "a circle: a → a"),
        ("[sweep]\nsite.pv_kw = 5", "line 2, sweep.site.pv_kw: a swept key needs a list"),
    ],
)
def test_each_mistake_gets_its_place_cause_and_remedy(folder, text, message):
    scenarios = folder(a=text)
    assert scenarios.names() == ["a"]
    with pytest.raises(InputError, match=r"a\.toml") as caught:
        scenarios.load("a")
    assert message in str(caught.value)


def test_a_fault_is_blamed_on_the_file_that_holds_it(folder):
    with pytest.raises(InputError, match=r"base\.toml, line 2, site\.pv_kw"):
        folder(base="[site]\npv_kw = -1", a='extends = "base"\n[site]\npv_lcoe = 1').load("a")


def test_a_sweep_expands_into_named_variants_and_is_not_inherited(folder):
    scenarios = folder(
        a='[sweep]\nsite.pv_kw = [0, 2.5]\n"site.import_limit_kw" = [40, "unset"]',
        b='extends = "a"',
    )
    assert scenarios.names() == [
        "a",
        "a__pv_kw=0__import_limit_kw=40",
        "a__pv_kw=0__import_limit_kw=unset",
        "a__pv_kw=2.5__import_limit_kw=40",
        "a__pv_kw=2.5__import_limit_kw=unset",
        "b",
    ]
    site = scenarios.load("a__pv_kw=2.5__import_limit_kw=40").site
    assert (site.pv_kw, site.import_limit_kw) == (2.5, 40)
    assert scenarios.load("a__pv_kw=0__import_limit_kw=unset").site.import_limit_kw is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[fleet]\nvehicles = "tables\\new.csv"', "line 2, fleet.vehicles: a backslash in double"),
        ("[site]\nimport_limit_kw = inf", 'remove the key or write "unset"'),
        ('[site]\nimport_limit_kw = "None"', 'remove the key or write "unset"'),
        ("nightly = False", "true and false in lower case"),
        ('[sweep]\npolicy = ["cost"]\n"policy.v2g" = ["one_way"]', "and so is policy.v2g"),
        ('[sweep]\nsite.pv_kw = [1]\n"site.pv_kw" = [2]', "and so is site.pv_kw"),
    ],
)
def test_a_habit_from_elsewhere_fails_its_own_file_and_is_explained(folder, text, message):
    scenarios = folder(a=text, b="")
    assert scenarios.names() == ["a", "b"]
    with pytest.raises(InputError, match=message):
        scenarios.load("a")


def test_unset_in_any_case_and_a_name_with_a_tilde(folder, tmp_path):
    text = 'extends = "a"\n[fleet]\nsize = "Unset"\nvehicles = "~old.csv"'
    fleet = folder(a="[fleet]\nsize = 5", b=text).load("b").fleet
    assert (fleet.size, fleet.vehicles) == (None, tmp_path / "~old.csv")


def test_a_scenario_that_is_not_utf8_is_noted(project):
    text = 'description = "Депо"\n[site]\npv_kw = 0'
    project.scenario("baseline", "").write_bytes(text.encode("cp1251"))
    assert "baseline.toml is not UTF-8" in project.cli("check").output
