"""The sections on the vehicles. A large fleet is sampled or averaged, to keep the page small."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from fleet_assets.arrays import Floats, Ints
from fleet_assets.reports import page
from fleet_assets.reports.page import Block, Chart, Section, Series
from fleet_assets.reports.page.charts import TimeBins
from fleet_assets.reports.page.figures import MAX_POINTS
from fleet_assets.reports.results import ReportedResults, soc_quantiles
from fleet_assets.reports.text import WEEKDAY_LABELS, counted, number
from fleet_assets.timegrid import DAY_S, HOUR_S, TimeGrid

MAX_CELLS = 200_000
"""Rows × slots in one chart."""
MAX_CHOICES = 2000
"""In the list of a `Picker`."""
_MAX_HEAT_ROWS, _MAX_HEAT_COLUMNS = 240, 800
_NEAR_THE_FLOOR_PERCENT = 10


def fleet_section(results: ReportedResults) -> Section:
    """Each fleet's band of states of charge, and a heat map of the power."""
    if not results.ids:
        return Section("The fleet", [])
    grid = results.grid
    # Over many days, a row for each session would leave only a thin diagonal.
    is_long_log = results.noun == "session" and grid.start and grid.duration_s >= 7 * DAY_S
    heat_map = [_week_heat_map(results)] if is_long_log else _heat_map(results)
    return Section("The fleet", [*_soc_bands(results), *heat_map])


def _soc_bands(results: ReportedResults) -> Iterator[Block]:
    """One for each fleet with batteries: a median over vans and swap batteries describes none."""
    fleets = results.tables["fleet_vehicles"].groupby("fleet", observed=True, sort=False).indices
    for name, members in fleets.items():
        rows = np.asarray(members)[~np.isnan(results.battery_kwh[members])]
        if not len(rows):
            continue
        lowest, low, median, high, highest = _soc_quantiles(results, rows)
        series = [Series(results.ids[rows[0]], median, "blue")]
        if len(rows) > 1:
            series = [
                Series("Lowest to highest", lowest, "grey", "band", highest),
                Series("Middle 80%", low, "blue", "band", high),
                Series("Median", median, "blue"),
            ]
        title, key = "State of charge", "soc"
        if len(fleets) > 1:
            title, key = f"{title} of {name}", f"{key}_{name}"
        is_sessions = bool(results.is_session[rows].all())
        title += ", of those plugged in" * is_sessions
        yield page.time_chart(title, "%", results.grid, series, height=200, name=key)
        floor = np.median(_bound_percent(results, "soc_min_kWh")[rows])
        if not is_sessions and median.max() < floor + _NEAR_THE_FLOOR_PERCENT:
            yield page.paragraph(
                f"The batteries sit near their floor of {floor:.0f}% all day: the median never "
                f"passes {np.ceil(median.max() - 1e-6):.0f}%. That leaves little for a trip that "
                "was not planned. To keep a reserve, set fleet.reserve_soc or fleet.start_soc.",
                kind="warning",
            )


def _soc_quantiles(results: ReportedResults, rows: Ints) -> Floats:
    soc, vehicle = results.tables["soc_results"], results.vehicle_of("soc_results")
    boundary = soc["slot"].to_numpy()
    counts = np.isin(np.arange(len(results.ids)), rows)[vehicle]
    if results.is_session.any():
        counts &= ~results.is_gone(vehicle, boundary)
    percent = (100 / results.battery_kwh)[vehicle[counts]]
    percent *= soc["SOC_kWh"].to_numpy()[counts]
    return soc_quantiles(boundary[counts], percent, results.grid.slots + 1, [0, 0.1, 0.5, 0.9, 1])


def _bound_percent(results: ReportedResults, column: str) -> Floats:
    given_kwh = np.where(np.isnan(results.battery_kwh), np.nan, results.each("battery_kWh"))
    return 100 * results.each(column) / given_kwh


