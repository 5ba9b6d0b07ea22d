"""The paper's mean-shift gradient ascent, with restarts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import ndimage

from pamcur_ros.core import routing
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.stages import (
    Staged,
    check_count,
    check_share,
    measure,
    open_nodes,
    stalled,
    unchanged,
    zoom,
)
from pamcur_ros.core.types import Array, Indices, Mask


class MeanShift(Staged):
    """Climbs from random nodes, one step towards a window's centre of mass at a time.

    A step needs its window measured first, so a stage takes many short rounds. The trails are
    traced again from the stage's samples in each of them.

    Args:
        n: Rows of the grid.
        columns: Its columns. By default, `n`.
        restarts: Trails in a stage.
        omega: The window reaches this many nodes to each side.
        kappa: Scales each side of the box at each stage.
    """

    def __init__(
        self,
        n: int = 50,
        columns: int | None = None,
        restarts: int = 5,
        omega: int = 2,
        kappa: float = 0.5,
    ) -> None:
        super().__init__(n, columns)
        self._restarts = check_count("restarts", restarts, 1, 1000)
        self._omega = check_count("omega", omega, 1, min(self._shape))
        self._kappa = check_share("kappa", kappa)

    def places(self, survey: Survey, rng: np.random.Generator) -> Array:
        """The nodes that all the unfinished trails need for their next step."""
        grid, _, _, needs = self._climb(survey)
        return grid.places(np.unique(np.concatenate([np.empty(0, dtype=int), *needs])))

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """The nodes that the first unfinished trail needs: a vehicle climbs one at a time."""
        grid, _, _, needs = self._climb(survey)
        nodes = needs[0] if needs else self._starts(survey, open_nodes(survey, grid))
        return routing.order(position, grid.places(nodes))

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Zoom in on the highest peak, once every trail has ended or no more can be measured."""
        grid, measured, ends, needs = self._climb(survey)
        stuck = not needs or stalled(survey, grid, measured)
        ends = [end for end in ends if np.isfinite(measured.flat[end])]
        best = max(ends, key=lambda end: measured.flat[end], default=None)
        peak = None if best is None else grid.point(*divmod(best, grid.shape[1]))
        if stuck and peak:
            return zoom(survey, peak, self._kappa)
        finding = unchanged(survey, f"{len(needs)} trails have not ended", finished=stuck)
        return replace(finding, peak=peak) if survey.box == survey.options.area else finding

    def _starts(self, survey: Survey, allowed: Mask) -> Indices:
        stage = len({survey.options.area, *(past.box for past in survey.history)})
        nodes = np.flatnonzero(allowed)
        rng = np.random.default_rng([survey.options.seed, stage])
        return rng.choice(nodes, self._restarts) if len(nodes) else nodes

    def _climb(self, survey: Survey) -> tuple[Grid, Array, list[int], list[Indices]]:
        """The stage's grid and matrix, each trail's end, and the nodes that hold each one up."""
        grid, omega = self._grid(survey), self._omega
        measured, allowed = measure(survey, grid, survey.values), open_nodes(survey, grid)
        missing = allowed & np.isnan(measured)
        held_up = ndimage.maximum_filter(missing, 2 * omega + 1).ravel()
        numbers, ahead = np.arange(measured.size).reshape(grid.shape), steps(measured, omega)
        ahead = np.where(allowed.ravel()[ahead], ahead, numbers).ravel()
        trail_of: dict[int, int] = {}
        ends, needs = [], []
        for trail, node in enumerate(self._starts(survey, allowed).tolist()):
            while node not in trail_of:
                trail_of[node] = trail
                node = node if held_up[node] else int(ahead[node])
            if trail_of[node] != trail:  # It has joined an earlier trail, and shares its peak.
                continue
            ends.append(node)
            if held_up[node]:
                middle = divmod(node, grid.shape[1])
                window = tuple(slice(max(0, at - omega), at + omega + 1) for at in middle)
                needs.append(numbers[window][missing[window]])
        return grid, measured, ends, needs


def steps(measured: Array, omega: int) -> Indices:
    """For each node, the one of its eight neighbours that lies towards its window's centre of mass.

    The paper's formula has no weights, so it never moves. Here a node weighs its height above
    the window's lowest. A node with a level window stays where it is.
    """
    known, offsets = np.isfinite(measured), np.arange(-omega, omega + 1.0)
    lowest = ndimage.minimum_filter(np.where(known, measured, np.inf), len(offsets))
    lowest, heights = np.where(known, lowest, 0.0), np.where(known, measured, 0.0)

    def moment(weights: Array, axis: int) -> Array:
        along = ndimage.correlate1d(weights, offsets, axis, mode="constant")
        return np.asarray(ndimage.correlate1d(along, offsets**0, 1 - axis, mode="constant"))

    down, across = (moment(heights, axis) - lowest * moment(1.0 * known, axis) for axis in (0, 1))
    # Within 22.5° of an axis, a step has no part along the other one.
    least = math.tan(math.pi / 8) * np.maximum(abs(down), abs(across)) + 1e-11 * abs(lowest)
    row, column = (
        np.clip(index + np.sign(pull) * (abs(pull) > least), 0, side - 1).astype(int)
        for index, pull, side in zip(
            np.indices(known.shape), (down, across), known.shape, strict=True
        )
    )
    return np.asarray(row * known.shape[1] + column)
