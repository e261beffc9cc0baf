"""A shortfall price that is above any way of supplying the energy, so that driving comes first."""

from math import ceil, floor, log10

from fleet_assets.arrays import Floats
from fleet_assets.notes import Notes
from fleet_assets.scheduling.problem import Problem
from fleet_assets.scheduling.rules import uncoordinated


def last_resort_price_per_kwh(problem: Problem, notes: Notes) -> float:
    """The default shortfall price, or a higher one where a kWh can weigh more than that."""
    default = problem.terms.shortfall_price_per_kwh
    dearest = _dearest_stored_kwh(problem)
    if dearest < default:
        return default
    price = rounded_up(2 * dearest)
    notes.add(
        f"The shortfall price is raised from {default:g} to {price:,.0f} per kWh, so that "
        "driving comes before the objective's other terms. Set fleet.shortfall_price to choose it."
    )
    return price


def rounded_up(price: float) -> float:
    """To one significant digit: 230 becomes 300."""
    step = 10.0 ** floor(log10(price))
    return ceil(price / step) * step


def _dearest_stored_kwh(problem: Problem) -> float:
    """An estimate from above of what one more kWh in a battery can add to the other terms."""
    fleet, site, terms = problem.fleet, problem.site, problem.terms

    def highest(values: Floats | None) -> float:
        return 0 if values is None else float(values.max(initial=0))

    peak_price_per_kwh = site.peak_price_per_kw / problem.slot_hours
    at_plug = terms.bill_weight * (highest(site.buy_price_per_kwh) + peak_price_per_kwh)
    at_plug += highest(terms.charge_price_per_kwh)
    at_plug += 2 * highest(terms.power_weight) * highest(fleet.charge_limit_kw)
    if terms.flatten_weight > 0:
        # A flattened load peaks no higher than that of any other schedule that serves everyone.
        fleet_kw = uncoordinated(fleet, problem.slot_hours).fleet_kw
        at_plug += 2 * terms.flatten_weight * highest(site.base_load_kw + fleet_kw - site.pv_kw)

    efficiency = float(fleet.charge_efficiency.min(initial=1))
    if fleet.discharge_limit_kw.any():
        # The kWh may have to come by way of another battery.
        at_plug += highest(terms.discharge_price_per_kwh)
        efficiency *= efficiency * float(fleet.discharge_efficiency.min())
    if terms.deficit_price_per_kwh is None:
        return at_plug / efficiency
    return at_plug / efficiency + highest(terms.deficit_price_per_kwh.sum(axis=1))
