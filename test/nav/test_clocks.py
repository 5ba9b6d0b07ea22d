import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.nav.clocks import Clock
from pamcur_ros.nav.track import SECOND


def ns(seconds):
    return round(seconds * SECOND)


def errors(interval, step, kinds, *, speedup=1.0, latency=0.0):
    """By how many seconds each reading is set against the wrong pose, when clocks step at 100 s."""
    poses, found = Clock(), []
    clocks = {"pose": poses, "sensor": Clock(poses)}
    events = [(t, "pose") for t in np.arange(0, 200, 0.2)]
    events += [(t + latency, "sensor") for t in np.arange(0.55, 190, interval)]
    for now, kind in sorted(events):
        true = now - latency * (kind == "sensor")
        stamp = ns(1000 + true + step * (true >= 100 and kind in kinds))
        done = clocks[kind].take(stamp, ns(now / speedup), true, true)
        found += [time / SECOND - 1000 - true for time, true in done if kind == "sensor"]
    assert poses.time(ns(now / speedup)) == pytest.approx(ns(1000 + now), abs=1e6)
    return np.abs(found)


@given(
    st.sampled_from([0.1, 1.0, 2.0]),
    st.floats(-25, -5),
    st.sampled_from([["pose"], ["sensor"], ["pose", "sensor"]]),
    st.sampled_from([1.0, 500.0]),
    st.sampled_from([0.0, 4.0]),
)
def test_a_step_back_is_undone_at_any_pace(interval, step, kinds, speedup, latency):
    found = errors(interval, step, kinds, speedup=speedup, latency=latency)
    assert (found.max() < 0.01, len(found) >= 189 / interval) == (True, True)


@pytest.mark.parametrize("kinds", [["pose"], ["pose", "sensor"]])
def test_a_sensor_too_slow_to_show_the_step_follows_the_poses_only_if_it_shares_their_clock(kinds):
    assert errors(10.0, -6.0, kinds).max() < 0.01


@given(st.integers(0, 999))
def test_late_messages_keep_their_stamps(seed):
    rng, clock = np.random.default_rng(seed), Clock()
    delays = rng.uniform(0, 20, 600) * (rng.random(600) < 0.1) * (np.arange(600) > 20)
    delays[300:380] = 9.0  # A batch that is sent again.
    for number in np.argsort(0.1 * np.arange(600) + delays).tolist():
        assert clock.take(ns(0.1 * number), 0, number, number) == [(ns(0.1 * number), number)]


def test_a_short_loop_is_no_step_and_one_bad_stamp_is_dropped():
    clock = Clock()
    for second in [*range(20)] * 3:
        assert clock.take(ns(second), 0, second, "same") == [(ns(second), "same")]
    assert clock.take(ns(9.5), 0, "new", "bad") == []
    assert clock.take(ns(20), 0, 20, "next") == [(ns(20), "next")]
    assert (clock.dropped, clock.step) == (1, 0)
