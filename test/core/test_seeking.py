"""The route among suspects, which a search for a plume or a body flies until one stands out."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.searches import AREA, QUIET

from pamcur_ros import Search
from pamcur_ros.core.belief import Belief, Chords, Path, Source, Suspects, Urgency
from pamcur_ros.core.models.dipole.suspects import any_bodies
from pamcur_ros.core.models.plume.suspects import any_plumes
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.planning.planner import Planner
from pamcur_ros.core.planning.seeking import soonest
from pamcur_ros.sim.fields import Flat
from pamcur_ros.sim.flight import Flight

SQUARE, CORNER = np.ones(2), np.zeros((1, 2))


def coverage(allowed=lambda xy: np.ones(len(xy), bool), extent=SQUARE, seed=0):
    return Coverage(CORNER, extent, allowed, 0.0, seed)


def flown(route, start=(0, 0)):
    corners = np.vstack([start, route])
    return np.linspace(corners[:-1], corners[1:], 30, axis=1).reshape(-1, 2)


@pytest.mark.parametrize("listing", [any_plumes, any_bodies])
@settings(max_examples=15)
@given(
    seed=st.integers(0, 10**6),
    height=st.floats(0.02, 1),
    flow=st.none() | st.floats(-math.pi, math.pi),
)
def test_a_route_stays_in_the_area_and_lowers_the_odds_on_every_suspect(
    listing, seed, height, flow
):
    extent = np.array([1.0, height])
    before = listing(extent, flow, CORNER)
    route = soonest(CORNER[0], before, coverage(extent=extent, seed=seed))
    assert np.all((route >= 0) & (route <= extent))
    after = listing(extent, flow, np.vstack([CORNER, flown(route)]))
    assert np.all(after.odds <= before.odds)
    assert 0 < after.odds.sum() < before.odds.sum()


@pytest.mark.parametrize("place", [(0.2, 0.8), (0.85, 0.3)])
def test_the_route_makes_straight_for_the_likeliest_suspects(place):
    every = any_bodies(SQUARE, None, CORNER)
    odds = 1e-4 + (np.hypot(*(every.places - place).T) < 0.06)
    suspects = Suspects(every.places, odds, every.patches, every.rates)
    track = flown(soonest(CORNER[0], suspects, coverage()))
    arrival = np.flatnonzero(np.hypot(*(track - place).T) < 0.12)[0]
    assert np.hypot(*np.diff(track[:arrival], axis=0).T).sum() < 1.2 * math.hypot(*place)


def test_a_lane_clears_the_water_upstream_of_it_and_none_downstream():
    lane = np.column_stack([np.full(200, 0.5), np.linspace(0, 1, 200)])
    before, after = any_plumes(SQUARE, 0.0, CORNER), any_plumes(SQUARE, 0.0, lane)
    left, x = after.odds / before.odds, before.places[:, 0]
    assert np.median(left[(x > 0.3) & (x < 0.45)]) < 0.25
    assert left[x > 0.55].min() > 0.99


def test_no_leg_crosses_forbidden_water():
    def allowed(xy):
        return np.hypot(*(xy - 0.45).T) > 0.25

    route = soonest(CORNER[0], any_bodies(SQUARE, None, CORNER), coverage(allowed))
    assert len(route)
    assert np.hypot(*(flown(route) - 0.45).T).min() > 0.24


def test_a_vehicle_in_forbidden_water_is_still_given_a_route():
    def allowed(xy):
        return xy[:, 0] > 0.5

    suspects, rng = any_bodies(SQUARE, None, CORNER), np.random.default_rng(0)
    assert not len(soonest(CORNER[0], suspects, coverage(allowed)))
    route = Planner(coverage(allowed), CORNER[0], 8.0, rng).route(None, suspects)
    assert allowed(route[-1:]).all()


@pytest.mark.parametrize(("start", "doing"), [((0.1, 0.1), "visiting"), ((0.6, 0.6), "exploring")])
def test_an_urgent_path_is_done_with_at_its_end(start, doing):
    lead = Path(np.array([(0.6, 0.6)]), purpose="visiting", urgency=Urgency.NOW)
    planner = Planner(coverage(), np.array(start), 8.0, np.random.default_rng(0))
    assert planner.purpose(Belief(np.zeros_like, leads=(lead,))).startswith(doing)


def test_a_search_for_a_body_over_bare_ground_leaves_no_wide_gap():
    search = Search(AREA, source="dipole", max_distance=1200)
    Flight(Flat(), QUIET).run(search)
    inner = np.indices((17, 17)).reshape(2, -1).T * 10.0 + 20
    gaps = np.linalg.norm(inner[:, None] - search.samples[0], axis=2).min(axis=1)
    assert np.mean(gaps < 25) > 0.95


@pytest.mark.parametrize(("pinned", "doing"), [(False, "refining"), (True, "exploring")])
def test_the_last_of_the_budget_is_kept_for_the_box_only_while_that_is_too_wide(pinned, doing):
    place, spent = np.array([0.1, 0.1]), Coverage(CORNER, SQUARE, coverage().allowed, 7.5, 0)
    source = Source(place, lambda risk: np.array([place, place]), "a point")
    lead = Chords(place, 0.05 * np.eye(2), purpose="refining")
    belief = Belief(np.zeros_like, source, (lead,), hiding=lambda places, gaps: gaps > 0.1)
    planner = Planner(spent, place, 0.5, np.random.default_rng(0), pinned)
    assert planner.purpose(belief).startswith(doing)
