"""A schedule whose vehicles are planned again one at a time, each against all the others."""

import numpy as np

from fleet_assets.arrays import Flags, Floats
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.rules import idle
from fleet_assets.scheduling.setpoints.records import Battery, Bus, Path
from fleet_assets.scheduling.setpoints.search import DUST, search
from fleet_assets.scheduling.settlement import settle
from fleet_assets.scheduling.solution import Schedule

ADDED_SHORTFALL = 1e3
"""In shortfall prices: so dear that no path accepts even a sliver of it to save a set-point."""


class Board:
    """Starts as `ideal`, which has one direction a slot. Its shortfall is taken as unavoidable."""

    def __init__(
        self, problem: Problem, ideal: Schedule, range_kw: tuple[Floats, Floats], drift_price: float
    ) -> None:
        self._problem, self._ideal, self._drift_price = problem, ideal, drift_price
        self.net_kw = ideal.charge_kw - ideal.discharge_kw
        self._soc_kwh = ideal.soc_kwh.copy()
        self._given_kwh = ideal.shortfall_kwh.copy()
        self._added_kwh = np.zeros(self.net_kw.shape)
        self._bus = _bus(problem, ideal.fleet_kw, *range_kw)
        self._fleet_kw = ideal.fleet_kw

        fleet = problem.fleet
        self._missed_kwh = fleet.missed_target_kwh(ideal.soc_kwh)
        prices = problem.deficit_prices_per_kwh()
        self._deficit_prices = np.broadcast_to(0 if prices is None else prices, ideal.soc_kwh.shape)
        self._deficit_level_kwh = problem.deficit_level_kwh
        terms = problem.terms
        self._prices = [
            np.broadcast_to(0.0 if values is None else values, fleet.shape)
            for values in (
                terms.charge_price_per_kwh,
                terms.discharge_price_per_kwh,
                terms.power_weight,
            )
        ]

    @property
    def schedule(self) -> Schedule:
        charge_kw, discharge_kw = np.maximum(self.net_kw, 0), np.maximum(-self.net_kw, 0)
        return Schedule(charge_kw, discharge_kw, self._given_kwh + self._added_kwh, self._soc_kwh)

    @property
    def breached(self) -> Flags:
        """(T,) Where the fleet's power is outside the site's range."""
        return _outside(self._bus, self._fleet_kw)

    @property
    def worse_off(self) -> Flags:
        """(V,) Who is short of more than in the ideal schedule."""
        missed_kwh = self._problem.fleet.missed_target_kwh(self._soc_kwh)
        short: Flags = self._added_kwh.sum(axis=1) + missed_kwh > self._missed_kwh + 10 * DUST
        return short

    def can_relieve(self, row: int, slots: Flags) -> bool:
        """Whether a vehicle could draw less where there is too much, or more where too little."""
        fleet, net_kw = self._problem.fleet, self.net_kw[row]
        too_much = self._fleet_kw > self._bus.highest_kw
        limit_kw = np.where(too_much, -fleet.discharge_limit_kw[row], fleet.charge_limit_kw[row])
        return bool((net_kw != limit_kw)[slots].any())

    def replan(self, row: int, breach_price_per_kw: Floats, *, modest: bool) -> None:
        """Give a vehicle its best valid path. A `modest` one wants no more than its ideal."""
        battery = self._battery(row, modest)
        others_kw = self._fleet_kw - self.net_kw[row]
        bus = self._bus._replace(others_kw=others_kw, breach_price_per_kw=breach_price_per_kw)
        path = self._best_path(row, battery, bus, modest)
        if path.cost == np.inf:
            self.rest(row)
            return
        self.net_kw[row], self._soc_kwh[row], self._added_kwh[row] = path[1:]
        self._fleet_kw = others_kw + path.net_kw

    def reclaim(self, row: int, breach_price_per_kw: Floats) -> None:
        """Let a vehicle that is short even ideally take the room that others could not use."""
        fleet, shortfall_price = self._problem.fleet, self._problem.terms.shortfall_price_per_kwh
        battery = self._battery(row, modest=False)._replace(
            consumed_kwh=np.array(fleet.consumed_kwh[row], np.float64),
            shortfall_limit_kwh=np.array(fleet.shortfall_limit_kwh[row], np.float64),
            shortfall_price_per_kwh=float(shortfall_price),
        )
        others_kw = self._fleet_kw - self.net_kw[row]
        bus = self._bus._replace(others_kw=others_kw, breach_price_per_kw=breach_price_per_kw)
        path = self._best_path(row, battery, bus, modest=False)
        lacks_kwh = self._lack_kwh(row, path.soc_kwh, path.shortfall_kwh)
        now_kwh = self._lack_kwh(
            row, self._soc_kwh[row], self._given_kwh[row] + self._added_kwh[row]
        )
        is_valid = path.cost < np.inf and not _outside(bus, others_kw + path.net_kw).any()
        if is_valid and lacks_kwh < now_kwh - 10 * DUST:
            self.net_kw[row], self._soc_kwh[row], self._given_kwh[row] = path[1:]
            self._added_kwh[row], self._fleet_kw = 0, others_kw + path.net_kw

    def rest(self, row: int) -> None:
        """Give a vehicle no power at all, which its battery always allows."""
        resting = idle(self._problem.fleet.take(slice(row, row + 1)), self._problem.slot_hours)
        self._fleet_kw = self._fleet_kw - self.net_kw[row]
        self.net_kw[row], self._soc_kwh[row] = 0, resting.soc_kwh[0]
        self._given_kwh[row], self._added_kwh[row] = 0, resting.shortfall_kwh[0]

    def _best_path(self, row: int, battery: Battery, bus: Bus, modest: bool) -> Path:
        """A path that is short or over a limit gets more tries: greedy for energy, from lower."""
        fleet = self._problem.fleet
        guide_kw, guide_kwh = self.net_kw[row], self._soc_kwh[row]
        is_cyclic = np.isnan(fleet.start_kwh[row])
        greed_per_kwh = self._problem.terms.shortfall_price_per_kwh / 4
        step_kw = battery.minimum_kw or max(battery.charge_limit_kw.max() / 2, 1)
        step_kwh = step_kw * battery.stored_kwh_per_kw

        def shifted(steps: float, greed: float) -> Path:
            levels_kwh = np.clip(
                guide_kwh + steps * step_kwh, battery.floor_kwh, battery.ceiling_kwh
            )
            least_end_kwh = levels_kwh[0] if is_cyclic else -np.inf
            return search(battery, bus, guide_kw, levels_kwh, least_end_kwh, step_kwh / 2, greed)

        def is_fine(path: Path) -> bool:
            lacks_kwh = self._lack_kwh(row, path.soc_kwh, path.shortfall_kwh)
            short_kwh = lacks_kwh - self._missed_kwh[row]
            if path.cost == np.inf or short_kwh > 10 * DUST:
                return False
            over = (bus.others_kw + path.net_kw > bus.highest_kw + 10 * DUST) & (path.net_kw > 0)
            return not over.any()

        best = shifted(0, 0.0)
        if is_cyclic:
            # A higher start saves the set-point that would only have topped up the morning.
            best = min(best, shifted(1, 0.0), key=_cost)
        if is_cyclic and not modest:
            best = min(best, shifted(1 / 16, 0.0), shifted(-1, 0.0), key=_cost)
        for steps in (0, -1 / 16, -1, -8, -np.inf) if is_cyclic else (0,):
            if is_fine(best):
                break
            best = min(best, shifted(steps, greed_per_kwh), key=_cost)
        return best

    def _lack_kwh(self, row: int, soc_kwh: Floats, shortfall_kwh: Floats) -> float:
        fleet = self._problem.fleet
        missed_kwh = max(fleet.target_kwh[row] - soc_kwh[fleet.end_slot[row]], 0)
        return float(shortfall_kwh.sum() + missed_kwh)

    def _battery(self, row: int, modest: bool) -> Battery:
        fleet, slot_hours = self._problem.fleet, self._problem.slot_hours

        def own(values: Floats) -> Floats:
            # A copy, so that numba sees one array type whatever views the fleet is made of.
            return np.array(values[row], np.float64)

        charge_price, discharge_price, power_weight = (slot_hours * own(p) for p in self._prices)
        given_kwh, forgone_kwh = self._given_kwh[row], modest * self._missed_kwh[row]
        # Feeding a neighbour would be a lossy way out of a breach that a pause also ends.
        one_way = (
            modest and fleet.min_charge_kw[row] > 0 and not self._ideal.discharge_kw[row].any()
        )
        return Battery(
            charge_limit_kw=own(fleet.charge_limit_kw),
            discharge_limit_kw=own(fleet.discharge_limit_kw) * (not one_way),
            retention=own(fleet.retention),
            consumed_kwh=fleet.consumed_kwh[row] - given_kwh,
            shortfall_limit_kwh=np.maximum(fleet.shortfall_limit_kwh[row] - given_kwh, 0),
            floor_kwh=own(fleet.floor_kwh),
            ceiling_kwh=own(fleet.ceiling_kwh),
            charge_price_per_kw=charge_price,
            discharge_price_per_kw=discharge_price,
            power_weight=power_weight,
            deficit_price_per_kwh=own(self._deficit_prices),
            deficit_level_kwh=float(self._deficit_level_kwh[row] - forgone_kwh),
            target_kwh=float(fleet.target_kwh[row] - forgone_kwh),
            owed_kwh=float(fleet.target_kwh[row] - self._missed_kwh[row]),
            stored_kwh_per_kw=float(slot_hours * fleet.charge_efficiency[row]),
            drawn_kwh_per_kw=float(slot_hours / fleet.discharge_efficiency[row]),
            minimum_kw=float(fleet.min_charge_kw[row]),
            shortfall_price_per_kwh=ADDED_SHORTFALL * self._problem.terms.shortfall_price_per_kwh,
            ideal_kwh=own(self._ideal.soc_kwh),
            drift_price_per_kwh=self._drift_price,
        )


