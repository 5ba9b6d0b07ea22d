"""What a single peak leaves unexplained, as a Gaussian process with a variance at each scale.

The *ground* is rough everywhere alike: terrain, clutter, other sources. The *source's own*
roughness fades with the peak: a shape outside the family.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import lapack
from scipy.spatial.distance import cdist

from pamcur_ros.core.cells import Cells, partition, squares
from pamcur_ros.core.fitting import PRIOR
from pamcur_ros.core.shape import CENTRE, HEIGHT, SYMMETRIC, Shape
from pamcur_ros.core.types import Array

import os
P = lambda k, d: float(os.environ.get(k, d))
_CELLS = int(P("NC", 260))
_SWEEPS = 7
_OWN_LENGTHS = np.array([0.15, 0.4, 1.0])


class _Places:
    """Places, with what the kernels need to know of them."""

    def __init__(self, xy: Array, shape: Shape, patches: Cells, spread: Array | None = None) -> None:
        self.xy = xy
        self.spread = np.zeros(1, np.float32) if spread is None else spread.astype(np.float32)
        self.mean, self.slopes = shape.evaluate(xy, SYMMETRIC)
        if shape.height > 0:
            self.envelope = np.sqrt(np.maximum(self.slopes[HEIGHT], 0.0)).astype(np.float32)
        else:
            weights = (cdist(xy, patches.xy, "sqeuclidean") + P("EL", 0.06)**2) ** -2
            self.envelope = np.clip(weights @ patches.value / weights.sum(axis=1), 0.0, 1.0).astype(np.float32) ** P("EP", 1)


class Remainder:
    """The field as a shape plus roughness, fitted by maximum likelihood.

    A shape of no height leaves a plain Gaussian process.
    """

    def __init__(self, cells: Cells, shape: Shape) -> None:
        self.shape = shape
        self.blur = 0.0
        interest = P("I0", 0.08) + np.clip(cells.value, 0.0, 1.0) ** P("IP", 3)
        starts = partition(cells.codes, interest, _CELLS)
        pooled = replace(cells, value=cells.value - shape(cells.xy)).pool(starts)
        self._patches = cells.pool(squares(cells.codes, 3))
        self._known = known = _Places(pooled.xy, shape, self._patches, pooled.spread)
        self._prior = (0.7 * PRIOR[:SYMMETRIC]) ** 2
        self._prior[CENTRE] = (0.5 * shape.reach(0.5).mean()) ** 2
        self._prior[HEIGHT] = (0.3 * shape.height) ** 2
        finest = max(np.quantile(np.hypot(*np.diff(pooled.xy, axis=0).T), 0.25) * 0.8, 5e-4)
        self.lengths = 0.4 / 2.3 ** np.arange(max(int(np.log(0.4 / finest) / np.log(2.3)) + 1, 5))
        self._grounds = len(self.lengths)
        if shape.height > 0:
            own = _OWN_LENGTHS * np.sqrt(np.prod(shape.reach(0.5)))
        else:
            own = self.lengths[int(P("O0", 2)):5]
        self.lengths = np.concatenate([self.lengths, own])

        kernels = np.array(list(self._kernels(known, known, range(len(self.lengths)))))
        kernels = kernels.reshape(len(kernels), -1)
        fixed = (known.slopes.T * self._prior) @ known.slopes
        noise, residual = pooled.variance, pooled.value
        total = max(float(np.var(residual) - noise.mean()), 0.1 * float(noise.mean()))
        self.variances = np.full(len(kernels), total / len(kernels))
        nugget = 0.02 * total
        for sweep in range(_SWEEPS + 1):
            rough = (self.variances.astype(np.float32) @ kernels).reshape(fixed.shape)
            covariance = fixed + rough
            covariance.flat[:: len(fixed) + 1] += noise + nugget + 2e-4 * self.variances.sum()
            self._whiten = lapack.dtrtri(np.linalg.cholesky(covariance), lower=1)[0]
            inverse = self._whiten.T @ self._whiten
            self._pull = pull = inverse @ residual
            if sweep == _SWEEPS:
                break
            # MacKay's update: each variance moves by the ratio of what it explains to its due.
            explained = kernels @ np.outer(pull, pull).astype(np.float32).ravel()
            due = kernels @ inverse.astype(np.float32).ravel()
            self.variances *= np.clip(np.abs(explained) / np.maximum(due, 1e-9), 0.2, 5.0)
            nugget *= float(np.clip(pull @ pull / inverse.trace(), 0.2, 5.0))
            # Nature is not as smooth as a fit to sparse tracks can make it look.
            for scale in range(1, self._grounds):
                self.variances[scale] = max(self.variances[scale], self.variances[scale - 1] / 25)

    @property
    def ground(self) -> tuple[Array, Array]:
        """The ground's correlation lengths, and its variance at each."""
        return self.lengths[: self._grounds], self.variances[: self._grounds]

    @property
    def own(self) -> float:
        """Variance of the source's own roughness at its summit."""
        return float(self.variances[self._grounds :].sum())

    def centre(self) -> tuple[Array, Array]:
        """The shape's centre and its covariance, with the roughness allowed for."""
        link = self._known.slopes[CENTRE] * self._prior[CENTRE, None]
        white = self._whiten @ link.T
        return self.shape.centre + link @ self._pull, np.diag(self._prior[CENTRE]) - white.T @ white

    def __call__(self, xy: Array) -> Array:
        """The field's expected values."""
        parts = [np.empty(0)]
        for start in range(0, len(xy), 2048):
            places = _Places(xy[start : start + 2048], self.shape, self._patches)
            parts.append(places.mean + self._covariance(places, self._known, True) @ self._pull)
        return np.concatenate(parts)

    def marginal(self, xy: Array, ground: bool) -> tuple[Array, Array]:
        """The mean and standard deviation at each place, of the field or of the source alone."""
        places, mean, white = self._condition(xy, ground)
        kept = self.variances / (1 + 2 * (self.blur / self.lengths) ** 2)
        prior = self._prior @ places.slopes**2 + kept[self._grounds :].sum() * places.envelope**2
        prior += kept[: self._grounds].sum() if ground else 0.0
        return mean, np.sqrt(np.maximum(prior - np.sum(white**2, axis=1), 1e-12))

    def joint(self, xy: Array, ground: bool) -> tuple[Array, Array]:
        """The mean and the covariance, of the field or of the source alone."""
        places, mean, white = self._condition(xy, ground)
        return mean, self._covariance(places, places, ground) - white @ white.T

    def _condition(self, xy: Array, ground: bool) -> tuple[_Places, Array, Array]:
        places = _Places(xy, self.shape, self._patches, np.array([self.blur**2]))
        link = self._covariance(places, self._known, ground)
        return places, places.mean + link @ self._pull, link @ self._whiten.T

    def _covariance(self, first: _Places, second: _Places, ground: bool) -> Array:
        scales = range(0 if ground else self._grounds, len(self.lengths))
        rough = np.zeros((len(first.xy), len(second.xy)), np.float32)
        for scale, kernel in zip(scales, self._kernels(first, second, scales), strict=True):
            kernel *= np.float32(self.variances[scale])
            rough += kernel
        return np.asarray((first.slopes.T * self._prior) @ second.slopes + rough)

    def _kernels(self, first: _Places, second: _Places, scales: range) -> Iterator[Array]:
        """Gaussian kernels, averaged over the spread of each cell's samples."""
        distance = cdist(first.xy, second.xy, "sqeuclidean").astype(np.float32)
        distance *= -0.5
        spread = first.spread[:, None] + second.spread
        envelope = np.outer(first.envelope, second.envelope)
        for scale in scales:
            square = np.float32(self.lengths[scale] ** 2)
            share = square / (square + spread)
            kernel = distance * (share / square)
            np.exp(np.maximum(kernel, -25.0, out=kernel), out=kernel)
            kernel *= share
            if scale >= self._grounds:
                kernel *= envelope
            yield kernel
