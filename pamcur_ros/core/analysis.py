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


def analyse(
    observations: Observations,
    extent: Array,
    axis_angle: float | None,
    miss: float,
    rng: np.random.Generator,
) -> Analysis:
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
    lopsided = fitting.refit(wide, symmetric.shape, 1 / wide.variance, axis_angle, ALL)
    wide = fitting.widen(cells, lopsided.residual)
    fits = fitting.misfit(wide, lopsided.residual) < 3.2
    DEBUG.update(
        misfit=fitting.misfit(wide, lopsided.residual),
        gain=symmetric.cost - lopsided.cost,
        widen=wide.variance[0] / cells.variance[0],
    )
    peak = fitting.averaged_centre(symmetric, lopsided)
    inside = np.all((peak > 0) & (peak < extent))
    shape = (
        lopsided.shape
        if symmetric.cost - lopsided.cost > max(20, 0.3 * symmetric.cost)
        else symmetric.shape
    )
    matrix = RankOne(
        wide, lopsided.shape if fits and symmetric.cost - lopsided.cost > 20 else shape
    )
    if not fits:
        scatter = _scatter(cells, cells.value - shape(cells.xy))
        rough = _rough(cells, shape, scatter, extent, miss, rng)
        DEBUG.update(m2=fitting.misfit(wide, matrix.residual))
        if rough.crossed and fitting.misfit(wide, matrix.residual) < 2.5:
            DEBUG.update(rung="unimodal")
            bounds = spanning(matrix.bounds(deviates(miss) ** 2), rough.peak)
            return replace(rough, bounds=bounds, summits=None, shape=shape)
        return rough

    DEBUG.update(rung="shape")
    gain = np.sum((cells.value - level) ** 2 / wide.variance) - symmetric.cost
    crossed = _crossed(cells, peak, shape.reach(0.5).max()) and shape.height < 4
    bounds = matrix.bounds(deviates(miss) ** 2)
    DEBUG.update(ubox=bounds)
    if not inside:
        rough = _rough(cells, shape, 0.0, extent, miss, rng)
        return replace(rough, faint=gain < 35)
    near = around(lopsided.shape.centre, lopsided.covariance[CENTRE, CENTRE], miss)
    if not crossed:
        bounds = spanning(bounds, near, _beside_high_ground(cells, extent, rng))
    elif np.all(
        np.abs(shape.along(cells.xy) / shape.reach(0.5)[:, None]).__pow__(2).sum(axis=0).min()
        < 0.3**2
    ):
        bounds = np.clip(near, bounds[0], bounds[1])
    else:
        bounds = spanning(bounds, near)
    return Analysis(cells, shape, peak, spanning(bounds, peak), shape, None, crossed, gain < 35)


def _rough(
    cells: Cells, shape: Shape, scatter: float, extent: Array, miss: float, rng: np.random.Generator
) -> Analysis:
    width = float(np.sqrt(np.prod(shape.reach(0.5))))
    dominant = scatter < 0.15 and width < 0.3 and shape.height < 4
    if not dominant:
        flat = shape.parameters.copy()
        flat[HEIGHT] = 0.0
        shape = Shape(flat)
    field = Remainder(cells, shape)
    lengths, variances = field.ground
    broad, fine = variances[lengths > 0.5 * width].sum(), variances[lengths <= 0.5 * width].sum()
    inside = np.all((shape.centre > 0) & (shape.centre < extent))
    seabed = bool(dominant and inside and broad < max(0.02**2, 0.5 * fine))
    seeds = np.vstack([cells.xy[np.argsort(-cells.value)[:60:2]], shape.centre])
    summits = draw_summits(field, seeds, extent, not seabed, rng)
    bounds = smallest_box(summits.xy, summits.chance, miss)
    bounds += np.array([[-0.5], [0.5]]) * np.median(summits.spacing)
    peak = summits.likeliest(0.03)
    DEBUG.update(
        rung="seabed" if seabed else "peak+gp" if dominant else "gp",
        width=width,
        broad=broad**0.5,
        fine=fine**0.5,
        own=field.own**0.5,
        gp=peak,
        var=variances**0.5,
    )
    if seabed:
        centre, covariance = field.centre()
        DEBUG.update(centre=centre)
        if field.own < variances.sum():
            peak = centre
            bounds = spanning(bounds, around(centre, covariance, miss))
    elif variances[lengths > 0.04].sum() < 0.25 * variances.sum() and field(peak[None])[
        0
    ] - np.median(cells.value) < 4.5 * np.sqrt(variances.sum()):
        return Analysis(cells, field)
    crossed = _crossed(cells, peak, shape.reach(0.5).max() if dominant else 0.2)
    if not crossed and dominant:
        bounds = spanning(bounds, _beside_high_ground(cells, extent, rng))
    return Analysis(
        cells,
        field,
        peak,
        spanning(bounds, peak),
        shape if seabed else None,
        None if seabed and field.own < variances.sum() else summits,
        crossed,
        False,
        float(np.sqrt(variances.sum())),
    )


def _prominence(cells: Cells, level: float) -> float:
    """How far the highest patch of any size stands above the mean, in standard errors."""
    wide = fitting.widen(cells, cells.value)
    return max(float(wide.scores(cells.value - level, size).max()) for size in range(2, 9))


def _scatter(cells: Cells, residual: Array) -> float:
    """The residuals' size beyond noise, with each patch of ground counted once."""
    patches = replace(cells, value=residual).pool(squares(cells.codes, 5))
    return float(np.sqrt(max(np.mean(patches.value**2 - patches.variance), 0.0)))


def _crossed(cells: Cells, peak: Array, reach: float) -> bool:
    """Whether the samples within reach of the peak surround it."""
    offsets = cells.xy - peak
    distance = np.hypot(*offsets.T)
    offsets = offsets[(distance < 2 * reach) & (distance > 0.25 * reach)]
    if len(offsets) < 6:
        return False
    bearings = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < 0.75 * np.pi)


def _beside_high_ground(cells: Cells, extent: Array, rng: np.random.Generator) -> Array:
    """The places whose nearest sample is a high one: where a falling field can have its source."""
    places = stratified(extent, 900, rng)
    high = cells.value + np.sqrt(cells.variance) > 0.5 * np.max(
        cells.value - np.sqrt(cells.variance)
    )
    high &= cells.value > 2 * np.sqrt(cells.variance)
    return np.vstack([places[high[cKDTree(cells.xy).query(places)[1]]], cells.xy[high]])
