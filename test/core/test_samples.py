import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import Box
from pamcur_ros.core.samples import Samples

AREA = Box(0, 0, 100, 100)


@given(st.integers(1, 700))
def test_a_full_store_thins_the_same_however_the_samples_are_batched(batch):
    rng = np.random.default_rng(0)
    xy, values = rng.uniform(0, 100, (700, 2)), rng.normal(size=700)
    whole, parts = Samples(AREA, 0, capacity=128), Samples(AREA, 0, capacity=128)
    whole.add(xy, values, None, 0)
    for start in range(0, 700, batch):
        parts.add(xy[start : start + batch], values[start : start + batch], None, 0)
    assert parts.count == 700
    assert len(parts.values) <= 128
    assert np.array_equal(parts.xy, whole.xy)


def test_a_long_hover_does_not_push_out_the_survey():
    samples, survey = Samples(AREA, 0, capacity=256), np.linspace((0, 0), (90, 90), 50)
    samples.add(survey, np.ones(50), None, 0)
    samples.add(np.full((5000, 2), 99.0), np.zeros(5000), None, 0)
    assert np.array_equal(samples.xy[:50], survey)


def test_a_lagging_reading_is_placed_behind_the_vehicle():
    samples, times = Samples(AREA, 3.0), np.arange(60.0)
    samples.add(np.column_stack([2 * times, 0 * times]), times, times, 0)
    assert samples.xy[-1] == pytest.approx([2 * (59 - 3), 0])
