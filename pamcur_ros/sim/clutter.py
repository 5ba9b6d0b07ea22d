"""Seabed clutter. It is frozen in space, so a second pass does not average it away."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.types import Array, Box
from pamcur_ros.sim.fields import Field, read_at

_WAVES = 64
_SPECKLE_CELLS = 65521  # A prime, so that hashed cells show no pattern.


@dataclass(frozen=True)
class Clutter:
    """How much of each kind there is. Heights are shares of the source's; lengths are metres."""

    texture: float = 0.0
    """Standard deviation of a smooth random texture."""
    texture_length: float = 5.0
    """Its correlation length."""
    ripples: float = 0.0
    """Amplitude of sand ripples, which run in a random direction."""
    ripple_length: float = 4.0
    """Their wavelength."""
    rocks: int = 0
    """How many rocks lie in the area."""
    rock_height: float = 0.5
    rock_radius: float = 2.0
    """A rock is a Gaussian bump whose σ is within 50% of this."""
    speckle: float = 0.0
    """Standard deviation of a gamma-distributed factor with a mean of 1."""
    speckle_length: float = 0.5
    """The side of a speckle cell."""
    geology: float = 0.0
    """Standard deviation of the magnetic field of the ground."""
    geology_depth: float = 12.0
    """That ground's distance h below the sensor. Its power at wavenumber k is ∝ exp(−2kh)."""


class Cluttered:
    """A field over a cluttered seabed. The peak is still the source's own place."""

    def __init__(self, field: Field, clutter: Clutter, area: Box, seed: int = 0) -> None:
        self.peak = field.peak
        self.source = field
        self.clutter = clutter
        rng = np.random.default_rng([seed, 0xC1])
        self._waves = rng.standard_normal((2, _WAVES)) / clutter.texture_length
        self._phases = rng.uniform(0, 2 * math.pi, _WAVES)
        heading = rng.uniform(0, math.pi)
        self._ripple_axes = (2 * math.pi / clutter.ripple_length) * np.array(
            [[math.cos(heading), -math.sin(heading)], [math.sin(heading), math.cos(heading)]]
        )
        smallest, largest = 0.5 * clutter.rock_radius, 1.5 * clutter.rock_radius
        self.rocks = rng.uniform((*area[:2], smallest), (*area[2:], largest), (clutter.rocks, 3))
        """Each rock's x, y and radius."""
        variance = clutter.speckle**2
        self._speckle = rng.gamma(1 / variance, variance, _SPECKLE_CELLS) if variance else None
        # Over rings of area ∝ k, that spectrum is a gamma distribution.
        sizes = rng.gamma(2, 1 / (2 * clutter.geology_depth), _WAVES)
        bearings, self._ground_phases = rng.uniform(0, 2 * math.pi, (2, _WAVES))
        self._ground_waves = sizes * np.array([np.cos(bearings), np.sin(bearings)])

    def __call__(self, xy: Array) -> Array:
        return self._over_seabed(xy, self.source(xy))

    def at(self, xy: Array, times: Array) -> Array:
        """The values at (k, 2) places, each at its own time in seconds."""
        return self._over_seabed(xy, read_at(self.source, xy, times))

    def _over_seabed(self, xy: Array, values: Array) -> Array:
        clutter = self.clutter
        if clutter.geology:
            waves = np.cos(xy @ self._ground_waves + self._ground_phases).sum(axis=1)
            values = values + clutter.geology * math.sqrt(2 / _WAVES) * waves
        if clutter.texture:
            waves = np.cos(xy @ self._waves + self._phases).sum(axis=1)
            values = values + clutter.texture * math.sqrt(2 / _WAVES) * waves
        if clutter.ripples:
            across, along = (xy @ self._ripple_axes).T
            values = values + clutter.ripples * np.sin(across + np.sin(along / 6))
        if clutter.rocks:
            x, y, radius = self.rocks.T
            squared = ((xy[:, :1] - x) ** 2 + (xy[:, 1:] - y) ** 2) / radius**2
            values = values + clutter.rock_height * np.exp(-squared.min(axis=1) / 2)
        if self._speckle is not None:
            column, row = np.floor(xy / clutter.speckle_length).astype(np.int64).T
            values = values * self._speckle[(column * 73856093 ^ row * 19349663) % _SPECKLE_CELLS]
        return values
