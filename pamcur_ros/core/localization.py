"""Bounds the peak: by unimodal localization, by a fit's covariance, or by draws of its place.

A box here is a (2, 2) array: its low corner, then its high one.
"""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from pamcur_ros.core.types import Array


def deviates(miss: float) -> float:
    """Standard deviations to each side, for a box that misses this often on two axes together."""
    return -float(ndtri(miss / 4))


def interval(costs: Array, threshold: float) -> tuple[int, int]:
    """The first and last index at which a unimodal fit may peak, from `unimodal.peak_costs`.

    This is the paper's steps S4 and S5, with a likelihood ratio in the place of ζ.
    """
    feasible = np.flatnonzero(costs <= costs.min() + threshold)
    return int(feasible[0]), int(feasible[-1])


def around(centre: Array, covariance: Array, miss: float) -> Array:
    """The low and high corner of a box around a normal estimate."""
    half = deviates(miss) * np.sqrt(covariance.diagonal())
    return np.array([centre - half, centre + half])


def padded(box: Array, margin: float) -> Array:
    """A box, or a place, grown by a margin on every side."""
    return np.asarray(box + np.array([[-margin], [margin]]))


def smallest_box(places: Array, chances: Array, miss: float) -> Array:
    """The corners of a small box that leaves out at most `miss` of the chances.

    It trims, again and again, the side that gives the most area for the chance lost.
    """
    inside = chances > 0
    while True:
        xy, chance = places[inside], chances[inside]
        extent = np.ptp(xy, axis=0)
        best, cut = 0.0, None
        for axis, sign in ((0, 1), (0, -1), (1, 1), (1, -1)):
            order = np.argsort(sign * xy[:, axis])
            lost = np.cumsum(chance[order])[:-1]
            gained = np.abs(xy[order[1:], axis] - xy[order[0], axis]) / (extent[axis] or 1.0)
            worth = np.where(lost <= miss, -np.log1p(-0.99 * gained) / lost, 0.0)
            if len(worth) and worth.max() > best:
                best, cut = float(worth.max()), order[: int(np.argmax(worth)) + 1]
        if cut is None:
            return np.array([xy.min(axis=0), xy.max(axis=0)])
        miss -= float(chance[cut].sum())
        inside[np.flatnonzero(inside)[cut]] = False


def within(box: Array, limits: Array) -> Array:
    """The part of a box that lies inside another, or else the nearest edge of that."""
    return np.asarray(np.clip(box, *limits))


def spanning(*parts: Array) -> Array:
    """The corners of the box around some boxes and places."""
    corners = np.vstack(parts)
    return np.array([corners.min(axis=0), corners.max(axis=0)])
