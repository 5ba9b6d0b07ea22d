"""Where a rough field may be highest, by drawing fields that agree with the samples."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core.remainder import Remainder
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array

_COARSE, _FINE, _DRAWS = 600, 260, 500
# Real ground has heavier tails than a Gaussian process, so its doubt is widened by this much.
import os
_CAUTION = float(os.environ.get("CA", 1.0))
# Heights across the area are compared no more finely than this share of the relief.
_DRIFT = float(os.environ.get("DR", 0.01))


@dataclass(frozen=True)
class Summits:
    """Places, and the chance that the highest point is at each."""

    xy: Array
    chance: Array
    spacing: Array
    """How far around each place it stands for."""

    def likeliest(self, radius: float) -> Array:
        """The mean of the likeliest group of places."""
        near = np.exp(-0.5 * cdist(self.xy, self.xy, "sqeuclidean") / radius**2) * self.chance
        weights = near[np.argmax(near.sum(axis=1))] ** 0.5 * self.chance**0.5
        return np.asarray(weights @ self.xy / weights.sum())


def draw_summits(
    field: Remainder, seeds: Array, extent: Array, ground: bool, rng: np.random.Generator
) -> Summits:
    """Close in on the places that may be highest, starting from a grid and from `seeds`."""
    xy = np.clip(np.vstack([stratified(extent, _COARSE, rng), seeds]), 0.0, extent)
    spacing = np.full(len(xy), np.sqrt(np.prod(extent) / _COARSE))
    mean, doubt = field.marginal(xy, ground)
    for _ in range(5):
        best = np.argmax(mean)
        margin = (mean - mean[best]) / (np.hypot(doubt, doubt[best]) * _CAUTION + _DRIFT / 2)
        keep = np.argsort(-margin)[: max(int(np.sum(margin > -2.8)), 6)]
        if len(keep) > _FINE:  # Thin the weaker places, so that the rest still reach as far.
            weaker = rng.choice(keep[_FINE // 2 :], _FINE // 2, replace=False)
            spacing[weaker] *= np.sqrt((len(keep) - _FINE // 2) / len(weaker))
            keep = np.concatenate([keep[: _FINE // 2], weaker])
        xy, spacing, mean, doubt = xy[keep], spacing[keep], mean[keep], doubt[keep]
        if len(xy) > 0.8 * _FINE:
            break
        copies = min(_FINE // len(xy), 8)
        scatter = rng.uniform(-0.8, 0.8, (copies * len(xy), 2)) * np.tile(spacing, copies)[:, None]
        more = np.clip(np.tile(xy, (copies, 1)) + scatter, 0.0, extent)
        xy, spacing = np.vstack([xy, more]), np.tile(spacing / np.sqrt(copies + 1), copies + 1)
        mean, doubt = map(
            np.concatenate, zip((mean, doubt), field.marginal(more, ground), strict=True)
        )
        if len(xy) <= 1.2 * _FINE and copies == 1:
            break

    mean, covariance = field.joint(xy, ground)
    covariance += _DRIFT**2 * xy @ xy.T
    covariance.flat[:: len(xy) + 1] += 1e-5 * field.variances.sum() + 1e-9
    root = (_CAUTION * np.linalg.cholesky(covariance)).astype(np.float32)
    noise = rng.standard_normal((_DRAWS, len(xy)), dtype=np.float32) @ root.T
    mean = (mean - mean.max()).astype(np.float32)
    winners = np.concatenate([np.argmax(mean + noise, axis=1), np.argmax(mean - noise, axis=1)])
    chance = np.bincount(winners, minlength=len(xy)).astype(float)
    chance *= np.minimum(float(os.environ.get("E0", 0.3)) + np.minimum(xy, extent - xy).min(axis=1) / 0.1, 1.0)
    chance /= chance.sum()
    return Summits(xy[chance > 0], chance[chance > 0], spacing[chance > 0])
