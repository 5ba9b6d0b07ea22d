import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import Box, InputError, Point
from pamcur_ros.sim import profiles
from pamcur_ros.sim.fields import InverseSquare, Raster, Rivals, Separable, draw_source
from pamcur_ros.sim.maps import sample_map

OFFSETS = np.linspace(0, 1000, 100_001)


def singular_values(field):
    grid = np.stack(np.meshgrid(*[np.arange(-9.5, 10)] * 2), axis=-1).reshape(-1, 2)
    return np.linalg.svd(field(grid).reshape(20, 20), compute_uv=False)


@pytest.mark.parametrize("name", profiles.PROFILES)
@pytest.mark.parametrize("side", [-1, 1])
@pytest.mark.filterwarnings("error")
def test_a_profile_falls_from_one_to_nothing(name, side):
    values = profiles.PROFILES[name](side * OFFSETS)
    assert values[0] == 1 > values[1]
    assert np.all(np.diff(values) <= 0)
    assert 0 <= values[-1] < 1e-5


def test_the_papers_product_of_families():
    along_x = profiles.product(profiles.exponential(2), profiles.power_law(1))
    along_y = profiles.product(profiles.exponential(1), profiles.power_law(2))
    field = Separable(Point(0, 0), (1, 1), (along_x, along_y))
    assert field(np.array([[2.0, -3.0]])) == pytest.approx(math.exp(-2 - 3) / (3 * 10))


def test_a_lopsided_profile_is_wider_above():
    below, above = profiles.PROFILES["lopsided"](np.array([-0.5, 1.5]))
    assert below == above == pytest.approx(math.exp(-0.5))


@pytest.mark.parametrize("name", profiles.PROFILES)
def test_a_separable_field_has_rank_one(name):
    first, second = singular_values(Separable(Point(1, 2), (3, 5), (profiles.PROFILES[name],) * 2))[
        :2
    ]
    assert second < 1e-12 * first


def test_a_positive_angle_turns_the_ridge_towards_y():
    ridge = Separable(Point(0, 0), (30, 10), angle=math.pi / 4)
    along, across = ridge(np.array([[30, 30], [-10, 10]]) / math.sqrt(2))
    assert along == pytest.approx(across) == pytest.approx(math.exp(-0.5))


def test_the_inverse_square_field_has_the_papers_spectrum():
    first, second = singular_values(InverseSquare(Point(0, 0), (1e-3, 1e-3)))[:2]
    assert 10 * math.log10(first / second) == pytest.approx(9.3, abs=0.05)


def test_the_highest_rival_is_the_source():
    places = [Point(0, 0), Point(5, 0)]
    field = Rivals([Separable(place, (4, 4)) for place in places], [0.9, 1.0])
    assert field.peak == places[1]
    assert field(np.array(places)) == pytest.approx([0.9, 1.0])


def test_a_raster_keeps_its_layout_and_units():
    raster = Raster([[10, 20, 30], [10, 50, 20]], Box(100, 0, 120, 5))
    places = np.array([[120, 0], [105, 2.5], [500, -9]])
    assert raster.peak == (110, 5)
    assert raster.low + raster.span * raster(places) == pytest.approx([30, 22.5, 30])


def test_a_gap_is_filled_but_is_never_the_peak():
    raster = Raster([[np.nan, 9, 0], [1, 1, 0]], Box(0, 0, 2, 1))
    assert raster.peak == (1, 0)
    assert np.isfinite(raster(np.zeros((1, 2)))).all()


@pytest.mark.parametrize("values", [[1, 2], [[1, 2]], np.full((2, 2), np.nan)])
def test_a_raster_needs_a_surface(values):
    with pytest.raises(InputError, match="2 × 2"):
        Raster(values, Box(0, 0, 1, 1))


@given(st.integers(0, 2**32))
def test_the_standard_missions_source(seed):
    peak, widths = draw_source(np.random.default_rng(seed), Box(1000, 0, 1200, 200))
    assert Box(1020, 20, 1180, 180).contains(*peak)
    assert 12 <= min(widths) <= max(widths) <= 30


@pytest.mark.parametrize(("name", "summit"), [("jacksboro", 1076), ("topobathy", 2205)])
def test_matplotlib_ships_the_real_maps(name, summit):
    assert sample_map(name).max() == summit
