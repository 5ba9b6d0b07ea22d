import cvxpy as cp
import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from pamcur_ros.core.paper.localization import feasible_peaks


def program(vector, peak):
    z = cp.Variable(len(vector), nonneg=True)
    slopes = np.where(np.arange(len(vector) - 1) < peak, 1, -1)
    return z, cp.multiply(slopes, cp.diff(z)) >= 0


def greatest_inner_product(vector, peak):
    z, unimodal = program(vector, peak)
    return cp.Problem(cp.Maximize(vector @ z), [unimodal, cp.norm(z) <= 1]).solve()


def test_printed_s4_is_feasible_at_any_index_because_z_may_be_zero():
    vector = np.array([0.0, 0.0, 0.0, 1.0])
    z, unimodal = program(vector, 0)
    printed = cp.Problem(cp.Minimize(0), [unimodal, vector @ z >= 0.9 * cp.norm(z)])
    assert printed.solve() == 0
    assert feasible_peaks(vector, 0.9).tolist() == [3]


@settings(max_examples=8)
@given(st.integers(0, 999))
def test_feasible_peaks_are_those_of_the_convex_programs(seed):
    vector = np.hanning(9) + 0.3 * np.random.default_rng(seed).standard_normal(9)
    vector /= np.linalg.norm(vector)
    best = np.array([greatest_inner_product(vector, peak) for peak in range(9)])
    for level in np.unique(best.round(6))[:-1] + 1e-5:
        assert feasible_peaks(vector, level).tolist() == np.flatnonzero(best >= level).tolist()


def test_the_sign_is_turned_when_that_makes_the_problem_feasible():
    vector = np.array([1.0, 2.0, 4.0, 2.0]) / 5
    assert feasible_peaks(-vector, 1.0).tolist() == feasible_peaks(vector, 1.0).tolist() == [2]


def test_twin_peaks_leave_no_index_at_a_high_accuracy():
    assert len(feasible_peaks(np.array([0.6, 0.0, 0.0, 0.8]), 0.95)) == 0
