"""The tables of a study. Each has a `stage`, so planning and operation share them."""

from fleet_assets.parking.settings.study import STAGES
from fleet_assets.tables.columns import (
    NOTES,
    PER_KWH,
    SLOT_AND_START,
    STALE,
    T_START,
    TIME,
    VEHICLE_ID,
    amount,
    integer,
    money,
    number,
    share,
    text,
)
from fleet_assets.tables.declaration import Column, Table

STAGE = text("stage", "The stage of the study", choices=STAGES)
DAY = text("day", "The typical day, or the date on which the horizon starts")
LOT = text("lot", "The lot; `planned` in planning")
REQUEST_ID = text("request_id", "The request, unique within its day")
_REQUEST = (STAGE, DAY, REQUEST_ID)
_CELL = (STAGE, DAY, LOT, *SLOT_AND_START)

OVERLOAD_KW = 0.001
"""A flow counts as over its limit from this much on. Less is a solver's rounding."""

REASONS = {
    "nothing_requested": "The battery already holds what the driver asks for",
    "too_short": "No type of charger delivers the minimum within the stay",
    "too_far": "After the drive to a lot, too little of the stay is left",
    "no_charger": "No charger that could deliver the minimum is free for the whole stay",
    "transformer": "A charger is free, but the transformer has too little power to spare",
    "no_gain": "There is room, but serving it would gain no more than the proven gap",
}

PARKING_REQUESTS = Table(
    "parking_requests",
    "One row per stage, day and request to charge.",
    key=("stage", "day", "request_id"),
    columns=(
        *_REQUEST,
        VEHICLE_ID,
        text("vehicle_type", "The car's model"),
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
        *_CELL,
        amount("weight_days", "d", "Days of a year that the day stands for; 1 in operation"),
        number("price", PER_KWH, "The grid's price"),
        amount("max_margin", PER_KWH, "The highest margin on a charged kWh"),
        amount("pv_per_kW", "", "Available PV power for each rated kW"),
        number("base_load_kW", "kW", "The other load behind the transformer"),
    ),
)

INPUT_TABLES = [PARKING_REQUESTS, PARKING_TRAVEL, PARKING_PROFILES]

PARKING_LOTS = Table(
    "parking_lots",
    "One row per stage, lot and type of charger: what is built.",
    key=("stage", "lot", "charger_type"),
    columns=(
        STAGE,
        LOT,
        text("charger_type", "The type of charger"),
        integer("chargers", "", "How many the lot has"),
        Column("first_charger", "integer", "", "The number of the first of them", minimum=1),
        amount("power_kW", "kW", "Rated power of each"),
        amount("pv_kW", "kW", "The whole lot's rated PV power, repeated for each type"),
        amount("transformer_kW", "kW", "The whole lot's limit, repeated for each type"),
    ),
)

PARKING_ASSIGNMENTS = Table(
    "parking_assignments",
    "One row per stage, day and request: its charger and bill, or why it is refused.",
    key=("stage", "day", "request_id"),
    columns=(
        *_REQUEST,
        integer("served", "", "1 if the request is accepted", maximum=1),
        text("reason", "Why it is refused", nullable=True, choices=tuple(REASONS)),
        text("lot", "Where it is served", nullable=True),
        text("charger_type", "The type of its charger", nullable=True),
        Column("charger", "integer", "", "Its number in the lot; in operation only", nullable=True),
        amount("plug_in_s", "s", "Arrival at the lot, after any travel", nullable=True),
        amount("requested_kWh", "kWh", "Energy wanted in the battery, at its margin"),
        amount("supplied_kWh", "kWh", "Energy that the battery gains"),
        amount("charged_kWh", "kWh", "Energy into the car, at the plug"),
        amount("discharged_kWh", "kWh", "Energy out of the car, at the plug"),
        money("paid", "What the driver pays for charging"),
        money("credited", "What the driver is paid for discharging"),
        money("bill", "`paid` less `credited`"),
    ),
)

PARKING_SCHEDULES = Table(
    "parking_schedules",
    "One row per served request and slot of its stay: its set-point and its battery.",
    key=("stage", "day", "request_id", "slot"),
    columns=(
        *_REQUEST,
        integer("slot", "", "The slot; it counts on past a typical day's end"),
        T_START,
        TIME,
        amount("Pc_kW", "kW", "Charging power, mean over the slot"),
        amount("Pd_kW", "kW", "Discharging power, mean over the slot"),
        amount("SOC_kWh", "kWh", "Stored energy at the slot's end"),
    ),
)

