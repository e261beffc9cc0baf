"""Powers as multiples of OCPP's step, within the limits and with each stay's energy."""

from dataclasses import replace

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.reports.ocpp.limits import SLACK
from fleet_assets.reports.ocpp.merging import Rules
from fleet_assets.reports.ocpp.periods import TOLERATED_KWH, Periods, sum_before
from fleet_assets.timegrid import HOUR_S

_NOTICED_KWS = TOLERATED_KWH * HOUR_S / 2
"""Less energy than this, in kW × seconds, is neither made up nor cut off."""


def round_periods(periods: Periods, rules: Rules) -> Periods:
    """Round down, which every limit allows, and then make up the energy where there is room."""
    stays = len(rules.step_kw)
    lower = replace(periods, kw=_lower_steps(periods, rules) * rules.step_kw[periods.stay])
    wanted_kwh = periods.kwh(stays)
    result = _topped_up(lower, periods.kw, (wanted_kwh - lower.kwh(stays)) * HOUR_S, rules)
    # What the limits refused there may fit in any period that is under the stay's highest power.
    top_kw = np.zeros(stays)
    np.maximum.at(top_kw, periods.stay, periods.kw)
    for _ in range(2):
        missing_kws = (wanted_kwh - result.kwh(stays)) * HOUR_S
        if missing_kws.max(initial=0) > _NOTICED_KWS:
            result = _topped_up(result, top_kw[result.stay] * (result.kw > 0), missing_kws, rules)
    return _trimmed(result, (result.kwh(stays) - wanted_kwh) * HOUR_S, rules)


def _has_spare(periods: Periods, rules: Rules) -> Flags:
    """By period: whether its stay can have one more without needing one more profile."""
    return np.asarray(periods.counts(len(rules.step_kw))[periods.stay] % rules.max_periods > 0)


def _lower_steps(periods: Periods, rules: Rules) -> Floats:
    """The step under each power, or the one over it if the vehicle's minimum lies between."""
    step_kw, min_kw = rules.step_kw[periods.stay], rules.min_kw[periods.stay]
    below = np.floor(np.round(periods.kw / step_kw, 6))
    least = np.ceil(np.round(min_kw / step_kw, 6))
    is_held = (periods.kw > 0) & ~periods.is_under(rules.min_kw)
    steps = np.where(is_held, np.maximum(below, least), below)
    if (steps == below).all():
        return steps
    # Where that exceeds a limit the others give way. If none can, the minimum is broken.
    drawing = np.flatnonzero(steps)
    usage = rules.limits.usage(periods.take(drawing))
    period, size = drawing[usage.period], len(rules.max_load)
    while True:
        is_over = rules.limits.total(usage, (steps * step_kw)[drawing]) > rules.max_load + SLACK
        can_give = (steps > np.maximum(least, 0))[period]
        is_stuck = np.bincount(usage.key, can_give, size) == 0
        gives = is_over[usage.key] & (can_give | is_stuck[usage.key] & (steps > below)[period])
        if not gives.any():
            return steps
        steps[period[gives]] -= 1


def _topped_up(lower: Periods, wanted_kw: Floats, missing_kws: Floats, rules: Rules) -> Periods:
    """Periods go up a step, those nearest to it first. Then charging runs on into a pause."""
    stay, seconds, step_kw = lower.stay, lower.seconds, rules.step_kw[lower.stay]
    before_kw = np.where(lower.opens_stay, 0, np.roll(lower.kw, 1))
    after_kw = np.where(np.roll(lower.opens_stay, -1), 0, np.roll(lower.kw, -1))
    is_pause, part = wanted_kw == 0, np.round((wanted_kw - lower.kw) / step_kw, 6)
    starts_early = is_pause & (before_kw == 0)
    higher_kw = np.where(is_pause, np.where(starts_early, after_kw, before_kw), lower.kw + step_kw)
    gain_kw, may_split = higher_kw - lower.kw, is_pause | _has_spare(lower, rules)

    waiting = np.flatnonzero((gain_kw > 0) & (is_pause | (part > 0)))
    waiting = waiting[np.lexsort((-gain_kw[waiting], -part[waiting], stay[waiting]))]
    free, up_s = rules.max_load - rules.limits.load(lower), np.zeros_like(seconds)
    while len(waiting := waiting[missing_kws[stay[waiting]] > _NOTICED_KWS]):
        ahead_kws = sum_before((gain_kw * seconds)[waiting], stay[waiting])
        left_kws = missing_kws[stay[waiting]] - ahead_kws
        is_asked = left_kws > _NOTICED_KWS
        asked, waiting = waiting[is_asked], waiting[~is_asked]
        asked_s = np.minimum(np.rint(left_kws[is_asked] / gain_kw[asked]), seconds[asked])
        asked_s = np.where(
            may_split[asked], asked_s, (2 * asked_s > seconds[asked]) * seconds[asked]
        )
        asked, asked_s = asked[asked_s > 0], asked_s[asked_s > 0].astype(np.int64)
        from_s = lower.start_s[asked] + starts_early[asked] * (seconds[asked] - asked_s)
        raised = Periods(stay[asked], from_s, asked_s, higher_kw[asked])
        up_s[asked] = asked_s * _granted(raised, lower.kw[asked], free, rules)
        np.subtract.at(missing_kws, stay[asked], (up_s * gain_kw)[asked])
    return lower.split(
        np.where(starts_early, seconds - up_s, up_s),
        np.where(starts_early, lower.kw, higher_kw),
        np.where(starts_early, higher_kw, lower.kw),
    )


def _granted(raised: Periods, from_kw: Floats, free: Floats, rules: Rules) -> Flags:
    """Which periods find room in all their slots, first come first served. Takes it from `free`."""
    usage = rules.limits.usage(raised)
    order = np.argsort(usage.key, kind="stable")
    key, period = usage.key[order], usage.period[order]
    added = (usage.loads(raised.kw) - usage.loads(from_kw))[order]
    # A period that cannot fit even alone must not hold up those behind it.
    is_granted = np.ones(len(from_kw), np.bool_)
    is_granted[period[added > free[key] + SLACK]] = False
    added *= is_granted[period]
    is_granted[period[(added > 0) & (sum_before(added, key) + added > free[key] + SLACK)]] = False
    np.subtract.at(free, key, added * is_granted[period])
    return is_granted


def _trimmed(periods: Periods, surplus_kws: Floats, rules: Rules) -> Periods:
    """A stay with too much energy ends its largest period early."""
    stay, kw = periods.stay, periods.kw
    pause_follows = np.roll((kw == 0) & ~periods.opens_stay, -1)
    may_end = (kw > 0) & (pause_follows | _has_spare(periods, rules))
    able = np.flatnonzero(may_end & (surplus_kws[stay] > _NOTICED_KWS))
    able = able[np.lexsort((-(kw * periods.seconds)[able], stay[able]))]
    chosen = able[np.diff(stay[able], prepend=-1) != 0]
    kept_s: Ints = periods.seconds.copy()
    kept_s[chosen] -= np.rint(surplus_kws[stay[chosen]] / kw[chosen]).astype(np.int64)
    return periods.split(np.maximum(kept_s, 0), kw, np.zeros(len(kw)))
