"""The table of batteries' ageing."""

from fleet_assets.tables.columns import amount, share, text
from fleet_assets.tables.declaration import Table

BATTERY_AGEING = Table(
    "battery_ageing",
    "One row per battery of a fleet or store with an `ageing` section: the capacity that it loses.",
    key=("component", "battery_id"),
    columns=(
        text("component", "The fleet's or the store's name"),
        text("battery_id", "The vehicle's id, or the store's name"),
        text("chemistry", "Its cells", choices=("lfp", "nmc")),
        amount("capacity_kWh", "kWh", "Capacity when new"),
        share("mean_soc", "Mean state of charge"),
        amount("full_cycles", "", "Full equivalent cycles in the horizon, by rainflow counting"),
        amount("calendar_loss", "", "Share of the capacity lost to time, by the horizon's end"),
        amount("cycle_loss", "", "Share of the capacity lost to cycles, by the horizon's end"),
        share("state_of_health", "Share of the capacity that is left at the horizon's end"),
        share("state_of_health_after_year", "Share left after 365 days of the horizon's use"),
        amount("years_to_80_percent", "a", "Years of that use until 80 % of the capacity is left"),
    ),
)
