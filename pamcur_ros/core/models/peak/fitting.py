"""Fits a `Shape` to cells."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.peak.shape import ALL, ANGLE, CENTRE, HEIGHT, SYMMETRIC, WIDTH, Shape
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.readings.misfit import misfit
from pamcur_ros.core.types import Array

# Each parameter's prior mean, prior standard deviation and limits, in the unit square.
_MEAN, PRIOR, _LOW, _HIGH = np.array(
    [(0.5, 1.0, -0.5, 1.5)] * 2  # centre
    + [(math.log(0.12), 1.0, math.log(5e-4), math.log(2.0))] * 2  # width
    + [(math.log(1.7), 0.4, math.log(0.5), math.log(6.0))] * 2  # power
    + [(0.1, 0.6, -1.0, 3.0)] * 2  # tail
    + [(0.0, 0.8, -20.0, 20.0), (0.2, 0.7, 0.0, 1.0)]  # angle, round
    + [(1.0, 5.0, 0.0, 100.0), (0.0, 1.0, -5.0, 2.0)]  # height, offset
    + [(0.0, 0.35, -1.5, 1.5)] * 4  # stretch, lean
    + [(0.0, 0.25, -0.8, 0.8)] * 2  # split
    + [(0.0, 0.3, -1.0, 1.0)] * 2  # trail
).T

# Which of stretch, lean, split and trail an axis does without, and every pairing for two axes.
_WAYS = [(1, 1, 1, 1), (0, 1, 1, 1), (1, 0, 1, 1), (0, 0, 1, 1), (0, 1, 0, 0), (0, 0, 0, 0)]
_OFF = np.array([np.ravel(pair, order="F") for pair in itertools.product(_WAYS, repeat=2)], float)

# A start is drawn from the cells that surely pass this share of the highest, by this many errors.
_HIGH_SHARE, _SURE = 0.3, 1.5
# The second start is turned by at least this many radians.
_TURN = 0.6


@dataclass(frozen=True)
class Fit:
    """A fitted shape."""

    shape: Shape
    covariance: Array
    residual: Array
    cost: float


def first_fit(cells: Cells, axis_angle: float | None) -> Fit:
    """The best symmetric peak from a few starts, with the noise widened to forgive clutter."""
    weights = 1 / (cells.variance + tuned.FIRST_CLUTTER**2)
    best = None
    for start in _starts(cells, axis_angle):
        found = refit(cells, start, weights, axis_angle, SYMMETRIC, steps=10, close=0.01)
        best = found if best is None or found.cost < best.cost else best
        if misfit(cells, best.residual) < tuned.MISFIT:
            break
    assert best is not None
    return best


def unclipped(cells: Cells, shape: Shape, axis_angle: float | None) -> Shape:
    """A symmetric peak through the flanks alone, from a shape that was fitted to a clipped top."""
    taller = shape.parameters.copy()
    taller[HEIGHT] *= 1.5
    weights = 1 / (cells.variance + tuned.FIRST_CLUTTER**2)
    return refit(cells, Shape(taller), weights, axis_angle, SYMMETRIC, close=1e-3).shape


def both_fits(cells: Cells, start: Shape, axis_angle: float | None) -> tuple[Fit, Fit]:
    """The best symmetric shape, and the best of all."""
    weights = 1 / cells.variance
    symmetric = refit(cells, start, weights, axis_angle, SYMMETRIC)
    return symmetric, refit(cells, symmetric.shape, weights, axis_angle, ALL, close=4e-4)


def body_fit(cells: Cells, shape: Shape, axis_angle: float | None) -> Fit:
    """Fit the peak as a whole, so that a rock on it cannot take over however often it is seen."""
    residual: Array = cells.value - shape(cells.xy)
    far = shape.distance(cells.xy) > 2
    cluttered = far.any() and cells.select(far).scatter(residual[far]) > tuned.CLUTTERED
    count = ALL if shape.parameters[SYMMETRIC:].any() and not cluttered else SYMMETRIC
    shape = shape if count == ALL else shape.symmetric()
    # Residuals that hang together say less than their number, so the fit leans on its priors.
    variance = cells.variance + (2 * cells.scatter(residual)) ** 2
    weights = 1 / (variance * cells.crowds(shape.width / 2))
    for _ in range(2):
        robust = weights / (1 + np.maximum(residual, 0.0) ** 2 / variance)
        fit = refit(cells, shape, robust, axis_angle, count, steps=5)
        shape, residual = fit.shape, fit.residual
    return fit


def refit(
    cells: Cells,
    shape: Shape,
    weights: Array,
    axis_angle: float | None,
    count: int,
    steps: int = 25,
    close: float = 1e-4,
) -> Fit:
    """Levenberg-Marquardt on the first `count` parameters, until the cost gains under `close`."""
    mean, stiffness = _MEAN[:count].copy(), PRIOR[:count] ** -2
    low, high = _LOW[:count].copy(), _HIGH[:count]
    low[WIDTH] = np.maximum(low[WIDTH], math.log(tuned.NARROWEST * cells.finest + 1e-9))
    if axis_angle is not None:
        mean[ANGLE], stiffness[ANGLE] = axis_angle, 1e12

    def measure(shape: Shape) -> tuple[float, Array, Array]:
        values, slopes = shape.evaluate(cells.xy, count)
        residual = cells.value - values
        strain = stiffness @ (shape.parameters[:count] - mean) ** 2
        return float(weights @ residual**2 + strain), residual, slopes

    shape = Shape(np.maximum(shape.parameters, np.append(low, _LOW[count:])))
    cost, residual, slopes = measure(shape)
    damping = 1e-3
    for _ in range(steps):
        theta, weighted = shape.parameters[:count], slopes * weights
        curvature = weighted @ slopes.T + np.diag(stiffness)
        pull = weighted @ residual - stiffness * (theta - mean)
        pinned = ((theta <= low) & (pull < 0)) | ((theta >= high) & (pull > 0))
        step = np.linalg.solve(
            curvature + np.diag(curvature.diagonal() * (damping + 1e9 * pinned)), pull
        )
        if step @ pull < close * cost:
            break
        moved = shape.parameters.copy()
        moved[:count] = np.clip(theta + step, low, high)
        trial = measure(Shape(moved))
        if trial[0] < cost:
            shape, (cost, residual, slopes), damping = Shape(moved), trial, damping / 8
        else:
            damping = max(10 * damping, 1e-3)
    covariance = np.linalg.inv((slopes * weights) @ slopes.T + np.diag(stiffness))
    return Fit(shape, covariance, residual, cost)


def averaged_centre(symmetric: Fit, lopsided: Fit) -> Array:
    """The centre, averaged over the ways in which the peak may be lopsided, by their evidence.

    A symmetric peak is found many times more precisely, since its flanks then point to its
    centre. The evidence for switching parameters off is the Savage-Dickey ratio.
    """
    extra = lopsided.shape.parameters[SYMMETRIC:] * _OFF
    block = lopsided.covariance[SYMMETRIC:, SYMMETRIC:] * _OFF[:, None] * _OFF[:, :, None]
    block = block + np.eye(ALL - SYMMETRIC) * (1 - _OFF)[:, None]
    pull = np.linalg.solve(block, extra[..., None])[..., 0]
    centres = lopsided.shape.centre - pull @ lopsided.covariance[SYMMETRIC:, CENTRE]
    centres[0] = symmetric.shape.centre
    distance = np.sum(extra * pull, axis=1)
    distance[0] = max(symmetric.cost - lopsided.cost, 0.0)
    evidence = _OFF @ np.log(PRIOR[SYMMETRIC:]) - (distance + np.linalg.slogdet(block)[1]) / 2
    evidence[0] += math.log(tuned.SYMMETRIC_ODDS * len(_OFF))
    weights = np.exp(evidence - evidence.max())
    return np.asarray(weights @ centres / weights.sum())


def _starts(cells: Cells, axis_angle: float | None) -> list[Shape]:
    """A peak as wide as the high ground around the best cell, turned in a few ways."""
    sure = cells.value - _SURE * np.sqrt(cells.variance)
    best = int(np.argmax(sure))
    distance = np.hypot(*(cells.xy - cells.xy[best]).T)
    low = distance[cells.value + _SURE * np.sqrt(cells.variance) < 0.5 * sure[best]]
    near = max(float(np.sort(low)[:4].max()), 1e-3) if len(low) else 0.3
    high = np.maximum(sure - _HIGH_SHARE * sure[best], 0.0) + 1e-12
    starts: list[Shape] = []
    for weights in (high * np.exp(-0.5 * (distance / (2 * near)) ** 2) + 1e-15, high):
        centre = weights @ cells.xy / weights.sum()
        offsets = cells.xy - centre
        moments = (offsets.T * weights) @ offsets / weights.sum()
        turn = 0.5 * math.atan2(2 * moments[0, 1], moments[0, 0] - moments[1, 1])
        turn = (turn + math.pi / 4) % (math.pi / 2) - math.pi / 4
        if axis_angle is not None:
            angles = [axis_angle]
        else:
            angles = [turn] if starts else [0.0, math.copysign(max(abs(turn), _TURN), turn)]
        for angle in angles:
            theta = _MEAN.copy()
            theta[CENTRE], theta[ANGLE], theta[HEIGHT] = centre, angle, max(cells.value[best], 0.1)
            axes = Shape(theta).axes
            theta[WIDTH] = 0.5 * np.log(4 * np.diag(axes @ moments @ axes.T) + near**2 / 2)
            starts.append(Shape(np.clip(theta, _LOW, _HIGH)))
    return starts
