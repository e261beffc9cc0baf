"""The `[fleet]` section."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from fleet_assets.scenario.base import DataFile, Positive, Share, section
from fleet_assets.scenario.sessions import SessionLogSettings
from fleet_assets.scenario.vehicle import VehicleSettings, VehicleType


class FleetSettings(VehicleSettings):
    """Which vehicles there are, and what they can do."""

    size: Annotated[int, Field(ge=1)] | None = None
    """A seeded sample of this many drivers. Unset: all of them."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Seed of the sample, and of the draw of vehicle types."""
    sessions: DataFile | None = None
    """Charging sessions, in place of simulated trips."""
    session_log: SessionLogSettings = section()
    charge_at: tuple[str, ...] | None = None
    """Activities at which a vehicle can charge, such as `["home", "work"]`. Unset: every stop."""
    start_soc: Share | None = None
    """State of charge at the start, which the end must reach again. Unset: the best such level."""
    types: dict[str, VehicleType] = Field(default_factory=dict)
    """A mixed fleet: one `[fleet.types.NAME]` for each kind of vehicle."""
    vehicles: DataFile | None = None
    """A table with `vehicle_id` and any of the vehicle keys; a filled cell overrides the rest."""
    shortfall_price: Positive = 10
    """Per kWh that the schedule cannot supply. Unset, it rises where other terms outweigh it."""

    @property
    def from_simulation(self) -> bool:
        """Whether the vehicles are the simulation's drivers."""
        return self.sessions is None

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
    def _shares_add_up(self) -> Self:
        total = sum(kind.share for kind in self.types.values())
        if self.types and abs(total - 1) > 1e-6:
            raise ValueError(f"the types' shares add up to {total:g}. Make them add up to 1.")
        return self
