"""The plumes that there may be, before any has been met."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import ndtri
from scipy.stats import qmc

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Suspects
from pamcur_ros.core.frame import side_of
from pamcur_ros.core.models.unseen import inside_odds
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array

_COUNT, _PATCHES = 256, 1000


def any_plumes(extent: Array, flow: float | None, visited: Array) -> Suspects:
    """Sources all over the area, whose plumes run about as stated and fade sooner or later."""
    x, y, turn, reach = qmc.Halton(4, scramble=False).random(_COUNT + 1)[1:].T
    places, side = np.column_stack([x, y]) * extent, side_of(extent)
    ways = 2 * math.pi * turn if flow is None else flow + tuned.SUSPECT_SWING * ndtri(turn)
    shortest, longest = tuned.SUSPECT_REACH
    patches = stratified(extent, _PATCHES)
    rates = _rates(patches, places, ways, side * shortest * (longest / shortest) ** reach)
    flown = np.unique(cKDTree(patches).query(visited)[1])
    size = tuned.NEARLY * math.sqrt(extent.prod() / len(patches))
    odds = inside_odds(places, extent) * np.exp(-size * rates[flown].sum(axis=0))
    rates[flown] = 0.0
    return Suspects(places, odds, patches, rates)


def _rates(patches: Array, places: Array, ways: Array, reach: Array) -> Array:
    cos, sin = np.cos(ways).astype(np.float32), np.sin(ways).astype(np.float32)
    dx, dy = (patches.T[:, :, None] - places.T[:, None]).astype(np.float32)
    along, across = cos * dx + sin * dy, cos * dy - sin * dx
    size, growth = tuned.SUSPECT_WIDTH
    width = np.hypot(size, growth * along)
    fade = 1 + (along / reach.astype(np.float32)) ** 2
    bell = np.exp(-0.5 * np.minimum((across / width) ** 2, 50)) / (math.sqrt(2 * math.pi) * width)
    return np.asarray(tuned.SUSPECT_SIGHTINGS * (along > size) * bell / fade)
