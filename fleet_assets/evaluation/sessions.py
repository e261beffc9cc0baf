"""Each session's energy, cost and time to finish."""

from functools import partial
from math import inf

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats, Ints
from fleet_assets.components.zones import zone_numbers
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.tables.blocks import Block, VehicleRows
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import LOGGED_IDS
from fleet_assets.tables.sessions import SESSION_RESULTS
from fleet_assets.tables.zones import ZONE_METERS
from fleet_assets.timegrid import TimeGrid

_FIGURES = (
    *("start_kWh", "end_kWh", "charged_kWh", "discharged_kWh", "shortfall_kWh"),
    *("cost", "cost_at_grid_prices", "minutes_to_finish"),
)
_POWERS = ["PPV_kW", "P_curt_kW", "base_load_kW", "total_Pc_kW", "total_Pd_kW"]
_NEARLY = 0.01
"""Of the capacity. Making up for self-discharge should not count as waiting."""


def session_results(tables: Frames, settings: SiteSettings, grid: TimeGrid) -> pd.DataFrame:
    """The table `session_results`, from `fleet_vehicles` and the three tables of the schedule.

    With zones it also needs `zones`, `zone_results`, `discharge_profile` and `component_dispatch`.
    """
    vehicles, flows = tables["fleet_vehicles"], tables["optimization_results"]
    buy_price, sell_price = flows["C_buy"].to_numpy(), flows["C_sell"].to_numpy()
    powers_kw, meter = _meters(tables)
    fleet_price = _fleet_price_per_kwh(flows, powers_kw, settings)
    found = np.empty((len(_FIGURES), len(vehicles)))
    for block in VehicleRows.of(tables, grid.slots, grid.slot_s).blocks():
        scheduled, slot = partial(block.values, "charging_schedules"), block.slot
        charged_kwh, discharged_kwh = (scheduled(it) * grid.slot_hours for it in ("Pc_kW", "Pd_kW"))
        soc_kwh = block.values("soc_results", "SOC_kWh")
        rows = block.rows("discharge_profile")
        own = -1 if meter is None else meter[rows].reshape(charged_kwh.shape)
        found[:, block.vehicles] = (
            # A battery rests outside its stay.
            soc_kwh[:, 0],
            soc_kwh[:, -1],
            charged_kwh.sum(axis=1),
            discharged_kwh.sum(axis=1),
            scheduled("shortfall_kWh").sum(axis=1),
            ((charged_kwh - discharged_kwh) * fleet_price[own, slot]).sum(axis=1),
            (charged_kwh * buy_price[slot] - discharged_kwh * sell_price[slot]).sum(axis=1),
            _seconds_to_finish(block, soc_kwh, grid.slot_s) / 60,
        )
    return SESSION_RESULTS.frame(
        **{name: vehicles[name].array for name in ("vehicle_id", "arrival_s", "departure_s")},
        **{column.name: vehicles[column.name].array for column in LOGGED_IDS},
        **dict(zip(_FIGURES, found, strict=True)),
    )


def _meters(tables: Frames) -> tuple[Floats, Ints | None]:
    """(M, T, 5) The `_POWERS` behind each meter, the site's last.

    Where zones have their own meters, also the meter of each row of `discharge_profile`.
    """
    site_kw = np.array(tables["optimization_results"][_POWERS], np.float64)[None]
    if not len(tables.get("zones", ())):
        site_kw[..., _POWERS.index("P_curt_kW")] = 0  # on one bus, any load could have had it
        return site_kw, None
    if not tables["component_dispatch"]["component"].eq(ZONE_METERS).any():
        return site_kw, None
    parent = zone_numbers(tables["zones"]["parent"], tables)
    top = np.append(np.arange(len(parent)), -1)
    for zone in np.flatnonzero(parent >= 0):  # each is listed after its parent
        top[zone] = top[parent[zone]]
    zones_kw = tables["zone_results"][_POWERS].to_numpy().reshape(len(parent), *site_kw.shape[1:])
    powers_kw = np.concatenate([0 * zones_kw, site_kw - zones_kw.sum(axis=0)])
    np.add.at(powers_kw, top[:-1], zones_kw)
    return powers_kw, top[zone_numbers(tables["discharge_profile"]["zone"], tables)]


def _fleet_price_per_kwh(flows: pd.DataFrame, powers_kw: Floats, site: SiteSettings) -> Floats:
    """(M, T) What the fleets add to a meter's cost for each kWh, beside base load and PV alone."""
    pv_kw, out_of_reach_kw, base_load_kw, charge_kw, discharge_kw = np.moveaxis(powers_kw, 2, 0)
    buy, sell = flows[["C_buy", "C_sell"]].to_numpy(np.float64).T
    import_kw = flows["import_limit_kW"].fillna(inf).to_numpy()
    export_kw = inf if site.export_limit_kw is None else site.export_limit_kw
    # PV is curtailed while importing is paid for, and where exporting would cost money.
    best_kw = np.select([buy < 0, sell < 0], [import_kw, 0], -export_kw)

    def cost_per_hour(fleet_kw: Floats) -> Floats:
        load_kw = base_load_kw + fleet_kw
        grid_kw = np.clip(best_kw, load_kw - (pv_kw - out_of_reach_kw), load_kw)
        return np.asarray(grid_kw * np.where(grid_kw > 0, buy, sell))

    fleet_kw = charge_kw - discharge_kw
    # Where vehicles only feed each other, they trade at the price of one more watt.
    fleet_kw = np.where(np.abs(fleet_kw) < 1e-6, 1e-3, fleet_kw)
    return (cost_per_hour(fleet_kw) - cost_per_hour(0 * fleet_kw)) / fleet_kw


def _seconds_to_finish(block: Block, soc_kwh: Floats, slot_s: int) -> Floats:
    is_under = soc_kwh < block.each("target_kWh") - _NEARLY * block.each("battery_kWh")
    finish = block.slot[:, 0] + (is_under * np.arange(1, soc_kwh.shape[1] + 1)).max(axis=1)
    arrival_s, departure_s = block.each("arrival_s")[:, 0], block.each("departure_s")[:, 0]
    finish_s = finish * slot_s
    return np.where(is_under[:, -1], np.nan, np.clip(finish_s, arrival_s, departure_s) - arrival_s)
