"""Picks a solver for a problem, and a second one if the first declines or proves nothing."""

import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from dataclasses import replace
from typing import Any

import numpy as np

from fleet_assets.errors import SolveError
from fleet_assets.notes import Notes
from fleet_assets.problem import Problem
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.model.gurobi import general_solver, note_licence
from fleet_assets.scheduling.model.highs import solve_with_highs
from fleet_assets.scheduling.model.whole import define_model
from fleet_assets.scheduling.presolve import EnergyDuals, presolved
from fleet_assets.scheduling.settlement import explaining_endless_sizes, settle

log = logging.getLogger(__name__)

Solver = Callable[[Problem], Dispatch]
part_mapper = ContextVar[Callable[..., Iterator[Any]]]("part_mapper", default=map)
"""Runs the parts of a large fleet, as `map` does in turn. A cluster puts its own in."""

_QUICK_SLOTS = 100
"""Up to here, a day of quarter-hours, the fleet solver is quick for any fleet."""
_FEW_VEHICLES, _FEW_CELLS = 3, 50_000
_SIMPLEX_CELLS = 5000
"""Vehicles × slots at a charger, up to which HiGHS is done before the fleet solver."""
_MOST_SESSION_CELLS = 250_000
"""Sessions × slots of their stays, for a general solver. Clarabel takes 1 GB for each 100,000."""
_MOST_GENERAL_CELLS = 3_000_000
"""Vehicles × slots at which a general solver would take hours, and 9 GB."""


def solve(problem: Problem, solver: str, notes: Notes) -> Dispatch:
    """The optimum if flows may run both ways at any power, with its bound; or a `SolveError`."""
    if solver not in ("auto", "fleet"):
        return _solve_general(problem, solver, notes)
    if not (reason := why_not_fleet_solver(problem, is_named=solver == "fleet")):
        # numba takes a while to load, so a run pays for it only here.
        from fleet_assets.scheduling.interior.method import UncertifiedError, solve_fleet
        from fleet_assets.scheduling.interior.parts import solve_in_parts

        try:
            if problem.parts > 1:
                notes.add(
                    f"The fleet is solved in {problem.parts} parts, so the schedule may be above "
                    "the optimum by the stated gap. solver.parts = 1 solves it at once."
                )
                return solve_in_parts(problem, part_mapper.get())
            return solve_fleet(problem)
        except UncertifiedError as error:
            if problem.steered_cells > _MOST_GENERAL_CELLS:
                raise SolveError(
                    f"The fleet solver has no answer, since {error}, and the problem is too large "
                    "for a general solver. Plan fewer vehicles or days, and please report this."
                ) from None
            reason = str(error)
            log.warning("A general solver takes over, since %s.", reason)
    dispatch = _solve_general(problem, "auto", notes)
    notes.add(f"The solver is {dispatch.solver} and not the fleet solver, since {reason}.")
    return dispatch


def solve_small(problem: Problem) -> Dispatch:
    """As `solve`, where milliseconds count: for the many windows of a replay."""
    plugged = sum(np.count_nonzero(it.fleet.charge_limit_kw) for it in problem.steered_groups)
    is_small = plugged <= _SIMPLEX_CELLS and not problem.is_quadratic
    return solve(problem, "highs" if is_small else "fleet", Notes())


def why_not_fleet_solver(problem: Problem, *, is_named: bool) -> str:
    """Empty if the fleet solver takes the problem. `is_named`: even where it is the slower."""
    groups = problem.steered_groups
    if not (batteries := sum(group.fleet.shape[0] for group in groups)):
        return "there is no vehicle to plan"
    if sized := [group.name for group in groups if group.existing_kwh is not None]:
        return f"that does not size the batteries of a fleet, here '{sized[0]}'"
    if any(group.fleet.taper for group in groups):
        return "that does not follow a charge_curve"
    if any(group.renewable for group in groups):
        return "that does not flatten the load with a renewable_only store"
    if is_named:
        return ""
    if _has_mostly_empty_bays(problem):
        return "that is the slower for a log whose chargers are free most of the time"
    if _has_fleet_limit_among_zones(problem) and problem.steered_cells <= _MOST_GENERAL_CELLS:
        return "that is the slower for a limit on the fleet's summed power among zones"
    # A tile takes as long for one vehicle as for sixteen. HiGHS's time grows with about (V·T)².
    is_small = batteries <= _FEW_VEHICLES or batteries * problem.slots <= _FEW_CELLS
    if is_small and problem.slots > max(_QUICK_SLOTS, 3 * batteries**2):
        return f"that is the slower for so few vehicles ({batteries}) over so long a horizon"
    return ""


def _has_mostly_empty_bays(problem: Problem) -> bool:
    """The fleet solver works through empty slots too, whereas a general one leaves them out.

    That gains little beside a store or an open size, which ties all of the log's days together.
    """
    bays = [group.bays for group in problem.free_groups if group.bays]
    if problem.open_sizes or len(bays) < len(problem.free_groups):
        return False
    taken = sum(len(it.cells[0]) for it in bays)
    return taken <= min(problem.steered_cells / 3, _MOST_SESSION_CELLS)


def _has_fleet_limit_among_zones(problem: Problem) -> bool:
    """A kW then enters three rows, and the fleet solver's preconditioner can join only two."""
    zones, groups = problem.zones, problem.steered_groups
    is_limited = any(it.zone is not None and problem.range_can_bind(it) for it in groups)
    return bool(zones and is_limited and (zones.own_meters or problem.zones_can_bind))


def _solve_general(problem: Problem, name: str, notes: Notes) -> Dispatch:
    solver = general_solver(name, is_quadratic=problem.is_quadratic)
    dispatch = presolved(problem, lambda lean: _optimum(problem, lean, solver))
    note_licence(solver, notes)
    return dispatch


def _optimum(problem: Problem, lean: Problem, solver: str) -> tuple[Dispatch, EnergyDuals]:
    """The bound is that solver's optimum, to its tolerances."""
    model = define_model(lean)
    with explaining_endless_sizes(problem):
        if solver == "highs":
            # Where a few variables stand in every slot, the simplex method crawls.
            method = "ipm" if problem.open_sizes and not problem.is_quadratic else "choose"
            # Vehicles can choose between equal costs too, where stores and converters lose energy.
            can_waste = bool(problem.rows("link")) or len(problem.fleets) < len(problem.groups)
            break_ties = can_waste and not problem.is_quadratic
            optimum = solve_with_highs(model.program, break_ties=break_ties, solver=method)
        else:
            from fleet_assets.scheduling.model.backends import solve_with_cvxpy  # slow to load

            optimum = solve_with_cvxpy(model.program, solver)
    dispatch = settle(problem, model.schedules(optimum.x), model.sizes(optimum.x))
    dispatch = replace(dispatch, solver=solver, lower_bound=optimum.value)
    worth_per_kwh = {name: optimum.duals[it.balance] for name, it in model.batteries.items()}
    return model.with_shadow_prices(dispatch, optimum.duals), worth_per_kwh
