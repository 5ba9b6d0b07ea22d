"""The mean of a plume, for many sets of parameters at once.

With s metres downstream of the source, n across, and u = s + d the distance from a virtual origin,

    c = background + A Φ(s / size) u^-γ exp(−(ℓ / u)^q) exp(−n² / 2σ²),    σ = w u^p

which is rank one and unimodal in (s, n / σ). It is the Gaussian plume of air-quality practice with
free powers: the exponential in ℓ is the rise of a plume from the seabed to the sensor, with q = 1
for diffusion and 2 for a straight cone, and d gives the source a size. Real plumes are not so
regular, so the axis, the strength and the width each wander, smoothly in log u.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array, Indices

# Places in the parameter vector. All from `WIDTH` to `STEEPNESS` are stored as logarithms.
ALONG, ACROSS, ANGLE, WIDTH, POWER, ORIGIN, STRENGTH, DECAY, RISE, STEEPNESS = range(10)
GROUND = slice(10, 13)
PLAIN = 13
"""The parameters before the wandering ones."""
KNOTS = np.array([-1.8, -0.9, 0.0, 0.9, 1.8])
BEND, SWELL, SPREAD = (
    slice(PLAIN + k * len(KNOTS), PLAIN + (k + 1) * len(KNOTS)) for k in range(3)
)
ALL = SPREAD.stop

_KNOT_WIDTH = 0.7
_ROOT_2PI = (2 * np.pi) ** 0.5


@dataclass(frozen=True)
class Plumes:
    """A batch of plumes. Each one's source is `ALONG` and `ACROSS` its axes from its anchor."""

    parameters: Array
    """(k, PLAIN) or (k, ALL)."""
    anchor: Array
    heading: Array
    """The direction of the axes, which stay put while `ANGLE` turns the plume."""
    scale: float
    """The distance downstream at which u is 1."""

    def __len__(self) -> int:
        return len(self.parameters)

    def __getitem__(self, chosen: Indices | list[int] | slice) -> Plumes:
        return Plumes(
            self.parameters[chosen], self.anchor[chosen], self.heading[chosen], self.scale
        )

    @property
    def axes(self) -> Array:
        """(k, 2, 2) unit vectors as rows: along, and across."""
        cos, sin = np.cos(self.heading), np.sin(self.heading)
        return np.array([[cos, sin], [-sin, cos]]).transpose(2, 0, 1)

    @property
    def sources(self) -> Array:
        return np.asarray(
            self.anchor + self.scale * (self.parameters[:, None, :2] @ self.axes)[:, 0]
        )

    @property
    def directions(self) -> Array:
        return np.asarray(self.heading + self.parameters[:, ANGLE])

    @property
    def rise(self) -> float:
        """The first plume's ℓ: about how far downstream it is strongest."""
        return self.scale * math.exp(self.parameters[0, RISE])

    @property
    def size(self) -> float:
        """The first source's size: σ halfway up the rise, as no reading shows it any nearer."""
        return self.width(self.rise / 2)

    def width(self, distance: float) -> float:
        """The first plume's σ at a distance downstream."""
        return float(self.widths(np.array(distance)))

    def widths(self, distances: Array) -> Array:
        """The first plume's σ at distances downstream."""
        width, power, origin = np.exp(self.parameters[0, WIDTH : ORIGIN + 1])
        return np.asarray(
            self.scale * width * (np.maximum(distances, 0) / self.scale + origin) ** power
        )

    def at(self, cells: Cells) -> tuple[Array, Array]:
        """The first plume, and its background, at cells."""
        plume, ground, _ = self.evaluate(cells.xy, cells.spread)
        return plume[0].astype(float), ground[0].astype(float)

    def evaluate(
        self, xy: Array, spread: Array, slopes: bool = False
    ) -> tuple[Array, Array, Array]:
        """The (k, n) plumes and backgrounds at cells, and on request their (k, count, n) slopes."""
        theta = self.parameters.astype(np.float32)
        count, column = theta.shape[1], theta.T[:, :, None]
        cos, sin = (f(self.directions).astype(np.float32)[:, None] for f in (np.cos, np.sin))
        dx, dy = ((xy.T[:, None] - self.sources.T[:, :, None]) / self.scale).astype(np.float32)
        s, n = cos * dx + sin * dy, cos * dy - sin * dx
        blur = (spread / self.scale**2).astype(np.float32)
        power, origin, decay, steep = np.exp(column[[POWER, ORIGIN, DECAY, STEEPNESS]])
        u = np.maximum(s, 0) + origin
        log_u = np.log(u)
        log_width = column[WIDTH] + power * log_u
        log_rise = np.minimum(steep * (column[RISE] - log_u), 4)
        rise = np.exp(log_rise)
        log_c, aside = column[STRENGTH] - decay * log_u - rise, n
        if count == ALL:
            knots = KNOTS.astype(np.float32)[:, None]
            away = (log_u[:, None] - knots) / _KNOT_WIDTH
            basis = np.exp(-0.5 * np.minimum(away * away, 50))
            weights = theta[:, PLAIN:].reshape(len(theta), 3, -1)
            bend, swell, widening = (weights @ basis).transpose(1, 0, 2)
            aside, log_c, log_width = n - u * bend, log_c + swell, log_width + widening
        own = np.exp(2 * log_width)
        variance = own + blur
        size = np.sqrt(np.exp(2 * (column[WIDTH] + power * column[ORIGIN])) + blur)
        ahead = np.clip(s / size, -8, 8)
        onset, z2 = ndtr(ahead), np.minimum(aside * aside / variance, 80)
        plume = np.exp(np.clip(log_c - 0.5 * z2, -40, 20)) * onset * np.sqrt(own / variance)
        flat = np.vstack([np.ones(len(xy)), xy.T - 0.5]).astype(np.float32)
        ground = theta[:, GROUND] @ flat
        if not slopes:
            return plume, ground, plume[:0]

        # Derivatives of the plume's logarithm.
        by_n = -aside / variance
        by_width = (z2 * own + blur) / variance
        by_log_u = steep * rise - decay + power * by_width
        if count == ALL:
            turns = (weights @ (basis * away)).transpose(1, 0, 2) / -_KNOT_WIDTH
            by_log_u += turns[1] + by_width * turns[2] - by_n * u * (bend + turns[0])
        by_ahead = np.exp(-0.5 * ahead * ahead) / (_ROOT_2PI * onset)
        by_s = by_log_u / u * (s > 0) + by_ahead / size
        by_size = -by_ahead * ahead * (1 - blur / size**2)
        turn_cos, turn_sin = np.cos(column[ANGLE]), np.sin(column[ANGLE])
        found = np.empty((len(theta), count, len(xy)), np.float32)
        found[:, ALONG] = by_n * turn_sin - by_s * turn_cos
        found[:, ACROSS] = -by_s * turn_sin - by_n * turn_cos
        found[:, ANGLE] = by_s * n - by_n * s
        found[:, WIDTH] = by_width + by_size
        found[:, POWER] = power * (by_width * log_u + by_size * column[ORIGIN])
        found[:, ORIGIN] = by_log_u * origin / u + by_size * power
        found[:, STRENGTH], found[:, DECAY] = 1.0, -decay * log_u
        found[:, RISE], found[:, STEEPNESS] = -steep * rise, -rise * log_rise
        found[:, GROUND] = 0.0
        if count == ALL:
            found[:, BEND], found[:, SWELL] = (-by_n * u)[:, None] * basis, basis
            found[:, SPREAD] = by_width[:, None] * basis
        found *= plume[:, None]
        found[:, GROUND] = flat
        return plume, ground, found
