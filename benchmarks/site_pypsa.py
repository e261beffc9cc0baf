"""A site with PV, a store and a fleet, sized by us and by a PyPSA model written from its keys."""

import logging
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import pypsa

from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.series import series_of

SLOT_HOURS, YEARS, WACC = 0.25, 20, 0.06
PV_CAPEX, STORE_CAPEX, GRID_CAPEX = 1900, 250, 300
C_RATE, STORE_EFFICIENCY = 0.5, 0.95


def compare(
    plan: Callable[[dict[str, Any]], Frames], depot: dict[str, Any]
) -> dict[str, tuple[float, float]]:
    """For each figure: ours, and PyPSA's."""
    tables = plan(_keys(depot))
    network = _network(tables)
    logging.disable(logging.WARNING)
    with warnings.catch_warnings(action="ignore"):
        network.optimize(solver_name="highs", log_to_console=False, progress=False)

    summary = tables["scenario_summary"].iloc[0]
    size = tables["component_sizes"].set_index("component")["size"]
    stores, flows = tables["storage_results"], tables["optimization_results"]
    power, sized = network.generators_t.p, network.generators.p_nom_opt
    imported, exported = power["import"].to_numpy(), -power["export"].to_numpy()
    grid_cost = (imported @ flows["C_buy"] - exported @ flows["C_sell"]) * SLOT_HOURS
    stored_kw = network.storage_units_t.p_store["store"]
    return {
        "Objective": (summary["objective"], network.objective),
        "PV, kW": (size["roof"], sized["roof"]),
        "Store, kWh": (size["store"], network.storage_units.p_nom_opt["store"] / C_RATE),
        "Grid connection, kW": (size["grid"], sized["import"]),
        "Grid cost": (summary["grid_cost"], grid_cost),
        "Imported, kWh": (summary["imported_kWh"], imported.sum() * SLOT_HOURS),
        "Exported, kWh": (summary["exported_kWh"], exported.sum() * SLOT_HOURS),
        "Into the vans, kWh": (summary["charged_kWh"], network.links_t.p0.sum().sum() * SLOT_HOURS),
        "Into the store, kWh": (stores["Pc_kW"].sum() * SLOT_HOURS, stored_kw.sum() * SLOT_HOURS),
    }


def _keys(depot: dict[str, Any]) -> dict[str, Any]:
    vans = {
        key: depot["fleets"]["vans"][key] for key in ("use_cases", "size", "battery_kwh", "rental")
    }
    rates = dict.fromkeys(("charge_c_rate", "discharge_c_rate"), C_RATE)
    return depot | {
        "economics": {"project_years": YEARS, "wacc": WACC},
        "fleets": {"vans": vans},
        "site": {
            "feed_in_price": 0.02,
            "grid": {"invest": True, "capex_per_kw": GRID_CAPEX},
            "demand": depot["site"]["demand"],
            "pv": {"roof": {"invest": True, "capex_per_kw": PV_CAPEX}},
            "storage": {"store": {"invest": True, "capex_per_kwh": STORE_CAPEX} | rates},
        },
    }


def _network(tables: Frames) -> pypsa.Network:
    profiles = tables["input_profiles"]
    series = series_of(tables["component_profiles"], ["component", "quantity"], "value")
    buy = profiles["Price_EURkWh"].to_numpy()
    network = pypsa.Network()
    network.set_snapshots(range(len(buy)))
    network.snapshot_weightings.loc[:, :] = SLOT_HOURS
    per_capex = WACC / (1 - (1 + WACC) ** -YEARS) * len(buy) * SLOT_HOURS / 8760

    def to_size(capex: float) -> dict[str, Any]:
        return {"bus": "site", "p_nom_extendable": True, "capital_cost": capex * per_capex}

    network.add("Bus", "site")
    network.add("Load", "office", bus="site", p_set=series["office", "demand_kw"])
    network.add("Generator", "import", marginal_cost=buy, **to_size(GRID_CAPEX))
    network.add("Generator", "roof", p_max_pu=series["roof", "output_per_kw"], **to_size(PV_CAPEX))
    sell = np.minimum(profiles["feed_in_EURkWh"].to_numpy(), buy)
    network.add(
        "Generator", "export", bus="site", p_nom=1e4, p_min_pu=-1, p_max_pu=0, marginal_cost=sell
    )
    network.add(
        "StorageUnit",
        "store",
        max_hours=1 / C_RATE,
        efficiency_store=STORE_EFFICIENCY,
        efficiency_dispatch=STORE_EFFICIENCY,
        cyclic_state_of_charge=True,
        **to_size(STORE_CAPEX / C_RATE),
    )
    for van in tables["fleet_vehicles"].itertuples():
        use = tables["discharge_profile"].query("vehicle_id == @van.vehicle_id")
        _add_van(network, van, use.reset_index())
    return network


def _add_van(network: pypsa.Network, van: Any, use: pd.DataFrame) -> None:
    name = van.vehicle_id
    network.add("Bus", name)
    network.add("Load", name, bus=name, p_set=use["energy_consumed_kWh"] / SLOT_HOURS)
    network.add(
        "Link",
        name,
        bus0="site",
        bus1=name,
        p_nom=van.charge_kW,
        p_max_pu=use["parked"] * use["parked_share"],
        efficiency=van.charge_efficiency,
    )
    network.add(
        "Store",
        name,
        bus=name,
        e_nom=van.soc_max_kWh,
        e_min_pu=van.soc_min_kWh / van.soc_max_kWh,
        e_cyclic=True,
        # PyPSA compounds its hourly loss.
        standing_loss=1 - (1 - van.self_discharge_per_hour * SLOT_HOURS) ** (1 / SLOT_HOURS),
    )
