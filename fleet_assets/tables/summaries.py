"""The tables that sum a schedule up. Costs are for the horizon."""

from fleet_assets.tables.columns import (
    MONEY,
    NOTES,
    PER_KWH,
    PERIOD,
    STALE,
    VEHICLE_ID,
    amount,
    integer,
    money,
    number,
    share,
    text,
)
from fleet_assets.tables.declaration import Column, Table

SOLVER_RESULTS = Table(
    "solver_results",
    "One row per scenario: how the schedule was found, and its costs beside uncoordinated ones.",
    key=(),
    columns=(
        text("policy", "The policy, or those of the fleets"),
        text("solver", "What found the schedule"),
        text(
            "status",
            "Not `optimal` if made by a rule, by a rolling horizon, or by a move to fit chargers",
            choices=("optimal", "feasible"),
        ),
        number("objective", "", "The policy's objective, with priced shortfall"),
        number("lower_bound", "", "No schedule has a lower objective", nullable=True),
        amount("solve_seconds", "s", "From arrays to the schedule in memory, without compiling"),
        money("grid_cost", "Imports less exports"),
        money("peak_cost", "Charge on the highest import"),
        money("pv_cost", "Cost of the available PV energy"),
        money("wear_cost", "Battery wear from discharging"),
        money("component_cost", "Fuel and other running costs", nullable=True),
        money("external_cost", "Charging on the road", nullable=True),
        money("total_cost", "All the money that changes hands; shortfall is not in it"),
        money("repeatable_cost", "`total_cost` if all batteries end as they start", nullable=True),
        amount(
            "repeatable_shortfall_kWh",
            "kWh",
            "The shortfall in that case. Null if the plan itself ends as it starts",
            nullable=True,
        ),
        money(
            "capital_cost",
            "The horizon's part of what added sizes cost. It is in `objective`, not `total_cost`",
            nullable=True,
        ),
        number(
            "stored_gain_kWh",
            "kWh",
            "The fleet's energy at the end, less that at the start",
            nullable=True,
        ),
        amount("under_6A_kWh", "kWh", "In set-points too low for AC chargers", nullable=True),
        *(
            amount(name, PER_KWH, f"What `objective` puts on {what}", nullable=True)
            for name, what in {
                "shortfall_price": "the shortfall of fleets that set no price",
                "storage_shortfall_price": "what stores lack",
                "unserved_price": "demand that is not served",
                "reserve_price": "what is under a reserve after each slot at a charger",
            }.items()
        ),
        amount("unserved_kWh", "kWh", "Demand that is not served", nullable=True),
        amount("uncoordinated_unserved_kWh", "kWh", "The same, uncoordinated", nullable=True),
        money("uncoordinated_cost", "`total_cost` if all charged on plugging in, with no limit"),
        amount("uncoordinated_shortfall_kWh", "kWh", "Shortfall under uncoordinated charging"),
        share(
            "uncoordinated_pv_self_consumption",
            "`pv_self_consumption`, uncoordinated",
            nullable=True,
        ),
        money(
            "capped_peak_cost",
            "`total_cost` under the peak import of uncoordinated charging. Null unless the plan "
            "peaks at over twice that, and a second solve is quick",
            nullable=True,
        ),
        money(
            "foresight_cost",
            "`total_cost` if the whole horizon were known. Null unless `rolling.foresight` is "
            '"arrived"',
            nullable=True,
        ),
        amount("foresight_shortfall_kWh", "kWh", "The shortfall in that case", nullable=True),
        amount("foresight_peak_import_kW", "kW", "The highest import then", nullable=True),
        amount("co2_kg", "kg", "Emissions; null where they are not known", nullable=True),
        amount("uncoordinated_co2_kg", "kg", "The same, uncoordinated", nullable=True),
        amount("co2_price_per_tonne", f"{MONEY}/t", "What `objective` puts on them", nullable=True),
        integer("zones", "", "Zones; null without `[zones]`", nullable=True),
        integer(
            "zones_overloaded",
            "",
            "Zones that uncoordinated charging takes above their import limit",
            nullable=True,
        ),
        money("zone_limit_cost", "`total_cost`, less that if zones had no limits", nullable=True),
        number(
            "zone_limit_shortfall_kWh",
            "kWh",
            "The shortfall, less that if zones had no limits",
            nullable=True,
        ),
    ),
)

SHORTFALLS = Table(
    "shortfalls",
    "One row per vehicle and unbroken period in which it falls short, the largest first.",
    key=("vehicle_id", "t_start"),
    columns=(
        VEHICLE_ID,
        *PERIOD,
        text("when", "The period by the local clock"),
        amount("shortfall_kWh", "kWh", "Energy that is missing"),
    ),
)

SCENARIO_SUMMARY = Table(
    "scenario_summary",
    "One row per scenario: what it costs, what that saves, and what falls short.",
    key=("scenario",),
    columns=(
        text("scenario", "The scenario's name"),
        text("description", "The scenario's own description"),
        Column("start", "time", "UTC", "The horizon's start; null: a typical day", nullable=True),
        amount("hours", "h", "The horizon's length"),
        integer("vehicles", "", "Vehicles or sessions"),
        amount("represented_vehicles", "", "All that these stand for", nullable=True),
        *SOLVER_RESULTS.columns,
        amount("gap", "", "(objective − lower_bound) / max(1, |objective|)", nullable=True),
        money("saving", "`uncoordinated_cost` less `total_cost`"),
        amount("shortfall_kWh", "kWh", "Energy that the schedule cannot supply"),
        integer("vehicles_short", "", "Vehicles with a shortfall"),
        amount("peak_import_kW", "kW", "Highest import"),
        amount("uncoordinated_peak_import_kW", "kW", "Highest import when uncoordinated"),
        amount("charged_kWh", "kWh", "Energy into the vehicles, at the plug"),
        amount("discharged_kWh", "kWh", "Energy out of the vehicles, at the plug"),
        amount("imported_kWh", "kWh", "Energy from the grid"),
        amount("exported_kWh", "kWh", "Energy into the grid"),
        amount("curtailed_kWh", "kWh", "PV energy not taken"),
        share("pv_self_consumption", "Share of available PV energy used on site", nullable=True),
        share("solar_share", "Share of charging and base load met by PV", nullable=True),
        share("renewable_share", "PV and wind, of all generation and imports", nullable=True),
        amount("weight_days", "d", "Days of a year that the typical day stands for", nullable=True),
        money("weighted_cost", "The day's part of a year's `repeatable_cost`", nullable=True),
        NOTES,
    ),
)

PLAN_HISTORY = Table(
    "plan_history",
    "One row per horizon planned so far: its summary. Planning it again replaces its row.",
    key=("start",),
    columns=SCENARIO_SUMMARY.columns,
)

SCENARIO_COMPARISON = Table(
    "scenario_comparison",
    "One row per scenario materialized so far: its summary.",
    key=("scenario",),
    columns=(*SCENARIO_SUMMARY.columns, STALE),
)
