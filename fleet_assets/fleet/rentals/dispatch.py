"""Serves requests first come, first served, as a SimPy simulation whose clock counts slots."""

import math
from collections.abc import Generator, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import simpy

from fleet_assets.fleet.rentals.pool import Pool, Unit

_Process = Generator[simpy.Event, Any, None]
# Fractions of a slot that order its events: returns and requests, then serving, then giving up.
_SERVING, _GIVING_UP = 0.25, 0.5


class Load(NamedTuple):
    """A vehicle or battery on a rental, and the energy that it gives."""

    pool: Pool
    unit: Unit
    energy_kwh: float


@dataclass(eq=False)
class Rental:
    """A request in whole slots. `dispatch` fills in the last four fields."""

    pool: Pool
    first_slot: int
    last_slot: int
    """The latest departure that its patience allows."""
    slots: int
    energy_kwh: float
    is_in_range: bool = True
    outcome: str = ""
    departure_slot: int | None = None
    loads: list[Load] = field(default_factory=list)


def dispatch(pools: Iterable[Pool], rentals: Sequence[Rental]) -> None:
    """Fill in each rental's outcome. They come in the order in which they were asked for."""
    depot = _Depot()
    for pool in pools:
        start_soc = pool.settings.start_soc
        for unit, capacity_kwh in zip(pool.units, pool.parameters["battery_kwh"], strict=True):
            start_kwh = unit.ready_kwh if start_soc is None else start_soc * capacity_kwh
            depot.clock.process(depot.block(pool, unit, 0, start_kwh))
    depot.clock.process(depot.receive(rentals))
    depot.clock.run()


class _Depot:
    def __init__(self) -> None:
        self.clock = simpy.Environment()
        self._waiting: dict[Rental, None] = {}
        self._next_serving: simpy.Event | None = None

    @property
    def _slot(self) -> int:
        return int(self.clock.now)

    def _until(self, time: float) -> simpy.Event:
        return self.clock.timeout(time - self.clock.now)

    def receive(self, rentals: Sequence[Rental]) -> _Process:
        """Queue each request at its time, or refuse one that no vehicle could ever serve."""
        for rental in rentals:
            yield self._until(rental.first_slot)
            rental.is_in_range = bool(_choose(rental, ready_only=False))
            if rental.is_in_range or rental.pool.settings.rental.accept_beyond_range:
                self._waiting[rental] = None
                self._serve_soon()
                self.clock.process(self._give_up(rental))
            else:
                rental.outcome = "beyond_range"

    def block(self, pool: Pool, unit: Unit, away_slots: int, level_kwh: float) -> _Process:
        """Keep a unit out of its pool until it is back and has had time to recharge."""
        blocked = away_slots + (unit.recharge_slots(level_kwh) if pool.has_batteries else 0)
        if blocked < math.inf:
            yield self._until(self._slot + blocked)
            pool.ready[unit.row] = unit
            self._serve_soon()

    def _give_up(self, rental: Rental) -> _Process:
        yield self._until(rental.last_slot + _GIVING_UP)
        if not rental.outcome:
            del self._waiting[rental]
            pool = rental.pool
            lacks_batteries = pool.settings.kind == "swap_battery" or (pool.ready and pool.extender)
            rental.outcome = "no_battery" if lacks_batteries else "no_vehicle"

    def _serve_soon(self) -> None:
        if self._next_serving is None:
            self._next_serving = self.clock.process(self._serve())

    def _serve(self) -> _Process:
        """A request that cannot be served yet keeps its place, but holds up no later one."""
        yield self._until(self._slot + _SERVING)
        self._next_serving = None
        for rental in [*self._waiting]:
            if loads := _ready_loads(rental):
                del self._waiting[rental]
                rental.outcome, rental.departure_slot, rental.loads = "served", self._slot, loads
                for pool, unit, energy_kwh in loads:
                    del pool.ready[unit.row]
                    level_kwh = unit.level_after_kwh(rental.slots, energy_kwh)
                    self.clock.process(self.block(pool, unit, rental.slots, level_kwh))


def _ready_loads(rental: Rental) -> list[Load]:
    pool = rental.pool
    if not pool.ready:
        return []
    if rental.is_in_range:
        return _choose(rental, ready_only=True)
    largest = max(pool.ready.values(), key=lambda unit: unit.usable_kwh(rental.slots))
    return [Load(pool, largest, rental.energy_kwh)]


def _choose(rental: Rental, *, ready_only: bool) -> list[Load]:
    """The units that would serve a rental, of the ready ones or of all. Empty if they cannot."""
    pool, needed_kwh = rental.pool, rental.energy_kwh

    def candidates(of: Pool) -> Iterable[Unit]:
        return of.ready.values() if ready_only else of.units

    def usable_kwh(unit: Unit) -> float:
        return unit.usable_kwh(rental.slots)

    loads: list[Load] = []
    batteries: Pool | None = pool
    if pool.settings.kind != "swap_battery":
        for unit in candidates(pool):
            if not pool.has_batteries or usable_kwh(unit) >= needed_kwh - 1e-9:
                return [Load(pool, unit, needed_kwh)]
        largest = max(candidates(pool), key=usable_kwh)
        loads, batteries = [Load(pool, largest, usable_kwh(largest))], pool.extender

    carried_kwh = sum(load.energy_kwh for load in loads)
    if batteries is not None:
        for unit in candidates(batteries):
            loads.append(Load(batteries, unit, usable_kwh(unit)))
            carried_kwh += loads[-1].energy_kwh
            if carried_kwh >= needed_kwh - 1e-9:
                # All are drained alike, by the same share of what each can give.
                share = needed_kwh / carried_kwh if carried_kwh else 0
                return [load._replace(energy_kwh=load.energy_kwh * share) for load in loads]
    return []
