"""Charging sessions as a fleet: one battery for each stay."""

from functools import partial

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.fleet import frames
from fleet_assets.fleet.frames import FleetTables, profile_frame, stay_keys, vehicles_frame
from fleet_assets.fleet.parameters import sample, vehicle_parameters
from fleet_assets.notes import Notes
from fleet_assets.readers.sessions import Sessions, read_sessions
from fleet_assets.readers.vehicles import override
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.tables.blocks import stay_slots
from fleet_assets.tables.mobility import DISCHARGE_PROFILE
from fleet_assets.timegrid import HOUR_S, TimeGrid

_TOLERANCE_KWH = 1e-9
_SOC_TOLERANCE = 0.05
"""By how much a log's levels may disagree with its energy: they are rounded, and losses vary."""


def fleet_from_sessions(settings: FleetSettings, grid: TimeGrid, notes: Notes) -> FleetTables:
    """One row for each session of `fleet.sessions` that touches the horizon, by arrival."""
    assert settings.sessions is not None
    as_fleet = partial(_as_fleet, settings, grid)
    return read_sessions(settings.sessions, settings.session_log, grid, notes, as_fleet)


def _as_fleet(
    settings: FleetSettings, grid: TimeGrid, sessions: Sessions, notes: Notes
) -> FleetTables:
    sessions = sessions.take(sample(sessions.frame.index, settings))
    for key in settings.given("charge_at", "access", "start_soc"):
        notes.add(f"fleet.{key} is for trips, and has no effect on sessions.")

    shared = vehicle_parameters(sessions.frame.index, settings, notes)
    parameters = override(shared, sessions.frame, sessions.table, sessions.positions)
    battery_kwh, arrival_kwh, target_kwh = _levels_kwh(sessions, parameters, settings, notes)

    # A stay that the horizon cuts needs the same share of its energy as of its time.
    arrival_s, departure_s = (
        sessions.frame[end].to_numpy() for end in ("arrival_s", "departure_s")
    )
    from_s, until_s = np.maximum(arrival_s, 0), np.minimum(departure_s, grid.duration_s)
    kwh_per_s = np.maximum(target_kwh - arrival_kwh, 0) / (departure_s - arrival_s)
    start_kwh = arrival_kwh + kwh_per_s * (from_s - arrival_s)
    stated_kwh = (sessions.frame["stated_energy_kwh"] * parameters["charge_efficiency"]).to_numpy()
    stated_kwh = start_kwh + stated_kwh * (until_s - from_s) / (departure_s - arrival_s)
    # What the plug delivered already holds whatever the battery lost.
    loss = parameters["self_discharge_per_hour"].where(sessions.frame["energy_kwh"].isna(), 0)
    vehicles = vehicles_frame(
        parameters.assign(battery_kwh=battery_kwh, self_discharge_per_hour=loss),
        **{name: sessions.frame[name].to_numpy() for name in ("vehicle", "connector")},
        start_kWh=start_kwh,
        target_kWh=target_kwh - kwh_per_s * (departure_s - until_s),
        arrival_s=from_s,
        departure_s=until_s,
        stated_departure_s=sessions.frame["stated_departure_s"].to_numpy(),
        stated_target_kWh=stated_kwh,
    )
    notes.count(
        int(((from_s > arrival_s) | (until_s < departure_s)).sum()),
        "Sessions that the horizon cuts, so that only that share of their energy is planned "
        "(a longer horizon takes them whole)",
    )
    _note_awkward_sessions(vehicles, notes)
    is_long = len(vehicles) * grid.slots > frames.FULL_TABLE_ROWS
    return FleetTables(vehicles, session_profile(vehicles, grid, stays_only=is_long))


def session_profile(vehicles: pd.DataFrame, grid: TimeGrid, *, stays_only: bool) -> pd.DataFrame:
    """`discharge_profile` of these sessions: for every slot, or for those of their stays only."""
    first, end = stay_slots(vehicles, grid.slots, grid.slot_s)
    keys, session = stay_keys(vehicles, grid, first, end - first), np.arange(len(first))
    session, t_end = session.repeat(end - first), keys["t_start"] + grid.slot_s
    overlap_s = np.minimum(vehicles["departure_s"].to_numpy()[session], t_end)
    overlap_s -= np.maximum(vehicles["arrival_s"].to_numpy()[session], keys["t_start"])
    if stays_only:
        there = {"parked": 1, "parked_share": overlap_s / grid.slot_s, "energy_consumed_kWh": 0}
        return DISCHARGE_PROFILE.frame(**keys, t_end=t_end, **there)
    share = np.zeros((len(vehicles), grid.slots))
    share[session, keys["slot"]] = overlap_s / grid.slot_s
    return profile_frame(
        vehicles, grid, parked=share > 0, parked_share=share, consumed_kwh=np.zeros(share.shape)
    )


