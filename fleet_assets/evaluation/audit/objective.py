"""A schedule's objective, from its tables and the equations in docs/policies.md."""

from functools import cached_property

import numpy as np
import pandas as pd

from fleet_assets.arrays import Flags, Floats
from fleet_assets.evaluation.audit.depot import under_reserve_kwh
from fleet_assets.evaluation.audit.expected import expected_flows
from fleet_assets.evaluation.audit.groups import planned_vehicles
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.tables.blocks import Block


def objective(record: Record, cost: float) -> float:
    """The objective. `cost` is that of running the site and of added sizes, with priced CO₂."""
    scenario, solved, vehicles = record.scenario, record.solved, record.vehicles
    fleets = {name: it for name, it in scenario.all_fleets.items() if it.kind != "combustion"}
    policies = {"cost" if it.is_rule else it.name for it in map(scenario.policy_of, fleets)}
    policy = policies.pop() if len(policies) == 1 else "cost"

    total = cost * (policy in ("cost", "balanced"))
    total += solved["unserved_price"] * float(record.total_kw("unserved") @ record.hours)
    total += np.nan_to_num(solved["reserve_price"]) * under_reserve_kwh(record)
    if len(stores := record.tables["storage_results"]):
        total += solved["storage_shortfall_price"] * stores["shortfall_kWh"].sum()
    if policy == "flatten":
        load = record.total_kw("served", "unserved", "charge") - record.total_kw("discharge")
        load -= record.total_kw("output", "curtailed", of=record.renewables)
        total += np.square(load).sum() * record.slot_hours
    for name, keys in fleets.items():
        is_set = "shortfall_price" in keys.model_fields_set
        penalty = keys.shortfall_price if is_set else solved["shortfall_price"]
        own = penalty * record.shortfall_kwh[vehicles["fleet"] == name].sum()
        if policy != "cost":
            fleet = _PolicyTerms(record, name)
            for block in record.blocks(name):
                own += fleet.terms(block, policy) + fleet.public_charging(block, penalty, policy)
        total += keys.represents * own
    return float(total)


