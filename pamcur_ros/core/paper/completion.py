"""Steps S2 and S3: complete a matrix that has NaN where nothing was measured."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array

_SCS_INTERRUPTED = -5
_MOST_SWEEPS = 500
_STALLED = 1e-4
_EXACT = 1e-10
_MOST_RELAXATION = 16.0


class RankOne(NamedTuple):
    """The matrix σ u vᵀ, where u and v have unit length. u runs over the rows."""

    u: Array
    sigma: float
    v: Array

    @property
    def matrix(self) -> Array:
        return self.sigma * np.outer(self.u, self.v)


def leading(matrix: Array) -> RankOne:
    """S3: the largest singular value and its vectors."""
    left, values, right = np.linalg.svd(matrix, full_matrices=False)
    return _upright(left[:, 0], float(values[0]), right[0])


def require_cvxpy() -> Any:
    """cvxpy, or a refusal that names the extra."""
    try:
        import cvxpy
    except ImportError:
        raise InputError(
            "nuclear-norm completion needs cvxpy: install the `paper` extra, or use"
            " completion 'lmafit'"
        ) from None
    return cvxpy


def nuclear(measured: Array, radius: float) -> Array:
    """S2: the matrix of least nuclear norm within `radius` of the measured entries."""
    cp = require_cvxpy()
    known = np.nonzero(np.isfinite(measured))
    # The solver's tolerances are absolute, so it works on entries of size one.
    scale = float(np.abs(measured[known]).max())
    if np.linalg.norm(measured[known]) <= radius:
        return np.zeros(measured.shape)
    matrix = cp.Variable(measured.shape)
    close = cp.norm(matrix[known] - measured[known] / scale) <= radius / scale
    problem = cp.Problem(cp.Minimize(cp.normNuc(matrix)), [close])
    data, chain, inverse = problem.get_problem_data(cp.SCS)
    solution = chain.solve_via_data(problem, data, solver_opts={})
    if solution["info"]["status_val"] == _SCS_INTERRUPTED:  # SCS takes Ctrl-C for itself.
        raise KeyboardInterrupt
    problem.unpack_results(solution, chain, inverse)
    return np.asarray(scale * matrix.value)


def lmafit(measured: Array) -> RankOne:
    """The least-squares rank-one fit, in the manner of LMaFit (Wen, Yin and Zhang, 2012).

    Each sweep fills the gaps from the fit, and refits u and then v to the filled matrix. The
    residual is over-relaxed by a weight that grows while progress is slow, and returns to one
    when a sweep does harm.
    """
    known = np.isfinite(measured)
    data = np.where(known, measured, 0.0)
    scale = float(np.abs(data).max())
    if scale == 0:
        return leading(data)
    data /= scale
    start = leading(data)
    u, v, weight = start.u, start.sigma * start.v, 1.0
    residual = known * (data - np.outer(u, v))
    misfit = float(np.linalg.norm(residual))
    for _ in range(_MOST_SWEEPS):
        if misfit < _EXACT:
            break
        new_u = u * (v @ v) + weight * (residual @ v)
        new_u /= np.linalg.norm(new_u)
        new_v = v * (u @ new_u) + weight * (new_u @ residual)
        new_residual = known * (data - np.outer(new_u, new_v))
        ratio = float(np.linalg.norm(new_residual)) / misfit
        if ratio >= 1 and weight > 1:
            weight = 1.0
            continue
        u, v, residual, misfit = new_u, new_v, new_residual, misfit * ratio
        if ratio > 1 - _STALLED:
            break
        if ratio > 0.7:
            weight = min(weight + 1, _MOST_RELAXATION)
    size = math.sqrt(v @ v)
    return _upright(u, scale * size, v / size)


def _upright(u: Array, sigma: float, v: Array) -> RankOne:
    """Of the two pairs of signs, the one with more of u above zero."""
    return RankOne(u, sigma, v) if u.sum() >= 0 else RankOne(-u, sigma, -v)
