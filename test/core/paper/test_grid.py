import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import Box
from pamcur_ros.core.paper.grid import Grid

BOX = Box(100, -20, 140, 0)


@given(st.integers(2, 9), st.integers(2, 9), st.floats(-6, 6))
def test_a_sample_at_a_node_lands_in_that_nodes_cell(rows, columns, angle):
    grid, nodes = Grid.over(BOX, (rows, columns), angle), np.arange(rows * columns)
    matrix = grid.measure(grid.places(nodes), nodes.astype(float))
    assert matrix.ravel().tolist() == nodes.tolist()
    assert grid.field(matrix)(grid.places(nodes)).tolist() == nodes.tolist()


def test_a_cell_holds_the_mean_of_its_samples_and_none_from_outside_the_box():
    xy = np.array([[101, -19], [109, -11], [99, -19], [140, 0]])
    matrix = Grid.over(BOX, (2, 4)).measure(xy, np.array([1.0, 3.0, 50.0, 7.0]))
    np.testing.assert_equal(matrix, [[2, np.nan, np.nan, np.nan], [np.nan, np.nan, np.nan, 7]])


def test_the_box_reaches_to_the_next_measured_node_or_else_to_the_edge():
    matrix = np.ones((4, 8))
    matrix[0], matrix[:, 4:6] = np.nan, np.nan
    grid, trimmed = Grid.over(BOX, (4, 8)).trim(matrix)
    assert trimmed.shape == (3, 6)
    assert grid.enclose(np.array([0]), np.array([2, 3])) == pytest.approx((107.5, -20, 132.5, -7.5))
