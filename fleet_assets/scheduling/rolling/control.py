"""Plans a window at a time, and carries energies, peaks and ageing from each into the next."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from math import inf
from statistics import mode

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.problem import Group, Problem, Schedule
from fleet_assets.progress import working
from fleet_assets.scheduling.dispatch import Dispatch
from fleet_assets.scheduling.rolling.derating import Derating, derate_capacity
from fleet_assets.scheduling.rolling.sessions import SessionState
from fleet_assets.scheduling.rolling.terminal import (
    Outlook,
    plan_with_terminal_value,
    with_terminal_value,
)
from fleet_assets.scheduling.rolling.windows import group_during, problem_during
from fleet_assets.scheduling.rules import idle
from fleet_assets.scheduling.rules.goals import reserves_kwh

_SCALED_BY_WINDOW = "balanced", "user_friendly"
"""Policies whose weights follow the prices of the whole window."""


class _GroupState:
    """What a group carries from one window to the next: its levels, and its ageing."""

    def __init__(self, group: Group, problem: Problem) -> None:
        self._group, self._slot_hours = group, problem.slot_hours
        self._done: list[Schedule] = []
        self._reserves_kwh = self._reserves()
        # A schedule that is given has had its ageing already.
        self._derating = Derating(replace(group, ageing=None) if group.given else group, problem)

    @property
    def group(self) -> Group:
        return self._aged(self._group, self._derating.ceiling_kwh)

    @property
    def schedule(self) -> Schedule:
        return Schedule.joined(self._done)

    def in_window(self, seen: slice) -> Group:
        """The group in these slots, starting where the last window left it."""
        start_kwh = self._group.fleet.start_kwh
        if self._done:
            start_kwh = self._done[-1].soc_kwh[:, -1]
        self._derating.lower(seen, start_kwh)
        group, slots = self._group, self._group.fleet.shape[1]
        derated = replace(group, fleet=replace(group.fleet, ceiling_kwh=self._derating.ceiling_kwh))
        cut = group_during(derated, seen, start_kwh, self._reserves_kwh[:, seen.stop])
        if self._done or seen.stop < slots:
            cut = replace(cut, gain_kwh=(cut.gain_kwh[0], inf))
        if group.returns_to_start and seen.stop == slots:
            # As near to the start as driving can still bring it.
            nearest_kwh = np.maximum(group.fleet.start_kwh, idle(cut.fleet, 1).soc_kwh[:, -1])
            ceiling_kwh = np.array(cut.fleet.ceiling_kwh)
            ceiling_kwh[:, -1] = np.fmin(ceiling_kwh[:, -1], nearest_kwh)
            cut = replace(cut, fleet=replace(cut.fleet, ceiling_kwh=ceiling_kwh))
        return self._aged(cut, cut.fleet.ceiling_kwh)

    def outlook(self, stop: int) -> Outlook | None:
        """From the boundary `stop` on. None where something else holds the window's end."""
        group, fleet = self._group, self._group.fleet
        if group.given or group.has_sessions or fleet.cyclic.any() or stop == fleet.shape[1]:
            return None
        start_kwh, target_kwh = fleet.start_kwh, fleet.target_kwh
        reference_kwh = (
            start_kwh + (target_kwh > 0) * (target_kwh - start_kwh) * stop / fleet.shape[1]
        )
        end_kwh = np.maximum(target_kwh, fleet.floor_kwh[:, -1])
        lost_share = fleet.shape[1] - stop - fleet.retention[:, stop:].sum(axis=1)
        needed_kwh = fleet.consumed_kwh[:, stop:].sum(axis=1) + lost_share * end_kwh
        fed_kwh = fleet.discharge_limit_kw[:, stop:].sum(axis=1) * self._slot_hours
        return Outlook(reference_kwh, needed_kwh, end_kwh + needed_kwh + fed_kwh)

    def carry_out(self, first: int, schedule: Schedule) -> None:
        """Take `schedule` as done, from the slot `first` on."""
        fleet = self._group.fleet
        if fleet.cyclic.any():
            # The first window has chosen the start. From here on, it is the target for the end.
            start_kwh = schedule.soc_kwh[:, 0]
            target_kwh = np.where(fleet.cyclic, start_kwh, fleet.target_kwh)
            fleet = replace(fleet, start_kwh=start_kwh, target_kwh=target_kwh)
            self._group = replace(self._group, fleet=fleet)
            self._reserves_kwh = self._reserves()
        self._done.append(schedule)
        self._derating.age(first, schedule.soc_kwh)

    @staticmethod
    def _aged(group: Group, ceiling_kwh: Floats) -> Group:
        """Only lost capacity excuses a target. One that was always out of reach is missed."""
        if not group.ageing:
            return group
        return replace(group, fleet=derate_capacity(group.fleet, ceiling_kwh))

    def _reserves(self) -> Floats:
        if self._group.given is not None:
            return np.zeros(self._group.fleet.floor_kwh.shape)
        return reserves_kwh(self._group.fleet, self._slot_hours)


