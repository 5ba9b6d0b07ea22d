"""What goes wrong at sea, in simulated time. `Day` itself checks every leg of every order."""

import cmath
import math
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from shapely.geometry import Point
from support.day import PEAK, Day
from support.mission import FENCE, WATER, Trial, tightest
from support.sub import GUIDED, MANUAL

from pamcur_ros import InputError
from pamcur_ros.mission import screen
from pamcur_ros.mission.autopilot import State
from pamcur_ros.mission.helm import LOST, NO_WAY, Doing
from pamcur_ros.nav.stuck import STUCK


def under_way(folder, **options):
    day = Day(folder, **options)
    day.wait(22)
    assert day.flown > 30
    return day


def take_over(day, x, y, _):
    day.drive((x, y))
    day.sub.switch()


def disarm(day, seconds, *_):
    day.sub.switch(armed=False)
    day.wait(1 + seconds / 20)
    day.sub.switch()
    if day.heartbeat:
        there = day.sub.position
        day.wait(5)
        assert (day.sub.position == there).all(), "it set off with no start"


def outliers(day, bearing, distance, count):
    error = cmath.rect(5 + distance, bearing)
    day.errors = [np.array([error.real, error.imag])] * (1 + int(count) % 4)
    day.wait(count % 1)


def lose_link(day, seconds, which, _):
    day.sub.deaf, day.blind = which < 150, which > 50
    day.wait(seconds / 10)
    day.sub.deaf = day.blind = False


def pause_unheard(day, seconds, *_):
    day.sub.deaf = True
    day.mission.pause()
    day.wait(seconds / 50)
    day.sub.deaf = False


def start(day, *_):
    with suppress(InputError):
        day.mission.start()


def restart(day, *_):
    day.restart()
    day.wait(3)


def wait(day, seconds, *_):
    day.wait(seconds / 5)


EVENTS = [take_over, disarm, outliers, lose_link, pause_unheard, start, start, restart, wait]
NUMBER = st.floats(0, 200)


@settings(max_examples=25, phases=[Phase.generate])  # Shrinking a whole dive takes minutes.
@given(
    st.integers(0, 1000),
    st.booleans(),
    st.lists(st.tuples(st.sampled_from(EVENTS), NUMBER, NUMBER, NUMBER), min_size=4, max_size=10),
)
def test_no_commanded_leg_ever_leaves_the_allowed_water(tmp_path_factory, seed, heartbeat, events):
    day = Day(tmp_path_factory.mktemp("day"), seed=seed, heartbeat=heartbeat, on_finish="start")
    day.wait(10)
    for event, *numbers in events:
        event(day, *numbers)
        assert WATER.covers(Point(day.sub.position))
    day.wait(3)
    day.mission.start()
    flown = day.flown
    day.until(lambda: day.flown > flown + 30, limit=60)
    assert day.offsets.max() < 3


@pytest.mark.parametrize("before", [0, 2])
@pytest.mark.parametrize("error", [(-5.0, 2.0), (60.0, 40.0)])
def test_outliers_about_a_silence_are_neither_believed_nor_a_jump(tmp_path, error, before):
    day = under_way(tmp_path, heartbeat=False)
    day.errors = [np.array(error)] * 4
    day.wait(before / 4)
    day.blind = True
    day.wait(8)
    day.blind = False
    day.wait(10)
    assert (day.mission.state, day.offsets.max() < 0.1) == ("flying", True)


def test_unlike_outliers_in_a_row_are_not_believed_before_the_track_is_known(tmp_path):
    day = Day(tmp_path)
    day.wait(2.5)
    day.errors = [np.array([40.0, 80.0]), np.array([-60.0, 0.0]), np.array([0.0, 90.0])]
    day.wait(1)
    day.errors = [np.array([40.0, 80.0])]
    day.step()
    day.blind = True
    day.wait(5)
    assert day.screen.dropped[screen.OUTLIER] >= 3
    assert math.dist(day.screen.vehicle.position, day.sub.position) < 20