def _levels_kwh(
    sessions: Sessions, parameters: pd.DataFrame, settings: FleetSettings, notes: Notes
) -> tuple[Floats, Floats, Floats]:
    """Capacity, energy on arrival and target. A metered energy wins over the levels."""
    given = {str(name): values.to_numpy() for name, values in sessions.frame.items()}
    battery_kwh, soc_max = parameters["battery_kwh"].to_numpy(), parameters["soc_max"].to_numpy()
    stored_kwh = given["energy_kwh"] * parameters["charge_efficiency"].to_numpy()
    for name in ("arrival_kwh", "target_kwh"):
        cause, remedy = "this is more than the battery holds", "Raise battery_kwh."
        sessions.refuse(given[name] > battery_kwh + _TOLERANCE_KWH, name, cause, remedy)

    usual_soc = settings.session_log.arrival_soc
    levels = ["arrival_kwh", "arrival_soc", "target_kwh", "target_soc"]
    energy_only = sessions.frame[levels].isna().all(axis=1).to_numpy()
    room = soc_max - (usual_soc or 0) * energy_only
    needed_kwh = np.divide(stored_kwh, room, out=np.zeros(len(room)), where=room > 0)
    grows = np.isnan(given["battery_kwh"]) & (needed_kwh > battery_kwh)
    battery_kwh = np.where(grows, needed_kwh, battery_kwh)
    notes.count(int(grows.sum()), "Sessions given a larger battery, to hold their logged energy")

    stated_kwh = np.array(
        [
            _or_else(given[f"{end}_kwh"], given[f"{end}_soc"] * battery_kwh)
            for end in ("arrival", "target")
        ]
    )
    arrival_kwh = _or_else(stated_kwh[0], stated_kwh[1] - stored_kwh)
    if usual_soc is None:
        notes.count(int(energy_only.sum()), "Sessions with no levels, taken to leave at soc_max")
    else:
        arrival_kwh = _or_else(arrival_kwh, usual_soc * battery_kwh)
    # The levels give way until all of the metered energy fits under soc_max.
    arrival_kwh = np.maximum(np.fmin(arrival_kwh, soc_max * battery_kwh - stored_kwh), 0)
    target_kwh = _or_else(arrival_kwh + stored_kwh, stated_kwh[1])
    moved = np.abs(np.array([arrival_kwh, target_kwh]) - stated_kwh) > _SOC_TOLERANCE * battery_kwh
    notes.count(
        int(moved.any(axis=0).sum()),
        "Sessions whose levels disagree with their metered energy or with soc_max, so that the "
        f"energy is planned (first: {sessions.table.place(int(moved.any(axis=0).argmax()))})",
    )

    wanted = "target_kwh" if "target_kwh" in sessions.positions else "energy_kwh"
    sessions.refuse(
        np.isnan(target_kwh), wanted, "there is no target and no energy", "Each needs one."
    )
    sessions.refuse(
        np.isnan(arrival_kwh),
        "arrival_kwh",
        "the energy on arrival is not known",
        "Set fleet.session_log.arrival_soc.",
    )
    notes.count(
        int((target_kwh > battery_kwh + _TOLERANCE_KWH).sum()),
        "Sessions whose logged energy does not fit their battery, and is cut to fit",
    )
    return battery_kwh, arrival_kwh, np.minimum(target_kwh, battery_kwh)


def _or_else(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def _note_awkward_sessions(vehicles: pd.DataFrame, notes: Notes) -> None:
    start_kwh, target_kwh = vehicles["start_kWh"], vehicles["target_kWh"]
    lowest_kwh, highest_kwh = vehicles["soc_min_kWh"], vehicles["soc_max_kWh"]
    hours = (vehicles["departure_s"] - vehicles["arrival_s"]) / HOUR_S
    most_kwh = start_kwh + vehicles["charge_efficiency"] * vehicles["charge_kW"] * hours
    for rows, what in (
        (
            ~start_kwh.between(lowest_kwh - _TOLERANCE_KWH, highest_kwh + _TOLERANCE_KWH),
            "Sessions that arrive outside soc_min and soc_max, served all the same",
        ),
        (
            target_kwh > np.maximum(highest_kwh, start_kwh) + _TOLERANCE_KWH,
            "Sessions with a target above soc_max, which miss it unless fleet.soc_max is raised",
        ),
        (
            target_kwh > most_kwh + _TOLERANCE_KWH,
            "Sessions too short to reach their target at full power",
        ),
    ):
        notes.count(int(rows.sum()), what)
