"""The tables of a site's zones. Without `[zones]` they have no rows."""

from fleet_assets.tables.columns import MONEY, SLOT_AND_START, amount, integer, number, text
from fleet_assets.tables.declaration import Table

ZONE_PV, ZONE_LOAD, ZONE_METERS = "zone_pv", "zone_load", "zone_meters"
"""The components under which the site's tables show the sums of all zones."""

ZONE = text("zone", "The zone's name")
_PARENT = text("parent", "The zone that feeds it; null: a top zone", nullable=True)
_LIMITS = (
    amount("import_limit_kW", "kW", "Highest net import; null: no limit", nullable=True),
    amount("export_limit_kW", "kW", "Highest net export; null: no limit", nullable=True),
)
_BASE_LOAD = number("base_load_kW", "kW", "The zone's own other load")
_PV = amount("PPV_kW", "kW", "The zone's own available PV power")

ZONES = Table(
    "zones",
    "One row per zone, each after its parent: its limits, its PV and its shape.",
    key=("zone",),
    columns=(
        ZONE,
        _PARENT,
        *_LIMITS,
        amount("pv_kW", "kW", "PV power at 1,000 W/m²"),
        text("geometry", "Its polygon or point, as GeoJSON", nullable=True),
        text(
            "crs",
            "Of `geometry`: `EPSG:4326`, or null for a simulation's own, unknown system",
            nullable=True,
        ),
    ),
)

ZONE_PROFILES = Table(
    "zone_profiles",
    "One row per slot and zone that has PV or a base load.",
    key=("zone", "slot"),
    columns=(ZONE, *SLOT_AND_START, _BASE_LOAD, _PV),
)

ZONE_RESULTS = Table(
    "zone_results",
    "One row per zone and slot: its power flows, as planned and under uncoordinated charging.",
    key=("zone", "slot"),
    columns=(
        ZONE,
        *SLOT_AND_START,
        amount("total_Pc_kW", "kW", "Charging power of the vehicles that stand in it"),
        amount("total_Pd_kW", "kW", "Their discharging power"),
        _BASE_LOAD,
        _PV,
        amount("P_curt_kW", "kW", "Its curtailed PV power"),
        amount("unserved_kW", "kW", "Its base load that is not served"),
        number("net_import_kW", "kW", "What it draws, with the zones that it feeds"),
        number("uncoordinated_Pc_kW", "kW", "Charging power, uncoordinated"),
        number("uncoordinated_net_import_kW", "kW", "What it then draws, with no limit"),
        amount(
            "import_limit_value",
            f"{MONEY}/kW",
            "What one more kW of its import limit in this slot would save; null unless cost is "
            "minimised",
            nullable=True,
        ),
    ),
)

ZONE_SUMMARY = Table(
    "zone_summary",
    "One row per zone: its peaks against its limit, and what a higher limit is worth.",
    key=("zone",),
    columns=(
        ZONE,
        _PARENT,
        *_LIMITS,
        integer("vehicles", "", "Simulated vehicles that can charge in it"),
        amount("charged_kWh", "kWh", "Energy into the vehicles that stand in it"),
        amount("peak_import_kW", "kW", "Highest net import"),
        amount("uncoordinated_peak_import_kW", "kW", "The same under uncoordinated charging"),
        amount("uncoordinated_overload_hours", "h", "Time above the limit, uncoordinated"),
        amount("shortfall_kWh", "kWh", "Shortfall of the vehicles that last could charge in it"),
        amount(
            "limit_value_per_kW",
            f"{MONEY}/kW",
            "What one more kW of its import limit would save; null unless cost is minimised",
            nullable=True,
        ),
    ),
)
