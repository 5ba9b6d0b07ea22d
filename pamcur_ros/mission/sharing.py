"""Shares one route among several vehicles, so that they finish at about the same time."""

from __future__ import annotations

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from pamcur_ros.core import routing
from pamcur_ros.core.types import Array

_PASSES = 12


def share(route: Array, starts: Array) -> list[Array]:
    """A stretch of the route for each of the (n, 2) starts, the first of which it begins at.

    Every leg is flown, in one direction or the other, by some vehicle.
    """
    line = np.vstack([starts[0], route])
    reach = np.append(0.0, np.cumsum(routing.leg_lengths(starts[0], route)))
    if len(starts) == 1 or reach[-1] == 0:
        return [route] + [route[:0]] * (len(starts) - 1)
    lengths = np.ones(len(starts))
    tried = []
    for _ in range(_PASSES):
        lengths *= reach[-1] / lengths.sum()
        cuts = np.append(0.0, np.cumsum(lengths))
        ends = np.column_stack([np.interp(cuts, reach, axis) for axis in line.T])
        gaps = cdist(starts, ends)
        costs = np.minimum(gaps[:, :-1], gaps[:, 1:]) + lengths
        vehicles, stretches = linear_sum_assignment(costs**4)  # The slowest counts most.
        shares = []
        for vehicle, k in zip(vehicles, stretches, strict=True):
            inner = line[(reach > cuts[k]) & (reach < cuts[k + 1])]
            points = np.vstack([ends[k], inner, ends[k + 1]])
            points = points[::-1] if gaps[vehicle, k + 1] < gaps[vehicle, k] else points
            shares.append(points[routing.leg_lengths(starts[vehicle], points) > 1e-9 * reach[-1]])
        spent = costs[vehicles, stretches]
        tried.append((float(spent.max()), shares))
        lengths[stretches] *= spent.mean() / spent
    return min(tried, key=lambda attempt: attempt[0])[1]
