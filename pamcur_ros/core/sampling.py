"""Random waypoints: over the whole area, across a peak, and through its rivals."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core.routing import order, route_length
from pamcur_ros.core.types import Array

_CANDIDATES, _MOST_STOPS = 120, 30
_APART = 0.025
# A tour takes in each gap of this share of the widest. With fewer it would criss-cross the area.
_NOTABLE = 0.5
# A waypoint closes a gap as a sample would from this share of its distance, since legs lead to it.
_CROWDING = 0.7
ACROSS, AROUND = math.pi * (3 - math.sqrt(5)), 1.1
"""Radians from one waypoint's bearing to the next: the golden angle, and a sixth of a turn."""


def stratified(
    extent: Array, count: int, rng: np.random.Generator | None = None, jitter: float = 1.0
) -> Array:
    """One place in each of about `count` near-square strata of a box from the origin.

    The place is random within `jitter` of the stratum's size, or its middle without `rng`.
    """
    shape = np.clip(np.rint(extent / np.sqrt(np.prod(extent) / count)), 1, count).astype(int)
    middles = np.indices(tuple(shape)).reshape(2, -1).T + 0.5
    if rng is not None:
        middles += jitter * rng.uniform(-0.5, 0.5, middles.shape)
    return np.asarray(middles / shape * extent)


def fill_gaps(places: Array, gaps: Array) -> Array:
    """The middles of the widest gaps, each as far as can be from the samples and the others."""
    gaps, floor = gaps.copy(), _NOTABLE * gaps.max(initial=0.0)
    chosen: list[int] = []
    while len(chosen) < min(_MOST_STOPS, len(places)) and gaps.max() >= floor:
        chosen.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, _CROWDING * np.hypot(*(places - places[chosen[-1]]).T))
        gaps[chosen[-1]] = -1.0
    return places[chosen]


def chords(
    start: Array,
    centre: Array,
    radii: Array,
    length: float,
    rng: np.random.Generator,
    turn: float = ACROSS,
) -> Array:
    """Legs back and forth across an ellipse, whose half-axes are the rows of `radii`.

    The bearings are stratified, so the legs cross the middle from every side and read both flanks.
    With a smaller `turn` from one bearing to the next, they go round the ellipse.
    """
    here = np.linalg.solve(radii.T, start - centre)
    bearing, way = math.atan2(here[1], here[0]), rng.choice([-1.0, 1.0])
    route = [start]
    while length > 0 and len(route) <= _MOST_STOPS:
        bearing += way * turn * rng.uniform(0.92, 1.25)
        spot = rng.uniform(0.8, 1.2) * np.array([math.cos(bearing), math.sin(bearing)])
        route.append(centre + spot @ radii)
        length -= math.dist(route[-1], route[-2])
    return np.array(route)[1:]


def sweep(
    start: Array,
    places: Array,
    worth: Array,
    reach: Array,
    length: float,
    rng: np.random.Generator,
) -> Array:
    """A route of about `length` through waypoints drawn by `worth`.

    It grows by the waypoint that passes the most worth for its detour. A place counts as passed
    within about its `reach`.
    """
    odds = np.sqrt(worth)
    drawn = rng.choice(len(places), _CANDIDATES, p=odds / odds.sum())
    stops = places[drawn] + 0.6 * reach[drawn, None] * rng.normal(size=(_CANDIDATES, 2))
    near = _nearness(cdist(stops, places, "sqeuclidean"), reach)
    route = start[None]
    left = worth
    while len(route) <= _MOST_STOPS and route_length(start, route) < length:
        away = cdist(stops, route)
        legs = np.hypot(*np.diff(route, axis=0).T)
        detours = np.column_stack([away[:, :-1] + away[:, 1:] - legs, away[:, -1]])
        gain = near @ left / (detours.min(axis=1) + 0.04) * (away.min(axis=1) > _APART)
        best = int(np.argmax(gain))
        if gain[best] <= 0:
            break
        route = np.insert(route, np.argmin(detours[best]) + 1, stops[best], axis=0)
        legs, offsets = np.diff(route, axis=0)[:, None], places - route[:-1, None]
        share = np.sum(legs * offsets, axis=2) / np.sum(legs**2, axis=2)
        aside = np.sum((offsets - np.clip(share, 0.0, 1.0)[..., None] * legs) ** 2, axis=2)
        left = worth * np.prod(1 - 0.8 * _nearness(aside, reach), axis=0)
    return order(start, route[1:])


def _nearness(squared: Array, reach: Array) -> Array:
    return np.exp(-0.5 * np.minimum(squared / reach**2, 50.0))
