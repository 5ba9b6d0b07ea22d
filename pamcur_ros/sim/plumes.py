"""Plumes: what a current carries away from a vent on the seabed.

Each form is scaled so that its greatest mean over time is 1. The `peak` of a plume is its vent,
which is not where it reads highest.
"""

from __future__ import annotations

import functools
import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pamcur_ros.core.types import Array, Point

_NEAREST = 1e-3  # Metres. Spreads are evaluated no nearer to the vent, where they vanish.
_EDDIES = 12
_EDDY_LENGTHS = (40.0, 300.0)  # Metres of passing water in one swing of the current.


@dataclass(frozen=True)
class Plume(ABC):
    """A vent at `peak` in water that moves at `flow` m/s, read `height` metres above the vent."""

    peak: Point
    flow: tuple[float, float]
    height: float

    def __call__(self, xy: Array) -> Array:
        """The mean over time at (k, 2) places."""
        return self._mean(*self._along_and_across(xy)) / self._greatest

    @abstractmethod
    def _mean(self, x: Array, y: Array) -> Array:
        """The mean in any unit, `x` metres downstream and `y` to the left."""

    @functools.cached_property
    def _greatest(self) -> float:
        x = np.geomspace(1e-2, 1e5, 2000)
        return float(self._mean(x, np.zeros_like(x)).max())

    def _along_and_across(self, xy: Array) -> tuple[Array, Array]:
        cos, sin = np.divide(self.flow, math.hypot(*self.flow))
        dx, dy = (xy - self.peak).T
        return cos * dx + sin * dy, cos * dy - sin * dx


@dataclass(frozen=True)
class GaussianPlume(Plume):
    """The steady Gaussian plume of air-quality practice, with spreads σ_y ∝ xᵖ and σ_z ∝ x^q.

    It is exp(−y² / 2σ_y² − height² / 2σ_z²) / (σ_y σ_z), which along the axis is greatest where
    σ_z² = height² q / (p + q).
    """

    reach: float
    """How far downstream it reads highest."""
    width: float
    """σ_y there."""
    powers: tuple[float, float] = (0.9, 0.8)
    """p and q."""

    def _mean(self, x: Array, y: Array) -> Array:
        (p, q), far = self.powers, np.maximum(x, _NEAREST) / self.reach
        tall = self.height * math.sqrt(q / (p + q)) * far**q
        return _bell(y, (self.width * far**p) ** 2) * _bell(self.height, tall**2)


@dataclass(frozen=True)
class ShearedPlume(Plume):
    """Steady advection and diffusion in the seabed's boundary layer.

    With a speed ∝ zᵐ and a diffusivity ∝ z¹⁻ᵐ, the sum across the current is ∝ x⁻ˢ exp(−c / x),
    where s = (1 + m) / (1 + 2m): Roberts's solution. Across the current it spreads by Taylor's
    law, σ_y² ∝ x/L − 1 + exp(−x/L): as x near the vent, and as √x past the eddies' size L.
    """

    reach: float
    """How far downstream it reads highest. With `height`, this sets c."""
    width: float
    """σ_y there."""
    shear: float = 1 / 7
    """m."""
    eddy: float = 30.0
    """L."""

    def _mean(self, x: Array, y: Array) -> Array:
        x, at_reach = np.maximum(x, _NEAREST), self.reach / self.eddy
        taylor = at_reach + math.expm1(-at_reach)
        variance = self.width**2 * (x / self.eddy + np.expm1(-x / self.eddy)) / taylor
        s = (1 + self.shear) / (1 + 2 * self.shear)
        widening = -at_reach * math.expm1(-at_reach) / (2 * taylor)  # d ln σ_y / d ln x
        return np.asarray(x**-s * np.exp(-(s + widening) * self.reach / x) * _bell(y, variance))


@dataclass(frozen=True)
class PatchyPlume(Plume):
    """A plume that changes with time. It is a function of time, so it keeps no state."""

    meander: float = 0.25
    """Standard deviation of the current's direction, in radians."""
    radius: float = 0.75
    """σ of the plume where it leaves the vent."""
    growth: float = 0.12
    """Square metres that σ² gains in each metre of travel."""
    patchiness: float = 1.0
    """Standard deviation of the logarithm of a patch's strength."""
    seed: int = 0

    def at(self, xy: Array, times: Array) -> Array:
        """The values at (k, 2) places, each at its own time in seconds."""
        passed = math.hypot(*self.flow) * times
        return self._instant(*self._along_and_across(xy), passed) / self._greatest

    @abstractmethod
    def _instant(self, x: Array, y: Array, passed: Array) -> Array:
        """The value in the unit of `_mean`, once `passed` metres of water have gone by."""

    @functools.cached_property
    def _eddies(self) -> tuple[Array, Array]:
        """Wavenumbers and phases of the current's swings."""
        rng = np.random.default_rng([self.seed, 0xED])
        shortest, longest = _EDDY_LENGTHS
        lengths = shortest * (longest / shortest) ** rng.random(_EDDIES)
        return 2 * math.pi / lengths, rng.uniform(0, 2 * math.pi, _EDDIES)

    def _variance(self, x: Array) -> Array:
        return self.radius**2 + self.growth * np.maximum(x, 0)

    def _onset(self, x: Array) -> Array:
        """Rises from 0 to 1 across the vent."""
        return np.asarray(ndtr(x / self.radius))


