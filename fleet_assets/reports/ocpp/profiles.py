"""From the schedule to the periods that one file sends."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from fleet_assets.arrays import Floats, Ints
from fleet_assets.reports.ocpp.limits import PEAK, Limits
from fleet_assets.reports.ocpp.merging import Rules, merge_periods
from fleet_assets.reports.ocpp.periods import Periods, planned_periods
from fleet_assets.reports.ocpp.rounding import round_periods
from fleet_assets.reports.ocpp.stays import StayTimes, find_stay_times
from fleet_assets.reports.results import ReportedResults
from fleet_assets.timegrid import DAY_S

_LONGEST_MERGED_S = 2 * DAY_S


@dataclass(frozen=True)
class Plan:
    """The schedule by stay, with what all files need to know of it."""

    results: ReportedResults
    times: StayTimes
    periods: Periods
    limits: Limits

    @classmethod
    def of(cls, results: ReportedResults) -> Self:
        """The plan in a scenario's tables."""
        times = find_stay_times(results)
        periods = planned_periods(results, times)
        return cls(results, times, periods, Limits(results, times, periods))

    def each(self, column: str) -> Floats:
        """By stay: a column of `fleet_vehicles`, NaN where it is not stated."""
        return self.results.each(column)[self.times.vehicle]


@dataclass(frozen=True)
class ChargingProfiles:
    """A plan in one unit, with or without its discharge."""

    unit: str
    phases: Ints
    """By stay: its `numberPhases`, or 0 for none."""
    rules: Rules
    planned: Periods
    merged: Periods
    sent: Periods
    """Merged and rounded. A stay with more than `rules.max_periods` takes several profiles."""


def fit_profiles(plan: Plan, unit: str, with_discharge: bool) -> ChargingProfiles:
    """Merge the plan's periods and round them to a tenth of `unit`, which is "A" or "W"."""
    results, times, planned = plan.results, plan.times, plan.periods
    settings = results.scenario.reports
    phases, step_kw = plan.each("phases"), np.full(len(times.vehicle), 0.1 / 1000)
    if unit == "A":
        phases = np.nan_to_num(phases, nan=settings.ocpp_phases)
        # Without `numberPhases`, as on DC, OCPP assumes three.
        step_kw = step_kw * settings.ocpp_voltage_v * np.where(phases == 0, 3, phases)

    # Moved in time, energy could overfill a battery that also discharges, come when a charge
    # curve no longer takes it or too late for a reserve, or leave its day.
    is_fixed = planned.take(planned.kw < 0).counts(len(times.vehicle)) > 0
    is_fixed |= results.tables["fleet_vehicles"]["charge_curve"].notna().to_numpy()[times.vehicle]
    is_fixed |= plan.each("reserve_kWh") > 0
    is_fixed |= times.end_s - times.start_s > _LONGEST_MERGED_S
    if not with_discharge:
        planned = replace(planned, kw=np.maximum(planned.kw, 0)).without_repeats()
    rules = Rules(
        max_periods=settings.ocpp_max_periods,
        step_kw=step_kw,
        min_kw=plan.each("min_charge_kW"),
        pause_kw=settings.least_set_points_kw(phases),
        is_fixed=is_fixed,
        limits=plan.limits,
        price=np.nan_to_num(results.site("marginal_price")),
        max_load=np.maximum(plan.limits.allowed, plan.limits.load(planned)),
    )
    fewer = merge_periods(planned, rules, results.grid.slot_s)
    # A step more on the peak costs less than energy that a vehicle misses.
    rules.max_load.reshape(-1, results.grid.slots)[PEAK] = np.inf
    numbered = np.nan_to_num(phases).astype(np.int64)
    return ChargingProfiles(unit, numbered, rules, planned, fewer, round_periods(fewer, rules))
