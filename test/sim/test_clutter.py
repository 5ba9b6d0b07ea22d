import numpy as np
import pytest

from pamcur_ros import Box, Point
from pamcur_ros.sim.clutter import Clutter, Cluttered
from pamcur_ros.sim.fields import Flat, Separable

AREA = Box(-200, -200, 200, 200)
PLACES = np.random.default_rng(0).uniform(-200, 200, (20_000, 2))


def test_clutter_is_frozen_in_space_and_follows_the_seed():
    def read(seed, places):
        everything = Clutter(texture=0.1, ripples=0.1, rocks=5, speckle=0.2)
        return Cluttered(Separable(Point(0, 0), (50, 50)), everything, AREA, seed)(places)

    assert read(1, PLACES[::-1])[::-1] == pytest.approx(read(1, PLACES))
    assert np.std(read(1, PLACES) - read(2, PLACES)) > 0.1


def test_texture_has_its_stated_size_and_length():
    seabed = Cluttered(Flat(), Clutter(texture=0.1, texture_length=5), AREA)
    here = seabed(PLACES)
    near, far = (np.corrcoef(here, seabed(PLACES + np.array([gap, 0])))[0, 1] for gap in (1, 30))
    assert here.std() == pytest.approx(0.1, rel=0.1)
    assert near > 0.95
    assert abs(far) < 0.3


def test_ripples_have_their_stated_height_and_wavelength():
    seabed = Cluttered(Flat(), Clutter(ripples=0.2, ripple_length=4), AREA)
    slopes = [(seabed(PLACES + step) - seabed(PLACES)) / 1e-3 for step in 1e-3 * np.eye(2)]
    assert seabed(PLACES).max() == pytest.approx(0.2, rel=1e-3)
    assert np.hypot(*slopes).max() == pytest.approx(0.2 * 2 * np.pi / 4, rel=0.03)


def test_rocks_stand_where_they_are_listed():
    seabed = Cluttered(Flat(), Clutter(rocks=7, rock_height=0.5), AREA)
    assert seabed(seabed.rocks[:, :2]) == pytest.approx([0.5] * 7)
    assert np.median(seabed(PLACES)) < 1e-9


def test_speckle_multiplies():
    source = Separable(Point(0, 0), (90, 90))
    factor = Cluttered(source, Clutter(speckle=0.3), AREA)(PLACES) / source(PLACES)
    assert (factor.mean(), factor.std()) == pytest.approx((1, 0.3), abs=0.01)
    assert factor.min() > 0