def _vehicle_charts(results: ReportedResults, rows: Ints) -> list[Chart]:
    def values(table: str, column: str) -> Floats:
        return np.nan_to_num(results.of_vehicles(rows, table, column))

    grid = results.grid
    plugged = values("discharge_profile", "parked") * values("discharge_profile", "parked_share")
    net_kw = values("charging_schedules", "Pc_kW") - values("charging_schedules", "Pd_kW")
    power = [
        Series("Not plugged in", 1 - plugged, "grey", "shade"),
        Series("Power", net_kw, "blue", "area"),
    ]
    soc_kwh = results.of_vehicles(rows, "soc_results", "SOC_kWh")
    soc_kwh[results.is_gone(rows[:, None], np.arange(grid.slots + 1))] = np.nan
    lowest, highest = (
        _bound_percent(results, it)[rows, None] for it in ("soc_min_kWh", "soc_max_kWh")
    )
    soc = [
        Series("Lowest allowed", lowest, "red", "dashed"),
        Series("Highest allowed", highest, "grey", "dashed"),
        Series("State of charge", 100 * soc_kwh / results.battery_kwh[rows, None], "blue"),
    ]
    title = "Power, mean over the slot"
    return [
        page.time_chart(title, "kW", grid, power, height=130, name="vehicle_power"),
        page.time_chart("State of charge", "%", grid, soc, height=130, name="vehicle_soc"),
    ]


def single_vehicles_section(results: ReportedResults) -> Section:
    """Power and state of charge of the vehicle or session that the reader picks."""
    noun = results.noun
    if not results.ids:
        return Section(f"Single {noun}s", [])
    rows = _chosen(results)
    ids, charts = [results.ids[row] for row in rows], _vehicle_charts(results, rows)
    remarks, stays = _remarks(results, rows), _stays(results, rows)
    blocks: list[Block] = [page.Picker(noun.capitalize(), ids, remarks, charts, stays)]
    if not results.shows_components:
        shared = (
            f"A {noun}'s cost is its share of what the fleet adds to the grid cost. Own PV counts "
            "at the feed-in that it forgoes, so the shares need not add up to the total."
        )
        blocks.append(page.paragraph(shared, kind="small"))
    if len(rows) < len(results.ids):
        sampled = (
            f"This page holds {len(rows):,} of the {len(results.ids):,} {noun}s: first any that "
            "fall shortest, then an even sample of the others. The tables charging_schedules and "
            "soc_results hold them all."
        )
        blocks.append(page.paragraph(sampled, kind="small"))
    return Section(f"Single {noun}s", blocks)


def _stays(results: ReportedResults, rows: Ints) -> dict[str, tuple[str, str]]:
    """Each session's stay and an hour around it, where the whole horizon would dwarf that."""
    grid, rows = results.grid, rows[results.is_session[rows]]
    if grid.duration_s <= 2 * DAY_S:
        return {}
    first_s, end_s = (slots[rows] * grid.slot_s for slots in results.stay_slots)
    starts, ends = (
        grid.local_at(it.clip(0, grid.duration_s)) for it in (first_s - HOUR_S, end_s + HOUR_S)
    )
    stays = zip(rows, starts, ends, strict=True)
    return {results.ids[row]: (str(start), str(end)) for row, start, end in stays}


def _short_and_others(results: ReportedResults) -> tuple[Ints, Ints]:
    """Those that fall short, the worst first; and the rest."""
    missing_kwh = results.total("shortfall_kWh")
    order, short = np.argsort(-missing_kwh, kind="stable"), np.count_nonzero(missing_kwh)
    return order[:short], order[short:]


