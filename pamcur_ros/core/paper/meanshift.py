"""The paper's mean-shift gradient ascent, with restarts."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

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

Node = tuple[int, int]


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
        ends = [end for end in ends if np.isfinite(measured[end])]
        peak = grid.point(*max(ends, key=measured.__getitem__)) if ends else None
        if stuck and peak:
            return zoom(survey, peak, self._kappa)
        finding = unchanged(survey, f"{len(needs)} trails have not ended", finished=stuck)
        return replace(finding, peak=peak) if survey.box == survey.options.area else finding

    def _starts(self, survey: Survey, allowed: Mask) -> Indices:
        stage = len({survey.options.area, *(past.box for past in survey.history)})
        nodes = np.flatnonzero(allowed)
        rng = np.random.default_rng([survey.options.seed, stage])
        return rng.choice(nodes, self._restarts) if len(nodes) else nodes

    def _climb(self, survey: Survey) -> tuple[Grid, Array, list[Node], list[Indices]]:
        """The stage's grid and matrix, each trail's end, and the nodes that hold each one up."""
        grid = self._grid(survey)
        measured, allowed = measure(survey, grid, survey.values), open_nodes(survey, grid)
        missing = allowed & np.isnan(measured)
        numbers = np.arange(measured.size).reshape(grid.shape)
        visited: set[Node] = set()
        ends, needs = [], []
        for start in self._starts(survey, allowed):
            node, trail = divmod(int(start), grid.shape[1]), set()
            while node not in visited:
                visited.add(node)
                trail.add(node)
                window = _window(node, self._omega)
                if missing[window].any():
                    needs.append(numbers[window][missing[window]])
                    break
                ahead = step(measured, node, self._omega)
                node = ahead if allowed[ahead] else node
            if node in trail:  # Otherwise it has joined an earlier trail, and shares its peak.
                ends.append(node)
        return grid, measured, ends, needs


def step(measured: Array, node: Node, omega: int) -> Node:
    """The one of the eight neighbours that lies towards the window's centre of mass.

    The paper's formula has no weights, so it never moves. Here a node weighs its height above
    the window's lowest.
    """
    rows, columns = _window(node, omega)
    values = measured[rows, columns]
    weights = np.fmax(values - np.fmin.reduce(values, axis=None), 0.0)
    down = weights.sum(axis=1) @ (np.arange(len(weights)) + rows.start - node[0])
    across = weights.sum(axis=0) @ (np.arange(weights.shape[1]) + columns.start - node[1])
    if math.hypot(down, across) <= 1e-12 * weights.sum():
        return node
    angle = round(math.atan2(down, across) / (math.pi / 4)) * math.pi / 4
    return node[0] + round(math.sin(angle)), node[1] + round(math.cos(angle))


def _window(node: Node, omega: int) -> tuple[slice, slice]:
    rows, columns = (slice(max(0, middle - omega), middle + omega + 1) for middle in node)
    return rows, columns
