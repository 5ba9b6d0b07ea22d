"""From samples to a peak and its bounds, by the simplest model that the samples bear out.

All lengths here are in units of the area's longer side, from its lowest corner.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import fitting
from pamcur_ros.core.cells import Cells, squares
from pamcur_ros.core.localization import RankOne, around, deviates, smallest_box, spanning
from pamcur_ros.core.observations import Observations
from pamcur_ros.core.remainder import Remainder
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.shape import ALL, CENTRE, HEIGHT, SYMMETRIC, Shape
from pamcur_ros.core.summits import Summits, draw_summits
from pamcur_ros.core.types import Array

DEBUG = {}
import os
P = lambda k, d: float(os.environ.get(k, d))


@dataclass(frozen=True)
class Analysis:
    """What the samples say."""

    cells: Cells
    field: Callable[[Array], Array]
    peak: Array | None = None
    """None where nothing stands out."""
    bounds: Array | None = None
    shape: Shape | None = None
    """The peak's shape, where one peak dominates the area."""
    summits: Summits | None = None
    """The rival places, where the field's highest point is what is sought."""
    crossed: bool = False
    """Whether there are samples on every side of the peak."""
    faint: bool = False
    """Whether the peak could well be chance."""
    scatter: float = 0.0
    """Standard deviation of the ground about the shape."""
    rival: Shape | None = None
    lopsided: bool = False


def analyse(observations, extent, axis_angle, miss, rng) -> Analysis:
    """Bound the peak with a box that misses it with a chance of `miss`."""
    DEBUG.clear()
    cells = observations.cells()
    level = float(np.average(cells.value, weights=1 / cells.variance))
    if _prominence(cells, level) < 4.2:
        return Analysis(cells, lambda xy: np.full(len(xy), level))

    first = fitting.first_fit(cells, axis_angle)
    cells = observations.cells(first.shape)
    residual = cells.value - first.shape(cells.xy)
    scatter = _scatter(cells, residual)
    DEBUG.update(scatter=scatter)
    if scatter > 0.08:
        return _rough(cells, first.shape, scatter, extent, miss, rng)

    wide = fitting.widen(cells, residual)
    symmetric = fitting.refit(wide, first.shape, 1 / wide.variance, axis_angle, SYMMETRIC)
    lopsided = fitting.refit(wide, symmetric.shape, 1 / wide.variance, axis_angle, ALL, steps=25)
    wide = fitting.widen(cells, lopsided.residual)
    misfit, gain = fitting.misfit(wide, lopsided.residual), symmetric.cost - lopsided.cost
    fits = misfit < 3.2
    DEBUG.update(misfit=misfit, gain=gain, widen=wide.variance[0] / cells.variance[0])
    peak = fitting.averaged_centre(symmetric, lopsided)
    inside = np.all((peak > 0) & (peak < extent))
    skewed = gain > (18 if fits else 0.4 * symmetric.cost)
    shape = lopsided.shape if skewed else symmetric.shape
    matrix = RankOne(wide, shape)
    if not fits:
        scatter = _scatter(cells, cells.value - shape(cells.xy))
        rough = _rough(cells, shape, scatter, extent, miss, rng)
        DEBUG.update(m2=fitting.misfit(wide, matrix.residual))
        if rough.crossed and fitting.misfit(wide, matrix.residual) < 2.5:
            DEBUG.update(rung="unimodal")
            bounds = spanning(matrix.bounds(deviates(miss) ** 2), rough.peak)
            return replace(rough, bounds=bounds, summits=None, shape=shape, lopsided=True)
        return rough

    DEBUG.update(rung="skewed" if skewed else "shape")
    faint = np.sum((cells.value - level) ** 2 / wide.variance) - symmetric.cost < 35
    if not inside:
        return replace(_rough(cells, shape, 0.0, extent, miss, rng), faint=faint)
    crossed = _crossed(cells, peak, shape)
    bounds = matrix.bounds(deviates(miss) ** 2 * P("UT", 0.6))
    floor = (0.006 * shape.reach(0.5)[:, None] * shape.axes)
    near = around(lopsided.shape.centre, P("WK", 1.2)**2 * lopsided.covariance[CENTRE, CENTRE] + floor.T @ floor, miss)
    if not crossed:
        bounds = spanning(bounds, near, _beside_high_ground(cells, extent, rng))
    elif not skewed and np.hypot(*(shape.along(cells.xy) / shape.reach(0.5)[:, None])).min() < 0.3:
        bounds = near
    else:
        bounds = spanning(bounds, near)
    return Analysis(cells, shape, peak, spanning(bounds, peak), shape, None, crossed, faint, lopsided=skewed)


