import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from shapely.geometry import LineString, Polygon

from pamcur_ros import InputError
from pamcur_ros.formats import ardusub, qgc
from pamcur_ros.nav.geodesy import LocalFrame

EARTH = LocalFrame(longitude=4, latitude=52)
ROUTE = np.array([[-40.0, 0.0], [0.0, 40.0], [40.0, 0.0]])


def ragged(radius, corners, seed=0, roughness=0.1):
    angles = np.linspace(0, math.tau, corners, endpoint=False)
    reach = radius * (1 + roughness * np.random.default_rng(seed).uniform(-1, 1, corners))
    return reach[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])


def written(path, shore, reefs):
    zones = qgc.to_zones([shore], reefs, EARTH)
    note = qgc.write_plan(path, EARTH.to_degrees(ROUTE), home=[4, 52], fence=zones)
    return note, qgc.read_fence(path)


@settings(max_examples=10)
@given(st.integers(84, 400), st.integers(3, 100), st.sampled_from([0.0, 0.1]))
def test_a_large_fence_is_simplified_to_no_more_water(tmp_path_factory, outer, inner, roughness):
    shore, reef = ragged(100, outer, outer, roughness), ragged(15, inner, inner, roughness)
    note, zones = written(tmp_path_factory.mktemp("plan") / "a.plan", shore, [reef])
    assert "less water" in note
    assert not ardusub.excess(zones)
    (inside,), (outside,) = qgc.to_polygons(zones, EARTH)
    water = Polygon(inside, [outside])
    assert Polygon(shore, [reef]).buffer(0.001).covers(water)
    assert water.covers(LineString(ROUTE))
    assert water.area > 0.8 * Polygon(shore).area


def test_the_largest_fence_that_fits_is_left_alone(tmp_path):
    note, (zone,) = written(tmp_path / "a.plan", ragged(100, 83), [])
    assert (note, len(zone.places)) == ("", 83)


def test_a_fence_that_cannot_be_fitted_is_refused_and_nothing_is_written(tmp_path):
    reefs = [np.add(ragged(1, 3), (3 * k - 45, -20)) for k in range(30)]
    with pytest.raises(InputError, match="at most 84"):
        written(tmp_path / "a.plan", ragged(100, 4), reefs)
    assert not list(tmp_path.iterdir())


@given(st.lists(st.integers(1, 40), min_size=2, max_size=12))
def test_no_number_that_a_round_used_is_a_waypoint_of_the_next(tmp_path_factory, counts):
    folder, before, used = tmp_path_factory.mktemp("rounds"), None, range(0)
    for number, count in enumerate(counts):
        route, path = [[4 + 1e-4 * (k + 1), 52] for k in range(count)], folder / f"{number}.plan"
        qgc.write_plan(path, route, home=[4, 52], after=before)
        items = [item["params"][5] for item in json.loads(path.read_text())["mission"]["items"]]
        assert items == pytest.approx([4] * (len(items) - count) + [lon for lon, _ in route])
        assert len(items) <= 120
        own = range(len(items) - count, len(items))
        assert not set(own) & set(used)
        before, used = path, own
