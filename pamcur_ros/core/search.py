"""The search loop: plan a round, take samples, finish the round."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core import routing
from pamcur_ros.core.errors import InputError
from pamcur_ros.core.method import Finding, Method, Survey, make_method
from pamcur_ros.core.options import Options, check_amount, check_area, check_flow, check_heading
from pamcur_ros.core.readings.sensors import Readings, interpret
from pamcur_ros.core.samples import Samples, as_places
from pamcur_ros.core.turning import Turning
from pamcur_ros.core.types import Array, Estimate, Mask, Status

_EMPTY_ROUNDS = 3
_PLAN, _LOCATE = range(2)


class Search:
    """Finds the source of a field, a round at a time.

    Lengths are in any one unit, and readings in any other. The same seed and the same samples
    give the same result.

    Args:
        area: `x_min, y_min, x_max, y_max` of the region to search.
        seed: Seeds the random waypoints.
        method: A method's name, `package.module:Class`, or a `Method`.
        method_options: Keyword arguments for a method that is given by name.
        confidence: How often the box is to hold the source.
        tolerance: The search ends once both sides of the box are this short. By default, 1% of
            the area's longer side.
        max_distance: The travel budget. By default, none.
        source: What is sought. `peak`: the place where the field peaks. `plume`: the place from
            which a current carries it away. `dipole`: a magnetic body, read as total field.
        flow: A rough guess of the water's velocity along x (east) and y (north), in m/s, for a
            plume. By default, its direction is estimated from the readings.
        seek: Whether the source is the field's `max`, its `min`, or its greatest `magnitude`
            about the background.
        axis_angle: Radians from x towards y of the axes along which the field separates. By
            default, estimated.
        noise: Standard deviation of a reading. By default, estimated.
        sensor_lag: The sensor's time constant in seconds. `add` then needs `times`.
        position_error: Standard deviation of the vehicle's position on each axis.
        turn_radius: The vehicle's tightest turn. Routes then curve no tighter, and leave the
            area only where there is no room to turn within it. 0: it turns on the spot.
        water: Where waypoints and legs may lie. By default, the whole area.
    """

    def __init__(
        self,
        area: Sequence[float],
        *,
        seed: int = 0,
        method: str | Method = "default",
        method_options: Mapping[str, Any] | None = None,
        confidence: float = 0.95,
        tolerance: float | None = None,
        max_distance: float | None = None,
        source: str = "peak",
        flow: Sequence[float] | None = None,
        seek: str = "max",
        axis_angle: float | None = None,
        noise: float | None = None,
        sensor_lag: float = 0.0,
        position_error: float = 0.0,
        turn_radius: float = 0.0,
        water: routing.Water | None = None,
    ) -> None:
        box = check_area(area)
        self.options = Options(
            area=box,
            seed=seed,
            confidence=confidence,
            tolerance=0.01 * max(box.width, box.height) if tolerance is None else tolerance,
            max_distance=max_distance,
            seek=seek,
            axis_angle=axis_angle,
            noise=noise,
            sensor_lag=sensor_lag,
            position_error=position_error,
            source=source,
            flow=check_flow(flow),
            turn_radius=turn_radius,
        )
        self._method = make_method(method, method_options)
        self._water = water
        self._samples = Samples(box, sensor_lag)
        self._history: list[Estimate] = []
        self._planned = 0.0
        self._completed: tuple[Finding, Readings] | None = None

    @property
    def history(self) -> tuple[Estimate, ...]:
        """Each finished round's estimate."""
        return tuple(self._history)

    @property
    def done(self) -> bool:
        """Whether the latest round ended the search."""
        return bool(self._history) and self._history[-1].status is not Status.SEARCHING

    @property
    def samples(self) -> tuple[Array, Array]:
        """The places and the readings held, as read-only arrays."""
        return self._samples.xy, self._samples.values

    def plan(self, position: ArrayLike, heading: float | None = None) -> Array:
        """This round's (k, 2) waypoints in travel order from `position`.

        The route fits the budget. Planning again within a round replaces the route. It is empty
        only when the budget is spent or no allowed water can be reached. With `turn_radius` it
        sets off along `heading`, in radians from x towards y, or else whichever way suits.
        """
        check_heading(heading)
        start = as_places(position, "position")
        if len(start) != 1 or not np.isfinite(start).all():
            raise InputError(f"position is {position!r}: give two finite numbers, x and y")
        survey, _ = self._survey(self._travelled)
        route: Array = np.empty((0, 2))
        if survey.remaining > 0:
            area = self.options.area
            wanted = self._method.waypoints(survey, start[0], self._rng(_PLAN))
            route = np.clip(as_places(wanted, "the method's waypoints"), area[:2], area[2:])
        if self._water is not None:
            route = routing.keep_in(self._water, start[0], route)
        if self.options.turn_radius:
            turning = Turning(self.options.turn_radius, self.options.area, self._water)
            route = turning.bend(start[0], heading, route)
            route = routing.truncate(start[0], route, survey.remaining)
            route = turning.ease(start[0], heading, route)
        route = np.asarray(routing.truncate(start[0], route, survey.remaining), dtype=float)
        self._planned = routing.route_length(start[0], route)
        return route

    def add(
        self, xy: ArrayLike, values: ArrayLike, *, times: ArrayLike | None = None, sensor: int = 0
    ) -> int:
        """Take samples from anywhere, at any time, and return how many were kept.

        A sample with a NaN or an infinity in it is dropped. `times` are in seconds: with them a
        sensor's drift is levelled, and `sensor_lag` needs them. Each `sensor` number may have an
        offset of its own.
        """
        return self._samples.add(xy, values, times, sensor)

    def set_flow(self, flow: Sequence[float] | None) -> None:
        """Replace `flow`, as with the mean so far of a current meter's readings."""
        self.options = replace(self.options, flow=check_flow(flow))

    def finish_round(self, *, travelled: float | None = None, final: bool = False) -> Estimate:
        """Bound the source with every sample so far.

        Args:
            travelled: The whole mission's distance so far, where it is measured. By default the
                budget is charged with the planned route.
            final: No more samples will come, so give a closing status and not `searching`.
        """
        if travelled is None:
            travelled = self._travelled + self._planned
        check_amount("travelled", travelled)
        survey, readings = self._survey(travelled)
        recent = [estimate.samples for estimate in self._history[-_EMPTY_ROUNDS:]]
        silent = recent == [self._samples.count] * _EMPTY_ROUNDS
        final = final or silent or survey.remaining == 0
        if len(survey.values):
            finding = self._method.locate(replace(survey, final=final), self._rng(_LOCATE))
        else:
            finding = Finding(self.options.area, None, Status.AMBIGUOUS, reason="no samples came")
        self._completed = finding, readings
        status = Status.SEARCHING
        if finding.finished or final:
            status = Status.BUDGET_SPENT if finding.status is status else finding.status
        estimate = Estimate(
            box=finding.box,
            peak=finding.peak,
            status=status,
            round=len(self._history) + 1,
            samples=self._samples.count,
            travelled=float(travelled),
            reason=finding.reason,
            below=finding.below,
            downstream=finding.downstream,
            activity=finding.activity if status is Status.SEARCHING else "",
        )
        self._close_round(estimate)
        return estimate

    def restore_round(self, estimate: Estimate) -> None:
        """Finish a round with its stored estimate, after adding its samples again."""
        self._completed = None
        self._close_round(estimate)

    def field(self, xy: ArrayLike) -> Array | None:
        """The field that the latest `finish_round` completed, at (k, 2) places, or None."""
        if self._completed is None or self._completed[0].field is None:
            return None
        finding, readings = self._completed
        assert finding.field is not None
        return readings.to_sensor(finding.field(as_places(xy, "xy")))

    @property
    def _travelled(self) -> float:
        return self._history[-1].travelled if self._history else 0.0

    def _close_round(self, estimate: Estimate) -> None:
        self._history.append(estimate)
        self._samples.mark_round()
        self._planned = 0.0

    def _rng(self, purpose: int) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, len(self._history), purpose])

    def _allowed(self, xy: Array) -> Mask:
        area = self.options.area
        inside = np.asarray(np.all((xy >= area[:2]) & (xy <= area[2:]), axis=1))
        return inside if self._water is None else inside & self._water.contains(xy)

    def _survey(self, travelled: float) -> tuple[Survey, Readings]:
        samples, budget = self._samples, self.options.max_distance or math.inf
        readings = interpret(samples.xy, samples.values, samples.sensors, self.options)
        survey = Survey(
            options=self.options,
            xy=samples.xy,
            values=readings.values,
            readings=readings.levelled,
            fresh=samples.fresh,
            history=self.history,
            remaining=budget - travelled if travelled < (1 - 1e-6) * budget else 0.0,
            allowed=self._allowed,
            sensors=samples.sensors,
            lag_distance=samples.lag_distance,
            times=samples.times,
        )
        return survey, readings
