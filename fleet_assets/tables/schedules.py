"""The three tables that make up a schedule."""

from fleet_assets.tables.columns import MONEY, PER_KWH, SLOT_AND_START, VEHICLE_ID, amount, number
from fleet_assets.tables.declaration import Table

MISSED_TARGET = amount(
    "missed_target_kWh", "kWh", "The part of the shortfall that is a missed target"
)

CHARGING_SCHEDULES = Table(
    "charging_schedules",
    "One row per vehicle and slot: its set-point, and the energy that it falls short by.",
    key=("vehicle_id", "slot"),
    columns=(
        VEHICLE_ID,
        *SLOT_AND_START,
        amount("Pc_kW", "kW", "Charging power, mean over the slot"),
        amount("Pd_kW", "kW", "Discharging power, mean over the slot"),
        amount("shortfall_kWh", "kWh", "Energy missing for driving, or from a target at its end"),
        MISSED_TARGET,
        amount("external_ac_kW", "kW", "AC charging on the road; null if none", nullable=True),
        amount("external_dc_kW", "kW", "DC charging on the road; null if none", nullable=True),
    ),
)

SOC_RESULTS = Table(
    "soc_results",
    "One row per vehicle and slot boundary (0 to T): the energy in its battery.",
    key=("vehicle_id", "slot"),
    columns=(
        VEHICLE_ID,
        *SLOT_AND_START,
        amount("SOC_kWh", "kWh", "Stored energy"),
        amount("ceiling_kWh", "kWh", "Highest SOC where ageing has lowered it", nullable=True),
    ),
)

OPTIMIZATION_RESULTS = Table(
    "optimization_results",
    "One row per slot: the site's power flows and prices.",
    key=("slot",),
    columns=(
        *SLOT_AND_START,
        amount("P_imp_kW", "kW", "Import from the grid"),
        amount("P_exp_kW", "kW", "Export into the grid"),
        amount("import_limit_kW", "kW", "The import limit in force; null: none", nullable=True),
        amount("PPV_kW", "kW", "Available PV power"),
        amount("P_curt_kW", "kW", "Curtailed PV power"),
        amount("total_Pc_kW", "kW", "The fleet's charging power"),
        amount("total_Pd_kW", "kW", "The fleet's discharging power"),
        number("base_load_kW", "kW", "The site's other load"),
        number(
            "other_supply_kW",
            "kW",
            "What closes the balance: wind, generators, stores and unserved demand, less losses",
            nullable=True,
        ),
        number("C_buy", PER_KWH, "Price of an imported kWh, over all markets"),
        number("C_sell", PER_KWH, "Price of an exported kWh, over all markets"),
        number("uncoordinated_Pc_kW", "kW", "Charging power, uncoordinated"),
        number("uncoordinated_P_imp_kW", "kW", "Import, uncoordinated"),
        amount("uncoordinated_shortfall_kWh", "kWh", "Shortfall, uncoordinated", nullable=True),
        amount("repeatable_shortfall_kWh", "kWh", "Shortfall if it repeats", nullable=True),
        amount("unzoned_shortfall_kWh", "kWh", "Shortfall if zones had no limits", nullable=True),
        amount("foresight_shortfall_kWh", "kWh", "Shortfall with foresight", nullable=True),
        number(
            "marginal_price",
            PER_KWH,
            "What one more kWh of load would add to the cost; null unless cost is minimised",
            nullable=True,
        ),
        amount(
            "import_limit_value",
            f"{MONEY}/kW",
            "What one more kW of import limit in this slot would save; null unless cost is "
            "minimised",
            nullable=True,
        ),
    ),
)
