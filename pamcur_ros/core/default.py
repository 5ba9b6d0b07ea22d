"""The default method. A round: level the readings, model them, bound the source, stop or plan."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core import stopping
from pamcur_ros.core.belief import Belief
from pamcur_ros.core.frame import Frame
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.models import MODELS, better_kind
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.planning.planner import Planner
from pamcur_ros.core.readings.observations import Observations
from pamcur_ros.core.stopping import Verdict
from pamcur_ros.core.types import Array, Mask, Point

_FEWEST_SAMPLES = 12
_MOST_VISITED = 1000


@dataclass(frozen=True)
class _Solved:
    question: Question
    belief: Belief


class DefaultMethod:
    """Random waypoints, and the model of the kind of source that is sought."""

    def __init__(self) -> None:
        self._key: object = None
        self._solved: _Solved | None = None

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """Plan from what the last round found, so that a restored search plans the same."""
        frame = Frame(survey.options.area)
        solved = self._solve(survey, survey.fresh or len(survey.values))
        remaining = survey.remaining / frame.unit
        planner = Planner(_coverage(survey, frame, solved), frame.inward(position), remaining, rng)
        return frame.clipped(planner.route(None if solved is None else solved.belief))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Bound the source, and judge whether to go on."""
        frame = Frame(survey.options.area)
        solved = self._solve(survey, len(survey.values))
        coverage = _coverage(survey, frame, solved)
        verdict = stopping.judge(None if solved is None else solved.belief, survey, coverage)
        if solved is not None and (verdict.finished or survey.final or _due(survey)):
            verdict = _checked(verdict, solved.belief, survey)
        finding = Finding(verdict.box, None, verdict.status, verdict.finished, verdict.reason)
        return finding if solved is None else _described(finding, solved, frame)

    def _solve(self, survey: Survey, count: int) -> _Solved | None:
        """Model the first `count` samples, unless they are the ones last modelled."""
        xy, values = survey.xy[:count], survey.values[:count]
        key = (survey.options, count, float(values.sum()), float(xy.sum()))
        if key != self._key:
            self._key, self._solved = key, _solve(survey, count, survey.options.source)
        return self._solved


def _described(finding: Finding, solved: _Solved, frame: Frame) -> Finding:
    """The finding with the field and the source, in the survey's units."""
    belief, readings = solved.belief, solved.question.observations

    def field(xy: Array) -> Array:
        return readings.baseline + readings.relief * belief.field(frame.inward(xy))

    if (source := belief.source) is None:
        return replace(finding, field=field)
    return replace(
        finding,
        peak=Point(*frame.clipped(source.place).tolist()),
        field=field,
        below=None if source.below is None else source.below * frame.unit,
        downstream=source.downstream,
    )


def _due(survey: Survey) -> bool:
    """Whether this round tries the other kinds of source: now and then, and while one is named."""
    past = survey.history
    return len(past) % tuned.BETTER_EVERY == 0 or stopping.WRONG_KIND in past[-1].reason


def _checked(verdict: Verdict, belief: Belief, survey: Survey) -> Verdict:
    """The verdict, with a warning if the search is for a peak and the readings are not of one."""
    if survey.options.source != "peak" or belief.form is None:
        return verdict
    others = {kind: _solve(survey, len(survey.values), kind) for kind in MODELS if kind != "peak"}
    beliefs = {kind: other.belief for kind, other in others.items() if other is not None}
    better = better_kind(belief.form, beliefs)
    return verdict if better is None else stopping.doubted(verdict, *better, survey)


def _solve(survey: Survey, count: int, kind: str) -> _Solved | None:
    """What one kind of model makes of the first `count` samples, unless they are too few."""
    options, frame, model = survey.options, Frame(survey.options.area), MODELS[kind]
    xy = frame.inward(survey.xy[:count])
    values = (survey.readings if model.signed else survey.values)[:count]
    sensors = np.zeros(count, np.uint8) if survey.sensors is None else survey.sensors[:count]
    near = np.all((xy > -model.margin) & (xy < frame.extent + model.margin), axis=1)
    if near.sum() < _FEWEST_SAMPLES:
        return None
    if not near.all():
        xy, values, sensors = xy[near], values[near], sensors[near]
    question = Question(
        Observations(xy.astype(np.float32), values, sensors, options.noise),
        frame.extent,
        _allowed(survey, frame),
        np.random.default_rng([options.seed, count]),
        1 - options.confidence,
        options.axis_angle,
        _flow(survey),
    )
    return _Solved(question, model.believe(question))


def _coverage(survey: Survey, frame: Frame, solved: _Solved | None) -> Coverage:
    visited = frame.inward(survey.xy[:: len(survey.xy) // _MOST_VISITED + 1])
    if solved is not None:  # The cells keep what a long stay in one place would crowd out.
        visited = np.vstack([visited, solved.question.observations.places])
    allowed, travelled = _allowed(survey, frame), survey.travelled / frame.unit
    return Coverage(visited, frame.extent, allowed, travelled, survey.options.seed, _flow(survey))


def _allowed(survey: Survey, frame: Frame) -> Callable[[Array], Mask]:
    return lambda xy: survey.allowed(frame.outward(xy))


def _flow(survey: Survey) -> float | None:
    flow = survey.options.flow
    return None if flow is None else math.atan2(flow[1], flow[0])
