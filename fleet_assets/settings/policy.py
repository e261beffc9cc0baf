"""The `[policy]` section."""

from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from fleet_assets.settings.base import NonNegative, Settings, Share

Optimiser = Literal["cost", "fastest", "balanced", "flatten", "user_friendly"]
Rule = Literal["uncoordinated", "equal", "fcfs", "lowest_soc"]
V2GLevel = Literal["one_way", "vehicle_to_vehicle", "vehicle_to_site", "vehicle_to_grid"]


class PolicySettings(Settings):
    """What the schedule aims for."""

    name: Literal[Optimiser, Rule] = "cost"
    """The first five optimise. The last four are rules, which know no prices and never
    discharge."""
    v2g: V2GLevel = "vehicle_to_grid"
    """Where the power that `fleet.discharge_kw` allows may go: nowhere, into other vehicles, also
    into the base load that PV leaves uncovered, or also into the grid."""
    wear_price_per_kwh: NonNegative = 0
    """Cost of battery wear, per kWh discharged at the plug."""
    co2_price_per_tonne: NonNegative = 0
    """Price of the site's CO₂, under policies that weigh money. It is part of `objective`, and not
    of `total_cost`."""
    fleet_max_kw: NonNegative | None = None
    """The highest power of the whole fleet, which a rule shares out. Unset: whatever the site's
    import limit, PV and base load leave in each slot."""
    fleet_min_kw: Annotated[float, Field(le=0)] | None = None
    """The lowest power of the whole fleet: −50 lets it feed back 50 kW. Unset: no limit."""
    speed_weight: NonNegative = 1
    """Under `balanced`: the weight of charging early, against cost. 0 gives the policy `cost`."""
    soc_target_low: Share | None = None
    """Under a rule: the state of charge at which charging stops. Unset: `fleet.soc_max` if the
    start is free, and else the level needed at the end. A session keeps its own target."""
    soc_target_high: Share | None = None
    """Under a rule: the target before a trip that would end under `soc_return` if it began at
    `soc_target_low`. Unset: `fleet.soc_max`."""
    soc_return: Share | None = None
    """Under a rule: the state of charge that should be left after a trip.
    Unset: `fleet.soc_min`."""
    look_ahead_hours: NonNegative | None = None
    """Under a rule: how long before its departure a trip is known. Unset: from plugging in."""

    @property
    def is_rule(self) -> bool:
        """Whether the schedule follows from a rule, with no solver."""
        return self.name in get_args(Rule)

    @model_validator(mode="after")
    def _targets_are_in_order(self) -> Self:
        low, high = self.soc_target_low, self.soc_target_high
        if low is None and high is not None:
            raise ValueError(
                "soc_target_high is only used where soc_target_low is too little, and that is "
                f"unset. Set soc_target_low, to {high:g} or less."
            )
        self.check_order("soc_target_low", "soc_target_high")
        return self