def test_no_goal_rests_on_a_wrong_first_fix(tmp_path):
    day = Day(tmp_path, on_finish="start")
    day.errors = [np.array([70.0, 70.0])] * 4
    day.until(lambda: day.flown > 50)
    assert day.screen.vehicle.home == [10, 10]


@pytest.mark.parametrize("heartbeat", [False, True])
def test_after_a_takeover_the_route_goes_round_the_zone(tmp_path, heartbeat):
    day = under_way(tmp_path, heartbeat=heartbeat)
    day.drive((15, 80))
    day.sub.switch()
    day.wait(1)
    day.mission.start()
    day.until(lambda: day.sub.position[0] > 62 or not WATER.covers(Point(day.sub.position)))
    assert day.sub.position[0] > 62


@pytest.mark.parametrize(
    ("change", "words"), [({"armed": False}, "disarmed"), ({"mode": MANUAL}, "choose GUIDED")]
)
def test_a_disarm_or_a_mode_pauses_until_start_even_across_a_restart(tmp_path, change, words):
    day = under_way(tmp_path)
    day.sub.switch(**change)
    day.wait(1)
    count = len(day.setpoints)
    with pytest.raises(InputError, match=words):
        day.mission.start()
    day.sub.switch()
    day.wait(10)
    day.restart()
    day.wait(10)
    assert (day.mission.state, len(day.setpoints)) == ("paused", count)
    day.mission.start()
    day.wait(2)
    assert day.sub.goal is not None


def test_nothing_is_ordered_until_a_named_autopilot_is_heard(tmp_path):
    day = Day(tmp_path, heartbeat=False, needs_state=True)
    day.wait(60)
    assert (day.orders, day.results, day.mission.state) == ([], [], "waiting for the autopilot")
    day.heartbeat = True
    day.until(lambda: day.orders, limit=2)


def test_a_lost_link_pauses_and_the_stop_arrives_when_it_is_back(tmp_path):
    day = under_way(tmp_path)
    day.sub.deaf = day.blind = True
    day.wait(15)
    assert day.helm.runaway
    day.sub.deaf = day.blind = False
    there = day.sub.position
    day.wait(10)
    assert math.dist(there, day.sub.position) < 1
    assert (day.mission.state, day.helm.standing.doing) == ("paused", Doing.STOPPED)


def test_one_vehicle_of_a_fleet_that_is_disarmed_is_left_out_until_start(tmp_path):
    trial = Trial(tmp_path, vehicles=2, budget=1600)
    trial.wait(10)
    second = trial.mission.fleet.vehicles[1]
    trial.mission.hear(second, State(False, GUIDED))

    def rounds(count):
        trial.until(
            lambda: trial.mission.hear(second, State(True, GUIDED)) or trial.results[count:]
        )

    before = len(trial.orders)
    rounds(2)
    assert [route for number, route in trial.orders[before:] if number == 1] == [None]
    trial.mission.start()
    rounds(3)
    assert any(route for number, route in trial.orders[before:] if number == 1)


@pytest.mark.parametrize("speed", [0.2, 2.0])
def test_a_stop_is_repeated_until_the_vehicle_is_seen_at_rest(tmp_path, speed):
    day = under_way(tmp_path, arrival_radius=2.0)
    day.sub.deaf, day.sub.speed = True, speed
    day.mission.pause()
    day.wait(9)
    assert (day.helm.standing.doing, day.helm.runaway) == (Doing.STOPPING, False)
    day.wait(2)
    assert day.helm.runaway
    day.sub.deaf = False
    day.until(lambda: day.helm.standing.doing is Doing.STOPPED, limit=20)
    count = len(day.setpoints)
    day.drive((15, 80), mode=GUIDED)
    assert len(day.setpoints) == count, "a vehicle at rest is its pilot's"


def test_a_vehicle_that_only_hesitated_is_stopped_again(tmp_path):
    day = under_way(tmp_path)
    day.sub.deaf, day.sub.speed = True, 0.0
    day.mission.pause()
    day.until(lambda: day.helm.standing.doing is Doing.STOPPED)
    day.sub.deaf, day.sub.speed, there = False, 2.0, day.sub.position
    day.wait(10)
    assert math.dist(there, day.sub.position) < 4


