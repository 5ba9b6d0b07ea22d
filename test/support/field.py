"""A plain source, and the track to it, for tests of missions."""

import numpy as np

from pamcur_ros import Box

AREA = [0, 0, 100, 100]
SOURCE = (62.0, 37.0)


def field(places, rng):
    offsets = (np.reshape(places, (-1, 2)) - SOURCE) / (14, 11)
    return 5 + np.exp(-(offsets**2).sum(axis=1) / 2) + rng.normal(0, 0.01, len(offsets))


def track(start, waypoints, spacing=1.0):
    """A place every `spacing` along a route. Corners are cut, and the end is not quite reached."""
    line = np.vstack([start, waypoints])
    reach = np.append(0, np.cumsum(np.hypot(*np.diff(line, axis=0).T)))
    marks = np.arange(spacing, reach[-1], spacing)
    return np.column_stack([np.interp(marks, reach, axis) for axis in line.T])


def found(box, slack=1.0):
    """Whether a box is small and at the source. How often it holds it is the method's business."""
    wider = Box(*np.add(box, (-slack, -slack, slack, slack)))
    return wider.contains(*SOURCE) and Box(*box).area < 500
