"""Are the margins those of the study, and do the bills follow from them and the set-points?"""

from collections.abc import Iterator

import numpy as np

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.record import CELL, REQUEST, StageRecord, worst_row


def audit_margins(record: StageRecord) -> Iterator[Finding]:
    """Checks the posted margins, and the energy that drivers ask for at them."""
    cells, requests, pricing = record.cells, record.requests, record.study.pricing
    off, asked_kwh = (cells["margin"] - cells["max_margin"]).abs(), requests["requested_kWh_given"]
    if pricing.demand_drop_share:
        lowest, highest = pricing.min_margin_per_kwh, pricing.margin_per_kwh
        levels = np.linspace(lowest, highest, pricing.margin_levels)
        hour = cells["t_start"] // 3600 * (pricing.margin_period == "hour")
        off = (cells["margin"] - cells.groupby(["day", hour])["margin"].transform("first")).abs()
        off += np.abs(cells["margin"].to_numpy()[:, None] - levels).min(axis=1)
        rise = (requests["margin"] - lowest) / (highest - lowest)
        asked_kwh = asked_kwh * (1 - pricing.demand_drop_share * rise)
    yield worst_row("margins as the study allows", off, cells, CELL)
    off = (requests["requested_kWh"] - asked_kwh).abs()
    yield worst_row("requests as the margin leaves them", off, requests, REQUEST)


def audit_bills(record: StageRecord) -> Iterator[Finding]:
    """Recomputes each driver's energy and bill."""
    steps, pricing = record.steps, record.study.pricing
    # A margin that is chosen holds from a driver's arrival to the end of the stay.
    on_arrival = record.stays["margin"].to_numpy()[steps["stay"]]
    margin = on_arrival if pricing.demand_drop_share else steps["margin"]
    charged_kwh, discharged_kwh = (
        steps[name] * record.slot_s / 3600 for name in ("Pc_kW", "Pd_kW")
    )
    paid = charged_kwh * (steps["price"] + margin)
    credited = discharged_kwh * (steps["price"] + pricing.discharge_margin_per_kwh)
    amounts = {"charged_kWh": charged_kwh, "discharged_kWh": discharged_kwh, "paid": paid}
    amounts |= {"credited": credited, "bill": paid - credited}
    requests = record.requests
    by_request = steps[REQUEST].assign(**amounts).groupby(REQUEST).sum()
    replayed = requests[REQUEST].join(by_request, on=REQUEST)[[*amounts]].to_numpy(np.float64)
    off = np.abs(requests[[*amounts]].to_numpy() - np.nan_to_num(replayed)).max(axis=1)
    yield worst_row("each driver's bill", off, requests, REQUEST)