def test_a_vehicle_is_stopped_while_its_position_is_lost(tmp_path):
    day = under_way(tmp_path, heartbeat=False)
    day.blind, there = True, day.sub.position
    day.wait(20)
    assert (day.helm.hindrance, math.dist(there, day.sub.position)) == (LOST, 0)
    day.blind = False
    day.until(lambda: math.dist(there, day.sub.position) > 10, limit=10)


def test_a_vehicle_carried_out_of_the_water_gets_no_goal_but_its_own_place(tmp_path):
    day = under_way(tmp_path, heartbeat=False)
    day.checked = False
    day.sub.switch(mode=MANUAL, by_hand=[np.array([45.0, 60.0])])
    day.until(lambda: not day.sub.by_hand)
    day.sub.switch()
    day.wait(5)
    assert (day.helm.hindrance, day.sub.position.tolist()) == (NO_WAY, [45, 60])


@pytest.mark.parametrize("count", [1, 4])
@pytest.mark.parametrize("pause", [False, True])
def test_an_outlier_moves_no_goal_sample_or_budget(tmp_path, count, pause):
    calm, day = (under_way(tmp_path / name) for name in "ab")
    day.errors = [np.array([20.0, 21.0])] * count
    for each in (calm, day):
        each.step()
        if pause:
            each.mission.pause()
        each.wait(30)
    assert day.screen.dropped == {screen.OUTLIER: count}
    assert math.dist(day.sub.position, calm.sub.position) <= 2.5 * pause
    assert day.mission.travelled == pytest.approx(calm.mission.travelled, abs=1)
    assert day.offsets.max() < 0.1


@pytest.mark.parametrize("step", [(20.0, 21.0), (0.0, -4.0)])
def test_a_jump_stops_the_search_and_no_samples_are_mixed(tmp_path, step):
    day = under_way(tmp_path, fence=None)
    day.shift = np.array(step)
    day.wait(3)
    there = day.sub.position
    day.restart()
    day.wait(10)
    assert math.dist(there, day.sub.position) < 1
    with pytest.raises(InputError, match="the position jumped"):
        day.mission.start()
    assert day.screen.vehicle.jump == pytest.approx(step, abs=0.6)
    assert day.offsets.max() < 0.1
    assert day.mission.travelled < day.flown
    day.mission.finish_round()
    day.step()
    assert day.results[-1]["samples"] > 70


def test_a_vehicle_that_is_holding_at_a_jump_gets_a_hold_in_the_new_frame(tmp_path):
    day = under_way(tmp_path, fence=None)
    day.mission.pause()
    day.wait(10)
    day.shift = np.array([20.0, 21.0])
    day.wait(5)
    assert day.orders[-1].goal == pytest.approx(day.sub.position + day.shift)


def test_one_wild_depth_is_not_the_depth_that_is_held(tmp_path):
    day = under_way(tmp_path)
    day.mission.fleet.move(day.screen.vehicle, day.sub.position, -40.0)
    day.mission.pause()
    assert day.orders[-1].z == -3


def test_a_jump_that_is_undone_lets_the_search_go_on(tmp_path):
    day = under_way(tmp_path, fence=None)
    for shift in (30.0, 0.0):
        day.shift = np.array([shift, 0.0])
        day.wait(8)
    count = day.mission.samples
    day.mission.start()
    day.wait(10)
    assert day.mission.samples > count + 30
    assert day.offsets.max() < 0.1


