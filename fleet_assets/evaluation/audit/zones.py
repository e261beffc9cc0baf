"""Does each zone balance and keep to its limits, and do the zones add up to the site's flows?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.evaluation.audit.findings import TOLERANCE, Finding, as_stated, by_slot, finding
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.tables.blocks import Block
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_METERS, ZONE_PV


def audit_zones(record: Record) -> Iterator[Finding]:
    """Each zone as planned and under uncoordinated charging, and its row of the summary."""
    zones, results = record.tables["zones"], record.tables["zone_results"]
    names = zones["zone"].astype(object).to_numpy()
    listed = results["zone"].astype(object), record.tables["zone_summary"]["zone"].astype(object)
    is_whole = all(map(np.array_equal, listed, (names.repeat(record.series.slots), names)))
    yield Finding("one row for each zone and slot", not is_whole, "zone_results")
    overloaded = record.tables["zone_summary"]["uncoordinated_overload_hours"].gt(0).sum()
    counts = {"zones": len(names), "zones_overloaded": overloaded}
    yield as_stated(
        "totals as stated", record.solved, counts if len(names) else dict.fromkeys(counts)
    )
    if is_whole and len(names):
        audited = _Zones(record)
        yield from audited.audit_plan()
        yield from audited.audit_uncoordinated()
        yield from audited.audit_summary()


class _Zones:
    """The zones' tables as (Z, T) arrays. Sums have a further row for vehicles in no zone."""

    def __init__(self, record: Record) -> None:
        self._record, self._table = record, record.tables["zones"]
        self._names = pd.Index(self._table["zone"].astype(object))
        self._parent = self._names.get_indexer(self._table["parent"].astype(object))
        self._import_limit, self._export_limit = (
            self._table[[f"{way}_limit_kW"]].fillna(np.inf).to_numpy()
            for way in ("import", "export")
        )
        self._load, self._pv = (self._given(it) for it in ("base_load_kW", "PPV_kW"))

    def audit_plan(self) -> Iterator[Finding]:
        curtailed, unserved, net = map(self._stated, ("P_curt_kW", "unserved_kW", "net_import_kW"))
        found = {
            "base_load_kW": self._load,
            "PPV_kW": self._pv,
            "total_Pc_kW": self._summed("Pc_kW"),
            "total_Pd_kW": self._summed("Pd_kW"),
        }
        for name, values in found.items():
            yield self._check("totals as stated", np.abs(self._stated(name) - values))
        for power, most in ((curtailed, self._pv), (unserved, np.maximum(self._load, 0))):
            yield self._check("each flow within its limits", np.maximum(-power, power - most))
        own = found["total_Pc_kW"] - found["total_Pd_kW"] + self._load - self._pv
        yield self._check("power balance", np.abs(own + curtailed - unserved - self._own(net)))
        beyond = np.maximum(net - self._import_limit, -net - self._export_limit)
        yield self._check("each zone within its limits", beyond)
        sums = {(ZONE_PV, "curtailed"): curtailed, (ZONE_LOAD, "unserved"): unserved}
        yield from self._audit_sums(self._record, net, sums)

    def audit_uncoordinated(self) -> Iterator[Finding]:
        baseline = self._record.uncoordinated
        charge, net = map(self._stated, ("uncoordinated_Pc_kW", "uncoordinated_net_import_kW"))
        # What it curtails, less what it leaves unserved.
        given_up = self._own(net) - charge - self._load + self._pv
        beyond = np.maximum(given_up - self._pv, -given_up - np.maximum(self._load, 0))
        yield self._check("power balance", beyond)
        in_sum = baseline.total_kw("curtailed", of=[ZONE_PV])
        in_sum -= baseline.total_kw("unserved", of=[ZONE_LOAD])
        yield by_slot("power balance", np.abs(given_up.sum(axis=0) - in_sum), "uncoordinated zones")
        # The fleets may charge more than the zones only while a vehicle in no zone is plugged in.
        rest = baseline.total_kw("charge", of=baseline.scenario.all_fleets) - charge.sum(axis=0)
        unplaced = self._record.per_slot(
            lambda block: (self._zone(block) < 0) * block.values("discharge_profile", "parked")
        )
        rest = np.where(unplaced > 0, np.minimum(rest, 0), rest)
        yield by_slot("totals as stated", np.abs(rest), "uncoordinated_Pc_kW")
        yield from self._audit_sums(baseline, net, {})

    def audit_summary(self) -> Iterator[Finding]:
        record, uncoordinated = self._record, self._stated("uncoordinated_net_import_kW")
        (vehicles, shortfall_kwh), slot_hours = self._by_vehicle(), record.slot_hours
        is_over = uncoordinated > self._import_limit + TOLERANCE
        found = {
            "import_limit_kW": self._table["import_limit_kW"],
            "export_limit_kW": self._table["export_limit_kW"],
            "vehicles": vehicles,
            "charged_kWh": self._stated("total_Pc_kW").sum(axis=1) * slot_hours,
            "peak_import_kW": np.maximum(self._stated("net_import_kW"), 0).max(axis=1),
            "uncoordinated_peak_import_kW": np.maximum(uncoordinated, 0).max(axis=1),
            "uncoordinated_overload_hours": is_over.sum(axis=1) * slot_hours,
            "shortfall_kWh": shortfall_kwh,
            "limit_value_per_kW": self._stated("import_limit_value") @ record.series.weight,
        }
        for name, values in found.items():
            ours, theirs = np.asarray(values), record.tables["zone_summary"][name].to_numpy()
            off = np.where(np.isnan(ours) & np.isnan(theirs), 0, np.abs(ours - theirs))
            yield self._check("the zones' summary as stated", off[:, None])

    def _audit_sums(
        self, record: Record, net: Floats, sums: dict[tuple[str, str], Floats]
    ) -> Iterator[Finding]:
        if record.scenario.zones and record.scenario.zones.metering == "own":
            metered = net[self._parent < 0]
            sums[ZONE_METERS, "import"] = np.maximum(metered, 0)
            sums[ZONE_METERS, "export"] = np.maximum(-metered, 0)
        for (component, flow), power in sums.items():
            off = record.total_kw(flow, of=[component]) - power.sum(axis=0)
            yield by_slot("totals as stated", np.abs(off), f"{component} {flow}")

    def _by_vehicle(self) -> Floats:
        """(2, Z) The vehicles that come there, and the shortfall.

        That goes by the zone where each vehicle last could charge, on this day or the one before.
        """
        found = np.zeros((2, count := len(self._names) + 1))
        for block in self._record.blocks():
            zone = self._zone(block)
            visits = np.unique(np.arange(len(zone))[:, None] * count + zone % count)
            np.add.at(found[0], visits % count, 1)
            lacking = self._for_all(block, "shortfall_kWh")
            if (short := lacking.any(axis=1)).any():
                last = pd.DataFrame(np.where(zone < 0, np.nan, zone)[short].T).ffill().to_numpy().T
                last = np.nan_to_num(np.where(np.isnan(last), last[:, -1:], last), nan=-1)
                np.add.at(found[1], last.astype(np.int64), lacking[short])
        return found[:, :-1]

    def _own(self, net: Floats) -> Floats:
        """Each zone's net import, less its children's."""
        own, has_parent = net.copy(), self._parent >= 0
        np.subtract.at(own, self._parent[has_parent], net[has_parent])
        return own

    def _zone(self, block: Block) -> Ints:
        """(N, L) The zone in which each vehicle stands; -1 for none."""
        zone = self._record.tables["discharge_profile"]["zone"].array
        number = np.append(self._names.get_indexer(zone.categories), -1)
        codes = zone.codes[block.rows("discharge_profile")]
        return np.asarray(number[codes]).reshape(len(block.vehicles), -1)

    def _for_all(self, block: Block, column: str) -> Floats:
        represents = self._record.represents[block.vehicles, None]
        return represents * block.values("charging_schedules", column)

    def _summed(self, column: str) -> Floats:
        """A column of `charging_schedules`, for all that the vehicles stand for."""
        sums = np.zeros((len(self._names) + 1, self._record.series.slots))
        for block in self._record.blocks():
            np.add.at(sums, (self._zone(block), block.slot), self._for_all(block, column))
        return sums[:-1]

    def _given(self, column: str) -> Floats:
        rows = self._record.tables["zone_profiles"]
        sums = np.zeros((len(self._names) + 1, self._record.series.slots))
        np.add.at(sums, (self._names.get_indexer(rows["zone"]), rows["slot"]), rows[column])
        return sums[:-1]

    def _stated(self, column: str) -> Floats:
        values = self._record.tables["zone_results"][column].to_numpy(np.float64)
        return values.reshape(len(self._names), -1)

    def _check(self, rule: str, excess: Floats) -> Finding:
        return finding(rule, excess, lambda zone, slot: f"zone {self._names[zone]}, slot {slot}")
