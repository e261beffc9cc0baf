"""A stage's tables joined up for the audit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from fleet_assets.evaluation.audit.findings import Finding, finding
from fleet_assets.parking.rows import stage_grid
from fleet_assets.parking.settings.study import Stage, Study
from fleet_assets.tables.declaration import Frames
from fleet_assets.timegrid import TimeGrid

REQUEST = ["day", "request_id"]
CELL = ["day", "lot", "slot"]
PLACE = ["lot", "charger_type"]


def worst_row(rule: str, excess: ArrayLike, rows: pd.DataFrame, keys: list[str]) -> Finding:
    """The finding for the worst of `excess`, which has a value for each row. `keys` name a row."""

    def locate(row: int) -> str:
        return ", ".join(f"{key} {rows[key].iloc[row]}" for key in keys)

    return finding(rule, np.asarray(excess, np.float64), locate)


@dataclass(frozen=True)
class StageRecord:
    """`tables` hold that stage's rows. Where two share a column, the input's ends in `_given`."""

    study: Study
    stage: Stage
    tables: Frames

    @property
    def slot_s(self) -> int:
        return self.study.horizon.slot_s

    @cached_property
    def grid(self) -> TimeGrid:
        return stage_grid(self.study, self.tables)

    @cached_property
    def cells(self) -> pd.DataFrame:
        """Each day, lot and slot, with its profiles and flows."""
        profiles, power = self.tables["parking_profiles"], self.tables["parking_power"]
        return power.merge(profiles, on=CELL, suffixes=("", "_given"))

    @cached_property
    def requests(self) -> pd.DataFrame:
        """Each request with its assignment, its day's weight, and the margin at its arrival."""
        given, assignments = self.tables["parking_requests"], self.tables["parking_assignments"]
        requests = assignments.merge(given, on=REQUEST, suffixes=("", "_given"))
        posted = self.cells.groupby(["day", "slot"])[["weight_days", "margin"]].first()
        arrival_slot = (requests["arrival_s"] // self.slot_s).astype(np.int64)
        return requests.assign(slot=arrival_slot).join(posted, on=["day", "slot"])

    @cached_property
    def stays(self) -> pd.DataFrame:
        """Each served request with its type of charger."""
        served = self.requests[self.requests["served"] == 1]
        return served.merge(self.tables["parking_lots"].drop(columns="stage"), on=PLACE)

    @cached_property
    def steps(self) -> pd.DataFrame:
        """Each stay's set-points in order, with their rows of `stays` and `cells`, and the prices.

        `from_s` and `until_s` say when the car is plugged in, from the slot's start.
        """
        stays = self.stays[[*REQUEST, "lot", "plug_in_s", "departure_s"]].reset_index(names="stay")
        steps = self.tables["parking_schedules"].merge(stays, on=REQUEST)
        steps = steps.sort_values(["stay", "slot"])
        start_s = steps["slot"] * self.slot_s
        steps["from_s"] = (steps["plug_in_s"] - start_s).clip(0, self.slot_s)
        steps["until_s"] = (steps["departure_s"] - start_s).clip(0, self.slot_s)
        steps["slot"] %= self.grid.slots
        cells = self.cells[[*CELL, "price", "margin"]].reset_index(names="cell")
        return steps.merge(cells, on=CELL)


def audit_rows(record: StageRecord) -> Finding:
    """Whether each table has just the rows that the study and the other tables call for."""
    study, tables, slot_s = record.study, record.tables, record.slot_s
    assignments = tables["parking_assignments"]
    served = assignments[assignments["served"] == 1]
    places = {(lot, kind) for lot in study.lots(record.stage) for kind in study.chargers}
    stays = served.dropna(subset="plug_in_s").merge(tables["parking_requests"], on=REQUEST)
    spans = stays[[*REQUEST, "plug_in_s", "departure_s"]].itertuples(index=False)
    steps = {
        (day, request, slot)
        for day, request, from_s, until_s in spans
        for slot in range(int(from_s // slot_s), -int(-until_s // slot_s))
    }

    def keys(rows: pd.DataFrame, columns: list[str]) -> set[tuple[object, ...]]:
        return {*rows[columns].itertuples(index=False, name=None)}

    lines_up = {
        "parking_assignments": keys(assignments, REQUEST)
        == keys(tables["parking_requests"], REQUEST)
        and keys(served, PLACE) <= places
        and len(stays) == len(served)
        and (assignments["reason"].isna() == (assignments["served"] == 1)).all(),
        "parking_lots": keys(tables["parking_lots"], PLACE) == places,
        "parking_schedules": keys(tables["parking_schedules"], [*REQUEST, "slot"]) == steps,
        "parking_power": keys(tables["parking_power"], CELL)
        == keys(tables["parking_profiles"], CELL),
    } | {n: len(tables[n]) == 1 for n in ("parking_revenue", "parking_summary") if n in tables}
    astray = [name for name, holds in lines_up.items() if not holds]
    return Finding(
        "a place or a reason for each request, and no row astray", len(astray), ", ".join(astray)
    )
