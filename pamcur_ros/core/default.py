"""The default method: joins the analysis and the planner, and says when to stop."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.analysis import Analysis, analyse
from pamcur_ros.core.localization import deviates
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.observations import Observations
from pamcur_ros.core.planning import Planner, scale_of
from pamcur_ros.core.types import Array, Box, Point, Status

_FEWEST = 12


class _Frame:
    """The area with its lowest corner at the origin and its longer side 1."""

    def __init__(self, area: Box) -> None:
        self.origin, self.corner = np.array(area[:2]), np.array(area[2:])
        self.unit = max(area.width, area.height)
        self.extent = (self.corner - self.origin) / self.unit

    def inward(self, xy: Array) -> Array:
        return (xy - self.origin) / self.unit

    def outward(self, xy: Array) -> Array:
        return np.clip(self.origin + xy * self.unit, self.origin, self.corner)


class DefaultMethod:
    """Random waypoints, rank-one completion and unimodal localization, checked against the data."""

    def __init__(self) -> None:
        self._key: object = None
        self._analysis: tuple[Analysis, Observations] | None = None

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        frame = _Frame(survey.options.area)
        found = self._analyse(survey, survey.fresh or len(survey.values))
        planner = _planner(survey, frame, found and found[0])
        return frame.outward(planner.route(frame.inward(position), rng))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        options, frame = survey.options, _Frame(survey.options.area)
        travelled = survey.history[-1].travelled if survey.history else 0.0
        sides = travelled / frame.unit / scale_of(frame.extent)
        worn = (sides > 25 and options.max_distance is None) or len(survey.history) >= 200
        found = self._analyse(survey, len(survey.values))
        if found is None:
            return Finding(
                options.area, None, Status.AMBIGUOUS, worn, "too few samples in the area"
            )
        analysis, observations = found
        planner = _planner(survey, frame, analysis)

        def field(xy: Array) -> Array:
            return observations.baseline + observations.relief * analysis.field(frame.inward(xy))

        if analysis.peak is None or analysis.faint:
            finished = worn or planner.widest_gap < (0.05 if options.max_distance is None else 0.02)
            return Finding(
                options.area,
                None,
                Status.NO_TARGET,
                finished,
                "nothing stands out from the background",
                field,
            )
        miss = (1 - options.confidence) / 2.5
        slack = (
            np.hypot(deviates(miss) * options.position_error, 0.3 * survey.lag_distance)
            / frame.unit
        )
        middle = analysis.bounds.mean(axis=0)
        half = np.hypot(analysis.bounds[1] - middle, slack)
        corners = frame.outward(np.array([middle - half, middle + half]))
        box = Box(*corners.ravel().tolist())
        peak = Point(*frame.outward(analysis.peak).tolist())
        side = max(box.width, box.height)
        earlier = [e.box for e in survey.history if e.travelled <= travelled * 0.7]
        stalled = sides > 8 and bool(earlier) and box.area > 0.6 * earlier[-1].area
        small = side <= options.tolerance
        finished = worn or ((small or stalled) and len(planner.unexplored()) == 0)
        edge = np.minimum(analysis.peak, frame.extent - analysis.peak).min()
        touches = bool(
            np.any(corners[0] <= frame.origin + 0.004 * frame.unit)
            or np.any(corners[1] >= frame.corner - 0.004 * frame.unit)
        )
        if touches and edge < 0.015:
            status, reason = Status.AT_EDGE, "the field rises to the area's edge"
        elif not analysis.crossed and not small or side > 0.3 * frame.unit:
            status, reason = (
                Status.AMBIGUOUS,
                "rival peaks remain, or the samples do not surround one",
            )
        elif small or finished:
            status, reason = (
                Status.CONVERGED,
                "the box is within tolerance"
                if small
                else "more travel would not usefully shrink the box",
            )
        else:
            status, reason = Status.BUDGET_SPENT, "more travel would shrink the box"
        return Finding(box, peak, status, finished, reason, field)

    def _analyse(self, survey: Survey, count: int) -> tuple[Analysis, Observations] | None:
        options, frame = survey.options, _Frame(survey.options.area)
        key = (options, count, float(survey.values[:count].sum()), float(survey.xy[:count].sum()))
        if key != self._key:
            xy = frame.inward(survey.xy[:count])
            near = np.all((xy > -0.25) & (xy < frame.extent + 0.25), axis=1)
            found = None
            if near.sum() >= _FEWEST:
                sensors = (
                    np.zeros(count, np.uint8) if survey.sensors is None else survey.sensors[:count]
                )
                observations = Observations(
                    xy[near], survey.values[:count][near], sensors[near], options.noise
                )
                rng = np.random.default_rng([options.seed, count])
                miss = (1 - options.confidence) / 2.5
                found = (
                    analyse(observations, frame.extent, options.axis_angle, miss, rng),
                    observations,
                )
            self._key, self._analysis = key, found
        return self._analysis


def _planner(survey: Survey, frame: _Frame, analysis: Analysis | None) -> Planner:
    visited = frame.inward(survey.xy[:: len(survey.xy) // 2000 + 1])
    if analysis is not None:
        visited = np.vstack([visited, analysis.cells.xy])
    travelled = survey.history[-1].travelled if survey.history else 0.0
    return Planner(
        analysis,
        visited,
        frame.extent,
        lambda xy: survey.allowed(frame.outward(xy)),
        travelled / frame.unit,
        survey.remaining / frame.unit,
        survey.options.seed,
    )
