"""A log replayed without foresight: what the controller knows, and what that comes to."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError

from fleet_assets import plan_charging
from fleet_assets.reports.scenario.sentences import findings
from fleet_assets_tests.evaluation.faults import broken_rules
from fleet_assets_tests.shared_data import shared
from fleet_assets_tests.sites import IDEAL_CAR, planned
from fleet_assets_tests.stages.logs import at, random_log, site_with

ARRIVED = {"foresight": "arrived"}
PRICES = [0.4, 0.3, 0.2, 0.1, 0.5, 0.6]


def lived(sites, prices=PRICES, **hours_and_kwh):
    """Lossless cars of 10 kW behind 10 kW."""
    log = pd.DataFrame(hours_and_kwh, index=range(len(hours_and_kwh["arrival"])))
    log = log.assign(**{it: at(log[it].to_numpy()) for it in log if "kwh" not in it})
    fleet = IDEAL_CAR | {"sessions": sites.table(log), "charge_kw": 10}
    site = {"import_limit_kw": 10, "market": {"spot": sites.market(prices)}}
    return sites.plan(len(prices), fleets={"guests": fleet}, site=site, rolling=ARRIVED)


def announced(seed, count=14):
    """Drivers are hours and kWh off, either way. Every fifth says nothing."""
    log, rng = random_log(seed, count), np.random.default_rng(seed)
    stated = log["departure"] + pd.to_timedelta(rng.integers(-180, 180, count), "min")
    says = np.arange(count) % 5 > 0
    return log.assign(
        stated_departure=stated.where(says),
        stated_energy_kwh=np.where(says, rng.uniform(1, 30, count).round(1), np.nan),
    )


def test_a_car_that_is_not_expected_finds_the_cheap_hour_taken(sites):
    run = lived(sites, arrival=[0, 3], departure=[4, 4], energy_kwh=10)
    # The first waits for hour 3, which then serves only one. Foresight gives it hour 2.
    figures = "total_cost", "shortfall_kWh", "foresight_cost", "foresight_shortfall_kWh"
    assert run.summary[[*figures]].tolist() == pytest.approx([1, 10, 3, 0])
    assert "Sessions with no stated departure, whose real one" in run.notes
    assert "would cost 3.00 and supply 10.0" in " ".join(findings(run.summary))


def test_a_driver_who_leaves_early_misses_what_was_put_off(sites):
    run = lived(sites, arrival=[0], departure=3, stated_departure=6, energy_kwh=15)
    assert run.by_vehicle("Pc_kW")[0] == pytest.approx([0, 0, 5, 0, 0, 0])
    assert run.summary["shortfall_kWh"] == pytest.approx(10)
    # Uncoordinated charging pays 5.5 and foresight 3.5. The 1 that is paid here buys only a third.
    assert "is left without foresight" not in " ".join(findings(run.summary))


def test_missing_energy_does_not_pass_for_a_saving(sites):
    prices = [0.5, 0.3, 0.2, 0.3, 0.1, 0.1]
    run = lived(
        sites, prices, arrival=[0, 0], departure=[2, 4], stated_departure=[2, 6], energy_kwh=10
    )
    # Uncoordinated 10, foresight 3 + 2, and here 3 for half of the energy.
    assert "Of the 5.00 that it would save, 80% is left" in " ".join(findings(run.summary))


def test_at_one_price_nothing_is_put_off(sites):
    run = lived(
        sites, [0.3] * 6, arrival=[0, 0], departure=3, stated_departure=[6, 5], energy_kwh=10
    )
    assert run.by_vehicle("Pc_kW")[:, :2].tolist() == [[0, 10], [10, 0]]


def test_a_driver_who_stays_on_is_served_further(sites):
    run = lived(sites, arrival=[0], departure=6, stated_departure=1, energy_kwh=25)
    assert run.by_vehicle("Pc_kW")[0] == pytest.approx([10, 10, 5, 0, 0, 0])
    # Foresight pays 1 + 2 + 1.5, the controller and uncoordinated charging 4 + 3 + 1.
    assert "Of the 3.50 that it would save, 0% is left" in " ".join(findings(run.summary))


def test_a_car_stops_where_it_did_whatever_its_driver_asked_for(sites):
    run = lived(sites, arrival=[0], departure=4, stated_energy_kwh=40, energy_kwh=12)
    # The 40 kWh need every hour. The battery that the log implies gives nothing away.
    assert run.by_vehicle("Pc_kW")[0, 0] == pytest.approx(10)
    assert run.summary[["charged_kWh", "shortfall_kWh"]].tolist() == pytest.approx([12, 0])


def test_a_car_that_takes_more_than_was_asked_for_gets_it_later(sites):
    run = lived(sites, arrival=[0], departure=6, stated_energy_kwh=10, energy_kwh=20)
    assert run.by_vehicle("Pc_kW")[0] == pytest.approx([0, 0, 0, 10, 10, 0])


@pytest.mark.parametrize("policy", ["cost", "fastest", "balanced", "flatten", "user_friendly"])
def test_later_sessions_change_no_earlier_set_point(sites, policy):
    def set_points_kw(log):
        keys = {"site": {"import_limit_kw": 8}, "policy": {"name": policy}, "rolling": ARRIVED}
        return planned(site_with(sites, log, **keys)).by_vehicle("Pc_kW")

    log = announced(1).iloc[:6].copy()
    log["arrival"] = at(np.array([0, 0.5, 2, 3, 6, 6.5]))
    log["departure"] = at(np.array([12, 9, 8, 14, 9, 11]))
    log["stated_departure"] = at(np.array([10, 13, 5, 14, 12, 8]))
    other = log.iloc[:5].copy()
    # From hour 6 on: another need, one car less, and two that leave when they did not say.
    other.loc[4, ["target_kwh", "stated_energy_kwh"]] = other.loc[4, "battery_kwh"], 20
    other.loc[[0, 1], "departure"] = at(np.array([6, 15]))
    ours, theirs = set_points_kw(log)[:5], set_points_kw(other)
    assert ours[:, :6].any()
    np.testing.assert_array_equal(ours[:, :6], theirs[:, :6])
    assert np.abs(ours - theirs).max() > 1


def test_what_a_car_will_take_changes_nothing_until_it_is_full(sites):
    def set_points_kw(energy_kwh):
        keys = {"departure": [6, 4], "stated_energy_kwh": [30, 10], "energy_kwh": [energy_kwh, 10]}
        return lived(sites, [0.1, 0.2, 0.3, 0.4, -0.1, 0.6], arrival=[0, 0], **keys).by_vehicle(
            "Pc_kW"
        )

    np.testing.assert_array_equal(set_points_kw(22)[:, :4], set_points_kw(45)[:, :4])


def _store(sites):
    store = {"size_kwh": 20, "start_soc": 0.5, "ageing": {"chemistry": "lfp", "temperature_c": 25}}
    return {"site": {"storage": {"store": store}, "peak_price_per_kw": 2}}


SITES = {
    "store and peak": _store,
    "minimum": lambda _: {"fleet": {"min_charge_kw": 4}},
    "v2g": lambda _: {"fleet": {"discharge_kw": 7}},
    "curve": lambda _: {"fleet": {"charge_curve": [[0.4, 1], [1, 0.1]], "reserve_soc": 0.3}},
    "zones": lambda _: {"fleet": {"zone": "a", "represents": 2}, "zones": {"import_limit_kw": 9}},
    "chargers": lambda _: {"site": {"chargers": 1}},
}


@pytest.mark.parametrize("name", SITES)
def test_a_replay_passes_its_audit_and_beats_no_bound(sites, name):
    keys, log = SITES[name](sites), announced(2)
    run = planned(site_with(sites, log, rolling=ARRIVED, **keys))
    best = planned(site_with(sites, log, **keys)).summary
    assert run.summary["charged_kWh"] > 0.5 * best["charged_kWh"]
    assert run.summary["objective"] > best["lower_bound"]
    assert run.summary["foresight_cost"] == pytest.approx(best["total_cost"])


def test_bays_and_tables_of_stays_change_nothing(sites, monkeypatch):
    scenario = site_with(sites, announced(3), rolling=ARRIVED)
    plain = planned(scenario).summary
    monkeypatch.setattr("fleet_assets.fleet.frames.FULL_TABLE_ROWS", 0)
    names = ["objective", "shortfall_kWh", "foresight_cost"]
    assert planned(scenario).summary[names].tolist() == pytest.approx(plain[names].tolist())


@pytest.mark.parametrize(
    "column", ["foresight_cost", "foresight_shortfall_kWh", "foresight_peak_import_kW"]
)
def test_the_audit_covers_each_figure_with_foresight(sites, column):
    run = lived(sites, arrival=[0, 3], departure=[4, 4], energy_kwh=10)
    solved = run.tables["solver_results"].assign(**{column: lambda it: it[column] + 1})
    assert column in [it.where for it in broken_rules(run, solver_results=solved).values()]


def test_what_cannot_be_replayed_is_refused(sites):
    with pytest.raises(ValidationError, match="replays a log of sessions"):
        sites.scenario(3, fleets={"vans": sites.cars([0, 5, 0])}, rolling=ARRIVED)
    with pytest.raises(ValidationError, match="would know its later sessions"):
        site_with(sites, announced(1), rolling=ARRIVED, policy={"name": "fcfs"}, **_store(sites))


def test_a_rule_is_said_to_need_no_foresight(sites):
    run = planned(site_with(sites, announced(1), rolling=ARRIVED, policy={"name": "fcfs"}))
    assert "A rule never looks ahead" in run.notes
    assert run.summary["foresight_cost"] == pytest.approx(run.summary["total_cost"])


def test_a_real_day_is_served_nearly_as_well_as_with_foresight():
    summary = plan_charging(
        sessions=shared("sessions/acn_caltech_march_2019.csv"),
        fleet={"charge_kw": 6.656, "charge_efficiency": 1},
        site={"pv_kw": 0, "import_limit_kw": 10},
        profiles={"tariff": {"price_per_kwh": 0.1}},
        horizon={"start": "2019-03-04", "slot_minutes": 5},
        policy="fastest",
        rolling=ARRIVED,
    ).summary
    # Published for the whole month: 58.72 % of the energy, against 59.17 %.
    lost_kwh = summary["shortfall_kWh"] - summary["foresight_shortfall_kWh"]
    assert -1e-6 < lost_kwh < 0.02 * summary["charged_kWh"]
