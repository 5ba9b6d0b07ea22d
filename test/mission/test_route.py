import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.field import track

from pamcur_ros.core import routing
from pamcur_ros.mission.route import Route
from pamcur_ros.mission.sharing import share

START = np.zeros(2)
SQUARE = np.array([[40.0, 0], [40, 40], [0, 40], [0, 10]])


def fly(route, places, pace=1.0):
    for place in places:
        route.move(np.asarray(place, dtype=float))
        route.wait(pace, 30)


@given(st.integers(0, 10**6), st.sampled_from([0.2, 1.0, 3.0, 7.0]), st.sampled_from([8, 50, 200]))
def test_any_route_sampled_at_any_spacing_is_soon_seen_to_end(seed, spacing, side):
    rng = np.random.default_rng(seed)
    start = rng.uniform(0, side, 2)
    waypoints = routing.order(start, rng.uniform(0, side, (rng.integers(2, 12), 2)))
    route, length = Route(waypoints, start, 1.0), routing.route_length(start, waypoints)
    for count, place in enumerate(track(start, waypoints, spacing), 1):
        route.move(place)
        if side > 8 and route.finished:
            assert count * spacing > length - 3 * spacing - 6, "it ended early"
    route.wait(3.5, 30)
    assert route.finished or spacing > side / 8  # Coarser than that, it may take the timeout.
    assert route.covered <= length + 1e-9


def test_positions_at_the_waypoints_alone_are_enough():
    route = Route(SQUARE, START, 1.0)
    for index, waypoint in enumerate(SQUARE):
        assert route.index == index
        route.move(waypoint)
    assert route.finished
    assert (route.skipped, route.covered) == (0, 150)


def test_a_near_miss_is_an_arrival():
    route = Route(SQUARE, START, 1.0)
    fly(route, track(START, [[38, 2], [38, 20]]))
    assert (route.index, route.skipped) == (1, 0)


def test_a_skipped_waypoint_is_counted_and_not_charged():
    route = Route(SQUARE, START, 1.0)
    fly(route, track(START, SQUARE[1:]))
    assert route.finished
    assert route.skipped == 1
    assert route.covered == pytest.approx(routing.route_length(START, SQUARE[1:]))


def test_passing_a_later_waypoint_along_the_leg_skips_nothing():
    route = Route(np.array([[40.0, 0], [40, 20], [20, 0.5]]), START, 1.0)
    fly(route, track(START, [[30, 0]]))
    assert route.index == 0


def test_a_skipped_last_waypoint_ends_the_route_at_the_timeout():
    route = Route(SQUARE, START, 1.0)
    fly(route, track(START, SQUARE[:3]))
    route.wait(20, 30)
    assert not route.finished
    route.wait(20, 30)
    assert (route.finished, route.skipped) == (True, 1)


def test_a_vehicle_that_circles_has_stalled_until_it_gets_on():
    route = Route(SQUARE, START, 1.0)
    turns = np.linspace(0, 40, 200)
    fly(route, np.column_stack([40 - 8 * np.cos(turns), 8 * np.sin(turns)]))
    assert route.halted
    fly(route, [SQUARE[0]])
    assert not route.halted


def test_a_slow_vehicle_has_not_stalled():
    route = Route(SQUARE * 50, START, 10.0)
    fly(route, track(START, [[20, 0]], spacing=0.05))
    assert not route.halted


@given(st.integers(0, 10**6), st.integers(1, 5))
def test_shares_cover_every_leg_and_take_no_longer_than_one_vehicle(seed, count):
    rng = np.random.default_rng(seed)
    starts = np.repeat(rng.uniform(0, 100, (1, 2)), count, axis=0)
    waypoints = routing.order(starts[0], rng.uniform(0, 100, (rng.integers(1, 12), 2)))
    shares = share(waypoints, starts)
    flown = np.vstack([starts, *(track(a, b, 0.5) for a, b in zip(starts, shares, strict=True))])
    for place in track(starts[0], waypoints, 3.0):
        assert np.hypot(*(flown - place).T).min() <= 0.5
    longest = max(map(routing.route_length, starts, shares))
    assert longest <= routing.route_length(starts[0], waypoints) + 1e-6
