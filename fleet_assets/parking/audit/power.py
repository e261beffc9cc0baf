"""Do each lot's flows add up, and does its transformer bear them?"""

from collections.abc import Iterator

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.record import CELL, StageRecord, worst_row
from fleet_assets.parking.tables import OVERLOAD_KW


def audit_power(record: StageRecord) -> Iterator[Finding]:
    """Adds up each lot's flows from the set-points, as slot means and within each slot."""
    cells, steps = record.cells, record.steps
    lots = record.tables["parking_lots"].groupby("lot").first().loc[cells["lot"]]
    charge_kw, discharge_kw = (
        np.bincount(steps["cell"], steps[name], len(cells)) for name in ("Pc_kW", "Pd_kW")
    )
    pv_kw, curtailed_kw = cells["pv_per_kW"] * lots["pv_kW"].to_numpy(), cells["P_curt_kW"]
    flow_kw = cells["base_load_kW_given"] + charge_kw - discharge_kw - pv_kw + curtailed_kw
    written = cells[["total_Pc_kW", "total_Pd_kW", "PPV_kW", "base_load_kW", "P_net_kW"]]
    replayed = np.column_stack(
        [charge_kw, discharge_kw, pv_kw, cells["base_load_kW_given"], flow_kw]
    )
    yield worst_row("power balance", np.abs(written.to_numpy() - replayed).max(axis=1), cells, CELL)
    yield worst_row("no more PV curtailed than there is", curtailed_kw - pv_kw, cells, CELL)
    limit_kw = lots["transformer_kW"].to_numpy()
    yield worst_row("transformer within its limit", flow_kw.abs() - limit_kw, cells, CELL)

    found = _within_slots(record, (flow_kw - charge_kw + discharge_kw).to_numpy(), limit_kw)
    off = cells[["momentary_peak_kW", "overload_minutes"]].to_numpy() - found
    yield worst_row("peak and overload within each slot", np.abs(off).max(axis=1), cells, CELL)


def _within_slots(record: StageRecord, without_cars_kw: Floats, limit_kw: Floats) -> Floats:
    """(cells, 2) The highest flow and the minutes over the limit, with cars drawing evenly."""
    steps, slot_s = record.steps, record.slot_s
    span_s = steps[["from_s", "until_s"]].to_numpy()
    car_kw = (steps["Pc_kW"] - steps["Pd_kW"]).to_numpy() * slot_s / np.diff(span_s)[:, 0]
    found = np.column_stack([np.abs(without_cars_kw), np.zeros(len(limit_kw))])
    for cell in steps["cell"].unique():
        rows = steps["cell"].to_numpy() == cell
        from_s, until_s = span_s[rows].round(3).T
        starts_s = np.setdiff1d([0, *from_s, *until_s], slot_s)[:, None]
        cars_kw = ((from_s <= starts_s) & (starts_s < until_s)) @ car_kw[rows]
        flow_kw = np.abs(without_cars_kw[cell] + cars_kw)
        lasts_s = np.diff(starts_s[:, 0], append=slot_s)
        found[cell] = flow_kw.max(), lasts_s[flow_kw > limit_kw[cell] + OVERLOAD_KW].sum() / 60
    return found
