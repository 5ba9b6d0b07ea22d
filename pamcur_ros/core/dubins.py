"""The shortest ways between two poses for a vehicle with a least turning radius.

Each is an arc, then a line or an opposite arc, then an arc (Dubins, American Journal of
Mathematics 79, 1957). Places are complex numbers, x + iy, in units of the radius.
"""

from __future__ import annotations

import cmath
import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from pamcur_ros.core.types import Array

Places: TypeAlias = NDArray["np.complexfloating[Any, Any]"]

WORDS = ((1, 0, 1), (-1, 0, -1), (1, 0, -1), (-1, 0, 1), (1, -1, 1), (-1, 1, -1))
"""Each way's three pieces: 1 turns left, -1 right, and 0 goes straight."""

_ARC_STEP = math.radians(15)  # A chord of this arc lies within 1% of the radius from it.
_CLOSEST = 0.1  # Points nearer than this say nothing of the curve, and confuse a follower.


def pieces(start: Any, heading: Any, end: Any, arrival: Any) -> Array:
    """The (..., 6, 3) lengths of each word's pieces, infinite where it cannot join the poses."""
    found = []
    for first, middle, last in WORDS:
        between = (
            end + 1j * last * np.exp(1j * arrival) - start - 1j * first * np.exp(1j * heading)
        )  # From the centre of the first turn to that of the last.
        span, bearing = np.abs(between), np.angle(between)
        with np.errstate(invalid="ignore"):
            if middle:
                spread = np.arccos(span / 4)
                out = bearing + first * (spread + math.pi / 2)
                run = math.pi + 2 * spread
                back = out + middle * run
            else:
                run = span if first == last else np.sqrt(span**2 - 4)
                out = back = bearing + (first != last) * first * np.arctan2(2, run)
            turns = _turn(first * (out - heading)), _turn(last * (arrival - back))
        found.append(np.stack([turns[0], run, turns[1]], axis=-1))
    return np.asarray(np.nan_to_num(np.stack(found, axis=-2), nan=math.inf))


def trace(start: complex, heading: float, word: int, lengths: Array) -> Places:
    """Points along a way, both ends included: the ends of its line, and close along its arcs."""
    points, here = [start], start
    for side, length in zip(WORDS[word], lengths.tolist(), strict=True):
        steps = math.ceil(length / _ARC_STEP) if side else 1
        for _ in range(steps):
            turn = side * length / steps
            chord = 2 * math.sin(abs(turn) / 2) if side else length
            here, heading = here + cmath.rect(chord, heading + turn / 2), heading + turn
            if abs(here - points[-1]) >= _CLOSEST:
                points.append(here)
    return np.array([start, *points[1:-1], here])


def _turn(angle: Any) -> Any:
    """From 0 up to a whole turn, where rounding makes no whole turn out of none."""
    return np.maximum((angle + 1e-9) % math.tau - 1e-9, 0.0)
