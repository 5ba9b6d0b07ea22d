"""One peak and white noise: the unimodal box, tightened where the peak's shape is known."""

from __future__ import annotations

import functools
from dataclasses import replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Bounds, Source
from pamcur_ros.core.localization import around, spanning, within
from pamcur_ros.core.models.peak import fitting, leads
from pamcur_ros.core.models.peak.fitting import Fit
from pamcur_ros.core.models.peak.matrix import RankOne
from pamcur_ros.core.models.peak.shape import CENTRE, Shape
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.models.unseen import open_ground, surrounded, within_reach
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.readings.misfit import misfit, widen
from pamcur_ros.core.types import Array


class Hill:
    """The samples, fitted with the family of shapes and completed as a rank-one matrix."""

    def __init__(self, cells: Cells, start: Shape, question: Question) -> None:
        self._question = question
        noisy = widen(cells, cells.value - start(cells.xy))
        self._fits = symmetric, lopsided = fitting.both_fits(noisy, start, question.axis_angle)
        self._cells = widen(cells, lopsided.residual)
        self._in_family = misfit(self._cells, lopsided.residual) < tuned.MISFIT
        skewed = symmetric.cost - lopsided.cost > tuned.LOPSIDED
        self._symmetric = self._in_family and not skewed
        self.shape = (lopsided if skewed else symmetric).shape

    def belief(self) -> Belief | None:
        """None unless one peak inside the area leaves only noise."""
        cells, shape, question = self._cells, self.shape, self._question
        matrix = RankOne(cells, shape)
        if not (self._in_family or misfit(cells, matrix.residual) < tuned.RANK_ONE_MISFIT):
            return None
        peak = fitting.averaged_centre(*self._fits) if self._in_family else self._summit(matrix)
        ringed = surrounded(cells, peak, shape.radii(0.5))
        if not (question.holds(peak) and (ringed or self._in_family)):
            return None
        # The flanks say where the summit is only if it has been seen, and is not lopsided.
        sharp = ringed and self._symmetric and shape.distance(cells.xy).min() < tuned.SUMMIT_SEEN
        unseen = peak if ringed else open_ground(cells, question, beside_high=True)
        bounds = self._tightened(matrix, peak) if sharp else self._widened(matrix, peak, unseen)
        covariance = self._fits[0].covariance[CENTRE, CENTRE]
        source = Source(
            peak,
            bounds,
            "one symmetric peak" if sharp else "a rank-one field with one peak",
            enclosed=ringed and within_reach(cells, bounds(question.risk)),
            scatter=float(np.sqrt(covariance.trace())) * self._in_family,
        )
        refine = leads.flanks if self._symmetric else leads.top
        belief = Belief(
            shape,
            source,
            (leads.climb(cells, shape, peak), refine(shape, peak, question.rng)),
            leads.hiding(cells, shape),
            form=self._fits[1].shape,
            exact=self._in_family,
        )
        return replace(belief, source=None) if self._faint() else belief

    def _tightened(self, matrix: RankOne, peak: Array) -> Bounds:
        """A symmetric fit's interval, and within the unimodal box a lopsided fit's too."""
        symmetric, lopsided = self._fits

        def bounds(risk: float) -> Array:
            miss = tuned.fitted_miss(risk)
            leaning = around(lopsided.shape.centre, _centre_doubt(lopsided), miss)
            leaning = within(leaning, matrix.bounds(tuned.TIGHTENED_SHARE * miss))
            return spanning(leaning, around(peak, _centre_doubt(symmetric), miss))

        return functools.cache(bounds)

    def _widened(self, matrix: RankOne, peak: Array, unseen: Array) -> Bounds:
        """The unimodal box, with the unseen ground and any interval that the family gives."""
        lopsided = self._fits[1]

        def bounds(risk: float) -> Array:
            miss = tuned.fitted_miss(risk)
            if not self._in_family:
                return spanning(matrix.bounds(miss), peak, self.shape.centre)
            leaning = around(lopsided.shape.centre, _centre_doubt(lopsided), miss)
            leaning = within(leaning, matrix.bounds(tuned.TIGHTENED_SHARE * miss))
            return spanning(matrix.bounds(2 * miss), leaning, peak, unseen)

        return functools.cache(bounds)

    def _summit(self, matrix: RankOne) -> Array:
        """The centre of the top alone, if the family fits that much; else the matrix's summit."""
        cells, shape = self._cells, self.shape
        reach = shape.reach(tuned.TOP_SHARE)[:, None]
        top = cells.select(np.hypot(*(shape.along(cells.xy) / reach)) < 1)
        if len(top) >= tuned.TOP_CELLS:
            fits = fitting.both_fits(top, shape.symmetric(), self._question.axis_angle)
            centre = fitting.averaged_centre(*fits)
            plausible = np.all(centre == within(centre, matrix.bounds(tuned.fitted_miss(0.05))))
            if plausible and misfit(top, fits[1].residual) < tuned.MISFIT:
                return centre
        return matrix.summit

    def _faint(self) -> bool:
        """Whether the peak could well be chance."""
        cells, symmetric = self._cells, self._fits[0]
        explained = np.sum((cells.value - cells.level) ** 2 / cells.variance) - symmetric.cost
        return bool(self._in_family and explained < tuned.REAL)


def _centre_doubt(fit: Fit) -> Array:
    """The centre's covariance, widened because the fit is not linear, least of all at a cusp."""
    floor = tuned.CENTRE_FLOOR * fit.shape.radii(0.5)
    return np.asarray(tuned.CENTRE_WIDENING**2 * fit.covariance[CENTRE, CENTRE] + floor.T @ floor)
