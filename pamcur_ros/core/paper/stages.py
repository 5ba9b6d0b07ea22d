"""What the paper's methods share: each stage measures a grid over the box, then shrinks it."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import numpy as np

from pamcur_ros.core import routing
from pamcur_ros.core.errors import InputError
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.theory import sample_count
from pamcur_ros.core.types import Array, Box, Estimate, Indices, Mask, Point, Status

_SIDES = (4, 500)
# A route through m random points of an area A is about this many times √(m A) long.
_ROUTE = 0.9
_FEWEST_WAYPOINTS = 8


class Staged(ABC):
    """A method that works on an `n` × `columns` grid over the latest box."""

    def __init__(self, n: int, columns: int | None) -> None:
        rows = check_count("n", n, *_SIDES)
        self._shape = rows, rows if columns is None else check_count("columns", columns, *_SIDES)

    @abstractmethod
    def places(self, survey: Survey, rng: np.random.Generator) -> Array:
        """The (k, 2) nodes to measure next, in no order."""

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """The nodes to measure next, in travel order."""
        return routing.order(position, self.places(survey, rng))

    def _grid(self, survey: Survey) -> Grid:
        return Grid.over(survey.box, self._shape, survey.options.axis_angle or 0.0)


class Sampled(Staged):
    """A method whose stage is one round of uniformly random nodes: step S1."""

    def __init__(self, n: int, columns: int | None, alpha: float | None) -> None:
        super().__init__(n, columns)
        if alpha is None:
            self._count = sample_count(*self._shape)
        else:
            self._count = math.ceil(check_share("alpha", alpha) * math.prod(self._shape) - 1e-9)

    def places(self, survey: Survey, rng: np.random.Generator) -> Array:
        """Random nodes. If the budget cannot reach them all, as many as half of it can."""
        grid, count = self._grid(survey), self._count
        if _ROUTE * math.sqrt(count * survey.box.area) > survey.remaining:
            affordable = int((survey.remaining / 2 / _ROUTE) ** 2 / survey.box.area)
            count = min(count, max(affordable, _FEWEST_WAYPOINTS))
        nodes: Indices = np.flatnonzero(open_nodes(survey, grid))
        return grid.places(rng.choice(nodes, min(count, len(nodes)), replace=False))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Conclude the stage, once it has more samples than a rank-one matrix has unknowns."""
        grid = self._grid(survey)
        measured = measure(survey, grid, self._values(survey))
        known = np.isfinite(measured)
        if known.sum() > known.any(axis=0).sum() + known.any(axis=1).sum():
            return self._conclude(survey, grid, measured)
        reason = f"only {known.sum()} cells of the box's grid hold a sample"
        return unchanged(survey, reason, finished=stalled(survey, grid, measured))

    def _values(self, survey: Survey) -> Array:
        return survey.values

    @abstractmethod
    def _conclude(self, survey: Survey, grid: Grid, measured: Array) -> Finding:
        """The finding from the stage's matrix, which has NaN where nothing was measured."""


def open_nodes(survey: Survey, grid: Grid) -> Mask:
    """Which nodes the vehicle may visit, as a matrix."""
    return survey.allowed(grid.places(np.arange(math.prod(grid.shape)))).reshape(grid.shape)


def measure(survey: Survey, grid: Grid, values: Array, end: int | None = None) -> Array:
    """The matrix of the samples taken since the box last changed, up to sample `end`."""
    opener = _opener(survey)
    start = min(opener.samples, survey.fresh) if opener else 0
    return grid.measure(survey.xy[start:end], values[start:end])


def stalled(survey: Survey, grid: Grid, measured: Array) -> bool:
    """Whether samples came this round, yet none in a cell that was still empty."""
    before = measure(survey, grid, survey.values, survey.fresh)
    came = survey.fresh < len(survey.values)
    return came and bool(np.isfinite(before).sum() == np.isfinite(measured).sum())


def unchanged(survey: Survey, reason: str, *, finished: bool = False) -> Finding:
    """The latest box and peak again, for a stage that cannot be concluded yet."""
    last = survey.history[-1] if survey.history else None
    if last and last.status is not Status.SEARCHING:
        return Finding(last.box, last.peak, last.status, True, last.reason)
    status = Status.AMBIGUOUS if survey.box == survey.options.area else Status.BUDGET_SPENT
    return Finding(survey.box, last.peak if last else None, status, finished, reason)


def within_tolerance(survey: Survey, box: Box) -> bool:
    """Whether both sides of the box are as short as was asked for."""
    return max(box.width, box.height) <= survey.options.tolerance


def zoom(
    survey: Survey, peak: Point, kappa: float, field: Callable[[Array], Array] | None = None
) -> Finding:
    """A baseline's next box: κ times the last on each side, about the peak, inside the area."""
    area, size = survey.options.area, kappa * np.array([survey.box.width, survey.box.height])
    low = np.maximum(np.minimum(np.array(peak) - size / 2, area[2:] - size), area[:2])
    box = Box(*low.tolist(), *np.minimum(low + size, area[2:]).tolist())
    last = _opener(survey) or (survey.history[-1] if survey.history and kappa == 1 else None)
    before = last.peak if last else None
    settled = before is not None and math.dist(before, peak) < survey.options.tolerance
    finished = settled or within_tolerance(survey, box)
    reason = "the box shrinks by a fixed factor and carries no confidence"
    if settled:
        reason = f"the peak moved less than the tolerance; {reason}"
    status = Status.CONVERGED if finished else Status.BUDGET_SPENT
    return Finding(box, peak, status, finished, reason, field)


def _opener(survey: Survey) -> Estimate | None:
    """The round that gave the latest box, unless that is still the whole area."""
    opener, box = None, survey.options.area
    for past in survey.history:
        if past.box != box:
            opener, box = past, past.box
    return opener


def check_count(name: str, value: Any, least: int, most: int) -> int:
    """Refuse anything but a whole number in a range."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not least <= value <= most:
        raise InputError(f"{name} is {value!r}: give a whole number from {least} to {most}")
    return int(value)


def check_share(name: str, value: Any) -> float:
    """Refuse anything but a number above 0 and at most 1."""
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) <= 1:
        raise InputError(f"{name} is {value!r}: give a number above 0 and at most 1")
    return float(value)
