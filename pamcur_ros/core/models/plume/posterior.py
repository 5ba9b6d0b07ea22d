"""Where a plume's source may be: it is tried at many distances upstream, and all else refitted."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.plume import fitting
from pamcur_ros.core.models.plume.fitting import Fits
from pamcur_ros.core.models.plume.scatter import Scatter
from pamcur_ros.core.models.plume.shape import (
    ACROSS,
    ALONG,
    ANGLE,
    ORIGIN,
    PLAIN,
    RISE,
    WIDTH,
    Plumes,
)
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array

_TRIES, _GRID, _DRAWS = 12, 400, 2000
# Tries reach at least this many widths and standard deviations upstream; the latter, this far.
_WIDTHS, _DEVIATIONS, _FARTHEST = 4.0, 6.0, 2.0


def along_the_axis(cells: Cells, fit: Fits, scatter: Scatter, flow: float | None) -> Fits:
    """The best plume with its source at each of many places, in order from upstream."""
    plume, theta = fit.plumes, fit.plumes.parameters[0]
    shifts, size = _shifts(cells, fit, scatter)
    shifts = np.tile(shifts, 2)
    parameters = np.tile(theta, (len(shifts), 1))
    parameters[:, ALONG] += shifts
    parameters[:, ACROSS] += shifts * math.tan(theta[ANGLE])
    # The plume that was seen stays as it is for as long as its virtual origin can stay put.
    origin = math.exp(theta[ORIGIN])
    origins = np.maximum(origin + shifts, min(origin, size) / 2)
    moved = origins - origin - shifts
    parameters[:, ORIGIN] = np.log(origins)
    parameters[:, RISE] = np.log(math.exp(theta[RISE]) + moved)
    parameters[:, WIDTH] -= np.log1p(moved)
    # Each place is also tried with a plume that starts abruptly, since the two forms lie far apart.
    abrupt = parameters[_TRIES:]
    abrupt[:, ORIGIN] = np.maximum(abrupt[:, ORIGIN], math.log(2 * size))
    abrupt[:, RISE], abrupt[:, PLAIN:] = math.log(size), 0.0
    each = [0] * len(shifts)
    tries = Plumes(parameters, plume.anchor[each], plume.heading[each], plume.scale)
    fits = fitting.refit(cells, fitting.scaled(cells, tries), scatter, flow, 4, pinned=True)
    better = fits[np.argmin(fits.cost.reshape(2, -1), axis=0) * _TRIES + np.arange(_TRIES)]
    return fitting.refit(cells, better.plumes, scatter, flow, 8, pinned=True)


def _shifts(cells: Cells, fit: Fits, scatter: Scatter) -> tuple[Array, float]:
    """Moves of the source, closest together at the first strong reading, and the width there."""
    plume = fit.plumes
    mean, ground = plume.at(cells)
    raised = np.maximum(tuned.HIT * np.sqrt(scatter.noise), tuned.HEAD_SHARE * mean.max())
    hits = (cells.value - ground > raised) & (mean > raised / 100)
    along = (cells.xy[hits] - plume.sources[0]) @ plume.axes[0, 0] / plume.scale
    first = max(float(along.min()), 0.0) if hits.any() else 0.0
    size = plume.width(first * plume.scale) / plume.scale
    deviation = math.sqrt(np.linalg.inv(fit.curvature[0])[ALONG, ALONG])
    farthest = first + max(first, _WIDTHS * size, min(_DEVIATIONS * deviation, _FARTHEST))
    nearest = min(size, (first + size) / 4)
    backs = np.geomspace(nearest, farthest + 2 * nearest, _TRIES) - 2 * nearest
    return first - backs[::-1], size


def draw_sources(tries: Fits, rough: Fits, scatter: Scatter, rng: np.random.Generator) -> Array:
    """Places where the source may be, as often as it may be there.

    Args:
        tries: From `along_the_axis`.
        rough: The first fits, some of which may run another way.
        scatter: The readings' scatter about the mean.
        rng: For the draws.
    """
    best, (along, across) = tries.best, tries.plumes.parameters[:, :2].T
    grid = np.linspace(along[0], along[-1], _GRID)
    # A cost is nearly a parabola, so its root is nearly straight between the tries.
    cost = np.interp(grid, along, np.sqrt(tries.cost - tries.cost.min() + 1)) ** 2
    chance = np.exp(-cost / (2 * tuned.PLUME_TEMPER))
    s = rng.choice(grid, _DRAWS, p=chance / chance.sum())
    aside = np.sqrt(tuned.PLUME_TEMPER * np.linalg.inv(tries.curvature[:, 1:, 1:])[:, 0, 0])
    # Upstream of the first strong reading, a patchy plume may have come by any bend.
    aside = np.hypot(np.interp(s, along, aside), tuned.BEND * scatter.patchiness * (along[-1] - s))
    n = np.interp(s, along, across) + aside * rng.normal(size=_DRAWS)
    # A source has a size, and the form of a plume is least sure right at it.
    size = best.size * (1 + tuned.PUFF_DOUBT * scatter.puffs)
    doubt = np.hypot(np.multiply(tuned.SIZE_DOUBT, size), (tuned.RISE_DOUBT * best.rise, 0.0))
    places = best.scale * np.column_stack([s, n]) + doubt * rng.normal(size=(_DRAWS, 2))
    draws: Array = best.anchor[0] + places @ best.axes[0]

    odds = np.exp((rough.cost.min() - rough.cost) / (2 * tuned.RIVAL_TEMPER))
    picks = rng.choice(len(odds), _DRAWS, p=odds / odds.sum())
    other = np.cos(rough.plumes.directions - best.directions)[picks] < math.cos(tuned.RIVAL_ANGLE)
    rivals = rough[picks[other]]
    spread = np.sqrt(np.linalg.inv(rough.curvature)[:, [0, 1], [0, 1]])[picks[other]]
    shifts = best.scale * spread * rng.normal(size=spread.shape)
    draws[other] = rivals.plumes.sources + (shifts[:, None] @ rivals.plumes.axes)[:, 0]
    return draws


def upstream_of(hits: Array, draws: Array, plume: Plumes, rng: np.random.Generator) -> Array:
    """The draws, with those that lie downstream of a sure hit moved up to it.

    A fit forgives a few stray readings, but the first ones near its axis are no strays.
    """
    axes, origin = plume.axes[0], plume.sources[0]
    along, across = ((hits - origin) @ axes.T).T
    size = plume.size
    near = np.flatnonzero(np.abs(across) < 3 * size + np.abs(along))
    if not len(near):
        return draws
    first = near[np.argmin(along[near])]
    # A source has a size, so its plume shows a little upstream of it.
    late = (draws - origin) @ axes[0] > along[first] + tuned.SOURCE_REACH * size
    scatter = max(size, plume.width(-along[first])) * rng.normal(size=(len(draws), 2))
    return np.where(late[:, None], hits[first] + scatter, draws)


def or_at_the_strongest(
    cells: Cells, draws: Array, plume: Plumes, scatter: Scatter, rng: np.random.Generator
) -> Array:
    """The draws, and some about the head's strongest reading if the plume scatters very widely.

    A current that swings so much can turn back, and carry patches upstream of their source.
    """
    width = max(plume.width(plume.rise), tuned.DENSE_STEP)
    away = np.hypot(*(cells.xy - np.median(draws, axis=0)).T) / (tuned.STRAY_REACH * width)
    strongest = cells.xy[np.argmax(cells.value * np.exp(-(away**2)))]
    count = int(np.interp(scatter.patchiness, tuned.STRAY, (0, tuned.STRAY_SHARE)) * len(draws))
    return np.vstack([draws, strongest + width * rng.normal(size=(count, 2))])
