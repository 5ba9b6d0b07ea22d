"""A magnetic body, read as total field. Geology, and any misfit of a rod, are correlated noise."""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from scipy.ndimage import uniform_filter1d

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Chords, Field, Lead, Path, Source, Urgency
from pamcur_ros.core.localization import around, padded, spanning
from pamcur_ros.core.models.dipole import fitting
from pamcur_ros.core.models.dipole.body import ARM, CENTRE, Body, plane
from pamcur_ros.core.models.dipole.fitting import Fit
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.models.roughness import Roughness
from pamcur_ros.core.models.unseen import open_ground, surrounded, unnoticed
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.readings.misfit import misfit, much_better, prominence, widen
from pamcur_ros.core.readings.observations import Observations
from pamcur_ros.core.types import Array, Mask

_STARTS, _PASSES, _FEWEST_AWAY = 3, 3, 10
_DISTANCES = np.linspace(0, 8, 17)


def believe(question: Question) -> Belief:
    """Fit one body, and bound its centre."""
    observations, regional = _about_anomalies(question.observations)
    cells = observations.cells(regional)
    anomaly = cells.value - regional(cells.xy)
    if max(prominence(cells, anomaly), prominence(cells, -anomaly)) < tuned.PROMINENT:
        return Belief(regional)
    fits = candidates(cells, anomaly)
    read = observations.cells(fits[0].body)
    cells = widen(read, read.value - fits[0].body(read.xy))
    fit = fitting.refit(cells, fits[0].body, 1 / cells.variance, steps=6)
    body, covariance, geology = fit.body, fit.covariance, 0.0
    if question.rival is not None:  # Some body beats a peak on any terrain.
        alone = read.scatter(read.value - body(read.xy)) <= tuned.BODY_ALONE * np.ptp(anomaly)
        if not (alone and much_better(_misfit(cells, body), _misfit(cells, question.rival))):
            return Belief(body)
    field: Field = body
    if rough := misfit(cells, cells.value - body(cells.xy)) > tuned.MISFIT:
        body, covariance, field, geology = _over_geology(cells, fits[0].body)

    seen = body.anomaly(cells.xy)
    radii = body.reach * np.eye(2)
    shallow = body.depth < tuned.DEEP_BODY
    contrast = _contrast(read, body)
    convincing = body.reach < tuned.DEEP_BODY and (contrast or 0.0) > tuned.BODY_CONTRAST
    notable = shallow if contrast is None else contrast > tuned.NOTABLE_CONTRAST
    checks = _checks(body, question, shallow, convincing) if notable else ()
    prominent = np.abs(seen).max() / (geology + 1e-12)
    if seen**2 @ (1 / cells.variance) < tuned.REAL or prominent < tuned.BODY_PROMINENT:
        return Belief(field, leads=checks if prominent > tuned.BODY_HINT else ())

    ringed = surrounded(cells, body.centre, radii)
    # One line cannot tell its left from its right, so any start that fits as well is a rival.
    also = [fit.body.centre for fit in fits[1:] if fit.cost < fits[0].cost + tuned.BODY_TIE]
    also.append(open_ground(cells, question, beside_high=False))
    if not ringed:
        gap = float(np.hypot(*(cells.xy - body.centre).T).min())
        also.append(padded(body.centre, 2 * gap + body.reach))
    arm = body.parameters[ARM]
    # The magnetic centre of a long body is not its middle.
    shift = tuned.OFF_CENTRE**2 * (np.outer(arm, arm) + arm @ arm * np.eye(2) / 4)
    # A body that is no rod may be as wide as it is deep, and as uneven across.
    shift += rough * (tuned.OFF_CENTRE * body.depth) ** 2 * np.eye(2)
    doubt = tuned.BODY_WIDENING**2 * covariance[CENTRE, CENTRE] + shift
    source = Source(
        body.centre,
        lambda risk: spanning(around(body.centre, doubt, tuned.fitted_miss(risk)), *also),
        "a magnetic body over geology" if rough else "a magnetic body",
        enclosed=ringed,
        convincing=convincing,
        scatter=float(np.sqrt(covariance[CENTRE, CENTRE].trace() / 2)) * (ringed and convincing),
        below=body.depth,
    )
    last = Chords(
        body.centre,
        question.rng.uniform(*tuned.BODY_RADII) * radii,
        purpose="crossing the body to shrink the box",
    )
    hiding = _hiding(cells, body, geology)
    # A deep body and a plane can pass for any smooth hill.
    score = functools.partial(_misfit, cells) if shallow else None
    patience = tuned.PATIENCE_BODY
    return Belief(field, source, (*checks, last), hiding, patience, body, not rough, score)


