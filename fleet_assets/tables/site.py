"""The tables of a site's components."""

from fleet_assets.tables.columns import (
    MONEY,
    PER_KWH,
    PERIOD,
    SLOT_AND_START,
    amount,
    integer,
    money,
    number,
    text,
)
from fleet_assets.tables.declaration import Table
from fleet_assets.tables.schedules import MISSED_TARGET

COMPONENT = text("component", "The component's or the fleet's name")
KIND = text("kind", "Its section under `[site]`, such as `pv`; or `fleet`, or `total`")

COMPONENT_PROFILES = Table(
    "component_profiles",
    "One row per series and slot: PV and wind output, demand, and each cost that varies.",
    key=("component", "quantity", "slot"),
    columns=(
        COMPONENT,
        text("quantity", "`output_per_kw`, `demand_kw`, or the cost's scenario key"),
        *SLOT_AND_START,
        number("value", "", "In the unit that the quantity names"),
    ),
)

COMPONENT_DISPATCH = Table(
    "component_dispatch",
    "One row per flow of a component and slot: its power, and what it costs.",
    key=("component", "flow", "slot"),
    columns=(
        COMPONENT,
        KIND,
        text(
            "flow",
            "Which of its flows. A converter's is its input, a market's is at the meter, and a "
            "source's is at the bus",
            choices=(
                *("output", "curtailed", "served", "unserved", "charge", "discharge"),
                *("ac_to_dc", "dc_to_ac", "import", "export", "external_ac", "external_dc"),
            ),
        ),
        *SLOT_AND_START,
        number("power_kW", "kW", "Mean power; below 0 only for a load that feeds in"),
        number("ac_kW", "kW", "What it adds to the AC bus. A slot's rows add up to 0"),
        number("dc_kW", "kW", "What it adds to the DC bus, likewise"),
        money("cost", "Its running cost in the slot, weighted on typical days; below 0: income"),
        number("uncoordinated_kW", "kW", "Its power, uncoordinated", nullable=True),
        number("repeatable_kW", "kW", "Its power if the horizon repeats", nullable=True),
        money("repeatable_cost", "Its `cost` if the horizon repeats", nullable=True),
        number("unzoned_kW", "kW", "Its power if zones had no limits", nullable=True),
        number("capped_kW", "kW", "Its power in `capped_peak_cost`", nullable=True),
        number("foresight_kW", "kW", "Its power in `foresight_cost`", nullable=True),
    ),
)

STORAGE_RESULTS = Table(
    "storage_results",
    "One row per stationary store and slot: its power and its energy.",
    key=("component", "slot"),
    columns=(
        COMPONENT,
        *SLOT_AND_START,
        amount("Pc_kW", "kW", "Charging power"),
        amount("Pd_kW", "kW", "Discharging power"),
        amount("SOC_kWh", "kWh", "Stored energy at the slot's start"),
        amount("SOC_end_kWh", "kWh", "Stored energy at the slot's end"),
        amount("ceiling_kWh", "kWh", "Highest SOC at the slot's end, which ageing lowers"),
        amount(
            "shortfall_kWh", "kWh", "Energy missing to hold the floor, or from the end's target"
        ),
        MISSED_TARGET,
    ),
)

_UNIT = text("unit", "The size's unit", nullable=True, choices=("kW", "kWh"))

COMPONENT_SIZES = Table(
    "component_sizes",
    "One row per component with a size: what there is, and what the optimiser adds. A "
    "battery with a size of its own is the component FLEET/VEHICLE, of the kind `vehicle`.",
    key=("component",),
    columns=(
        COMPONENT,
        KIND,
        _UNIT,
        amount("existing", "", "The size in the scenario"),
        amount("added", "", "What sizing adds to it"),
        amount("size", "", "The two together. For a fleet: the mean of each vehicle's battery"),
    ),
)

PEAK_CHARGES = Table(
    "peak_charges",
    "One row per period of a site's peak charge: its highest import, and the charge.",
    key=("t_start",),
    columns=(
        text("period", "The period by the local calendar"),
        *PERIOD,
        amount("peak_kW", "kW", "Highest import in the hours that count, or `paid_kW` if higher"),
        amount("price_per_kW", f"{MONEY}/kW", "The price, by the part of the period that is due"),
        money("cost", "The price of the peak above `paid_kW`"),
        amount("paid_kW", "kW", "A peak that is paid for already; null: 0", nullable=True),
    ),
)

DISPATCH_TABLES = (COMPONENT_DISPATCH, STORAGE_RESULTS, COMPONENT_SIZES, PEAK_CHARGES)

SITE_ECONOMICS = Table(
    "site_economics",
    "One row per component, and the total: what it costs and earns over the project.",
    key=("component",),
    columns=(
        COMPONENT,
        KIND,
        amount("size", "", "Size, of each vehicle's battery in a fleet; null: none", nullable=True),
        _UNIT,
        amount("added", "", "The part of the size that sizing adds", nullable=True),
        money("capex", "Purchases at the start"),
        money("maintenance", "Fixed cost of a year, paid at its start"),
        money("running_cost", "Running cost of a year, paid at its end"),
        money("revenue", "Income of a year, from exports and customers, at its end"),
        money("replacements", "Present value of all replacements"),
        money("NPC", "Net present cost: all costs, discounted"),
        money("NPV", "Net present value: discounted revenue less NPC"),
        money("annuity", "The equal payment at each year's end that is worth the NPC"),
        amount(
            "energy_kWh",
            "kWh",
            "Energy that it delivers in a year. Of a demand or a fleet, and in the total: the "
            "energy delivered to them, less what they feed back",
        ),
        number("LCOE", PER_KWH, "NPC over discounted energy", nullable=True),
        number(
            "LCOE_without_vehicles",
            PER_KWH,
            "In the total: NPC less that of the fleets, over discounted energy delivered on site",
            nullable=True,
        ),
        number("IRR", "", "The yearly rate at which NPV is 0, if any", nullable=True),
        amount("payback_years", "a", "Until its cash flows add up to 0 for good", nullable=True),
    ),
)

CASH_FLOWS = Table(
    "cash_flows",
    "One row per component, or the total, and turn of the year: what is paid and earned then.",
    key=("component", "year"),
    columns=(
        COMPONENT,
        integer("year", "a", "0 is the project's start"),
        money("capex", "Purchases at the start"),
        money("replacements", "Purchases at the end of a lifespan"),
        money("maintenance", "Fixed cost of the year that begins"),
        money("running_cost", "Running cost of the year that ends"),
        money("revenue", "Income of the year that ends"),
        money("net", "Revenue less all costs"),
        money("discounted", "`net` at its value at the start"),
    ),
)
