"""Whole searches and lawnmower surveys over the standard area, with no ROS."""

import numpy as np

from pamcur_ros import Box, Search
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.sensor import Sensor

AREA = Box(0, 0, 200, 200)
QUIET = Sensor(0.02)


def fly(field, sensor=QUIET, area=AREA, seed=0, spacing=1.0, **options):
    search = Search(area, seed=seed, **options)
    Flight(field, sensor, start=area[:2], spacing=spacing, seed=seed).run(search)
    return search.history


def mow(field, sensor=QUIET, lanes=10):
    """The log of lanes along x, one after another."""
    across = np.repeat((np.arange(lanes) + 0.5) * 200 / lanes, 2)
    corners = np.column_stack([np.resize([0, 200, 200, 0], 2 * lanes), across])
    return Flight(field, sensor, start=corners[0]).fly(corners[1:])


def locate(xy, values, times=None, area=AREA, **options):
    search = Search(area, **options)
    search.add(xy, values, times=times)
    return search.finish_round(final=True)


def assert_found(estimate, field, within):
    assert estimate.box.contains(*field.peak)
    assert max(estimate.box.width, estimate.box.height) < within
