import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyproj import Geod

from pamcur_ros.core.errors import InputError
from pamcur_ros.nav.geodesy import LocalFrame

metres = st.floats(-50_000, 50_000)


@given(st.floats(-180, 180), st.floats(-85, 85), metres, metres)
def test_distances_are_true_and_places_come_back(longitude, latitude, x, y):
    frame = LocalFrame(longitude=longitude, latitude=latitude)
    degrees = frame.to_degrees([x, y])
    distance = Geod(ellps="WGS84").inv(longitude, latitude, *degrees)[2]
    assert distance == pytest.approx(np.hypot(x, y), abs=1e-3)
    assert frame.to_metres([degrees])[0] == pytest.approx([x, y], abs=1e-3)


def test_x_is_east_and_y_is_north():
    frame = LocalFrame(longitude=10, latitude=60)
    assert frame.to_metres([10.001, 60.002]) == pytest.approx([55.8, 222.8], abs=0.1)


def test_a_survey_across_the_date_line_stays_in_one_piece():
    frame = LocalFrame.around([[179.99, 0], [-179.99, 0.01]])
    box = frame.box_to_metres((179.99, 0, -179.99, 0.01))
    assert box.width == pytest.approx(2226, abs=1)
    assert frame.box_to_degrees(box) == pytest.approx((179.99, 0, 180.01, 0.01), abs=1e-6)


@pytest.mark.parametrize("latitude", [91, float("nan")])
def test_an_origin_off_the_earth_is_refused(latitude):
    with pytest.raises(InputError, match="no place on Earth"):
        LocalFrame(longitude=0, latitude=latitude)
