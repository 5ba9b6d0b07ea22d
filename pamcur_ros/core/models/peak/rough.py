"""A peak on rough ground: the unimodal box with the clutter as noise, then tightened or widened.

On a *seabed* the ground only disturbs one source's field, and the answer is that source's centre.
On *terrain* the ground is the field, and the answer is its highest point.
"""

from __future__ import annotations

import functools
import math

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Bounds, Lead, Source, Stops, Urgency
from pamcur_ros.core.localization import around, padded, spanning, within
from pamcur_ros.core.models.peak import highest, leads, rivals
from pamcur_ros.core.models.peak.ground import Ground, only_texture, sketch, speckled, study
from pamcur_ros.core.models.peak.matrix import RankOne
from pamcur_ros.core.models.peak.shape import CENTRE, Shape
from pamcur_ros.core.models.peak.summits import Summits, crags, draw_summits
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.models.roughness import Roughness
from pamcur_ros.core.models.unseen import (
    PLACES,
    farther_than,
    open_ground,
    surrounded,
    within_reach,
)
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array, Mask


def believe(cells: Cells, start: Shape, question: Question) -> Belief:
    """Bound the source where one clean peak does not explain the samples."""
    if question.sketch:
        form = sketch(cells, start, question)
        return Belief(form, form=form)
    ground = study(cells, start, question)
    field, shape = ground.field, ground.shape
    inside = ground.dominant and question.holds(shape.centre)
    seabed = ground.seabed and inside
    # A peak that is smoother than the ground is located by its flanks, and any other by its top.
    centred = seabed and field.own_variance < field.ground_variance()
    if not centred and only_texture(cells, field):
        return Belief(field)

    if (rock := _lone_rock(ground, question)) is not None:
        return rock

    matrix = RankOne(field.as_noise(cells), shape)
    summits = draw_summits(field, cells, shape.centre, question, not seabed, ground.blur)
    if centred:
        peak, bounds = _by_centre(matrix, summits, ground)
    else:
        peak, bounds = _by_summit(matrix, summits, ground, seabed, question)
    radii = shape.radii(0.5) if ground.dominant else tuned.TERRAIN_RING * np.eye(2)
    ringed = surrounded(cells, peak, radii)
    if (
        not (seabed or speckled(ground, question))
        and (box := highest.settled(question)) is not None
    ):
        return _by_samples(box, peak, bounds, ground, question)
    also = [open_ground(cells, question, beside_high=inside and not ringed)]
    if tied := ground.rival is not None and rivals.as_high(cells, shape, ground.rival):
        also += [rivals.summit_box(cells, one) for one in (shape, ground.rival) if one]
    unseen, chance = (summits, 0.0) if seabed else crags(field, question)

    @functools.cache
    def widened(risk: float) -> Array:
        craggy = [unseen.box(risk / chance)] if 2 * risk < chance else []
        return spanning(bounds(risk), *also, *craggy)

    far = np.hypot(*(summits.xy - peak).T) > tuned.RIVAL_DISTANCE
    source = Source(
        peak,
        widened,
        "one peak on a rough seabed" if seabed else "the strongest point of a rough field",
        enclosed=ringed and within_reach(cells, widened(question.risk)),
        rivals=tied or bool(summits.chance[far].sum() > tuned.RIVAL_CHANCE),
    )
    return Belief(
        field,
        source,
        _leads(ground, peak, None if centred else summits, question.rng),
        leads.hiding(cells, shape, ground.fine**0.5) if ground.dominant else _nowhere,
        tuned.PATIENCE_CLUTTER if centred else tuned.PATIENCE,
        form=ground.form,
    )


def _lone_rock(ground: Ground, question: Question) -> Belief | None:
    """A small bump on a cluttered seabed is one of many, if the tracks leave room for more."""
    field, shape = ground.field, ground.shape
    broad = field.ground_variance(longer_than=tuned.TEXTURE_LENGTH)
    cluttered = broad < tuned.ROCK_RELIEF**2 and field.ground_variance() > tuned.CLUTTERED**2
    if shape.width > tuned.ROCK_WIDTH or not cluttered:
        return None
    reach = max(tuned.ROCK_REACH * shape.width, tuned.EMPTY_GAP)
    room = farther_than(question, reach)
    if len(room) < tuned.ROCK_ROOM * PLACES:
        return None
    box = spanning(room, shape.centre)
    source = Source(shape.centre, lambda risk: box, "one of many small bumps", rivals=True)
    # A true source is broad, so it is sought where the unseen ground seems to rise.
    heights = field(room) + question.observations.gaps(room)
    stops = Stops(
        room,
        np.exp((heights - heights.max()) / tuned.ROCK_RELIEF),
        purpose="looking past the rocks for a source",
    )
    return Belief(field, source, (stops,), _nowhere, form=ground.form)


