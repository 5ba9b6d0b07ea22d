"""What a smooth trend leaves unexplained, as a Gaussian process with a variance at each scale.

    value = trend(x) + Σ ground_k(x) + envelope(x) Σ own_k(x) + noise

Each term has a Gaussian kernel of its own length. The *ground* is rough everywhere alike: terrain,
clutter, geology. The source's *own* roughness grows with its field: a peak outside the family, a
hull that is no dipole, or hills above a smooth plain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.readings.cells import Cells, partition
from pamcur_ros.core.types import Array

_CELLS, _SWEEPS, _CHUNK = 280, 6, 2048
# The ground's lengths fall from the longest by a ratio, down to the cells' spacing.
_LONGEST, _RATIO, _SHORTEST, _FEWEST = 0.4, 2.3, 5e-4, 5
# One sweep changes a variance by at most this factor.
_STRIDE = 5.0
# Shares of the whole variance that keep single-precision kernels positive definite.
_JITTER, _DRAW_JITTER = 2e-4, 2e-5
# A Gaussian kernel's area is that of a square with this many lengths to a side: √(2π).
_PATCH = 2.5


class Trend(Protocol):
    """A smooth field whose parameters stay uncertain, to first order."""

    @property
    def prior(self) -> Array:
        """The variance of each parameter."""

    @property
    def lengths(self) -> Array:
        """The correlation lengths of its own roughness."""

    def __call__(self, xy: Array) -> Array:
        """Its values."""

    def describe(self, xy: Array) -> tuple[Array, Array, Array]:
        """Its values, their derivatives by each parameter, and the envelope of its roughness."""


@dataclass(frozen=True)
class _Places:
    """Places, with what the kernels need to know of them. The kernels are in single precision."""

    xy: Array
    spread: Array
    mean: Array
    slopes: Array
    envelope: Array


class Roughness:
    """The field as a trend plus roughness, fitted by maximum likelihood.

    Args:
        cells: The samples.
        trend: The smooth part, already fitted.
        interest: Where the cells matter, from 0 to 1. Elsewhere they are pooled more coarsely.
    """

    def __init__(self, cells: Cells, trend: Trend, interest: Array) -> None:
        self._cells = cells
        self._starts = partition(cells.codes, tuned.ROUGH_INTEREST + interest, _CELLS)
        pooled = self._adopt(trend)
        self.resolution = pooled.finest
        """Nothing finer than this is seen."""
        steps = np.log(_LONGEST / max(self.resolution, _SHORTEST)) / np.log(_RATIO)
        self._grounds = max(int(steps) + 1, _FEWEST)
        self._lengths = np.append(_LONGEST / _RATIO ** np.arange(self._grounds), trend.lengths)
        noise = float(pooled.variance.mean())
        total = max(float(np.var(pooled.value)) - noise, noise / 10)
        self._variances = np.full(len(self._lengths), total / len(self._lengths))
        self._nugget = total / 50
        self._fit(pooled, _SWEEPS)

    def retrend(self, trend: Trend) -> None:
        """Go on from a trend that has moved a little."""
        self._fit(self._adopt(trend), 1)

    def _adopt(self, trend: Trend) -> Cells:
        """Take a trend, and return what it leaves."""
        self._trend, self._prior = trend, trend.prior
        left = self._cells.value - trend(self._cells.xy)
        pooled = replace(self._cells, value=left).pool(self._starts)
        self._known = self._describe(pooled.xy, pooled.spread)
        return pooled

    def _fit(self, pooled: Cells, sweeps: int) -> None:
        known, residual, variances = self._known, pooled.value, self._variances
        kernels = np.array([kernel.ravel() for kernel in self._kernels(known, known, 0)])
        fixed = (known.slopes.T * self._prior) @ known.slopes
        diagonals = kernels[:, :: len(fixed) + 1]
        for sweep in range(sweeps + 1):
            covariance = fixed + (variances.astype(np.float32) @ kernels).reshape(fixed.shape)
            white = self._nugget + _JITTER * variances.sum()
            covariance.flat[:: len(fixed) + 1] += pooled.variance + white
            self._whiten = _whitener(covariance)
            self._pull = pull = self._whiten.T @ (self._whiten @ residual)
            if sweep == sweeps:
                break
            # MacKay's update: each variance moves by the ratio of what it explains to its due.
            half = lapack.dlauum(self._whiten, lower=1)[0]  # The inverse's lower triangle.
            single = pull.astype(np.float32)
            explained = (kernels.reshape(-1, len(pull)) @ single).reshape(-1, len(pull)) @ single
            due = 2 * (kernels @ half.T.astype(np.float32).ravel()) - diagonals @ half.diagonal()
            variances *= np.clip(explained / np.maximum(due, 1e-9), 1 / _STRIDE, _STRIDE)
            self._nugget *= float(np.clip(pull @ pull / half.trace(), 1 / _STRIDE, _STRIDE))
            for scale in range(1, self._grounds):
                variances[scale] = max(variances[scale], variances[scale - 1] / tuned.STEEPEST_FALL)

    def ground_variance(self, longer_than: float = 0.0) -> float:
        """The ground's variance at the correlation lengths above one."""
        grounds = slice(self._grounds)
        return float(self._variances[grounds] @ (self._lengths[grounds] > longer_than))

    @property
    def own_variance(self) -> float:
        """Variance of the field's own roughness at its full height."""
        return float(self._variances[self._grounds :].sum())

    @property
    def speckle(self) -> float:
        """Standard deviation of the finest roughness, at the field's full height."""
        return float(np.sqrt(self._variances[self._lengths < tuned.SPECKLE_LENGTH].sum()))

    def as_noise(self, cells: Cells) -> Cells:
        """The cells with the roughness added to their noise, for a fit that takes them one by one.

        Cells within one correlation length err together, so each carries the variance of them
        all. These are the covariance's row sums, and a fit to them never claims too much.
        """
        envelope = self._trend.describe(cells.xy)[2]
        variance = cells.variance.copy()
        for scale, (part, length) in enumerate(zip(self._variances, self._lengths, strict=True)):
            share = 1.0 if scale < self._grounds else envelope**2
            variance += part * share * cells.crowds(_PATCH * float(length))
        return replace(cells, variance=variance)

    def parameters(self) -> tuple[Array, Array]:
        """The step in the trend's parameters that the roughness calls for, and their covariance."""
        link = self._known.slopes * self._prior[:, None]
        white = self._whiten @ link.T
        return link @ self._pull, np.diag(self._prior) - white.T @ white

    def __call__(self, xy: Array) -> Array:
        """The field's expected values."""
        parts = [np.empty(0)]
        for start in range(0, len(xy), _CHUNK):
            places = self._describe(xy[start : start + _CHUNK], np.zeros(1))
            parts.append(places.mean + self._covariance(places, self._known, 0) @ self._pull)
        return np.concatenate(parts)

    def marginal(self, xy: Array, ground: bool, blur: float) -> tuple[Array, Array]:
        """The mean and standard deviation at each place, with or without the ground."""
        places, mean, white = self._condition(xy, ground, blur)
        kept = self._variances / (1 + 2 * (blur / self._lengths) ** 2)
        prior = self._prior @ places.slopes**2 + kept[self._grounds :].sum() * places.envelope**2
        prior += kept[: self._grounds].sum() * ground
        return mean, np.sqrt(np.maximum(prior - np.sum(white**2, axis=1), 1e-12))

    def joint(self, xy: Array, ground: bool, blur: float) -> tuple[Array, Array]:
        """The mean and the covariance, with or without the ground."""
        places, mean, white = self._condition(xy, ground, blur)
        prior = self._covariance(places, places, 0 if ground else self._grounds)
        prior.flat[:: len(xy) + 1] += _DRAW_JITTER * self._variances.sum() + 1e-9
        return mean, prior - white @ white.T

    def _describe(self, xy: Array, spread: Array) -> _Places:
        mean, slopes, envelope = self._trend.describe(xy)
        return _Places(xy, spread.astype(np.float32), mean, slopes, envelope.astype(np.float32))

    def _condition(self, xy: Array, ground: bool, blur: float) -> tuple[_Places, Array, Array]:
        places = self._describe(xy, np.array([blur**2]))
        link = self._covariance(places, self._known, 0 if ground else self._grounds)
        return places, places.mean + link @ self._pull, link @ self._whiten.T

    def _covariance(self, first: _Places, second: _Places, start: int) -> Array:
        rough = np.zeros((len(first.xy), len(second.xy)), np.float32)
        for scale, kernel in enumerate(self._kernels(first, second, start), start):
            kernel *= np.float32(self._variances[scale])
            rough += kernel
        return np.asarray((first.slopes.T * self._prior) @ second.slopes + rough)

    def _kernels(self, first: _Places, second: _Places, start: int) -> Iterator[Array]:
        """Gaussian kernels from one scale on, averaged over the spread of each cell's samples."""
        distance = cdist(first.xy, second.xy, "sqeuclidean").astype(np.float32)
        distance *= -0.5
        spread = first.spread[:, None] + second.spread
        envelope = np.outer(first.envelope, second.envelope)
        for scale in range(start, len(self._lengths)):
            square = np.float32(self._lengths[scale] ** 2)
            share = square / (square + spread)
            kernel = distance * (share / square)
            np.exp(np.maximum(kernel, -25.0, out=kernel), out=kernel)
            kernel *= share
            if scale >= self._grounds:
                kernel *= envelope
            yield kernel


def _whitener(covariance: Array) -> Array:
    """The inverse of the Cholesky factor. It overwrites the covariance, to save two copies."""
    factor, failed = lapack.dpotrf(covariance.T, lower=1, overwrite_a=1)
    if failed:
        raise np.linalg.LinAlgError("the roughness's covariance is not positive definite")
    return np.asarray(lapack.dtrtri(factor, lower=1, overwrite_c=1)[0])
