"""The sections on a site with components: what it is made of, and what each part does."""

from collections import Counter
from collections.abc import Iterator
from typing import cast

import numpy as np
import pandas as pd
from markupsafe import Markup

from fleet_assets.arrays import Floats
from fleet_assets.components.base import Component
from fleet_assets.reports import page
from fleet_assets.reports.page import Colour, Section, Series
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.scenario.diagram import Node, site_diagram
from fleet_assets.reports.text import counted, number
from fleet_assets.tables.series import series_of
from fleet_assets.tables.zones import ZONE_LOAD, ZONE_METERS, ZONE_PV

_BUSES = ("ac", "dc")
_SPARE_COLOURS: tuple[Colour, ...] = ("red", "teal", "brown", "ink", "pink", "green")
_OF_ZONES = {
    ZONE_PV: "PV of all zones",
    ZONE_LOAD: "Load of all zones",
    ZONE_METERS: "Meters of all zones",
}
_OFF_THE_BUS: dict[str, tuple[str, Colour]] = {
    "unserved": ("not served", "red"),
    "curtailed": ("curtailed", "yellow"),
    "external_ac": ("AC on the road", "blue"),
    "external_dc": ("DC on the road", "purple"),
}


def layout_section(results: ReportedResults) -> Section:
    """The site's diagram, and the sizes if sizing adds to any."""
    if not results.shows_components:
        return Section("The site", [])
    colours, by_bus = _colours(results), {bus: _bus_kw(results, bus) for bus in _BUSES}

    def energy(power_kw: Floats) -> str:
        kwh = float(np.maximum(power_kw, 0).sum()) * results.grid.slot_hours
        if kwh >= 1e5:
            return number(kwh / 1000, ",.0f", "MWh")
        return number(kwh, ",.0f" if kwh >= 10 else ".1f", "kWh") if kwh >= 0.05 else ""

    nodes = [
        Node(
            name,
            _detail(results, name, kind),
            colours[name],
            {
                bus: (energy(by_bus[bus][name]), energy(-by_bus[bus][name]))
                for bus in (
                    ["ac"] if _is_of_zones(results, name) else _component(results, name).buses
                )
            },
        )
        for name, kind in _kinds(results).items()
    ]
    about = page.paragraph("Arrows show the energy at the bus, over the horizon.", kind="small")
    return Section("The site", [site_diagram(nodes), about, *_sizes(results)])


def dispatch_section(results: ReportedResults) -> Section:
    """Each bus's flows, the stores' energy, and a table of every flow's totals."""
    if not results.shows_components:
        return Section("Each component", [])
    grid, colours, charts = results.grid, _colours(results), []
    for bus in _BUSES:
        parts = _bus_kw(results, bus).items()
        if series := [Series(name, kw, colours[name], "area") for name, kw in parts if kw.any()]:
            title = f"{bus.upper()} bus: given above 0, taken below"
            charts.append(page.time_chart(title, "kW", grid, series, name=f"{bus}_bus"))

    stores = results.tables["storage_results"]
    starts, ends = (series_of(stores, ["component"], name) for name in ("SOC_kWh", "SOC_end_kWh"))
    levels = [
        Series(key[0], np.r_[starts[key][0], kwh], colours[key[0]])
        for key, kwh in ends.items()
        if kwh.any()
    ]
    if levels:
        title = "Energy in the stores"
        charts.append(page.time_chart(title, "kWh", grid, levels, height=150, name="stores"))

    flows = series_of(results.tables["component_dispatch"], ["component", "flow"], "power_kW")
    aside = [
        Series(
            f"{name}, {_OFF_THE_BUS[flow][0]}",
            kw,
            colours[name] if flow == "curtailed" else _OFF_THE_BUS[flow][1],
            "area",
        )
        for (name, flow), kw in flows.items()
        if flow in _OFF_THE_BUS and kw.max() > 1e-5
    ]
    if aside:
        title = "Power that passes no bus"
        charts.append(page.time_chart(title, "kW", grid, aside, height=150, name="off_bus"))
    return Section("Each component", [*charts, _flows_table(results), *_peaks(results)])


def _kinds(results: ReportedResults) -> dict[str, str]:
    rows = results.tables["component_dispatch"].iloc[:: results.grid.slots]
    return dict(zip(rows["component"], rows["kind"], strict=True))


