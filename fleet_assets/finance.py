"""Discounting, and the figures that an investment is judged by.

A series of cash flows has one entry for each turn of the year: entry 0 is the project's start and
entry N the end of its last year. Rates are shares a year, so 9 % is 0.09. Below, r is
the rate. Discounting and annualising are as in HOMER's manual ("Net Present Cost", "Annualized
Cost"), but with no salvage value.
"""

import math

import numpy as np

from fleet_assets.arrays import Floats, Ints


def real_rate(rate: float, escalation: float) -> float:
    """(r − e) / (1 + e), which discounts payments that grow by e a year as if they were equal."""
    return (rate - escalation) / (1 + escalation)


def present_value_factor(rate: float, years: float) -> float:
    """Today's value of 1 at each year's end: (1 − (1 + r)^−N) / r."""
    return -math.expm1(-years * math.log1p(rate)) / rate if rate else float(years)


def annuity_factor(rate: float, years: float) -> float:
    """The capital recovery factor: the payment at each year's end that is worth 1 today."""
    return 1 / present_value_factor(rate, years)


def discount_factors(rate: float, years: int) -> Floats:
    """Today's value of 1 at each turn of the year, from 0 to `years`."""
    return (1 + rate) ** -np.arange(years + 1, dtype=np.float64)


def present_value(flows: Floats, rate: float) -> float:
    """Σ flows[t] / (1 + r)^t, in the money of the flows."""
    return float(flows @ discount_factors(rate, len(flows) - 1))


def yearly_flows(amount: float, years: int, *, due: bool = False) -> Floats:
    """`amount` at each year's end, or at its start if `due`."""
    flows = np.full(years + 1, float(amount))
    flows[-1 if due else 0] = 0
    return flows


def replacement_years(lifespan_years: float, years: int) -> Ints:
    """When a component is bought again. One that wears out within a year is paid at its start."""
    # Rounded, so that 10 lives of 1.1 years end at 11 and not a hair after.
    lives = math.ceil(round(years / lifespan_years, 9))
    return np.floor(np.round(np.arange(1, lives) * lifespan_years, 9)).astype(np.int64)


def replacement_flows(
    cost: float, lifespan_years: float, years: int, cost_ratio: float = 1
) -> Floats:
    """What replacements cost, at a price that changes by `cost_ratio` a year. No salvage value."""
    due = replacement_years(lifespan_years, years)
    flows = np.zeros(years + 1)
    np.add.at(flows, due, cost * float(cost_ratio) ** due)
    return flows


def internal_rate_of_return(flows: Floats) -> float | None:
    """The rate at which net `flows` are worth nothing, or None if there is no such rate.

    Replacements can give several; this is the one nearest to 0.
    """
    # The present value is a polynomial in the discount factor.
    roots = np.roots(flows[::-1])
    factors = roots.real[(np.abs(roots.imag) < 1e-9) & (roots.real > 0)]
    rates = 1 / factors - 1
    return float(rates[np.argmin(np.abs(rates))]) if rates.size else None


def payback_years(flows: Floats, rate: float = 0) -> float | None:
    """When the sum of net `flows` turns positive for good, or None if it ends negative.

    A year's flow is taken to arrive evenly. With a `rate`, this is the discounted payback.
    """
    balance = np.cumsum(flows * discount_factors(rate, len(flows) - 1))
    in_debt = np.flatnonzero(balance < -1e-12 * np.abs(flows).sum())
    if not in_debt.size:
        return 0.0
    last = int(in_debt[-1])
    if last == len(flows) - 1:
        return None
    return last + float(balance[last] / (balance[last] - balance[last + 1]))