PARKING_POWER = Table(
    "parking_power",
    "One row per stage, day, lot and slot: the flows behind the transformer.",
    key=("stage", "day", "lot", "slot"),
    columns=(
        *_CELL,
        amount("total_Pc_kW", "kW", "All charging"),
        amount("total_Pd_kW", "kW", "All discharging"),
        amount("PPV_kW", "kW", "Available PV power"),
        amount("P_curt_kW", "kW", "PV power curtailed to spare the transformer"),
        number("base_load_kW", "kW", "The other load"),
        number("P_net_kW", "kW", "Through the transformer; under 0 into the grid"),
        amount("margin", PER_KWH, "On a charged kWh; if chosen, that offered to arrivals"),
        amount("momentary_peak_kW", "kW", "Highest flow if cars draw evenly", nullable=True),
        amount("overload_minutes", "min", "How long that flow is over the limit", nullable=True),
    ),
)

PARKING_REVENUE = Table(
    "parking_revenue",
    "One row per stage: its revenue for a year (planning) or the horizon, and what is proven.",
    key=("stage",),
    columns=(
        STAGE,
        money("net_revenue", "The two incomes less the four costs"),
        money("charging_income", "What drivers pay for charging"),
        money("pv_income", "PV energy at the feed-in price"),
        money("discharging_cost", "What drivers are paid for discharging"),
        money(
            "grid_cost", "The chargers' net energy at the grid's price; in planning, its fee too"
        ),
        money("charger_cost", "The chargers' yearly capital cost; 0 in operation"),
        money("pv_cost", "The PV's yearly capital cost; 0 in operation"),
        money("upper_bound", "No plan has a higher net revenue; as the solver gave it"),
        amount("gap", "", "(upper_bound − net_revenue) / max(1, |net_revenue|)"),
        text(
            "status",
            "`optimal`: within `solver.gap`. `time_limit`: time ran out at a wider gap",
            choices=("optimal", "time_limit"),
        ),
        text("solver", "What proved the bound"),
        amount("solve_seconds", "s", "From arrays in memory to the plan in memory"),
    ),
)

PLAN_TABLES = [PARKING_ASSIGNMENTS, PARKING_LOTS, PARKING_SCHEDULES, PARKING_POWER, PARKING_REVENUE]

PARKING_SUMMARY = Table(
    "parking_summary",
    "One row per study and stage. Sums are for a year in planning, and the horizon in operation.",
    key=("study", "stage"),
    columns=(
        text("study", "The study's name"),
        text("description", "The study's own description"),
        *PARKING_REVENUE.columns,
        integer("chargers", "", "Chargers in all lots"),
        text("charger_mix", "The same by type, such as `28 type1, 11 type2`"),
        amount("pv_kW", "kW", "Rated PV power of all lots"),
        amount("requests", "", "Requests to charge"),
        amount("customers_served", "", "Those accepted"),
        amount("customers_refused", "", "The others, whatever the reason", nullable=True),
        amount("requested_kWh", "kWh", "Energy that the accepted ones ask for"),
        amount("supplied_kWh", "kWh", "Energy that their batteries gain"),
        share("satisfaction_rate", "`supplied_kWh` over `requested_kWh`", nullable=True),
        share("overall_satisfaction_rate", "The same with the refused ones' kWh", nullable=True),
        amount("charged_kWh", "kWh", "Energy into the cars, at the plug"),
        amount("discharged_kWh", "kWh", "Energy out of the cars, at the plug"),
        amount(
            "peak_transformer_kW", "kW", "Any transformer's highest mean over a slot, either way"
        ),
        amount("momentary_peak_kW", "kW", "The same at any instant", nullable=True),
        amount("overload_minutes", "min", "Time over the limit, summed over lots", nullable=True),
        NOTES,
    ),
)

PARKING_COMPARISON = Table(
    "parking_comparison",
    "One row per study materialized so far and stage: its summary.",
    key=("study", "stage"),
    columns=(*PARKING_SUMMARY.columns, STALE),
)
