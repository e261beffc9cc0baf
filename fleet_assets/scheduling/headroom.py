"""The zones as one group sees them: how much more, or less, can be drawn where a vehicle stands.

Rules and the search for set-points need this beside the site's merit order.
"""

from collections.abc import Iterator

import numpy as np

from fleet_assets.arrays import Flags, Floats, Ints
from fleet_assets.problem import SITE, Group, Problem

_TOLERANCE_KW = 1e-7


class Headroom:
    """Arrays are (2, Z+1, T). The first half is each zone's least import, with all its PV in use.
    The second is its least export, with all of that curtailed. Each has to keep to its limit.
    """

    def __init__(self, problem: Problem, group: Group, range_kw: tuple[Floats, Floats]) -> None:
        """`range_kw` is the least and most that the site allows the group. It starts idle."""
        assert problem.zones
        self.zones, self._zone = problem.zones, group.zone
        zones, nothing = self.zones, np.zeros(problem.slots)
        load_kw = problem.given_by_zone_kw() + np.vstack([zones.load_kw, nothing])
        self._others_kw = np.stack([load_kw - np.vstack([zones.pv_kw, nothing]), -load_kw])
        at_site_kw = self._others_kw.sum(axis=1) + np.stack([range_kw[1], -range_kw[0]])
        at_site_kw[:] = np.inf if zones.own_meters else at_site_kw
        limits_kw = np.stack([zones.import_limit_kw, zones.export_limit_kw])
        self._limit_kw = self._allowed_kw = np.hstack([limits_kw, at_site_kw[:, None]])
        self.fill(np.zeros(group.fleet.shape))

    @property
    def spare_kw(self) -> Floats:
        """(Z+1, T) What the vehicles in and below each zone may draw on top."""
        return np.asarray(np.maximum(self._limit_kw[0] - self._kw[0], 0))

    def fill(self, net_kw: Floats, *, allowed: bool = False) -> None:
        """Set the whole group's (V, T) power. With `allowed`, no limit counts as broken by it."""
        own_kw, limit_kw = self.zones.summed(self._zone, net_kw), self._limit_kw
        self._kw = self._others_kw + np.stack([own_kw, -own_kw])
        for level in self.zones.levels[::-1]:
            passed_kw = np.clip(self._kw[:, level], -limit_kw[::-1, level], limit_kw[:, level])
            np.add.at(self._kw.swapaxes(0, 1), self.zones.parent[level], passed_kw.swapaxes(0, 1))
        if allowed:
            self._allowed_kw = np.maximum(limit_kw, self._kw)
        self.is_over: Flags = self._kw > self._allowed_kw + _TOLERANCE_KW

    def add(self, row: int, net_kw: Floats) -> None:
        """Let one vehicle draw (T,) more."""
        change_kw = np.stack([net_kw, -net_kw])
        for zone, slot in self._way_up(row):
            before_kw, limit_kw = self._kw[:, zone, slot], self._limit_kw[:, zone, slot]
            self._kw[:, zone, slot] = after_kw = before_kw + change_kw[:, slot]
            self.is_over[:, zone, slot] = after_kw > self._allowed_kw[:, zone, slot] + _TOLERANCE_KW
            before_kw, after_kw = np.clip([before_kw, after_kw], -limit_kw[::-1], limit_kw)
            change_kw[:, slot] = after_kw - before_kw

    def room_kw(self, row: int) -> Floats:
        """(2, T) How much more one vehicle can draw, and how much less. Below 0 it has to give way.

        What a zone cannot pass on, such as PV behind an export limit, serves its vehicles first.
        """
        room_kw, held_kw = np.full((2, self._kw.shape[2]), np.inf), np.zeros(self._kw[:, 0].shape)
        for zone, slot in self._way_up(row):
            kw = self._kw[:, zone, slot]
            here_kw = self._allowed_kw[:, zone, slot] - kw + held_kw[:, slot]
            room_kw[:, slot] = np.minimum(room_kw[:, slot], here_kw)
            held_kw[:, slot] += np.maximum(-self._limit_kw[::-1, zone, slot] - kw, 0)
        return room_kw

    def meter_kw(self, row: int) -> Floats:
        """(2, T) Of the top zone above one vehicle: its least import, and its export limit."""
        found_kw = np.zeros(self._kw[:, 0].shape)
        for zone, slot in self._way_up(row):
            zone, slot = zone[zone != SITE], slot[zone != SITE]
            found_kw[:, slot] = self._kw[0, zone, slot], self._limit_kw[1, zone, slot]
        return found_kw

    def under_a_breach(self) -> Flags:
        """(Z+1, T) The zones that are beyond a limit, or lie below one that is."""
        found: Flags = np.asarray(self.is_over.any(axis=0))
        for level in self.zones.levels:
            found[level] |= found[self.zones.parent[level]]
        return found

    def _way_up(self, row: int) -> Iterator[tuple[Ints, Ints]]:
        """Zones and slots: where a vehicle stands, then their parents, and so on up to the site."""
        slot = np.arange(self._kw.shape[2])
        zone = np.full(len(slot), SITE) if self._zone is None else self._zone[row]
        while slot.size:
            yield zone, slot
            zone, slot = self.zones.parent[zone[zone != SITE]], slot[zone != SITE]