def _rough(cells, shape, scatter, extent, miss, rng) -> Analysis:
    shape = fitting.refit(cells, shape, 1 / (cells.variance + (3 * scatter) ** 2), None, ALL if shape.parameters[SYMMETRIC:].any() else SYMMETRIC, steps=6).shape
    width = float(np.sqrt(np.prod(shape.reach(0.5))))
    dominant = scatter < P("DOM", 0.12) and width < 0.3
    rival = _rival(cells, shape) if width < 0.3 else None
    if not dominant:
        flat = shape.parameters.copy()
        flat[HEIGHT] = 0.0
    field = Remainder(cells, shape if dominant else Shape(flat))
    lengths, variances = field.ground
    broad, fine = variances[lengths > 0.5 * width].sum(), variances[lengths <= 0.5 * width].sum()
    inside = np.all((shape.centre > 0) & (shape.centre < extent))
    seabed = bool(dominant and inside and rival is None and broad < max(0.02**2, 0.5 * fine))
    speckle = np.sqrt(field.variances[field.lengths < 0.02].sum())
    if width > 0.06:
        field.blur = P("BL", 0.02) * float(np.clip((speckle - P("B0", 0.13)) / 0.05, 0, 1))
    seeds = np.vstack([cells.xy[np.argsort(-cells.value)[:60:2]], shape.centre])
    summits = draw_summits(field, seeds, extent, not seabed, rng)
    bounds = smallest_box(summits.xy, summits.chance, miss * P("RM", 2))
    bounds += np.array([[-0.5], [0.5]]) * np.median(summits.spacing)
    peak = summits.likeliest(0.03)
    DEBUG.update(rung="seabed" if seabed else "peak+gp" if dominant else "gp", width=width, speckle=speckle, own=field.own**0.5, gp=peak, var=variances**0.5, rival=rival is not None)
    centred = seabed and field.own < variances.sum()
    if centred:
        peak, covariance = field.centre()
        bounds = spanning(bounds, around(peak, covariance, miss))
    elif variances[lengths > 0.06].sum() < 0.1 * variances.sum() and field.own < variances.sum():
        patches = cells.pool(squares(cells.codes, 5)).value
        patches = patches - np.median(patches)
        if patches.max() < 4.5 * 1.48 * np.median(np.abs(patches)):
            return Analysis(cells, field)
    crossed = _crossed(cells, peak, shape if dominant else None)
    if not crossed and dominant and inside:
        bounds = spanning(bounds, _beside_high_ground(cells, extent, rng))
    if rival is not None and scatter_both(cells, shape, rival) < 0.06:
        tops = shape(np.array([shape.centre, rival.centre])) + rival(np.array([shape.centre, rival.centre]))
        DEBUG.update(tops=tops)
        if tops[1] > 0.85 * tops[0]:
            for one in (shape, rival):
                bounds = spanning(bounds, one.centre + np.array([[-0.3], [0.3]]) * one.reach(0.5).max())
    else:
        rival = None
    return Analysis(
        cells, field, peak, spanning(bounds, peak), shape if dominant or rival else None,
        None if centred else summits, crossed, False, float(np.sqrt(fine)), rival,
    )


def scatter_both(cells, shape, rival):
    return _scatter(cells, cells.value - shape(cells.xy) - rival(cells.xy))


def _rival(cells: Cells, shape: Shape) -> Shape | None:
    """A second peak, well apart from the first and not much narrower."""
    apart = np.hypot(*(shape.along(cells.xy) / shape.reach(0.5)[:, None])) > 2
    rest = replace(cells, value=(cells.value - shape(cells.xy)) * apart)
    if np.max(rest.value - 3 * np.sqrt(rest.variance)) < 0.12:
        return None
    rival = fitting.first_fit(rest, None).shape
    return rival if 0.15 < rival.reach(0.5).prod() / shape.reach(0.5).prod() and rival.reach(0.5).min() > 0.3 * shape.reach(0.5).min() else None


def _prominence(cells: Cells, level: float) -> float:
    """How far the highest patch of any size stands above the mean, in standard errors."""
    wide = fitting.widen(cells, cells.value)
    return max(float(wide.scores(cells.value - level, size).max()) for size in range(2, 9))


def _scatter(cells: Cells, residual: Array) -> float:
    """The residuals' size beyond noise, with each patch of ground counted once."""
    patches = replace(cells, value=residual).pool(squares(cells.codes, 5))
    return float(np.sqrt(max(np.mean(patches.value**2 - patches.variance), 0.0)))


def _crossed(cells: Cells, peak: Array, shape: Shape | None) -> bool:
    """Whether the samples within reach of the peak surround it."""
    offsets = (cells.xy - peak).T
    offsets = offsets / 0.15 if shape is None else shape.axes @ offsets / shape.reach(0.5)[:, None]
    distance = np.hypot(*offsets)
    offsets = offsets[:, (distance < 2) & (distance > 0.15)]
    if offsets.shape[1] < 6:
        return False
    bearings = np.sort(np.arctan2(offsets[1], offsets[0]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < 0.8 * np.pi)


def _beside_high_ground(cells: Cells, extent: Array, rng: np.random.Generator) -> Array:
    """The places far from any sample or nearest to a high one, where the source may yet be."""
    places = stratified(extent, 900, rng)
    doubt = np.sqrt(cells.variance)
    high = (cells.value + doubt > 0.5 * np.max(cells.value - doubt)) & (cells.value > 2 * doubt)
    gaps, nearest = cKDTree(cells.xy).query(places)
    return np.vstack([places[high[nearest] | (gaps > 0.25)], cells.xy[high]])
