"""Steps a fleet through its slots under a rule, and finds a repeating day's steady state."""

from collections.abc import Callable

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.fleet.batteries import Fleet, zero_if_tiny
from fleet_assets.fleet.bays import Bays
from fleet_assets.problem import Schedule
from fleet_assets.scheduling.rules.goals import own_goal_kwh, rule_goal_kwh, with_reserve_kwh
from fleet_assets.scheduling.rules.sharing import PowerBudget, Sharing
from fleet_assets.settings.policy import PolicySettings

_Control = Callable[[int, Floats, Floats], Floats]
"""From the slot, the stored energies and those that it would end with idle: the powers."""

_MOST_DAYS = 30
_STEADY_KWH = 1e-8
_BLOCK_VEHICLES = 2048
"""So many vehicles' day stays in the processor's cache while it is stepped through."""


def uncoordinated(fleet: Fleet, slot_hours: float) -> Schedule:
    """Full power from plugging in until what was driven is replaced, whatever the site can take."""
    vehicles, slots = fleet.shape
    charge_kw, discharge_kw, shortfall_kwh = (np.zeros(fleet.shape) for _ in range(3))
    whole = Schedule(charge_kw, discharge_kw, shortfall_kwh, np.zeros((vehicles, slots + 1)))
    for first in range(0, vehicles, _BLOCK_VEHICLES):
        rows = slice(first, first + _BLOCK_VEHICLES)
        part = _uncoordinated(fleet.take(rows), slot_hours)
        for values, own in zip(whole.arrays, part.arrays, strict=True):
            if own.any():  # zeros that are never written take no memory
                values[rows] = own
    return whole


def _uncoordinated(fleet: Fleet, slot_hours: float) -> Schedule:
    goal_kwh = with_reserve_kwh(fleet, own_goal_kwh(fleet, slot_hours))

    def control(t: int, soc_kwh: Floats, idle_kwh: Floats) -> Floats:
        return _request_kw(fleet, slot_hours, t, soc_kwh, goal_kwh[:, t] - idle_kwh)

    # Alone, a battery that fills up on its second day repeats it, and any other never fills again.
    # Under a curve, an emptier one charges faster, and so settles over several days.
    most_days = _MOST_DAYS if fleet.taper else 2
    return _steady_day(fleet, slot_hours, control, goal_kwh[:, -1], most_days)


def idle(fleet: Fleet, slot_hours: float) -> Schedule:
    """No power at all."""
    start_kwh = np.where(fleet.cyclic, fleet.floor_kwh[:, 0], fleet.start_kwh)
    return _run(fleet, slot_hours, lambda *_: np.zeros(len(start_kwh)), start_kwh)


def follow_rule(
    fleet: Fleet,
    slot_hours: float,
    policy: PolicySettings,
    budget: PowerBudget,
    bays: Bays | None = None,
) -> Schedule:
    """The schedule that a rule makes within a budget. A day with free starts is a steady one."""
    goal_kwh = own_goal_kwh(fleet, slot_hours) if bays else rule_goal_kwh(fleet, slot_hours, policy)
    sharing = Sharing(policy.name, fleet, budget, bays)
    higher_kwh = with_reserve_kwh(fleet, goal_kwh)

    def control(t: int, soc_kwh: Floats, idle_kwh: Floats) -> Floats:
        request_kw = _request_kw(fleet, slot_hours, t, soc_kwh, goal_kwh[:, t] - idle_kwh)
        power_kw = sharing.powers_kw(request_kw, t, soc_kwh)
        if fleet.reserve_kwh is None:
            return power_kw
        # What only a reserve asks for gets what is left, so that it leaves nobody short.
        more_kw = (
            _request_kw(fleet, slot_hours, t, soc_kwh, higher_kwh[:, t] - idle_kwh) - request_kw
        )
        return power_kw + sharing.powers_kw(more_kw, t, soc_kwh, power_kw)

    return _steady_day(fleet, slot_hours, control, goal_kwh[:, -1], _MOST_DAYS)


def _request_kw(
    fleet: Fleet, slot_hours: float, t: int, soc_kwh: Floats, missing_kwh: Floats
) -> Floats:
    wanted_kw = np.maximum(missing_kwh, 0) / (fleet.charge_efficiency * slot_hours)
    return np.minimum(wanted_kw, fleet.most_charge_kw(t, soc_kwh))


