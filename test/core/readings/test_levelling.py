"""Faulty sensors, through whole searches and surveys."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter
from support.searches import AREA, QUIET, assert_found, fly, locate, mow

from pamcur_ros import Point, Search
from pamcur_ros.sim.bodies import Dipoles, direction
from pamcur_ros.sim.faults import Faults
from pamcur_ros.sim.fields import Raster, Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.plumes import GaussianPlume
from pamcur_ros.sim.sensor import Sensor

HILL = Separable(Point(130, 70), (20, 14))
PLUME = GaussianPlume(HILL.peak, (-0.2, 0.1), 3, 14, 3)
FAULTS = {
    "drift": Faults(drift=0.5, drift_time=1600),
    "tide": Faults(tide=0.3, tide_phase=1),
    "warm-up": Faults(warm_up=1.5),
    "step": Faults(step=-0.4, step_time=900),
    "heading error": Faults(heading_error=(0.08, 0.03), heading_phases=(1, 2)),
}


def faulty(faults):
    return Sensor(0.02, offset=7, gain=3, faults=faults)


def star():
    """A pass over the area, then chords across the hill."""
    turns = np.arange(22) * 2.4
    chords = HILL.peak + 22 * np.column_stack([np.cos(turns), np.sin(turns)])
    return np.vstack([[(30, 170), (170, 170), (100, 100), (30, 60), (170, 20)], chords])


def assert_as_if_sound(estimate, sound):
    assert estimate.box.contains(*HILL.peak)
    assert estimate.box.area < 1.5 * locate(*sound).box.area


@pytest.mark.parametrize("name", FAULTS)
def test_each_fault_is_removed_and_named(name):
    estimate = locate(*Flight(HILL, faulty(FAULTS[name])).fly(star()))
    assert_as_if_sound(estimate, Flight(HILL, QUIET).fly(star()))
    assert math.dist(estimate.peak, HILL.peak) < 0.25
    assert f"levelled: {name} of" in estimate.reason


def test_a_whole_search_with_two_faults():
    estimate = fly(HILL, faulty(Faults(tide=0.3, step=0.4, step_time=700)), max_distance=1600)[-1]
    assert_found(estimate, HILL, 10)
    assert math.dist(estimate.peak, HILL.peak) < 0.4


def test_clipped_readings_are_bounds():
    estimate = fly(HILL, faulty(Faults(clip=0.35)), max_distance=1400)[-1]
    assert estimate.box.contains(*HILL.peak)
    assert math.dist(estimate.peak, HILL.peak) < 1
    assert "clipped" in estimate.reason


@pytest.mark.parametrize(
    ("source", "field"),
    [
        ("dipole", Dipoles(HILL.peak, 12, direction(1, 0), direction(1, 0), gradient=(0.002, 0))),
        ("plume", PLUME),
    ],
)
@pytest.mark.parametrize("faults", [FAULTS["step"], Faults(clip=0.35)], ids=["step", "clip"])
def test_the_other_kinds_of_source(source, field, faults):
    assert_found(locate(*mow(field, faulty(faults), lanes=25), source=source), field, 30)


def passes_over_a_plume(strength, baseline):
    """Four laps along a plume, between lanes in clean water. The arguments take the time."""
    laps = [(130 - 2 * along, 70 + along) for along in (2, 35) * 4]
    lanes = [(200 * (k % 4 in (1, 2)), 130 + 15 * (k // 2)) for k in range(10)]
    xy, _, times = Flight(PLUME, QUIET, start=(0, 120)).fly(lanes[:4] + laps + lanes[4:])
    noise = np.random.default_rng(0).normal(0, 0.02, len(times))
    return locate(xy, PLUME(xy) * strength(times) + baseline(times) + noise, times, source="plume")


def test_a_plume_that_changes_between_passes_is_no_fault_of_the_sensor():
    estimate = passes_over_a_plume(lambda times: 1 + 0.8 * np.sin(times / 150), np.zeros_like)
    assert "levelled" not in estimate.reason
    assert estimate.box.contains(*PLUME.peak)


def test_a_drift_that_shows_in_the_clean_water_too_is_removed_from_a_plume():
    estimate = passes_over_a_plume(np.ones_like, lambda times: times / 2000)
    assert "levelled: drift" in estimate.reason
    assert estimate.box.contains(*PLUME.peak)


@pytest.mark.parametrize("name", ["warm-up", "step", "heading error"])
def test_lanes_that_never_cross_are_levelled_by_their_flat_ground(name):
    estimate = locate(*mow(HILL, faulty(FAULTS[name])))
    assert_as_if_sound(estimate, mow(HILL))
    assert name in estimate.reason


def test_where_lanes_cannot_tell_drift_from_slope_the_box_allows_for_both():
    broad = Separable(HILL.peak, (25, 25))
    estimate = locate(*mow(broad, faulty(Faults(drift=0.8, drift_time=2200))))
    assert "allows for both" in estimate.reason
    assert estimate.box.contains(*broad.peak)
    # Were it a slope of 0.004 a metre, the highest point would be σ² times that uphill.
    assert estimate.box.contains(130, 70 + 25**2 * 0.004)


def test_the_planner_then_crosses_its_track():
    flight, search = Flight(HILL, faulty(Faults(drift=0.8, drift_time=2200))), Search(AREA)
    log = flight.fly([(200 * (k % 4 in (1, 2)), 10 + 20 * (k // 2)) for k in range(20)])
    search.add(log.xy, log.values, times=log.times)
    assert "allows for both" in search.finish_round().reason
    reasons = [flight.round(search).reason for _ in range(2)]
    assert "levelled: drift" in reasons[-1]
    assert "allows for both" not in reasons[-1]


@settings(max_examples=8)
@given(st.integers(0, 10**6))
def test_real_structure_is_not_taken_for_a_fault(seed):
    rng = np.random.default_rng(seed)
    hills = sum(size**1.7 * gaussian_filter(rng.normal(size=(100, 100)), size) for size in (2, 12))
    log = Flight(Raster(hills, AREA), QUIET).fly(rng.uniform(0, 200, (14, 2)))
    assert "levelled" not in locate(*log).reason


@pytest.mark.parametrize("times", [None, 0.0, "noon", "same"])
def test_without_usable_times_nothing_is_levelled(times):
    log = mow(HILL)
    estimate = locate(log.xy, log.values, np.zeros(len(log.xy)) if times == "same" else times)
    assert estimate == locate(*log)


def test_each_vehicle_has_faults_of_its_own():
    search = Search(AREA)
    for sensor, faults in enumerate([Faults(), FAULTS["tide"]]):
        log = Flight(HILL, faulty(faults), seed=sensor).fly(star() + 3 * sensor)
        search.add(log.xy, log.values + sensor, times=log.times + 1e9, sensor=sensor)
    estimate = search.finish_round(final=True)
    assert math.dist(estimate.peak, HILL.peak) < 0.25
    assert estimate.reason.count("tide") == 1
