import numpy as np
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from fleet_assets.readers.steps import Steps

STEP = st.tuples(st.sampled_from([0, 0, 0, 3]), st.integers(1, 9), st.integers(-500, 500))


@given(st.lists(STEP, min_size=1, max_size=12), st.integers(1, 20))
def test_means_equal_those_taken_second_by_second(rows, length_s):
    gaps, lengths, values = np.array(rows).T
    end_s = 5 + np.cumsum(gaps + lengths)
    by_second = np.full(end_s[-1] + 30, np.nan)
    for end, length, value in zip(end_s, lengths, values, strict=True):
        by_second[end - length : end] = value
    start_s = np.arange(end_s[-1] + 5)
    means = Steps(end_s - lengths, end_s, values / 1, "", "").means(start_s, length_s)
    assert_allclose(means, [by_second[s : s + length_s].mean() for s in start_s], atol=1e-9)
