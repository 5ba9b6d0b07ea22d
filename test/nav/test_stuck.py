import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.nav.stuck import Unsticker

X = np.arange(0, 400, 0.5)
HILL = np.exp(-(((X - 150) / 25) ** 2) / 2)


def noise(size, seed=0):
    return np.random.default_rng(seed).normal(0, size, len(X))


def sifted(values, batch=7, sign=1, **options):
    screen = Unsticker(200, sign, **options)
    rows = np.column_stack([X, X, 0 * X, 0 * X, values])
    parts = [screen.sift(rows[k : k + batch]) for k in range(0, len(rows), batch)]
    return screen, np.vstack([*parts, screen.sift(rows[:0], 60.0)])[:, 4]


@pytest.mark.parametrize(
    "values",
    [
        np.round(12 + 3 * HILL + noise(0.01), 1),
        np.round(12 + 3 * HILL + noise(0.06), 1),
        np.minimum(HILL + noise(0.02), 0.35),
        np.maximum(HILL + noise(0.02) - 0.04, 0),
        np.float32(5 + HILL),
        np.repeat((HILL + noise(0.02))[::20], 20),
        np.zeros(len(X)),
    ],
    ids=["coarse", "flickering", "clipped", "floored", "noiseless", "held", "clean water"],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_sensor_with_reason_to_repeat_loses_nothing(values, sign):
    assert sifted(sign * values, sign=sign)[1].tolist() == (sign * values).tolist()


def test_a_plume_may_fall_to_nothing_at_once_and_clip():
    patches = np.minimum(np.exp(noise(1.5)), 20) * ((X % 100 < 30) + 30 * (abs(X - 320) < 8))
    values = np.minimum(patches, 20)
    screen, kept = sifted(values, plume=True)
    assert (kept.tolist(), screen.dropped) == (values.tolist(), 0)


@given(
    st.integers(0, 99),
    st.integers(30, 500),
    st.sampled_from([None, 0.0, 13.0, 99.0]),
    st.booleans(),
)
def test_a_noisy_sensor_that_sticks_anywhere_at_anything_is_caught(seed, when, value, plume):
    values = 12 + 3 * HILL + noise(0.06, seed)
    values[when:] = values[when] if value is None else value
    screen, kept = sifted(values, plume=plume)
    if screen.stuck:
        assert when <= len(kept) <= when + 1
    else:  # A plume's reading that freezes at its lowest looks just like clean water.
        assert plume
        assert screen.level
        assert values[-1] <= np.quantile(values[:when][-400:], 0.02)


def test_a_sensor_that_freezes_on_its_way_up_is_no_top_for_ever():
    values = 12 + 3 * HILL + noise(0.01)
    values[260:] = values[260]
    screen, kept = sifted(values)
    assert (screen.stuck, len(kept)) == (True, 261)


def test_a_sensor_that_has_never_changed_is_only_doubted():
    screen, kept = sifted(np.full(len(X), 7.0))
    assert (screen.stuck, screen.level, len(kept)) == (False, True, len(X))
