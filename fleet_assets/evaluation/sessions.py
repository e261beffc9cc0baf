"""Each session's energy, cost and time to finish."""

from math import inf

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.scenario.site import SiteSettings
from fleet_assets.scheduling.problem import Site
from fleet_assets.scheduling.settlement import settle
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.sessions import SESSION_RESULTS
from fleet_assets.timegrid import TimeGrid

_NEARLY = 0.01
"""Of the capacity. Making up for self-discharge should not count as waiting."""


def session_results(tables: Frames, settings: SiteSettings, grid: TimeGrid) -> pd.DataFrame:
    """From `fleet_vehicles` and the three tables of the schedule."""
    vehicles, flows = tables["fleet_vehicles"], tables["optimization_results"]
    site = Site(
        pv_kw=flows["PPV_kW"].to_numpy(),
        base_load_kw=flows["base_load_kW"].to_numpy(),
        buy_price_per_kwh=flows["C_buy"].to_numpy(),
        sell_price_per_kwh=flows["C_sell"].to_numpy(),
        import_limit_kw=inf if settings.import_limit_kw is None else settings.import_limit_kw,
        export_limit_kw=inf if settings.export_limit_kw is None else settings.export_limit_kw,
    )

    def by_slot(table: str, column: str) -> Floats:
        width = grid.slots + (table == "soc_results")
        return tables[table][column].to_numpy(np.float64).reshape(len(vehicles), width)

    charged_kwh = by_slot("charging_schedules", "Pc_kW") * grid.slot_hours
    discharged_kwh = by_slot("charging_schedules", "Pd_kW") * grid.slot_hours
    soc_kwh, net_kwh = by_slot("soc_results", "SOC_kWh"), charged_kwh - discharged_kwh
    return SESSION_RESULTS.frame(
        **{name: vehicles[name].array for name in ("vehicle_id", "arrival_s", "departure_s")},
        # A battery rests outside its stay.
        start_kWh=soc_kwh[:, 0],
        end_kWh=soc_kwh[:, -1],
        charged_kWh=charged_kwh.sum(axis=1),
        discharged_kWh=discharged_kwh.sum(axis=1),
        shortfall_kWh=by_slot("charging_schedules", "shortfall_kWh").sum(axis=1),
        cost=net_kwh @ _fleet_price_per_kwh(site, net_kwh.sum(axis=0) / grid.slot_hours),
        cost_at_grid_prices=charged_kwh @ site.buy_price_per_kwh
        - discharged_kwh @ site.sell_price_per_kwh,
        minutes_to_finish=_seconds_to_finish(vehicles, soc_kwh, grid) / 60,
    )


def _fleet_price_per_kwh(site: Site, fleet_kw: Floats) -> Floats:
    """(T,) What the fleet adds to the grid cost, for each kWh that it draws."""

    def cost_per_hour(power_kw: Floats) -> Floats:
        flows = settle(site, power_kw, slot_hours=1)
        return flows.import_kw * site.buy_price_per_kwh - flows.export_kw * site.sell_price_per_kwh

    # Where vehicles only feed each other, they trade at the price of one more watt.
    fleet_kw = np.where(np.abs(fleet_kw) < 1e-6, 1e-3, fleet_kw)
    return (cost_per_hour(fleet_kw) - cost_per_hour(np.zeros(len(fleet_kw)))) / fleet_kw


def _seconds_to_finish(vehicles: pd.DataFrame, soc_kwh: Floats, grid: TimeGrid) -> Floats:
    enough_kwh = (vehicles["target_kWh"] - _NEARLY * vehicles["battery_kWh"]).to_numpy()
    is_under = soc_kwh < enough_kwh[:, None]
    finish_s = (is_under * np.arange(1, grid.slots + 2)).max(axis=1) * grid.slot_s
    arrival_s, departure_s = vehicles["arrival_s"].to_numpy(), vehicles["departure_s"].to_numpy()
    return np.where(is_under[:, -1], np.nan, np.clip(finish_s, arrival_s, departure_s) - arrival_s)
