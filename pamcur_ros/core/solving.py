"""From a survey to a belief: find the clipped readings, level the sensor, and ask a model."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Belief, Field, Lanes, Urgency
from pamcur_ros.core.frame import Frame
from pamcur_ros.core.localization import spanning
from pamcur_ros.core.method import Survey
from pamcur_ros.core.models import MODELS
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.readings import clipping, levelling
from pamcur_ros.core.readings.levelling import Levelling
from pamcur_ros.core.readings.observations import Observations
from pamcur_ros.core.readings.sensors import Readings, turn
from pamcur_ros.core.readings.track import Track, trace
from pamcur_ros.core.types import Array, Mask

LEVELLED = "levelled:"
"""What leads the list of faults in a reason."""

_FEWEST_SAMPLES = 12


@dataclass(frozen=True)
class Solved:
    """A belief, with what was done to the readings for it and the way back to their units."""

    question: Question
    belief: Belief
    levelling: Levelling
    turned: Readings
    """From the levelled readings to the question's."""
    given: Readings
    """From the survey's readings to its values."""
    notes: tuple[str, ...]

    def to_sensor(self, values: Array) -> Array:
        observations = self.question.observations
        return self.turned.to_sensor(observations.baseline + observations.relief * values)

    def to_survey(self, values: Array) -> Array:
        return self.given.from_sensor(self.to_sensor(values))


def solve(survey: Survey, count: int) -> Solved | None:
    """What the model of the source makes of the first `count` samples, unless they are too few."""
    if count < _FEWEST_SAMPLES:
        return None
    samples, kind = _Samples(survey, count), survey.options.source
    if samples.near(kind).sum() < _FEWEST_SAMPLES:
        return None
    if (track := samples.track()) is None:
        return samples.ask(kind, Levelling())
    solved = _levelled(samples, track, kind)
    certain, doubtful = solved.levelling.split()
    if not doubtful:
        return solved
    return _either(solved, samples.ask(kind, certain), samples.tie_line(doubtful))


def _levelled(samples: _Samples, track: Track, kind: str) -> Solved:
    """Without the faults that crossings prove, or that a flat ground suggests."""
    sloping, proved = MODELS[kind].signed, levelling.by_crossings(track)
    if not proved and samples.ask(kind, proved).belief.exact:
        return samples.ask(kind, proved)
    found = levelling.by_flat_ground(track, sloping=sloping) or proved
    if found and (form := (sketch := samples.ask(kind, found, sketch=True)).belief.form):
        # With the source taken out, all is flat ground.
        found = levelling.by_flat_ground(track, sketch.to_sensor(form(track.xy)), sloping) or proved
    solved = samples.ask(kind, found)
    # Flat ground alone never explains a source away.
    return solved if proved or solved.belief.source else samples.ask(kind, proved)


def other_kinds(survey: Survey, solved: Solved) -> dict[str, Belief]:
    """What each other model makes of all the samples, levelled in the same way."""
    samples, rival = _Samples(survey, len(survey.values)), solved.belief.form
    kinds = (kind for kind in MODELS if kind != survey.options.source)
    return {kind: samples.model(kind, solved.levelling, rival).belief for kind in kinds}


def allowed_in(survey: Survey) -> Callable[[Array], Mask]:
    """`Survey.allowed`, for places in the unit square."""
    frame = Frame(survey.options.area)
    return lambda xy: survey.allowed(frame.outward(xy))


def flow_angle(survey: Survey) -> float | None:
    flow = survey.options.flow
    return None if flow is None else math.atan2(flow[1], flow[0])


def _either(solved: Solved, other: Solved, tie: Lanes) -> Solved:
    """Where a drift cannot be told from a slope, the box allows for both until a crossing tells."""
    first, second = solved.belief.source, other.belief.source
    if first is None or second is None:
        return solved
    source = replace(first, bounds=lambda risk: spanning(first.bounds(risk), second.bounds(risk)))
    notes = (*solved.notes, "no crossing tells that from a slope, so the box allows for both")
    belief = replace(solved.belief, source=source, leads=(*solved.belief.leads, tie))
    return replace(solved, belief=belief, notes=notes)


