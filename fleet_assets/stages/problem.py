"""From the input tables to the `Problem` that is solved."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from fleet_assets.components.base import Inputs, Part
from fleet_assets.components.emissions import with_emissions
from fleet_assets.components.zones import zone_parts
from fleet_assets.errors import InputError
from fleet_assets.evaluation.units import warn_of_units
from fleet_assets.fleet.ageing import cell_temperature_c
from fleet_assets.fleet.curves import note_lowered_curves
from fleet_assets.notes import Notes
from fleet_assets.problem import (
    ONE_KW,
    Demand,
    DemandCharge,
    Flow,
    Group,
    Problem,
    RollingWindows,
    Size,
    Zones,
)
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.scheduling.merit_order import supply_curve
from fleet_assets.scheduling.policies import apply_policies
from fleet_assets.settings.strategy import RollingSettings
from fleet_assets.stages.inputs import grid_of
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import DAY_S, YEAR_S, TimeGrid

_Kind = TypeVar("_Kind", bound=Part)


def build_problem(scenario: Scenario, tables: Frames, notes: Notes) -> Problem:
    """The site's one `Problem`. It raises for faults that show only where fleets and site meet."""
    grid, series = grid_of(scenario, tables), scenario.series(tables)
    inputs = Inputs(tables, series, grid, notes)
    parts = [
        part for name, each in scenario.components.items() for part in each.parts(name, inputs)
    ]
    own_meters = bool(scenario.zones and scenario.zones.metering == "own")
    parts += zone_parts(inputs, own_meters=own_meters)

    def all_of(kind: type[_Kind]) -> tuple[_Kind, ...]:
        return tuple(part for part in parts if isinstance(part, kind))

    sizes, air_c = _sizes(scenario, tables, grid), series.profile("temperature_C")
    is_for_years = scenario.sizing.typical_days or any(size.room for size in sizes.values())
    groups = []
    for group in sorted(all_of(Group), key=lambda it: it.kind != "fleet"):
        if group.ageing:
            # Or a missing temperature would show only after the solve.
            cell_temperature_c(group.ageing.settings, air_c)
            if group.bays and scenario.rolling:
                raise InputError(
                    "a rolling horizon cannot lower the capacity of each session in so long a log",
                    "Remove this section or [rolling], or shorten the horizon.",
                    place=f"[{scenario.section_of(group.name)}.ageing]",
                )
        group = group if sizes[group.name].room else group.grown_by(0)
        if scenario.sizing.typical_days:
            group = replace(group, day_slots=DAY_S // grid.slot_s)
        # What is built has to pay off over many horizons, and a battery can be filled only once.
        if is_for_years and group.gain_kwh[0] == 0 and not group.has_sessions:
            group = replace(group, gain_kwh=(0, 0))
        groups.append(group if scenario.rolling else replace(group, ageing=None))

    batteries = sum(group.fleet.shape[0] for group in groups)
    rolling = _windows(scenario.rolling, grid) if scenario.rolling else None
    problem = Problem(
        grid.slot_hours,
        series.weight,
        all_of(Flow),
        all_of(Demand),
        tuple(groups),
        sizes | {ONE_KW: Size("", 1)},
        demand_charge=next(iter(all_of(DemandCharge)), None),
        chargers=scenario.site.chargers,
        zones=next(iter(all_of(Zones)), None),
        budget=scenario.sizing.budget,
        fixed_cost=scenario.site.pv_lcoe * float(series.profile("PPV_kW") @ series.hours),
        unserved_price_per_kwh=scenario.site.unserved_price_per_kwh,
        rolling=rolling,
        parts=scenario.parts(batteries, rolling.prediction_slots if rolling else grid.slots),
        air_c=air_c,
    )
    warn_of_units(scenario, tables, problem.buy_price_per_kwh(), notes)
    note_lowered_curves(tables["fleet_vehicles"], notes)
    _check_sizing(problem)
    _note_overload(problem, grid, notes)
    _note_overloaded_zones(problem, tables, notes)
    _note_foresight(problem, notes)
    _note_peak_period(scenario, problem, grid, notes)
    if scenario.counts_co2:
        price = scenario.policy.co2_price_per_tonne
        problem = with_emissions(problem, scenario.components, inputs, price)
    return apply_policies(problem, notes)


def _sizes(scenario: Scenario, tables: Frames, grid: TimeGrid) -> dict[str, Size]:
    years = grid.duration_s / YEAR_S
    return {
        name: Size(
            each.kind,
            each.existing,
            each.room,
            each.capex_per_unit,
            years * each.yearly_cost_per_unit(scenario.economics),
        )
        for name, each in scenario.purchases(tables["fleet_vehicles"]).items()
    }


def _windows(rolling: RollingSettings, grid: TimeGrid) -> RollingWindows:
    slots = []
    for key in ("prediction_hours", "control_hours"):
        exact = getattr(rolling, key) / grid.slot_hours
        if round(exact) < 1 or abs(exact - round(exact)) > 1e-6:
            raise InputError(
                f"{getattr(rolling, key):g} hours are not a whole number of slots",
                f"Make it a multiple of {grid.slot_hours:g}.",
                place=f"rolling.{key}",
            )
        slots.append(round(exact))
    return RollingWindows(slots[0], slots[1], sees_arrivals=rolling.foresight == "full")


def _note_foresight(problem: Problem, notes: Notes) -> None:
    if problem.rolling is None or problem.rolling.sees_arrivals:
        return
    planned = [it.vehicles for it in problem.fleets if it.has_sessions and not it.policy.is_rule]
    if not planned:
        notes.add("A rule never looks ahead, so rolling.foresight has no effect on it.")
    for column, what in (("stated_departure_s", "departure"), ("stated_target_kWh", "energy")):
        notes.count(
            sum(int(it[column].isna().sum()) for it in planned),
            f"Sessions with no stated {what}, whose real one the controller knows on arrival",
        )


def _check_sizing(problem: Problem) -> None:
    """Refuse a reserve beside sizing. Only here is it known, as a table of vehicles can set it."""
    for group in problem.fleets:
        if group.fleet.reserve_kwh is not None and problem.open_sizes:
            cause = "a reserve comes before money, so it would decide what is built"
            raise InputError(cause, "Size the site in a scenario without it.", place="reserve_soc")


def _note_overload(problem: Problem, grid: TimeGrid, notes: Notes) -> None:
    """Note a base load that cannot be met, so that `check` shows it too."""
    if not problem.demands:
        return
    lacking_kw = np.max([-supply_curve(problem, it.bus).highest_kw for it in problem.demands], 0)
    lacking_kw += sum(problem.power_range_kw(group)[0] for group in problem.groups)
    if lacking_kw[worst := int(lacking_kw.argmax())] > 1e-9:
        notes.add(
            f"At {grid.boundary_labels()[worst]} the base load alone needs "
            f"{lacking_kw[worst]:,.6g} kW more than the site can supply. Add a source"
            + (", or raise site.import_limit_kw." if problem.rows("import") else ".")
        )


def _note_overloaded_zones(problem: Problem, tables: Frames, notes: Notes) -> None:
    if zones := problem.zones:
        is_over = zones.with_children(zones.load_kw - zones.pv_kw) > zones.import_limit_kw + 1e-6
        what = "Zones that their base load overloads with no charging at all"
        notes.count_named(tables["zones"]["zone"].iloc[np.flatnonzero(is_over.any(axis=1))], what)


def _note_peak_period(scenario: Scenario, problem: Problem, grid: TimeGrid, notes: Notes) -> None:
    if not ((charge := problem.demand_charge) and scenario.asks_about_years):
        return
    times = round(YEAR_S / grid.duration_s, 1)
    if scenario.site.peak_period == "horizon" and times != 1:
        notes.add(
            "site.peak_price_per_kw is due once a horizon, so sizing and the economics count it "
            f"{times:g} times a year. For a monthly or yearly price, set site.peak_period."
        )
    if charge.paid_kw.any() or not scenario.site.prorate_peak:
        notes.warn(
            "Sizing and the economics repeat this horizon's peak cost all year, which a paid "
            "peak or prorate_peak = false distorts. Take them from a scenario without these."
        )
