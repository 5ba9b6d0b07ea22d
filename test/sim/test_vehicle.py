import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.routing import route_length
from pamcur_ros.sim.vehicle import Vehicle

routes = st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=6)


def test_samples_fall_a_spacing_apart_around_corners_and_across_routes():
    vehicle = Vehicle((0, 0), speed=2, spacing=2)
    vehicle.follow([(3, 0), (3, 2)])
    xy, times = vehicle.advance()
    assert xy.tolist() == [[2, 0], [3, 1]]
    assert times.tolist() == [1, 2]
    assert vehicle.heading == pytest.approx(math.pi / 2)
    vehicle.follow([(3, 3.5)])
    assert vehicle.advance()[0].tolist() == [[3, 3]]


def test_a_new_route_replaces_the_old_and_an_empty_one_stops():
    vehicle = Vehicle((0, 0))
    vehicle.follow([(100, 0)])
    vehicle.advance(5)
    vehicle.follow([(5, 100)])
    vehicle.advance(5)
    vehicle.follow([])
    assert len(vehicle.advance(5)[0]) == 0
    assert vehicle.position == pytest.approx([5, 5])


@given(routes, st.floats(0.3, 20))
def test_the_time_step_changes_nothing(route, step):
    at_once, stepwise = Vehicle((0, 0)), Vehicle((0, 0))
    at_once.follow(route)
    stepwise.follow(route)
    places = []
    while stepwise.moving:
        places.append(stepwise.advance(step)[0])
    np.testing.assert_allclose(np.vstack(places), at_once.advance()[0], atol=1e-5)
    assert stepwise.position == pytest.approx(route[-1])
    assert stepwise.travelled == pytest.approx(route_length(np.zeros(2), np.array(route)))
