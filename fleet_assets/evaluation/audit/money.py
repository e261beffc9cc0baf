"""Do sizes keep to their limits and the budget, and is each figure of `solver_results` right?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.energy.peak_periods import peak_periods
from fleet_assets.evaluation.audit.expected import expected_flows
from fleet_assets.evaluation.audit.findings import Finding, as_stated, finding
from fleet_assets.evaluation.audit.objective import objective
from fleet_assets.evaluation.audit.record import Record
from fleet_assets.tables.blocks import Block
from fleet_assets.tables.series import sized_battery_kwh
from fleet_assets.timegrid import YEAR_S, TimeGrid

_OPTIMAL_GAP = 1e-6


def audit_money(record: Record) -> Iterator[Finding]:
    """Sizes, peak charges, costs, emissions, and the objective against its bound."""
    yield from _audit_sizes(record)
    stated, peaks = record.tables["peak_charges"], _peaks(record)
    if len(stated) != len(peaks):
        yield Finding("each period's peak charged", 1, "peak_charges")
        return
    off = np.abs(stated[["peak_kW", "cost"]].to_numpy() - peaks)
    yield finding("each period's peak charged", off, lambda row, _: stated["period"].iloc[row])

    costs = _costs(record)
    years = record.series.slots * record.slot_s / YEAR_S
    capital_cost = years * sum(
        record.added.get(name, 0) * purchase.yearly_cost_per_unit(record.scenario.economics)
        for name, purchase in record.purchases.items()
    )
    yield as_stated("costs as stated", record.solved, costs | {"capital_cost": capital_cost})
    yield as_stated("totals as stated", record.solved, _energies(record))
    price = record.scenario.policy.co2_price_per_tonne
    found = {
        "co2_kg": _co2_kg(record),
        "uncoordinated_co2_kg": _co2_kg(record.uncoordinated),
        "co2_price_per_tonne": price,
    }
    known = found if record.scenario.counts_co2 else dict.fromkeys(found)
    yield as_stated("emissions as stated", record.solved, known)
    value = objective(record, costs["total_cost"] + capital_cost + price * found["co2_kg"] / 1000)
    yield from _audit_proof(record, value)
    yield from _audit_alternatives(record)


def _audit_proof(record: Record, value: float) -> Iterator[Finding]:
    bound = record.solved["lower_bound"]
    gap = (value - bound) / max(abs(bound), 1)
    yield finding("objective no lower than its bound", np.nan_to_num(-gap), lambda _: "lower_bound")
    found = {"objective": value, "status": "optimal" if gap <= _OPTIMAL_GAP else "feasible"}
    yield as_stated("objective and status as stated", record.solved, found)


def _audit_alternatives(record: Record) -> Iterator[Finding]:
    """The other dispatches of the same site, at the same prices."""
    others = {
        "uncoordinated_cost": record.uncoordinated,
        "repeatable_cost": record.repeatable,
        "capped_peak_cost": record.alternative("capped"),
        "foresight_cost": (foresight := record.alternative("foresight")),
        "zone_limit_cost": record.alternative("unzoned"),
    }
    found = {name: _costs(it)["total_cost"] if it else np.nan for name, it in others.items()}
    found["zone_limit_cost"] = _costs(record)["total_cost"] - found["zone_limit_cost"]
    yield as_stated("costs as stated", record.solved, found)
    baseline, by_slots = record.uncoordinated, record.tables["optimization_results"]
    found = {
        "uncoordinated_unserved_kWh": baseline.total_kw("unserved").sum() * record.slot_hours,
        "uncoordinated_shortfall_kWh": by_slots["uncoordinated_shortfall_kWh"].sum(),
        "repeatable_shortfall_kWh": by_slots["repeatable_shortfall_kWh"].sum(min_count=1),
        "foresight_shortfall_kWh": by_slots["foresight_shortfall_kWh"].sum(min_count=1),
        "foresight_peak_import_kW": foresight.total_kw("import").max() if foresight else np.nan,
        "uncoordinated_pv_self_consumption": baseline.pv_shares()[0],
        "zone_limit_shortfall_kWh": record.represents @ record.shortfall_kwh
        - by_slots["unzoned_shortfall_kWh"].sum(min_count=1),
    }
    yield as_stated("totals as stated", record.solved, found)


def _costs(record: Record) -> dict[str, float]:
    """`total_cost` and its parts, from the flows' powers and the scenario's prices."""
    parts = dict.fromkeys(("grid_cost", "external_cost", "component_cost"), 0.0)
    for flow in expected_flows(record):
        part = "external_cost" if flow.flow.startswith("external") else "component_cost"
        part = "grid_cost" if flow.flow in ("import", "export") else part
        parts[part] += float(flow.price * record.kw[flow.key] @ record.hours)
    parts["wear_cost"] = sum(
        record.scenario.policy_of(name).wear_price_per_kwh
        * float(record.total_kw("discharge", of=[name]) @ record.hours)
        for name in record.scenario.all_fleets
    )
    parts["component_cost"] -= parts["wear_cost"]
    parts["peak_cost"] = _peaks(record)[:, 1].sum()
    parts["pv_cost"] = record.site.pv_lcoe * float(record.series.profile("PPV_kW") @ record.hours)
    return parts | {"total_cost": sum(parts.values())}


def _co2_kg(record: Record) -> float:
    flows = expected_flows(record)
    total = sum(float(flow.co2_kg * record.kw[flow.key] @ record.hours) for flow in flows)
    for name, fleet in record.scenario.all_fleets.items():
        if fleet.kind == "combustion" and fleet.co2_g_per_km:
            km = record.summed(name, "discharge_profile", "distance_km")
            total += fleet.co2_g_per_km * float(km @ record.series.weight) / 1000
    return total


def _energies(record: Record) -> dict[str, float]:
    def too_low_kw(block: Block) -> Floats:
        scheduled = partial(block.values, "charging_schedules")
        set_point = scheduled("Pc_kW") + scheduled("Pd_kW")
        least = record.scenario.reports.least_set_points_kw(block.each("phases"))
        return np.asarray(set_point.sum(axis=1, where=set_point < least - 1e-6))

    return {
        "unserved_kWh": record.total_kw("unserved").sum() * record.slot_hours,
        "under_6A_kWh": record.represents @ record.per_vehicle(too_low_kw) * record.slot_hours,
        "stored_gain_kWh": record.represents @ (record.level_kwh(-1) - record.level_kwh(0)),
    }


def _audit_sizes(record: Record) -> Iterator[Finding]:
    def off(rule: str, difference: Floats | float, where: str) -> Finding:
        return finding(rule, np.abs(difference), lambda _: where)

    sizes, vehicles = record.tables["component_sizes"], record.vehicles
    rest = sizes["size"] - sizes["existing"] - sizes["added"]
    yield off("totals as stated", rest.to_numpy(), "size")
    capex, more_kwh = 0.0, sized_battery_kwh(record.tables) - vehicles["battery_kWh"].to_numpy()
    for row in sizes[sizes["kind"] != "vehicle"].to_dict("records"):
        name, purchase = row["component"], record.purchases[row["component"]]
        each = more_kwh[vehicles["fleet"] == name] if row["kind"] == "fleet" else row["added"]
        yield off("sizes within their limits", each - np.clip(each, 0, purchase.room), name)
        yield off("totals as stated", row["size"] - purchase.existing - np.mean(each), name)
        capex += purchase.capex_per_unit * row["added"]
    if (budget := record.scenario.sizing.budget) is not None:
        yield off("capex within the budget", max(capex - budget, 0) / max(budget, 1), "sizing")


def _peaks(record: Record) -> Floats:
    """(periods, 2) The highest import of each, and the charge on it."""
    site = record.site
    if not (site.peak_price_per_kw and site.grid.connected):
        return np.zeros((0, 2))
    times, timezone = record.tables["input_profiles"]["time"], record.scenario.horizon.timezone
    grid = TimeGrid.of_times(times, record.slot_s, timezone)
    periods = peak_periods(grid, site.peak_period, record.series.weight)
    imported = record.total_kw("import") * (record.series.profile("peak_counts") != 0)
    peaks = np.array([imported[periods.of_slot == n].max() for n in range(len(periods.labels))])
    paid = record.paid_peak_kw
    peaks[0] = max(peaks[0], paid)
    price = site.peak_price_per_kw * (periods.covered if site.prorate_peak else 1)
    return np.column_stack([peaks, np.r_[peaks[0] - paid, peaks[1:]] * price])
