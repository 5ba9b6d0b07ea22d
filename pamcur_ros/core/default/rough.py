"""Bounds the source where one clean peak does not explain the samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pamcur_ros.core.default import fitting, rivals
from pamcur_ros.core.default.belief import Belief, Question, Source, open_ground, surrounded
from pamcur_ros.core.default.cells import Cells, squares
from pamcur_ros.core.default.observations import Top
from pamcur_ros.core.default.remainder import Remainder
from pamcur_ros.core.default.shape import ALL, SYMMETRIC, Shape
from pamcur_ros.core.default.summits import draw_summits
from pamcur_ros.core.localization import around, smallest_box, spanning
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
    bounds = smallest_box(summits.xy, summits.chance, 0.6 * question.risk)
    bounds += np.array([[-0.5], [0.5]]) * np.median(summits.spacing)
    peak = summits.likeliest(0.03)
    contested = summits.chance[np.hypot(*(summits.xy - peak).T) > 0.1].sum() > 0.1
    if centred:
        peak, covariance = field.centre()
        bounds = spanning(bounds, around(peak, covariance, question.fitted_risk))
    else:
        bounds += np.array([[-1.0], [1.0]]) * field.resolution
        if dominant and inside:  # The highest point may be a rock on the source's flank.
            bounds = spanning(bounds, shape.centre + np.array([[-0.1], [0.1]]) * shape.width)
    if not seabed and blur == 0 and top.height > field(peak[None])[0]:
        # A summit too narrow for the cells shows only in the samples themselves.
        peak = top.place
    if rival is not None and rivals.as_high(cells, shape, rival):
        both = (rivals.summit_box(cells, one) for one in (shape, rival))
        bounds, contested = spanning(bounds, *both), True
    ringed = surrounded(cells, peak, shape if dominant else None)
    unseen = open_ground(cells, question, beside_high=dominant and inside and not ringed)
    source = Source(
        peak,
        spanning(bounds, peak, unseen),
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
