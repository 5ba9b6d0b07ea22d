import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.nav.gate import Gate
from pamcur_ros.nav.track import SECOND, Pose


def judged(places, rate, gate=None):
    """The numbers of the fixes that pass, and the jumps."""
    gate = gate or Gate(None, 0.0)
    verdicts = [gate.take(Pose(round(k * SECOND / rate), *xy), k) for k, xy in enumerate(places)]
    verdicts.append(gate.wait(5.0))
    passed = [number for verdict in verdicts for _, number in verdict.passed]
    return passed, [verdict.jump for verdict in verdicts if verdict.jump]


def line(count, step, jitter=0.0, seed=0):
    along = np.column_stack([step * np.arange(count), np.zeros(count)])
    return along + np.random.default_rng(seed).normal(0, jitter, (count, 2))


@given(st.sampled_from([0.2, 1, 10, 50]), st.floats(0, 3), st.floats(0, 1.5), st.integers(0, 99))
def test_a_true_track_never_jumps_and_loses_next_to_nothing(rate, speed, jitter, seed):
    passed, jumps = judged(line(400, speed / rate, jitter, seed), rate)
    assert (jumps, len(passed) >= 396) == ([], True)


@pytest.mark.parametrize("rate", [1, 10])
@pytest.mark.parametrize("speed", [0.0, 1.0])
@pytest.mark.parametrize("max_speed", [None, 2.0])
def test_outliers_are_dropped_under_way_and_at_rest(rate, speed, max_speed):
    places = line(300, speed / rate, 0.1)
    places[[100, 200, 201]] += (20, 21)
    places[250] = 1e30
    passed, jumps = judged(places, rate, Gate(max_speed, 0.0))
    assert (set(range(300)) - set(passed), jumps) == ({100, 200, 201, 250}, [])


def test_a_jump_is_measured_and_none_of_its_fixes_is_lost():
    places = line(300, 0.1)
    places[200:] += (0, -6)
    passed, jumps = judged(places, 10)
    assert passed == list(range(300))
    assert np.allclose(jumps, [(0.1, -6)])


def test_a_wrong_first_fix_is_no_jump():
    places = line(100, 0.1)
    places[0] = 500, 500
    assert judged(places, 10, Gate(2.0, 0.0))[1] == []


@pytest.mark.parametrize("smooth", [0, 100])
def test_a_simulation_that_leaps_between_waypoints_is_believed(smooth):
    places = np.vstack([line(smooth, 1.0), np.random.default_rng(0).uniform(0, 200, (30, 2))])
    assert judged(places, 1000) == (list(range(len(places))), [])


def test_a_vehicle_is_believed_again_where_it_can_have_got_to_in_a_silence():
    gate = Gate(2.0, 0.0)
    judged(line(100, 0.1), 10, gate)
    assert gate.take(Pose(20 * SECOND, 20, 0), "on its course").passed
    verdicts = [gate.take(Pose(second * SECOND, 20, 30), second) for second in (40, 41, 42)]
    assert [(len(v.passed), v.jump) for v in verdicts] == [(0, None), (0, None), (3, None)]
