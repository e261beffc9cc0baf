"""The tables that say who the vehicles are, and when they drive and park."""

from fleet_assets.tables.columns import (
    SLOT,
    T_START,
    TIME,
    VEHICLE_ID,
    amount,
    integer,
    number,
    share,
    text,
)
from fleet_assets.tables.declaration import Table

LOGGED_IDS = (
    text("vehicle", "A session's vehicle, as its log names it", nullable=True),
    text("connector", "A session's connector, as its log names it", nullable=True),
)

TYPICAL_DAYS = Table(
    "typical_days",
    "One row per vehicle and episode of driving or parking on the simulated day.",
    key=(),
    columns=(
        VEHICLE_ID,
        text("episode_type", "What the vehicle does", choices=("driving", "parked")),
        amount("t_start", "s", "Start, after midnight; past 86,400 it wraps into the morning"),
        amount("t_end", "s", "End, after midnight"),
        amount("distance_m", "m", "Distance driven; 0 while parked"),
        text("activity_type", "Where it stands; null while driving", nullable=True),
        number("x", "", "A stop's easting, where the simulation has it", nullable=True),
        number("y", "", "A stop's northing", nullable=True),
        text("crs", "Of `x` and `y`, where the run's files state it", nullable=True),
    ),
)

FLEET_VEHICLES = Table(
    "fleet_vehicles",
    "One row per vehicle or session, with the parameters that it is planned with.",
    key=("vehicle_id",),
    columns=(
        VEHICLE_ID,
        text("fleet", "The fleet's name; `fleet` for the only one", nullable=True),
        text(
            "kind",
            "What it is. A combustion vehicle has no capacity and no power",
            nullable=True,
            choices=("vehicle", "swap_battery", "combustion"),
        ),
        text("vehicle_type", "Its type in a mixed fleet", nullable=True),
        amount("represents", "", "The real vehicles that it stands for; null: 1", nullable=True),
        amount("battery_kWh", "kWh", "Capacity"),
        amount("charge_kW", "kW", "Highest charging power"),
        amount("discharge_kW", "kW", "Highest discharging power"),
        amount("min_charge_kW", "kW", "Lowest set-point other than 0"),
        amount("soc_min_kWh", "kWh", "Lowest stored energy"),
        amount("soc_max_kWh", "kWh", "Highest stored energy"),
        share("charge_efficiency", "Plug to battery"),
        share("discharge_efficiency", "Battery to plug"),
        share("self_discharge_per_hour", "Share of the stored energy lost each hour"),
        amount("kwh_per_km", "kWh/km", "Consumption"),
        amount("start_kWh", "kWh", "Energy at the start; null: free, but cyclic", nullable=True),
        amount("target_kWh", "kWh", "Energy wanted at the end, or at departure", nullable=True),
        amount("arrival_s", "s", "Start of a session's stay in the horizon", nullable=True),
        amount("departure_s", "s", "End of a session's stay in the horizon", nullable=True),
        amount("sigma", "", "Weight of squared power under `flatten`"),
        amount("w_cost", "", "Weight of cost under `user_friendly`"),
        amount("w_priority", "", "Weight of early charging under `user_friendly`"),
        amount("w_battery", "", "Weight of gentle power under `user_friendly`"),
        *LOGGED_IDS,
        text("zone", "The zone that is named for it, if any", nullable=True),
        integer(
            "phases",
            "",
            "Phases that it charges on; 0: DC; null: not stated",
            nullable=True,
            maximum=3,
        ),
        number(
            "stated_departure_s",
            "s",
            "When a session's driver said it would end, from the horizon's start",
            nullable=True,
        ),
        amount("stated_target_kWh", "kWh", "The start plus the stated energy", nullable=True),
        text("charge_curve", "Its points, as JSON; null: none", nullable=True),
        amount("usual_kWh", "kWh", "With a state: the level to come back to", nullable=True),
        amount("reserve_kWh", "kWh", "Under this it charges at once; null: none", nullable=True),
    ),
)

DISCHARGE_PROFILE = Table(
    "discharge_profile",
    "One row per vehicle and slot: whether it can charge, and what driving takes.",
    key=("vehicle_id", "slot"),
    columns=(
        VEHICLE_ID,
        SLOT,
        T_START,
        integer("t_end", "s", "The slot's end, from the horizon's start"),
        TIME,
        integer("parked", "", "1 where the vehicle can charge", maximum=1),
        share("parked_share", "Part of the slot spent at a stop where charging is allowed"),
        amount("energy_consumed_kWh", "kWh", "Energy that driving takes from the battery"),
        amount("distance_km", "km", "Distance driven; null for a session", nullable=True),
        share("external_ac_share", "Part at an AC charger on the road; null: none", nullable=True),
        share("external_dc_share", "Part near a DC charger on the road; null: none", nullable=True),
        text("zone", "Where it can charge; null: in no zone", nullable=True),
        amount("charger_kW", "kW", "Highest power there; null: the vehicle's own", nullable=True),
    ),
)
