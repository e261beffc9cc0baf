"""The table of prices, weather and load."""

from fleet_assets.tables.columns import PER_KWH, SLOT_AND_START, amount, number, share
from fleet_assets.tables.declaration import Table

INPUT_PROFILES = Table(
    "input_profiles",
    "One row per slot: irradiance, prices, available PV power and base load.",
    key=("slot",),
    columns=(
        *SLOT_AND_START,
        amount("SolRad_Wm2", "W/m²", "Irradiance"),
        number("Price_EURkWh", PER_KWH, "Price of an imported kWh"),
        number("feed_in_EURkWh", PER_KWH, "Feed-in price, before its cap"),
        amount("PPV_kW", "kW", "Available PV power"),
        number("base_load_kW", "kW", "The site's other load"),
        amount("co2_g_per_kWh", "g/kWh", "Carbon intensity of an import, if given", nullable=True),
        number("temperature_C", "°C", "Air temperature, where known", nullable=True),
        amount("wind_speed_ms", "m/s", "Wind speed at 10 m, where known", nullable=True),
        amount("weight_days", "d", "Days of a year that a typical day stands for", nullable=True),
        amount("import_limit_kW", "kW", "Where it changes with time; null: none", nullable=True),
        share("peak_counts", "0 outside the hours of the peak charge; null: 1", nullable=True),
        amount("paid_peak_kW", "kW", "The first peak period's peak so far", nullable=True),
        amount("uncoordinated_paid_peak_kW", "kW", "That peak, uncoordinated", nullable=True),
    ),
)
