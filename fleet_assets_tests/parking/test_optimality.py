"""Tiny random studies against enumeration."""

import numpy as np
import pytest

from fleet_assets_tests.parking.enumeration import HOURS, Car, Terms, best_operation, best_planning
from fleet_assets_tests.parking.studies import HEADER, lot

TRANSFORMER_KW = 40


def random_case(studies, seed):
    """Batteries are small, and the transformer tight, so that every kind of limit binds."""
    random = np.random.default_rng(seed)
    cars = []
    for name, hours in zip("abc", (3, 2, 1 + seed % 2), strict=True):
        arrival = int(random.integers(0, HOURS - hours + 1))
        battery = float(random.choice([12, 20, 40]))
        start, wanted = (round(battery * random.uniform(*r), 1) for r in ((0.2, 0.6), (0.1, 0.35)))
        kw = float(random.choice([6, 11, 22]))
        cars.append(Car(name, arrival, arrival + hours, battery, start, wanted, kw))
    terms = Terms(
        margins=random.uniform(0.2, 0.5, HOURS).round(2).tolist(),
        discharge_margin=float(random.choice([0.1, 0.3, 0.4])),
        spare_kw=random.integers(2, 30, HOURS).tolist(),
        transformer_kw=TRANSFORMER_KW,
    )
    keys = {
        "fleet.v2g": True,
        "fleet.charge_efficiency": terms.efficiency,
        "fleet.discharge_efficiency": terms.efficiency,
        "pricing.margins": studies.hourly("margins.csv", "margin", terms.margins),
        "pricing.discharge_margin_per_kwh": terms.discharge_margin,
    }
    connection = {
        "transformer_kw": TRANSFORMER_KW,
        "base_load": studies.hourly("load.csv", "kW", [TRANSFORMER_KW - s for s in terms.spare_kw]),
    }
    sessions = [
        f"{c.name},{c.arrival}:00,{c.departure}:00,"
        f"{c.battery},{c.start},{c.start + c.wanted},{c.kw}"
        for c in cars
    ]
    return cars, terms, keys, connection, (sessions, f"{HEADER},charge_kw")


@pytest.mark.parametrize(
    ("seed", "solver"), [*((seed, "highs") for seed in (0, 1, 2, 4)), (6, "gurobi")]
)
def test_operation_finds_the_enumerated_optimum(studies, seed, solver):
    cars, terms, keys, connection, sessions = random_case(studies, seed)
    delays = {"a": (0, 0.5), "b": (0.25, 0), "c": (0, 0.75)}
    rows = [f"{name},{60 * north},{60 * south}" for name, (north, south) in delays.items()]
    studies.project.write("travel.csv", "\n".join(["session_id,north,south", *rows]))
    keys |= lot("north", type1=1, type2=seed % 2, **connection) | lot(
        "south", type2=1, **connection
    )
    keys |= {"operation.travel": "travel.csv", "solver.name": solver}
    chargers = [(0, 7.2), (1, 24), *[(0, 24)] * (seed % 2)]

    summary = studies.solve(keys, *sessions).summary
    best = best_operation(cars, chargers, delays, terms)
    assert best > 0
    assert summary["net_revenue"] == pytest.approx(best, rel=1e-6)
    assert (summary["solver"], summary["status"]) == (solver, "optimal")
    assert summary["gap"] < 1e-5


@pytest.mark.parametrize(("seed", "routing"), [(5, True), (5, False), (6, True), (8, False)])
def test_planning_finds_the_enumerated_optimum(studies, seed, routing):
    cars, terms, keys, connection, sessions = random_case(studies, seed)
    planning = {"bays": 2, "roof_m2": 0, "grid_fee_per_month": 0, "routing": routing, **connection}
    keys |= {f"planning.{key}": value for key, value in planning.items()}
    for name, kw in (("slow", 5), ("fast", 20)):
        charger = {"power_kw": kw, "cost_per_kw": 100, "present_value_factor": 4}
        keys |= {f"chargers.{name}.{key}": value for key, value in charger.items()}

    summary = studies.solve(keys, *sessions).summary
    best = best_planning(cars, {5: 125, 20: 500}, 2, terms, routing=routing)
    assert best > 0
    assert summary["net_revenue"] == pytest.approx(best, rel=1e-6)


@pytest.mark.parametrize("seed", range(10, 14))
def test_the_first_bound_alone_lies_above_the_optimum(studies, seed):
    """With a wide gap, the bound is that of the relaxed model and its ceilings."""
    cars, terms, keys, connection, (sessions, header) = random_case(studies, seed)
    keys |= lot(type2=1, **connection) | {"solver.gap": 1}
    summary = studies.solve(keys, sessions[:1], header).summary
    best = best_operation(cars[:1], [(0, 24)], {"a": (0,)}, terms)
    assert summary["net_revenue"] - 1e-6 <= best <= summary["upper_bound"] + 1e-6
