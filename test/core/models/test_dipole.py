"""Searches for a magnetic body, with no ROS."""

import math

import pytest
from support.searches import AREA, QUIET, assert_found, fly, locate, mow

from pamcur_ros import Point, Search, Status
from pamcur_ros.sim.bodies import Dipoles, Prism, direction
from pamcur_ros.sim.clutter import Clutter, Cluttered
from pamcur_ros.sim.fields import Flat
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.sensor import Sensor

PLACE, TILTED = Point(130, 70), direction(0.6, 0.3)
BODY = Dipoles(PLACE, 12, TILTED, TILTED, gradient=(0.002, -0.001))
GEOLOGY = Clutter(texture=0.025, texture_length=15)


@pytest.mark.parametrize("inclination", [0, -0.8, math.pi / 2])
def test_a_point_dipole_and_its_depth_at_any_latitude(inclination):
    body = Dipoles(PLACE, 10, direction(1, 2), direction(inclination, 0.2), gradient=(0.002, 0))
    sensor = Sensor(0.02, offset=48000, gain=300)
    estimate = fly(body, sensor, source="dipole", max_distance=1300)[-1]
    assert_found(estimate, body, 4)
    assert math.dist(estimate.peak, PLACE) < 0.4
    assert estimate.below == pytest.approx(10, abs=0.7)


def test_a_hull_over_geology():
    hull = Cluttered(Prism(PLACE, 9, TILTED, TILTED, heading=1, length=15), GEOLOGY, AREA)
    estimate = fly(hull, source="dipole", max_distance=1300)[-1]
    assert_found(estimate, hull, 14)
    assert math.dist(estimate.peak, PLACE) < 1.5


@pytest.mark.parametrize("seek", ["max", "min", "magnitude"])
def test_a_mown_survey_whatever_seek_says(seek):
    assert_found(locate(*mow(BODY), source="dipole", seek=seek), BODY, 8)


@pytest.mark.parametrize("clutter", [Clutter(), GEOLOGY])
def test_geology_alone_is_no_target(clutter):
    estimate = locate(*mow(Cluttered(Flat(), clutter, AREA)), source="dipole")
    assert estimate.status is Status.NO_TARGET


def test_one_line_cannot_tell_its_left_from_its_right():
    estimate = locate(*Flight(BODY, QUIET, start=(0, 62)).fly([(200, 62)]), source="dipole")
    assert estimate.status is Status.AMBIGUOUS
    assert estimate.box.contains(130, 70)
    assert estimate.box.contains(130, 54)


@pytest.mark.parametrize("seek", ["max", "magnitude"])
def test_a_search_for_a_peak_names_a_dipole_and_keeps_it_in_the_box(seek):
    estimate = locate(*mow(BODY, lanes=20), seek=seek)
    assert "set source to dipole" in estimate.reason
    assert estimate.box.contains(*PLACE)


def test_an_anomaly_seen_from_aside_is_visited_before_the_area_is_explored():
    log = Flight(BODY, QUIET, start=(0, 52)).fly([(200, 52), (200, 100)])
    search = Search(AREA, source="dipole", max_distance=1300)
    search.add(log.xy, log.values)
    assert "anomaly" in search.finish_round().activity
    assert math.dist(search.plan((150, 52))[-1], (130, 52)) < 30
