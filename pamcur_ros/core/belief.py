"""What a model makes of the samples. The planner and the stop rule know nothing else of it.

Places are in the unit square of `frame.Frame`, and a box is a (2, 2) array of its two corners.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from enum import IntEnum
from typing import TypeAlias

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.types import Array, Mask

Field: TypeAlias = Callable[[Array], Array]
"""From (k, 2) places to their values."""
Bounds: TypeAlias = Callable[[float], Array]
"""From a risk to a box that misses the source at most that often."""


class Urgency(IntEnum):
    """When a lead is followed."""

    NOW = 0
    """Before any more exploring."""
    AFTER_FIRST_PASS = 1
    LAST = 2
    """Once nothing is left to explore, or no travel is left for it."""


@dataclass(frozen=True, kw_only=True)
class _Lead:
    purpose: str
    """What following it is for, as the operator is told."""
    urgency: Urgency = Urgency.LAST


@dataclass(frozen=True)
class Chords(_Lead):
    """Legs across an ellipse whose half-axes are the rows of `radii`.

    An urgent one is done with once the ellipse has been crossed both ways.
    """

    centre: Array
    radii: Array
    around: bool = False
    """Whether the legs go round the ellipse, and not through its middle."""


@dataclass(frozen=True)
class Stops(_Lead):
    """Places to pass, the more readily the greater their `worth`."""

    xy: Array
    worth: Array


@dataclass(frozen=True)
class Lanes(_Lead):
    """Lanes to fly one after another, as a (k, 2, 2) array of their ends."""

    ends: Array


@dataclass(frozen=True)
class Path(_Lead):
    """Waypoints in order, of which a short round flies the first. It is done with at its end."""

    xy: Array


Lead: TypeAlias = Chords | Stops | Lanes | Path


@dataclass(frozen=True)
class Suspects:
    """The sources that there may be while none convinces, and the water in which each shows."""

    places: Array
    odds: Array
    """On each, given that the track so far has not sighted it."""
    patches: Array
    """The middles of small patches of water that tile the area."""
    rates: Array
    """For each patch, how often a unit of travel in it sights each suspect."""


@dataclass(frozen=True)
class Source:
    """Where the source may be."""

    place: Array
    """The likeliest place."""
    bounds: Bounds
    basis: str
    """The model behind the bounds, in plain words."""
    enclosed: bool = True
    """Whether the samples close in on it. If not, the bounds are a guess at unseen ground."""
    rivals: bool = False
    """Whether the bounds span several sources."""
    convincing: bool = True
    """Whether it stands out enough to call off the search among suspects."""
    scatter: float = 0.0
    """The part of the place's standard deviation that more passes would average away."""
    below: float | None = None
    """A body's distance below the sensor."""
    downstream: float | None = None
    """The way that a plume runs, in radians."""


@dataclass(frozen=True)
class Belief:
    """The completed field, its source if one stands out, and where a reading would tell most."""

    field: Field
    source: Source | None = None
    leads: tuple[Lead, ...] = ()
    hiding: Callable[[Array, Array], Mask] | None = None
    """Of some places and their distances from the track, those where a stronger source would not
    have shown. None ends the exploring once there is a source."""
    patience: float = tuned.PATIENCE
    """Sides of travel before a box that has stopped shrinking may end the search."""
    form: Field | None = None
    """The model's own formula, without the roughness that makes `field` follow the samples."""
    exact: bool = False
    """Whether the formula leaves only noise, so that no fault and no other kind need be sought."""
    misfit: Callable[[Field], float] | None = None
    """How badly any formula explains the samples, in chi-square by this model's idea of noise. None
    where its own formula is so pliant that a good fit proves nothing."""
    checked: bool = True
    """Whether the track has tested the source. If not, a small box is no reason to stop."""
