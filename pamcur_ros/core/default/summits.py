"""Where a rough field may be highest, by drawing fields that agree with the samples."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.remainder import Remainder
from pamcur_ros.core.localization import smallest_box, spanning
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array, Mask

_COARSE, _FINE, _DRAWS = 500, 240, 400
# Separate hills are told apart no more finely than this share of the relief.
_TIE = 0.01


@dataclass(frozen=True)
class Summits:
    """Places, and the chance that the highest point is at each."""

    xy: Array
    chance: Array
    spacing: Array
    """How far around each place it stands for."""

    def box(self, miss: float) -> Array:
        """A small box that leaves out at most `miss` of the chance."""
        low, high = smallest_box(self.xy, self.chance, miss)
        kept = np.all((self.xy >= low) & (self.xy <= high), axis=1)
        xy, half = self.xy[kept], self.spacing[kept, None] / 2
        return spanning(xy - half, xy + half)

    def likeliest(self, radius: float) -> Array:
        """The mean of the likeliest group of places."""
        near = np.exp(-0.5 * cdist(self.xy, self.xy, "sqeuclidean") / radius**2)
        weights = np.sqrt(near[np.argmax(near @ self.chance)]) * self.chance
        return np.asarray(weights @ self.xy / weights.sum())


def draw_summits(
    field: Remainder,
    cells: Cells,
    extent: Array,
    allowed: Callable[[Array], Mask],
    ground: bool,
    blur: float,
    rng: np.random.Generator,
) -> Summits:
    """Count where the draws are highest, with or without the ground, after a Gaussian blur."""
    # Which lobe of a speckled field is highest hangs on the blur, which is itself a guess. Which
    # hill of rugged ground is highest hangs on crags that the cells blur.
    rugged = float(np.interp(field.speckle, [0.06, 0.15], [0.0, 0.2]))
    tie = (_TIE + (2.2 * blur if blur > 0.01 else rugged)) * ground
    xy = np.vstack([stratified(extent, _COARSE, rng), cells.xy[np.argsort(-cells.value)[:60:2]]])
    xy = np.clip(np.vstack([xy, field.shape.centre]), 0.0, extent)
    # Forbidden water is searched only as far in as the samples along its edge can see.
    beyond = ~allowed(xy)
    beyond[beyond] = cdist(xy[beyond], cells.xy).min(axis=1) > 0.08
    xy = xy if beyond.all() else xy[~beyond]
    spacing = np.full(len(xy), np.sqrt(np.prod(extent) / _COARSE))
    mean, doubt = field.marginal(xy, ground, blur)
    for _ in range(5):  # Close in on the places that may be highest.
        best = np.argmax(mean)
        margin = (mean - mean[best]) / (np.hypot(doubt, doubt[best]) + tie + 0.005)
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
        more_mean, more_doubt = field.marginal(more, ground, blur)
        xy, spacing = np.vstack([xy, more]), np.tile(spacing / np.sqrt(copies + 1), copies + 1)
        mean, doubt = np.append(mean, more_mean), np.append(doubt, more_doubt)
        if copies == 1:
            break

    mean, covariance = field.joint(xy, ground, blur)
    covariance += tie**2 * np.exp(-0.5 * cdist(xy, xy, "sqeuclidean") / 0.06**2)
    noise = rng.standard_normal((_DRAWS, len(xy))) @ np.linalg.cholesky(covariance).T
    winners = np.concatenate([np.argmax(mean + noise, axis=1), np.argmax(mean - noise, axis=1)])
    # A random field is highest at an edge unduly often, but an area is drawn around its source.
    edge = np.min(np.minimum(xy, extent - xy) / extent, axis=1)
    chance = np.bincount(winners, minlength=len(xy)) * np.minimum(0.3 + edge / 0.1, 1.0)
    won = chance > 0
    return Summits(xy[won], chance[won] / chance.sum(), spacing[won])
