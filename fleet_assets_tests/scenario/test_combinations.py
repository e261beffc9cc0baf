"""Keys that cannot work together are refused when the file is loaded, with a remedy."""

import pytest

from fleet_assets.errors import InputError
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.scenario.scenario import Scenario

SIZED_PV = "[site.pv.roof]\ninvest = true\ncapex_per_kw = 900\n"
TYPICAL = "sizing.typical_days = true\n"
BATTERY = "fleet.costs = { invest = true, capex_per_kwh = 100 }\n"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[site.storage.a]\n[site.wind.a]", "the name 'a' is taken"),
        ("[site.storage.total]", "the name 'total' is taken"),
        ('[site.storage.a]\nbus = "dc"', "Add a [site.converter.NAME]"),
        ("site.pv_kw = 0\nsite.grid.connected = false", "has no source"),
        ("site.grid.connected = false\n[site.market.a]", "has markets"),
        ("site.grid = { symmetric = true, export.capex_per_kw = 5 }", "has one size"),
        ("site.grid.capex_per_kw = 5", "Set site.import_limit_kw or invest"),
        ("[site.wind.a]\ninvest = true", "Set capex_per_kw"),
        (SIZED_PV + "size_kw = 9\nmax_size_kw = 5", "Set it to 9 or more"),
        (SIZED_PV + "[rolling]", "cannot choose sizes"),
        ('policy.v2g = "vehicle_to_site"\n' + SIZED_PV, "still to be chosen"),
        (BATTERY + 'policy.name = "fcfs"', "cannot weigh"),
        (BATTERY + 'fleet.kind = "combustion"', "no batteries of its own"),
        (TYPICAL + "horizon.start = 2024-01-01", "Remove horizon.start"),
        (TYPICAL + "[site.storage.a]\nstart_soc = 0", "Remove site.storage.a.start_soc"),
        (TYPICAL + 'policy.name = "balanced"', "between typical days"),
        ("[rolling]\ncontrol_hours = 72", "Set control_hours between 0 and 48"),
        ("horizon = { days = 1, hours = 4 }", 'set an inherited one to "unset"'),
        ('[site.demand.a]\nconstant_kw = 0\nload = "x.csv"', "load and constant_kw are set"),
        ("[site.demand.a]", "Set one of load, constant_kw and profile"),
        ('[site.demand.a]\nprofile = "H0"', "go together"),
        ("[site.storage.a]\nsoc_min = 0.2\nstart_soc = 0.1", "between 0.2 and 1"),
        ("[site.storage.a]\nsize_kw = 5", "size_kwh"),
        ('[site.generator.a]\ncost_per_kwh = { file = "x.csv", colum = "a" }', "'column'"),
        ("[site.generator.a]\ncost_per_kwh = [1, 2]", "site.generator.a.cost_per_kwh"),
        ("[fleets.vans.policy]\nname = 'cheap'", "fleets.vans.policy.name"),
    ],
)
def test_the_message_names_the_remedy(tmp_path, text, message):
    (tmp_path / "scenarios").mkdir()
    (tmp_path / "scenarios" / "case.toml").write_text(text)
    with pytest.raises(InputError) as caught:
        SettingsFolder(tmp_path, "scenarios", Scenario, tmp_path / "variants").load("case")
    assert message in str(caught.value)
    assert "case.toml" in str(caught.value)


def test_the_end_may_be_as_high_as_the_types_allow():
    fleet = {"end_soc": 0.95, "types": {"van": {"share": 1, "soc_max": 1}}}
    assert Scenario(fleet=fleet).fleet.end_soc == 0.95
