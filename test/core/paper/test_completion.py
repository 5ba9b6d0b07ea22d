import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import least_squares

from pamcur_ros import InputError, Search
from pamcur_ros.core.paper import theory
from pamcur_ros.core.paper.completion import leading, lmafit, nuclear


def sampled(rng, shape=(16, 12), noise=0.0, share=0.6):
    truth = np.outer(*(np.exp(-np.abs(np.linspace(-1.4, 1, side))) for side in shape))
    noisy = truth + noise * rng.standard_normal(shape)
    return truth, np.where(rng.random(shape) < share, noisy, np.nan)


@given(st.integers(0, 999), st.sampled_from([1e-150, 1e-9, -1.0, 1e9, 1e150]))
def test_lmafit_recovers_a_rank_one_matrix_in_any_units(seed, unit):
    truth, measured = sampled(np.random.default_rng(seed), (30, 24))
    fit = lmafit(unit * measured)
    np.testing.assert_allclose(fit.matrix / unit, truth, atol=1e-6)
    assert np.linalg.norm([fit.u @ fit.u - 1, fit.v @ fit.v - 1]) < 1e-9
    assert fit.u.sum() > 0


def test_lmafit_reaches_the_least_squares_fit_under_noise():
    _, measured = sampled(np.random.default_rng(0), noise=0.05)
    known = np.isfinite(measured)
    best = least_squares(lambda p: (np.outer(p[:16], p[16:]) - measured)[known], np.ones(28))
    assert np.sum((lmafit(measured).matrix - measured)[known] ** 2) < 1.002 * 2 * best.cost


def test_lmafit_of_zeros_is_zero():
    assert lmafit(np.array([[0.0, np.nan], [0.0, 0.0]])).sigma == 0


@pytest.mark.parametrize("unit", [1e-9, 1e6])
def test_nuclear_norm_solution_is_feasible_minimal_and_within_the_corrected_bound(unit):
    truth, measured = sampled(np.random.default_rng(1), noise=0.01)
    known = np.isfinite(measured)
    radius = np.linalg.norm((truth - measured)[known])
    completed = nuclear(unit * measured, unit * radius) / unit
    assert np.linalg.norm((completed - measured)[known]) == pytest.approx(radius, rel=0.01)
    assert np.linalg.norm(completed, "nuc") < np.linalg.norm(truth, "nuc")
    assert np.linalg.norm(completed - truth) < theory.error_bound(16, 12, known.sum(), radius)
    assert leading(completed).u @ leading(truth).u > 0.999


def test_the_printed_radius_admits_the_zero_matrix_at_one_percent_noise():
    rng = np.random.default_rng(2)
    profile = np.exp(-0.5 * (np.linspace(-0.5, 0.5, 50) / 0.1) ** 2)
    measured = np.full(2500, np.nan)
    nodes = rng.choice(2500, 1000, replace=False)
    measured[nodes] = np.outer(profile, profile).ravel()[nodes] + 0.01 * rng.standard_normal(1000)
    assert not nuclear(
        measured.reshape(50, 50), theory.noise_radius(0.01, 1000, printed=True)
    ).any()
    assert theory.noise_radius(0.01, 1000) < np.linalg.norm(measured[nodes]) / 10


def test_without_cvxpy_only_the_nuclear_norm_is_refused(monkeypatch):
    monkeypatch.setitem(sys.modules, "cvxpy", None)
    assert len(Search((0, 0, 1, 1), method="paper", method_options={"n": 8}).plan((0, 0))) == 35
    with pytest.raises(InputError, match="`paper` extra"):
        Search((0, 0, 1, 1), method="paper", method_options={"completion": "nuclear"})
