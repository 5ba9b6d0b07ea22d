"""The messages here are rosbags' own; the nodes' tests give the same code rclpy's."""

import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.bags import header, make

from pamcur_ros.core.errors import InputError
from pamcur_ros.nav import extract
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.nav.track import rotate


@pytest.mark.parametrize(
    ("kind", "fields", "value"),
    [
        ("sensor_msgs/Temperature", {"temperature": 4.0}, 4.0),
        ("sensor_msgs/FluidPressure", {"fluid_pressure": 2.0}, 2.0),
        ("sensor_msgs/MagneticField", {"magnetic_field": {"x": 3.0, "z": -4.0}}, 5.0),
        ("sensor_msgs/Range", {"range": 2.0, "max_range": 9.0}, 2.0),
        ("sensor_msgs/Range", {"range": 10.0, "max_range": 9.0}, math.nan),
        ("std_msgs/Int32", {"data": 7}, 7.0),
    ],
)
def test_the_usual_sensors_need_no_field_named(kind, fields, value):
    message = make(kind, **fields)
    found = extract.value_of(message, extract.default_field(message))
    assert found == pytest.approx(value, nan_ok=True)


def test_paths_reach_into_arrays_and_a_wrong_one_lists_the_choices():
    message = make("std_msgs/Float32MultiArray", data=np.array([1, 2], dtype="f4"))
    assert extract.value_of(message, "data[1]") == 2
    assert math.isnan(extract.value_of(message, "data[2]"))
    for attempt in (extract.default_field, lambda m: extract.value_of(m, "data")):
        with pytest.raises(InputError, match=r"choose one of data\[0\], data\[1\]$"):
            attempt(message)


def test_a_zero_stamp_is_no_stamp():
    assert extract.stamp_of(make("sensor_msgs/Temperature", header=header(1.5))) == 1_500_000_000
    assert extract.stamp_of(make("sensor_msgs/Temperature")) is None
    assert extract.stamp_of(make("std_msgs/Float64")) is None


def test_ned_becomes_enu():
    heading = math.radians(30)
    turn = {"z": math.sin(heading / 2), "w": math.cos(heading / 2)}
    pose = {"position": {"x": 1.0, "y": 2.0, "z": 3.0}, "orientation": turn}
    message = make("nav_msgs/Odometry", header=header(1, "map_ned"), pose={"pose": pose})
    found = extract.pose_of(message, 5)
    assert (found[:4], extract.frame_of(message)) == ((5, 2, 1, -3), "map")
    assert rotate(found.orientation, (1, 0, 0)) == pytest.approx((0.5, math.sqrt(0.75), 0))
    assert rotate(found.orientation, (0, 0, 1)) == pytest.approx((0, 0, 1))


@pytest.mark.parametrize(("latitude", "status"), [(math.nan, 0), (50.0, -1), (50.001, 0)])
def test_only_a_real_fix_is_a_pose(latitude, status):
    fix = make("sensor_msgs/NavSatFix", latitude=latitude, longitude=8.0, status={"status": status})
    pose = extract.pose_of(fix, 0, LocalFrame(longitude=8, latitude=50))
    assert pose[1:3] == pytest.approx((0, 111.2), abs=0.1) if latitude > 50 else pose is None


def cloud(fields, data, **sizes):
    entries = [make("sensor_msgs/PointField", name=n, offset=o, datatype=d) for n, o, d in fields]
    return make("sensor_msgs/PointCloud2", fields=entries, data=np.frombuffer(data, "u1"), **sizes)


def test_a_cloud_is_decoded_by_its_fields():
    kind = {"names": ["intensity", "y", "x"], "formats": [">u2", ">f8", ">f4"]}
    points = np.zeros((2, 2), np.dtype({**kind, "offsets": [0, 4, 12], "itemsize": 20}))
    points[:, 0] = [(7, 2, 1), (8, 4, 3)]
    fields = [("intensity", 0, 4), ("y", 4, 8), ("x", 12, 7)]
    sizes = {"height": 2, "width": 1, "point_step": 20, "row_step": 40}
    message = cloud(fields, points.tobytes(), is_bigendian=True, **sizes)
    assert extract.cloud_of(message).tolist() == [[1, 2, 0, 7], [3, 4, 0, 8]]
    with pytest.raises(InputError, match="at most 1 "):
        extract.cloud_of(message, limit=1)
    with pytest.raises(InputError, match="no field 'ppm': it has intensity, y, x"):
        extract.cloud_of(message, "ppm")


small = st.integers(0, 12)


@given(st.lists(st.tuples(small, small), min_size=3, max_size=3), st.binary(), *[small] * 4)
def test_a_malformed_cloud_is_refused(layout, data, height, width, step, row):
    fields = [(name, *entry) for name, entry in zip(("x", "y", "intensity"), layout, strict=True)]
    message = cloud(fields, data, height=height, width=width, point_step=step, row_step=row)
    with suppress(InputError):
        assert extract.cloud_of(message).shape == (height * width, 4)
