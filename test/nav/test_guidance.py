"""The follower's steering, closed around a simple hull."""

import cmath
import math
from itertools import pairwise

import numpy as np
import pytest
import shapely.geometry
from hypothesis import given, settings
from hypothesis import strategies as st

from pamcur_ros.nav.guidance import Fix, Guidance, Limits, Motion
from pamcur_ros.nav.thrusters import Thrusters

STEP = 0.1
SQUARE = [(30, 0, -5), (30, 30, -5), (0, 30, -5), (0, 0, -5)]


def sail(guidance, seconds, *, current=0j, rise=0.0, noise=0.0, start=(0.0, 0.0, -5.0, 0.0)):
    """The fixes of a hull that takes up each command in about half a second."""
    rng = np.random.default_rng(0)
    place, z, yaw, motion, fixes = complex(*start[:2]), start[2], start[3], np.zeros(3), []
    for time in np.arange(0, seconds, STEP):
        fixes.append(Fix(time, place.real, place.imag, z, yaw))
        dx, dy = rng.normal(0, noise, 2)
        wanted = guidance.steer(fixes[-1]._replace(x=place.real + dx, y=place.imag + dy))
        motion += 0.2 * (np.array(wanted) - motion)
        place += STEP * (cmath.rect(motion[0], yaw) + current)
        z, yaw = z + STEP * (motion[1] + rise), yaw + STEP * motion[2]
    return np.array(fixes)


def following(route, **limits):
    guidance = Guidance(Limits(**limits))
    guidance.follow(route)
    return guidance


@pytest.mark.parametrize("noise", [0, 0.03])
@pytest.mark.parametrize("current", [0, 0.2j, -0.2, 0.35 + 0.35j])
def test_keeps_to_the_legs_and_holds_station_at_the_end(current, noise):
    guidance = following(SQUARE)
    fixes = sail(guidance, 220, current=current, noise=noise)
    legs = shapely.geometry.LineString([(0, 0), *(point[:2] for point in SQUARE)])
    assert guidance.reached == len(SQUARE)
    assert max(legs.distance(shapely.geometry.Point(xy)) for xy in fixes[::5, 1:3]) < 1.2
    assert np.hypot(*fixes[-400:, 1:3].T).max() < 0.8
    assert abs(guidance.observer.current - current) < 0.1


@settings(max_examples=15)
@given(
    st.lists(st.tuples(st.floats(-8, 8), st.floats(-8, 8), st.just(-5.0)), min_size=1, max_size=4),
    st.floats(-math.pi, math.pi),
    st.floats(0, 0.4),
)
def test_finishes_any_route(route, bearing, drift):
    guidance = following(route)
    length = sum(math.dist(a, b) for a, b in pairwise([(0, 0, -5), *route]))
    sail(guidance, 1.5 * length + 15 * len(route), current=cmath.rect(drift, bearing))
    assert guidance.reached == len(route)


@pytest.mark.parametrize("length", [1.0, 8.0, 40.0])
@pytest.mark.parametrize("drift", [0.4, 0.8])
def test_arrives_head_on_into_a_current_and_stays(length, drift):
    guidance = following([(length, 0, -5)])
    fixes = sail(guidance, 1.5 * length + 60, current=-drift)
    assert guidance.reached == 1
    assert np.abs(fixes[-100:, 1] - length).max() < 0.5
    assert guidance.observer.current == pytest.approx(-drift, abs=0.05)


def test_dives_and_holds_depth_against_buoyancy():
    fixes = sail(following([(200, 0, -12)]), 120, rise=0.1, start=(0, 0, 0, 0))
    assert fixes[:, 3].min() > -12.3
    assert fixes[-200:, 3] == pytest.approx(-12, abs=0.02)


@pytest.mark.parametrize(("miss", "reached"), [(2.0, 1), (4.0, 0)])
def test_a_near_miss_is_an_arrival_and_a_wide_one_is_not(miss, reached):
    guidance = following([(10, 0, 0), (10, 50, 0)])
    for time, x in enumerate(np.arange(0, 14, 0.5)):
        guidance.steer(Fix(time, x, miss * min(1, x / 5), 0, 0))
    assert guidance.reached == reached


def test_drifting_back_while_turning_is_no_arrival():
    guidance = following([(2, 0, 0)])
    for time in range(5):
        guidance.steer(Fix(time, -0.2 * time, 0, 0, math.pi))
    assert guidance.reached == 0


def test_skips_only_forwards():
    guidance = following(SQUARE)
    for goal, reached in [((0, 30), 2), ((30, 0), 2), ((7, 7), 2)]:
        guidance.skip_to(*goal)
        assert guidance.reached == reached


def test_late_word_of_a_corner_does_not_cut_the_detour_round_it():
    guidance = following([(0, 0, 0), (20, 0, 0), (0, 0, 0), (0, 20, 0)])
    guidance.steer(Fix(0, 0, 0, 0, 0))
    guidance.skip_to(0, 0)
    assert guidance.reached == 1


def test_a_jump_in_place_or_time_is_not_taken_for_a_current():
    guidance = following([(100, 0, 0)])
    for fix in [(0, 0, 0), (0.1, 0, 50), (-5, 0, 50.1), (60, 0, 70)]:
        guidance.steer(Fix(*fix, 0, 0))
    assert guidance.observer.current == 0


@given(st.lists(st.floats(-5, 5), min_size=6, max_size=6))
def test_thrust_stays_within_its_limit(speeds):
    thrusters = Thrusters(40)
    for _ in range(50):
        thrust = thrusters.thrust(Motion(*speeds[:3]), Motion(*speeds[3:]), STEP)
        assert max(map(abs, thrust)) <= 40 + 1e-9


def test_a_left_turn_pushes_to_starboard():
    thrust = Thrusters(40).thrust(Motion(heave=-0.1, turn=0.5), Motion(), STEP)
    assert thrust.starboard == -thrust.port > 0 > thrust.vertical
