"""From samples to a source, by the simplest model that the samples bear out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pamcur_ros.core.default import fitting
from pamcur_ros.core.default.belief import (
    Belief,
    Question,
    Source,
    fitted_miss,
    open_ground,
    surrounded,
)
from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.fitting import Fit
from pamcur_ros.core.default.matrix import RankOne
from pamcur_ros.core.default.rough import analyse_rough
from pamcur_ros.core.default.shape import ALL, CENTRE, SYMMETRIC, Shape
from pamcur_ros.core.localization import around, spanning
from pamcur_ros.core.types import Array

# Standard errors by which a patch must stand out; noise does so in about one survey in fifty.
_PROMINENT = 4.2
# Chi-square that a peak must explain before it is reported, and a lopsided one beyond that.
_REAL, _LOPSIDED = 35.0, 18.0
# No single peak is tried on ground that departs from the first by this share of the relief.
_ROUGH = 0.08
# Standard deviations by which residuals may depart from noise before the family is given up.
_MISFIT = 3.2
_RANK_ONE = "a rank-one field with one peak"


def analyse(question: Question) -> Belief:
    """Complete the field and bound its source."""
    cells = question.observations.cells()
    level = float(np.average(cells.value, weights=1 / cells.variance))
    wide = fitting.widen(cells, cells.value)
    if max(wide.scores(cells.value - level, size).max() for size in range(2, 9)) < _PROMINENT:
        return Belief(cells, lambda xy: np.full(len(xy), level))

    first = fitting.first_fit(cells, question.axis_angle).shape
    cells = question.observations.cells(first)
    residual = cells.value - first(cells.xy)
    if cells.scatter(residual) > _ROUGH:
        return analyse_rough(cells, first, question)

    symmetric, lopsided = _fits(fitting.widen(cells, residual), first, question)
    wide = fitting.widen(cells, lopsided.residual)
    if fitting.misfit(wide, lopsided.residual) < _MISFIT:
        belief = _one_shape(wide, symmetric, lopsided, question)
    else:
        better = lopsided if lopsided.cost < 0.6 * symmetric.cost else symmetric
        belief = _any_shape(cells, wide, better.shape, question)
    explained = np.sum((cells.value - level) ** 2 / wide.variance) - symmetric.cost
    if belief.source is not None and explained < _REAL and symmetric.cost < 1.2 * len(cells) + 20:
        return replace(belief, source=replace(belief.source, faint=True))
    return belief


def _one_shape(cells: Cells, symmetric: Fit, lopsided: Fit, question: Question) -> Belief:
    """One peak of the family leaves only noise, so its fit may sharpen the unimodal box."""
    skewed = symmetric.cost - lopsided.cost > _LOPSIDED
    shape = (lopsided if skewed else symmetric).shape
    peak = fitting.averaged_centre(symmetric, lopsided)
    if not question.holds(peak):
        return analyse_rough(cells, shape, question)
    matrix, ringed = RankOne(cells, shape), surrounded(cells, peak, shape)
    # The flanks say where the summit is only if it has been seen, and is not lopsided.
    sharp = ringed and not skewed and shape.distance(cells.xy).min() < 0.3
    unseen = peak if ringed else open_ground(cells, question, beside_high=True)

    def bounds(risk: float) -> Array:
        miss = fitted_miss(risk)
        fitted = around(lopsided.shape.centre, _centre_doubt(lopsided), miss)
        if not sharp:
            return spanning(matrix.bounds(2 * miss), fitted, peak, unseen)
        fitted = np.clip(fitted, *matrix.bounds(miss / 20))
        return spanning(fitted, around(peak, _centre_doubt(symmetric), miss))

    basis = "one symmetric peak" if sharp else _RANK_ONE
    doubt = float(np.sqrt(symmetric.covariance[CENTRE, CENTRE].trace()))
    source = Source(peak, bounds, basis, ringed, shape, lopsided=skewed, doubt=doubt)
    return Belief(cells, shape, source)


def _any_shape(cells: Cells, wide: Cells, shape: Shape, question: Question) -> Belief:
    """The family does not fit. If the field is rank one all the same, keep the unimodal box."""
    belief = analyse_rough(cells, shape, question)
    source, matrix = belief.source, RankOne(wide, shape)
    if source is None or not source.surrounded or source.rival is not None:
        return belief
    if fitting.misfit(wide, matrix.residual) > 2.5:
        return belief
    summit, centre = source.peak, _summit_centre(wide, shape, question)
    plausible = centre is not None and np.all(centre == np.clip(centre, *matrix.bounds(0.02)))
    peak = centre if centre is not None and plausible else summit

    def bounds(risk: float) -> Array:
        return spanning(matrix.bounds(fitted_miss(risk)), peak, summit)

    return replace(belief, source=Source(peak, bounds, _RANK_ONE, True, shape, lopsided=True))


def _summit_centre(cells: Cells, shape: Shape, question: Question) -> Array | None:
    """The centre from the top of the peak alone, if the family fits that much."""
    top = cells.select(np.hypot(*(shape.along(cells.xy) / shape.reach(0.6)[:, None])) < 1)
    if len(top) < 60:
        return None
    symmetric, lopsided = _fits(top, shape.symmetric(), question)
    fits = fitting.misfit(top, lopsided.residual) < _MISFIT
    return fitting.averaged_centre(symmetric, lopsided) if fits else None


def _fits(cells: Cells, start: Shape, question: Question) -> tuple[Fit, Fit]:
    """The best symmetric shape, and the best of all."""
    weights, angle = 1 / cells.variance, question.axis_angle
    symmetric = fitting.refit(cells, start, weights, angle, SYMMETRIC)
    return symmetric, fitting.refit(cells, symmetric.shape, weights, angle, ALL, close=4e-4)


def _centre_doubt(fit: Fit) -> Array:
    """The centre's covariance, widened because the fit is not linear, least of all at a cusp."""
    floor = 0.006 * fit.shape.half_widths[:, None] * fit.shape.axes
    return np.asarray(1.2**2 * fit.covariance[CENTRE, CENTRE] + floor.T @ floor)
