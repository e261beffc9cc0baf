"""From files to tables, through the command line."""

import pytest
from click.testing import CliRunner

from fleet_assets.cli import main
from fleet_assets.scheduling.model import gurobi
from fleet_assets.stages import fingerprints

LOSSLESS = "[fleet]\nself_discharge_per_hour = 0\n"


@pytest.mark.parametrize("solver", ["auto", "highs", "clarabel", "gurobi"])
def test_all_driving_is_charged_in_the_cheap_hours(project, solver):
    project.scenario("baseline", f'{LOSSLESS}[site]\npv_kw = 0\n[solver]\nname = "{solver}"')
    summary = project.run()
    # 60 km at 0.15 kWh/km is 9 kWh, or 10 at the plug: at 2 cents, against 10 on arrival.
    assert summary["objective"] == pytest.approx(0.2, abs=1e-6)
    assert summary["lower_bound"] == pytest.approx(0.2, abs=1e-6)
    assert summary["uncoordinated_cost"] == pytest.approx(1.0)
    assert summary["saving"] == pytest.approx(0.8, abs=1e-6)
    assert summary["uncoordinated_peak_import_kW"] == pytest.approx(11)
    assert (summary["vehicles"], summary["vehicles_short"]) == (2, 0)
    assert (summary["status"], summary["solver"]) == ("optimal", solver.replace("auto", "fleet"))


@pytest.mark.parametrize("solver", ["fleet", "highs", "clarabel"])
def test_with_no_pv_one_more_kwh_costs_the_buy_price_in_idle_slots_too(project, solver):
    project.scenario("baseline", f'site.pv_kw = 0\nsolver.name = "{solver}"')
    project.run()
    flows = project.table("optimization_results")
    assert (flows["P_imp_kW"] == 0).any()
    assert flows["marginal_price"].to_numpy() == pytest.approx(flows["C_buy"], abs=1e-6)


def test_pv_is_used_before_it_is_sold(project):
    project.scenario("baseline", f"{LOSSLESS}[site]\npv_kw = 8\npv_lcoe = 0.05")
    summary = project.run()
    # 4 kW for 5 hours, ramps included, is 20 kWh: 10 charge the cars, 10 are sold.
    assert summary["grid_cost"] == pytest.approx(-10 * 0.008, abs=1e-6)
    assert summary["pv_cost"] == pytest.approx(20 * 0.05)
    assert summary["pv_self_consumption"] == pytest.approx(0.5, abs=1e-4)
    assert summary["solar_share"] == pytest.approx(1, abs=1e-4)


def test_an_impossible_trip_is_named_with_its_time_and_energy(project):
    trips = (project.data / "eqasim/eqasim_trips.csv").read_text()
    project.write("eqasim/eqasim_trips.csv", trips + "dora;36000;14400;400000;car;home;other\n")
    project.scenario("baseline", LOSSLESS)
    output = project.cli("run", "baseline").output
    # The trip takes 60 kWh, and 45 lie between the bounds.
    shortfalls = project.table("shortfalls")
    assert set(shortfalls["vehicle_id"]) == {"dora"}
    assert shortfalls["shortfall_kWh"].sum() == pytest.approx(15, abs=1e-5)
    assert 36000 <= shortfalls["t_start"].min() < shortfalls["t_end"].max() <= 50400
    assert "dora: " in output


def test_a_tight_limit_gives_a_schedule_and_a_shortfall(project):
    project.scenario("baseline", f"{LOSSLESS}[site]\npv_kw = 0\nimport_limit_kw = 0.25")
    summary = project.run()
    assert summary["shortfall_kWh"] == pytest.approx(9 - 0.25 * 24 * 0.9, abs=1e-4)
    assert summary["peak_import_kW"] <= 0.25 + 1e-6
    # One more kW for a day gives 21.6 kWh less shortfall at 10, and costs its energy.
    energy_cost = project.table("input_profiles")["Price_EURkWh"].sum() / 4
    value = project.table("optimization_results")["import_limit_value"].sum()
    assert value == pytest.approx(216 - energy_cost, rel=1e-4)


def test_negative_prices_cap_the_feed_in_price_and_say_so(project):
    project.workbook([500] * 24, [-50] * 24)
    project.scenario("baseline", "[site]\npv_kw = 10")
    summary = project.run()
    flows = project.table("optimization_results")
    assert (flows["C_sell"] == -0.05).all()
    assert flows["P_curt_kW"].to_numpy() == pytest.approx(5)
    assert "capped to it: 96" in summary["notes"]


def test_a_size_limited_gurobi_licence_gets_a_plain_message(project):
    import gurobipy

    with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.Model(env=env) as model:
        model.addVars(3000)
        try:
            model.optimize()
        except gurobipy.GurobiError:
            pass
        else:
            pytest.skip("the Gurobi licence here is not size-limited")
    project.scenario("baseline", '[horizon]\ndays = 6\n[solver]\nname = "gurobi"')
    message = project.failure("run", "baseline")
    assert "size-limited" in message
    assert '"highs"' in message
    assert not (project.output / "charging_schedules").exists()


