"""The sections on the site: its power, its prices, and what one more kWh or kW is worth."""

from collections.abc import Iterator

import numpy as np
from markupsafe import Markup

from fleet_assets.reports import page
from fleet_assets.reports.page import Block, Chart, Section, Series
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import counted, number
from fleet_assets.tables.series import slot_weights

_NEGLIGIBLE = 1e-6


def power_section(results: ReportedResults) -> Section:
    """Load against PV; and with a grid, its import, export, prices and carbon intensity."""
    site, grid = results.site, results.grid
    load = [
        Series("Base load", site("base_load_kW"), "grey", "area"),
        Series("Charging", site("total_Pc_kW"), "blue", "area"),
        Series("Discharging", -site("total_Pd_kW"), "red", "area"),
        Series("PV available", site("PPV_kW"), "yellow"),
        Series("Other supply, less losses", site("other_supply_kW"), "green"),
        Series(
            "Uncoordinated" + ", with base load" * bool(site("base_load_kW").any()),
            site("uncoordinated_Pc_kW") + site("base_load_kW"),
            "ink",
            "dashed",
        ),
    ]
    exchange = [
        Series("Import", site("P_imp_kW"), "purple", "area"),
        Series("Export", -site("P_exp_kW"), "green", "area"),
        Series("PV curtailed", -site("P_curt_kW"), "yellow", "area"),
        Series("Uncoordinated import", site("uncoordinated_P_imp_kW"), "ink", "dashed"),
        Series("Import limit", site("import_limit_kW"), "red"),
    ]
    # A limit that is far off would only flatten the chart.
    if (limit_kw := _export_limit_kw(results)) and site("P_exp_kW").max() > limit_kw / 2:
        exchange.append(Series("Export limit", -limit_kw, "red", "dashed"))
    hint = "Point at a chart for its values, drag to zoom, and click a legend entry to hide it."
    blocks: list[Block] = [page.paragraph(hint, kind="small")]
    blocks.append(page.time_chart("Load and PV", "kW", grid, load, name="power"))
    if not results.scenario.site.grid.connected:
        return Section("Power", blocks)
    connection = page.time_chart("Grid connection", "kW", grid, exchange, height=180, name="grid")
    return Section("Power and prices", [*blocks, connection, *_prices(results)])


def _prices(results: ReportedResults) -> Iterator[Chart]:
    series = [
        Series("Buy", results.site("C_buy"), "purple"),
        Series("Sell", results.site("C_sell"), "green", "dashed"),
    ]
    unit = f"{results.currency}/kWh"
    yield page.time_chart("Prices", unit, results.grid, series, height=150, name="prices")
    if (intensity := results.tables["input_profiles"]["co2_g_per_kWh"]).nunique() > 1:
        title, series = "Carbon intensity of imports", [Series("CO₂", intensity, "brown")]
        yield page.time_chart(title, "g/kWh", results.grid, series, height=130, name="co2")


def marginal_values_section(results: ReportedResults) -> Section:
    """The shadow prices of the site's balance and of its import limit, or why there are none."""
    is_connected, money = results.scenario.site.grid.connected, results.currency
    title = "One more kWh" + ", one more kW" * is_connected
    marginal, zones = results.site("marginal_price"), results.scenario.zones
    if zones and zones.metering == "own":  # the site's own bus then carries none of their load
        return Section(title, [])
    if np.isnan(marginal).all():
        why = (
            'This schedule has no marginal values. They need the "cost" policy and one plan for '
            "the whole horizon, with no turns at site.chargers and no vehicle under its reserve."
        )
        return Section(title, [page.paragraph(why)])
    series = [
        Series("Marginal cost", marginal, "blue"),
        Series("Buy price", results.site("C_buy"), "purple", "dashed"),
    ]
    about = (
        "The marginal cost is what one more kWh of load in a slot would add to the cost, once the "
        "fleet has adapted. Where it is lowest, other flexible load is cheapest to run."
    )
    if zones:
        about += " It holds at the site's meter, and not within a zone that is at its limit."
    if results.summary["co2_price_per_tonne"] > 0:
        about += " It includes the price of CO₂, which the buy price does not."
    if _lacks_energy(results):
        about += " Where energy is short, it is the price set on what is missing."
    if is_connected:
        about += " In a slot with neither import nor export it can understate that cost."
    heading, unit = "Marginal cost of energy", f"{money}/kWh"
    chart = page.time_chart(heading, unit, results.grid, series, height=180, name="marginal_cost")
    blocks: list[Block] = [page.paragraph(about), chart]
    if is_connected:
        blocks += [*_import_limit_value(results), *_export_limit_remark(results)]
    return Section(title, blocks)


def _import_limit_value(results: ReportedResults) -> list[Block]:
    limits_kw, money = results.site("import_limit_kW"), results.currency
    weights = slot_weights(results.tables, results.scenario.sizing.typical_days)
    value = results.site("import_limit_value") * weights
    if np.isnan(limits_kw).all():
        return [page.paragraph("The connection has no limit, so one more kW saves nothing.")]
    limit = " to ".join(dict.fromkeys(_kw(it(limits_kw)) for it in (np.nanmin, np.nanmax)))
    binding = int((value > _NEGLIGIBLE).sum())
    if np.isnan(value).all():
        return []
    if not binding:
        return [page.paragraph(f"Raising the import limit of {limit} saves nothing.")]
    total = number(value.sum(), ",.2f" if value.sum() >= 1 else ".3g", money)
    worth = (
        f"One more kW of import limit is worth {total} over this horizon. "
        f"The limit of {limit} adds to the cost in {counted(binding, 'slot')}. "
        "The value holds for a small change, and falls as the limit rises."
    )
    if _lacks_energy(results):
        worth += " It includes the price set on any shortfall that the kW would avoid."
    series = [Series("Value", value, "red", "area")]
    title = "Value of one more kW of import limit, in each slot"
    chart = page.time_chart(
        title, f"{money}/kW", results.grid, series, height=130, name="limit_value"
    )
    return [page.paragraph(worth), chart]


def _export_limit_remark(results: ReportedResults) -> list[Markup]:
    limit_kw = _export_limit_kw(results)
    if not limit_kw or not (full := int((results.site("P_exp_kW") > limit_kw - 1e-3).sum())):
        return []
    remark = (
        f"Exports reach their limit of {_kw(limit_kw)} in {counted(full, 'slot')}. What one more "
        "kW of export would earn is not counted here."
    )
    return [page.paragraph(remark)]


def _export_limit_kw(results: ReportedResults) -> float | None:
    """With what sizing adds. None: no limit, or no grid."""
    sizes = results.tables["component_sizes"]
    name = "grid" if results.scenario.site.grid.symmetric else "grid_export"
    return next(iter(sizes.loc[sizes["component"] == name, "size"]), None)


def _lacks_energy(results: ReportedResults) -> bool:
    return bool(results.summary["vehicles_short"] or results.summary["unserved_kWh"] > 0)


def _kw(limit_kw: float) -> str:
    return number(round(limit_kw, 1), ",.10g", "kW")
