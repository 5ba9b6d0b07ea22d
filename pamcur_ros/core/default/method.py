"""The default method: joins the analysis and the planner, and says when to stop."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.default.analysis import analyse
from pamcur_ros.core.default.belief import Belief, Question, Source, within_reach
from pamcur_ros.core.default.coverage import Coverage, side_of
from pamcur_ros.core.default.observations import Observations
from pamcur_ros.core.default.planning import Planner
from pamcur_ros.core.localization import deviates
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.types import Array, Box, Mask, Point, Status

_FEWEST_SAMPLES = 12
# A search that cannot settle ends after this many rounds or, with no budget, sides of travel.
_MOST_ROUNDS, _MOST_SIDES = 200, 25
# Boxes before the last take this share of the risk, so that a whole mission's boxes hold together.
_INTERIM_SHARE = 0.05


class _Frame:
    """The area with its low corner at the origin and its longer side 1."""

    def __init__(self, area: Box) -> None:
        self.origin, self.corner = np.array(area[:2]), np.array(area[2:])
        self.unit = max(area.width, area.height)
        self.extent = (self.corner - self.origin) / self.unit

    def inward(self, xy: Array) -> Array:
        return np.asarray((xy - self.origin) / self.unit)

    def outward(self, xy: Array) -> Array:
        return np.asarray(self.origin + xy * self.unit)

    def clipped(self, xy: Array) -> Array:
        return np.asarray(np.clip(self.outward(xy), self.origin, self.corner))


@dataclass(frozen=True)
class _Solved:
    """A belief, with the way back to the survey's units."""

    belief: Belief
    frame: _Frame
    baseline: float
    relief: float

    def field(self, xy: Array) -> Array:
        return self.baseline + self.relief * self.belief.field(self.frame.inward(xy))


