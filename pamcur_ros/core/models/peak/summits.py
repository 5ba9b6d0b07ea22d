"""Where a rough field may be highest, by drawing fields that agree with the samples."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.localization import smallest_box, spanning, within
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.models.roughness import Roughness
from pamcur_ros.core.models.unseen import inside_odds
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array

# The places tried at first, the most that are drawn at, and the pairs of draws.
_COARSE, _FINE, _DRAWS = 500, 240, 400
# Closing in: its passes, the fewest places kept, the most copies of each, and how far they stray.
_PASSES, _FEWEST, _COPIES, _STRAY = 5, 6, 8, 0.8
# A place is dropped once it is this many standard deviations, and this much, below the best.
_HOPELESS, _MARGIN = 2.8, 0.005
_HIGHEST_CELLS = 60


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

    def outside(self, box: Array) -> float:
        """The chance that lies outside a box."""
        return float(self.chance @ np.any(self.xy != within(self.xy, box), axis=1))

    def likeliest(self, radius: float) -> Array:
        """The mean of the likeliest group of places."""
        near = np.exp(-0.5 * cdist(self.xy, self.xy, "sqeuclidean") / radius**2)
        weights = np.sqrt(near[np.argmax(near @ self.chance)]) * self.chance
        return np.asarray(weights @ self.xy / weights.sum())


def draw_summits(
    field: Roughness, cells: Cells, hint: Array, question: Question, ground: bool, blur: float
) -> Summits:
    """Count where the draws are highest, with or without the ground, after a Gaussian blur."""
    extent, rng = question.extent, question.rng
    # Which lobe of a speckled field is highest hangs on the blur, which is itself a guess.
    tie = (tuned.TIE + tuned.BLUR_TIE * blur) * ground
    highest = cells.xy[np.argsort(-cells.value)[:_HIGHEST_CELLS:2]]
    xy = np.clip(np.vstack([stratified(extent, _COARSE, rng), highest, hint]), 0.0, extent)
    # Forbidden water is searched only as far in as the samples along its edge can see.
    beyond = ~question.allowed(xy)
    beyond[beyond] = cdist(xy[beyond], cells.xy).min(axis=1) > tuned.FENCE_REACH
    xy, spacing = _close_in(field, xy if beyond.all() else xy[~beyond], question, ground, blur, tie)

    mean, covariance = field.joint(xy, ground, blur)
    covariance += tie**2 * np.exp(-0.5 * cdist(xy, xy, "sqeuclidean") / tuned.TIE_LENGTH**2)
    noise = rng.standard_normal((_DRAWS, len(xy))) @ np.linalg.cholesky(covariance).T
    winners = np.concatenate([np.argmax(mean + noise, axis=1), np.argmax(mean - noise, axis=1)])
    chance = np.bincount(winners, minlength=len(xy)) * inside_odds(xy, extent)
    won = chance > 0
    return Summits(xy[won], chance[won] / chance.sum(), spacing[won])


def crags(field: Roughness, question: Question) -> tuple[Summits, float]:
    """Where a lone crag would be the highest point, and the chance that one is.

    Rugged ground has peaks too narrow for any track to have hinted at, and far more of them than a
    Gaussian process allows. With Gumbel's law for their heights, the chances are a softmax.
    """
    share = float(np.interp(field.speckle, tuned.CRAGGY, (0.0, 1.0, 1.0, 0.0)))
    xy = stratified(question.extent, _COARSE if share else 1)
    mean, doubt = field.marginal(xy, True, 0.0)
    heights = (mean + doubt) / (tuned.CRAG * field.speckle**2 + 1e-9)
    chance = np.exp(heights - heights.max()) * inside_odds(xy, question.extent)
    room = np.interp(question.observations.gaps(xy), tuned.CRAG_ROOM, (0.0, 1.0))
    unseen = chance * (room * question.allowed(xy) + 1e-9)
    spacing = np.full(len(xy), np.sqrt(question.extent.prod() / len(xy)))
    # What the track has passed over takes its share of the chance with it, but only in part.
    return Summits(xy, unseen / unseen.sum(), spacing), share * math.sqrt(
        unseen.sum() / chance.sum()
    )


def _close_in(
    field: Roughness, xy: Array, question: Question, ground: bool, blur: float, tie: float
) -> tuple[Array, Array]:
    """Ever closer places where the field may be highest, and how far around each stands for."""
    extent, rng = question.extent, question.rng
    spacing = np.full(len(xy), np.sqrt(np.prod(extent) / _COARSE))
    mean, doubt = field.marginal(xy, ground, blur)
    for _ in range(_PASSES):
        best = np.argmax(mean)
        margin = (mean - mean[best]) / (np.hypot(doubt, doubt[best]) + tie + _MARGIN)
        keep = np.argsort(-margin)[: max(int(np.sum(margin > -_HOPELESS)), _FEWEST)]
        if len(keep) > _FINE:  # Thin the weaker places, so that the rest still reach as far.
            weaker = rng.choice(keep[_FINE // 2 :], _FINE // 2, replace=False)
            spacing[weaker] *= np.sqrt((len(keep) - _FINE // 2) / len(weaker))
            keep = np.concatenate([keep[: _FINE // 2], weaker])
        xy, spacing, mean, doubt = xy[keep], spacing[keep], mean[keep], doubt[keep]
        if len(xy) > tuned.NEARLY * _FINE:
            break
        copies = min(_FINE // len(xy), _COPIES)
        scatter = rng.uniform(-_STRAY, _STRAY, (copies * len(xy), 2))
        more = np.tile(xy, (copies, 1)) + scatter * np.tile(spacing, copies)[:, None]
        more = np.clip(more, 0.0, extent)
        more_mean, more_doubt = field.marginal(more, ground, blur)
        xy, spacing = np.vstack([xy, more]), np.tile(spacing / np.sqrt(copies + 1), copies + 1)
        mean, doubt = np.append(mean, more_mean), np.append(doubt, more_doubt)
        if copies == 1:
            break
    return xy, spacing
