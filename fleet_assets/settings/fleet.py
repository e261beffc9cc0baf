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
    """The share of the drivers who have a charger there. `fleet.seed` decides which."""
    charge_kw: Positive | None = None
    """The chargers' power, in both directions. A vehicle takes no more than its own `charge_kw`, if
    you set that. Unset: the vehicle's."""


class FleetSettings(VehicleSettings):
    """Which vehicles there are, and what they can do."""

    kind: FleetKind = "vehicle"
    """Electric vehicles, batteries that are rented out, or vehicles that never charge and serve
    to compare costs."""
    size: Annotated[int, Field(ge=1)] | None = None
    """Plan a random sample of this many drivers, sessions or logged vehicles. Unset: all. In a
    rented fleet, the number of vehicles or batteries."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the sample, of the draws of types and chargers, and of requests from `use_cases`."""
    represents: Positive = 1
    """The real vehicles that each one stands for: 100 for a 1 % sample."""
    modes: Annotated[tuple[str, ...], Field(min_length=1)] = ("car",)
    """The simulation's modes that are driven, such as `["truck", "freight"]`."""
    speed_kmh: Positive = USUAL_SPEED_KMH
    """The speed of trips for which the simulation's plans give no travel time."""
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
    """The share of the energy leaving the battery that reaches the drive. Set it if your
    consumption leaves out the battery's own losses: trips, logs and requests are divided by it."""
    charge_at: tuple[str, ...] | None = None
    """Activities at which a vehicle can charge, such as `["home", "work"]`. Unset: every stop."""
    access: dict[str, AccessSettings] = Field(default_factory=dict)
    """In place of `charge_at`: a `[fleet.access.ACTIVITY]` for each activity that has chargers."""
    start_soc: Share | None = None
    """State of charge at the start. A value outside `soc_min` and `soc_max` widens that range.
    Unset: the optimiser chooses it."""
    state: Literal["previous"] | DataFile | None = None
    """The levels at the start: a table with `vehicle_id`, and `soc` or `soc_kwh`; or "previous",
    for this scenario's previous plan. Either way, the period's peak so far carries over.
    `start_soc` is then the level to come back to, and the start of a vehicle with no known
    level."""
    state_max_age_hours: Positive = 24
    """A level in `state` that is older than this at the horizon's start is not used."""
    end_soc: Literal["at_least_start", "same_as_start", "free"] | Share = "at_least_start"
    """How full each battery has to end the horizon: as it starts or higher, exactly as it starts,
    at any level, or with at least this share of its capacity. A session has its own target."""
    types: dict[str, VehicleType] = Field(default_factory=dict)
    """A mixed fleet: one `[fleet.types.NAME]` for each kind of vehicle."""
    vehicles: DataFile | None = None
    """A table with `vehicle_id`, and `vehicle_type` or any key of a type. A filled cell overrides
    the fleet's and the type's value."""
    shortfall_price: Positive = 10
    """Penalty per kWh that the schedule cannot supply. Unless you set it, it is raised as far as
    needed for driving to come first."""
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
        self.check_exclusive(*_SOURCES)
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
        self.check_exclusive("charge_at", "access")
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
