"""The default method. A round: level the readings, model them, bound the source, stop or plan."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core import stopping
from pamcur_ros.core.belief import Belief, Suspects
from pamcur_ros.core.frame import Frame
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.models import MODELS, better_kind
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.planning.planner import Planner
from pamcur_ros.core.solving import Solved, allowed_in, flow_angle, other_kinds, solve
from pamcur_ros.core.stopping import Verdict
from pamcur_ros.core.types import Array, Box, Point

_MOST_VISITED = 1000


class DefaultMethod:
    """Random waypoints, and the model of the kind of source that is sought."""

    def __init__(self) -> None:
        self._key: object = None
        self._solved: Solved | None = None

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """Plan from what the last round found, so that a restored search plans the same."""
        frame = Frame(survey.options.area)
        solved = self._solve(survey, survey.fresh or len(survey.values))
        coverage = _coverage(survey, frame, solved)
        box = survey.history[-1].box if survey.history else survey.options.area
        planner = _planner(survey, coverage, position, box, rng)
        if _idle(survey):  # A fence or the turning circle left nothing of the last route.
            return frame.clipped(planner.way_out())
        belief = None if solved is None else solved.belief
        return frame.clipped(planner.route(belief, _suspects(survey, belief, coverage)))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Bound the source, and judge whether to go on."""
        frame = Frame(survey.options.area)
        solved = self._solve(survey, len(survey.values))
        coverage = _coverage(survey, frame, solved)
        belief = None if solved is None else solved.belief
        verdict = stopping.judge(belief, survey, coverage)
        if solved is not None and (verdict.finished or survey.final or _due(survey)):
            verdict = _checked(verdict, solved, survey)
        finding = Finding(verdict.box, None, verdict.status, verdict.finished, verdict.reason)
        if not (verdict.finished or survey.final):
            planner = _planner(survey, coverage, survey.xy[-1], verdict.box, rng)
            finding = replace(finding, activity=planner.purpose(belief))
        return finding if solved is None else _described(finding, solved, frame)

    def _solve(self, survey: Survey, count: int) -> Solved | None:
        """Model the first `count` samples, unless they are the ones last modelled."""
        xy, values = survey.xy[:count], survey.values[:count]
        key = (survey.options, count, float(values.sum()), float(xy.sum()))
        if key != self._key:
            self._key, self._solved = key, solve(survey, count)
        return self._solved


def _described(finding: Finding, solved: Solved, frame: Frame) -> Finding:
    """The finding with the field and the source, in the survey's units."""
    belief, reason = solved.belief, "; ".join([finding.reason, *solved.notes])

    def field(xy: Array) -> Array:
        return solved.to_survey(belief.field(frame.inward(xy)))

    if (source := belief.source) is None:
        return replace(finding, reason=reason, field=field)
    return replace(
        finding,
        peak=Point(*frame.clipped(source.place).tolist()),
        reason=reason,
        field=field,
        below=None if source.below is None else source.below * frame.unit,
        downstream=source.downstream,
    )


def _planner(
    survey: Survey, coverage: Coverage, position: Array, box: Box, rng: np.random.Generator
) -> Planner:
    frame = Frame(survey.options.area)
    pinned = max(box.width, box.height) <= survey.options.tolerance
    return Planner(coverage, frame.inward(position), survey.remaining / frame.unit, rng, pinned)


def _suspects(survey: Survey, belief: Belief | None, coverage: Coverage) -> Suspects | None:
    """The sources that there may be, if the model can list them and has none that convinces."""
    listing = MODELS[survey.options.source].suspects
    source = None if belief is None else belief.source
    if listing is None or (source is not None and source.convincing):
        return None
    return listing(coverage.extent, flow_angle(survey), coverage.visited)


def _idle(survey: Survey) -> bool:
    """Whether the last round neither travelled nor read anything."""
    marks = [(0.0, 0), *((past.travelled, past.samples) for past in survey.history[-2:])]
    return len(marks) > 1 and marks[-1] == marks[-2]


def _due(survey: Survey) -> bool:
    """Whether this round tries the other kinds of source: now and then, and while one is named."""
    past = survey.history
    return len(past) % tuned.BETTER_EVERY == 0 or stopping.WRONG_KIND in past[-1].reason


def _checked(verdict: Verdict, solved: Solved, survey: Survey) -> Verdict:
    """The verdict, with a warning if the search is for a peak and the readings are not of one."""
    belief = solved.belief
    if survey.options.source != "peak" or belief.form is None or belief.exact:
        return verdict
    better = better_kind(belief.form, other_kinds(survey, solved))
    return verdict if better is None else stopping.doubted(verdict, *better, survey)


def _coverage(survey: Survey, frame: Frame, solved: Solved | None) -> Coverage:
    visited = frame.inward(survey.xy[:: len(survey.xy) // _MOST_VISITED + 1])
    if solved is not None:  # The cells keep what a long stay in one place would crowd out.
        visited = np.vstack([visited, solved.question.observations.places])
    allowed, travelled = allowed_in(survey), survey.travelled / frame.unit
    return Coverage(visited, frame.extent, allowed, travelled, survey.options.seed)