class DefaultMethod:
    """Random waypoints, rank-one completion and unimodal localization, checked against the data."""

    def __init__(self) -> None:
        self._key: object = None
        self._solved: _Solved | None = None

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """Plan from what the last round found, so that a restored search plans the same."""
        frame = _Frame(survey.options.area)
        solved = self._solve(survey, survey.fresh or len(survey.values))
        belief = None if solved is None else solved.belief
        planner = Planner(
            _coverage(survey, frame, belief),
            frame.inward(position),
            _travelled(survey) / frame.unit,
            survey.remaining / frame.unit,
            rng,
        )
        return frame.clipped(planner.route(belief))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Bound the source, and judge whether to go on."""
        options, frame = survey.options, _Frame(survey.options.area)
        solved = self._solve(survey, len(survey.values))
        travelled, endless = _travelled(survey) / frame.unit, options.max_distance is None
        sides = travelled / side_of(frame.extent)
        worn = (endless and sides > _MOST_SIDES) or len(survey.history) >= _MOST_ROUNDS
        if solved is None:
            return Finding(
                options.area, None, Status.AMBIGUOUS, worn, "too few samples in the area"
            )
        source = solved.belief.source
        if source is None or source.faint:
            gap = _coverage(survey, frame, solved.belief).widest_gap
            finished = worn or gap < (0.05 if endless else 0.02)
            reason = "nothing stands out from the background"
            return Finding(options.area, None, Status.NO_TARGET, finished, reason, solved.field)

        risk = 1 - options.confidence
        box = _box(source, survey, frame, risk)
        interim = _box(source, survey, frame, _INTERIM_SHARE * risk)
        small = max(box.width, box.height) <= options.tolerance
        status, reason = _verdict(source, solved, box, small)
        stalled = sides > _patience(source, status) and _stalled(survey, interim)
        # Stopping at the first box that looks small enough would favour lucky ones.
        enough = max(interim.width, interim.height) <= options.tolerance
        settled = (enough or stalled) and not len(
            _coverage(survey, frame, solved.belief).unexplored(solved.belief, travelled)
        )
        if settled and status is Status.BUDGET_SPENT:
            status, reason = Status.CONVERGED, "more travel would not usefully shrink the box"
        return Finding(
            box if settled or worn or survey.final else interim,
            Point(*frame.clipped(source.peak).tolist()),
            status,
            settled or worn,
            f"{reason} (judged as {source.basis})",
            solved.field,
        )

    def _solve(self, survey: Survey, count: int) -> _Solved | None:
        """Analyse the first `count` samples, unless they are the ones last analysed."""
        xy, values = survey.xy[:count], survey.values[:count]
        key = (survey.options, count, float(values.sum()), float(xy.sum()))
        if key != self._key:
            self._key, self._solved = key, _solve(survey, count)
        return self._solved


def _solve(survey: Survey, count: int) -> _Solved | None:
    options, frame = survey.options, _Frame(survey.options.area)
    xy, values = frame.inward(survey.xy[:count]), survey.values[:count]
    sensors = np.zeros(count, np.uint8) if survey.sensors is None else survey.sensors[:count]
    near = np.all((xy > -0.25) & (xy < frame.extent + 0.25), axis=1)
    if near.sum() < _FEWEST_SAMPLES:
        return None
    if not near.all():
        xy, values, sensors = xy[near], values[near], sensors[near]
    xy = xy.astype(np.float32)
    observations = Observations(xy, values, sensors, options.noise)
    rng = np.random.default_rng([options.seed, count])
    question = Question(
        observations, frame.extent, options.axis_angle, rng, _allowed(survey, frame)
    )
    belief = analyse(question)
    return _Solved(belief, frame, observations.baseline, observations.relief)


def _travelled(survey: Survey) -> float:
    return survey.history[-1].travelled if survey.history else 0.0


def _coverage(survey: Survey, frame: _Frame, belief: Belief | None) -> Coverage:
    visited = frame.inward(survey.xy[:: len(survey.xy) // 1000 + 1])
    if belief is not None:  # The cells keep what a long stay in one place would crowd out.
        visited = np.vstack([visited, belief.cells.xy])
    return Coverage(visited, frame.extent, _allowed(survey, frame), survey.options.seed)


def _allowed(survey: Survey, frame: _Frame) -> Callable[[Array], Mask]:
    return lambda xy: survey.allowed(frame.outward(xy))


def _box(source: Source, survey: Survey, frame: _Frame, risk: float) -> Box:
    """The source's bounds, widened for what the samples cannot show.

    The position error may be one steady shift. A lagging sensor also smears a sharp peak along
    the track, by up to 1 - ln 2 of the lag.
    """
    bounds, shift = source.bounds(risk), deviates(0.4 * risk) * survey.options.position_error
    slack = np.hypot(shift, 0.3 * survey.lag_distance) / frame.unit
    middle = bounds.mean(axis=0)
    half = np.hypot(bounds[1] - middle, slack) + 1e-9
    return Box(*frame.clipped(np.array([middle - half, middle + half])).ravel().tolist())


def _patience(source: Source, status: Status) -> float:
    """Sides of travel before a box that has stopped shrinking may end the search."""
    if status is Status.AMBIGUOUS:
        return 16.0
    # Clutter is the same on every pass, so going over it again soon stops helping.
    return 6.0 if source.texture and source.summits is None else 8.0


def _stalled(survey: Survey, box: Box) -> bool:
    """Whether the last 30% of the travel took under 40% off the box, and did not upset it."""
    earlier = [past for past in survey.history if past.travelled <= 0.7 * _travelled(survey)]
    return bool(earlier) and 0.6 * earlier[-1].box.area < box.area < 2 * earlier[-1].box.area


def _verdict(source: Source, solved: _Solved, box: Box, small: bool) -> tuple[Status, str]:
    frame = solved.frame
    low, high = frame.inward(np.reshape(box, (2, 2)))
    at_low = (low < 0.004 * frame.extent) & (source.peak < 0.015 * frame.extent)
    at_high = (high > 0.996 * frame.extent) & (source.peak > 0.985 * frame.extent)
    if np.any(at_low | at_high):
        return Status.AT_EDGE, "the field rises to the area's edge"
    if small:
        return Status.CONVERGED, "the box is within tolerance"
    if source.contested:
        return Status.AMBIGUOUS, "rival peaks remain"
    closed = source.surrounded and within_reach(solved.belief.cells, np.array([low, high]))
    if not closed or np.max(high - low) > 0.35:
        return Status.AMBIGUOUS, "the samples do not close in on one peak"
    return Status.BUDGET_SPENT, "the box is still wider than the tolerance"
