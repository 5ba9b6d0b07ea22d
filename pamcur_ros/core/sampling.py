"""Random waypoints: over the whole area, across a peak, and through its rivals."""

from __future__ import annotations

import math

import numpy as np

from pamcur_ros.core.types import Array

_GOLDEN = math.pi * (3 - math.sqrt(5))


def stratified(extent: Array, count: int, rng: np.random.Generator, jitter: float = 1.0) -> Array:
    """One random place in each of about `count` near-square strata of a box from the origin."""
    shape = np.clip(np.rint(extent / np.sqrt(np.prod(extent) / count)), 1, count).astype(int)
    corners = np.indices(tuple(shape)).reshape(2, -1).T
    return np.asarray(
        (corners + 0.5 + jitter * rng.uniform(-0.5, 0.5, corners.shape)) / shape * extent
    )


def fill_gaps(places: Array, gaps: Array, most: int = 24) -> Array:
    """The middles of the widest gaps, each as far as can be from the samples and the others."""
    gaps, chosen = gaps.copy(), []
    floor = 0.65 * gaps.max()
    while len(chosen) < most and gaps.max() >= floor:
        chosen.append(int(np.argmax(gaps)))
        gaps = np.minimum(gaps, 0.7 * np.hypot(*(places - places[chosen[-1]]).T))
        gaps[chosen[-1]] = -1.0
    return places[chosen]


def chords(
    start: Array, centre: Array, radii: Array, length: float, rng: np.random.Generator
) -> Array:
    """Legs back and forth across an ellipse, whose half-axes are the rows of `radii`.

    The bearings are stratified, so the legs cross the middle from every side and read both flanks.
    """
    here = np.linalg.solve(radii.T, start - centre)
    bearing, turn = math.atan2(here[1], here[0]), rng.choice([-1.0, 1.0])
    route = [start]
    while length > 0 and len(route) <= 24:
        bearing += turn * (_GOLDEN + rng.uniform(-0.2, 0.6))
        spot = rng.uniform(0.8, 1.2) * np.array([math.cos(bearing), math.sin(bearing)])
        route.append(centre + spot @ radii)
        length -= math.dist(route[-1], route[-2])
    return np.array(route[1:])


def sweep(
    start: Array,
    places: Array,
    worth: Array,
    reach: Array,
    length: float,
    rng: np.random.Generator,
) -> Array:
    """Waypoints drawn by `worth`, keeping each time the leg that passes the most worth a metre.

    A place counts as passed within about its `reach`.
    """
    worth, route = worth.copy(), [start]
    while length > 0 and len(route) <= 24:
        drawn = rng.choice(len(places), 40, p=worth**0.5 / np.sum(worth**0.5))
        ends = places[drawn] + rng.normal(size=(40, 2)) * reach[drawn, None] * 0.7
        legs, offsets = ends - route[-1], places - route[-1]
        squares = np.sum(legs**2, axis=1)[:, None] + 1e-18
        along = legs @ offsets.T
        share = np.clip(along / squares, 0.0, 1.0)
        aside = np.sum(offsets**2, axis=1) - 2 * share * along + share**2 * squares
        passed = np.exp(-0.5 * np.minimum(aside / reach**2, 50.0))
        # What lies at the leg's start was passed on the way there.
        passed *= 1 - np.exp(-0.5 * np.minimum(np.sum(offsets**2, axis=1) / reach**2, 50.0))
        best = int(np.argmax(passed @ worth / (np.sqrt(squares[:, 0]) + 0.15)))
        worth *= 1 - 0.85 * passed[best]
        route.append(ends[best])
        length -= math.dist(route[-1], route[-2])
    return np.array(route[1:])
