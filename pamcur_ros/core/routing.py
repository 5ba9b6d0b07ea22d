"""Order waypoints for short travel, and keep a route in the allowed water and the budget."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from pamcur_ros.core.types import Array, Indices, Mask

# 2-opt holds all pairwise distances, so longer routes keep their nearest-neighbour order.
_MOST_TO_IMPROVE = 400


class Water(Protocol):
    """Where a vehicle may go."""

    def contains(self, xy: Array) -> Mask:
        """Which of the (k, 2) places are allowed."""

    def path(self, start: Array, end: Array) -> Array | None:
        """The (k, 2) turns after `start` up to and including `end`; None if there is no way."""


def leg_lengths(start: Array, waypoints: Array) -> Array:
    """The length of each leg of a route."""
    steps = np.diff(np.vstack([start, waypoints]), axis=0)
    return np.asarray(np.hypot(steps[:, 0], steps[:, 1]))


def route_length(start: Array, waypoints: Array) -> float:
    """The length of a route."""
    return float(leg_lengths(start, waypoints).sum())


def order(start: Array, points: Array) -> Array:
    """The points as a short open route from `start`: nearest neighbour, then 2-opt."""
    nodes = np.vstack([start, points])
    tour = _nearest_neighbour(nodes)
    if 2 < len(nodes) <= _MOST_TO_IMPROVE:
        tour = _two_opt(cdist(nodes, nodes), tour)
    return np.asarray(nodes[tour[1:]])


def truncate(start: Array, waypoints: Array, budget: float) -> Array:
    """The route up to `budget`, its last leg cut short where the budget ends."""
    legs = leg_lengths(start, waypoints)
    reach = np.cumsum(legs)
    whole = int(np.searchsorted(reach, budget, side="right"))
    if whole == len(waypoints):
        return waypoints
    before = waypoints[whole - 1] if whole else start
    # Stop a hair early, so that rounding cannot carry the route past the budget.
    share = max(0.0, (budget - reach[whole] + legs[whole]) / legs[whole] - 1e-9)
    return np.vstack([waypoints[:whole], before + share * (waypoints[whole] - before)])


def keep_in(water: Water, start: Array, waypoints: Array) -> Array:
    """The route without forbidden or unreachable waypoints, and with turns around obstacles."""
    route = [np.empty((0, 2))]
    for waypoint in waypoints[water.contains(waypoints)]:
        turns = water.path(start, waypoint)
        if turns is not None:
            route.append(np.asarray(turns, dtype=float))
            start = waypoint
    return np.vstack(route)


def _nearest_neighbour(nodes: Array) -> Indices:
    tree = cKDTree(nodes)
    free = np.ones(len(nodes), dtype=bool)
    free[0] = False
    tour = [0]
    reach = min(16, len(nodes))
    neighbours = tree.query(nodes, reach)[1].reshape(len(nodes), reach)
    while len(tour) < len(nodes):
        near = neighbours[tour[-1]]
        near = near[free[near]]
        if len(near) == 0:
            rest = np.flatnonzero(free)
            near = rest[[np.argmin(np.sum((nodes[rest] - nodes[tour[-1]]) ** 2, axis=1))]]
        free[near[0]] = False
        tour.append(int(near[0]))
    return np.array(tour)


def _two_opt(distance: Array, tour: Indices) -> Indices:
    count = len(tour)
    # A last node at no distance from any other makes the route's end free.
    distance = np.pad(distance, (0, 1))
    tour = np.append(tour, count)
    floor = -1e-9 * distance.max()
    for _ in range(4 * count):
        tails, heads = tour[:-1], tour[1:]
        legs = distance[tails, heads]
        change = distance[np.ix_(tails, tails)] + distance[np.ix_(heads, heads)]
        change = np.triu(change - legs[:, None] - legs[None, :], 2)
        first, last = divmod(int(np.argmin(change)), count)
        if change[first, last] >= floor:
            break
        tour[first + 1 : last + 1] = tour[last:first:-1].copy()
    return tour[:-1]
