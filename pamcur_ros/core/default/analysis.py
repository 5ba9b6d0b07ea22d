"""From samples to a source, by the simplest model that the samples bear out."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pamcur_ros.core.default import fitting
from pamcur_ros.core.default.belief import Belief, Question, Source, open_ground, surrounded
from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.fitting import Fit
from pamcur_ros.core.default.matrix import RankOne
from pamcur_ros.core.default.observations import Observations
from pamcur_ros.core.default.rough import analyse_rough
from pamcur_ros.core.default.shape import ALL, CENTRE, SYMMETRIC, Shape
from pamcur_ros.core.localization import around, deviates, spanning
from pamcur_ros.core.types import Array

# Standard errors by which a patch must stand out; noise does so in about one survey in fifty.
_PROMINENT = 4.2
# Chi-square that a peak must explain before it is reported, and a lopsided one beyond that.
_REAL, _LOPSIDED = 35.0, 18.0
# No single peak is tried on ground that departs from the first by this share of the relief.
_ROUGH = 0.08


def analyse(observations: Observations, question: Question) -> Belief:
    """Complete the field and bound its source."""
    cells = observations.cells()
    level = float(np.average(cells.value, weights=1 / cells.variance))
    wide = fitting.widen(cells, cells.value)
    if max(wide.scores(cells.value - level, size).max() for size in range(2, 9)) < _PROMINENT:
        return Belief(cells, lambda xy: np.full(len(xy), level))

    first = fitting.first_fit(cells, question.axis_angle).shape
    cells = observations.cells(first)
    residual = cells.value - first(cells.xy)
    if cells.scatter(residual) > _ROUGH:
        return analyse_rough(cells, first, question)

    wide = fitting.widen(cells, residual)
    symmetric = fitting.refit(wide, first, 1 / wide.variance, question.axis_angle, SYMMETRIC)
    lopsided = fitting.refit(wide, symmetric.shape, 1 / wide.variance, question.axis_angle, ALL)
    wide = fitting.widen(cells, lopsided.residual)
    if fitting.misfit(wide, lopsided.residual) < 3.2:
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
    unimodal = RankOne(cells, shape).bounds(0.6 * deviates(question.fitted_risk) ** 2)
    fitted = around(lopsided.shape.centre, _centre_doubt(lopsided), question.fitted_risk)
    ringed = surrounded(cells, peak, shape)
    basis = "a rank-one field with one peak"
    if not ringed:
        bounds = spanning(unimodal, fitted, open_ground(cells, question.extent, beside_high=True))
    elif skewed or shape.distance(cells.xy).min() > 0.3:
        # The summit itself is unseen or lopsided, and the flanks do not say where it is.
        bounds = spanning(unimodal, fitted)
    else:
        bounds, basis = np.clip(fitted, unimodal[0], unimodal[1]), "one symmetric peak"
    source = Source(peak, spanning(bounds, peak), basis, ringed, shape, lopsided=skewed)
    return Belief(cells, shape, source)


def _any_shape(cells: Cells, wide: Cells, shape: Shape, question: Question) -> Belief:
    """The family does not fit. If the field is rank one all the same, keep the unimodal box."""
    belief = analyse_rough(cells, shape, question)
    source, matrix = belief.source, RankOne(wide, shape)
    if source is None or not source.surrounded or source.rival is not None:
        return belief
    if fitting.misfit(wide, matrix.residual) > 2.5:
        return belief
    bounds = spanning(matrix.bounds(deviates(question.fitted_risk) ** 2), source.peak)
    basis = "a rank-one field with one peak"
    return replace(belief, source=Source(source.peak, bounds, basis, True, shape, lopsided=True))


def _centre_doubt(fit: Fit) -> Array:
    """The centre's covariance, widened because the fit is not linear, least of all at a cusp."""
    floor = 0.006 * fit.shape.half_widths[:, None] * fit.shape.axes
    return np.asarray(1.2**2 * fit.covariance[CENTRE, CENTRE] + floor.T @ floor)
