from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.sim.faults import Faults
from pamcur_ros.sim.fields import Flat
from pamcur_ros.sim.sensor import Instrument, Sensor

TIMES = np.arange(20_000.0)
TRACK = np.column_stack([TIMES, np.zeros_like(TIMES)])


def slope(xy):
    return xy[:, 0]


def read(field=None, **sheet):
    return Instrument(field or Flat(), Sensor(**sheet)).read(TRACK, TIMES)


def test_noise_is_a_share_of_the_sources_height_in_any_units():
    values = read(noise=0.1, offset=1000, gain=-50).values
    assert (values.mean(), values.std()) == pytest.approx((1000, 5), abs=0.1)


def test_spikes_and_dropouts_come_at_their_rates():
    values = read(spikes=0.05, dropouts=0.2).values
    kept = values[~np.isnan(values)]
    assert len(kept) / len(values) == pytest.approx(0.8, abs=0.01)
    assert np.mean(kept > 0) == pytest.approx(0.05, abs=0.005)
    assert (kept[kept > 0].min(), kept.max()) == pytest.approx((1, 3), abs=0.02)


def test_lag_is_a_first_order_response():
    assert read(slope, lag=4).values == pytest.approx(TIMES - 4 * (1 - np.exp(-TIMES / 4)))


@pytest.mark.parametrize(("seconds", "correlation"), [(0, 0), (5, np.exp(-1 / 5))])
def test_position_error_moves_the_report_and_not_the_reading(seconds, correlation):
    log = read(slope, position_error=2, position_error_time=seconds)
    error = log.xy - TRACK
    assert error.std(axis=0) == pytest.approx([2, 2], rel=0.05)
    assert np.corrcoef(error[1:, 0], error[:-1, 0])[0, 1] == pytest.approx(correlation, abs=0.03)
    assert log.values == pytest.approx(TIMES)


@pytest.mark.parametrize(
    ("sizes", "expected"),
    [
        ({"drift": -0.5, "drift_time": 900}, [0, -0.25, -0.5]),
        ({"tide": 0.3, "tide_phase": np.pi / 2}, [0.3, 0, -0.3]),
        ({"warm_up": 1.5, "warm_up_time": 450}, [1.5, 1.5 / np.e, 1.5 / np.e**2]),
        ({"step": 0.4, "step_time": 451}, [0, 0, 0.4]),
        ({"drift": 1, "drift_time": 900, "clip": 0.7}, [0, 0.5, 0.7]),
    ],
)
def test_faults_are_shares_of_the_sources_height_from_the_first_reading_on(sizes, expected):
    sensor = Sensor(offset=7, gain=-2, faults=Faults(**sizes))
    log = Instrument(Flat(), sensor).read(TRACK[:3], 1.8e9 + np.array([0, 450, 900]))
    assert (log.values - 7) / -2 == pytest.approx(expected)


def test_heading_error_follows_the_course_unless_the_heading_is_known():
    sensor = Sensor(faults=Faults(heading_error=(0.1, 0.02)))
    square = np.array([[0, 0], [1, 0], [1, 1], [1, 1], [0, 1]], dtype=float)
    values = Instrument(Flat(), sensor).read(square, TIMES[:5]).values
    assert values == pytest.approx([0, 0.12, -0.02, -0.02, -0.08])
    crabbing = Instrument(Flat(), sensor).read(square, TIMES[:5], np.full(5, np.pi))
    assert crabbing.values == pytest.approx(-0.08)


@given(st.lists(st.integers(0, 40), max_size=5))
def test_batching_changes_nothing(cuts):
    sensor = Sensor(
        noise=0.1, spikes=0.1, dropouts=0.1, lag=2, position_error=1, position_error_time=9
    )
    sensor = replace(sensor, faults=Faults(drift=9, warm_up=1, heading_error=(0.3, 0.1), clip=30))
    whole = Instrument(slope, sensor).read(TRACK[:40], TIMES[:40])
    instrument = Instrument(slope, sensor)
    parts = [
        instrument.read(TRACK[part], TIMES[part]) for part in np.split(np.arange(40), sorted(cuts))
    ]
    np.testing.assert_allclose(np.concatenate([part.values for part in parts]), whole.values)
    np.testing.assert_allclose(np.vstack([part.xy for part in parts]), whole.xy)
