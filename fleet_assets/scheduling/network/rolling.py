"""Plans a window at a time, and carries energies, peaks and wear from each into the next."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.network.dispatch import Dispatch, Outcome
from fleet_assets.scheduling.network.parts import Group, GroupPlan, Network
from fleet_assets.scheduling.network.wear import Wear, under
from fleet_assets.scheduling.network.windows import (
    group_in,
    joined,
    network_in,
    plan_in,
    reserves_kwh,
)

log = logging.getLogger(__name__)

_PROGRESS_LINES = 10


@dataclass(frozen=True)
class Windows:
    prediction_slots: int
    control_slots: int


class _Track:
    """One group on its way through the horizon."""

    def __init__(self, group: Group, network: Network) -> None:
        self._group, self._slot_hours = group, network.slot_hours
        self._done: list[GroupPlan] = []
        self._reserves_kwh = self._reserves()
        # A plan that is given has had its wear already.
        self._wear = Wear(replace(group, ageing=None) if group.given else group, network)

    @property
    def group(self) -> Group:
        return self._aged(self._group, self._wear.ceiling_kwh)

    @property
    def plan(self) -> GroupPlan:
        return joined(self._done)

    def ahead(self, seen: slice) -> Group:
        start_kwh = self._group.fleet.start_kwh
        if self._done:
            start_kwh = self._done[-1].schedule.soc_kwh[:, -1]
        self._wear.narrow(seen, start_kwh)
        cut = group_in(
            replace(
                self._group, fleet=replace(self._group.fleet, ceiling_kwh=self._wear.ceiling_kwh)
            ),
            seen,
            start_kwh,
            self._reserves_kwh[:, seen.stop],
        )
        return self._aged(cut, cut.fleet.ceiling_kwh)

    def carry_out(self, first: int, plan: GroupPlan) -> None:
        fleet = self._group.fleet
        if fleet.cyclic.any():
            # The first window has chosen the start. From here on, it is the target for the end.
            start_kwh = plan.schedule.soc_kwh[:, 0]
            target_kwh = np.where(fleet.cyclic, start_kwh, fleet.target_kwh)
            fleet = replace(fleet, start_kwh=start_kwh, target_kwh=target_kwh)
            self._group = replace(self._group, fleet=fleet)
            self._reserves_kwh = self._reserves()
        self._done.append(plan)
        self._wear.go_through(first, plan.schedule.soc_kwh)

    @staticmethod
    def _aged(group: Group, ceiling_kwh: Floats) -> Group:
        """Only lost capacity excuses a target. One that was always out of reach is missed."""
        return replace(group, fleet=under(group.fleet, ceiling_kwh)) if group.ageing else group

    def _reserves(self) -> Floats:
        if self._group.given is not None:
            return np.zeros(self._group.fleet.floor_kwh.shape)
        return reserves_kwh(self._group.fleet, self._slot_hours)


def first_window(network: Network, windows: Windows) -> Network:
    seen = slice(0, min(windows.prediction_slots, network.slots))
    return network_in(network, seen, [_Track(each, network).ahead(seen) for each in network.groups])


def roll(
    network: Network, windows: Windows, plan_window: Callable[[Network], Dispatch], what: str
) -> Outcome:
    """`what` names the run in the progress lines."""
    tracks = [_Track(group, network) for group in network.groups]
    firsts = range(0, network.slots, windows.control_slots)
    so_far, flows_kw, bound = network, [], None
    for number, first in enumerate(firsts):
        if number % -(-len(firsts) // _PROGRESS_LINES) == 0:
            log.info("%s: window %d of %d", what, number + 1, len(firsts))
        seen = slice(first, min(first + windows.prediction_slots, network.slots))
        window = network_in(so_far, seen, [track.ahead(seen) for track in tracks])
        dispatch = plan_window(window)
        if window.slots == network.slots:
            bound = dispatch.lower_bound

        kept = slice(0, min(windows.control_slots, window.slots))
        flows_kw.append(dispatch.flow_kw[:, kept])
        for track, group in zip(tracks, network.groups, strict=True):
            track.carry_out(first, plan_in(dispatch.plans[group.name], kept))
        if so_far.peaks and window.peaks:
            paid_kw = window.peaks.highest_kw(flows_kw[-1][network.rows("import")].sum(axis=0))
            so_far = replace(so_far, peaks=replace(so_far.peaks, paid_kw=paid_kw))

    plans = {track.group.name: track.plan for track in tracks}
    return Outcome(
        replace(network, groups=tuple(track.group for track in tracks)),
        Dispatch(np.hstack(flows_kw), plans, dispatch.solver, lower_bound=bound),
    )
