"""Finds the readings at which a sensor ran out of range."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.types import Array, Mask, Sensors

_NEXT_LEVELS = 3


def at_the_top(values: Array, sensors: Sensors) -> Mask:
    """The readings that pile up at their sensor's highest value.

    A coarse sensor repeats every value, so the pile must be far larger than those just below it.
    A sensor that sits at its top nearly all the time is reading a background, with a dip in it.
    """
    clipped = np.zeros(len(values), dtype=bool)
    for sensor in np.flatnonzero(np.bincount(sensors)):
        own = sensors == sensor
        below = values[own]
        top, count = below.max(), len(below)
        pile, piles = int(np.sum(below == top)), []
        if not tuned.LEAST_CLIPPED <= pile <= tuned.MOST_CLIPPED * count:
            continue
        for _ in range(_NEXT_LEVELS):
            below = below[below < below.max()] if len(below) else below
            piles.append(np.sum(below == below.max()) if len(below) else pile)
        if pile >= tuned.CLIPPED_PILE * np.mean(piles):
            clipped |= own & (values == top)
    return clipped