@dataclass(frozen=True)
class Puffs(PatchyPlume):
    """Gaussian puffs of random mass, after Farrell and others' filament model (2002).

    The whole sea swings from side to side and carries every puff with it. Each puff also strays
    sideways and upwards on a course of its own, and grows.
    """

    gap: float = 2.0
    """Metres of water between puffs, on average."""
    scatter: float = 0.04
    """Standard deviation of a puff's own course, in radians."""

    _COUNT = 8191  # The puffs repeat after so many.
    _CUT = 5.0  # A puff ends at so many σ.

    @functools.cached_property
    def _puffs(self) -> Array:
        """Each puff's mass, its delay in gaps, and its courses sideways and upwards."""
        rng = np.random.default_rng([self.seed, 0xFF])
        masses = rng.lognormal(0, self.patchiness, self._COUNT)
        courses = rng.normal(0, self.scatter, (2, self._COUNT))
        return np.vstack([masses / masses.mean(), rng.random(self._COUNT), courses])

    def _instant(self, x: Array, y: Array, passed: Array) -> Array:
        widest = math.sqrt(self._variance(x).max(initial=0))
        near = math.ceil((self._CUT * widest + self._CUT**2 * self.growth) / self.gap) + 1
        numbers = np.floor((passed - x) / self.gap).astype(np.int64)[:, None]
        numbers = numbers + np.arange(-near, near + 1)
        mass, delay, sideways, upwards = self._puffs[:, numbers % self._COUNT]
        left = (numbers + delay) * self.gap
        flown = passed[:, None] - left
        variance, ahead = self._variance(flown), x[:, None] - flown
        aside = y[:, None] - (self._swing(passed)[:, None] - self._swing(left) + sideways * flown)
        squared = ahead**2 + aside**2 + (self.height - upwards * flown) ** 2
        each = mass * np.exp(-squared / (2 * variance)) / variance**1.5
        present = (flown >= 0) & (ahead**2 < self._CUT**2 * variance)
        return np.asarray((each * present).sum(axis=1) * self.gap / math.sqrt(2 * math.pi))

    def _swing(self, passed: Array) -> Array:
        """How far the sea has moved to the left."""
        waves, phases = self._eddies
        sizes = self.meander * math.sqrt(2 / _EDDIES) / waves
        return np.asarray(np.sin(passed[..., None] * waves + phases) @ sizes)

    def _mean(self, x: Array, y: Array) -> Array:
        waves, flown = self._eddies[0], np.maximum(x, 0)
        swung = 2 * self.meander**2 * ((1 - np.cos(flown[:, None] * waves)) / waves**2).mean(axis=1)
        tall = self._variance(x) + (self.scatter * flown) ** 2
        return self._onset(x) * _bell(y, tall + swung) * _bell(self.height, tall)


@dataclass(frozen=True)
class Ribbon(PatchyPlume):
    """Gifford's fluctuating plume: a narrow Gaussian ribbon whose axis snakes about.

    Water keeps the course that it had at the vent, less and less as it goes. A lognormal factor,
    frozen in the moving water, breaks the ribbon into patches.
    """

    patch: float = 3.0
    """The factor's correlation length."""

    _MEMORY = 40.0  # Metres over which water forgets its course.
    _WAVES = 48

    @functools.cached_property
    def _grain(self) -> tuple[Array, Array]:
        rng = np.random.default_rng([self.seed, 0x6A])
        waves = rng.standard_normal((2, self._WAVES)) / self.patch
        return waves, rng.uniform(0, 2 * math.pi, self._WAVES)

    def _instant(self, x: Array, y: Array, passed: Array) -> Array:
        left = passed - x
        course = _unit_waves(left[:, None] * self._eddies[0] + self._eddies[1])
        aside, variance = y - self._lever(x) * course, self._variance(x)
        grain = _unit_waves(np.column_stack([left, aside]) @ self._grain[0] + self._grain[1])
        factor = np.exp(self.patchiness * grain - self.patchiness**2 / 2)
        return self._onset(x) * factor * _bell(aside, variance) * _bell(self.height, variance)

    def _lever(self, x: Array) -> Array:
        """Standard deviation of the axis's place."""
        flown = np.maximum(x, 0)
        return np.asarray(self.meander * flown / np.sqrt(1 + flown / self._MEMORY))

    def _mean(self, x: Array, y: Array) -> Array:
        tall = self._variance(x)
        return self._onset(x) * _bell(y, tall + self._lever(x) ** 2) * _bell(self.height, tall)


def rough_flow(flow: tuple[float, float], rng: np.random.Generator) -> tuple[float, float]:
    """An operator's guess of a current: off by 12° and by 30%, as standard deviations."""
    angle = math.atan2(flow[1], flow[0]) + rng.normal(0, math.radians(12))
    speed = math.hypot(*flow) * rng.lognormal(0, 0.3)
    return speed * math.cos(angle), speed * math.sin(angle)


def draw_flow(rng: np.random.Generator) -> tuple[float, float]:
    """A current of 0.1 to 0.3 m/s, in any direction."""
    speed, angle = rng.uniform(0.1, 0.3), rng.uniform(0, 2 * math.pi)
    return speed * math.cos(angle), speed * math.sin(angle)


def _bell(offset: Array | float, variance: Array) -> Array:
    """A normal density, but for its constant."""
    return np.asarray(np.exp(-np.square(offset) / (2 * variance)) / np.sqrt(variance))


def _unit_waves(phases: Array) -> Array:
    """The sum of each row's cosines, scaled to a variance of 1."""
    return np.asarray(np.cos(phases).sum(axis=1) * math.sqrt(2 / phases.shape[1]))
