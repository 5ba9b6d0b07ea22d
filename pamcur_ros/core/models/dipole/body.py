"""The total-field anomaly of a magnetised rod, over a regional plane.

A weak anomaly is the body's field along the Earth's. For a point dipole at r it is
fᵀ (3 r rᵀ − r² I) m / r⁵, with f the Earth's direction and m the moment (Blakely, Potential Theory
in Gravity and Magnetic Applications, 1995). That is a traceless quadratic form in r, over r⁵. So
whatever f and m are, it is a weighted sum of five fixed terms, and only the place needs a search.

A rod is such dipoles along a level line. Five more weights let its moment change from end to end.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.types import Array

# Places in the parameter vector. The depth is a logarithm, and `ARM` runs from the centre to an
# end.
CENTRE, DEPTH, ARM, MOMENT, UNEVEN, PLANE = (
    slice(0, 2),
    2,
    slice(3, 5),
    slice(5, 10),
    slice(10, 15),
    slice(15, 18),
)
SHAPE, COUNT = 5, 18

# Five Gauss-Legendre nodes integrate a rod that is twice as long as it is deep to about 2%.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)
_SUMS = np.array([_WEIGHTS, _WEIGHTS * _NODES]) / 2


def terms(x: Array, y: Array) -> Array:
    """The five terms, on a new first axis, at offsets from a point dipole in units of its depth."""
    xx, yy = x * x, y * y
    inverse = 1 / (1 + xx + yy)
    forms = np.array([xx - yy, 2 * x * y, 2 * x, 2 * y, (2 - xx - yy) / 3**0.5])
    return np.asarray(forms * (inverse * inverse * np.sqrt(inverse)))


def plane(xy: Array) -> Array:
    """The regional field's three terms."""
    return np.vstack([np.ones(len(xy)), xy.T - 0.5])


@dataclass(frozen=True)
class Body:
    """A rod and its regional field. It is a `roughness.Trend`."""

    parameters: Array

    @property
    def centre(self) -> Array:
        return self.parameters[CENTRE]

    @property
    def depth(self) -> float:
        return float(np.exp(self.parameters[DEPTH]))

    @property
    def strength(self) -> float:
        """About the anomaly's greatest size."""
        return float(np.linalg.norm(self.parameters[MOMENT]))

    @property
    def lengths(self) -> Array:
        return np.asarray(self.depth * np.array(tuned.BODY_LENGTHS))

    @cached_property
    def prior(self) -> Array:
        deviations = np.full(COUNT, 3 * self.strength + 1.0)
        deviations[CENTRE], deviations[DEPTH] = self.depth, tuned.DEPTH_DOUBT
        deviations[ARM] = tuned.ARM * self.depth
        deviations[UNEVEN] = tuned.UNEVEN * self.strength + 1e-9
        return np.asarray(deviations**2)

    def __call__(self, xy: Array) -> Array:
        return np.asarray(self.anomaly(xy) + self.parameters[PLANE] @ plane(xy))

    def anomaly(self, xy: Array) -> Array:
        """The field without the regional plane."""
        return np.asarray(self.parameters[SHAPE : PLANE.start] @ self._terms(xy))

    def describe(self, xy: Array) -> tuple[Array, Array, Array]:
        """The values, their derivatives, and an envelope that falls as the anomaly does."""
        linear = self.linear_terms(xy)
        slopes = np.vstack([self._shape_slopes(xy), linear])
        return self.parameters[SHAPE:] @ linear, slopes, self.envelope(xy)

    def envelope(self, xy: Array) -> Array:
        """From 1 over the centre, as the inverse cube of the distance."""
        return np.asarray((1 + np.sum((xy - self.centre) ** 2, axis=1) / self.reach**2) ** -1.5)

    def linear_terms(self, xy: Array) -> Array:
        """What the parameters after the first `SHAPE` multiply."""
        return np.vstack([self._terms(xy), plane(xy)])

    @property
    def reach(self) -> float:
        """The distance from the sensor over the centre to an end."""
        return float(np.hypot(self.depth, np.hypot(*self.parameters[ARM])))

    def _offsets(self, xy: Array) -> Array:
        """From each node to each place, in depths."""
        nodes = self.centre[:, None] + self.parameters[ARM, None] * _NODES
        return np.asarray((xy.T[:, None] - nodes[:, :, None]) / self.depth)

    def _terms(self, xy: Array) -> Array:
        each = _SUMS @ terms(*self._offsets(xy))
        return np.asarray(each.transpose(1, 0, 2).reshape(10, len(xy)))

    def _shape_slopes(self, xy: Array) -> Array:
        """The anomaly's derivatives by the centre, the depth's logarithm and the arm."""
        x, y = offsets = self._offsets(xy)
        moments = self.parameters[SHAPE : PLANE.start].reshape(2, 5).T @ _SUMS
        a, b, c, d, e = moments[:, :, None]
        e = e / 3**0.5
        # Half the gradient of the form that `terms` makes up, which also gives the form itself.
        half = np.array([(a - e) * x + b * y + c, b * x - (a + e) * y + d])
        form = (half[0] + c) * x + (half[1] + d) * y + 2 * e
        inverse = 1 / (1 + x * x + y * y)
        falls = (5 * inverse * form * offsets - 2 * half) * (inverse * inverse * np.sqrt(inverse))
        by_depth = np.sum(falls * offsets, axis=(0, 1))
        return np.vstack([falls.sum(axis=1) / self.depth, by_depth, _NODES @ falls / self.depth])
