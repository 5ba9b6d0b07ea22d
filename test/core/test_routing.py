import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pamcur_ros.core import routing, sampling
from pamcur_ros.core.localization import smallest_box

START = np.zeros(2)
places = arrays(
    float, st.tuples(st.integers(0, 25), st.just(2)), elements=st.floats(-9, 9, width=16)
)


@given(places)
def test_a_route_visits_every_point_once(points):
    assert sorted(routing.order(START, points).tolist()) == sorted(points.tolist())


@given(places)
def test_no_reversal_shortens_a_route(points):
    route = routing.order(START, points)
    length = routing.route_length(START, route)
    for first, last in zip(*np.triu_indices(len(route), 1), strict=True):
        other = np.vstack([route[:first], route[first : last + 1][::-1], route[last + 1 :]])
        assert routing.route_length(START, other) >= length - 1e-6


@given(places, st.floats(0, 100))
def test_a_cut_route_uses_its_budget_and_no_more(points, budget):
    length = routing.route_length(START, routing.truncate(START, points, budget))
    assert length <= budget + 1e-12
    assert length == pytest.approx(min(budget, routing.route_length(START, points)), abs=1e-6)


def test_each_stratum_gets_one_random_waypoint():
    points = sampling.stratified(np.array([6.0, 2.0]), 12, np.random.default_rng(0))
    assert sorted(points.astype(int).tolist()) == [[x, y] for x in range(6) for y in range(2)]
    assert np.ptp(points % 1) > 0.5


@given(st.integers(0, 1000), st.floats(0, 0.5))
def test_the_smallest_box_leaves_out_no_more_than_it_may(seed, miss):
    rng = np.random.default_rng(seed)
    xy, chance = rng.standard_cauchy((40, 2)), rng.dirichlet(np.ones(40))
    low, high = smallest_box(xy, chance, miss)
    assert chance[np.all((xy >= low) & (xy <= high), axis=1)].sum() >= 1 - miss - 1e-9
