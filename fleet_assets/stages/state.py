"""Where a plan takes over: the batteries' levels at its start, and its period's peak so far."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from fleet_assets.arrays import Floats
from fleet_assets.energy.peak_periods import period_start
from fleet_assets.energy.tariff import within
from fleet_assets.fleet.batteries import Fleet
from fleet_assets.fleet.frames import as_target_kwh
from fleet_assets.notes import WARNING, Notes
from fleet_assets.readers.levels import read_levels
from fleet_assets.scenario.scenario import Scenario
from fleet_assets.settings.fleet import FleetSettings
from fleet_assets.stages.past_plans import has_tables, kept_table, plans_before
from fleet_assets.tables.declaration import Frames
from fleet_assets.tables.mobility import FLEET_VEHICLES
from fleet_assets.tables.schedules import OPTIMIZATION_RESULTS, SOC_RESULTS
from fleet_assets.timegrid import TimeGrid

_GRACE = pd.Timedelta(hours=1)
"""A level that is measured this soon after the start still counts as the start's."""
_MARGIN = 0.01
"""Of the capacity: a target that takes full power to the last second would be missed."""


@dataclass(frozen=True)
class Handover:
    """What earlier plans and measurements hand to this one.

    It reads only plans that began before this horizon, so planning it again changes nothing.
    """

    scenario: Scenario
    grid: TimeGrid
    past: Path | None
    """The scenario's folder of past plans. None: nothing is stored."""
    notes: Notes

    def fleet_vehicles(self, tables: Frames) -> pd.DataFrame:
        """`fleet_vehicles`, with the start and the target of each vehicle that has a `state`."""
        vehicles = tables["fleet_vehicles"].copy()
        for name, keys in self.scenario.all_fleets.items():
            if keys.state is None or keys.sessions or keys.kind == "combustion":
                continue
            rows = (vehicles["fleet"] == name).to_numpy()
            own = vehicles[rows].set_axis(vehicles.loc[rows, "vehicle_id"].astype(object))
            own["start_kWh"] = self._start_kwh(name, own, keys, vehicles)
            if keys.end_soc in ("at_least_start", "same_as_start"):
                own["usual_kWh"] = self._usual_kwh(own, keys)
                profile = tables["discharge_profile"]
                profile = profile[profile["vehicle_id"].isin(own.index)]
                own["target_kWh"] = self._target_kwh(own, profile)
            for column in ("start_kWh", "usual_kWh", "target_kWh"):
                vehicles.loc[rows, column] = own[column].to_numpy()
        return vehicles

    def paid_peaks_kw(self) -> dict[str, float]:
        """Columns of `input_profiles`: the period's peak so far, planned and uncoordinated.

        Each earlier plan counts up to the start of the next, since no more of it was carried out.
        """
        site, start = self.scenario.site, self.grid.start
        if not (start and site.peak_price_per_kw and site.peak_period != "horizon"):
            return {}
        since = period_start(self.grid, site.peak_period)
        peaks_kw = np.full(2, site.paid_peak_kw, float)
        for began, until in pairwise([*self._plans, start]):
            if until <= since:
                continue
            rows = kept_table(self._plans[began], OPTIMIZATION_RESULTS)
            counts = rows["time"].between(since, until, inclusive="left").to_numpy()
            if site.peak_hours:
                slot_s = int(rows["t_start"].iloc[1]) if len(rows) > 1 else self.grid.slot_s
                grid = TimeGrid.of_times(rows["time"], slot_s, self.grid.timezone)
                counts &= within(site.peak_hours, grid, None)
            imports_kw = rows.loc[counts, ["P_imp_kW", "uncoordinated_P_imp_kW"]].to_numpy()
            peaks_kw = np.vstack([peaks_kw, imports_kw]).max(axis=0)
        if peaks_kw[0] > site.paid_peak_kw:
            self.notes.add(
                f"Earlier plans of this {site.peak_period} peak at {peaks_kw[0]:,.1f} kW, which is "
                "paid for. If the meter shows more, set site.paid_peak_kw."
            )
        return dict(zip(("paid_peak_kW", "uncoordinated_paid_peak_kW"), peaks_kw, strict=True))

    @cached_property
    def _plans(self) -> dict[pd.Timestamp, Path]:
        plans = plans_before(self.past, self.grid.start)
        return {began: folder for began, folder in plans.items() if has_tables(folder)}

    def _start_kwh(
        self, name: str, own: pd.DataFrame, keys: FleetSettings, everyone: pd.DataFrame
    ) -> "pd.Series[float]":
        """Measured; or else the previous plan's; or else `start_soc`, or mid-range."""
        start_kwh = pd.Series(np.nan, own.index)
        if isinstance(keys.state, Path):
            start_kwh = self._measured_kwh(keys.state, keys.state_max_age_hours, name, everyone)
            start_kwh = start_kwh.reindex(own.index)
        if start_kwh.isna().any() and self._plans:
            planned_kwh = self._planned_kwh().reindex(start_kwh.index[start_kwh.isna()]).dropna()
            start_kwh = start_kwh.fillna(planned_kwh.clip(upper=own["battery_kWh"]))
            what = f"Vehicles that start as the plan of {self._local(max(self._plans))} leaves them"
            self.notes.count_named(planned_kwh.index, what)
        guess_kwh, guess = (own["soc_min_kWh"] + own["soc_max_kWh"]) / 2, "halfway up their range"
        if keys.start_soc is not None:
            guess_kwh, guess = keys.start_soc * own["battery_kWh"], "at start_soc"
        why = "are not in the previous plan" if self._plans else "have no previous plan"
        what = f"{WARNING}Vehicles that have no measured level and {why}, taken to start {guess}"
        self.notes.count_named(start_kwh.index[start_kwh.isna()], what)
        start_kwh = start_kwh.fillna(guess_kwh)
        is_outside = ~start_kwh.between(own["soc_min_kWh"] - 1e-6, own["soc_max_kWh"] + 1e-6)
        what = "Vehicles whose start is outside soc_min and soc_max, and takes that bound's place"
        self.notes.count_named(own.index[is_outside], what)
        return start_kwh

    def _measured_kwh(
        self, path: Path, max_age_hours: float, fleet: str, vehicles: pd.DataFrame
    ) -> "pd.Series[float]":
        """By vehicle id: the latest level that is neither stale nor from after the start."""
        ids, is_own = vehicles["vehicle_id"].astype(object), vehicles["fleet"] == fleet
        # A file may leave out the name that is put before ids which two fleets share.
        battery_kwh = vehicles["battery_kWh"].set_axis(ids)
        aliases = {it.removeprefix(f"{fleet}/"): it for it in ids[is_own]}
        known = battery_kwh.to_dict() | {it: battery_kwh[full] for it, full in aliases.items()}
        rows = read_levels(path, pd.Series(known), self.grid.timezone, self.notes)
        rows["vehicle_id"] = rows["vehicle_id"].map(lambda it: aliases.get(it, it))

        def report(names: "pd.Series[str]", what: str) -> None:
            self.notes.count_named({*names}, what)

        report(rows.loc[rows["kwh"].isna(), "vehicle_id"], f"Unknown ids in {path.name}, skipped")
        rows = rows[rows["vehicle_id"].isin(ids[is_own])]
        absent = ids[is_own & ~ids.isin(rows["vehicle_id"])]
        report(absent, f"{WARNING}Vehicles with no level in {path.name}")
        if start := self.grid.start:
            # A file with no times is as old as its last change.
            changed = min(pd.Timestamp(path.stat().st_mtime, unit="s", tz="UTC"), start)
            times = rows["time"].fillna(changed)
            is_fresh = times.between(start - pd.Timedelta(hours=max_age_hours), start + _GRACE)
            stale = rows["vehicle_id"][~rows["vehicle_id"].isin(rows["vehicle_id"][is_fresh])]
            what = f"from the {max_age_hours:g} h before the start (fleet.state_max_age_hours)"
            report(stale, f"{WARNING}Vehicles whose level in {path.name} is stale, not {what}")
            rows = rows[is_fresh]
        return rows.sort_values("time").groupby("vehicle_id")["kwh"].last()

    def _planned_kwh(self) -> "pd.Series[float]":
        """By vehicle id: the previous plan's level at the start, or else at its own end."""
        start, rows = self.grid.start, kept_table(self._plans[max(self._plans)], SOC_RESULTS)
        assert start
        if (end := rows["time"].max()) < start:
            self.notes.warn(
                f"No plan covers {self._local(end)} to {self._local(start)}. The batteries are "
                "taken to be as the last one left them. Measured levels in fleet.state are safer."
            )
        levels = rows.pivot(index="time", columns="vehicle_id", values="SOC_kWh")
        at_start = levels.reindex(levels.index.union([start])).interpolate("time").loc[start]
        return pd.Series(at_start.to_numpy(), levels.columns.astype(object))

    def _usual_kwh(self, own: pd.DataFrame, keys: FleetSettings) -> "pd.Series[float]":
        """The level to come back to. Were it each night's start, every slip would add up."""
        if keys.end_soc == "same_as_start":
            return own["start_kWh"]
        usual_kwh = own["start_kWh"]
        if keys.start_soc is not None:
            usual_kwh = keys.start_soc * own["battery_kWh"]
        elif self._plans:
            before = kept_table(self._plans[max(self._plans)], FLEET_VEHICLES)
            usual_kwh = before["usual_kWh"].set_axis(before["vehicle_id"].astype(object))
            usual_kwh = usual_kwh.reindex(own.index).fillna(own["start_kWh"])
        level = "its first night's start" if keys.start_soc is None else "start_soc"
        self.notes.add(f"Each battery is to end at {level} or higher. fleet.end_soc sets another.")
        return usual_kwh.clip(own[["soc_min_kWh", "reserve_kWh"]].max(axis=1), own["soc_max_kWh"])

    def _target_kwh(self, own: pd.DataFrame, profile: pd.DataFrame) -> Floats:
        """The usual level; or nearly the most that it can reach, if it has no time for that."""
        fleet, usual_kwh = Fleet.from_tables(own, profile, self.grid.slot_s), own["usual_kWh"]
        most_kwh = fleet.fullest_end_kwh(self.grid.slot_hours)
        is_late = most_kwh < usual_kwh.to_numpy() - 1e-6
        what = "Vehicles with no time to reach that level, which end nearly as full as they can"
        self.notes.count_named(own.index[is_late], what)
        end_kwh = np.where(is_late, most_kwh - _MARGIN * fleet.capacity_kwh, usual_kwh)
        return np.asarray(as_target_kwh(end_kwh))

    def _local(self, time: pd.Timestamp) -> str:
        return f"{time.tz_convert(self.grid.timezone):%Y-%m-%d %H:%M}"