class _PolicyTerms:
    """One fleet's terms under a policy other than `cost`. Arrays are a block's (N, L)."""

    def __init__(self, record: Record, name: str) -> None:
        self._record, self._name, self._slot_hours = record, name, record.slot_hours
        self._flows = expected_flows(record)
        self._prices = {
            flow.flow: flow.price_with_co2(record) for flow in self._flows if flow.component == name
        }

    def terms(self, block: Block, policy: str) -> float:
        """What the policy adds to the site's cost, or puts in its place."""
        charge, discharge = (block.values("charging_schedules", it) for it in ("Pc_kW", "Pd_kW"))
        buy, slots = self._buy_price, self._record.series.slots
        charge_price, wear_price = (
            np.broadcast_to(self._prices[it], slots)[block.slot] for it in ("charge", "discharge")
        )
        squares, wear = charge**2 + discharge**2, wear_price * discharge
        scale = buy.max() if buy.max() > 0 else -buy.min() or 1
        plugged, waited, left = self._stays(block)
        if policy == "fastest":
            per_hour = (1 + waited) / slots * (charge + discharge) + wear
        elif policy == "balanced":
            weight = self._record.scenario.policy_of(self._name).speed_weight
            per_hour = weight * (max(buy.min(), 0) + scale * waited / slots) * charge
        elif policy == "flatten":
            per_hour = block.each("sigma") * squares + wear
        else:
            money = charge_price * charge + wear + buy[block.slot] * (charge - discharge)
            rated = np.maximum(block.each("charge_kW"), block.each("discharge_kW"))
            weights = np.array([block.each(name) for name in ("w_cost", "w_priority", "w_battery")])
            terms = (
                money / scale,
                plugged * waited / (waited + left) * self._deficit_kwh(block),
                squares / np.where(rated > 0, rated, 1),
            )
            per_hour = np.sum(weights * np.array(terms), axis=0) / weights.sum(axis=0)
        return float(per_hour.sum() * self._slot_hours)

    def public_charging(self, block: Block, penalty: float, policy: str) -> float:
        """The term for charging on the road: a stored kWh weighs just less than a missing one."""
        dc = self._record.scenario.all_fleets[self._name].external.dc_efficiency
        efficiencies = {"external_ac": block.each("charge_efficiency"), "external_dc": np.array(dc)}
        lowest = {"external_ac": self._vehicles["charge_efficiency"].min(), "external_dc": dc}
        kinds, total = sorted(efficiencies.keys() & self._prices.keys()), 0.0
        dearest = max([np.abs(self._prices[it]).max() / lowest[it] for it in kinds], default=0) or 1
        for kind in kinds:
            price = np.asarray(self._prices[kind])[block.slot] / efficiencies[kind]
            stored = block.values("charging_schedules", f"{kind}_kW", 0) * efficiencies[kind]
            weighed = penalty * (0.9 + 0.05 * price / dearest) - price * (policy == "balanced")
            total += np.sum(stored * weighed) * self._slot_hours
        return total

    @cached_property
    def _vehicles(self) -> pd.DataFrame:
        vehicles = planned_vehicles(self._record).reset_index(drop=True)
        return vehicles[vehicles["fleet"] == self._name]

    @cached_property
    def _buy_price(self) -> Floats:
        """(T,) The lowest of any market that sells, and any generator that there is or may be."""
        record = self._record
        sizes = {name: record.purchases[name] for name in record.site.generator}
        running = [name for name, size in sizes.items() if size.existing + size.room]
        prices = [
            np.asarray(flow.price_with_co2(record))
            for flow in self._flows
            if (flow.flow == "import" and flow.highest) or flow.component in running
        ]
        return np.min(prices, axis=0) if prices else np.zeros(record.series.slots)

    def _deficit_kwh(self, block: Block) -> Floats:
        """What a battery lacks at each slot's start: of its target, its fixed start, or of full."""
        vehicles = self._vehicles.loc[block.vehicles]
        aged = block.values("soc_results", "ceiling_kWh")[:, -1]
        is_free = np.isnan(block.each("start_kWh"))[:, 0]
        full = vehicles["start_kWh"].mask(is_free, vehicles["soc_max_kWh"])
        level = np.fmin(vehicles["target_kWh"].where(vehicles["target_kWh"] > 0, full), aged)
        soc = block.values("soc_results", "SOC_kWh")
        return np.asarray(np.maximum(np.asarray(level)[:, None] - soc[:, :-1], 0))

    def _stays(self, block: Block) -> tuple[Flags, Floats, Floats]:
        """Where it is plugged in, the slots since that stay began, and those until it ends."""
        parked, share, driven = (
            block.values("discharge_profile", column) > 0
            for column in ("parked", "parked_share", "energy_consumed_kWh")
        )
        one_way = self._record.scenario.policy_of(self._name).v2g == "one_way"
        has_power = block.each("charge_kW") + (not one_way) * block.each("discharge_kW") > 0
        plugged, repeats = parked & share & has_power, np.isnan(block.each("start_kWh"))[:, 0]
        was_plugged, rests_next = np.roll(plugged, 1, 1), np.roll(plugged & ~driven, -1, 1)
        was_plugged[~repeats, 0] = rests_next[~repeats, -1] = False
        begins = plugged & (~was_plugged | (driven & rests_next))
        ends = np.roll(begins | ~plugged, -1, 1)
        ends[~repeats, -1] = True
        return plugged, _slots_since(begins), _slots_since(ends[:, ::-1])[:, ::-1] + 1


def _slots_since(marks: Flags) -> Floats:
    """The slots since the last mark, which may be the day before's; with none, since the start."""
    slot = np.arange(marks.shape[1])
    last = np.where(marks.any(axis=1), -1 - marks[:, ::-1].argmax(axis=1), 0)
    return np.asarray(slot - np.maximum.accumulate(np.where(marks, slot, last[:, None]), axis=1))
