import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.types import Point
from pamcur_ros.sim.bodies import Dipoles, Prism, direction

ORIGIN = Point(0.0, 0.0)
GRID = np.indices((41, 41)).reshape(2, -1).T * 1.5 - 30
DIRECTIONS = st.builds(direction, st.floats(-1.57, 1.57), st.floats(-3.14, 3.14))


def test_at_the_pole_a_dipole_peaks_above_itself_and_changes_sign_at_root_two_depths():
    down = direction(math.pi / 2, 0)
    body = Dipoles(ORIGIN, 10.0, down, down, strength=1e-6)
    assert body(np.array([[0, 0], [10, 10]])) == pytest.approx([1, 0], abs=1e-5)


def test_in_the_north_the_high_lies_south_of_the_body_and_at_the_equator_it_is_a_low():
    dipping, level = direction(math.radians(60), 0), direction(0, 0)
    values = Dipoles(ORIGIN, 10.0, dipping, dipping)(GRID)
    assert GRID[values.argmax()][1] < 0 < GRID[values.argmin()][1]
    assert Dipoles(ORIGIN, 10.0, level, level)(np.zeros((1, 2))) == pytest.approx(-1)


@given(DIRECTIONS, DIRECTIONS, st.floats(0, math.pi))
def test_a_thin_block_is_a_row_of_dipoles(moment, earth, heading):
    both = {"peak": ORIGIN, "below": 8.0, "moment": moment, "earth": earth, "heading": heading}
    block = Prism(**both, length=15, beam=0.2, height=0.2)(GRID)
    assert block == pytest.approx(Dipoles(**both, length=15, shares=(1,) * 40)(GRID), abs=2e-3)
    assert np.abs(block).max() == pytest.approx(1, abs=0.06)


def test_the_heading_turns_the_long_axis_from_x_towards_y():
    down = direction(math.pi / 2, 0)
    body = Prism(ORIGIN, 5.0, down, down, heading=math.pi / 4, length=30)
    along, across = body(np.array([[8, 8], [8, -8]]))
    assert along > 0.8 > 0.1 > across


def test_far_away_only_the_regional_field_is_left():
    body = Dipoles(ORIGIN, 10.0, (1, 0, 0), (0, 1, 0), gradient=(0.001, -0.002))
    assert body(np.array([[1000, 0], [0, 1000]])) == pytest.approx([1, -2], abs=1e-4)