def _chosen(results: ReportedResults) -> Ints:
    if results.picked in results.ids:
        return np.array([results.ids.index(results.picked)])
    # Outside its stay a session's series are constant, and pack to almost nothing.
    cells = MAX_CELLS * (5 if results.noun == "session" else 1)
    room = min(MAX_CHOICES, cells // min(results.grid.slots, MAX_POINTS))
    short, others = _short_and_others(results)
    short = short[: room - min(len(others), room // 4)]
    count = min(len(others), room - len(short))
    return np.concatenate([short, others[np.arange(count) * len(others) // max(count, 1)]])


def _remarks(results: ReportedResults, rows: Ints) -> list[str]:
    def summed(table: str, column: str) -> Floats:
        return np.asarray(np.nansum(results.of_vehicles(rows, table, column), axis=1))

    roads = ("external_ac_kW", "external_dc_kW") if results.shows_components else ()
    public_kw = sum((summed("charging_schedules", it) for it in roads), np.zeros(len(rows)))
    phrases = {
        "Falls short by {:,.3f} kWh. ": results.total("shortfall_kWh")[rows],
        "Battery {:,.6g} kWh": np.nan_to_num(results.battery_kwh[rows]),
        ", driving takes {:,.1f} kWh": summed("discharge_profile", "energy_consumed_kWh"),
        ", charges {:,.1f} kWh": results.total("charged_kWh")[rows],
        ", discharges {:,.1f} kWh": results.total("discharged_kWh")[rows],
        ", takes {:,.1f} kWh on the road": public_kw * results.grid.slot_hours,
    }
    amounts = np.column_stack([*phrases.values()]).tolist()
    return [
        (
            "".join(form.format(kwh) for form, kwh in zip(phrases, row, strict=True) if kwh)
            or "No battery"
        )
        # The share knows nothing of stores, generators or converters.
        + f". Cost: {number(cost, unit=results.currency)}" * (not results.shows_components)
        + "."
        for row, cost in zip(amounts, results.total("cost")[rows].tolist(), strict=True)
    ]


def _week_heat_map(results: ReportedResults) -> Chart:
    local, net_kw = results.grid.local_times, results.set_points_kw.sum(axis=0)
    mean_kw = pd.Series(net_kw).groupby([local.weekday, local.hour]).mean().unstack().to_numpy()
    hours = TimeBins(TimeGrid(HOUR_S, 24), 24)
    title = "Mean power of all sessions, by weekday and hour"
    return page.heat_map(title, "kW", hours, WEEKDAY_LABELS, mean_kw, "fleet")


def _heat_map(results: ReportedResults) -> Iterator[Block]:
    noun, (short, others) = results.noun, _short_and_others(results)
    kw, vehicles, slots = results.set_points_kw, len(results.ids), np.arange(results.grid.slots)
    total, moment = (kw.maximum(0) @ np.column_stack([np.ones(len(slots)), slots])).T
    middle = np.divide(moment, total, out=np.full(vehicles, np.inf), where=total > 0)
    order = np.concatenate([short, others[np.argsort(middle[others], kind="stable")]])

    size, steps = -(-vehicles // _MAX_HEAT_ROWS), TimeBins(results.grid, _MAX_HEAT_COLUMNS)
    row_of = np.argsort(order) // size
    counts = np.bincount(row_of)
    into_rows = csr_array((1 / counts[row_of], (row_of, np.arange(vehicles))))
    into_steps = csr_array((1 / steps.counts[steps.of_slot], (slots, steps.of_slot)))
    mean_kw = (into_rows @ (kw @ into_steps)).toarray()
    how = f"Each row is the mean of up to {counted(size, noun)}."
    if size == 1:
        parked = results.sparse("discharge_profile", results.tables["discharge_profile"]["parked"])
        mean_kw[(into_rows @ (parked @ into_steps)).toarray() == 0] = np.nan
        how = "Grey: not plugged in."
    labels = [
        results.ids[first] + f" and {count - 1:,} more" * bool(count > 1)
        for first, count in zip(order[::size], counts, strict=True)
    ]
    yield page.heat_map(f"Power of each {noun}", "kW", steps, labels, mean_kw, "fleet")
    ordering = "Rows go by time of charging" + ", after those that fall short" * bool(len(short))
    yield page.paragraph(f"{ordering}. {how}", kind="small")
