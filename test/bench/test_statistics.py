import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.bench.statistics import Interval, median, quantile, share
from pamcur_ros.bench.tables import Table


def test_wilsons_interval():
    assert share([True] * 190 + [False] * 10) == pytest.approx((0.95, 0.9104, 0.9726), abs=1e-4)


def test_the_medians_interval_is_the_textbook_pair_of_ranks():
    assert median(np.arange(1, 101)) == (50.5, 40, 61)


def test_too_few_trials_leave_an_end_open():
    assert quantile(np.arange(1, 11), 0.9) == (9, 7, math.inf)
    assert median([1, math.inf, math.inf]).value == math.inf


@given(st.lists(st.floats(0, 1e6), min_size=1), st.sampled_from([0.1, 0.5, 0.9]))
def test_a_quantile_is_inside_its_interval_and_covers_its_share(values, level):
    value, low, high = quantile(values, level)
    assert low <= value <= high
    assert np.mean(np.array(values) < value) < level <= np.mean(np.array(values) <= value)


def test_a_table_shows_three_figures():
    table = Table("Errors", ["case", "m", "n"], [["a", Interval(0.012345, 0.01, math.inf), None]])
    assert "| a      | 0.0123 [0.01, ∞] |" in table.markdown()
    assert table.text().startswith("Errors\n\ncase")
