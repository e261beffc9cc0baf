"""Do each lot's flows add up, and does its transformer bear them?"""

from collections.abc import Iterator

import numpy as np

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.ledger import CELL, Ledger, rule


def audit_power(ledger: Ledger) -> Iterator[Finding]:
    cells, steps = ledger.cells, ledger.steps
    lots = ledger.tables["parking_lots"].groupby("lot").first().loc[cells["lot"]]
    charge_kw, discharge_kw = (
        np.bincount(steps["cell"], steps[name], len(cells)) for name in ("Pc_kW", "Pd_kW")
    )
    pv_kw, curtailed_kw = cells["pv_per_kW"] * lots["pv_kW"].to_numpy(), cells["P_curt_kW"]
    flow_kw = cells["base_load_kW_given"] + charge_kw - discharge_kw - pv_kw + curtailed_kw
    written = cells[["total_Pc_kW", "total_Pd_kW", "PPV_kW", "base_load_kW", "P_net_kW"]]
    replayed = np.column_stack(
        [charge_kw, discharge_kw, pv_kw, cells["base_load_kW_given"], flow_kw]
    )
    yield rule("power balance", np.abs(written.to_numpy() - replayed).max(axis=1), cells, CELL)
    yield rule("no more PV curtailed than there is", curtailed_kw - pv_kw, cells, CELL)
    over_kw = flow_kw.abs() - lots["transformer_kW"].to_numpy()
    yield rule("transformer within its limit", over_kw, cells, CELL)