def _colours(results: ReportedResults) -> dict[str, Colour]:
    """The first of a kind has the kind's colour, and further ones the least used."""
    kinds = _kinds(results)
    known = results.scenario.components
    firsts = {kind: it for it, kind in reversed(kinds.items()) if it in known or kind == "market"}
    colours = {name: cast(Colour, _component(results, name).colour) for name in firsts.values()}
    for name in kinds:
        used = Counter(colours.values())
        colours.setdefault(name, min(_SPARE_COLOURS, key=used.__getitem__))
    return colours


def _bus_kw(results: ReportedResults, bus: str) -> dict[str, Floats]:
    """What each component adds to a bus."""
    flows = series_of(results.tables["component_dispatch"], ["component"], f"{bus}_kW")
    return {key[0]: kw.reshape(-1, results.grid.slots).sum(axis=0) for key, kw in flows.items()}


def _component(results: ReportedResults, name: str) -> Component:
    """A market is a part of the connection, and so are the zones' meters."""
    components = results.scenario.components
    return components[name if name in components else "grid"]


def _is_of_zones(results: ReportedResults, name: str) -> bool:
    return results.has_zones and name in _OF_ZONES


def _detail(results: ReportedResults, name: str, kind: str) -> str:
    sizes = {row["component"]: row for row in results.tables["component_sizes"].to_dict("records")}
    if _is_of_zones(results, name):
        return _OF_ZONES[name]
    label = "Market" if kind == "market" else _component(results, name).label
    if (row := sizes.get("grid" if kind == "market" else name)) is None:
        return label
    size = f"{number(row['size'], ',.1f').removesuffix('.0')} {row['unit']}"
    if kind == "fleet":
        vehicles = results.tables["fleet_vehicles"]
        count = vehicles.loc[vehicles["fleet"] == name, "represents"].fillna(1).sum()
        return f"{count:,.0f} × {size}, {results.scenario.policy_of(name).name}"
    return f"Market on a grid of {size}" if kind == "market" else f"{label}, {size}"


def _sizes(results: ReportedResults) -> Iterator[Markup]:
    sizes = results.tables["component_sizes"]
    if not sizes["added"].any():
        return
    headers = {"component": "Component", "existing": "Existing", "added": "Added", "size": "Size"}
    parts = sizes[sizes["kind"] != "vehicle"]
    about = f"Sizing adds to {(parts['added'] > 0).sum()} of {counted(len(parts), 'component')}."
    yield page.paragraph(about, " A fleet's size is that of one battery." * bool(results.ids))
    shown = sizes[[*headers, "unit"]].rename(columns=headers | {"unit": "Unit"})
    yield page.table(shown, dict.fromkeys(("Existing", "Added", "Size"), ",.1f"))


def _flows_table(results: ReportedResults) -> Markup:
    flows = results.tables["component_dispatch"].groupby(
        ["component", "flow"], observed=True, sort=False
    )
    sums = flows.agg(kw=("power_kW", "sum"), peak=("power_kW", "max"), cost=("cost", "sum"))
    sums = sums[sums["kw"].abs() > 1e-5].reset_index()
    is_weighted = results.scenario.sizing.typical_days
    shown = pd.DataFrame(
        {
            "Component": sums["component"].astype(object),
            "Flow": sums["flow"].astype(object).str.replace("_", " "),
            "Energy (kWh)": sums["kw"] * results.grid.slot_hours,
            "Highest (kW)": sums["peak"],
            f"{'Weighted' if is_weighted else 'Running'} cost ({results.currency})": sums["cost"],
        }
    )
    return page.table(shown, {"Energy (kWh)": ",.1f", "Highest (kW)": ",.1f"})


def _peaks(results: ReportedResults) -> Iterator[Markup]:
    peaks, money = results.tables["peak_charges"], results.currency
    if len(peaks):
        headers = {
            "period": "Period",
            "peak_kW": "Peak (kW)",
            **({"paid_kW": "Paid for already (kW)"} if peaks["paid_kW"].any() else {}),
            "price_per_kW": f"Price for the part that is due ({money}/kW)",
            "cost": f"Charge ({money})",
        }
        yield page.folded("Peak charges", page.table(peaks[[*headers]].rename(columns=headers)))
