"""What the samples say, and the checks of where they lie that every model shares."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core.default.cells import Cells
from pamcur_ros.core.default.observations import Observations
from pamcur_ros.core.default.shape import Shape
from pamcur_ros.core.default.summits import Summits
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array, Mask

OPEN_GAP = 0.22
"""Ground this far from every sample counts as unseen."""


@dataclass(frozen=True)
class Question:
    """What an analysis is asked."""

    observations: Observations
    extent: Array
    axis_angle: float | None
    rng: np.random.Generator
    allowed: Callable[[Array], Mask]

    def holds(self, place: Array) -> bool:
        """Whether a place is inside the area."""
        return bool(np.all((place > 0) & (place < self.extent)))


@dataclass(frozen=True)
class Source:
    """Where the source is."""

    peak: Array
    bounds: Callable[[float], Array]
    """A box that misses the source with at most the given risk."""
    basis: str
    """The model behind the bounds, in plain words."""
    surrounded: bool
    """Whether there are samples on every side of the peak."""
    shape: Shape | None = None
    """The peak's shape, where one or two peaks make up the field."""
    rival: Shape | None = None
    """The second of two."""
    summits: Summits | None = None
    """Where else the peak may be, on rough ground."""
    contested: bool = False
    """Whether the bounds span more than one peak."""
    lopsided: bool = False
    faint: bool = False
    """Whether the peak could well be chance."""
    doubt: float = 0.0
    """Standard deviation of `peak`, where a symmetric shape gives it."""
    texture: float = 0.0
    """Standard deviation of the fine roughness of the ground."""


@dataclass(frozen=True)
class Belief:
    """The completed field, and its source if anything stands out."""

    cells: Cells
    field: Callable[[Array], Array]
    source: Source | None = None


def fitted_miss(risk: float) -> float:
    """The chance of a miss to ask of a fit, so that the true risk is at most `risk`.

    It was set by simulation. A fit's own tails are too light, so the smaller the risk, the
    more of it is kept back.
    """
    return min(0.1 * risk + 6 * risk**2, 0.6)


def surrounded(cells: Cells, peak: Array, shape: Shape | None) -> bool:
    """Whether the samples within reach of the peak lie on every side of it."""
    offsets = (cells.xy - peak).T
    offsets = offsets / 0.15 if shape is None else shape.axes @ offsets / shape.half_widths[:, None]
    distance = np.hypot(*offsets)
    offsets = offsets[:, (distance < max(2.0, 2.5 * distance.min())) & (distance > 0.15)]
    if offsets.shape[1] < 4:
        return False
    bearings = np.sort(np.arctan2(offsets[1], offsets[0]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < 0.8 * np.pi)


def within_reach(cells: Cells, bounds: Array) -> bool:
    """Whether the samples reach past a box's inscribed ellipse in every direction."""
    bearings = np.linspace(0, 2 * np.pi, 48, endpoint=False)
    directions = np.array([np.cos(bearings), np.sin(bearings)])
    middle = bounds.mean(axis=0)
    needed = np.hypot(*(directions * (bounds[1] - middle)[:, None]))
    return bool(np.all(np.max((cells.xy - middle) @ directions, axis=0) > 0.8 * needed))


def open_ground(cells: Cells, question: Question, beside_high: bool) -> Array:
    """The unseen places and, on request, those whose nearest sample is a high one.

    A field that falls with distance has its source nearest to its highest sample, whatever its
    shape. Half that height allows for noise and for oblong peaks.
    """
    extent = question.extent
    places = stratified(extent, 900)
    gaps, nearest = cKDTree(cells.xy).query(places)
    edge = np.minimum(places, extent - places).min(axis=1)
    unseen = (gaps > OPEN_GAP) & question.allowed(places)
    unseen &= np.any(unseen & (2 * edge + 0.02 > OPEN_GAP))  # Corners alone do not count.
    doubt = np.sqrt(cells.variance)
    high = (cells.value + doubt > 0.5 * np.max(cells.value - doubt)) & (cells.value > 2 * doubt)
    high &= beside_high
    chosen = places[high[nearest] | unseen]
    half = places[0]  # The first stratum's middle is half a stratum from the origin.
    return np.vstack([chosen - half, chosen + half, cells.xy[high]])
