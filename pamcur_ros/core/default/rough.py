"""Bounds the source where one clean peak does not explain the samples."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.default import fitting, rivals
from pamcur_ros.core.default.belief import Belief, Question, Source, open_ground, surrounded
from pamcur_ros.core.default.cells import Cells, squares
from pamcur_ros.core.default.fitting import Fit
from pamcur_ros.core.default.remainder import Remainder
from pamcur_ros.core.default.shape import ALL, SYMMETRIC, Shape
from pamcur_ros.core.default.summits import draw_summits
from pamcur_ros.core.localization import around, padded, spanning
from pamcur_ros.core.types import Array

# A peak dominates if the ground departs from it by less than this share of the relief,
# and it is narrower than this share of the area.
_CALM, _COMPACT = 0.12, 0.3


def analyse_rough(cells: Cells, shape: Shape, question: Question) -> Belief:
    """Treat the field as terrain, as a source on a cluttered seabed, or as two sources."""
    fit = _body(cells, shape, question.axis_angle)
    shape, compact = fit.shape, fit.shape.width < _COMPACT
    dominant = compact and cells.scatter(fit.residual) < _CALM
    rival = None
    if pair := rivals.two_peaks(cells, question.axis_angle):
        (shape, rival), dominant = pair, True
    field = Remainder(cells, shape if dominant else shape.flattened())
    # In a field as speckled as a sonar image no one point counts, so its local mean is searched.
    blur = float(np.interp(field.speckle, [0.17, 0.22], [0.0, 0.02])) * (shape.width > 0.06)
    if dominant and blur > 0.01:  # A smooth peak says little about a field of bright lobes.
        dominant, field = False, Remainder(cells, shape.flattened())
    broad = field.ground_variance(longer_than=0.5 * shape.width)
    fine = field.ground_variance() - broad
    inside = question.holds(shape.centre)
    # On a seabed the ground only disturbs the source's field. Elsewhere it is the field.
    seabed = dominant and inside and rival is None and broad < max(0.035**2, 0.5 * fine)
    centred = seabed and field.own_variance < fine + broad
    if not centred and _only_texture(cells, field):
        return Belief(cells, field)

    summits = draw_summits(
        field, cells, question.extent, question.allowed, not seabed, blur, question.rng
    )
    peak, covariance = field.centre() if centred else (summits.likeliest(0.03), np.zeros((2, 2)))
    contested = summits.chance[np.hypot(*(summits.xy - peak).T) > 0.1].sum() > 0.1
    margin = 0.0 if centred else field.resolution
    also = []
    if dominant and inside and not centred:  # The highest point may be a rock on the flank.
        also.append(padded(shape.centre, 0.1 * shape.width))
    if not seabed and (top := _plain_top(field, peak, blur, question)) is not None:
        peak = top
        also.append(padded(peak, margin))
    if rival is not None and rivals.as_high(cells, shape, rival):
        also += [rivals.summit_box(cells, one) for one in (shape, rival)]
        contested = True
    ringed = surrounded(cells, peak, shape if dominant else None)
    also.append(open_ground(cells, question, beside_high=dominant and inside and not ringed))

    def bounds(risk: float) -> Array:
        # Part of the risk is kept back, since real ground is not quite a Gaussian process.
        drawn = padded(summits.box(0.6 * risk), margin)
        return spanning(drawn, around(peak, covariance, 0.4 * risk), *also)

    source = Source(
        peak,
        bounds,
        "one peak on a rough seabed" if seabed else "the strongest point of a rough field",
        ringed,
        shape if dominant else None,
        rival,
        None if centred else summits,
        contested=bool(contested),
        texture=float(np.sqrt(fine)),
    )
    return Belief(cells, field, source)


def _body(cells: Cells, shape: Shape, axis_angle: float | None) -> Fit:
    """Fit the peak as a whole, so that a rock on it cannot take over however often it is seen."""
    residual: Array = cells.value - shape(cells.xy)
    far = shape.distance(cells.xy) > 2
    cluttered = far.any() and cells.select(far).scatter(residual[far]) > 0.015
    count = ALL if shape.parameters[SYMMETRIC:].any() and not cluttered else SYMMETRIC
    shape = shape if count == ALL else shape.symmetric()
    level = int(np.clip(np.log2(3 / shape.width), 3, 10))
    crowds = np.diff(squares(cells.codes, level), append=len(cells))
    # Residuals that hang together say less than their number, so the fit leans on its priors.
    variance = cells.variance + (2 * cells.scatter(residual)) ** 2
    weights = 1 / (variance * np.repeat(crowds, crowds))
    for _ in range(2):
        robust = weights / (1 + np.maximum(residual, 0.0) ** 2 / variance)
        fit = fitting.refit(cells, shape, robust, axis_angle, count, steps=5)
        shape, residual = fit.shape, fit.residual
    return fit


def _plain_top(field: Remainder, peak: Array, blur: float, question: Question) -> Array | None:
    """The summit, where the samples themselves show it better than their cells can."""
    if blur:
        return question.observations.blurred_top(max(blur, 0.01), question.extent)
    place, height = question.observations.top()
    return place if height > field(peak[None])[0] else None


def _only_texture(cells: Cells, field: Remainder) -> bool:
    """Whether the ground is rough only at short range, and no patch of it stands out."""
    total = field.ground_variance()
    if field.ground_variance(longer_than=0.06) > 0.1 * total or field.own_variance > total:
        return False
    patches = cells.pool(squares(cells.codes, 5)).value
    patches = patches - np.median(patches)
    return bool(patches.max() < 4.5 * 1.48 * np.median(np.abs(patches)))
