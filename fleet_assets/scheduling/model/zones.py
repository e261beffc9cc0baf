"""Zones in the program: a balance for each zone and slot, joined to its parent's by a link."""

from dataclasses import dataclass

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.problem import Problem, Role
from fleet_assets.scheduling.model.program import ProgramBuilder, values_at


@dataclass(frozen=True)
class ZoneRows:
    """Where the zones stand in the program."""

    balances: Ints
    """(Z+1, T) The row that a zone's loads enter. Where no limit can bind, it is the parent's."""
    sources: Ints
    """(Z, T) The row that its import comes from."""
    shares: dict[Role, Ints]
    """(Z, T) The columns that add up to each `zonal` flow."""
    sums: list[Ints]
    """(T,) The rows that add them up."""

    def shares_kw(self, x: Floats) -> dict[Role, Floats]:
        """(Z, T) Each zone's part in the `zonal` flows, from a solver's values."""
        return {role: values_at(columns, x) for role, columns in self.shares.items()}

    def limit_value_per_kw(self, duals: Floats) -> Floats:
        """(Z, T) The shadow price of each import limit: what power is worth more behind it."""
        return np.asarray(np.maximum(duals[self.balances[:-1]] - duals[self.sources], 0))


def define_zones(program: ProgramBuilder, problem: Problem, flows: Ints, site: Ints) -> ZoneRows:
    """`site` is the balance of the zones' bus, with all fixed loads and without `zonal` flows."""
    zones = problem.zones
    assert zones
    fixed_kw = zones.load_kw + problem.given_by_zone_kw()[:-1]
    least_kw, most_kw = problem.zone_range_kw()
    has_row = zones.can_bind(least_kw, most_kw) | zones.is_metered
    own = program.equate(to=np.where(has_row, 0, np.inf))
    balances = np.vstack([own, site])
    for level in zones.levels:
        balances[level] = np.where(has_row[level], own[level], balances[zones.parent[level]])
    program.shift(site, -fixed_kw.sum(axis=0))
    program.shift(balances[:-1], fixed_kw)

    # A little beyond the zone's reach, so that only a real limit binds.
    highest_kw = np.minimum(zones.import_limit_kw, np.maximum(most_kw, 0) + 1)
    lowest_kw = np.maximum(-zones.export_limit_kw, np.minimum(least_kw, 0) - 1)
    is_linked, sources = has_row & ~zones.is_metered, balances[zones.parent]
    link = program.variables("zone_net_import_kw", highest_kw * is_linked, lowest_kw * is_linked)
    program.extend(own, (1, link))
    program.extend(sources, (-1, link))

    limits_kw = {
        "output": zones.pv_kw,
        "unserved": np.maximum(zones.load_kw, 0),
        "import": highest_kw * zones.is_metered,
        "export": -lowest_kw * zones.is_metered,
    }
    shares, sums = {}, []
    for flow, columns in zip(problem.flows, flows, strict=True):
        if flow.zonal:
            sign = flow.to_buses[zones.bus]
            shares[flow.role] = program.variables(f"zone_{flow.role}_kw", limits_kw[flow.role])
            program.extend(balances[:-1], (sign, shares[flow.role]))
            summed = program.equate(
                (sign, columns), (-sign, shares[flow.role]), to=np.zeros(problem.slots)
            )
            sums.append(summed)
            if flow.role == "import":
                sources = np.where(zones.is_metered, summed, sources)
    return ZoneRows(balances, sources, shares, sums)
