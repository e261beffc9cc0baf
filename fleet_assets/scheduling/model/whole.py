"""A whole `Problem` as one program: the site and its groups, joined at their buses."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.fleet.batteries import zero_if_tiny
from fleet_assets.problem import Added, Group, Problem, Schedule
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.model.batteries import Batteries, Growth
from fleet_assets.scheduling.model.groups import define_group
from fleet_assets.scheduling.model.program import Program, ProgramBuilder, Term, values_at
from fleet_assets.scheduling.model.site import SiteRows, define_renewable_only, define_site

_AT_LIMIT_KW = 1e-6


@dataclass(frozen=True)
class Model:
    """A problem's program, and where its parts stand in it."""

    problem: Problem
    builder: ProgramBuilder
    site: SiteRows
    batteries: dict[str, Batteries]
    added: dict[str, Ints]
    """As the site's, but with a (V,) column for each battery where they are sized one by one."""
    drawn_from: dict[str, Ints]
    """For each free group, the rows that its net power is taken off: (T,), or (V, T) in zones."""

    @cached_property
    def program(self) -> Program:
        return self.builder.finished()

    @property
    def balances(self) -> Ints:
        """The rows of all buses and zones."""
        zones = self.site.zones
        rows = [*self.site.balances.values(), *((zones.balances, *zones.sums) if zones else ())]
        return np.unique(np.concatenate(rows, axis=None))

    def schedules(self, x: Floats) -> dict[str, Schedule]:
        """The free groups' schedules in a solver's values."""
        return {name: columns.schedule(x) for name, columns in self.batteries.items()}

    def sizes(self, x: Floats) -> Added:
        """What a solver's values add to the open sizes."""
        return {name: zero_if_tiny(x[columns])[()] for name, columns in self.added.items()}

    def with_shadow_prices(self, dispatch: Dispatch, duals: Floats) -> Dispatch:
        """An optimal dispatch, with what the rows' duals say of one more kWh and one more kW."""
        problem, site = self.problem, self.site
        hours, value_per_kw = problem.weight * problem.slot_hours, np.zeros(problem.slots)
        for row in problem.rows("import"):
            flow = problem.flows[row]
            gain = sum(kw * duals[site.balances[bus]] for bus, kw in flow.to_buses.items())
            gain += values_at(site.under_peak, duals)
            gain -= problem.bill_weight * hours * flow.price_per_kwh
            is_held = dispatch.total_kw("import") > dispatch.built.rating_kw(flow) - _AT_LIMIT_KW
            is_held &= dispatch.flow_kw[row] < flow.limit_kw - _AT_LIMIT_KW
            value_per_kw = np.maximum(value_per_kw, gain * is_held)
        return replace(
            dispatch,
            marginal_price_per_kwh={bus: duals[at] / hours for bus, at in site.balances.items()},
            import_limit_value_per_kw=value_per_kw / problem.weight,
            zone_limit_value_per_kw=site.zones.limit_value_per_kw(duals) / problem.weight
            if site.zones
            else None,
        )


def define_model(problem: Problem, left_out: Collection[str] = ()) -> Model:
    """The program whose optimum is the problem's, if flows may run both ways at any power.

    The groups in `left_out` get their rows in `drawn_from`, but no variables.
    """
    program = ProgramBuilder()
    site = define_site(program, problem)
    drawn_from = _define_connections(program, problem, site)
    batteries, renewable = dict[str, Batteries](), list[tuple[str, Term]]()
    added = dict(site.added)
    for group in problem.groups:
        if group.given:
            program.constant += group.objective(group.given, problem.slot_hours)
        elif group.name not in left_out:
            growth = _define_growth(program, problem, group, added)
            batteries[group.name] = own = define_group(program, group, problem.slot_hours, growth)
            fed_in = ((-1, own.charge), (1, own.discharge))
            program.extend(drawn_from[group.name], *fed_in)
            renewable += [(group.bus, term) for term in fed_in if group.renewable]
            hours = problem.weight * problem.slot_hours
            program.price(own.charge, hours * group.charge_cost_per_kwh, "bill")
            program.price(own.discharge, hours * group.discharge_cost_per_kwh, "bill")
            program.price(own.discharge, 1, "waste")
    define_renewable_only(program, problem, site.flows, renewable)
    return Model(problem, program, site, batteries, added, drawn_from)


