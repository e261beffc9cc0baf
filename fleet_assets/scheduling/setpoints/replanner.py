"""A schedule whose vehicles are planned again one at a time, each against all the others."""

from operator import attrgetter

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.problem import SITE, Group, Schedule
from fleet_assets.scheduling.headroom import Headroom
from fleet_assets.scheduling.rules import idle
from fleet_assets.scheduling.setpoints.records import TOLERANCE, Battery, Bus, Path

ADDED_SHORTFALL = 1e3
"""In shortfall penalties: so dear that no path accepts even a sliver of it to save a set-point."""
_DRIFT_PRICE = 1e-8
"""In shortfall penalties. It only breaks ties, in favour of the path that was planned."""
_by_cost = attrgetter("cost")


class Replanner:
    """A group's schedule, and the load that it puts on the site and its zones.

    It starts as `ideal`: the schedule before the repair, which has one direction a slot, and whose
    shortfall is taken as unavoidable.
    """

    def __init__(
        self, group: Group, bus: Bus, headroom: Headroom | None, ideal: Schedule, slot_hours: float
    ) -> None:
        self._ideal, self._slot_hours = ideal, slot_hours
        self.penalty_per_kwh = float(group.terms.shortfall_penalty_per_kwh)
        self._group, self._fleet, terms = group, group.fleet, group.terms
        self._net_kw = ideal.charge_kw - ideal.discharge_kw
        self._soc_kwh = ideal.soc_kwh.copy()
        self._given_kwh = ideal.shortfall_kwh.copy()
        self._added_kwh = np.zeros(self._net_kw.shape)
        self._fleet_kw = ideal.net_kw
        self._bus = bus._replace(ideal_kw=ideal.net_kw)
        self._headroom = headroom
        self.buses = 1
        if headroom:
            headroom.fill(self._net_kw)
            self.buses += len(headroom.zones.parent)
        # Public charging stays as it is, unless its vehicle is put to rest.
        self._public_kw = tuple(map(np.array, ideal.public_kw))
        self._consumed_kwh = self._fleet.consumed_kwh - group.public_kwh(ideal, slot_hours)

        self._missed_kwh = self._fleet.missed_target_kwh(ideal.soc_kwh)
        prices = group.deficit_prices_per_kwh()
        self._deficit_prices = np.broadcast_to(0 if prices is None else prices, ideal.soc_kwh.shape)
        self._deficit_level_kwh = group.deficit_level_kwh
        self._prices = [
            np.broadcast_to(0.0 if values is None else values, self._fleet.shape)
            for values in (
                terms.charge_price_per_kwh,
                terms.discharge_price_per_kwh,
                terms.power_weight,
            )
        ]

    @property
    def schedule(self) -> Schedule:
        charge_kw, discharge_kw = np.maximum(self._net_kw, 0), np.maximum(-self._net_kw, 0)
        shortfall_kwh = self._given_kwh + self._added_kwh
        return Schedule(charge_kw, discharge_kw, shortfall_kwh, self._soc_kwh, self._public_kw)

    @property
    def breached(self) -> Flags:
        """(buses, T) Where power is out of range: at the site, or in a zone on the way to it."""
        at_site = _outside(self._bus, self._fleet_kw)[None]
        return at_site | self._headroom.under_a_breach() if self._headroom else at_site

    @property
    def is_breached(self) -> bool:
        in_zones = self._headroom and self._headroom.is_over.any()
        return bool(in_zones or _outside(self._bus, self._fleet_kw).any())

    @property
    def worse_off(self) -> Flags:
        """(V,) Who is short of more than in the ideal schedule."""
        missed_kwh = self._fleet.missed_target_kwh(self._soc_kwh)
        short: Flags = self._added_kwh.sum(axis=1) + missed_kwh > self._missed_kwh + 10 * TOLERANCE
        return short

    def can_relieve(self, row: int) -> bool:
        """Whether a vehicle could draw less where there is too much, or more where too little."""
        fleet, net_kw, bus = self._fleet, self._net_kw[row], self._bus_around(row, self._fleet_kw)
        too_much = self._fleet_kw > bus.highest_kw
        limit_kw = np.where(too_much, -fleet.discharge_limit_kw[row], fleet.charge_limit_kw[row])
        return bool((net_kw != limit_kw)[_outside(bus, self._fleet_kw)].any())

    def replan(self, row: int, breach_price_per_kw: Floats, *, keeps_shortfall: bool) -> None:
        """Give a vehicle its best valid path. `breach_price_per_kw` is (buses, T).

        With `keeps_shortfall`, it does not try for a target that it misses in the ideal schedule.
        """
        battery = self._battery(row, keeps_shortfall)
        bus = self._without(row, breach_price_per_kw)
        path = self._best_path(row, battery, bus, keeps_shortfall)
        if path.cost == np.inf:
            self.rest(row)
            return
        self._soc_kwh[row], self._added_kwh[row] = path.soc_kwh, path.shortfall_kwh
        self._draw(row, path.net_kw)

    def reclaim(self, row: int, breach_price_per_kw: Floats) -> None:
        """Let a vehicle that is short even ideally take the room that others could not use."""
        fleet, shortfall_price = self._fleet, self.penalty_per_kwh
        battery = self._battery(row, keeps_shortfall=False)._replace(
            consumed_kwh=self._consumed_kwh[row].copy(),
            shortfall_limit_kwh=np.array(fleet.shortfall_limit_kwh[row], np.float64),
            shortfall_price_per_kwh=float(shortfall_price),
        )
        bus = self._without(row, breach_price_per_kw)
        path = self._best_path(row, battery, bus, keeps_shortfall=False)
        lacks_kwh = self._lack_kwh(row, path.soc_kwh, path.shortfall_kwh)
        now_kwh = self._lack_kwh(
            row, self._soc_kwh[row], self._given_kwh[row] + self._added_kwh[row]
        )
        is_valid = path.cost < np.inf and not _outside(bus, bus.others_kw + path.net_kw).any()
        if is_valid and lacks_kwh < now_kwh - 10 * TOLERANCE:
            self._soc_kwh[row], self._given_kwh[row] = path.soc_kwh, path.shortfall_kwh
            self._added_kwh[row] = 0
            self._draw(row, path.net_kw)

    def rest(self, row: int) -> None:
        """Give a vehicle no power at all, which its battery always allows."""
        resting = idle(self._fleet.take(slice(row, row + 1)), self._slot_hours)
        self._draw(row, resting.charge_kw[0])
        self._soc_kwh[row] = resting.soc_kwh[0]
        self._given_kwh[row], self._added_kwh[row] = 0, resting.shortfall_kwh[0]
        self._consumed_kwh[row] = self._fleet.consumed_kwh[row]
        for power_kw in self._public_kw:
            power_kw[row] = 0

    def _draw(self, row: int, net_kw: Floats) -> None:
        if self._headroom:
            self._headroom.add(row, net_kw - self._net_kw[row])
        self._fleet_kw = self._fleet_kw - self._net_kw[row] + net_kw
        self._net_kw[row] = net_kw

    def _without(self, row: int, breach_price_per_kw: Floats) -> Bus:
        """The site as all other vehicles leave it for this one."""
        net_kw, slots = self._net_kw[row], np.arange(self._net_kw.shape[1])
        zone = SITE if self._group.zone is None else self._group.zone[row]
        if self._headroom:
            self._headroom.add(row, -net_kw)
        bus = self._bus_around(row, self._fleet_kw - net_kw)
        if self._headroom:
            self._headroom.add(row, net_kw)
        return bus._replace(breach_price_per_kw=breach_price_per_kw[zone, slots])

    def _bus_around(self, row: int, others_kw: Floats) -> Bus:
        """With the limits and the meter of the vehicle's zones, as a range of the group's power."""
        bus = self._bus._replace(others_kw=others_kw)
        if (headroom := self._headroom) is None:
            return bus
        if headroom.zones.own_meters:
            import_kw, export_limit_kw = headroom.meter_kw(row)
            sold_kw = np.minimum(export_limit_kw, self._fleet.discharge_limit_kw[row] - import_kw)
            knots_kw = np.column_stack([-np.maximum(sold_kw, 0), 0 * sold_kw])
            bus = bus._replace(knots_kw=knots_kw + (others_kw - import_kw)[:, None])
        more_kw, less_kw = headroom.room_kw(row)
        return bus._replace(
            lowest_kw=np.maximum(bus.lowest_kw, others_kw - less_kw),
            highest_kw=np.minimum(bus.highest_kw, others_kw + more_kw),
        )

    def _best_path(self, row: int, battery: Battery, bus: Bus, keeps_shortfall: bool) -> Path:
        """The best that the search finds near the vehicle's present path.

        If that is short or over a limit, it tries lower starts, with a bonus for stored energy.
        """
        from fleet_assets.scheduling.setpoints.beam_search import search  # numba is slow to load

        fleet = self._fleet
        guide_kw, guide_kwh = self._net_kw[row], self._soc_kwh[row]
        is_cyclic = np.isnan(fleet.start_kwh[row])
        energy_bonus_per_kwh = self.penalty_per_kwh / 4
        step_kw = battery.minimum_kw or max(battery.charge_limit_kw.max() / 2, 1)
        step_kwh = step_kw * battery.stored_kwh_per_kw

        def shifted(steps: float, bonus: float, overshoot_kwh: float = 0) -> Path:
            levels_kwh = guide_kwh + steps * step_kwh
            start_kwh = np.clip(levels_kwh[0], battery.floor_kwh[0], battery.ceiling_kwh[0])
            held = self._repeating(battery, start_kwh, overshoot_kwh)
            levels_kwh = np.clip(levels_kwh, held.floor_kwh, held.ceiling_kwh)
            least_end_kwh = start_kwh + self._group.gain_kwh[0] if is_cyclic else -np.inf
            return search(held, bus, guide_kw, levels_kwh, least_end_kwh, step_kwh / 2, bonus)

        def is_fine(path: Path) -> bool:
            lacks_kwh = self._lack_kwh(row, path.soc_kwh, path.shortfall_kwh)
            short_kwh = lacks_kwh - self._missed_kwh[row]
            if path.cost == np.inf or short_kwh > 10 * TOLERANCE:
                return False
            over = (bus.others_kw + path.net_kw > bus.highest_kw + 10 * TOLERANCE) & (
                path.net_kw > 0
            )
            return not over.any()

        best = shifted(0, 0.0)
        if is_cyclic:
            # A higher start saves the set-point that would only have topped up the morning.
            best = min(best, shifted(1, 0.0), key=_by_cost)
        if is_cyclic and not keeps_shortfall:
            best = min(best, shifted(1 / 16, 0.0), shifted(-1, 0.0), key=_by_cost)
        for steps in (0, -1 / 16, -1, -8, -np.inf) if is_cyclic else (0,):
            if is_fine(best):
                break
            best = min(best, shifted(steps, energy_bonus_per_kwh, step_kwh), key=_by_cost)
        return best

    def _repeating(self, battery: Battery, start_kwh: float, overshoot_kwh: float) -> Battery:
        """The battery, held to its start wherever it has to be back there.

        One that needs less than a set-point a day can only charge if it may overshoot that.
        """
        if not self._group.returns_to_start:
            return battery
        every = self._group.day_slots or len(battery.retention)
        floor_kwh, ceiling_kwh = battery.floor_kwh.copy(), battery.ceiling_kwh.copy()
        highest_kwh = start_kwh + overshoot_kwh * (battery.minimum_kw > 0)
        floor_kwh[every:-1:every] = start_kwh
        ceiling_kwh[every::every] = np.minimum(ceiling_kwh[every::every], highest_kwh)
        return battery._replace(floor_kwh=floor_kwh, ceiling_kwh=ceiling_kwh)

    def _lack_kwh(self, row: int, soc_kwh: Floats, shortfall_kwh: Floats) -> float:
        fleet = self._fleet
        missed_kwh = max(fleet.target_kwh[row] - soc_kwh[fleet.end_slot[row]], 0)
        return float(shortfall_kwh.sum() + missed_kwh)

    def _battery(self, row: int, keeps_shortfall: bool) -> Battery:
        fleet, slot_hours = self._fleet, self._slot_hours

        def own(values: Floats) -> Floats:
            # A copy, so that numba sees one array type whatever views the fleet is made of.
            return np.array(values[row], np.float64)

        charge_price, discharge_price, power_weight = (slot_hours * own(p) for p in self._prices)
        given_kwh, forgone_kwh = self._given_kwh[row], keeps_shortfall * self._missed_kwh[row]
        # Feeding a neighbour would be a lossy way out of a breach that a pause also ends.
        one_way = (
            keeps_shortfall
            and fleet.min_charge_kw[row] > 0
            and not self._ideal.discharge_kw[row].any()
        )
        taper, reserve_prices = fleet.taper, self._group.terms.reserve_price_per_kwh
        slots = fleet.shape[1]
        return Battery(
            charge_limit_kw=own(fleet.charge_limit_kw),
            taper_at_empty_kw=own(taper.at_empty_kw) if taper else np.zeros((slots, 0)),
            taper_kw_per_kwh=own(taper.kw_per_kwh) if taper else np.zeros((slots, 0)),
            discharge_limit_kw=own(fleet.discharge_limit_kw) * (not one_way),
            retention=own(fleet.retention),
            consumed_kwh=self._consumed_kwh[row] - given_kwh,
            shortfall_limit_kwh=np.maximum(fleet.shortfall_limit_kwh[row] - given_kwh, 0),
            floor_kwh=own(fleet.floor_kwh),
            ceiling_kwh=own(fleet.ceiling_kwh),
            charge_price_per_kw=charge_price,
            discharge_price_per_kw=discharge_price,
            power_weight=power_weight,
            deficit_price_per_kwh=own(self._deficit_prices),
            deficit_level_kwh=float(self._deficit_level_kwh[row] - forgone_kwh),
            reserve_price_per_kwh=np.zeros(slots + 1)
            if reserve_prices is None
            else own(reserve_prices),
            reserve_kwh=0.0 if fleet.reserve_kwh is None else float(fleet.reserve_kwh[row]),
            target_kwh=float(fleet.target_kwh[row] - forgone_kwh),
            owed_kwh=float(fleet.target_kwh[row] - self._missed_kwh[row]),
            stored_kwh_per_kw=float(slot_hours * fleet.charge_efficiency[row]),
            drawn_kwh_per_kw=float(slot_hours / fleet.discharge_efficiency[row]),
            minimum_kw=float(fleet.min_charge_kw[row]),
            shortfall_price_per_kwh=ADDED_SHORTFALL * self.penalty_per_kwh,
            ideal_kwh=own(self._ideal.soc_kwh),
            drift_price_per_kwh=_DRIFT_PRICE * self.penalty_per_kwh,
        )


def _outside(bus: Bus, fleet_kw: Floats) -> Flags:
    return np.maximum(fleet_kw - bus.highest_kw, bus.lowest_kw - fleet_kw) > 10 * TOLERANCE