def candidates(cells: Cells, anomaly: Array) -> list[Fit]:
    """Rods from a few starts, best first, with the noise widened to forgive geology."""
    clutter = (tuned.FIRST_CLUTTER * np.abs(anomaly).max()) ** 2
    weights = 1 / (cells.variance + clutter * cells.crowds(tuned.GEOLOGY_PATCH))
    fits = [fitting.refit(cells, one, weights, steps=4) for one in fitting.search(cells, _STARTS)]
    fits.sort(key=lambda fit: fit.cost)
    fits[0] = fitting.refit(cells, fitting.stretched(cells, fits[0].body, weights), weights, 8)
    return fits


def _checks(body: Body, question: Question, shallow: bool, convincing: bool) -> tuple[Lead, ...]:
    """Straight to an anomaly that was seen from aside, and then across it.

    The first is cheap, and soon shows up geology. The second waits, unless it is plainly a body.
    """
    urgency = {True: Urgency.NOW, False: Urgency.AFTER_FIRST_PASS}
    centre, radii = body.centre[None], tuned.CLIMB_RADIUS * body.reach * np.eye(2)
    purpose = "crossing an anomaly to see if it is a body"
    across = Chords(body.centre, radii, purpose=purpose, urgency=urgency[convincing])
    aside = question.observations.gaps(centre)[0] > tuned.BODY_ASIDE * body.reach
    if aside and question.holds(body.centre) and question.allowed(centre)[0]:
        return Path(centre, purpose=purpose, urgency=urgency[shallow]), across
    return (across,)


def _contrast(cells: Cells, body: Body) -> float | None:
    """The anomaly over those of the ground away from it, once enough of that has been seen.

    A short track over geology alone is fitted well by some body, so a good fit proves nothing.
    """
    away = np.hypot(*(cells.xy - body.centre).T) > tuned.BODY_AWAY * body.reach
    if away.sum() < _FEWEST_AWAY or np.ptp(cells.xy[away], axis=0).max() < tuned.GROUND_SEEN:
        return None
    left, design = (cells.value - body.anomaly(cells.xy))[away], plane(cells.xy[away]).T
    left -= design @ np.linalg.lstsq(design, left, rcond=1e-3)[0]
    noise = float(cells.variance[away].mean())
    ground = max(np.mean(left**2) - noise, tuned.LEAST_GEOLOGY**2 * noise) ** 0.5
    return float(np.abs(body.anomaly(cells.xy)).max() / ground)


def _about_anomalies(observations: Observations) -> tuple[Observations, Field]:
    """The samples, pooled finest where they depart from a plane either way, and that plane."""
    coarse = observations.focused(np.zeros(len(observations.values))).cells()
    design, weights = plane(coarse.xy), np.ones(len(coarse))
    for _ in range(4):  # Towards the least absolute deviations, which an anomaly barely moves.
        slope = np.linalg.lstsq((design * weights).T, coarse.value * weights, rcond=1e-3)[0]
        size = np.abs(coarse.value - slope @ design)
        weights = (size + np.median(size) + 1e-9) ** -0.5
    size = np.abs(observations.values - slope @ plane(observations.xy))
    size = uniform_filter1d(size, 3, mode="nearest")
    focused = observations.focused(np.sqrt(np.abs(size) / (size.max() or 1.0)))
    return focused, lambda xy: np.asarray(slope @ plane(xy))


def _over_geology(cells: Cells, body: Body) -> tuple[Body, Array, Roughness, float]:
    """The body by generalized least squares, its covariance, the field, and the geology's size."""
    field = Roughness(cells, body, body.envelope(cells.xy))
    for _ in range(_PASSES):
        step, covariance = field.parameters()
        body = fitting.moved(cells, body, step)
        field.retrend(body)
    # Geology much broader than the body is no more like it than the plane is.
    broad = field.ground_variance(longer_than=tuned.BROAD_GEOLOGY * body.reach)
    return body, covariance, field, float(np.sqrt(field.ground_variance() - broad))


def _misfit(cells: Cells, form: Field) -> float:
    """Chi-square, with the formula free in gain and over any plane."""
    root = cells.variance**-0.5
    design = np.vstack([form(cells.xy), plane(cells.xy)]).T * root[:, None]
    left = cells.value * root - design @ np.linalg.lstsq(design, cells.value * root, rcond=None)[0]
    return float(left @ left)


def _hiding(cells: Cells, body: Body, geology: float) -> Callable[[Array, Array], Mask]:
    """Where a body several times as strong would not have shown. Its field falls as a cube."""
    falloff = body.depth * _DISTANCES, body.strength * (1 + _DISTANCES**2) ** -1.5

    def hidden(places: Array, gaps: Array) -> Mask:
        wide: Mask = gaps > max(body.reach, tuned.LEAST_HIDING_GAP)
        wide[wide] = unnoticed(places[wide], cells, np.zeros(len(cells)), falloff, geology)
        return wide

    return hidden
