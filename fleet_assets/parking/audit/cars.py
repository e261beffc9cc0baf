"""Does each car keep to its limits, and get what it was promised?"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.record import REQUEST, StageRecord, worst_row
from fleet_assets.timegrid import HOUR_S


def audit_cars(record: StageRecord) -> Iterator[Finding]:
    """Replays each served car's battery from its arrival to its departure."""
    stays, steps, fleet = record.stays, record.steps, record.study.fleet
    if stays.empty:
        return
    car = stays.iloc[steps["stay"]].set_index(steps.index)
    check = partial(worst_row, rows=steps, keys=[*REQUEST, "slot"])
    charge_kw, discharge_kw, soc_kwh = steps["Pc_kW"], steps["Pd_kW"], steps["SOC_kWh"]

    is_dc = [record.study.chargers[kind].dc for kind in car["charger_type"]]
    rating_kw = np.minimum(np.where(is_dc, car["dc_kW"], car["ac_kW"]), car["power_kW"])
    plugged_share = (steps["until_s"] - steps["from_s"]) / record.slot_s
    for what, power_kw, limit_kw in (
        ("charging", charge_kw, rating_kw),
        ("discharging", discharge_kw, np.minimum(rating_kw, car["discharge_kW"])),
    ):
        excess_kw = np.maximum(power_kw - limit_kw * plugged_share, -power_kw)
        yield check(f"{what} within limits", excess_kw)
    yield check("never charging and discharging at once", np.minimum(charge_kw, discharge_kw))

    soc_by_stay = soc_kwh.groupby(steps["stay"])
    before_kwh = soc_by_stay.shift().fillna(car["arrival_kWh"])
    stored_kw = fleet.charge_efficiency * charge_kw - discharge_kw / fleet.discharge_efficiency
    replayed_kwh = before_kwh + stored_kw * record.slot_s / HOUR_S
    yield check("energy balance of each battery", (soc_kwh - replayed_kwh).abs())
    floor_kwh = np.minimum(fleet.soc_min * car["battery_kWh"], car["arrival_kWh"])
    yield check("SOC above its floor", floor_kwh - soc_kwh)
    yield check("SOC under its ceiling", soc_kwh - car["battery_kWh"])

    gained_kwh, wanted_kwh = soc_by_stay.last() - stays["arrival_kWh"], stays["requested_kWh"]
    yield worst_row("supplied energy", (stays["supplied_kWh"] - gained_kwh).abs(), stays, REQUEST)
    outside_kwh = np.maximum(
        fleet.min_satisfaction * wanted_kwh - gained_kwh, gained_kwh - wanted_kwh
    )
    yield worst_row("at least the minimum, and no more than requested", outside_kwh, stays, REQUEST)
