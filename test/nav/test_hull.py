import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.nav.hull import Hull

coordinate = st.integers(-(10**6), 10**6).map(float)


@given(st.lists(st.tuples(coordinate, coordinate), min_size=1))
def test_every_place_is_within(places):
    assert Hull(np.array(places)).contains(np.array(places)).all()


def test_the_corners_beside_a_slanting_strip_are_not():
    hull = Hull(np.array([[0.0, 10], [10, 0], [100, 90], [90, 100]]) + 5e6)
    middle, corner = np.array([[50.0, 50], [80, 20]]) + 5e6
    assert hull.path(corner, middle).tolist() == [middle.tolist()]
    assert hull.path(middle, corner) is None
