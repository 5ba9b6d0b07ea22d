"""Magnetic bodies, as a total-field magnetometer reads them. Axes are east, north and up.

A body's anomaly is scaled so that its greatest size, high or low, is 1. The `peak` of a body is
the place above its centre, which is seldom where it reads highest.
"""

from __future__ import annotations

import functools
import itertools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.types import Array, Point

Vector = tuple[float, float, float]


@dataclass(frozen=True)
class Body(ABC):
    """A body whose centre is `below` metres under the sensor's plane."""

    peak: Point
    below: float
    moment: Vector
    """The direction of its magnetisation."""
    earth: Vector
    """The direction of the Earth's field, a unit vector."""
    strength: float = 0.002
    """The anomaly as a share of the Earth's field: 0.002 is about 100 nT."""
    gradient: tuple[float, float] = (0.0, 0.0)
    """The regional field's slope along x and y, in anomalies a metre."""
    heading: float = 0.0
    """Radians from x towards y of its long axis."""
    length: float = 0.0

    def __call__(self, xy: Array) -> Array:
        """|B + b| − |B|, for the Earth's field B and the body's b, plus the regional field."""
        offsets = xy - self.peak
        total = self.earth + self.strength * self._field(offsets) / self._greatest
        anomaly = (np.linalg.norm(total, axis=1) - 1) / self.strength
        return np.asarray(anomaly + offsets @ self.gradient)

    @abstractmethod
    def _induction(self, places: Array, moment: Array) -> Array:
        """Its (k, 3) field in any unit. All is in its own axes: x is the long one."""

    def _field(self, offsets: Array) -> Array:
        cos, sin = math.cos(self.heading), math.sin(self.heading)
        axes = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]])
        places = np.column_stack([offsets, np.full(len(offsets), self.below)])
        return np.asarray(self._induction(places @ axes, self.moment @ axes) @ axes.T)

    @functools.cached_property
    def _greatest(self) -> float:
        steps = np.linspace(-1, 1, 41) * (self.below + self.length / 2)
        offsets = np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
        return float(np.abs(self._field(offsets) @ self.earth).max())


@dataclass(frozen=True)
class Dipoles(Body):
    """A row of point dipoles, each with the field (3 (m·r̂) r̂ − m) / r³. One alone is a point."""

    shares: tuple[float, ...] = (1.0,)
    """Each one's strength. They stand for equal parts of the length."""

    def _induction(self, places: Array, moment: Array) -> Array:
        field = np.zeros_like(places)
        for number, share in enumerate(self.shares):
            r = places - (self.length * ((number + 0.5) / len(self.shares) - 0.5), 0, 0)
            squared = (r**2).sum(axis=1, keepdims=True)
            field += share * (3 * (r @ moment)[:, None] * r / squared - moment) / squared**1.5
        return field


@dataclass(frozen=True)
class Prism(Body):
    """A uniformly magnetised block, all of it below the sensor.

    By Poisson's relation its field is ∇∇U · m, where U is the integral of 1/r over the block. The
    second derivatives are sums over its corners (Bhattacharyya, 1964).
    """

    beam: float = 4.0
    height: float = 3.0

    def _induction(self, places: Array, moment: Array) -> Array:
        half, tensor = np.array([self.length, self.beam, self.height]) / 2, 0.0
        for signs in itertools.product((-1, 1), repeat=3):
            x, y, z = (places + half * signs).T
            r = np.sqrt(x**2 + y**2 + z**2)
            # As z > 0, the jumps of arctan2 cancel between the top and the bottom.
            xx, yy = -np.arctan2(y * z, x * r), -np.arctan2(x * z, y * r)
            xy, xz, yz = np.log(z + r), np.log(y + r), np.log(x + r)
            corner = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, -xx - yy]])
            tensor = tensor + math.prod(signs) * corner
        return np.asarray(np.einsum("ijk,j->ki", tensor, moment))


def direction(inclination: float, declination: float) -> Vector:
    """The unit vector that dips by `inclination` and lies `declination` east of north (radians)."""
    level = math.cos(inclination)
    return level * math.sin(declination), level * math.cos(declination), -math.sin(inclination)


def draw_direction(rng: np.random.Generator) -> Vector:
    """Any direction, evenly over the sphere."""
    return direction(math.asin(rng.uniform(-1, 1)), rng.uniform(-math.pi, math.pi))
