import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pamcur_ros.core import unimodal


@st.composite
def weighted(draw):
    size = draw(st.integers(1, 14))
    y = draw(arrays(float, size, elements=st.floats(-5, 5, width=16)))
    return y, draw(arrays(float, size, elements=st.sampled_from([0.0, 0.1, 1.0, 7.0])))


@given(weighted())
def test_each_projection_lies_in_its_cone_and_has_the_stated_cost(case):
    y, weights = case
    for peak, cost in enumerate(unimodal.peak_costs(y, weights)):
        z = unimodal.project(y, peak, weights)
        assert z.min() >= 0
        assert np.all(np.diff(z[: peak + 1]) >= -1e-9)
        assert np.all(np.diff(z[peak:]) <= 1e-9)
        assert weights @ (y - z) ** 2 == pytest.approx(cost, abs=1e-8)


@given(weighted())
def test_the_free_fit_is_the_best_of_all_peaks(case):
    y, weights = case
    error = weights @ (y - unimodal.fit(y, weights)) ** 2
    assert error == pytest.approx(unimodal.peak_costs(y, weights).min(), abs=1e-8)


def test_a_forced_peak_pools_with_a_higher_neighbour():
    # A rising prefix joined to a falling suffix would leave this vector as it is.
    assert unimodal.project(np.array([0.0, 1.0, 3.0, 0.0]), 1).tolist() == [0, 2, 2, 0]


@pytest.mark.parametrize("seed", range(4))
def test_the_projection_agrees_with_cvxpy(seed):
    cp = pytest.importorskip("cvxpy", reason="needs the paper extra")
    rng = np.random.default_rng(seed)
    y, weights = rng.normal(0.3, 1, 12), rng.uniform(0.1, 3, 12)
    for peak in range(len(y)):
        z = cp.Variable(len(y), nonneg=True)
        slopes = np.where(np.arange(len(y) - 1) < peak, 1, -1)
        limits = [cp.multiply(slopes, cp.diff(z)) >= 0]
        cp.Problem(cp.Minimize(weights @ cp.square(z - y)), limits).solve(solver="SCS", eps=1e-8)
        assert unimodal.project(y, peak, weights) == pytest.approx(z.value, abs=1e-3)


def test_a_huge_entry_with_next_to_no_weight_does_not_take_the_peak():
    y, weights = np.array([1e12, 0.0, 1.0, 2.0, 1.0]), np.array([1e-30, 1.0, 1.0, 1.0, 1.0])
    assert np.argmin(unimodal.peak_costs(y, weights)) == 3
