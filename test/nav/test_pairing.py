import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros.core.errors import InputError
from pamcur_ros.nav import pairing, repeats
from pamcur_ros.nav.pairing import Pairer
from pamcur_ros.nav.track import SECOND, Pose

FACING_NORTH = (0.0, 0.0, math.sqrt(0.5), math.sqrt(0.5))


def fly(pairer, seconds, *, y=0.0, turn=None, clock=0):
    """Go east at 1 m/s, with a pose each second and a value half way to the next."""
    for second in seconds:
        pairer.add_pose(Pose(second * SECOND, float(second), y, -2.0, turn))
        pairer.add_value((second + clock) * SECOND + SECOND // 2, second + 0.5)
    return pairer.drain()


@given(st.permutations(range(20)))
def test_the_order_of_arrival_does_not_matter(order):
    pairer = Pairer()
    for tenth in order:
        if tenth % 2 == 0:
            pairer.add_pose(Pose(tenth * SECOND // 10, tenth, 2.0 * tenth))
        else:
            pairer.add_value(tenth * SECOND // 10, tenth)
    samples = np.array(pairer.drain(final=True))
    assert samples[:, 4].tolist() == list(range(1, 19, 2))
    assert samples[:, 1:3] == pytest.approx(samples[:, 4:] * [1, 2])
    assert pairer.dropped == {pairing.NO_POSE: 1}


def test_a_late_value_goes_where_it_was_taken():
    pairer = Pairer(delay=1.0)
    fly(pairer, range(100))
    pairer.add_value(80 * SECOND, 7.0)
    assert [sample.x for sample in pairer.drain()] == [79.0]


def test_a_gap_in_the_poses_is_not_bridged():
    pairer = Pairer()
    assert len(fly(pairer, [0, 1, 20, 21, 22, 23])) == 4
    assert pairer.dropped == {pairing.NO_POSE: 1}


@pytest.mark.parametrize(("turn", "shift"), [(FACING_NORTH, (-1, 2)), (None, (2, 1))])
def test_the_offset_turns_with_the_body_or_else_with_the_course(turn, shift):
    (sample,) = fly(Pairer(offset=(2, 1, -1)), range(2), turn=turn)
    assert sample[1:4] == pytest.approx((0.5 + shift[0], shift[1], -3))


def test_a_turn_is_interpolated_the_short_way():
    pairer = Pairer(offset=(1, 0, 0))
    for stamp, half in enumerate(np.radians([85, -85])):
        pairer.add_pose(Pose(2 * stamp, 0, 0, 0, (0, 0, math.sin(half), math.cos(half))))
    pairer.add_value(1, 0.0)
    assert pairer.drain()[0][1:3] == pytest.approx((-1, 0))


def test_bad_input_is_counted_by_reason():
    pairer = Pairer(depth_band=(3, 5))
    pairer.add_pose(None)
    pairer.add_pose(Pose(0, math.nan, 0))
    pairer.add_value(0, math.inf)
    assert fly(pairer, range(4)) == []
    assert pairer.dropped == {pairing.BAD_POSE: 2, pairing.NOT_FINITE: 1, pairing.OUT_OF_BAND: 3}


@pytest.mark.parametrize("clock", [1_700_000_000, -1_700_000_000])
def test_two_clocks_are_named(clock):
    pairer = Pairer()
    assert fly(pairer, range(60), clock=clock) == []
    assert list(pairer.dropped) == [pairing.OTHER_CLOCK]


@pytest.mark.parametrize("length", [10, 200])
def test_a_looping_bag_counts_once_but_another_flight_counts(length, monkeypatch):
    monkeypatch.setattr(repeats, "_RECENT", 40)
    pairer = Pairer()
    assert len(fly(pairer, range(length))) == length - 1
    assert fly(pairer, range(length)) == fly(pairer, range(length)) == []
    if length > 30:
        assert len(fly(pairer, range(length), y=9.0)) >= length - 2


@pytest.mark.parametrize("stamp", [0, 10**18])
def test_one_bad_stamp_loses_nothing(stamp):
    pairer = Pairer()
    first = fly(pairer, range(100, 150))
    pairer.add_pose(Pose(stamp, 0, 0))
    assert len(first + fly(pairer, range(150, 200))) == 99


def test_clouds_are_screened_alike(monkeypatch):
    monkeypatch.setattr(repeats, "_RECENT", 40)
    pairer = Pairer(depth_band=(0, 5))
    clouds = [np.array([[t, 0, -1, 1], [t, 0, -9, 1], [t, 0, -1, np.nan]]) for t in range(100)]
    kept = [len(pairer.screen(t % 100 * SECOND, clouds[t % 100])) for t in range(300)]
    assert kept == [1] * 100 + [0] * 200
    assert pairer.dropped[pairing.REPEATED] == 200


@pytest.mark.parametrize("options", [{"offset": (1, 2)}, {"depth_band": (5, 1)}, {"max_gap": 0}])
def test_bad_options_are_refused(options):
    with pytest.raises(InputError):
        Pairer(**options)
