"""One battery's cheapest path with set-points that are 0 or at least a minimum.

A beam search over the stored energy, near a guide path. Each slot keeps the cheapest way into each
of a few narrow bands of energy. Levels are never rounded, so every path obeys the battery equation.
"""

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.scheduling.compiling import cached
from fleet_assets.scheduling.setpoints.records import TOLERANCE, Battery, Bus, Path

# The first three bands each hold one exact level, which a slightly cheaper one must not push out.
_ON_GUIDE, _ON_BACKWARD, _ON_REJOINING = 0, 1, 2
_BANDS_EACH_SIDE = 7
_BANDS = 3 + 2 * _BANDS_EACH_SIDE

_compiled = cached(error_model="numpy")


@_compiled
def search(
    battery: Battery,
    bus: Bus,
    guide_kw: Floats,
    guide_kwh: Floats,
    least_end_kwh: float,
    band_kwh: float,
    energy_bonus_per_kwh: float,
) -> Path:
    """The best path from the guide's start.

    Within a band, a kWh more is worth the next slot's price plus `energy_bonus_per_kwh`.
    """
    slots, stored, drawn = len(guide_kw), battery.stored_kwh_per_kw, battery.drawn_kwh_per_kw
    backward_kwh = _backward_path(battery, guide_kw, guide_kwh, least_end_kwh)
    rejoining_kwh = _rejoining_path(battery, guide_kw, guide_kwh)
    cost, rank = np.full((slots + 1, _BANDS), np.inf), np.full((slots + 1, _BANDS), np.inf)
    level_kwh, net_kw = np.empty((slots + 1, _BANDS)), np.empty((slots + 1, _BANDS))
    shortfall_kwh, came_from = np.empty((slots + 1, _BANDS)), np.empty((slots + 1, _BANDS))
    knots_kw, rises_per_kw = bus.knots_kw, bus.rises_per_kw
    at_empty_kw, kw_per_kwh = battery.taper_at_empty_kw, battery.taper_kw_per_kwh
    cost[0, _ON_GUIDE], level_kwh[0, _ON_GUIDE] = 0, guide_kwh[0]

    for t in range(slots):
        floor, ceiling = battery.floor_kwh[t + 1], battery.ceiling_kwh[t + 1]
        limit_kw, least_kw = battery.charge_limit_kw[t], -battery.discharge_limit_kw[t]
        guide, backward, ideal = guide_kwh[t + 1], backward_kwh[t + 1], battery.ideal_kwh[t + 1]
        rejoining, others_kw = rejoining_kwh[t + 1], bus.others_kw[t]
        worth = (
            energy_bonus_per_kwh + bus.buy_price_per_kw[t + 1] / stored if t < slots - 1 else 0.0
        )
        for band in range(_BANDS):
            if cost[t, band] == np.inf:
                continue
            idle = battery.retention[t] * level_kwh[t, band] - battery.consumed_kwh[t]
            last_kw, most_kw = np.inf, limit_kw
            for k in range(at_empty_kw.shape[1]):
                line_kw = at_empty_kw[t, k] + kw_per_kwh[t, k] * level_kwh[t, band]
                most_kw = min(most_kw, max(line_kw + TOLERANCE, 0.0))
            for request_kw in (
                0.0,
                battery.minimum_kw,
                _power_for(guide - idle, stored, drawn),
                _power_for(rejoining - idle, stored, drawn),
                _power_for(backward - idle, stored, drawn),
                _power_for(ideal - idle, stored, drawn),
                guide_kw[t],
                bus.ideal_kw[t] - others_kw,
                _power_for(floor - idle, stored, drawn),
                -battery.minimum_kw,
                min(_power_for(ceiling - idle, stored, drawn), bus.highest_kw[t] - others_kw),
            ):
                power_kw = _set_point(request_kw, least_kw, most_kw, battery.minimum_kw)
                if power_kw == last_kw or (power_kw == 0 and last_kw != np.inf):
                    continue  # tried already
                last_kw = power_kw
                reached = idle + power_kw * (stored if power_kw > 0 else drawn)
                level = min(max(reached, floor), ceiling)
                if (
                    reached > ceiling + TOLERANCE
                    or level - reached > battery.shortfall_limit_kwh[t] + TOLERANCE
                    or (t == slots - 1 and level < least_end_kwh - TOLERANCE)
                ):
                    continue
                short = level - reached if level - reached > TOLERANCE else 0.0
                total = cost[t, band] + _power_cost(battery, bus, t, power_kw)
                for k in range(knots_kw.shape[1]):
                    total += rises_per_kw[t, k] * max(others_kw + power_kw - knots_kw[t, k], 0)
                total += battery.shortfall_price_per_kwh * short
                total += battery.deficit_price_per_kwh[t + 1] * max(
                    battery.deficit_level_kwh - level, 0
                )
                total += battery.reserve_price_per_kwh[t + 1] * max(battery.reserve_kwh - level, 0)
                if t == slots - 1:
                    total += battery.shortfall_price_per_kwh * max(battery.owed_kwh - level, 0)
                total += battery.drift_price_per_kwh * abs(level - ideal)
                to = _band(level, guide, backward, rejoining, band_kwh)
                ranked = total - worth * level
                if ranked < rank[t + 1, to]:
                    rank[t + 1, to], cost[t + 1, to], level_kwh[t + 1, to] = ranked, total, level
                    net_kw[t + 1, to], shortfall_kwh[t + 1, to] = power_kw, short
                    came_from[t + 1, to] = band

    return _trace_back(cost[slots], came_from, net_kw, level_kwh, shortfall_kwh)


