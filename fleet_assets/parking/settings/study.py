"""A whole parking study, and where a project keeps its studies."""

from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, model_validator

from fleet_assets.errors import suggest
from fleet_assets.folders import Folders
from fleet_assets.parking.settings.fleet import VisitorSettings
from fleet_assets.parking.settings.lots import ChargerType, Lot, OperationSettings, PlanningSettings
from fleet_assets.parking.settings.pricing import PricingSettings
from fleet_assets.readers.settings.folder import SettingsFolder
from fleet_assets.settings.base import Document, Positive, Settings, section
from fleet_assets.settings.horizon import HorizonSettings
from fleet_assets.settings.profiles import ProfileSettings
from fleet_assets.settings.reports import PageSettings

Stage = Literal["planning", "operation"]
STAGES: tuple[Stage, ...] = get_args(Stage)
PLANNED_LOT = "planned"

_DEFAULT_CHARGERS: dict[str, Any] = {
    "type1": {"power_kw": 7.2, "capex_per_kw": 450},
    "type2": {"power_kw": 24, "capex_per_kw": 550},
}


class StudyHorizon(HorizonSettings):
    """The slots and clock of both stages, and the period of operation."""

    slot_minutes: Annotated[int, Field(ge=5, le=60)] = 60
    """Length of a slot."""


class SearchSettings(Settings):
    """What solves each stage, and when it stops."""

    name: Literal["auto", "highs", "gurobi"] = "auto"
    """`auto` takes Gurobi if it has a full licence, never the one for evaluation; else HiGHS."""
    gap: Annotated[float, Field(ge=0, le=1)] = 0.01
    """Stop once no plan can earn more than this share above the one found."""
    time_limit_s: Positive = 600
    """Or after about this long, with the best plan so far and the gap that is proven."""


class Study(Document):
    """A parking study's file. It has `[planning]`, `[operation]` or both."""

    fleet: VisitorSettings = section()
    chargers: dict[str, ChargerType] = Field(default=_DEFAULT_CHARGERS, min_length=1)
    """One `[chargers.NAME]` for each type. Unset: `type1`, 7.2 kW at 450 a kW, and `type2`,
    24 kW at 550."""
    pricing: PricingSettings = section()
    planning: PlanningSettings | None = None
    operation: OperationSettings | None = None
    profiles: ProfileSettings = section()
    horizon: StudyHorizon = section()
    solver: SearchSettings = section()
    reports: PageSettings = section()

    @property
    def stages(self) -> list[Stage]:
        return [stage for stage in STAGES if getattr(self, stage)]

    @property
    def uses_simulation(self) -> bool:
        return bool(self.fleet.charge_at) and self._uses_fleet_visits

    @property
    def has_pv(self) -> bool:
        lots = self.lots("operation").values() if self.operation else ()
        return bool(self.planning and self.planning.roof_m2) or any(lot.pv_kw for lot in lots)

    def lots(self, stage: Stage) -> dict[str, Lot]:
        """The lots that take cars. One from planning has its transformer and base load set."""
        given = self.operation.lots if self.operation else {}
        if stage == "planning":
            return {PLANNED_LOT: self._connected(Lot(from_planning=True))}
        open_lots = (self.operation and self.operation.open_lots) or given
        return {name: self._connected(lot) for name, lot in given.items() if name in open_lots}

    def has_one_car_per_day(self, stage: Stage) -> bool:
        """Whether a charger stays taken until midnight. A fixed bay has only one car anyway."""
        if stage == "planning":
            return bool(self.planning and self.planning.routing and self.planning.one_car_per_day)
        return bool(self.operation and self.operation.one_car_per_day)

    def files(self) -> Iterator[Path]:
        yield from self.profiles.files(needs_weather=self.has_pv)
        for part in (self.fleet, self.pricing, self.planning, self.operation):
            yield from part.files() if part else ()

    @property
    def _uses_fleet_visits(self) -> bool:
        return bool(self.planning or (self.operation and not self.operation.requests))

    def _connected(self, lot: Lot) -> Lot:
        if not lot.from_planning:
            return lot
        inherited = {"transformer_kw", "base_load"} - lot.model_fields_set
        return lot.model_copy(update={key: getattr(self.planning, key) for key in inherited})

    @model_validator(mode="after")
    def _can_be_planned(self) -> Self:
        if not self.stages:
            raise ValueError("the study has no stage. Add [planning], [operation] or both.")
        if self.planning:
            types = self.planning.charger_types or self.chargers
            _check_for_unknown(types, self.chargers, "planning.charger_types", "charger type")
            for name in types:
                if self.chargers[name].capex_per_kw is None:
                    raise ValueError(f"planning needs a cost. Set chargers.{name}.capex_per_kw.")
        return self

    @model_validator(mode="after")
    def _can_be_operated(self) -> Self:
        if self.operation is None:
            return self
        lots = self.operation.lots
        _check_for_unknown(self.operation.open_lots or (), lots, "operation.open_lots", "lot")
        for name, lot in lots.items():
            key = f"operation.lots.{name}"
            _check_for_unknown(lot.chargers, self.chargers, f"{key}.chargers", "charger type")
            if lot.from_planning and not self.planning:
                raise ValueError(
                    f"{key} comes from planning, which the study lacks. "
                    "Add [planning], or extend a study that has it."
                )
        return self


def study_folder(folders: Folders) -> SettingsFolder[Study]:
    """The studies in `data/parking`, and the variants of them that `--set` has made."""
    return SettingsFolder(folders.data, "parking", Study, folders.output / "variants" / "parking")


def _check_for_unknown(names: Iterable[str], known: Collection[str], key: str, what: str) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"'{name}' in {key} is not a {what}. {suggest(name, known)}")
