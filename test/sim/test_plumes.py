import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.types import Point
from pamcur_ros.sim.plumes import GaussianPlume, Puffs, Ribbon, ShearedPlume, rough_flow
from pamcur_ros.sim.sensor import Instrument, Sensor

VENT, NORTH = Point(30.0, 20.0), (0.0, 0.25)


def downstream(metres, aside=0.0):
    return np.column_stack(np.broadcast_arrays(VENT.x - np.asarray(aside), VENT.y + metres))


@pytest.mark.parametrize("form", [GaussianPlume, ShearedPlume])
@given(height=st.floats(0.5, 10), reach=st.floats(3, 60), slope=st.floats(0.05, 0.4))
def test_a_steady_plume_reads_highest_at_its_reach(form, height, reach, slope):
    plume, metres = form(VENT, NORTH, height, reach, slope * reach), np.linspace(-20, 200, 2201)
    values = plume(downstream(metres))
    assert metres[values.argmax()] == pytest.approx(reach, abs=0.1)
    assert values.max() == pytest.approx(1, abs=1e-3)
    assert values[metres <= 0].max() < 1e-6
    beside = plume(downstream(np.full(2, reach), [slope * reach, -slope * reach]))
    assert beside == pytest.approx(math.exp(-0.5), abs=1e-3)


@pytest.mark.parametrize("form", [Puffs, Ribbon])
def test_a_patchy_plume_averages_to_its_mean_and_spans_decades(form):
    plume, times = form(VENT, NORTH, 1.0, seed=3), np.arange(8000) * 7.3
    for metres, aside in [(4, 0), (20, 0), (20, 5), (60, -4)]:
        places = downstream(np.full(len(times), metres), aside)
        values = plume.at(places, times)
        assert values.mean() == pytest.approx(plume(places[:1])[0], rel=0.2)
    assert np.quantile(values, 0.9) > 100 * np.quantile(values, 0.2)
    assert plume.at(downstream(np.full(len(times), -5.0)), times).max() < 1e-6


@pytest.mark.parametrize("form", [Puffs, Ribbon])
def test_patches_travel_with_the_current(form):
    plume, times = form(VENT, NORTH, 1.0, meander=0, seed=1), np.arange(2000.0)
    first, second = (plume.at(downstream(np.full(2000, x)), times) for x in (20.0, 30.0))
    match = [np.corrcoef(first[:-100], second[k : k - 100])[0, 1] for k in range(100)]
    assert np.argmax(match) == pytest.approx(10 / 0.25, abs=1)


def test_the_readings_follow_the_time_since_the_first_whatever_the_clock_and_the_batches():
    plume, places = Puffs(VENT, NORTH, 1.0), downstream(np.linspace(90, 1, 60))
    times = 3.0 * np.arange(60)
    instrument = Instrument(plume, Sensor())
    singly = [instrument.read(places[k, None], 1.8e9 + times[k, None]).values[0] for k in range(60)]
    assert singly == pytest.approx(plume.at(places, times), abs=1e-9)
    assert not np.allclose(singly, plume.at(places, 0 * times), atol=0.05)


def test_a_rough_flow_is_off_by_12_degrees_and_30_percent():
    rng = np.random.default_rng(0)
    east, north = np.transpose([rough_flow(NORTH, rng) for _ in range(2000)])
    assert np.degrees(np.arctan2(east, north)).std() == pytest.approx(12, rel=0.06)
    assert np.log(np.hypot(east, north)).std() == pytest.approx(0.3, rel=0.06)
