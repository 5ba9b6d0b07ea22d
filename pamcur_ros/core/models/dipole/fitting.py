"""Fits a `Body` to cells."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.dipole.body import (
    ARM,
    CENTRE,
    COUNT,
    DEPTH,
    SHAPE,
    UNEVEN,
    Body,
    plane,
    terms,
)
from pamcur_ros.core.readings.cells import Cells, partition
from pamcur_ros.core.types import Array

# The search: its cells, the patches that it starts from, and its depths and offsets in depths.
_CELLS, _ANCHORS = 160, 2
_DEPTHS = np.geomspace(0.012, 0.25, 6)
_OFFSETS = 0.7 * (np.indices((5, 5)).reshape(2, -1).T - 2.0)
_DEEPEST, _LONGEST = 0.6, 2.0


@dataclass(frozen=True)
class Fit:
    """A fitted body."""

    body: Body
    covariance: Array
    cost: float


def search(cells: Cells, count: int) -> list[Body]:
    """The best few point dipoles at different places, from a grid about the largest anomalies."""
    size = np.abs(cells.value - np.median(cells.value))
    cells = cells.pool(partition(cells.codes, tuned.LOW_INTEREST + size / size.max(), _CELLS))
    root = (cells.variance + (tuned.FIRST_CLUTTER * size.max()) ** 2) ** -0.5
    flat = np.linalg.qr((plane(cells.xy) * root).T)[0]
    values = cells.value * root - flat @ (cells.value * root @ flat)
    anchors, left = [], np.abs(values)
    for _ in range(_ANCHORS):
        anchors.append(cells.xy[np.argmax(left)])
        left = left * (np.hypot(*(cells.xy - anchors[-1]).T) > tuned.RIVAL_DISTANCE)
    places = np.array([a + depth * _OFFSETS for a in anchors for depth in _DEPTHS]).reshape(-1, 2)
    depths = np.tile(np.repeat(_DEPTHS, len(_OFFSETS)), _ANCHORS)
    offsets = ((cells.xy.T[:, None] - places.T[:, :, None]) / depths[:, None]).astype(np.float32)
    design = terms(*offsets).transpose(1, 0, 2) * root
    design -= design @ flat @ flat.T
    # No body is believed that is far stronger than anything seen.
    normal = (
        design @ design.transpose(0, 2, 1) + np.eye(5) / (tuned.UNSEEN_STRENGTH * size.max()) ** 2
    )
    pull = design @ values
    gain = np.sum(np.linalg.solve(normal, pull[..., None])[..., 0] * pull, axis=1)
    found = []
    for _ in range(count):
        best = int(np.argmax(gain))
        parameters = np.zeros(COUNT)
        parameters[CENTRE], parameters[DEPTH] = places[best], math.log(depths[best])
        found.append(Body(parameters))
        gain[np.hypot(*(places - places[best]).T) < depths[best]] = -1.0
    return found


def stretched(cells: Cells, body: Body, weights: Array) -> Body:
    """The best of a few rods at a body's place. A point has no slope towards any length."""
    rods = []
    for angle in np.arange(4) * math.pi / 4:
        parameters = body.parameters.copy()
        parameters[ARM] = tuned.ARM * body.depth * np.array([math.cos(angle), math.sin(angle)])
        rods.append(_linear(cells, Body(parameters), weights))
    return min(rods, key=lambda rod: float(weights @ (cells.value - rod(cells.xy)) ** 2))


def refit(cells: Cells, body: Body, weights: Array, steps: int) -> Fit:
    """Levenberg-Marquardt, with the priors that keep a rod short and even."""
    body = _linear(cells, body, weights)
    stiffness = _stiffness(cells, body)

    def measure(body: Body) -> float:
        return float(weights @ (cells.value - body(cells.xy)) ** 2 + stiffness @ body.parameters**2)

    cost, damping = measure(body), 1e-4
    for _ in range(steps):
        values, slopes, _ = body.describe(cells.xy)
        curvature = (slopes * weights) @ slopes.T + np.diag(stiffness + 1e-2 / body.prior)
        pull = slopes @ (weights * (cells.value - values)) - stiffness * body.parameters
        while damping < 1e3:
            step = np.linalg.solve(curvature + damping * np.diag(curvature.diagonal()), pull)
            trial = moved(cells, body, step)
            if (lower := measure(trial)) < cost:
                break
            damping *= 10
        else:
            break
        body, gain, cost, damping = trial, cost - lower, lower, damping / 10
        if gain < 1e-3 * cost:
            break
    return Fit(body, np.linalg.inv(curvature), cost)


def moved(cells: Cells, body: Body, step: Array) -> Body:
    """A step on, but no shallower than the cells can show, and no longer than the nodes allow."""
    parameters = body.parameters + step
    parameters[CENTRE] = np.clip(parameters[CENTRE], -0.5, 1.5)
    shallowest = min(max(cells.finest, 1e-3), _DEEPEST)
    parameters[DEPTH] = np.clip(parameters[DEPTH], math.log(shallowest), math.log(_DEEPEST))
    longest = _LONGEST * math.exp(parameters[DEPTH])
    parameters[ARM] *= longest / max(math.hypot(*parameters[ARM]), longest)
    return Body(parameters)


def _stiffness(cells: Cells, body: Body) -> Array:
    """The inverse variance of each parameter's prior about zero."""
    seen = float(np.ptp(cells.value)) or 1.0
    stiffness = np.zeros(COUNT)
    stiffness[SHAPE:] = (tuned.UNSEEN_STRENGTH * seen) ** -2
    stiffness[ARM], stiffness[UNEVEN] = (tuned.ARM * body.depth) ** -2, (tuned.UNEVEN * seen) ** -2
    return stiffness


def _linear(cells: Cells, body: Body, weights: Array) -> Body:
    """The best weights for the body's place and length."""
    design = body.linear_terms(cells.xy)
    normal = (design * weights) @ design.T + np.diag(_stiffness(cells, body)[SHAPE:])
    found = np.linalg.solve(normal, design @ (weights * cells.value))
    return Body(np.append(body.parameters[:SHAPE], found))