@cached(error_model="numpy", forceinline=True, _nrt=False)  # counting references would be slow
def _power_cost(battery: Battery, bus: Bus, t: int, power_kw: float) -> float:
    """All but the site's bill."""
    fleet_kw = bus.others_kw[t] + power_kw
    breach_kw = max(fleet_kw - bus.highest_kw[t], bus.lowest_kw[t] - fleet_kw)
    price = battery.charge_price_per_kw[t] if power_kw > 0 else -battery.discharge_price_per_kw[t]
    return float(
        power_kw * price
        + battery.power_weight[t] * power_kw**2
        + bus.flatten_weight * (bus.residual_load_kw[t] + fleet_kw) ** 2
        + bus.breach_price_per_kw[t] * max(breach_kw - TOLERANCE, 0.0)
    )


@_compiled
def _power_for(change_kwh: float, stored_kwh_per_kw: float, drawn_kwh_per_kw: float) -> float:
    return change_kwh / (stored_kwh_per_kw if change_kwh > 0 else drawn_kwh_per_kw)


@_compiled
def _set_point(request_kw: float, least_kw: float, most_kw: float, minimum_kw: float) -> float:
    """The request, raised to the minimum and cut to the limit; 0 where no set-point fits."""
    if request_kw > TOLERANCE and most_kw >= minimum_kw:
        return min(max(request_kw, minimum_kw), most_kw)
    if request_kw < -TOLERANCE and least_kw <= -minimum_kw:
        return max(min(request_kw, -minimum_kw), least_kw)
    return 0.0


@_compiled
def _band(
    level_kwh: float, guide_kwh: float, backward_kwh: float, rejoining_kwh: float, band_kwh: float
) -> int:
    if abs(level_kwh - guide_kwh) < TOLERANCE:
        return _ON_GUIDE
    if abs(level_kwh - backward_kwh) < TOLERANCE:
        return _ON_BACKWARD
    if abs(level_kwh - rejoining_kwh) < TOLERANCE:
        return _ON_REJOINING
    from_lowest = (level_kwh - guide_kwh) / band_kwh + _BANDS_EACH_SIDE
    return 3 + int(min(max(from_lowest, 0.0), 2 * _BANDS_EACH_SIDE - 1.0))


@_compiled
def _backward_path(
    battery: Battery, guide_kw: Floats, guide_kwh: Floats, least_end_kwh: float
) -> Floats:
    """The levels from which the guide's valid set-points alone meet the next bound or target."""
    slots = len(guide_kw)
    backward_kwh = np.empty(slots + 1)
    level = max(least_end_kwh, battery.target_kwh)
    set_point_kwh = battery.minimum_kw * battery.stored_kwh_per_kw
    for t in range(slots, 0, -1):
        if guide_kwh[t] > battery.ceiling_kwh[t] - TOLERANCE:
            level = battery.ceiling_kwh[t]
        elif guide_kwh[t] < battery.floor_kwh[t] + TOLERANCE and battery.charge_limit_kw[t % slots]:
            # What follows is brought along only if it is too little for a set-point of its own.
            level = level if level < guide_kwh[t] + set_point_kwh or t == slots else guide_kwh[t]
        backward_kwh[t] = level = max(level, battery.floor_kwh[t])
        power_kw = guide_kw[t - 1] if abs(guide_kw[t - 1]) >= battery.minimum_kw else 0.0
        level = _level_before(battery, t - 1, level, power_kw)
    return backward_kwh


@_compiled
def _rejoining_path(battery: Battery, guide_kw: Floats, guide_kwh: Floats) -> Floats:
    """The levels from which the guide's next set-point, raised to the minimum, rejoins it."""
    rejoining_kwh = guide_kwh.copy()
    for t in range(len(guide_kw) - 1, -1, -1):
        power_kw = _set_point(guide_kw[t], -np.inf, np.inf, battery.minimum_kw)
        after_kwh = guide_kwh[t + 1] if power_kw else rejoining_kwh[t + 1]
        rejoining_kwh[t] = _level_before(battery, t, after_kwh, power_kw)
    return rejoining_kwh


@_compiled
def _level_before(battery: Battery, t: int, after_kwh: float, power_kw: float) -> float:
    per_kw = battery.stored_kwh_per_kw if power_kw > 0 else battery.drawn_kwh_per_kw
    before_kwh: float = after_kwh + battery.consumed_kwh[t] - per_kw * power_kw
    return before_kwh / float(battery.retention[t]) if battery.retention[t] else 0.0


@_compiled
def _trace_back(
    final_cost: Floats, came_from: Floats, net_kw: Floats, level_kwh: Floats, shortfall_kwh: Floats
) -> Path:
    slots, band = len(came_from) - 1, 0
    for other in range(_BANDS):
        band = other if final_cost[other] < final_cost[band] else band
    path = Path(final_cost[band], np.zeros(slots), np.zeros(slots + 1), np.zeros(slots))
    if path.cost < np.inf:
        for t in range(slots, 0, -1):
            path.net_kw[t - 1], path.soc_kwh[t] = net_kw[t, band], level_kwh[t, band]
            path.shortfall_kwh[t - 1] = shortfall_kwh[t, band]
            band = int(came_from[t, band])
        path.soc_kwh[0] = level_kwh[0, band]
    return path
