"""Is the equipment what the study allows, and does each car have a charger to itself?"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from fleet_assets.evaluation.audit.findings import Finding
from fleet_assets.parking.audit.record import PLACE, REQUEST, StageRecord, worst_row
from fleet_assets.timegrid import DAY_S


def audit_equipment(record: StageRecord, planned: pd.DataFrame) -> Iterator[Finding]:
    """Checks what each lot has. `planned` is the planning stage's `parking_lots`."""
    study, built = record.study, record.tables["parking_lots"]
    lots, planned = study.lots(record.stage), planned.set_index("charger_type")
    expected = []
    for name, kind in zip(built["lot"], built["charger_type"], strict=True):
        lot = lots[name]
        count, pv_kw = lot.chargers.get(kind, 0), lot.pv_kw
        if lot.from_planning:
            count, pv_kw = planned["chargers"].get(kind, np.nan), planned["pv_kW"].max()
        expected.append((count, pv_kw, study.chargers[kind].power_kw, lot.transformer_kw))
    off = built[["chargers", "pv_kW", "power_kW", "transformer_kW"]].to_numpy(np.float64) - expected
    yield worst_row("equipment as the study gives it", np.abs(off).max(axis=1), built, PLACE)

    if record.stage == "planning" and (planning := study.planning):
        barred = ~built["charger_type"].isin(planning.charger_types or study.chargers)
        yield worst_row(
            "only the allowed types of charger", built["chargers"] * barred, built, PLACE
        )
        yield worst_row(
            "no more chargers than bays", built["chargers"].sum() - planning.bays, built, ["lot"]
        )
        area_m2 = built["pv_kW"] * planning.pv.m2_per_kw
        yield worst_row("PV within the roof", area_m2 - planning.roof_m2, built, ["lot"])


def audit_chargers(record: StageRecord) -> Iterator[Finding]:
    """Checks who holds which charger, and from when."""
    stays, planning = record.stays, record.study.planning
    if record.study.has_one_car_per_day(record.stage):
        # A charger that takes no other arrival that day is as good as taken until midnight.
        dates = record.grid.local_at(stays["arrival_s"]).normalize()
        midnight_s = record.grid.elapsed_s(dates + pd.Timedelta(days=1))
        stays = stays.assign(departure_s=np.maximum(stays["departure_s"], midnight_s))
    repeats = record.stage == "planning"
    too_many = _cars_at_once(stays, ["day", *PLACE], repeats=repeats) - stays["chargers"]
    yield worst_row("no more cars than chargers", too_many, stays, REQUEST)

    if not repeats:
        yield worst_row(
            "one car at a charger", _cars_at_once(stays, ["lot", "charger"]) - 1, stays, REQUEST
        )
        position = stays["charger"].astype(np.float64) - stays["first_charger"]
        outside = np.maximum(-position, position + 1 - stays["chargers"])
        yield worst_row("each number is a charger of that type", outside, stays, REQUEST)
    elif planning and not planning.routing:
        types_used = stays.groupby("vehicle_id")["charger_type"].transform("nunique")
        owners = stays.groupby("charger_type")["vehicle_id"].transform("nunique")
        shared = np.maximum(types_used - 1, owners - stays["chargers"])
        yield worst_row("each vehicle has its own charger", shared, stays, ["vehicle_id"])

    travel = record.tables["parking_travel"].set_index(["request_id", "lot"])["travel_s"]
    trips = pd.MultiIndex.from_frame(stays[["request_id", "lot"]])
    there_s = stays["arrival_s"] + (0 if repeats else travel.reindex(trips).to_numpy())
    yield worst_row(
        "plugged in on getting there", (stays["plug_in_s"] - there_s).abs(), stays, REQUEST
    )


def _cars_at_once(
    stays: pd.DataFrame, keys: list[str], *, repeats: bool = False
) -> "pd.Series[int]":
    """How many of its group are there as each stay begins, itself and earlier days' included."""
    counts = pd.Series(0, stays.index)
    for _, group in stays.groupby(keys):
        arrival_s, departure_s = (group[end].to_numpy() for end in ("arrival_s", "departure_s"))
        for days_ago in range(int(departure_s.max() // DAY_S) + 1 if repeats else 1):
            now_s = arrival_s + days_ago * DAY_S
            come, gone = (np.sort(s).searchsorted(now_s, "right") for s in (arrival_s, departure_s))
            counts[group.index] += come - gone
    return counts
