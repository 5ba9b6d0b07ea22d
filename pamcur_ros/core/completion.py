"""Rank-one matrix completion with an offset and unimodal factors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pamcur_ros.core import unimodal
from pamcur_ros.core.types import Array


@dataclass(frozen=True)
class Completion:
    """The matrix `offset + u vᵀ`."""

    offset: float
    u: Array
    v: Array

    @property
    def matrix(self) -> Array:
        return self.offset + np.outer(self.u, self.v)


def complete(
    observed: Array, weights: Array, start: Completion | None = None, sweeps: int = 200
) -> Completion:
    """Fit `offset + u vᵀ`, with u and v non-negative and unimodal, by weighted least squares.

    An entry of zero weight is unobserved. Each step solves exactly for one factor, so the error
    never rises.
    """
    if start is None:
        offset = float(np.quantile(observed[weights > 0], 0.1))
        v = np.max(np.where(weights > 0, observed - offset, 0.0), axis=0)
    else:
        offset, v = start.offset, start.v
    error = np.inf
    for _ in range(sweeps):
        u = unimodal.fit(*profile(observed - offset, weights, v))
        v = unimodal.fit(*profile(observed.T - offset, weights.T, u))
        residual = observed - np.outer(u, v)
        offset = float(np.average(residual, weights=weights))
        previous, error = error, float(np.sum(weights * (residual - offset) ** 2))
        if error >= previous * (1 - 1e-4):
            break
    return Completion(offset, u, v)


def profile(observed: Array, weights: Array, across: Array) -> tuple[Array, Array]:
    """Each row's unconstrained factor, given the columns' factor, and the weight that it has."""
    weight = weights @ across**2
    return (weights * observed) @ across / np.where(weight > 0, weight, 1.0), weight
