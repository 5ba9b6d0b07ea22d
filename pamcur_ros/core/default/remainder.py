"""What a single peak leaves unexplained, as a Gaussian process with a variance at each scale.

The *ground* is rough everywhere alike: terrain, clutter, other sources. The field's *own*
roughness grows with its height: a peak outside the family, or hills above a smooth plain.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from pamcur_ros.core.default.cells import Cells, partition, squares
from pamcur_ros.core.default.fitting import PRIOR
from pamcur_ros.core.default.shape import CENTRE, HEIGHT, SYMMETRIC, Shape
from pamcur_ros.core.types import Array

_CELLS = 280
_SWEEPS = 6
_LONGEST, _RATIO = 0.4, 2.3
_CHUNK = 2048


@dataclass(frozen=True)
class _Places:
    """Places, with what the kernels need to know of them. The kernels are in single precision."""

    xy: Array
    spread: Array
    mean: Array
    slopes: Array
    envelope: Array


class Remainder:
    """The field as a shape plus roughness, fitted by maximum likelihood.

    The shape's parameters stay uncertain, to first order. A flat shape leaves roughness alone.
    """

    def __init__(self, cells: Cells, shape: Shape) -> None:
        self.shape = shape
        self._patches = cells.pool(squares(cells.codes, 3))
        starts = partition(cells.codes, 0.08 + np.clip(cells.value, 0.0, 1.0) ** 3, _CELLS)
        pooled = replace(cells, value=cells.value - shape(cells.xy)).pool(starts)
        self.resolution = pooled.finest
        """Nothing finer than this is seen."""
        self._known = self._describe(pooled.xy, pooled.spread)
        self._prior = (0.7 * PRIOR[:SYMMETRIC]) ** 2
        self._prior[CENTRE], self._prior[HEIGHT] = (shape.width / 2) ** 2, (0.3 * shape.height) ** 2
        self._grounds = max(
            int(np.log(_LONGEST / max(self.resolution, 5e-4)) / np.log(_RATIO)) + 1, 5
        )
        ground = _LONGEST / _RATIO ** np.arange(self._grounds)
        own = shape.width * np.array([1.0, 0.4, 0.15]) if shape.height > 0 else ground[2:5]
        self._lengths = np.concatenate([ground, own])
        self._fit(pooled.value, pooled.variance)

    def _fit(self, residual: Array, noise: Array) -> None:
        known = self._known
        kernels = np.array([kernel.ravel() for kernel in self._kernels(known, known, 0)])
        fixed = (known.slopes.T * self._prior) @ known.slopes
        total = max(float(np.var(residual) - noise.mean()), 0.1 * float(noise.mean()))
        self._variances = variances = np.full(len(kernels), total / len(kernels))
        nugget = 0.02 * total
        for sweep in range(_SWEEPS + 1):
            covariance = fixed + (variances.astype(np.float32) @ kernels).reshape(fixed.shape)
            covariance.flat[:: len(fixed) + 1] += noise + nugget + 2e-4 * variances.sum()
            self._whiten = lapack.dtrtri(np.linalg.cholesky(covariance), lower=1)[0]
            self._pull = pull = self._whiten.T @ (self._whiten @ residual)
            if sweep == _SWEEPS:
                break
            # MacKay's update: each variance moves by the ratio of what it explains to its due.
            inverse = self._whiten.T @ self._whiten
            explained = kernels @ np.outer(pull, pull).astype(np.float32).ravel()
            due = kernels @ inverse.astype(np.float32).ravel()
            variances *= np.clip(explained / np.maximum(due, 1e-9), 0.2, 5.0)
            nugget *= float(np.clip(pull @ pull / inverse.trace(), 0.2, 5.0))
            # Nature is not as smooth as a fit to sparse tracks can make it look.
            for scale in range(1, self._grounds):
                variances[scale] = max(variances[scale], variances[scale - 1] / 25)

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
        return float(np.sqrt(self._variances[self._lengths < 0.02].sum()))

    def centre(self) -> tuple[Array, Array]:
        """The shape's centre and its covariance, with the roughness allowed for."""
        link = self._known.slopes[CENTRE] * self._prior[CENTRE, None]
        white = self._whiten @ link.T
        return self.shape.centre + link @ self._pull, np.diag(self._prior[CENTRE]) - white.T @ white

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
        prior.flat[:: len(xy) + 1] += 2e-5 * self._variances.sum() + 1e-9
        return mean, prior - white @ white.T

    def _describe(self, xy: Array, spread: Array) -> _Places:
        mean, slopes = self.shape.evaluate(xy, SYMMETRIC)
        if self.shape.height > 0:
            envelope = np.sqrt(np.maximum(slopes[HEIGHT], 0.0))
        else:
            weights = (cdist(xy, self._patches.xy, "sqeuclidean") + 0.06**2) ** -2
            envelope = np.clip(weights @ self._patches.value / weights.sum(axis=1), 0.0, 1.0)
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
