"""Does each flow keep to its limit and its price, and does each bus balance?"""

from collections.abc import Container, Iterator

import numpy as np

from fleet_assets.arrays import Floats
from fleet_assets.evaluation.audit.depot import import_limit_kw
from fleet_assets.evaluation.audit.expected import Expected, expected_flows
from fleet_assets.evaluation.audit.findings import Finding, by_slot
from fleet_assets.evaluation.audit.record import Record


def audit_flows(record: Record) -> Iterator[Finding]:
    """The plan's flows, those of each dispatch beside it, and their sums by slot."""
    flows = expected_flows(record)
    astray = sorted(record.kw.keys() ^ {flow.key for flow in flows})
    yield Finding("one row for each flow and slot", len(astray), ", ".join(map(" ".join, astray)))
    if astray:
        return

    yield from _audit_dispatch(record, "", "cost")
    yield from _audit_dispatch(record.repeatable, "repeatable, ", "repeatable_cost")
    # Uncoordinated charging is costed without the connection's limits.
    yield from _audit_dispatch(record.uncoordinated, "uncoordinated, ", None, ("import", "export"))
    if unzoned := record.alternative("unzoned"):
        yield from _audit_dispatch(unzoned, "unzoned, ", None)
    if foresight := record.alternative("foresight"):
        yield from _audit_dispatch(foresight, "with foresight, ", None)
        yield from _audit_directions(foresight)
    if capped := record.alternative("capped"):
        yield from _audit_dispatch(capped, "capped, ", None)
        over = capped.total_kw("import") - record.uncoordinated.total_kw("import").max()
        yield by_slot("import within its limit", over, "capped")
    for bus in ("ac", "dc"):
        stated = record.stated(f"{bus}_kW")
        off = _added_kw(record, flows, bus) - [stated[flow.key] for flow in flows]
        yield by_slot("totals as stated", np.abs(off).max(axis=0), f"{bus}_kW")
    yield from _audit_directions(record)
    yield from _audit_renewables(record, flows)
    yield from _audit_site_table(record, flows)


def _audit_dispatch(
    record: Record, label: str, cost_column: str | None, unlimited: Container[str] = ()
) -> Iterator[Finding]:
    """What holds for the plan and for the dispatches beside it. `label` begins each place."""
    flows, costs = expected_flows(record), record.stated(cost_column) if cost_column else None
    for flow in flows:
        power, whose = record.kw[flow.key], f"{label}{flow.component} {flow.flow}"
        highest = np.inf if flow.flow in unlimited else flow.highest
        beyond = np.maximum(power - highest, flow.lowest - power)
        yield by_slot("each flow within its limits", beyond, whose)
        if costs:
            off = costs[flow.key] - flow.price * power * record.hours
            yield by_slot("costs as stated", np.abs(off), whose)
    for bus in ("ac", "dc"):
        added = _added_kw(record, flows, bus).sum(axis=0)
        yield by_slot("power balance", np.abs(added), f"{label}{bus.upper()} bus")


def _added_kw(record: Record, flows: list[Expected], bus: str) -> Floats:
    """(F, T) What each flow adds to a bus."""
    added = [flow.adds.get(bus, 0) * record.kw[flow.key] for flow in flows]
    return np.reshape(added, (len(flows), record.series.slots))


def _audit_directions(record: Record) -> Iterator[Finding]:
    imported, exported = (
        record.total_kw(it, of=record.site.markets) for it in ("import", "export")
    )
    yield by_slot("never importing and exporting at once", np.minimum(imported, exported))
    both_ways = np.minimum(record.total_kw("ac_to_dc"), record.total_kw("dc_to_ac"))
    yield by_slot("never converting both ways at once", both_ways)
    if (grid := record.site.grid).connected:
        yield by_slot("import within its limit", imported - import_limit_kw(record))
        most = record.size("grid" if grid.symmetric else "grid_export")
        yield by_slot("export within its limit", exported - most)


def _audit_renewables(record: Record, flows: list[Expected]) -> Iterator[Finding]:
    """What a bus lacks of renewable power has to come from the other, through a converter."""
    renewable = [flow for flow in flows if flow.renewable]
    spare = {bus: _added_kw(record, renewable, bus).sum(axis=0) for bus in ("ac", "dc")}
    for bus, other in (("ac", "dc"), ("dc", "ac")):
        links = [flow for flow in flows if flow.flow == f"{other}_to_{bus}"]
        left, brought = np.maximum(spare[other], 0), np.zeros(record.series.slots)
        for link in sorted(links, key=lambda flow: -flow.adds[bus]):
            passed = np.minimum(left, record.kw[link.key])
            left, brought = left - passed, brought + link.adds[bus] * passed
        yield by_slot("renewable-only uses covered", -spare[bus] - brought, f"{bus.upper()} bus")


def _audit_site_table(record: Record, flows: list[Expected]) -> Iterator[Finding]:
    """Whether `optimization_results` holds the flows' sums and their mean prices."""
    kw, fleets = record.total_kw, record.scenario.all_fleets
    columns = {
        "P_imp_kW": kw("import"),
        "P_exp_kW": kw("export"),
        "PPV_kW": kw("output", "curtailed", of=record.pv_arrays),
        "P_curt_kW": kw("curtailed", of=record.pv_arrays),
        "total_Pc_kW": kw("charge", of=fleets),
        "total_Pd_kW": kw("discharge", of=fleets),
        "base_load_kW": kw("served", "unserved"),
        "uncoordinated_Pc_kW": record.uncoordinated.total_kw("charge", of=fleets),
        "uncoordinated_P_imp_kW": record.uncoordinated.total_kw("import"),
    }
    taken = sum(columns[it] for it in ("base_load_kW", "total_Pc_kW", "P_exp_kW", "P_curt_kW"))
    given = sum(columns[it] for it in ("PPV_kW", "total_Pd_kW", "P_imp_kW"))
    columns["other_supply_kW"] = np.asarray(taken - given)
    stated = record.tables["optimization_results"]
    for name, values in columns.items():
        yield by_slot("totals as stated", np.abs(stated[name].to_numpy() - values), name)
    for name, way, sign in (("C_buy", "import", 1), ("C_sell", "export", -1)):
        # What was paid on average; where nothing flows, the best price on offer.
        offers = [flow for flow in flows if flow.flow == way]
        price = np.min([flow.price + 0 * kw(way) for flow in offers] or [0 * kw(way)], axis=0)
        paid = sum(flow.price * record.kw[flow.key] for flow in offers)
        np.divide(paid, kw(way), out=price, where=kw(way) > 0)
        yield by_slot("prices as stated", np.abs(sign * stated[name].to_numpy() - price), name)
