"""Which car each visitor drives."""

from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.fleet.parameters import vehicle_parameters
from fleet_assets.notes import Notes
from fleet_assets.parking.settings.fleet import VisitorSettings
from fleet_assets.settings.fleet import FleetSettings

_ANY_KW = 1e6
"""A driver who names no discharging power allows what car and charger can do."""


def as_fleet(visitors: VisitorSettings, sessions: Path | None = None) -> FleetSettings:
    """The visitors as a scenario's `[fleet]`, so that its readers and draws serve here too."""
    models = visitors.car_models
    total = sum(model.weight for model in models.values())
    types = {
        name: {"share": car.weight / total, "battery_kwh": car.battery_kwh, "charge_kw": car.ac_kw}
        for name, car in models.items()
    }
    shared = {"seed", "session_log", "charge_efficiency", "discharge_efficiency"}
    return FleetSettings.model_validate(
        {key: getattr(visitors, key) for key in shared}
        | {"soc_min": 0, "soc_max": 1, "discharge_kw": _ANY_KW}
        | {"types": types, "sessions": sessions, "size": None if sessions else visitors.size}
    )


def draw_cars(ids: "pd.Index[str]", visitors: VisitorSettings) -> pd.DataFrame:
    """The columns of `parking_requests` that describe each of these vehicles."""
    drawn = vehicle_parameters(ids, as_fleet(visitors), Notes())
    names = {"battery_kwh": "battery_kWh", "charge_kw": "charge_kW", "discharge_kw": "discharge_kW"}
    return car_columns(drawn.rename(columns=names).assign(vehicle_id=ids), visitors)


def car_columns(vehicles: pd.DataFrame, visitors: VisitorSettings) -> pd.DataFrame:
    """As `draw_cars`, from `fleet_vehicles`. A session's own `charge_kw` holds at any charger."""
    by_name = visitors.car_models
    models = [by_name[name] for name in vehicles["vehicle_type"]]
    ac_kw = vehicles["charge_kW"].to_numpy()
    is_own = ac_kw != [model.ac_kw for model in models]
    dc_kw = np.where(is_own, ac_kw, [model.dc_kw for model in models])
    discharge_kw = np.minimum(vehicles["discharge_kW"].to_numpy(), np.maximum(ac_kw, dc_kw))
    return pd.DataFrame(
        {name: vehicles[name].to_numpy(object) for name in ("vehicle_id", "vehicle_type")}
        | {"battery_kWh": vehicles["battery_kWh"].to_numpy(), "ac_kW": ac_kw, "dc_kW": dc_kw}
        | {"discharge_kW": discharge_kw * visitors.v2g}
    )
