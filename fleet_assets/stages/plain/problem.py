"""From the input tables of a plain site to a `Problem`."""

from math import inf

import numpy as np

from fleet_assets.errors import InputError
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.notes import Notes
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.policies import pose
from fleet_assets.scheduling.problem import Problem, Site
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import TimeGrid


def build_plain_problem(scenario: Scenario, tables: Frames, notes: Notes) -> Problem:
    grid, vehicles = grid_of(scenario, tables), tables["fleet_vehicles"]
    fleet = Fleet.from_tables(vehicles, tables["discharge_profile"], grid.slot_s)
    is_set = "shortfall_price" in scenario.fleet.model_fields_set
    shortfall_price = scenario.fleet.shortfall_price if is_set else None
    site = _site(scenario, tables, notes)
    problem = pose(fleet, site, grid.slot_hours, vehicles, scenario.policy, shortfall_price, notes)
    _check_for_unservable_load(problem, grid)
    return problem


def _site(scenario: Scenario, tables: Frames, notes: Notes) -> Site:
    profiles, settings = tables["input_profiles"], scenario.site
    buy_price = profiles["Price_EURkWh"].to_numpy()
    feed_in_price = profiles["feed_in_EURkWh"].to_numpy()
    notes.count(
        int((feed_in_price > buy_price).sum()),
        "Slots in which the feed-in price is above the buy price, and is capped to it",
    )
    return Site(
        pv_kw=profiles["PPV_kW"].to_numpy(),
        base_load_kw=profiles["base_load_kW"].to_numpy(),
        buy_price_per_kwh=buy_price,
        # Selling dearer than buying would pay for importing and exporting without end.
        sell_price_per_kwh=np.minimum(feed_in_price, buy_price),
        import_limit_kw=inf if settings.import_limit_kw is None else settings.import_limit_kw,
        export_limit_kw=inf if settings.export_limit_kw is None else settings.export_limit_kw,
        peak_price_per_kw=settings.peak_price_per_kw,
        pv_lcoe_per_kwh=settings.pv_lcoe,
    )


def _check_for_unservable_load(problem: Problem, grid: TimeGrid) -> None:
    site = problem.site
    needed_kw = site.base_load_kw - site.pv_kw - problem.fleet.discharge_limit_kw.sum(axis=0)
    worst = int(needed_kw.argmax())
    if needed_kw[worst] > site.import_limit_kw + 1e-9:
        raise InputError(
            f"at {grid.boundary_labels()[worst]} the base load alone needs "
            f"{needed_kw[worst]:,.6g} kW, and the limit is {site.import_limit_kw:,.6g} kW",
            f"Raise the limit to at least {np.ceil(needed_kw[worst]):.0f}, or lower the base load.",
            place="site.import_limit_kw",
        )
