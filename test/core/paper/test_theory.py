"""Each formula against numerical values. `test_printed_…` pin the cases in which one fails."""

import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from pamcur_ros import InputError
from pamcur_ros.core.paper import theory
from pamcur_ros.core.paper.completion import leading
from pamcur_ros.core.paper.localization import feasible_peaks
from pamcur_ros.core.unimodal import peak_costs

seeds = st.integers(0, 10**6)
WORKED = np.exp(-np.abs(0.1 * np.arange(1, 402) - 20.1))


def unit(vector):
    return vector / np.linalg.norm(vector)


def unimodal(rng, size):
    """A random unimodal unit vector, and its peak."""
    peak, falls = int(rng.integers(size)), rng.exponential(rng.uniform(0.05, 2), size)
    fallen = np.cumsum(falls)
    return unit(np.exp(-np.abs(fallen - fallen[peak]))), peak


def perturbed(rng, truth, zeta):
    return leading(truth + zeta * unit(rng.standard_normal(truth.shape)))


@given(seeds, st.floats(0, 0.6), st.integers(2, 6), st.integers(2, 6))
def test_theorem_1_bounds_the_inner_products(seed, zeta, rows, columns):
    rng = np.random.default_rng(seed)
    u_0, v_0 = unit(rng.standard_normal(rows)), unit(rng.standard_normal(columns))
    u, sigma, v = perturbed(rng, 3 * np.outer(u_0, v_0), 3 * zeta)
    assume(3 * zeta <= sigma)
    assert (u_0 @ u) * (v_0 @ v) >= theory.eta(sigma, 3, 3 * zeta) - 1e-9
    assert min(abs(u_0 @ u), abs(v_0 @ v)) >= theory.accuracy(sigma, 3 * zeta) - 1e-9


@pytest.mark.parametrize("sigma", [0.8, 1.0, 1.2])
def test_theorem_1_is_attained(sigma):
    u = np.array([math.cos(0.3), math.sin(0.3)])
    truth, other = np.diag([1.0, 0.0]), np.array([-u[1], u[0]])
    completed = sigma * np.outer(u, u) + (other @ truth @ other) * np.outer(other, other)
    assert theory.eta(sigma, 1, np.linalg.norm(truth - completed)) == pytest.approx(u[0] ** 2)


@given(st.floats(1e-3, 1), st.floats(0, 1))
def test_lemma_1_holds_and_is_tight_at_sigma_0(sigma, ratio):
    assert theory.eta(sigma, 1, ratio * sigma) >= theory.accuracy(sigma, ratio * sigma) - 1e-7
    assert theory.eta(1, 1, ratio) == pytest.approx(theory.accuracy(1, ratio), abs=1e-7)


def test_lemma_1_needs_sigma_at_most_sigma_0():
    assert theory.eta(1.2, 1, 0.6) == pytest.approx(0.858, abs=1e-3)
    assert theory.accuracy(1.2, 0.6) == pytest.approx(0.866, abs=1e-3)


def test_the_worked_laplacian_has_limits_176_and_226():
    assert theory.shrink_limits(WORKED, 0.3 * math.sqrt(2)) == (176, 226)


def test_printed_worked_laplacian_is_not_sharp_enough_for_theorem_2():
    assert theory.diffuseness(WORKED) == pytest.approx(0.316, abs=1e-3)
    zeta = math.sqrt(1 - ((3 + 0.3 * math.sqrt(2)) / 4) ** 2)
    verdict = theory.convergence(WORKED, WORKED, 1, zeta, (1, 401), (1, 401))
    assert (verdict.accurate, verdict.sharp, verdict.wide) == (True, False, True)
    assert verdict.size > 401**2


def test_theorem_2_conditions_each_fail_alone():
    def check(zeta=0.3, rows=(100, 300), profile=WORKED):
        return theory.convergence(profile, -WORKED, 1, zeta, rows, (100, 300))

    assert check().applies
    assert check(zeta=math.sqrt(7 / 16) - 1e-6).accurate
    assert not check(zeta=math.sqrt(7 / 16) + 1e-6).accurate
    assert not check(zeta=2).applies
    assert not check(profile=WORKED + 0.5).sharp
    assert not check(rows=(199, 300)).wide