def _steady_day(
    fleet: Fleet, slot_hours: float, control: _Control, first_kwh: Floats, most_days: int
) -> Schedule:
    """Repeat the horizon until each cyclic battery ends where it starts."""
    start_kwh = np.where(fleet.cyclic, first_kwh, fleet.start_kwh)
    stride, last_drift_kwh = np.ones(len(start_kwh)), np.zeros(len(start_kwh))
    for days_left in reversed(range(most_days)):
        day = _run(fleet, slot_hours, control, start_kwh)
        drift_kwh = fleet.cyclic * (day.soc_kwh[:, -1] - start_kwh)
        if (np.abs(drift_kwh) <= _STEADY_KWH).all():
            return day
        # A battery that keeps drifting one way skips ahead by more and more days. The
        # last days are plain, so that the jumps have died down.
        keeps_on = drift_kwh * last_drift_kwh > 0.7 * last_drift_kwh**2
        stride, last_drift_kwh = np.where(keeps_on & (days_left > 10), 2 * stride, 1), drift_kwh
        start_kwh = np.clip(
            start_kwh + stride * drift_kwh, fleet.floor_kwh[:, 0], fleet.ceiling_kwh[:, 0]
        )
    return _run_down(fleet, slot_hours, day)


def _run_down(fleet: Fleet, slot_hours: float, day: Schedule) -> Schedule:
    """Keep the powers, and start each battery that loses energy where repeating them leads.

    It sinks until it loses less to self-discharge, or until the floor turns its loss into
    shortfall.
    """
    start_kwh = day.soc_kwh[:, 0]
    sinks = fleet.cyclic & (day.soc_kwh[:, -1] < start_kwh - _STEADY_KWH)
    if not sinks.any():
        return day
    sinking, charge_kw = fleet.take(sinks), day.charge_kw[sinks]

    def repeat(from_kwh: Floats) -> Schedule:
        def control(t: int, soc_kwh: Floats, _: Floats) -> Floats:
            return np.minimum(charge_kw[:, t], sinking.most_charge_kw(t, soc_kwh))

        return _run(sinking, slot_hours, control, from_kwh)

    # Without a floor, a day takes x to kept·x + gained.
    gained_kwh = np.zeros(len(charge_kw))
    for t in range(fleet.shape[1]):
        stored_kwh = sinking.charge_efficiency * slot_hours * charge_kw[:, t]
        gained_kwh = sinking.retention[:, t] * gained_kwh + stored_kwh - sinking.consumed_kwh[:, t]
    lost = 1 - sinking.retention.prod(axis=1)
    balanced_kwh = np.divide(gained_kwh, lost, out=np.zeros(len(lost)), where=lost > 0)
    if sinking.taper:  # a curve that rises may not allow the same powers from lower down
        balanced_kwh *= (sinking.taper.kw_per_kwh <= 0).all(axis=(1, 2))
    from_floor_kwh = repeat(sinking.floor_kwh[:, 0]).soc_kwh[:, -1]
    settled = repeat(np.minimum(np.maximum(balanced_kwh, from_floor_kwh), start_kwh[sinks]))
    day.soc_kwh[sinks], day.shortfall_kwh[sinks] = settled.soc_kwh, settled.shortfall_kwh
    day.charge_kw[sinks] = settled.charge_kw
    return day


def _run(fleet: Fleet, slot_hours: float, control: _Control, start_kwh: Floats) -> Schedule:
    """One pass through the slots. What would end under the floor becomes shortfall."""
    vehicles, slots = fleet.shape
    charge_kw, shortfall_kwh = np.empty(fleet.shape), np.empty(fleet.shape)
    soc_kwh = np.empty((vehicles, slots + 1))
    soc_kwh[:, 0] = level_kwh = start_kwh
    for t in range(slots):
        idle_kwh = fleet.retention[:, t] * level_kwh - fleet.consumed_kwh[:, t]
        charge_kw[:, t] = power_kw = control(t, level_kwh, idle_kwh)
        reached_kwh = idle_kwh + fleet.charge_efficiency * slot_hours * power_kw
        soc_kwh[:, t + 1] = level_kwh = np.maximum(reached_kwh, fleet.floor_kwh[:, t + 1])
        shortfall_kwh[:, t] = level_kwh - reached_kwh
    return Schedule(charge_kw, np.zeros(fleet.shape), zero_if_tiny(shortfall_kwh), soc_kwh)
