"""A few dozen stations: too few to complete a matrix, or even to measure the noise.

The field is taken to fall with distance, as b + a (1 + κ rᵖ)^(−1/κ) with r along any ellipse. Its
place, size and form are drawn by sequential Monte Carlo. Stations differ in gain, and some read
far too low, so the misfit is Student's, of unknown size, and grows with the reading.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Source, Stops
from pamcur_ros.core.localization import padded, smallest_box
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.readings.cells import Cells, squares
from pamcur_ros.core.types import Array

_PARTICLES, _MOVES, _MOST_STAGES, _KEPT = 1500, 3, 12, 400
# Readings in one square of this level are of one station.
_STATION = 7
# The priors of the width, the aspect's two parts, the power and κ, the first and fourth as
# logarithms.
_MEAN = np.array([math.log(0.1), 0.0, 0.0, math.log(1.8), 0.6])
_DEVIATION = np.array([0.7, 0.2, 0.2, 0.3, 0.45])
_TAIL = 3.0


def as_stations(cells: Cells) -> Cells | None:
    """The cells as stations, if they are few and far apart."""
    stations = cells.pool(squares(cells.codes, _STATION))
    if not tuned.STATIONS[0] <= len(stations) <= tuned.STATIONS[1]:
        return None
    apart = np.median(cKDTree(stations.xy).query(stations.xy, [2])[0])
    return stations if apart > tuned.COARSE_STEP else None


def believe(stations: Cells, question: Question) -> Belief:
    """Bound the peak, if the stations are far likelier with one than without."""
    low, top = np.median(stations.value), stations.value.max()
    if top <= low:
        return Belief(lambda xy: np.full(len(xy), low))
    values = (stations.value - low) / (top - low)
    particles, evidence = _draw(stations.xy, values, question)
    if evidence < tuned.STATION_EVIDENCE:
        return Belief(lambda xy: np.full(len(xy), low))
    places = particles[:_KEPT, :2]
    peak = np.median(particles[:, :2], axis=0)
    best = particles[[np.argmin(np.hypot(*(particles[:, :2] - peak).T))]]
    _, gain, offset = _fit(_profile(best, stations.xy), values)

    def field(xy: Array) -> Array:
        return np.asarray(low + (top - low) * (offset + gain * _profile(best, xy)[0]), dtype=float)

    def bounds(risk: float) -> Array:
        box = smallest_box(places, np.full(_KEPT, 1 / _KEPT), tuned.STATION_RISK * risk)
        return padded(box, tuned.STATION_MARGIN)

    source = Source(peak, bounds, "a field that falls away from a few stations")
    return Belief(
        field,
        source,
        (Stops(places, np.ones(_KEPT), purpose="reading between the stations"),),
        lambda _, gaps: gaps < 0,
    )


def _draw(xy: Array, values: Array, question: Question) -> tuple[Array, float]:
    """Draws from the posterior, and the logarithm of the odds against a flat field."""
    rng, extent = question.rng, question.extent

    def prior(theta: Array) -> Array:
        inside = np.all((theta[:, :2] >= 0) & (theta[:, :2] <= extent), axis=1)
        return np.where(
            inside, -0.5 * np.sum(((theta[:, 2:] - _MEAN) / _DEVIATION) ** 2, axis=1), -np.inf
        )

    theta = np.hstack(
        [
            rng.random((_PARTICLES, 2)) * extent,
            rng.normal(_MEAN, _DEVIATION, (_PARTICLES, len(_MEAN))),
        ]
    )
    score = _fit(_profile(theta, xy), values)[0]
    heat, evidence = 0.0, -float(_fit(np.zeros((1, len(xy)), np.float32), values)[0][0])
    for stage in range(_MOST_STAGES):
        step = 1 - heat
        # Each stage takes on as much of the likelihood as leaves a third of the draws alive.
        while True:
            weights = np.exp(step * (score - score.max()))
            if weights.sum() ** 2 > _PARTICLES / 3 * weights @ weights or stage == _MOST_STAGES - 1:
                break
            step *= 0.7
        heat, evidence = heat + step, evidence + step * score.max() + math.log(weights.mean())
        kept = rng.choice(_PARTICLES, _PARTICLES, p=weights / weights.sum())
        theta, score = theta[kept], score[kept]
        for _ in range(_MOVES):  # Differential evolution: steps are differences between draws.
            sizes = rng.uniform(0.05, 0.8, (_PARTICLES, 1))
            trial = theta + sizes * (rng.permutation(theta) - rng.permutation(theta))
            tried = _fit(_profile(trial, xy), values)[0]
            odds = heat * (tried - score) + prior(trial) - prior(theta)
            taken = np.log(rng.random(_PARTICLES)) < odds
            theta[taken], score[taken] = trial[taken], tried[taken]
        if heat >= 1 - 1e-9:
            break
    return theta, evidence


def _profile(theta: Array, xy: Array) -> Array:
    """Each draw's field at the places, from 1 at its source."""
    x, y, width, stretch, shear, power, tail = theta.T[:, :, None].astype(np.float32)
    dx, dy = xy[:, 0].astype(np.float32) - x, xy[:, 1].astype(np.float32) - y
    squared = ((1 + stretch) * dx + shear * dy) ** 2 + (shear * dx + (1 - stretch) * dy) ** 2
    fall = np.exp(np.minimum(np.exp(power) * (np.log(squared + 1e-12) / 2 - width), 30))
    tail = np.abs(tail) + 0.02
    return np.asarray(np.exp(-np.minimum(np.log1p(tail * fall) / tail, 30)))


def _fit(profiles: Array, values: Array) -> tuple[Array, Array, Array]:
    """Each profile's log-likelihood, with its best gain and offset."""
    seen = values.astype(np.float32)
    weights = np.ones_like(profiles)
    for _ in range(3):
        total = weights.sum(axis=1)
        middle, level = np.sum(weights * profiles, axis=1) / total, weights @ seen / total
        centred = profiles - middle[:, None]
        gain = (weights * centred) @ seen / (np.sum(weights * centred**2, axis=1) + 1e-12)
        gain = np.clip(gain, 0, tuned.STATION_GAIN)
        raised = gain[:, None] * profiles
        residual = seen - level[:, None] - gain[:, None] * centred
        spread = 1 + (tuned.STATION_GROWTH * raised) ** 2
        scaled = residual**2 / spread
        size = np.mean(scaled * np.minimum(weights * spread, 1), axis=1, keepdims=True)
        size += tuned.STATION_MISFIT**2
        weights = (_TAIL + 1) / (_TAIL + scaled / size) / spread
    cost = (_TAIL + 1) * np.log1p(scaled / size / _TAIL) + np.log(size * spread)
    # A source that is much stronger than any reading is the less likely for it.
    score = -0.5 * cost.sum(axis=1) - np.log(np.maximum(gain, 1))
    return score.astype(float), gain, level - gain * middle
