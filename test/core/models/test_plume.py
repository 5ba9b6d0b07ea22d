"""Searches for a plume's source, with no ROS."""

import math

import numpy as np
import pytest
from support.searches import AREA, assert_found, fly, locate, mow

from pamcur_ros import Point, Search, Status
from pamcur_ros.sim.fields import Flat, Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.plumes import Puffs, ShearedPlume
from pamcur_ros.sim.profiles import PROFILES
from pamcur_ros.sim.sensor import Sensor

VENT, FLOW, GUESS = Point(130, 70), (-0.16, 0.12), (-0.2, 0.1)
STEADY = ShearedPlume(VENT, FLOW, height=3, reach=14, width=3)
PUFFS = Puffs(VENT, FLOW, height=1)


@pytest.mark.parametrize("flow", [GUESS, None])
def test_a_seabed_plumes_source_is_upstream_of_its_highest_reading(flow):
    estimate = fly(STEADY, source="plume", flow=flow, max_distance=1200)[-1]
    assert_found(estimate, STEADY, 20)
    assert math.dist(estimate.peak, VENT) < 4
    assert estimate.downstream == pytest.approx(math.atan2(FLOW[1], FLOW[0]), abs=0.15)


def from_the_vent(search):
    """Each sample's way downstream, and across."""
    return np.array([[-0.8, 0.6], [0.6, 0.8]]) @ (search.samples[0] - VENT).T


def after_one_crossing(**options):
    search = Search(AREA, source="plume", flow=GUESS, **options)
    flight = Flight(STEADY, Sensor(0.01), start=(50, 70))
    log = flight.fly([(95, 130)])
    search.add(log.xy, log.values, times=log.times)
    search.finish_round()
    return search, flight


def test_a_smooth_plume_is_followed_from_the_first_crossing_to_its_source():
    search, flight = after_one_crossing()
    while search.history[-1].travelled < 220:
        flight.round(search)
    assert "following the plume" in [past.activity for past in search.history]
    assert math.dist(search.history[-1].peak, VENT) < 5


def test_a_plume_that_was_met_and_is_then_gone_may_have_come_from_anywhere():
    search, flight = after_one_crossing(max_distance=900)
    flight.round(search)
    estimate = Flight(Flat(), Sensor(0.01), start=flight.vehicle.position).run(search)
    assert (estimate.status, estimate.box) == (Status.AMBIGUOUS, search.options.area)


def test_a_box_within_tolerance_ends_no_search_before_the_head_has_been_crossed():
    search, flight = after_one_crossing(tolerance=100)
    assert_found(flight.run(search), STEADY, 60)
    along, across = from_the_vent(search)
    assert np.sum((across[1:] * across[:-1] < 0) & (along[1:] < 30)) >= 4


def flown_beyond_the_puffs(seed):
    """Find their source, and give each sample's way across, 10 to 40 m upstream of it."""
    search = Search(AREA, source="plume", flow=GUESS, max_distance=1400, seed=seed)
    assert_found(Flight(PUFFS, Sensor(0.005), seed=seed).run(search), PUFFS, 16)
    along, across = from_the_vent(search)
    return across[(along < -10) & (along > -40)]


def test_a_patchy_plume_is_traced_and_the_water_beyond_it_is_flown():
    flights = [flown_beyond_the_puffs(seed) for seed in range(7)]
    width = 4 * PUFFS.radius
    assert flights[0].min() < -width < width < flights[0].max()
    assert np.ptp(flights[0]) > 4 * width
    # One flight may keep to one side, but most go well to both.
    left, right = np.median([(beyond.min(), beyond.max()) for beyond in flights], axis=0)
    assert left < -8 < 8 < right


@pytest.mark.parametrize("seed", range(4))
def test_patches_far_from_their_source_are_never_taken_for_it(seed):
    """The vehicle is kept 60 m and more downstream, so all that it meets are passing patches."""
    plume = Puffs(Point(30, 100), (0.2, 0), height=1, seed=seed)
    zigzag = [(x, 100 + 25 * (-1) ** k) for k, x in enumerate(np.linspace(130, 90, 16))]
    log = Flight(plume, Sensor(0.005), start=zigzag[0], seed=seed).fly(zigzag[1:])
    estimate = locate(log.xy, log.values, source="plume", flow=(0.2, 0))
    assert estimate.box.contains(30, 100)


def test_a_source_outside_the_sampled_ground():
    log = mow(STEADY, Sensor(0.002), lanes=20)
    kept = (log.xy - VENT) @ FLOW > 0.2 * 25
    estimate = locate(log.xy[kept], log.values[kept], source="plume")
    assert_found(estimate, STEADY, 70)


def test_a_source_outside_the_area_is_at_its_edge():
    log = mow(STEADY, Sensor(0.002), lanes=20)
    estimate = locate(*log, area=(0, 0, 110, 200), source="plume", flow=GUESS)
    assert estimate.status is Status.AT_EDGE


def test_a_box_that_the_areas_edge_cuts_to_nothing_ends_no_search():
    log = mow(STEADY, Sensor(0.002), lanes=20)
    search = Search((0, 0, 90, 60), source="plume", flow=GUESS, tolerance=20)
    search.add(log.xy, log.values)
    estimate = search.finish_round()
    assert max(estimate.box.width, estimate.box.height) < 20
    assert estimate.status is Status.SEARCHING


@pytest.mark.parametrize(
    ("sensor", "options"),
    [(Sensor(0.02, offset=35, gain=-2), {"seek": "min"}), (Sensor(0.02, spikes=0.01), {})],
    ids=["fresh water", "spikes"],
)
def test_a_mown_survey(sensor, options):
    assert_found(locate(*mow(STEADY, sensor, lanes=25), source="plume", **options), STEADY, 30)


@pytest.mark.parametrize("sensor", [Sensor(0.02), Sensor(0.02, spikes=0.01), Sensor(0, offset=3)])
def test_clean_water_is_no_target(sensor):
    estimate = fly(Flat(), sensor, source="plume", flow=GUESS, max_distance=900)[-1]
    assert (estimate.status, estimate.box) == (Status.NO_TARGET, AREA)


def test_one_crossing_does_not_bound_the_source():
    log = Flight(STEADY, Sensor(0.01), start=(50, 60)).fly([(110, 140)])
    estimate = locate(*log, source="plume", flow=GUESS)
    assert estimate.status is Status.AMBIGUOUS
    assert estimate.box.contains(*VENT)


def test_a_search_for_a_peak_names_a_plume_and_keeps_its_source_in_the_box():
    estimate = fly(STEADY, max_distance=1200)[-1]
    assert "set source to plume" in estimate.reason
    assert estimate.status is Status.AMBIGUOUS
    assert estimate.box.contains(*VENT)


def test_a_lopsided_peak_is_not_called_a_plume():
    field = Separable(VENT, (20, 12), (PROFILES["plume"], PROFILES["gaussian"]))
    assert not any("plume" in estimate.reason for estimate in fly(field, max_distance=1200))


def test_the_real_prairie_grass_releases(shared_data):
    held, errors = [], []
    for path in sorted((shared_data / "sources" / "prairie_grass").glob("*.csv"))[::3]:
        rows = np.loadtxt(path, delimiter=",", skiprows=1)
        estimate = locate(rows[:, :2], rows[:, 2], area=(-500, -350, 700, 850), source="plume")
        held.append(estimate.box.contains(0, 0) and estimate.box.area < 150**2)
        errors.append(math.hypot(*estimate.peak))
    assert np.mean(held) >= 0.9
    assert np.median(errors) < 15
