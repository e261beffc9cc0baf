"""A scenario's answer in words: what it is, what its figures count, and how sure it is.

`row` is the row of `scenario_summary`. The terminal has only that, and no currency for `money`.
"""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from fleet_assets.notes import WARNING
from fleet_assets.reports.results import ReportedResults
from fleet_assets.reports.text import counted, number, period, to_build
from fleet_assets.timegrid import DAY_S

_ROUNDING_KWH = 0.01


def scope(results: ReportedResults) -> str:
    """The line under the page's title: vehicles, horizon, slots and policy."""
    grid, when = results.grid, period(results.grid)
    if results.scenario.sizing.typical_days:
        when = counted(grid.duration_s // DAY_S, "weighted typical day")
    swapped = int((results.tables["fleet_vehicles"]["kind"] == "swap_battery").sum())
    counts = {results.noun: len(results.ids) - swapped, "swap battery": swapped}
    who = " and ".join(counted(count, noun) for noun, count in counts.items() if count)
    who += standing_for(results.summary)
    return (
        f"{who or 'No vehicles'} · {when} · "
        f"{grid.slot_s // 60}-minute slots · policy {results.summary['policy']}"
    )


def lead(results: ReportedResults) -> Iterator[str]:
    """The page's first paragraph."""
    row, tables = results.summary, results.tables
    if added := to_build(tables["component_sizes"]):
        yield f"To build: {added}."
    elif any(part.room for part in results.scenario.purchases(tables["fleet_vehicles"]).values()):
        yield "Sizing adds nothing."
    yield _cost_sentence(row, results.currency)

    peak_kw, before_kw = row["peak_import_kW"], row["uncoordinated_peak_import_kW"]
    if round(peak_kw, 1) > round(before_kw, 1):
        yield f"It raises the peak import from {before_kw:,.1f} to {number(peak_kw, ',.1f', 'kW')}."
    yield from findings(row, results.currency)
    if short := int(row["vehicles_short"]):
        missing, whose = kwh(row["shortfall_kWh"]), "in all"
        noun = results.noun
        if standing_for(row):
            noun, whose = f"simulated {noun}", "for all that are represented"
        yield f"{counted(short, noun)} fall{'s' * (short == 1)} short, by {missing} {whose}."
    elif results.ids:
        yield f"Every {results.noun} gets the energy that it needs."
    outcomes = tables["rental_requests"]["outcome"]
    if refused := int((outcomes != "served").sum()):
        verb = "is" if refused == 1 else "are"
        yield f"{refused:,} of {counted(len(outcomes), 'rental request')} {verb} refused."
    yield from stored_gain(row, results.currency)


def findings(row: "pd.Series[Any]", money: str = "") -> Iterator[str]:
    """What both the page and the terminal say of the peak, foresight and zones."""
    if pd.notna(capped := row["capped_peak_cost"]):
        verb, sign = ("earn", -1) if capped < 0 else ("cost", 1)
        yield (
            f"Held under the uncoordinated peak, the schedule would {verb} "
            f"{number(abs(capped), unit=money)}, which is "
            f"{_more(sign * (capped - row['total_cost']), money)}."
        )
    if pd.notna(row["foresight_cost"]):
        yield from _without_foresight(row, money)
    if pd.isna(row["zone_limit_cost"]):  # no zones, or none with a limit
        return
    overloaded = f"{row['zones_overloaded']:,}" if row["zones_overloaded"] else "none"
    yield f"Uncoordinated charging overloads {overloaded} of {counted(row['zones'], 'zone')}."
    more, lacking_kwh = _more(row["zone_limit_cost"], money), row["zone_limit_shortfall_kWh"]
    lacking = f", and adds {kwh(lacking_kwh)} of shortfall" * bool(lacking_kwh > _ROUNDING_KWH)
    lacking += ", with demand left unserved" * bool(row["unserved_kWh"] > _ROUNDING_KWH)
    yield f"Keeping the zones within their limits costs {more} than ignoring them{lacking}."


def _without_foresight(row: "pd.Series[Any]", money: str) -> Iterator[str]:
    possible = row["uncoordinated_cost"] - row["foresight_cost"]
    lacking_kwh = row["shortfall_kWh"] - row["foresight_shortfall_kWh"]
    yield (
        "Each session is known only once it plugs in. With full foresight, the schedule would "
        f"cost {number(row['foresight_cost'], unit=money)}"
        + f" and supply {kwh(lacking_kwh)} more" * bool(lacking_kwh > _ROUNDING_KWH)
        + "."
    )
    # Energy that is not supplied would pass for a saving.
    mean_price = max(row["grid_cost"], 0) / row["imported_kWh"] if row["imported_kWh"] else 0
    left = row["saving"] - lacking_kwh * mean_price
    if round(possible, 2) > 0 and round(possible - left, 2) >= 0:
        share, whole = max(left, 0) / possible, number(possible, unit=money)
        counting = ", counting the missing energy at the mean price paid"
        counting *= bool(lacking_kwh > _ROUNDING_KWH)
        yield f"Of the {whole} that it would save, {share:.0%} is left without foresight{counting}."


def standing_for(row: "pd.Series[Any]") -> str:
    """What follows the count of vehicles, where they are a sample."""
    represented = row["represented_vehicles"]
    is_sample = pd.notna(represented) and represented != row["vehicles"]
    return f" standing for {represented:,.0f}" if is_sample else ""


def basis(results: ReportedResults) -> Iterator[str]:
    """What the costs count, where a reader would expect otherwise."""
    row, money = results.summary, results.currency
    if standing_for(row):
        yield (
            f"Figures of the site and its zones are for all {row['represented_vehicles']:,.0f} "
            f"{results.noun}s. Those of a named {results.noun} are for that one alone."
        )
    if row["co2_price_per_tonne"] > 0:
        price = number(row["co2_price_per_tonne"], ",g", money)
        yield f"The price of {price} for a tonne of CO₂ is in the objective but not in the cost."
    if results.site("base_load_kW").any():
        yield "Costs are the whole site's, with its base load."
    if row["peak_cost"] > 0:
        peak_kw = number(results.tables["peak_charges"]["peak_kW"].max(), ",.1f", "kW")
        yield (
            f"The cost includes {number(row['peak_cost'], unit=money)} for a peak of {peak_kw}"
            + " within site.peak_hours" * bool(results.scenario.site.peak_hours)
            + ", and uncoordinated charging pays for its own."
        )
    if row["capital_cost"] > 0:
        yield (
            f"What is built adds {number(row['capital_cost'], unit=money)} over this horizon, "
            "which is in the objective but not in the cost."
        )
    if results.scenario.sizing.typical_days:
        yield (
            "Each typical day counts by its share of the year, so the cost comes to "
            f"{number(row['weighted_cost'], unit=money)} over {row['weight_days']:,.0f} days. "
            "Solar shares are weighted too, but energies are not. The notes name the days."
        )


def saved_share(row: "pd.Series[Any]") -> float | None:
    """The saving over the uncoordinated cost. None where a cost near or below 0 would skew it."""
    if row["uncoordinated_cost"] >= 0.01 and row["total_cost"] >= 0:
        return float(row["saving"] / row["uncoordinated_cost"])
    return None


def extra_missing_kwh(row: "pd.Series[Any]") -> float:
    """What vehicles and demand go without, beyond what they would if uncoordinated."""
    planned, uncoordinated = (
        row[[f"{whose}shortfall_kWh", f"{whose}unserved_kWh"]].dropna().sum()
        for whose in ("", "uncoordinated_")
    )
    return float(planned - uncoordinated) if abs(planned - uncoordinated) > _ROUNDING_KWH else 0


def doubts(notes: str) -> list[str]:
    """The notes that a reader has to see before any figure."""
    return [note for note in notes.splitlines() if note.startswith(WARNING)]


def is_once_only(row: "pd.Series[Any]") -> bool:
    """Whether batteries end so far from their start that a second plan, which repeats, was made."""
    return bool(pd.notna(row["repeatable_shortfall_kWh"]))


def stored_gain(row: "pd.Series[Any]", money: str = "") -> Iterator[str]:
    """If batteries do not end as they start: by how much, and what a plan that does costs."""
    if not is_once_only(row):
        return
    gain_kwh, change = row["stored_gain_kWh"], "Batteries do not end as they start"
    if abs(gain_kwh) > _ROUNDING_KWH:
        way = "more" if gain_kwh > 0 else "less"
        change = f"The fleet ends with {kwh(abs(gain_kwh))} {way} than it starts with"
    yield f"{change}, so this cost, saving and solar share can be had only once."
    lacking_kwh = row["repeatable_shortfall_kWh"]
    yield (
        f"A horizon that ends as it starts costs {number(row['repeatable_cost'], unit=money)}"
        + f" and falls short by {kwh(lacking_kwh)}" * bool(lacking_kwh > _ROUNDING_KWH)
        + ", and the economics count that."
    )


def low_set_points(row: "pd.Series[Any]") -> Iterator[str]:
    """How much energy lies in set-points that AC chargers will not follow, if any."""
    if row["under_6A_kWh"] > _ROUNDING_KWH:
        share = row["under_6A_kWh"] / (row["charged_kWh"] + row["discharged_kWh"])
        part = f"{share:.0%}" if share >= 0.01 else "under 1%"
        yield (
            f"{kwh(row['under_6A_kWh'])} ({part}) lie in set-points under 6 A, which AC "
            "chargers will not follow. Set fleet.min_charge_kw to plan without them."
        )


def warnings(row: "pd.Series[Any]") -> Iterator[str]:
    """That missing energy makes the cost look better or worse than it is, where it does."""
    if extra_kwh := extra_missing_kwh(row):
        yield (
            f"This schedule leaves {kwh(abs(extra_kwh))} {'more' if extra_kwh > 0 else 'less'} "
            "unsupplied than uncoordinated charging. "
            "Missing energy is not in the cost, so the two do not compare like for like."
        )
    if row["unserved_kWh"] > 0:
        unserved = kwh(row["unserved_kWh"])
        yield f"The site leaves {unserved} of its demand unserved. That is not in the cost."


def proof(row: "pd.Series[Any]") -> str:
    """How near the optimum the schedule is known to be, and which solver made it."""
    objective = f"objective {number(row['objective'], ',.4f')}"
    if pd.isna(row["lower_bound"]):
        claim = f"Not proven optimal: this method gives no bound ({objective})."
    else:
        verdict = "Proven optimal" if row["status"] == "optimal" else f"Within {row['gap']:.2%}"
        verdict += " for this policy" if row["status"] == "optimal" else " of the optimum"
        claim = f"{verdict}: {objective}, lower bound {number(row['lower_bound'], ',.4f')}."
    solver = f"Solver: {row['solver']}, {row['solve_seconds']:,.2f} s."
    return f"{claim} {solver} The schedule passed its audit."


def kwh(value: float) -> str:
    """An energy as text, with enough digits that a small one is not 0."""
    return number(value, ",.1f" if value >= 1 else ".2g", "kWh")


def _more(amount: float, money: str) -> str:
    if not round(amount, 2):
        return "no more"
    return f"{number(abs(amount), unit=money)} {'more' if amount > 0 else 'less'}"


def _cost_sentence(row: "pd.Series[Any]", money: str) -> str:
    cost, saving = round(row["total_cost"], 2), round(row["saving"], 2)
    opening = f"This schedule {'earns' if cost < 0 else 'costs'} {number(abs(cost), unit=money)}"
    baseline = "uncoordinated charging, where everyone charges on plugging in"
    if saving == 0:
        return f"{opening}, the same as {baseline}."
    if cost < 0:
        compared = "better" if saving > 0 else "worse"
    else:
        compared = "less" if saving > 0 else "more"
    return f"{opening}. That is {number(abs(saving), unit=money)} {compared} than {baseline}."
