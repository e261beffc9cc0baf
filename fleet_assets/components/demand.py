"""`[site.demand.NAME]`, and `site.base_load` as a short way to write one."""

import warnings
from collections.abc import Iterator, Mapping
from datetime import date
from functools import lru_cache
from typing import ClassVar, Literal, Self

import numpy as np
import pandas as pd
from pydantic import field_validator, model_validator

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Inputs, OnOneBus, Part
from fleet_assets.energy.profiles import Profiles
from fleet_assets.energy.seasons import WHOLE_YEAR, day_class, mean_day
from fleet_assets.problem import Demand, Flow
from fleet_assets.readers.steps import Steps
from fleet_assets.settings.base import NonNegative, Positive
from fleet_assets.settings.series import Rate, Series
from fleet_assets.timegrid import HOUR_S

BdewProfile = Literal["H0", "G0", "G1", "G2", "G3", "G4", "G5", "G6", "L0", "L1", "L2"]

_SOURCES = ("load", "constant_kw", "profile")
_STEP_S = 900
_TYPICAL_YEAR = 2023


class FixedLoad(OnOneBus):
    """A load that cannot be moved. Set one of `load`, `constant_kw` and `profile`.

    served + unserved = load [kW], where unserved ≥ 0 is priced at the value of lost load.
    """

    kind: ClassVar = "demand"
    label: ClassVar = "Demand"
    colour: ClassVar = "grey"
    main_flow: ClassVar = "served"

    load: Series | None = None
    """A table with a time and a kW column."""
    constant_kw: NonNegative | None = None
    """The same power in every slot."""
    profile: BdewProfile | None = None
    """A BDEW standard load profile: H0 for households, G for trade, L for farms."""
    yearly_kwh: Positive | None = None
    """With `profile`: the energy of a year."""
    holidays: str | None = None
    """With `profile`: whose public holidays count as Sundays, as an ISO 3166 code such as "FR" or
    "DE-BY". 24 and 31 December then count as Saturdays."""
    revenue_per_kwh: Rate = 0
    """What its customers pay per kWh served."""

    @field_validator("holidays")
    @classmethod
    def _is_a_region(cls, region: str | None) -> str | None:
        if region is not None:
            public_holidays(region, _TYPICAL_YEAR)
        return region

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        self.check_exclusive(*_SOURCES)
        if not self.given(*_SOURCES):
            raise ValueError("it has no load. Set one of load, constant_kw and profile.")
        if (self.profile is None) != (self.yearly_kwh is None):
            raise ValueError("profile and yearly_kwh go together. Set both, or neither.")
        if self.holidays and self.profile is None:
            raise ValueError("holidays shape a standard profile only. Set profile, or remove them.")
        return self

    def series(self, name: str, profiles: Profiles) -> dict[tuple[str, str], Floats]:
        if self.load is not None:
            load_kw = profiles.load_kw(self.load)
        elif self.profile is not None and self.yearly_kwh is not None:
            load_kw = self.yearly_kwh * _standard_load(profiles, self.profile, self.holidays)
        else:
            load_kw = np.full(profiles.grid.slots, self.constant_kw, dtype=np.float64)
        return {(name, "demand_kw"): load_kw} | super().series(name, profiles)

    def parts(self, name: str, inputs: Inputs) -> Iterator[Part]:
        load_kw = inputs.series.of(name, "demand_kw")
        yield Demand(name, self.bus, load_kw)
        free = np.zeros(len(load_kw))
        yield Flow(name, self.kind, "unserved", {self.bus: 1}, free, np.maximum(load_kw, 0))

    def cost_and_revenue(
        self, name: str, flows_kw: Mapping[str, Floats], inputs: Inputs
    ) -> tuple[float, float]:
        price_per_kwh = inputs.series.rate(name, "revenue_per_kwh", self.revenue_per_kwh)
        return 0, float((price_per_kwh * flows_kw["served"]) @ inputs.series.hours)


def public_holidays(region: str, year: int) -> list[date]:
    """Of a country or a part of one. Raises ValueError if `holidays` knows no such ISO code."""
    from holidays import country_holidays

    country, _, part = region.upper().partition("-")
    try:
        return [*country_holidays(country, part or None, year)]
    except (NotImplementedError, TypeError):  # the latter for its constants' names, such as DEC
        remedy = 'Give an ISO 3166 code, such as "FR" or "DE-BY".'
        raise ValueError(f"the holidays of '{region}' are not known. {remedy}") from None


def _standard_load(profiles: Profiles, profile: str, region: str | None) -> Floats:
    """A standard load profile of the BDEW, in kW for each kWh a year, by the local clock.

    demandlib has its quarter-hours for a workday, a Saturday and a Sunday in each of three seasons.
    H0 is multiplied by the BDEW's factor for the day d of the year,
    −3.92e-10·d⁴ + 3.2e-7·d³ − 7.02e-5·d² + 2.1e-3·d + 1.24. Each calendar year adds up to 1 kWh.
    """
    grid, notes = profiles.grid, profiles.sources.notes
    if grid.start is not None:
        end = grid.start + pd.Timedelta(seconds=grid.duration_s)
        return profiles.place(_steps(profile, region, grid.start, end, grid.timezone))
    start, end = (pd.Timestamp(_TYPICAL_YEAR + n, 1, 1, tz=grid.timezone) for n in (0, 1))
    year = _steps(profile, region, start, end, grid.timezone)
    days = day_class(profiles.day.name, profiles.sources.settings.hemisphere) or WHOLE_YEAR
    return profiles.place(mean_day(year, days, grid, notes))


def _steps(
    profile: str, region: str | None, start: pd.Timestamp, end: pd.Timestamp, timezone: str
) -> Steps:
    start_s = np.arange(int(start.timestamp()) // _STEP_S * _STEP_S, int(end.timestamp()), _STEP_S)
    local = pd.to_datetime(start_s, unit="s", utc=True).tz_convert(timezone).tz_localize(None)
    shares = pd.concat([_shares(year, region) for year in local.year.unique()])
    power = shares[profile.lower()].reindex(local).to_numpy(np.float64) * HOUR_S / _STEP_S
    return Steps(start_s, start_s + _STEP_S, power, f"BDEW profile {profile}", "load")


@lru_cache(maxsize=4)
def _shares(year: int, region: str | None) -> pd.DataFrame:
    """Each quarter-hour's share of the year's energy, in a column a profile."""
    from demandlib.bdew.elec_slp import ElecSlp, dynamisation_function

    days_off = public_holidays(region, year) if region else None
    # demandlib turns all warnings into errors, for the whole process.
    with warnings.catch_warnings():
        shares: pd.DataFrame = ElecSlp(year, holidays=days_off).get_profiles()
    if days_off is not None:
        in_winter = pd.date_range(date(year, 11, 1), periods=8, freq="W-SAT").date
        saturday = next(day for day in in_winter if day not in days_off)
        for eve in (date(year, 12, 24), date(year, 12, 31)):
            if eve.isoweekday() != 7 and eve not in days_off:
                shares.loc[str(eve)] = shares.loc[str(saturday)].to_numpy()
    shares["h0"] *= dynamisation_function(shares.index)
    return shares / shares.sum()