def test_a_broken_scenario_fails_alone(project):
    project.scenario("a_broken", "[fleet]\nbatery_kwh = 50")
    output = project.failure("run")
    assert "a_broken.toml, line 2, fleet.batery_kwh: unknown key. Did you mean 'battery_" in output
    assert [*project.table("scenario_comparison", None)["scenario"]] == ["baseline"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ("[fleet]\nsize = 3", "fleet.size: 3 vehicles are asked for, but there are only 2"),
        ('[fleet]\ncharge_at = ["hom"]', "no car stops at 'hom'. Did you mean 'home'?"),
        ('[profiles]\nday = "sumer"', "Did you mean 'summer'?"),
        ('[profiles]\nworkbook = "TypicalDay.xlsx"', "Did you mean 'TypicalDays.xlsx'?"),
    ],
)
def test_bad_input_gets_one_message_and_leaves_the_outputs_whole(project, keys, message):
    project.run()
    before = project.snapshot()
    project.scenario("baseline", keys)
    assert message in project.failure("run", "baseline")
    assert message in project.failure("check", "baseline")
    assert project.snapshot() == before


@pytest.mark.parametrize(
    ("keys", "remedy"),
    [
        ("", "It gives the prices. Put it there, or name a file in profiles.prices.\n"),
        (
            "profiles.tariff.price_per_kwh = 0.3",
            "It gives the weather for PV or wind. Put it there, or name a file in "
            "profiles.weather. For no PV, set site.pv_kw from 1000 to 0.\n",
        ),
    ],
)
def test_a_missing_default_workbook_is_explained(project, keys, remedy):
    (project.data / "TypicalDays.xlsx").unlink()
    project.scenario("baseline", keys)
    assert project.failure("check").endswith(f"this file does not exist. {remedy}")


def test_a_base_load_over_the_limit_is_unserved_demand_and_check_foresees_it(project):
    project.write("load.csv", "time,kW\n" + "".join(f"{hour:02}:00,30\n" for hour in range(24)))
    project.scenario("baseline", '[site]\npv_kw = 0\nbase_load = "load.csv"\nimport_limit_kw = 5')
    assert "base load alone needs 25 kW more" in project.cli("check").output
    assert project.run()["unserved_kWh"] == pytest.approx(25 * 24)


def test_gurobis_licence_for_evaluation_runs_only_if_named_and_then_with_a_note(project):
    if gurobi.has_full_licence():
        pytest.skip("the Gurobi licence here is a full one")
    project.scenario("baseline", 'solver.name = "gurobi"')
    assert "forbids production use" in project.run()["notes"]
    assert gurobi.general_solver("auto", is_quadratic=False) == "highs"
    assert gurobi.environment.cache_info().misses == 1


def test_a_likely_wrong_unit_stands_before_the_figures_in_check_the_run_and_the_page(project):
    project.scenario("baseline", "fleet.charge_kw = 11000")
    warning = "Warning: charge_kw is 11,000, more than any bus or truck has. If that is in W"
    assert f"baseline: DOUBTFUL (2 vehicles, 96 slots)\n  {warning}" in project.cli("check").output
    assert f"policy cost\n  {warning}" in project.cli("run").output
    page = (project.output / "reports/baseline/report.html").read_text("utf-8")
    assert page.index(warning) < page.index("This schedule ")


def test_results_of_other_code_are_stale(project, monkeypatch):
    project.run()
    project.scenario("other", "")
    monkeypatch.setattr(fingerprints, "code_digest", lambda: "a later commit")
    project.run("other")
    stale = project.table("scenario_comparison", None).set_index("scenario")["stale"]
    assert stale.to_dict() == {"baseline": 1, "other": 0}


def test_the_codes_digest_follows_every_module(tmp_path, monkeypatch):
    monkeypatch.setattr(fingerprints, "_PACKAGE", tmp_path)
    (tmp_path / "deep").mkdir()
    digests = set()
    for text in ("x = 1", "x = 2"):
        (tmp_path / "deep" / "module.py").write_text(text)
        digests.add(fingerprints.code_digest.__wrapped__())
    assert len(digests) == 2


def test_check_writes_nothing(project):
    assert "baseline: ok (2 vehicles, 96 slots)" in project.cli("check").output
    assert project.cli("check", str(project.data / "scenarios/baseline.toml")).exit_code == 0
    assert not project.output.exists()


def test_only_names_from_the_folder_are_run(project):
    project.write("outside.toml", "")
    assert "there is no ../outside.toml" in project.failure("run", "../outside")
    assert "Did you mean 'baseline'?" in project.failure("run", "basline")
    (project.data / "scenarios" / "mine.toml.txt").touch()
    assert "mine.toml.txt: remove the .txt" in project.failure("run", "mine")


def test_a_sweep_runs_each_combination(project):
    project.scenario("sizes", f"{LOSSLESS}[sweep]\nsite.pv_kw = [0, 8]")
    project.run("sizes")
    costs = project.table("scenario_comparison", None).set_index("scenario")["total_cost"]
    assert costs["sizes__pv_kw=0"] == pytest.approx(0.2, abs=1e-6)
    assert costs["sizes__pv_kw=8"] == pytest.approx(-0.08, abs=1e-6)


def test_letters_that_the_terminal_lacks_are_escaped(project):
    project.write("vehicles.csv", "vehicle_id,battery_kwh\nŁódź,50\n")
    project.scenario("baseline", '[fleet]\nsize = 1\nvehicles = "vehicles.csv"')
    result = CliRunner(charset="cp1252").invoke(main, ["check"], catch_exceptions=False)
    assert r"'\u0141ód\u017a'" in result.output
