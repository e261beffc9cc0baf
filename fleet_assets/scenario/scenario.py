"""A whole scenario file."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

from pydantic import model_validator

from fleet_assets.errors import InputError
from fleet_assets.notes import Notes
from fleet_assets.readers.zones.table import read_zone_table
from fleet_assets.scenario.combinations import faults
from fleet_assets.scenario.sections import Sections
from fleet_assets.settings.nesting import merged
from fleet_assets.settings.profiles import ProfileSettings
from fleet_assets.settings.tariff import TariffSettings


class Scenario(Sections):
    """One planning question. Every key has a default, so an empty file is the base case."""

    @property
    def uses_simulation(self) -> bool:
        return any(fleet.from_simulation for fleet in self.all_fleets.values())

    @property
    def has_named_parts(self) -> bool:
        """Whether there is more to show of the site than one fleet and the shorthands."""
        parts = self.components.keys() - {"grid", *self.site.shorthands}
        return len(parts) > 1 or parts != self.all_fleets.keys() or bool(self.site.market)

    @property
    def asks_about_years(self) -> bool:
        """Whether to show the economics: there are named parts, or keys for costs or sizing."""
        sections = self.site.grid, *(fleet.costs for fleet in self.all_fleets.values())
        is_set = {"economics", "sizing"} & self.model_fields_set
        return bool(self.has_named_parts or is_set or any(it.model_fields_set for it in sections))

    @property
    def needs_weather(self) -> bool:
        """Whether the site or a zone generates by the weather. Only the zones' table may tell."""
        if self.site.needs_weather or (self.zones and self.zones.pv_kw):
            return True
        with suppress(InputError):  # the step that reads the table reports its faults
            if self.zones and self.zones.table:
                return bool(read_zone_table(self.zones.table, Notes()).frame["pv_kw"].any())
        return False

    @property
    def profiles_in_use(self) -> ProfileSettings:
        """`[profiles]`, asking for no prices where the site trades at none of them."""
        if self.site.needs_prices or self.profiles.has_prices:
            return self.profiles
        return self.profiles.model_copy(update={"tariff": TariffSettings(price_per_kwh=0)})

    def files(self) -> Iterator[Path]:
        for fleet in self.all_fleets.values():
            yield from fleet.files()
        yield from self.site.files()
        yield from self.zones.files() if self.zones else ()
        yield from self.profiles_in_use.files(needs_weather=self.needs_weather)

    def check_for_missing_defaults(self) -> None:
        profiles, site = self.profiles_in_use, self.site
        is_needed = profiles.uses_workbook(needs_weather=self.needs_weather)
        if "workbook" in profiles.model_fields_set or not is_needed or profiles.workbook.exists():
            return
        if profiles.uses_workbook(needs_weather=False):
            gives, key = "the prices", "prices"
        else:
            gives, key = "the weather for PV or wind", "weather"
        remedy = f"It gives {gives}. Put it there, or name a file in profiles.{key}."
        if key == "weather" and site.pv_kw:
            remedy += f" For no PV, set site.pv_kw from {site.pv_kw:g} to 0."
        raise InputError("this file does not exist", remedy, profiles.workbook)

    @model_validator(mode="before")
    @classmethod
    def _fleets_inherit(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("fleets"), dict):
            return keys
        shared = merged({"policy": keys.get("policy", {})}, keys.get("fleet", {}))
        return keys | {
            "fleets": {name: merged(shared, own) for name, own in keys["fleets"].items()}
        }

    @model_validator(mode="before")
    @classmethod
    def _a_state_turns_prorating_off(cls, keys: Any) -> Any:
        """Or each night's plan would see a thirtieth of what its peak adds to the month's bill."""
        if not isinstance(keys, dict):
            return keys
        named = keys.get("fleets")
        fleets = [keys.get("fleet"), *(named.values() if isinstance(named, dict) else ())]
        has_state = any(isinstance(it, dict) and it.get("state") for it in fleets)
        is_dated = isinstance(horizon := keys.get("horizon"), dict) and horizon.get("start")
        return merged({"site": {"prorate_peak": False}}, keys) if has_state and is_dated else keys

    @model_validator(mode="after")
    def _can_work(self) -> Self:
        for fault in faults(self):
            raise ValueError(fault)
        return self