def _define_connections(
    program: ProgramBuilder, problem: Problem, site: SiteRows
) -> dict[str, Ints]:
    """A group draws straight from its bus, unless a limit or flattening needs its net power."""
    drawn_from, flattened, slots = {}, list[tuple[Ints, Ints]](), np.arange(problem.slots)
    load_kw = problem.residual_load_kw() + sum(it.given.net_kw for it in problem.groups if it.given)
    least_load_kw = most_load_kw = load_kw
    for group in problem.free_groups:
        rows = site.balances[group.bus]
        if site.zones and group.zone is not None:
            in_zones = site.zones.balances[group.zone, slots]
            rows = rows if (in_zones == rows).all() else in_zones
        if problem.flatten_weight or problem.range_can_bind(group):
            least_kw, most_kw = problem.power_range_kw(group)
            # A little beyond the batteries' reach, so that only a real limit binds.
            least_kw = np.maximum(group.lowest_kw, least_kw - 1)
            most_kw = np.minimum(group.highest_kw, most_kw + 1)
            rows, slot, net = _define_net_power(program, group, rows, least_kw, most_kw)
            flattened.append((slot, net))
            least_load_kw, most_load_kw = least_load_kw + least_kw, most_load_kw + most_kw
        drawn_from[group.name] = rows
    if flattened and problem.flatten_weight:
        load = program.variables("flattened_kw", most_load_kw + 1, least_load_kw - 1)
        summed = program.equate((1, load), to=load_kw)
        for slot, net in flattened:
            program.extend(summed[slot], (-1, net))
        program.price(load, 2 * problem.flatten_weight * problem.slot_hours, "curvature")
    else:
        program.constant += problem.flatten_weight * problem.slot_hours * np.square(load_kw).sum()
    return drawn_from


def _define_net_power(
    program: ProgramBuilder, group: Group, rows: Ints, least_kw: Floats, most_kw: Floats
) -> tuple[Ints, Ints, Ints]:
    """A variable for what the group takes off each of `rows`. A slot's sum is within the range.

    Returns the rows that the group draws from in their place, and the variables' slots and columns.
    """
    used, first, place = np.unique(rows, return_index=True, return_inverse=True)
    slot = first % len(most_kw)
    if rows.ndim == 1:
        net = program.variables(f"{group.name}_net_kw", most_kw, least_kw)
    else:
        limits_kw = group.fleet.charge_limit_kw, group.fleet.discharge_limit_kw
        drawn_kw, fed_kw = (np.bincount(place.ravel(), kw.ravel()) + 1 for kw in limits_kw)
        net = program.variables(f"{group.name}_net_kw", drawn_kw, -fed_kw)
        limits = program.constrain(lower=group.lowest_kw + 0 * most_kw, upper=group.highest_kw)
        program.extend(limits[slot], (1, net))
    program.extend(used, (-1, net))
    return program.equate((1, net), to=np.zeros(len(net)))[place], slot, net


def _define_growth(
    program: ProgramBuilder, problem: Problem, group: Group, added: dict[str, Ints]
) -> Growth | None:
    """A group that is sized one by one gets those columns in `added`, in place of their mean."""
    if group.existing_kwh is None:
        return None
    count, room = len(group.existing_kwh), problem.sizes[group.name].room
    if group.sizes_each:
        each = program.variables(f"{group.name}_each_added", np.full(count, room))
        program.equate((1, each), (-count, added[group.name]), to=0)
        added[group.name] = each
    per_added = group.represents / group.fleet.capacity_kwh[:, None]
    existing = group.existing_kwh[:, None] * per_added
    columns = np.broadcast_to(added[group.name], count)[:, None]
    return Growth(columns, existing, per_added, existing + room * per_added, group.power_grows)
