"""Bounds the source where one clean peak does not explain the samples."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pamcur_ros.core.default import fitting
from pamcur_ros.core.default.belief import Belief, Question, Source, open_ground, surrounded
from pamcur_ros.core.default.cells import Cells, squares
from pamcur_ros.core.default.remainder import Remainder
from pamcur_ros.core.default.shape import ALL, SYMMETRIC, Shape
from pamcur_ros.core.default.summits import draw_summits
from pamcur_ros.core.localization import around, smallest_box, spanning
from pamcur_ros.core.types import Array

# A peak dominates if the ground departs from it by less than this share of the relief,
# and it is narrower than this share of the area.
_CALM, _COMPACT = 0.12, 0.3


def analyse_rough(cells: Cells, shape: Shape, question: Question) -> Belief:
    """Treat the field as terrain, as a source on a cluttered seabed, or as two sources."""
    # Residuals that hang together say less than their number, so the fit leans on its priors.
    weights = 1 / (cells.variance + (3 * cells.scatter(cells.value - shape(cells.xy))) ** 2)
    count = ALL if shape.parameters[SYMMETRIC:].any() else SYMMETRIC
    fit = fitting.refit(cells, shape, weights, question.axis_angle, count, steps=6)
    shape, compact = fit.shape, fit.shape.width < _COMPACT
    dominant = compact and cells.scatter(fit.residual) < _CALM
    rival = _rival(cells, shape) if compact else None
    field = Remainder(cells, shape if dominant else shape.flattened())
    broad = field.ground_variance(longer_than=0.5 * shape.width)
    fine = field.ground_variance() - broad
    inside = question.holds(shape.centre)
    # On a seabed the ground only disturbs the source's field. Elsewhere it is the field.
    seabed = dominant and inside and rival is None and broad < max(0.02**2, 0.5 * fine)
    centred = seabed and field.own_variance < fine + broad
    if not centred and _only_texture(cells, field):
        return Belief(cells, field)

    blur = field.speckle_blur() if shape.width > 0.06 else 0.0
    summits = draw_summits(field, cells, question.extent, not seabed, blur, question.rng)
    bounds = smallest_box(summits.xy, summits.chance, 0.6 * question.risk)
    bounds += np.array([[-0.5], [0.5]]) * np.median(summits.spacing)
    peak = summits.likeliest(0.03)
    contested = summits.chance[np.hypot(*(summits.xy - peak).T) > 0.1].sum() > 0.1
    if centred:
        peak, covariance = field.centre()
        bounds = spanning(bounds, around(peak, covariance, question.fitted_risk))
    else:
        bounds += np.array([[-1.0], [1.0]]) * field.resolution
    if rival is not None and _as_high(cells, shape, rival):
        bounds, contested = spanning(bounds, _summit(cells, shape), _summit(cells, rival)), True
    ringed = surrounded(cells, peak, shape if dominant else None)
    unseen = open_ground(cells, question.extent, beside_high=dominant and inside and not ringed)
    source = Source(
        peak,
        spanning(bounds, peak, unseen),
        "one peak on a rough seabed" if seabed else "the highest point of rough ground",
        ringed,
        shape if dominant or rival else None,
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


def _rival(cells: Cells, shape: Shape) -> Shape | None:
    """A second peak, well apart from the first and not much narrower, that explains the rest."""
    residual = cells.value - shape(cells.xy)
    rest = replace(cells, value=residual * (shape.distance(cells.xy) > 2))
    if np.max(rest.value - 3 * np.sqrt(rest.variance)) < 0.12:
        return None
    rival = fitting.first_fit(rest, None).shape
    wide = (
        rival.width > 0.4 * shape.width and rival.half_widths.min() > 0.3 * shape.half_widths.min()
    )
    return rival if wide and cells.scatter(residual - rival(cells.xy)) < 0.06 else None


def _as_high(cells: Cells, shape: Shape, rival: Shape) -> bool:
    """Whether the rival may be the higher. A summit's height is a guess until it is crossed."""
    centres = np.array([shape.centre, rival.centre])
    first, second = shape(centres) + rival(centres)
    unseen = sum(float(one.distance(cells.xy).min()) for one in (shape, rival))
    return bool(second * (1 + unseen) > (0.92 - np.sqrt(np.median(cells.variance))) * first)


def _summit(cells: Cells, shape: Shape) -> Array:
    """A generous box around one of two peaks."""
    half = (0.3 + shape.distance(cells.xy).min()) * shape.half_widths.max()
    return np.array([shape.centre - half, shape.centre + half])
