"""The table of rental requests."""

from fleet_assets.tables.columns import amount, integer, text
from fleet_assets.tables.declaration import Column, Table

RENTAL_REQUESTS = Table(
    "rental_requests",
    "One row per request to a rented fleet: who served it, or why it was refused.",
    key=("fleet", "request"),
    columns=(
        text("fleet", "The fleet that was asked"),
        integer("request", "", "Counted from 0, in order of time"),
        text("use_case", "What it is for", nullable=True),
        amount("t_request", "s", "When it is made, from the horizon's start"),
        Column("time", "time", "UTC", "When it is made; null on a typical day", nullable=True),
        amount("energy_kWh", "kWh", "Energy that it needs"),
        amount("distance_km", "km", "Distance to drive"),
        amount("duration_s", "s", "Time in use and idle"),
        amount("patience_s", "s", "The longest that it waits"),
        text(
            "outcome",
            "`served`; or refused as `beyond_range` of all that the fleet can carry, or because "
            "`no_vehicle` or `no_battery` that could serve it became ready in time",
            choices=("served", "beyond_range", "no_vehicle", "no_battery"),
        ),
        amount("t_departure", "s", "When it leaves, at a slot's start", nullable=True),
        amount("t_return", "s", "When it is back, at a slot's end", nullable=True),
        text("vehicle_id", "The vehicle that serves it", nullable=True),
        text("batteries", "The ids of its swap batteries, by commas", nullable=True),
    ),
)