class _Samples:
    """A survey's first samples, in the unit square."""

    def __init__(self, survey: Survey, count: int) -> None:
        self._survey, self._frame = survey, Frame(survey.options.area)
        self._xy = self._frame.inward(survey.xy[:count]).astype(np.float32)
        self._readings = survey.readings[:count]
        self._sensors = (
            np.zeros(count, np.uint8) if survey.sensors is None else survey.sensors[:count]
        )
        self._answers: list[tuple[str, Solved]] = []
        self._given = turn(survey.xy, survey.readings, survey.options)
        # A floor is no clip unless the source could lie beyond it: clean water often reads 0.
        both = MODELS[survey.options.source].signed or survey.options.seek == "magnitude"
        self._clipped = np.zeros(count, dtype=bool)
        for sign in (1, -1) if both else (self._given.sign,):
            self._clipped |= clipping.at_the_top(sign * self._readings, self._sensors)

    def track(self) -> Track | None:
        if (times := self._survey.times) is None:
            return None
        options, times = self._survey.options, times[: len(self._xy)]
        wander, steady = options.position_error / self._frame.unit, MODELS[options.source].steady
        return trace(self._xy, self._readings, times, self._sensors, self._clipped, wander, steady)

    def tie_line(self, doubtful: Levelling) -> Lanes:
        """A stretch of the track to fly again: near the vehicle, and read at another baseline."""
        baseline, xy = np.asarray(doubtful.baseline), self._xy
        away = np.hypot(*(xy - xy[-1]).T)
        middle = xy[np.argmax(np.abs(baseline - baseline[-1]) / (away + tuned.TIE_DETOUR))]
        stretch = xy[np.hypot(*(xy - middle).T) < tuned.TIE_LINE]
        ends, purpose = stretch[None, [0, -1]].astype(float), "flying a tie line to check for drift"
        return Lanes(ends, purpose=purpose, urgency=Urgency.AFTER_FIRST_PASS)

    def near(self, kind: str) -> Mask:
        """The samples that a kind of model takes."""
        margin, extent = MODELS[kind].margin, self._frame.extent
        return np.asarray(np.all((self._xy > -margin) & (self._xy < extent + margin), axis=1))

    def ask(self, kind: str, found: Levelling, sketch: bool = False) -> Solved:
        """Model the readings without some faults, unless that has been done."""
        for asked, solved in self._answers:
            if asked == kind and (solved.levelling is found or not (solved.levelling or found)):
                return solved
        solved = self.model(kind, found, sketch=sketch)
        if not sketch or solved.belief.source is not None:  # The model left nothing out.
            self._answers.append((kind, solved))
        return solved

    def model(
        self, kind: str, found: Levelling, rival: Field | None = None, sketch: bool = False
    ) -> Solved:
        survey, count, near = self._survey, len(self._xy), self.near(kind)
        options, chosen = replace(survey.options, source=kind), slice(None) if near.all() else near
        turned = turn(survey.xy[:count][chosen], (self._readings - found.baseline)[chosen], options)
        clipped = self._clipped[chosen]
        question = Question(
            Observations(
                self._xy[chosen], turned.values, self._sensors[chosen], options.noise, clipped
            ),
            self._frame.extent,
            allowed_in(survey),
            np.random.default_rng([options.seed, count]),
            1 - options.confidence,
            options.axis_angle,
            flow_angle(survey),
            rival,
            sketch,
        )
        sizes = [f"{one.name} of {np.ptp(one.added):.3g}" for one in found.removed]
        notes = [f"{LEVELLED} {', '.join(sizes)}, in the sensor's unit"] * bool(found)
        notes += [f"{clipped.sum():,} clipped readings taken as bounds"] * bool(clipped.any())
        belief = MODELS[kind].believe(question)
        return Solved(question, belief, found, turned, self._given, tuple(notes))