@given(seeds, st.floats(0.05, 0.5))
def test_theorem_2_bounds_the_box_that_s4_gives(seed, zeta):
    rng = np.random.default_rng(seed)
    (u_0, row), (v_0, column) = unimodal(rng, 200), unimodal(rng, 150)
    u, sigma, v = perturbed(rng, np.outer(u_0, v_0), zeta)
    level = float(theory.accuracy(sigma, zeta))
    rows, columns = feasible_peaks(u, level), feasible_peaks(v, level)
    assert row in rows
    assert column in columns
    kept = [(indices[0] + 1, indices[-1] + 1) for indices in (rows, columns)]
    verdict = theory.convergence(u_0, v_0, sigma, zeta, *kept)
    assume(verdict.accurate and verdict.sharp)
    assert np.ptp(rows) * np.ptp(columns) < verdict.size <= 200 * 150


@given(seeds, st.floats(0, 1))
def test_lemma_2_holds_while_its_window_leaves_out_the_forced_peak(seed, share):
    rng = np.random.default_rng(seed)
    v, peak = unimodal(rng, 12)
    assume(peak > 0)
    forced = int(rng.integers(peak))
    first, last = int(rng.integers(forced + 1, peak + 1)), int(rng.integers(peak, 12))
    delta = share * min(v[j:].sum() / (last + 1 - j) for j in range(first, last + 1))
    assert 1 - peak_costs(v)[forced] <= theory.closeness_bound(v, last + 1 - first, delta) + 1e-9


def test_printed_lemma_2_fails_when_its_window_takes_in_the_forced_peak():
    v = np.array([0.0, 1.0])
    assert 1 - peak_costs(v)[0] == pytest.approx(1 / 2)
    assert theory.closeness_bound(v, 2, 1 / 3) == pytest.approx(1 / 3)


@given(seeds)
def test_lemma_4_tail_averages_rise_towards_the_peak(seed):
    v, peak = unimodal(np.random.default_rng(seed), 12)
    assert (np.diff([v[j:].sum() / (peak + 1 - j) for j in range(peak + 1)]) >= -1e-12).all()


Y = np.linspace(-0.5, 0.5, 200_001)


@pytest.mark.parametrize(("a", "p"), [(30, 0.7), (40, 1), (200, 2), (1e4, 4)])
def test_exponential_coherence_matches_the_sampled_profile(a, p):
    sampled = theory.profile_coherence(np.exp(-a * np.abs(Y) ** p))
    assert theory.exponential_coherence(a, p, len(Y) ** 2) == pytest.approx(sampled, rel=0.01)


@pytest.mark.parametrize(("a", "p"), [(1e-3, 0.9), (1e-3, 1), (1e-4, 2), (1e-6, 4)])
def test_power_law_coherence_matches_the_sampled_profile(a, p):
    sampled = theory.profile_coherence(1 / (a + np.abs(Y) ** p))
    assert theory.power_law_coherence(a, p, len(Y) ** 2) == pytest.approx(sampled, rel=0.01)


@pytest.mark.parametrize("p", [0.6, 1.5, 3])
def test_power_law_coherence_is_the_printed_expression(p):
    printed = p**2 * math.sin(math.pi / p) / (2 * 10 * math.pi * (p - 1) * 0.2 ** (1 / p))
    assert theory.power_law_coherence(0.2, p, 100) == pytest.approx(printed)


def test_printed_coherence_is_root_n_too_large_if_n_is_the_side():
    sampled = theory.profile_coherence(np.exp(-200 * np.linspace(-0.5, 0.5, 101) ** 2))
    assert theory.exponential_coherence(200, 2, 101) / sampled == pytest.approx(10, rel=0.01)


def test_a_fields_coherence_is_the_least_that_meets_both_bounds_at_any_resolution():
    for side in (201, 801):
        y = np.linspace(-0.5, 0.5, side)
        u, _, v = leading(np.outer(np.exp(-200 * y**2), np.exp(-100 * y**2)))
        least = max(side / 2 * np.add.outer(u**2, v**2).max(), (side * np.outer(u, v).max()) ** 2)
        mu = (theory.exponential_coherence(a, 2, side**2) for a in (200, 100))
        assert theory.coherence(*mu, side**2) == pytest.approx(least, rel=0.011)


def test_coherence_outside_its_range_is_refused():
    with pytest.raises(InputError, match="above 1/2"):
        theory.power_law_coherence(1, 0.5, 100)
    with pytest.raises(InputError, match="above 0"):
        theory.exponential_coherence(0, 1, 100)


def test_the_error_bound_uses_the_shorter_side():
    assert theory.error_bound(50, 50, 1000, 1.0) == pytest.approx(2 + 4 * math.sqrt(300))
    assert theory.error_bound(25, 100, 1000, 2.0) == pytest.approx(4 + 8 * math.sqrt(150))
