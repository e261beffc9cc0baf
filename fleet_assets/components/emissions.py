"""CO₂: what emits it, and its price as a part of the problem's prices."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fleet_assets.components.base import Component, Inputs
from fleet_assets.components.fleet import Vehicles
from fleet_assets.components.generator import Generator
from fleet_assets.problem import Emissions, Problem


def with_emissions(
    problem: Problem, components: Mapping[str, Component], inputs: Inputs, price_per_tonne: float
) -> Problem:
    """The problem with its `Emissions`, which come to

    Σ Δt · grid intensity · (imports + public charging)
    + Σ Δt · generator's factor · output + Σ combustion fleet's factor · distance
    """
    factors = {
        name: it.co2_g_per_kwh for name, it in components.items() if isinstance(it, Generator)
    }
    combustion = {
        name: it
        for name, it in components.items()
        if isinstance(it, Vehicles) and it.keys.kind == "combustion"
    }
    per_km = {name: it.keys.co2_g_per_km for name, it in combustion.items()}
    for key, each in (("co2_g_per_kwh", factors), ("co2_g_per_km", per_km)):
        for name in (name for name, factor in each.items() if factor is None):
            inputs.notes.add(f"The CO₂ of '{name}' is not counted. Set its {key}.")
    fixed_g = sum((per_km[n] or 0) * it.use(n, inputs)[0].sum() for n, it in combustion.items())
    fixed_kg = fixed_g / 1000
    problem = replace(
        problem,
        emissions=Emissions(
            np.nan_to_num(inputs.series.profile("co2_g_per_kWh")) / 1000,
            {name: (factor or 0) / 1000 for name, factor in factors.items()},
            fixed_kg,
            price_per_tonne / 1000,
        ),
    )

    co2_cost = problem.co2_cost_per_kwh
    flows = (
        replace(it, price_per_kwh=it.price_per_kwh + co2_cost(it.component, it.name))
        for it in problem.flows
    )
    for group in problem.fleets:
        public = (
            replace(it, price_per_kwh=it.price_per_kwh + co2_cost(group.name, it.name))
            for it in group.public
        )
        problem = problem.with_group(replace(group, public=tuple(public)))
    fixed_cost = problem.fixed_cost + problem.co2_price_per_kg * fixed_kg
    return replace(problem, flows=tuple(flows), fixed_cost=fixed_cost)