@pytest.mark.parametrize("kinds", [["pose"], ["sensor"], ["pose", "sensor"]])
@pytest.mark.parametrize("steps", [[-5], [-19.9], [-12, 12], [8]])
def test_samples_keep_their_places_when_a_clock_steps(tmp_path, kinds, steps):
    day = under_way(tmp_path)
    for step in steps:
        for kind in kinds:
            day.clock[kind] += step
        day.wait(25)
    assert day.offsets.max() < 0.1
    assert day.mission.samples >= 4 * day.time - 5
    assert [day.screen.clocks[kind].step for kind in kinds] == pytest.approx(
        steps[-1:] * len(kinds)
    )
    assert day.flown > 1.8 * (day.time - 2)


@pytest.mark.parametrize("value", [0.0, 30.0, 4095.0])
def test_a_stuck_sensors_readings_are_dropped_until_it_recovers(tmp_path, value):
    day = under_way(tmp_path)
    day.stuck = value
    day.wait(30)
    assert day.screen.sensor.stuck
    day.stuck = None
    day.wait(5)
    assert not day.screen.sensor.stuck
    assert day.screen.dropped[STUCK] >= 119
    assert (np.vstack(day.samples)[:, 4] == value).sum() <= 1


@pytest.mark.parametrize(("seed", "limit"), [(0, {"budget": 700}), (1, {"max_duration": 300})])
def test_the_budgets_keep_enough_to_get_home(tmp_path, seed, limit):
    day = Day(tmp_path, seed=seed, on_finish="start", **limit)
    day.until(lambda: day.mission.state == "finished")
    assert math.dist(day.sub.position, (10, 10)) < 1.5
    if "budget" in limit:
        assert 600 < day.flown <= 700
    else:
        assert 180 < day.time <= 300


def test_the_way_home_can_be_paused_and_outlasts_a_restart_but_is_flown_once(tmp_path):
    day = Day(tmp_path, budget=500, on_finish="start")
    day.until(lambda: day.mission.state == "going to the start")
    day.wait(5)
    day.mission.pause()
    day.restart()
    day.wait(20)
    assert (day.mission.state, math.dist(day.sub.position, (10, 10)) > 10) == ("paused", True)
    day.mission.start()
    day.until(lambda: day.mission.state == "finished")
    day.drive((15, 80))
    day.sub.switch()
    day.restart()
    day.wait(10)
    assert (day.mission.state, day.sub.position.tolist()) == ("finished", [15, 80])


@pytest.mark.parametrize("wreck", [False, True])
def test_it_can_end_at_the_source_or_as_near_as_the_fence_allows(tmp_path, wreck):
    zones = FENCE["keep_outs"] + [[140, 85, 170, 85, 170, 110, 140, 110]] * wreck
    day = Day(tmp_path, budget=900, on_finish="source", fence={**FENCE, "keep_outs": zones})
    day.until(lambda: day.mission.state == "finished")
    day.wait(2)
    assert math.dist(day.sub.position, PEAK) == pytest.approx(7 * wreck, abs=0.1)
    assert day.flown <= 900


class Torpedo(Trial):
    def order(self, order):
        boat = self.boats[order.vehicle]
        if order.new and len(order.waypoints):
            self.tightest = min(
                self.tightest, tightest(boat.position, boat.heading, order.waypoints)
            )
        super().order(order)


@pytest.mark.parametrize("vehicles", [1, 2])
def test_a_torpedo_gets_routes_that_it_can_fly_after_a_pause_and_home(tmp_path, vehicles):
    options = {"area": [0, 0, 200, 200], "max_distance": 1200, "turn_radius": 10}
    header = {"options": options, "fence": {**FENCE, "margin": 3.5}}
    trial = Torpedo(
        tmp_path, vehicles=vehicles, header=header, on_finish="start", arrival_radius=2.5
    )
    trial.tightest = math.inf
    for boat in trial.boats:
        boat.turn_radius = 10
    trial.wait(70)
    trial.mission.pause()
    trial.boats[0].heading += 1
    trial.wait(5)
    trial.mission.start()
    trial.until(lambda: trial.mission.state == "finished")
    assert trial.tightest > 9
    assert trial.flown <= 1200
    assert all(WATER.covers(Point(place)) for track in trial.tracks for place in track)
    assert all(math.hypot(*boat.position) < 10 for boat in trial.boats)
