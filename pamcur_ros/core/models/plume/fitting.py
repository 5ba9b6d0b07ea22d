"""Fits plumes to cells, by the quasi-likelihood of `scatter.Scatter`."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.plume.scatter import Scatter
from pamcur_ros.core.models.plume.shape import (
    ALL,
    ALONG,
    ANGLE,
    GROUND,
    KNOTS,
    PLAIN,
    STRENGTH,
    Plumes,
)
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array, Indices

# No step moves a parameter by more, and none is taken that promises less in chi-square.
_STRIDE, _CLOSE = 0.8, 0.1
# A prior on the place and the direction that is wide enough only to keep the steps finite.
_PLACE_DOUBT = 3.0


@dataclass(frozen=True)
class Fits:
    """A batch of fitted plumes."""

    plumes: Plumes
    cost: Array
    """The deviance, with the priors' share."""
    curvature: Array

    def __getitem__(self, chosen: Indices) -> Fits:
        return Fits(self.plumes[chosen], self.cost[chosen], self.curvature[chosen])

    @property
    def best(self) -> Plumes:
        return self.plumes[[int(np.argmin(self.cost))]]


def prior(count: int, puffs: float = 0.0) -> tuple[Array, Array]:
    """The mean and the standard deviation of each of the first `count` parameters."""
    logs = [
        (math.log(steady) + puffs * math.log(puffy / steady), deviation)
        for steady, puffy, deviation in tuned.PLUME_PRIOR
    ]
    wander = [(0.0, deviation) for deviation in tuned.WANDER for _ in KNOTS]
    rows = [(0.0, _PLACE_DOUBT)] * 3 + logs + [(0.0, 1.0)] * 3 + wander
    mean, deviation = np.array(rows[:count]).T
    return mean, deviation


def refit(
    cells: Cells,
    plumes: Plumes,
    scatter: Scatter,
    flow: float | None,
    steps: int,
    pinned: bool = False,
) -> Fits:
    """Damped Fisher scoring on every plume at once. `pinned` holds each source's place along."""
    count = plumes.parameters.shape[1]
    mean, deviation = prior(count, scatter.puffs)
    mean, stiffness = np.tile(mean, (len(plumes), 1)), deviation**-2
    stiffness[GROUND.start + 1 : GROUND.stop] = (2 * scatter.ground + 1e-5) ** -2
    if flow is not None:
        mean[:, ANGLE] = (flow - plumes.heading + math.pi) % (2 * math.pi) - math.pi
        stiffness[ANGLE] = tuned.FLOW_DOUBT**-2
    mean[:, :2] = plumes.parameters[:, :2]
    if pinned:
        stiffness[ALONG] = 1e12

    def measure(theta: Array) -> tuple[Array, Array, Array]:
        plume, ground, slopes = replace(plumes, parameters=theta).evaluate(
            cells.xy, cells.spread, slopes=True
        )
        costs = scatter.cost(cells.value - ground, plume)
        cost = costs.sum(axis=1) + (theta - mean) ** 2 @ stiffness
        weighted = slopes * scatter.weights(costs, plume)[:, None]
        residual = cells.value.astype(np.float32) - plume - ground
        pull = (weighted @ residual[..., None])[..., 0] - stiffness * (theta - mean)
        curvature = weighted.astype(float) @ slopes.astype(float).transpose(0, 2, 1)
        return cost, pull, curvature + np.diag(stiffness)

    theta, damping = plumes.parameters.copy(), np.full(len(plumes), 1e-3)
    cost, pull, curvature = measure(theta)
    for _ in range(steps):
        damped = curvature * (1 + damping[:, None, None] * np.eye(count))
        step = np.linalg.solve(damped, pull[..., None])[..., 0]
        if np.max(np.sum(step * pull, axis=1)) < _CLOSE:
            break
        step /= np.maximum(np.abs(step).max(axis=1, keepdims=True) / _STRIDE, 1.0)
        trial = measure(theta + step)
        better = trial[0] < cost
        theta[better] += step[better]
        for kept, new in zip((cost, pull, curvature), trial, strict=True):
            kept[better] = new[better]
        damping = np.where(better, damping / 6, np.maximum(damping * 12, 3e-3))
    return Fits(replace(plumes, parameters=theta), cost, curvature)


def scaled(cells: Cells, plumes: Plumes) -> Plumes:
    """Each plume with the strength that gives the cells their sum."""
    plume = plumes.evaluate(cells.xy, cells.spread)[0].astype(float)
    near = np.sqrt(plume)
    ratio = np.maximum(near @ cells.value, 1e-9) / np.maximum(np.sum(near * plume, axis=1), 1e-12)
    parameters = plumes.parameters.copy()
    parameters[:, STRENGTH] += np.clip(np.log(ratio), -8, 8)
    return replace(plumes, parameters=parameters)


def wandering(plumes: Plumes) -> Plumes:
    """The same plumes, free to wander."""
    return replace(
        plumes, parameters=np.pad(plumes.parameters[:, :PLAIN], ((0, 0), (0, ALL - PLAIN)))
    )