def _by_centre(matrix: RankOne, summits: Summits, ground: Ground) -> tuple[Array, Bounds]:
    """Tighten to the shape's centre, by generalized least squares."""
    step, covariance = ground.field.parameters()
    peak = ground.shape.centre + step[CENTRE]

    def bounds(risk: float) -> Array:
        fitted = around(peak, covariance[CENTRE, CENTRE], (1 - tuned.DRAWN_RISK) * risk)
        fitted = spanning(fitted, summits.box(tuned.DRAWN_RISK * risk))
        return spanning(within(fitted, matrix.bounds(tuned.fitted_miss(risk))), peak)

    return peak, bounds


def _by_summit(
    matrix: RankOne, summits: Summits, ground: Ground, seabed: bool, question: Question
) -> tuple[Array, Bounds]:
    """Tighten to the draws' summits, and widen for those that the matrix leaves out."""
    field, shape = ground.field, ground.shape
    peak, also = summits.likeliest(tuned.SUMMIT_GROUP), []
    if ground.dominant and question.holds(shape.centre):  # The top may be a rock on the flank.
        also.append(shape.centre)
        if ground.broad < (2 * tuned.FLAT_SEABED) ** 2:
            step, covariance = field.parameters()
            centre = shape.centre + step[CENTRE]
            also.append(around(centre, covariance[CENTRE, CENTRE], tuned.CENTRE_RISK))
    if not seabed:
        peak, top = _top(field, peak, ground.blur, question)
        also.append(padded(top, field.resolution))

    def bounds(risk: float) -> Array:
        miss = tuned.DRAWN_RISK * risk
        unimodal = matrix.bounds(tuned.fitted_miss(risk))
        drawn = padded(summits.box(miss), field.resolution)
        # One hill is all that a rank-one matrix can hold, so terrain may overrule it.
        if seabed or summits.outside(unimodal) < tuned.fitted_miss(risk):
            drawn = within(drawn, unimodal)
        return spanning(drawn, peak, *also)

    return peak, bounds


def _by_samples(
    box: Array, peak: Array, drawn: Bounds, ground: Ground, question: Question
) -> Belief:
    """Tighten to what a dense survey leaves open. Only among noise do the draws tighten that."""
    top, height = highest.highest(question.observations)
    plain = height > ground.field(peak[None])[0] - tuned.TIE or np.any(peak != within(peak, box))
    peak = top if plain else peak

    def bounds(risk: float) -> Array:
        return box if plain else spanning(within(drawn(risk), box), peak)

    apart = float(np.ptp(bounds(question.risk), axis=0).max())
    basis = "the highest ground of a dense survey"
    source = Source(peak, bounds, basis, rivals=apart > 2 * tuned.RIVAL_DISTANCE)
    return Belief(ground.field, source, (leads.summit(peak),), _nowhere, form=ground.form)


def _leads(
    ground: Ground, peak: Array, summits: Summits | None, rng: np.random.Generator
) -> tuple[Lead, ...]:
    shape = ground.shape
    if not ground.dominant:
        assert summits is not None
        return leads.contenders(summits, peak), leads.summit(peak)
    # On rough ground most bumps are minor, and wait until the whole area has been seen once.
    low, high = tuned.MAJOR_WIDTHS
    urgency = Urgency.NOW if low < shape.width < high else Urgency.AFTER_FIRST_PASS
    climbs = [leads.climb(ground.cells, shape, peak, urgency)]
    if ground.rival is not None:
        climbs = [
            leads.over(one, one.centre, urgency, "checking a rival that may be stronger")
            for one in (shape, ground.rival)
        ]
    if summits is None:
        return (*climbs, leads.new_ground(shape, peak, rng))
    return (*climbs, leads.contenders(summits, peak), leads.top(shape, peak, rng))


def _nowhere(places: Array, gaps: Array) -> Mask:
    """The draws of the terrain already cover every gap."""
    return np.zeros(len(places), dtype=bool)


def _top(field: Roughness, peak: Array, blur: float, question: Question) -> tuple[Array, Array]:
    """The likeliest summit of terrain, and the highest place seen, which stays in the box.

    The second is also the first where it is surely higher, or where the first is mere guesswork.
    """
    observations = question.observations
    if blur:
        top = highest.blurred_highest(observations, max(blur, tuned.BLUR / 2), question.extent)
        return (peak, peak) if top is None else (top, top)
    top, height = highest.highest(observations)
    guessed = observations.gaps(peak[None])[0] > tuned.GUESSED_GAP
    if guessed or height > field(peak[None])[0]:
        return top, top
    # Near the likeliest summit the draws know best, since they allow for the noise.
    return peak, top if math.dist(peak, top) > tuned.RIVAL_DISTANCE else peak
