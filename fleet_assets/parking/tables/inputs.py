"""What a study's stages are solved from."""

from fleet_assets.parking.tables.columns import DAY, LOT, PER_KWH, REQUEST_ID, STAGE
from fleet_assets.tables.columns import SLOT, T_START, TIME, VEHICLE_ID, amount
from fleet_assets.tables.declaration import Column, Table

PARKING_REQUESTS = Table(
    "parking_requests",
    "One row per stage, day and request to charge.",
    key=("stage", "day", "request_id"),
    columns=(
        STAGE,
        DAY,
        REQUEST_ID,
        VEHICLE_ID,
        Column("vehicle_type", "text", "", "The car's model"),
        amount("arrival_s", "s", "Requested arrival, from the day's or the horizon's start"),
        amount("departure_s", "s", "Departure; in planning, past 86,400 it wraps into the morning"),
        amount("battery_kWh", "kWh", "Capacity"),
        amount("arrival_kWh", "kWh", "Stored energy on arrival"),
        amount("requested_kWh", "kWh", "Energy wanted in the battery, at the lowest margin"),
        amount("ac_kW", "kW", "The car's highest power at an AC charger"),
        amount("dc_kW", "kW", "The car's highest power at a DC charger"),
        amount("discharge_kW", "kW", "The highest discharging power that its driver allows"),
    ),
)

PARKING_TRAVEL = Table(
    "parking_travel",
    "One row per request of the operation stage and lot: how late the driver would get there.",
    key=("request_id", "lot"),
    columns=(REQUEST_ID, LOT, amount("travel_s", "s", "Delay after the requested arrival")),
)

PARKING_PROFILES = Table(
    "parking_profiles",
    "One row per stage, day, lot and slot: prices, sun and base load.",
    key=("stage", "day", "lot", "slot"),
    columns=(
        STAGE,
        DAY,
        LOT,
        SLOT,
        T_START,
        TIME,
        amount("weight_days", "d", "Days of a year that the day stands for; 1 in operation"),
        Column("price", "number", PER_KWH, "The grid's price"),
        amount("max_margin", PER_KWH, "The highest margin on a charged kWh"),
        amount("pv_per_kW", "", "Available PV power for each rated kW"),
        Column("base_load_kW", "number", "kW", "The other load behind the transformer"),
    ),
)

INPUT_TABLES = [PARKING_REQUESTS, PARKING_TRAVEL, PARKING_PROFILES]
