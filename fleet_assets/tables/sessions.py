"""What a schedule comes to for each session."""

from fleet_assets.tables.columns import VEHICLE_ID, amount, money
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.mobility import LOGGED_IDS

SESSION_RESULTS = Table(
    "session_results",
    "One row per session, or per vehicle where there are trips: its energy, cost and waiting time.",
    key=("vehicle_id",),
    columns=(
        VEHICLE_ID,
        amount("arrival_s", "s", "Start of the stay; null for trips", nullable=True),
        amount("departure_s", "s", "End of the stay; null for trips", nullable=True),
        amount("start_kWh", "kWh", "Stored energy on arrival, or at the horizon's start"),
        amount("end_kWh", "kWh", "Stored energy at departure, or at the horizon's end"),
        amount("charged_kWh", "kWh", "Energy drawn at the plug"),
        amount("discharged_kWh", "kWh", "Energy given back at the plug"),
        amount("shortfall_kWh", "kWh", "Energy missing from the target, or for driving"),
        money(
            "cost",
            "Its share, by power in each slot, of what the fleet adds to the grid cost. Own PV "
            "counts at the feed-in that it forgoes; peak charge, wear and a site's other "
            "components are left out",
        ),
        money(
            "cost_at_grid_prices",
            "Its charging at the buy price less its discharging at the sell price, as with no PV",
        ),
        amount(
            "minutes_to_finish",
            "min",
            "From arrival to the end of the slot after which it stays within 1 % of capacity of "
            "its target; null if it leaves with less, and for trips",
            nullable=True,
        ),
        *LOGGED_IDS,
    ),
)