def _states(problem: Problem) -> dict[str, _GroupState | SessionState]:
    def state(group: Group) -> _GroupState | SessionState:
        replays = problem.rolling and not problem.rolling.sees_arrivals and group.has_sessions
        by_session = (group.bays or replays) and not group.given
        return (SessionState if by_session else _GroupState)(group, problem)

    return {group.name: state(group) for group in problem.groups}


def _window(
    site: Problem, states: Mapping[str, _GroupState | SessionState], first: int
) -> tuple[Problem, dict[str, Outlook]]:
    """The problem of the window from the slot `first`, and what is known of the time after it."""
    assert site.rolling
    seen = slice(first, min(first + site.rolling.prediction_slots, site.slots))
    ends = [it.observe(seen) for it in states.values() if isinstance(it, SessionState)]
    is_tied = len(ends) < len(states) or site.demand_charge or site.policy in _SCALED_BY_WINDOW
    if not (is_tied or site.rolling.sees_arrivals) and first < max(ends) < seen.stop:
        # What comes after the last departure has no bearing on the plan.
        seen = slice(first, max(ends))
    whole = {name: it for name, it in states.items() if isinstance(it, _GroupState)}
    known = {name: it.outlook(seen.stop) for name, it in whole.items()}
    groups = [group for state in states.values() if (group := state.in_window(seen))]
    return problem_during(site, seen, groups), {name: it for name, it in known.items() if it}


def first_window(problem: Problem) -> Problem:
    """The problem that `roll` solves first."""
    return with_terminal_value(*_window(problem, _states(problem), 0))


def roll(problem: Problem, plan_window: Callable[[Problem], Dispatch], label: str) -> Dispatch:
    """The windows' plans, joined. Its problem has the batteries as they have aged.

    Each is carried out for the control period, or until a session does what it did not expect.
    """
    assert problem.rolling
    states, first = _states(problem), 0
    sessions = {name: it for name, it in states.items() if isinstance(it, SessionState)}
    # Later windows solve the first one's problem again, unless ageing or another policy changes it.
    is_steady = all(it.policy.name == "cost" and not it.ageing for it in problem.free_groups)
    so_far, flows_kw, zonal_kw, solvers, bound = problem, [], [], list[str](), None
    of_all = f" of {-(-problem.slots // problem.rolling.control_slots):,}"
    with working(label, problem.slots) as task:
        while first < problem.slots:
            task.update(
                first, f"window {len(solvers) + 1:,}" + of_all * problem.rolling.sees_arrivals
            )
            window, outlooks = _window(so_far, states, first)
            hours_after = (problem.slots - first - window.slots) * problem.slot_hours
            dispatch = plan_with_terminal_value(window, outlooks, hours_after, plan_window)
            if window.slots == problem.slots and is_steady and problem.rolling.sees_arrivals:
                bound = dispatch.lower_bound

            plans = dispatch.schedules
            holds = [state.valid_slots(first, plans.get(name)) for name, state in sessions.items()]
            kept = slice(0, int(min(problem.rolling.control_slots, window.slots, *holds)))
            solvers.append(dispatch.solver)
            flows_kw.append(dispatch.flow_kw[:, kept])
            zonal_kw.append({role: kw[:, kept] for role, kw in dispatch.zonal_kw.items()})
            for name, schedule in plans.items():
                states[name].carry_out(first, schedule.during(kept))
            if (charge := so_far.demand_charge) and window.demand_charge:
                paid_kw = window.demand_charge.peak_kw(dispatch.total_kw("import")[kept])
                so_far = replace(so_far, demand_charge=replace(charge, paid_kw=paid_kw))
            first += kept.stop

    return Dispatch(
        replace(problem, groups=tuple(state.group for state in states.values())),
        {name: state.schedule for name, state in states.items()},
        np.hstack(flows_kw),
        zonal_kw={role: np.hstack([each[role] for each in zonal_kw]) for role in zonal_kw[0]},
        solver=mode(solvers),
        lower_bound=bound,
    )
