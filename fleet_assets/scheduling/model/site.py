"""The site in the program: sizes, flows, ratings, the demand charge, and renewable-only uses."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.problem import Problem
from fleet_assets.scheduling.model.program import ABSENT, ProgramBuilder, Term
from fleet_assets.scheduling.model.zones import ZoneRows, define_zones

_WASTE = {"output": 0, "import": 1, "export": 0, "link": 1, "unserved": 1}
_RENEWABLE_WASTE = -0.01
"""Among equal costs, less is moved about, and PV is exported rather than curtailed."""


@dataclass(frozen=True)
class SiteRows:
    """The site's columns and rows. Arrays are (T,) unless they say otherwise."""

    added: dict[str, Ints]
    """One column for each open size."""
    flows: Ints
    """(F, T)"""
    balances: dict[str, Ints]
    """By bus. The free groups' power is still to be taken off these rows."""
    under_peak: Ints
    """The rows that keep the import under its period's peak; `ABSENT` with no demand charge."""
    zones: ZoneRows | None


def define_site(program: ProgramBuilder, problem: Problem) -> SiteRows:
    """Add all of a problem but its free groups, which have yet to join the balances."""

    def bill(columns: Ints, money: Floats | float) -> None:
        program.price(columns, problem.bill_weight * money)
        program.price(columns, money, "bill")

    sizes, hours = problem.sizes, problem.weight * problem.slot_hours
    added = {
        name: program.variables(f"{name}_added", sizes[name].room) for name in problem.open_sizes
    }
    for name, column in added.items():
        bill(column, sizes[name].cost_per_unit)
    if added and problem.budget is not None:
        capex = ((sizes[name].capex_per_unit, column) for name, column in added.items())
        program.constrain(*capex, upper=problem.budget)

    flows = _define_flows(program, problem, added)
    balances = {bus: program.equate(to=problem.fixed_load_kw(bus)) for bus in problem.buses}
    for flow, columns in zip(problem.flows, flows, strict=True):
        for bus, coefficient in () if flow.zonal else flow.to_buses.items():
            program.extend(balances[bus], (coefficient, columns))
        bill(columns, hours * flow.price_per_kwh)
        if flow.role == "unserved":
            program.price(columns, hours * problem.unserved_penalty_per_kwh)
        is_harvest = flow.role == "output" and flow.renewable
        program.price(columns, _RENEWABLE_WASTE if is_harvest else _WASTE[flow.role], "waste")

    under_peak = np.full(problem.slots, ABSENT)
    if charge := problem.demand_charge:
        imports, (periods, index) = problem.rows("import"), np.unique_inverse(charge.period)
        most_kw = sum(problem.flows[row].limit_kw.max() for row in imports) + 1
        new_peaks = program.variables("new_peak_kw", np.full(len(periods), most_kw))
        bill(new_peaks, charge.price_per_kw[periods])
        under_peak = program.constrain(
            (1, flows[imports]), (-1, new_peaks[index]), upper=charge.paid_kw[charge.period]
        )
    program.constant += problem.bill_weight * problem.fixed_cost
    zones = None
    if problem.zones:
        zones = define_zones(program, problem, flows, balances[problem.zones.bus])
    return SiteRows(added, flows, balances, under_peak, zones)


def define_renewable_only(
    program: ProgramBuilder, problem: Problem, flows: Ints, stored: list[tuple[str, Term]]
) -> None:
    """Markets and stores that take renewable power alone get no more of it than there is.

    `stored` is what such stores feed into their bus. A link passes it on at its own efficiency.
    """
    given = [it for it in problem.groups if it.renewable and it.given]
    if not (stored or given or any(problem.flows[row].renewable for row in problem.rows("export"))):
        return
    spare = {}
    for bus in problem.buses:
        taken_kw = [it.given.net_kw for it in given if it.given and it.bus == bus]
        spare[bus] = program.constrain(lower=sum(taken_kw, np.zeros(problem.slots)))
    for bus, term in stored:
        program.extend(spare[bus], term)
    for flow, columns in zip(problem.flows, flows, strict=True):
        renewable = columns
        if flow.role == "link":
            most_kw = np.minimum(flow.limit_kw, problem.rating_kw(flow, largest=True)) + 1
            renewable = program.variables(f"{flow.component}_{flow.name}_renewable_kw", most_kw)
            program.constrain((1, renewable), (-1, columns), upper=np.zeros(problem.slots))
        if flow.role == "link" or flow.renewable:
            for bus, coefficient in flow.to_buses.items():
                program.extend(spare[bus], (coefficient, renewable))


def _define_flows(program: ProgramBuilder, problem: Problem, added: Mapping[str, Ints]) -> Ints:
    """A rating is a bound, unless it is open or several flows share it."""
    flows = np.full((len(problem.flows), problem.slots), ABSENT)
    for rows in problem.shared_ratings():
        first = problem.flows[rows[0]]
        largest_kw = problem.rating_kw(first, largest=True)
        needs_row = first.size in added or len(rows) > 1
        for row in rows:
            flow = problem.flows[row]
            # Beside a row, the bound lies a little further out, so that the row alone binds.
            most_kw = np.minimum(flow.limit_kw, largest_kw + needs_row * (largest_kw > 0))
            flows[row] = program.variables(f"{flow.component}_{flow.name}_flow_kw", most_kw)
        if needs_row:
            rating_kw = np.where(largest_kw > 0, problem.rating_kw(first), np.inf)
            rating = program.constrain((1, flows[rows]), upper=rating_kw)
            if first.size and first.size in added:
                per_size = 1 if first.per_size is None else first.per_size
                program.extend(rating, (-per_size, added[first.size]))
    return flows
