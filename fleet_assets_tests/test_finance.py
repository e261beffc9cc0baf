import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fleet_assets import finance


def test_the_annuity_factor_at_nine_percent_over_25_years():
    assert finance.annuity_factor(0.09, 25) == pytest.approx(0.101806, abs=5e-7)


def test_130_kw_of_pv_cost_33362_a_year():
    factor = finance.present_value_factor(finance.real_rate(0.05, 0.01), 20)
    assert factor == pytest.approx(13.638, abs=5e-4)
    assert 130 * 3500 / factor == pytest.approx(33_362, abs=1)


@given(st.floats(-0.2, 0.5), st.integers(1, 50), st.booleans())
def test_the_factor_is_the_sum_of_discounted_payments(rate, years, due):
    summed = finance.present_value(finance.yearly_flows(1, years, due=due), rate)
    factor = finance.present_value_factor(rate, years)
    assert factor * (1 + rate if due else 1) == pytest.approx(summed)


@pytest.mark.parametrize(
    ("lifespan", "years", "expected"),
    [(10, 25, [10, 20]), (10, 20, [10]), (25, 25, []), (40, 25, []), (2.5, 10, [2, 5, 7])],
)
def test_replacements_fall_before_the_end(lifespan, years, expected):
    assert finance.replacement_years(lifespan, years).tolist() == expected


def test_replacements_follow_the_cost_ratio():
    expected = 100 * (0.97 / 1.09) ** 10 + 100 * (0.97 / 1.09) ** 20
    flows = finance.replacement_flows(100, 10, 25, 0.97)
    assert finance.present_value(flows, 0.09) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flows", "expected"),
    [
        ([-100, 110], 0.1),
        ([-100, 0, 121, 0], 0.1),
        ([-100, 39, 59, 55, 20], 0.2809484),
        ([-100, 230, -132], 0.1),
        ([-100, 50], -0.5),
        ([-100, -5, -5], None),
        ([0, 5, 5], None),
        ([0, 0], None),
    ],
)
def test_internal_rate_of_return(flows, expected):
    assert finance.internal_rate_of_return(np.array(flows, float)) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("flows", "rate", "expected"),
    [
        ([-100, 40, 40, 40], 0, 2.5),
        ([-100, 120, -60, 80], 0, 2.5),
        ([-100, 55, 121], 0.1, 1.5),
        ([-100, 110], 0.1, 1),
        ([-100, 40, 40], 0, None),
        ([0, 10], 0, 0),
    ],
)
def test_payback(flows, rate, expected):
    assert finance.payback_years(np.array(flows, float), rate) == pytest.approx(expected)
