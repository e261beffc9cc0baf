"""The `[fleet]` section."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from fleet_assets.settings.ageing import AgeingSettings
from fleet_assets.settings.base import DataFile, Efficiency, Positive, Settings, Share, section
from fleet_assets.settings.rental import RentalSettings
from fleet_assets.settings.sessions import SessionLogSettings
from fleet_assets.settings.vehicle import VehicleSettings, VehicleType

FleetKind = Literal["vehicle", "swap_battery", "combustion"]
USUAL_SPEED_KMH = 30
_SOURCES = ("sessions", "log", "demand", "use_cases")


class AccessSettings(Settings):
    """The chargers at one activity."""

    share: Share = 1
    """The part of the drivers who have a charger there. The seed says which ones."""
    charge_kw: Positive | None = None
    """The chargers' power, in both directions. A vehicle takes no more than its own `charge_kw`
    where that is set. Unset: the vehicle's."""


class FleetSettings(VehicleSettings):
    """Which vehicles there are, and what they can do."""

    kind: FleetKind = "vehicle"
    """Electric vehicles, batteries that are rented out, or vehicles that never charge and serve
    to compare costs."""
    size: Annotated[int, Field(ge=1)] | None = None
    """A seeded sample of this many drivers; unset, all of them. With `demand` or `use_cases`: the
    number of vehicles or batteries."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the sample, of the draws of types and chargers, and of requests from `use_cases`."""
    represents: Positive = 1
    """The real vehicles that each one stands for: 100 for a 1 % sample."""
    modes: Annotated[tuple[str, ...], Field(min_length=1)] = ("car",)
    """The simulation's modes that are driven, such as `["truck", "freight"]`."""
    speed_kmh: Positive = USUAL_SPEED_KMH
    """Of the trips for which a simulation's plans give no travel time."""
    sessions: DataFile | None = None
    """Charging sessions, in place of simulated trips."""
    session_log: SessionLogSettings = section()
    log: DataFile | None = None
    """A vehicle log, in place of simulated trips: when each one is away, and what it uses."""
    demand: DataFile | None = None
    """Rental requests, in place of simulated trips. They are served first come, first served."""
    use_cases: DataFile | None = None
    """Distributions from which rental requests are drawn, in place of simulated trips."""
    rental: RentalSettings = section()
    drive_efficiency: Efficiency = 1
    """Where consumption is measured behind the battery's own losses: the share that is left of
    what the battery gives. It divides the energy of trips, logs and requests."""
    charge_at: tuple[str, ...] | None = None
    """Activities at which a vehicle can charge, such as `["home", "work"]`. Unset: every stop."""
    access: dict[str, AccessSettings] = Field(default_factory=dict)
    """In place of `charge_at`: a `[fleet.access.ACTIVITY]` for each activity that has chargers."""
    start_soc: Share | None = None
    """State of charge at the start. Outside `soc_min` and `soc_max`, it takes that bound's place.
    Unset: the best level."""
    state: Literal["previous"] | DataFile | None = None
    """The levels at the start: a table with `vehicle_id`, and `soc` or `soc_kwh`; or "previous",
    for those of this scenario's previous plan. Either way, the period's peak so far carries over.
    `start_soc` is then the level to come back to, and that of a vehicle that has no other."""
    state_max_age_hours: Positive = 24
    """A level that was measured longer before the horizon's start is stale, and is not used."""
    end_soc: Literal["at_least_start", "same_as_start", "free"] | Share = "at_least_start"
    """How full each battery has to end the horizon: as it starts or higher, exactly as it starts,
    at any level, or with at least this share of its capacity. A session has its own target."""
    types: dict[str, VehicleType] = Field(default_factory=dict)
    """A mixed fleet: one `[fleet.types.NAME]` for each kind of vehicle."""
    vehicles: DataFile | None = None
    """A table with `vehicle_id` and any of the vehicle keys; a filled cell overrides the rest."""
    shortfall_price: Positive = 10
    """Per kWh that the schedule cannot supply. Unset, it rises where other terms outweigh it."""
    ageing: AgeingSettings | None = None
    """With this section, the batteries' loss of capacity is estimated."""

    @property
    def is_rented(self) -> bool:
        """Whether requests decide its use. Swap batteries with no source only extend range."""
        only_extends = self.kind == "swap_battery" and self.log is None
        return only_extends or bool(self.demand or self.use_cases)

    @property
    def from_simulation(self) -> bool:
        """Whether the vehicles are the simulation's drivers."""
        return not (self.sessions or self.log or self.is_rented)

    @property
    def vehicle_types(self) -> list[VehicleSettings]:
        """Those of `types`, or else the one that the fleet's own keys describe."""
        return [*self.types.values()] or [self]

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that have a value."""
        return [key for key in keys if getattr(self, key) not in (None, {})]

    @model_validator(mode="before")
    @classmethod
    def _types_inherit(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(keys.get("types"), dict):
            return keys
        shared = {key: keys[key] for key in VehicleSettings.model_fields if key in keys}
        types = {
            name: shared | own if isinstance(own, dict) else own
            for name, own in keys["types"].items()
        }
        return keys | {"types": types}

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if len(given := self.given(*_SOURCES)) > 1:
            raise ValueError(
                f'{" and ".join(given)} are set. Keep one, and set an inherited one to "unset".'
            )
        if self.sessions and self.kind != "vehicle":
            raise ValueError(f'sessions are of electric vehicles. Remove kind = "{self.kind}".')
        if self.is_rented and self.size is None:
            raise ValueError("a rented fleet needs a size. Set size, such as 5.")
        if self.use_cases and not self.rental.timeframes:
            raise ValueError(
                "use_cases do not say how many requests a day has. Add a section "
                "[fleet.rental.timeframes.always] with requests_per_day."
            )
        return self

    @model_validator(mode="after")
    def _access_can_work(self) -> Self:
        if self.access and self.charge_at is not None:
            raise ValueError(
                'charge_at and access are set. Keep one, and set an inherited one to "unset".'
            )
        for activity, access in self.access.items():
            if access.charge_kw and access.charge_kw < self.min_charge_kw:
                raise ValueError(
                    f"access.{activity}.charge_kw ({access.charge_kw:g}) is under min_charge_kw "
                    f"({self.min_charge_kw:g}), so nobody could charge there. Change one of them."
                )
        return self

    @model_validator(mode="after")
    def _shares_add_up(self) -> Self:
        total = sum(kind.share for kind in self.types.values())
        if self.types and abs(total - 1) > 1e-6:
            raise ValueError(f"the types' shares add up to {total:g}. Make them add up to 1.")
        return self
