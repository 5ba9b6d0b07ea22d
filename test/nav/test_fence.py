import math

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from shapely.geometry import LineString, Point, Polygon
from shapely.ops import unary_union

from pamcur_ros import InputError, Search
from pamcur_ros.core.routing import route_length
from pamcur_ros.nav.fence import Fence, circle
from pamcur_ros.sim.scenario import load_scenario


def rectangle(x_min, y_min, x_max, y_max):
    return np.array([(x_min, y_min), (x_max, y_min), (x_max, y_max), (x_min, y_max)], dtype=float)


def path(fence, start, end):
    return fence.path(np.array(start, dtype=float), np.array(end, dtype=float))


BASIN = rectangle(0, 0, 100, 100)
PIER = rectangle(45, -10, 55, 70)


def test_open_water_needs_no_turn():
    assert path(Fence([BASIN]), (10, 10), (90, 90)).tolist() == [[90, 90]]


def test_the_way_round_a_pier_is_the_shortest():
    route = path(Fence([BASIN], [PIER], margin=0), (10, 10), (90, 10))
    assert route_length(np.array([10, 10]), route) == pytest.approx(
        2 * math.hypot(35, 60) + 10, abs=0.1
    )


def test_waypoints_keep_the_margin():
    places = np.array([(20, 20), (1, 20), (44, 20), (50, 20), (-5, 20), (np.nan, 20)])
    assert Fence([BASIN], [PIER], margin=2).contains(places).tolist() == [True] + [False] * 5


def test_water_must_be_inside_every_inclusion():
    fence = Fence([BASIN, rectangle(50, 0, 200, 100).ravel().tolist()])
    assert fence.contains(np.array([(25, 50), (75, 50), (150, 50)])).tolist() == [
        False,
        True,
        False,
    ]


def test_keep_outs_alone_leave_the_rest_of_the_sea_open_at_utm_coordinates():
    origin = np.array([500_000, 7_000_000])
    route = path(Fence([], [BASIN + origin]), np.add(origin, (-9, 90)), np.add(origin, (109, 90)))
    assert route - origin == pytest.approx(np.array([(-1, 101), (101, 101), (109, 90)]), abs=0.1)


def test_there_is_no_way_through_a_wall_however_thin():
    fence = Fence([BASIN], [rectangle(50, -10, 50.01, 110)])
    assert path(fence, (10, 10), (90, 10)) is None
    assert path(fence, (49.9, 10), (90, 10)) is None


@pytest.mark.parametrize("start", [(0, 0), (0.5, 30), (-0.5, 30)])
def test_a_vehicle_at_the_edge_is_led_back_first(start):
    fence = Fence([BASIN], [PIER])
    route = path(fence, start, (90, 10))
    assert math.dist(start, route[0]) < 2
    assert fence.contains(route).all()
    assert fence.breached(start) == (start[0] < 0)


@pytest.mark.parametrize("start", [(-5, 30), (50, 30)])
def test_a_vehicle_well_outside_gets_no_route(start):
    assert path(Fence([BASIN], [PIER]), start, (90, 10)) is None


def test_a_circle_errs_on_the_safe_side():
    inside, around = (Polygon(circle((3, 4), 10, inclusion=flag)) for flag in (True, False))
    assert inside.hausdorff_distance(Point(3, 4)) == pytest.approx(10)
    assert around.exterior.distance(Point(3, 4)) == pytest.approx(10)


@pytest.mark.parametrize(
    ("inclusions", "keep_outs", "cause"),
    [
        ([[0, 0, 9, 9, 9, 0, 0, 9]], [], "inclusion polygon 1 crosses itself"),
        ([], [PIER, [0, 0, 9, 9]], "keep-out zone 2 is no polygon"),
        ([[0, 0, 9, 9, 9, 0, 1]], [], "is no polygon"),
        ([[0, 0, 9, 9, 9, math.nan]], [], "is no polygon"),
        ([BASIN, BASIN + 500], [], "leaves no water"),
        ([BASIN], [BASIN], "leaves no water"),
        ([], [PIER] * 251, "1004 corners"),
    ],
)
def test_a_bad_fence_is_refused(inclusions, keep_outs, cause):
    with pytest.raises(InputError, match=cause):
        Fence(inclusions, keep_outs)


@given(st.integers(0, 2**32), st.sampled_from([0, 0.5, 3]))
def test_no_leg_leaves_the_water_and_every_connected_place_is_reached(seed, margin):
    rng = np.random.default_rng(seed)

    def star(centre, radius, corners):
        angles = (np.arange(corners) + rng.uniform(0, 0.5, corners)) * 2 * np.pi / corners
        reach = radius * rng.uniform(0.3, 1, (corners, 1))
        return centre + reach * np.column_stack([np.cos(angles), np.sin(angles)])

    bay = star(np.zeros(2), 100, 14)
    islands = [star(centre, 30, 6) for centre in rng.uniform(-60, 60, (5, 2))]
    water = Polygon(bay).difference(unary_union([Polygon(island) for island in islands]))
    fence = Fence([bay], islands, margin=margin)
    places = rng.uniform(-100, 100, (60, 2))
    places = places[fence.contains(places)][:6]
    assume(len(places) > 1)
    roomy = water.buffer(-2.1 * margin - 0.1)
    for end in places[1:]:
        route = fence.path(places[0], end)
        if route is None:
            for pool in getattr(roomy, "geoms", [roomy]):
                assert not (pool.covers(Point(places[0])) and pool.covers(Point(end)))
        else:
            line = LineString([places[0], *route])
            assert route[-1].tolist() == end.tolist()
            assert water.covers(line)
            assert line.distance(water.boundary) >= 0.98 * margin


def test_a_whole_search_stays_in_the_water():
    scenario = load_scenario("gaussian", seed=1)
    harbour = [(0, 0), (200, 0), (200, 200), (60, 200), (60, 150), (0, 150)]
    piers = [rectangle(30, -5, 40, 90), circle((150, 40), 20, inclusion=False)]
    flight = scenario.flight()
    estimate = flight.run(Search(**scenario.briefing(), water=Fence([harbour], piers)))
    water = Polygon(harbour).difference(unary_union([Polygon(pier) for pier in piers]))
    assert estimate.samples > 500
    assert water.covers(LineString(flight.track))
