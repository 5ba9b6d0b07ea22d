import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.completion import complete


def sampled(seed, offset=0.0, noise=0.0):
    rng = np.random.default_rng(seed)
    rows, columns = np.linspace(-1, 1, 18), np.linspace(-1, 1, 15)
    u = np.exp(-np.abs(rows - rng.uniform(-0.4, 0.4)) / 0.5)
    v = 1 / (1 + ((columns - rng.uniform(-0.4, 0.4)) / 0.4) ** 2)
    truth = offset + np.outer(u, v)
    seen = rng.random(truth.shape) < 0.65
    return truth, np.where(seen, truth + noise * rng.normal(size=truth.shape), 0.0), seen * 1.0


@given(st.integers(0, 1000), st.floats(-100, 100))
def test_unseen_entries_and_the_offset_are_recovered(seed, offset):
    truth, observed, weights = sampled(seed, offset)
    fit = complete(observed, weights)
    assert fit.matrix == pytest.approx(truth, abs=2e-3)
    assert fit.offset == pytest.approx(offset, abs=2e-3)


def test_the_completion_agrees_with_the_nuclear_norm_in_cvxpy():
    cp = pytest.importorskip("cvxpy", reason="needs the paper extra")
    noise = 0.002
    truth, observed, weights = sampled(1, noise=noise)
    q = cp.Variable(truth.shape)
    close = cp.norm(cp.multiply(weights, q - observed), "fro") <= noise * np.sqrt(weights.sum())
    cp.Problem(cp.Minimize(cp.normNuc(q)), [close]).solve()
    ours = complete(observed, weights).matrix
    assert np.linalg.norm(ours - q.value) < 0.03 * np.linalg.norm(truth)
    assert np.linalg.norm(ours - truth) <= np.linalg.norm(q.value - truth)


def test_the_completion_is_a_least_squares_fit_by_cvxpy():
    cp = pytest.importorskip("cvxpy", reason="needs the paper extra")
    _, observed, weights = sampled(2, offset=3.0, noise=0.05)
    fit = complete(observed, weights)
    u, offset = cp.Variable((len(fit.u), 1), nonneg=True), cp.Variable()
    slopes = np.where(np.arange(len(fit.u) - 1) < np.argmax(fit.u), 1, -1)
    error = cp.sum_squares(cp.multiply(weights, offset + u @ fit.v[None] - observed))
    best = cp.Problem(cp.Minimize(error), [cp.multiply(slopes, cp.diff(u[:, 0])) >= 0]).solve()
    assert np.sum(weights * (fit.matrix - observed) ** 2) == pytest.approx(best, rel=2e-3)
