"""The magnetic bodies that there may be, before any stands out."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Suspects
from pamcur_ros.core.frame import side_of
from pamcur_ros.core.models.unseen import inside_odds
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array

_COUNT, _PATCHES = 400, 1000
_CHORD = 2 * math.gamma(1.25)  # The integral of exp(−x⁴).


def any_bodies(extent: Array, flow: float | None, visited: Array) -> Suspects:
    """Bodies all over the area, each of which shows from some distance, whatever the current."""
    x, y, size = qmc.Halton(3, scramble=False).random(_COUNT + 1)[1:].T
    places, patches = np.column_stack([x, y]) * extent, stratified(extent, _PATCHES)
    shortest, longest = tuned.BODY_SIGHT
    sight = side_of(extent) * shortest * (longest / shortest) ** size
    rates = _sightings(cdist(patches, places) / sight) / (_CHORD * sight)
    # Geology is the same on every pass, so only the nearest one counts.
    missed = np.exp(-_sightings(cKDTree(visited).query(places)[0] / sight))
    return Suspects(places, inside_odds(places, extent) * missed, patches, rates.astype(np.float32))


def _sightings(distances: Array) -> Array:
    """A body's field falls so fast that there is little between a sure sighting and none."""
    return np.asarray(tuned.BODY_SIGHTINGS * np.exp(-np.minimum(distances**4, 50)))
