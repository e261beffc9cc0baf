"""Does each figure that a stage states follow from the rows beneath it?"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fleet_assets.evaluation.audit.findings import Finding, as_stated, finding
from fleet_assets.parking.audit.record import StageRecord
from fleet_assets.parking.settings.lots import ChargerType, PlanningSettings, RoofPv

_SOLVED_GAP = 1e-5
"""What the solvers' tolerances and the choice among equal plans may add to `solver.gap`."""


def audit_figures(record: StageRecord) -> Iterator[Finding]:
    """Recomputes `parking_revenue` and, once it is among the tables, `parking_summary`."""
    solved, terms = record.tables["parking_revenue"].iloc[0], _revenue_terms(record)
    gap = (solved["upper_bound"] - terms["net_revenue"]) / max(1, abs(terms["net_revenue"]))
    yield finding("the bound holds", -gap, lambda _: "upper_bound")
    beyond = gap - record.study.solver.gap
    # A search that ran out of time is "optimal" all the same if it is within the gap.
    off = beyond - _SOLVED_GAP if solved["status"] == "optimal" else float(beyond < 1e-9)
    yield finding("the status that the gap bears out", off, lambda _: "status")

    terms["gap"] = max(gap, 0)
    yield as_stated("the revenue's terms and gap", solved, terms)
    if "parking_summary" in record.tables:
        stated = record.tables["parking_summary"].iloc[0]
        yield as_stated("the summary's figures", stated, {**solved, **terms, **_totals(record)})


def _totals(record: StageRecord) -> dict[str, Any]:
    requests, cells, built = record.requests, record.cells, record.tables["parking_lots"]
    days, served = requests["weight_days"], record.stays
    energies = ["requested_kWh", "supplied_kWh", "charged_kWh", "discharged_kWh"]
    kwh = served["weight_days"] @ served[energies]
    wanted_kwh = days @ requests["requested_kWh"]
    counts = built[built["chargers"] > 0].groupby("charger_type")["chargers"].sum()
    return {
        **kwh,
        "chargers": counts.sum(),
        "charger_mix": ", ".join(f"{counts[k]} {k}" for k in record.study.chargers if k in counts),
        "pv_kW": built.drop_duplicates("lot")["pv_kW"].sum(),
        "requests": days.sum(),
        "customers_served": served["weight_days"].sum(),
        "customers_refused": days[requests["reason"].notna()].sum(),
        "satisfaction_rate": kwh["supplied_kWh"] / (kwh["requested_kWh"] or np.nan),
        "overall_satisfaction_rate": kwh["supplied_kWh"] / (wanted_kwh or np.nan),
        "peak_transformer_kW": cells["P_net_kW"].abs().max(),
        "momentary_peak_kW": cells["momentary_peak_kW"].max(),
        "overload_minutes": cells["weight_days"] @ cells["overload_minutes"],
    }


def _revenue_terms(record: StageRecord) -> dict[str, float]:
    study, cells, built = record.study, record.cells, record.tables["parking_lots"]
    hours = cells["weight_days"] * record.slot_s / 3600
    billed = record.requests["weight_days"] @ record.requests[["paid", "credited"]]
    incomes = {
        "charging_income": billed["paid"],
        "pv_income": study.pricing.feed_in_price * (hours @ (cells["PPV_kW"] - cells["P_curt_kW"])),
    }
    costs = {
        "discharging_cost": billed["credited"],
        "grid_cost": (hours * cells["price"]) @ (cells["total_Pc_kW"] - cells["total_Pd_kW"]),
        "charger_cost": 0.0,
        "pv_cost": 0.0,
    }
    if record.stage == "planning" and (planning := study.planning):
        per_kw = [
            _yearly_cost_per_kw(study.chargers[kind], planning) for kind in built["charger_type"]
        ]
        costs["grid_cost"] += 12 * planning.grid_fee_per_month
        costs["charger_cost"] = (built["chargers"] * built["power_kW"] * per_kw).sum()
        costs["pv_cost"] = built["pv_kW"].max() * _yearly_cost_per_kw(planning.pv, planning)
    return {"net_revenue": sum(incomes.values()) - sum(costs.values()), **incomes, **costs}


def _yearly_cost_per_kw(item: ChargerType | RoofPv, planning: PlanningSettings) -> float:
    """A kW's cost over the present value of a payment that escalates, summed year by year."""
    ratio = (1 + planning.escalation_rate) / (1 + planning.discount_rate)
    factor = sum(ratio**year for year in range(1, item.lifespan_years + 1))
    return (item.capex_per_kw or 0) / (item.present_value_factor or factor)
