"""Bounds the source where one clean peak does not explain the samples."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.default import fitting, rivals
from pamcur_ros.core.default.belief import Belief, Question, Source, open_ground, surrounded
from pamcur_ros.core.default.cells import Cells, squares
from pamcur_ros.core.default.observations import Top
from pamcur_ros.core.default.remainder import Remainder
from pamcur_ros.core.default.shape import ALL, SYMMETRIC, Shape
from pamcur_ros.core.default.summits import draw_summits
from pamcur_ros.core.localization import around, padded, smallest_box, spanning
from pamcur_ros.core.types import Array

# A peak dominates if the ground departs from it by less than this share of the relief,
# and it is narrower than this share of the area.
_CALM, _COMPACT = 0.12, 0.3


def analyse_rough(cells: Cells, shape: Shape, top: Top, question: Question) -> Belief:
    """Treat the field as terrain, as a source on a cluttered seabed, or as two sources."""
    # Residuals that hang together say less than their number, so the fit leans on its priors.
    weights = 1 / (cells.variance + (3 * cells.scatter(cells.value - shape(cells.xy))) ** 2)
    count = ALL if shape.parameters[SYMMETRIC:].any() else SYMMETRIC
    fit = fitting.refit(cells, shape, weights, question.axis_angle, count, steps=6)
    shape, compact = fit.shape, fit.shape.width < _COMPACT
    dominant = compact and cells.scatter(fit.residual) < _CALM
    rival = None
    if pair := rivals.two_peaks(cells, question.axis_angle):
        (shape, rival), dominant = pair, True
    field = Remainder(cells, shape if dominant else shape.flattened())
    blur = field.speckle_blur() if shape.width > 0.06 else 0.0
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
    margin = float(np.median(summits.spacing)) / 2 + (0.0 if centred else field.resolution)
    also = []
    if dominant and inside and not centred:  # The highest point may be a rock on the flank.
        also.append(padded(shape.centre, 0.1 * shape.width))
    if not seabed and blur == 0 and top.height > field(peak[None])[0]:
        # A summit too narrow for the cells shows only in the samples themselves.
        peak = top.place
        also.append(padded(peak, margin))
    if rival is not None and rivals.as_high(cells, shape, rival):
        also += [rivals.summit_box(cells, one) for one in (shape, rival)]
        contested = True
    ringed = surrounded(cells, peak, shape if dominant else None)
    also.append(open_ground(cells, question, beside_high=dominant and inside and not ringed))

    def bounds(miss: float) -> Array:
        # The draws already hold the doubt about the model, so they may use more of the risk.
        drawn = padded(smallest_box(summits.xy, summits.chance, 1.5 * miss), margin)
        return spanning(drawn, around(peak, covariance, miss), *also)

    source = Source(
        peak,
        bounds,
        "one peak on a rough seabed" if seabed else "the highest point of rough ground",
        ringed,
        shape if dominant else None,
        rival,
        None if centred else summits,
        contested=bool(contested),
        texture=float(np.sqrt(fine)),
    )
    return Belief(cells, field, source)


def _only_texture(cells: Cells, field: Remainder) -> bool:
    """Whether the ground is rough only at short range, and no patch of it stands out."""
    total = field.ground_variance()
    if field.ground_variance(longer_than=0.06) > 0.1 * total or field.own_variance > total:
        return False
    patches = cells.pool(squares(cells.codes, 5)).value
    patches = patches - np.median(patches)
    return bool(patches.max() < 4.5 * 1.48 * np.median(np.abs(patches)))
