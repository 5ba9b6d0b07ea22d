"""A family of single peaks: the paper's exponential and power-law fields, and shapes between.

Along each of two turned axes the profile is `(1 + κ |t|^p)^(-1/κ)`, with t in widths. That is
exponential at κ = 0, a power law above 0, and reaches zero at a finite distance below 0. The peak
is the product of the two profiles, blended with the same fall along ellipses. Four more numbers
for each axis make it lopsided.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pamcur_ros.core.types import Array

# Places in the parameter vector. Widths and powers are stored as logarithms.
CENTRE, WIDTH, POWER, TAIL = slice(0, 2), slice(2, 4), slice(4, 6), slice(6, 8)
ANGLE, ROUND, HEIGHT, OFFSET = 8, 9, 10, 11
STRETCH, LEAN, SPLIT, TRAIL = slice(12, 14), slice(14, 16), slice(16, 18), slice(18, 20)
SYMMETRIC, ALL = 12, 20

_TIP = 0.004
"""A cusp is rounded over this share of a width, so that it has a slope everywhere."""


@dataclass(frozen=True)
class Shape:
    """One peak of the family."""

    parameters: Array

    @property
    def centre(self) -> Array:
        return self.parameters[CENTRE]

    @property
    def height(self) -> float:
        return float(self.parameters[HEIGHT])

    @property
    def offset(self) -> float:
        return float(self.parameters[OFFSET])

    @property
    def axes(self) -> Array:
        """Unit vectors, as rows."""
        cos, sin = math.cos(self.parameters[ANGLE]), math.sin(self.parameters[ANGLE])
        return np.array([[cos, sin], [-sin, cos]])

    def reach(self, share: float) -> Array:
        """How far along each axis the peak falls to `share` of its height."""
        width, power, tail = (self.parameters[part] for part in (WIDTH, POWER, TAIL))
        tail = _nonzero(tail)
        return np.asarray(np.exp(width) * ((share**-tail - 1) / tail) ** np.exp(-power))

    @cached_property
    def half_widths(self) -> Array:
        """How far along each axis the peak falls to half its height."""
        return self.reach(0.5)

    @property
    def width(self) -> float:
        """The geometric mean of the half widths."""
        return math.sqrt(self.half_widths.prod())

    @property
    def steepest(self) -> Array:
        """How far along each axis the slope is greatest."""
        width, power = np.exp(self.parameters[WIDTH]), np.exp(self.parameters[POWER])
        q = np.maximum(power - 1, 0.0) / np.maximum(power + self.parameters[TAIL], 0.1)
        return np.asarray(width * q ** (1 / power))

    def radii(self, share: float) -> Array:
        """The half-axes, as rows, of the ellipse on which it falls to `share` of its height."""
        return np.asarray(self.axes * self.reach(share)[:, None])

    def symmetric(self) -> Shape:
        """The same without its lopsidedness."""
        return Shape(np.pad(self.parameters[:SYMMETRIC], (0, ALL - SYMMETRIC)))

    def distance(self, xy: Array) -> Array:
        """The places' distances from the centre, in half widths."""
        return np.asarray(np.hypot(*(self.along(xy) / self.half_widths[:, None])))

    def along(self, xy: Array) -> Array:
        """The places' (2, k) distances from the centre along the axes."""
        return np.asarray(self.axes @ (xy - self.centre).T)

    def __call__(self, xy: Array) -> Array:
        return self.evaluate(xy, 0)[0]

    def evaluate(self, xy: Array, count: int) -> tuple[Array, Array]:
        """The values, and their (count, k) derivatives by the first `count` parameters."""
        theta = self.parameters
        width, tail = np.exp(theta[WIDTH, None]), _nonzero(theta[TAIL, None])
        height, blend, lean = theta[HEIGHT], theta[ROUND], theta[LEAN, None]
        t = self.along(xy) / width
        square = t * t + _TIP**2
        log_t, log_slope, power = 0.5 * np.log(square), t / square, np.exp(theta[POWER, None])
        if lopsided := count > SYMMETRIC or theta[SYMMETRIC:].any():
            side, bend = np.sign(t), np.tanh(t)
            log_t = log_t - theta[STRETCH, None] * side - lean * bend
            log_slope = log_slope - lean * (1 - bend * bend)
            power = power * np.exp(theta[SPLIT, None] * side)
        sided_tail = _nonzero(tail + theta[TRAIL, None] * side) if lopsided else tail
        profiles, rate, by_tail = _fall(power * log_t, sided_tail)
        product = profiles[0] * profiles[1]

        parts = np.exp(2 * log_t)
        radius = parts[0] + parts[1]
        mean_power = math.exp((theta[POWER][0] + theta[POWER][1]) / 2)
        log_radius = 0.5 * mean_power * np.log(radius)
        ring, ring_rate, ring_by_tail = _fall(log_radius, _nonzero((tail[0] + tail[1]) / 2))
        unit = product + blend * (ring - product)
        slopes = np.empty((ALL if count else 0, len(xy)))
        if count:
            straight, curved = height * (1 - blend) * product, height * blend * ring
            rate, ring_rate = rate * straight * power, ring_rate * curved
            by_log_t = rate + ring_rate * mean_power / radius * parts
            by_along = by_log_t * log_slope / width
            slopes[CENTRE] = -self.axes.T @ by_along
            slopes[WIDTH] = -by_along * width * t
            slopes[POWER] = rate * log_t + 0.5 * ring_rate * log_radius
            slopes[TAIL] = by_tail * straight + 0.5 * ring_by_tail * curved
            slopes[ANGLE] = by_along[0] * t[1] * width[1] - by_along[1] * t[0] * width[0]
            slopes[ROUND], slopes[HEIGHT], slopes[OFFSET] = height * (ring - product), unit, 1.0
            if lopsided:
                slopes[STRETCH], slopes[LEAN] = -by_log_t * side, -by_log_t * bend
                slopes[SPLIT], slopes[TRAIL] = rate * log_t * side, by_tail * straight * side
        return theta[OFFSET] + height * unit, slopes[:count]


def _nonzero(tail: Array) -> Array:
    return np.where(np.abs(tail) < 1e-4, 1e-4, tail)


def _fall(log_q: Array, tail: Array) -> tuple[Array, Array, Array]:
    """(1 + κq)^(-1/κ), and the derivatives of its logarithm by log q and by κ."""
    q = np.exp(log_q)
    base = np.maximum(1 + tail * q, 1e-9)
    exponent = np.log(base) / tail
    rate = -q / base * (base > 1e-9)
    return np.exp(-np.minimum(exponent, 60.0)), rate, (rate + exponent) / tail
