import contextlib
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import InputError
from pamcur_ros.formats.qgc import read_fence, to_polygons, write_plan
from pamcur_ros.nav.fence import Fence
from pamcur_ros.nav.geodesy import LocalFrame

HARBOUR = [[63.44, 10.40], [63.44, 10.42], [63.45, 10.42], [63.45, 10.40]]
BUOY = {"center": [63.445, 10.41], "radius": 50}
PLAN = {
    "fileType": "Plan",
    "geoFence": {
        "version": 2,
        "circles": [{"version": 1, "inclusion": False, "circle": BUOY}],
        "polygons": [{"version": 1, "inclusion": True, "polygon": HARBOUR}],
    },
}
TEXT = json.dumps(PLAN)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_fence_is_read_latitude_first(tmp_path, encoding):
    (tmp_path / "a.plan").write_text(TEXT, encoding=encoding)
    frame = LocalFrame(longitude=10.41, latitude=63.445)
    fence = Fence(*to_polygons(read_fence(tmp_path / "a.plan"), frame))
    places = np.array([(0, 45), (0, 55), (490, 0), (505, 0), (0, 550), (0, 565)], dtype=float)
    assert fence.contains(places).tolist() == [False, True, True, False, True, False]


def test_a_plan_is_an_ardusub_mission_that_keeps_the_fence(tmp_path):
    path = tmp_path / "a.plan"
    path.write_text(TEXT)
    write_plan(path, [(10.4, 63.4), (190, -5)], home=(10, 63), depth=7, fence=read_fence(path))
    plan = json.loads(path.read_text())
    mission = plan["mission"]
    assert (plan["fileType"], plan["version"], plan["geoFence"]) == ("Plan", 1, PLAN["geoFence"])
    assert (mission["firmwareType"], mission["vehicleType"]) == (3, 12)
    assert mission["plannedHomePosition"] == [63, 10, 0]
    assert [
        (item["doJumpId"], item["command"], item["frame"], *item["params"][4:])
        for item in mission["items"]
    ] == [(1, 16, 3, 63.4, 10.4, -7), (2, 16, 3, -5, -170, -7)]


@pytest.mark.parametrize(
    ("count", "depth", "cause"), [(0, 0, "0 waypoints"), (651, 0, "to 650"), (1, -2, "depth")]
)
def test_a_plan_that_an_autopilot_would_refuse_is_not_written(tmp_path, count, depth, cause):
    with pytest.raises(InputError, match=cause):
        write_plan(tmp_path / "a.plan", np.zeros((count, 2)), home=(0, 0), depth=depth)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (TEXT[:-9], "line 1"),
        ("[" * 100_000, "recursion|Expecting"),
        (TEXT.replace("Plan", "Mission"), "fileType"),
        (TEXT.replace('"version": 2', '"version": 1'), "version 2"),
        (TEXT.replace('"version": 1', '"version": 2'), "version 1"),
        (TEXT.replace("false", '"false"'), "inclusion"),
        (TEXT.replace("63.445", "163.445"), "no latitude"),
        (TEXT.replace("50", "NaN"), "radius"),
        (TEXT.replace(json.dumps(HARBOUR), "[]"), "three corners"),
        (
            json.dumps({**PLAN, "geoFence": {"version": 2, "circles": [], "polygons": []}}),
            "no polygon",
        ),
    ],
    ids=range(10),
)
def test_a_doubtful_fence_is_refused(tmp_path, text, cause):
    (tmp_path / "a.plan").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_fence(tmp_path / "a.plan")


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="check the path"):
        read_fence(tmp_path / "a.plan")


@given(
    st.sampled_from(["2", "1", "50", "63.45", "true", json.dumps(HARBOUR), json.dumps(BUOY)]),
    st.recursive(
        st.none() | st.booleans() | st.floats() | st.integers() | st.text(max_size=3),
        lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(list(BUOY)), inner),
    ),
)
def test_any_value_anywhere_gives_both_zones_or_a_refusal(tmp_path_factory, old, new):
    path = tmp_path_factory.getbasetemp() / "fuzzed.plan"
    path.write_text(TEXT.replace(old, json.dumps(new)))
    with contextlib.suppress(InputError):
        assert [np.isfinite(zone.places).all() for zone in read_fence(path)] == [True, True]
