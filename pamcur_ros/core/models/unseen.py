"""What the places of the samples leave open, whatever their values."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array, Mask

PLACES = 900
"""The area is tested at about this many places."""

_BEARINGS, _NEIGHBOURS = 48, 6


def inside_odds(xy: Array, extent: Array) -> Array:
    """The odds on a source at each place, given that an area is drawn around its source."""
    edge = np.min(np.minimum(xy, extent - xy) / extent, axis=1)
    return np.asarray(np.minimum(tuned.EDGE_ODDS + edge / tuned.EDGE_BAND, 1.0))


def surrounded(cells: Cells, place: Array, radii: Array) -> bool:
    """Whether the samples near an ellipse, with half-axes as rows, lie on every side of it."""
    offsets = ((cells.xy - place) @ np.linalg.inv(radii)).T
    distance = np.hypot(*offsets)
    inner, outer = tuned.RING
    offsets = offsets[:, (distance > inner) & (distance < outer * max(1.0, 1.25 * distance.min()))]
    if offsets.shape[1] < 4:
        return False
    bearings = np.sort(np.arctan2(offsets[1], offsets[0]))
    return bool(np.diff(bearings, append=bearings[0] + 2 * np.pi).max() < tuned.RING_GAP)


def within_reach(cells: Cells, box: Array) -> bool:
    """Whether the samples reach nearly past a box's inscribed ellipse in every direction."""
    bearings = np.linspace(0, 2 * np.pi, _BEARINGS, endpoint=False)
    directions = np.array([np.cos(bearings), np.sin(bearings)])
    middle = box.mean(axis=0)
    needed = np.hypot(*(directions * (box[1] - middle)[:, None]))
    return bool(np.all(np.max((cells.xy - middle) @ directions, axis=0) > tuned.NEARLY * needed))


def open_ground(cells: Cells, question: Question, beside_high: bool) -> Array:
    """The unseen places and, on request, those whose nearest sample is a high one.

    A field that falls with distance has its source nearest to its highest sample, whatever its
    shape. Half that height allows for noise and for oblong peaks.
    """
    extent = question.extent
    places = stratified(extent, PLACES)
    gaps, nearest = cKDTree(cells.xy).query(places)
    edge = np.minimum(places, extent - places).min(axis=1)
    unseen = (gaps > tuned.OPEN_GAP) & question.allowed(places)
    unseen &= np.any(unseen & (2 * edge + tuned.EDGE_GAP > tuned.OPEN_GAP))  # Not corners alone.
    doubt = np.sqrt(cells.variance)
    high = (cells.value + doubt > np.max(cells.value - doubt) / 2) & (cells.value > 2 * doubt)
    high &= beside_high
    chosen = places[high[nearest] | unseen]
    half = places[0]  # The first stratum's middle is half a stratum from the origin.
    return np.vstack([chosen - half, chosen + half, cells.xy[high]])


def farther_than(question: Question, reach: float) -> Array:
    """The allowed places that have no sample within reach."""
    places = stratified(question.extent, PLACES)
    far = question.observations.gaps(places) > reach
    return np.asarray(places[far & question.allowed(places)])


def unnoticed(
    places: Array, cells: Cells, residual: Array, falloff: tuple[Array, Array], texture: float
) -> Mask:
    """The places at which a second source would have gone unnoticed.

    Args:
        places: Where it might be.
        cells: The samples.
        residual: What the first source leaves of them.
        falloff: Rising distances, and the second source's field at each.
        texture: Standard deviation of the ground's roughness.
    """
    count = min(len(cells), _NEIGHBOURS)
    distance, nearest = cKDTree(cells.xy).query(places, range(1, count + 1))
    expected = np.interp(distance, *falloff, right=0.0).mean(axis=1)
    doubt = np.sqrt(cells.variance[nearest].mean(axis=1) / count + texture**2)
    return np.asarray(expected < residual[nearest].mean(axis=1) + 2 * doubt)
