"""A written model, read back by a solver, has the run's optimum."""

import gurobipy
import highspy
import pytest

from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.stages.export import export_model
from fleet_assets_tests.sites import planned


def scenario_of(sites, kind):
    cars = sites.cars([0, 0, 0, 10], [0, 3, 0, 0], start_soc=0.2)
    if kind == "site":
        site = {
            "market": {"spot": sites.market([0.3, 0.1, 0.2, 0.9])},
            "demand": {"hall": {"constant_kw": 2}},
            "storage": {"2nd life: Zelle ä": {"invest": True, "capex_per_kwh": 300}},
        }
        return sites.scenario(4, site=site, fleets={"e1": cars})
    profiles = {
        "prices": sites.series([300, 100, 200, 900], "price_eur_mwh"),
        "weather": sites.series([0, 500, 800, 0], "ghi"),
    }
    horizon = {"start": sites.start, "hours": 4, "slot_minutes": 60}
    keys = {"fleet": cars, "site": {"pv_kw": 4, "pv_lcoe": 0.1}, "policy": {"name": kind}}
    return Scenario.model_validate(
        keys | {"profiles": profiles, "horizon": horizon, "solver": {"name": "clarabel"}}
    )


@pytest.mark.parametrize("kind", ["site", "cost", "flatten"])
def test_both_formats_solve_to_the_runs_objective(sites, tmp_path_factory, kind):
    run, folder = planned(scenario_of(sites, kind)), tmp_path_factory.mktemp("models")
    for suffix in ("lp", "mps"):
        path = folder / f"model.{suffix}"
        export_model(run.scenario, run.tables, path, Notes())
        assert "soc_kwh(1,4)" in path.read_text()

        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.readModel(str(path))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(run.summary.objective, rel=1e-5)
        with gurobipy.Env(params={"OutputFlag": 0}) as env, gurobipy.read(str(path), env) as model:
            model.optimize()
            assert model.ObjVal == pytest.approx(run.summary.objective, rel=1e-5)
