"""The paper's formulas. Indices that the paper counts from 1 are counted from 1 here too."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array


def sample_count(rows: int, columns: int) -> int:
    """S1's n ln² n. On a non-square grid, the mean side times ln² of the longer side."""
    return min(rows * columns, math.ceil((rows + columns) / 2 * math.log(max(rows, columns)) ** 2))


def noise_radius(epsilon: float, samples: int, *, printed: bool = False) -> float:
    """S2's bound on the norm of the noise in m samples: ε√m, where the paper prints εm."""
    return epsilon * (samples if printed else math.sqrt(samples))


def error_bound(rows: int, columns: int, samples: int, radius: float) -> float:
    """ζ = C(q, n) × radius, which bounds ‖H − Ĥ‖. On a non-square grid n is the shorter side."""
    q = samples / (rows * columns)
    return (2 + 4 * math.sqrt(min(rows, columns) * (1 + 2 / q))) * radius


def eta(sigma: ArrayLike, sigma_0: float, zeta: ArrayLike) -> Array:
    """Theorem 1: ⟨u₀, u⟩⟨v₀, v⟩ is at least this when ‖H − Ĥ‖ ≤ ζ ≤ σ."""
    y, x = np.divide(sigma, sigma_0), np.divide(zeta, sigma_0)
    return np.asarray(1 - y + np.sqrt((1 - y) ** 2 + (y - x) * (y + x)))


def accuracy(sigma: ArrayLike, zeta: ArrayLike) -> Array:
    """Lemma 1: √(1 − ζ²/σ²), which is at most η when ζ ≤ σ ≤ σ₀. S4 uses it."""
    return np.asarray(np.sqrt(1 - np.divide(zeta, sigma) ** 2))


def zeta_prime(sigma: float, zeta: float) -> float:
    """Theorem 2's ζ′ = 4√(1 − ζ²/σ²) − 3, which is above 0 when ζ²/σ² < 7/16."""
    return 4 * float(accuracy(sigma, min(zeta, sigma))) - 3


def diffuseness(profile: Array) -> float:
    """Theorem 2's ρ = ‖u₀‖₁ / √n, which is 1 for a flat profile and least for a spike."""
    return float(_unit(profile).sum() / math.sqrt(len(profile)))


def shrink_limits(profile: Array, prime: float) -> tuple[int, int]:
    """Theorem 2's l^BL and l^BR, for ζ′ = `prime`. They are 0 and n + 1 where none exists."""
    unit, most = _unit(profile), prime / math.sqrt(2)
    left, right = (int(np.sum(np.cumsum(side) <= most)) for side in (unit, unit[::-1]))
    return left, len(unit) + 1 - right


@dataclass(frozen=True)
class Convergence:
    """Theorem 2 for one stage."""

    accurate: bool
    """Condition 1: ζ²/σ² < 7/16."""
    sharp: bool
    """Condition 2: both profiles have ρ ≤ ζ′/2."""
    wide: bool
    """Condition 3: the stage's bounds lie outside the limits of both profiles."""
    size: float
    """The bound on the product of the box's sides, in cells."""

    @property
    def applies(self) -> bool:
        return self.accurate and self.sharp and self.wide


def convergence(
    u_0: Array,
    v_0: Array,
    sigma: float,
    zeta: float,
    rows: tuple[int, int],
    columns: tuple[int, int],
) -> Convergence:
    """Theorem 2's conditions and size bound, for a stage that kept these first and last indices.

    As in the appendix, the profiles may differ in length and have either sign.
    """
    prime = zeta_prime(sigma, zeta)
    if prime <= 0:
        return Convergence(False, False, False, math.inf)
    rho_u, rho_v = diffuseness(u_0), diffuseness(v_0)
    limits = (rows, shrink_limits(u_0, prime)), (columns, shrink_limits(v_0, prime))
    return Convergence(
        accurate=True,
        sharp=max(rho_u, rho_v) <= prime / 2,
        wide=all(kept[0] <= left and right <= kept[1] for kept, (left, right) in limits),
        size=16 * (rho_u * rho_v) ** 2 * len(u_0) * len(v_0) / prime**4,
    )


def closeness_bound(profile: Array, window: int, delta: float) -> float:
    """Lemma 2's bound on ρ², where `window` is k_L + k_R + 1."""
    return float((_unit(profile).sum() - delta * window) ** 2 + delta**2 * window)


def profile_coherence(profile: Array) -> float:
    """μ of a sampled profile: the square of its largest entry, at unit length."""
    return float(_unit(profile).max() ** 2)


def exponential_coherence(a: float, p: float, entries: int) -> float:
    """μ of exp(−a|y|ᵖ) on a unit side, in a square matrix of so many entries.

    The appendix calls `entries` n, which elsewhere in the paper is the number on one side.
    """
    if not (a > 0 and p > 0):
        raise InputError(f"a is {a!r} and p is {p!r}: give both above 0")
    return float((2 * a) ** (1 / p) / (math.sqrt(entries) * 2 / p * math.gamma(1 / p)))


def power_law_coherence(a: float, p: float, entries: int) -> float:
    """μ of 1 / (a + |y|ᵖ) on a unit side, in a square matrix of so many entries."""
    if not (a > 0 and p > 0.5):
        raise InputError(f"a is {a!r} and p is {p!r}: give a above 0 and p above 1/2")
    # The paper's p² sin(π/p) / (π (p − 1)) as a sinc, which takes in its case p = 1.
    return float(p * np.sinc(1 - 1 / p) / (2 * math.sqrt(entries) * a ** (1 / p)))


def coherence(mu_u: float, mu_v: float, entries: int) -> float:
    """The field's coherence ν, from the μ of its two profiles."""
    return max(math.sqrt(entries) / 2 * (mu_u + mu_v), entries * mu_u * mu_v)


def _unit(profile: Array) -> Array:
    return np.asarray(np.abs(profile) / np.linalg.norm(profile))