def _bus(problem: Problem, ideal_kw: Floats, lowest_kw: Floats, highest_kw: Floats) -> Bus:
    site, weight = problem.site, problem.terms.bill_weight
    peak_kw = max(
        float(settle(site, ideal_kw, problem.slot_hours).import_kw.max()), site.paid_peak_kw
    )
    most_import_kw = peak_kw if site.peak_price_per_kw > 0 else site.import_limit_kw
    return Bus(
        others_kw=ideal_kw,
        ideal_kw=ideal_kw,
        lowest_kw=lowest_kw,
        highest_kw=highest_kw,
        breach_price_per_kw=np.zeros(len(ideal_kw)),
        base_load_kw=np.array(site.base_load_kw, np.float64),
        pv_kw=np.array(site.pv_kw, np.float64),
        buy_price_per_kw=weight * problem.slot_hours * site.buy_price_per_kwh,
        sell_price_per_kw=weight * problem.slot_hours * site.sell_price_per_kwh,
        best_grid_kw=np.select(
            [site.buy_price_per_kwh < 0, site.sell_price_per_kwh < 0],
            [most_import_kw, 0.0],
            -float(site.export_limit_kw),
        ),
        peak_kw=float(peak_kw),
        peak_price_per_kw=float(weight * site.peak_price_per_kw),
        flatten_weight=float(problem.terms.flatten_weight * problem.slot_hours),
    )


def _outside(bus: Bus, fleet_kw: Floats) -> Flags:
    return np.maximum(fleet_kw - bus.highest_kw, bus.lowest_kw - fleet_kw) > 10 * DUST


def _cost(path: Path) -> float:
    return path.cost
