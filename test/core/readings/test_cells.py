import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.readings import cells, clipping, noise

seeds = st.integers(0, 10**6)


@given(seeds, st.integers(1, 200))
def test_pooling_keeps_the_weight_and_the_mean_within_its_limit(seed, most):
    rng = np.random.default_rng(seed)
    xy = rng.random((300, 2)) ** 3
    order = cells.z_order(cells.z_codes(xy))
    codes, value, variance = cells.z_codes(xy)[order], rng.normal(size=300), rng.uniform(1, 2, 300)
    assert np.all(np.diff(codes) >= 0)
    single = cells.Cells(codes, xy[order], value, variance, np.zeros(300))
    pooled = single.pool(cells.partition(codes, rng.uniform(0.1, 1, 300), most))
    assert len(pooled) <= most
    assert np.sum(1 / pooled.variance) == pytest.approx(np.sum(1 / variance))
    assert np.sum(pooled.value / pooled.variance) == pytest.approx(np.sum(value / variance))


@given(seeds)
def test_noise_is_measured_through_a_field_and_its_spikes(seed):
    rng = np.random.default_rng(seed)
    values = 30 * np.sin(np.arange(4000) / 50) + rng.normal(size=4000)
    values[rng.random(4000) < 0.01] += 500
    assert noise.variance(noise.jitter(values)) == pytest.approx(1, rel=0.2)


@pytest.mark.parametrize("run", [1, 2, 3])
@pytest.mark.parametrize("width", [1.0, 4.0])
def test_spikes_go_and_a_sharp_peak_stays(run, width):
    t = np.arange(200.0)
    values = np.exp(-np.abs(t - 50) / width) + np.random.default_rng(0).normal(0, 1e-3, 200)
    values[120 : 120 + run] += 3
    found = noise.spikes(values, dense=True)
    assert found[120 : 120 + run].all()
    assert not found[45:56].any()


@given(seeds, st.sampled_from([0, 0.01, 0.1]))
def test_only_a_pile_at_the_top_is_a_clip(seed, resolution):
    rng = np.random.default_rng(seed)
    values = np.exp(-(np.linspace(-3, 3, 600) ** 2)) + rng.normal(0, 0.03, 600)
    values = np.round(values / resolution) * resolution if resolution else values
    sensors = np.zeros(600, np.uint8)
    assert not clipping.at_the_top(values, sensors).any()
    assert np.array_equal(clipping.at_the_top(np.minimum(values, 0.5), sensors), values >= 0.5)
