"""Keeps `min_charge_kw` in a site: chooses when each charger is on, then solves the rest again."""

from contextlib import suppress
from dataclasses import replace
from functools import partial

from fleet_assets.arrays import Flags
from fleet_assets.errors import SolveError
from fleet_assets.notes import Notes
from fleet_assets.scheduling.network.dispatch import Dispatch, Outcome, is_no_worse, outcome_of
from fleet_assets.scheduling.network.optimum import Optimiser
from fleet_assets.scheduling.network.parts import Demand, Group, GroupPlan, Network
from fleet_assets.scheduling.network.room import stand_in
from fleet_assets.scheduling.network.windows import group_in, joined, network_in, plan_in
from fleet_assets.scheduling.problem import Problem, Terms
from fleet_assets.scheduling.setpoints import make_followable
from fleet_assets.scheduling.solution import Solution

Switches = dict[str, tuple[Flags, Flags]]
"""For some groups, (V, T) each: where they charge, and where they discharge."""


def without_trickles(network: Network, ideal: Dispatch, optimiser: Optimiser) -> Dispatch:
    """`ideal` with no set-point under a minimum. Its bound and its duals stay."""
    limited = [g for g in network.groups if g.given is None and g.fleet.min_charge_kw.any()]
    if not any(ideal.plans[g.name].schedule.trickles(g.fleet.min_charge_kw).any() for g in limited):
        return ideal

    def searched() -> Switches:
        from fleet_assets.scheduling.model.network.switches import search_switches

        return search_switches(network, optimiser.solver)

    by_vehicle = partial(_by_vehicle, network, ideal, limited)
    found, unavoidable = list[Outcome](), outcome_of(network, ideal).penalty
    # The first is quick and mostly enough. The search is thorough, and the last always feasible.
    for choose in (partial(by_vehicle, hopeful=True), searched, partial(by_vehicle, hopeful=False)):
        with suppress(SolveError):
            solved = replace(optimiser, wants_bound=False)(_bound(network, choose()))
            found.append(outcome_of(network, solved))
            if is_no_worse(found[-1].penalty, unavoidable):
                break
    if not found:
        raise SolveError(
            "No set-points were found that keep both min_charge_kw and the site's limits. "
            "Lower min_charge_kw, or raise the limits."
        )
    best = min(found, key=lambda outcome: outcome.objective).dispatch
    return replace(ideal, flow_kw=best.flow_kw, plans=best.plans, added=best.added)


def _bound(network: Network, switches: Switches) -> Network:
    """Each set-point closed, or bound to the minimum."""
    for group in network.groups:
        if group.name in switches:
            (charges, discharges), fleet = switches[group.name], group.fleet
            least_kw = (
                fleet.min_charge_kw[:, None] * charges,
                fleet.min_charge_kw[:, None] * discharges,
            )
            fleet = replace(
                fleet,
                charge_limit_kw=fleet.charge_limit_kw * charges,
                discharge_limit_kw=fleet.discharge_limit_kw * discharges,
            )
            network = network.with_group(replace(group, fleet=fleet, least_kw=least_kw))
    return network


def _by_vehicle(
    network: Network, ideal: Dispatch, limited: list[Group], *, hopeful: bool
) -> Switches:
    """Plans the vehicles again one at a time, as on a plain site.

    A `hopeful` choice counts on larger sizes and on the stores' full power, and may prove
    infeasible. The other one takes only what is spare beside the ideal dispatch.
    """
    built = network.built(ideal.added)
    board = replace(
        built,
        groups=tuple(replace(group, given=ideal.plans[group.name]) for group in built.groups),
        sizes={
            name: replace(size, room=max(network.sizes[name].room - ideal.added.get(name, 0), 0))
            for name, size in built.sizes.items()
        }
        if hopeful
        else built.sizes,
    )
    switches = {}
    for group in limited:
        own = next(replace(each, given=None) for each in board.groups if each.name == group.name)
        plan = _day_by_day(board.with_group(own), own, ideal.plans[group.name], hopeful=hopeful)
        board = board.with_group(replace(own, given=plan))
        switches[group.name] = plan.schedule.charge_kw > 0, plan.schedule.discharge_kw > 0
    return switches


def _day_by_day(board: Network, group: Group, ideal: GroupPlan, *, hopeful: bool) -> GroupPlan:
    """A typical day has to make up for its own driving, so each is planned as if it repeated."""
    if board.day_slots is None:
        return _valid_plan(board, group, ideal, hopeful=hopeful)
    plans = []
    for first in range(0, board.slots, board.day_slots):
        day = slice(first, first + board.day_slots)
        cut = {
            g.name: group_in(g, day, g.fleet.start_kwh, g.fleet.target_kwh) for g in board.groups
        }
        site = network_in(board, day, [*cut.values()])
        plans.append(_valid_plan(site, cut[group.name], plan_in(ideal, day), hopeful=hopeful))
    return joined(plans)


def _valid_plan(board: Network, group: Group, ideal: GroupPlan, *, hopeful: bool) -> GroupPlan:
    site = stand_in(board, group)
    if hopeful:
        spare = tuple(
            Demand(g.name, g.bus, -g.fleet.discharge_limit_kw[0] - g.given.schedule.fleet_kw)
            for g in board.groups
            if g.kind == "storage" and g.given
        )
        helped = stand_in(replace(board, demands=board.demands + spare), group)
        site = replace(site, fleet_max_kw=helped.fleet_max_kw)
    bought_kwh = sum(
        place.efficiency[:, None] * power_kw * board.slot_hours
        for place, power_kw in zip(group.roadside, ideal.roadside_kw, strict=True)
    )
    fleet = replace(group.fleet, consumed_kwh=group.fleet.consumed_kwh - bought_kwh)
    terms = Terms(
        group.shortfall_price_per_kwh,
        charge_price_per_kwh=group.charge_price_per_kwh[None],
        discharge_price_per_kwh=group.discharge_price_per_kwh[None],
    )
    problem = Problem(fleet, site, board.slot_hours, terms)
    solution = Solution(ideal.schedule, solver="", status="optimal")
    # With one direction a slot already, it has no reason to solve again.
    moved = make_followable(problem, solution, lambda _: solution, Notes())
    return replace(ideal, schedule=moved.schedule)
