"""The horizon carried over to a project's years: cash flows, and the figures that judge them."""

from math import inf
from typing import Any

import numpy as np

from fleet_assets import finance
from fleet_assets.arrays import Floats
from fleet_assets.components.investment import Purchase
from fleet_assets.evaluation.indicators import summed_flows
from fleet_assets.evaluation.operation import Operation, operations
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.strategy import EconomicsSettings
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.rows import frame_of_rows
from fleet_assets.tables.series import added_sizes
from fleet_assets.tables.site import CASH_FLOWS, SITE_ECONOMICS
from fleet_assets.timegrid import YEAR_S, TimeGrid

_COSTS = ("capex", "replacements", "maintenance", "running_cost")
_Flows = dict[str, Floats]


def economics_tables(scenario: Scenario, tables: Frames, grid: TimeGrid) -> Frames:
    """`site_economics` and `cash_flows`."""
    settings, per_year = scenario.economics, YEAR_S / grid.duration_s
    bought = scenario.purchases(tables["fleet_vehicles"])
    operated = operations(scenario, tables, grid)
    added = added_sizes(tables)
    # An export limit that costs nothing needs no row.
    if (export := bought.get("grid_export")) and not (
        export.capex_per_unit or export.maintenance_per_unit
    ):
        del bought["grid_export"]

    rows: list[dict[str, Any]] = []
    flows: dict[str, _Flows] = {}
    for name in bought | operated:
        purchase, operation = bought.get(name), operated.get(name, Operation())
        flows[name] = _cash_flows(purchase, added.get(name, 0), operation, per_year, settings)
        energy_kwh = max(operation.energy_kwh, 0) * per_year
        row: dict[str, Any] = {"component": name, "kind": (purchase or operation).kind}
        if purchase and purchase.existing < inf:
            more = added.get(name, 0)
            row |= {"size": purchase.existing + more, "unit": purchase.unit, "added": more}
        rows.append(row | _figures(flows[name], energy_kwh, settings))
    flows["total"] = {
        part: np.sum([each[part] for each in flows.values()], axis=0)
        for part in (*_COSTS, "revenue")
    }
    delivered_kwh = sum(row["energy_kWh"] for row in rows if row["kind"] in ("demand", "fleet"))
    # Energy bought on the road is a cost of its fleet, so it leaves with that cost.
    external_kw = summed_flows(tables, "external_ac", "external_dc", column="repeatable_kW")
    on_site_kwh = delivered_kwh - float(external_kw @ scenario.series(tables).hours) * per_year
    site_annuity = sum(row["annuity"] for row in rows if row["kind"] != "fleet")
    rows.append(
        {"component": "total", "kind": "total"}
        | _figures(flows["total"], delivered_kwh, settings)
        | {"LCOE_without_vehicles": site_annuity / on_site_kwh if on_site_kwh > 1e-3 else np.nan}
    )

    turns = settings.project_years + 1
    parts = {part: np.hstack([each[part] for each in flows.values()]) for part in flows["total"]}
    discount = np.tile(finance.discount_factors(settings.wacc, turns - 1), len(flows))
    return {
        SITE_ECONOMICS.name: frame_of_rows(SITE_ECONOMICS, rows),
        CASH_FLOWS.name: CASH_FLOWS.frame(
            component=np.repeat([*flows], turns).astype(object),
            year=np.tile(np.arange(turns), len(flows)),
            **parts,
            net=_net(parts),
            discounted=_net(parts) * discount,
        ),
    }


def _cash_flows(
    purchase: Purchase | None,
    added: float,
    operation: Operation,
    per_year: float,
    settings: EconomicsSettings,
) -> _Flows:
    years = settings.project_years
    flows = {part: np.zeros(years + 1) for part in _COSTS}
    return (
        flows
        | (purchase.cash_flows(added, years) if purchase else {})
        | {
            "running_cost": finance.yearly_flows(operation.running_cost * per_year, years),
            "revenue": finance.yearly_flows(operation.revenue * per_year, years),
        }
    )


def _net(flows: _Flows) -> Floats:
    return flows["revenue"] - sum(flows[part] for part in _COSTS)


def _figures(flows: _Flows, energy_kwh: float, settings: EconomicsSettings) -> dict[str, Any]:
    """One row's figures, with r the WACC, t the turn of the year, and `energy_kwh` a year's.

    NPC = Σ costs[t] / (1 + r)^t, and NPV = Σ revenue[t] / (1 + r)^t − NPC.
    LCOE = NPC / Σ energy[t] / (1 + r)^t, which is the annuity over a year's energy.
    """
    rate, years, net = settings.wacc, settings.project_years, _net(flows)
    npc = sum(finance.present_value(flows[part], rate) for part in _COSTS)
    annuity = npc * finance.annuity_factor(rate, years)
    # Without an outlay at the start there is nothing to earn a return on.
    has_outlay = flows["capex"][0] > 0
    return {
        "capex": flows["capex"][0],
        "maintenance": flows["maintenance"][0],
        "running_cost": flows["running_cost"][-1],
        "revenue": flows["revenue"][-1],
        "replacements": finance.present_value(flows["replacements"], rate),
        "NPC": npc,
        "NPV": finance.present_value(net, rate),
        "annuity": annuity,
        "energy_kWh": energy_kwh,
        "LCOE": annuity / energy_kwh if energy_kwh > 0 else np.nan,
        "IRR": finance.internal_rate_of_return(net) if has_outlay else None,
        "payback_years": finance.payback_years(net) if has_outlay else None,
    }
