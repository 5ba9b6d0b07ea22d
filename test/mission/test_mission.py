from concurrent.futures import Future

import numpy as np
import pytest
from shapely.geometry import LineString
from support.mission import FENCE, WATER, Trial

from pamcur_ros import InputError, Status
from pamcur_ros.formats.journal import read_journal
from pamcur_ros.mission.rules import Step


class GoalFollower(Trial):
    """Heads straight for each goal, so it cuts corners."""

    def order(self, order):
        super().order(order)
        self.boats[order.vehicle].follow(order.waypoints[:1])


@pytest.mark.parametrize("vehicles", [1, 3])
@pytest.mark.parametrize("kind", [Trial, GoalFollower])
def test_no_track_leaves_the_allowed_water_or_the_budget(tmp_path, kind, vehicles):
    trial = kind(tmp_path, budget=900, vehicles=vehicles, header={"fence": FENCE})
    estimate = trial.finish()
    assert all(WATER.contains(LineString(track)) for track in trial.tracks)
    assert 300 < trial.flown <= 900 + vehicles
    assert estimate.travelled == pytest.approx(trial.flown, rel=0.06)


def test_a_vehicle_outside_the_fence_gets_no_route_until_it_is_back(tmp_path):
    trial = Trial(tmp_path, header={"fence": FENCE})
    trial.boats[0].position = np.array([45.0, 80.0])
    trial.wait(20)
    assert trial.mission.stranded
    assert (trial.orders, trial.results) == ([], [])
    trial.boats[0].position = np.array([10.0, 80.0])
    trial.until(lambda: trial.orders)


def test_the_time_budget_stops_the_vehicle_and_does_not_count_a_pause(tmp_path):
    trial = Trial(tmp_path, max_duration=40)
    trial.wait(20)
    trial.mission.pause()
    trial.wait(100)
    trial.mission.start()
    assert trial.finish().status is not Status.SEARCHING
    assert trial.time == pytest.approx(140, abs=2)
    assert not trial.boats[0].moving


def test_a_vehicle_that_wanders_is_stopped_at_the_distance_budget(tmp_path):
    trial = Trial(tmp_path, budget=150, stall_timeout=1000)
    trial.until(lambda: trial.orders)
    trial.boats[0].follow([[-500, 0]])
    trial.finish()
    assert 150 <= trial.flown < 160
    assert not trial.boats[0].moving


def test_jitter_and_wild_positions_spend_no_budget(tmp_path):
    trial = Trial(tmp_path, stall_timeout=1e6)
    trial.until(lambda: trial.orders)
    fleet, rng = trial.mission.fleet, np.random.default_rng(0)
    for count in range(1000):
        place = rng.normal(0, 0.3, 2) + {100: -60.0, 200: 1e30}.get(count, 0.0)
        fleet.move(fleet.vehicles[0], place, 0.0)
    assert trial.mission.travelled < 2


def test_nothing_is_ordered_before_the_start_and_a_pause_keeps_the_route(tmp_path):
    trial = Trial(tmp_path, autostart=False)
    trial.wait(60)
    assert (trial.orders, trial.mission.state) == ([], "waiting for start")
    trial.mission.start()
    trial.wait(5)
    left = trial.mission.fleet.remaining[0].tolist()
    trial.mission.pause()
    trial.wait(60)
    trial.mission.start()
    trial.wait(1)
    assert trial.orders[1:] == [(0, None), (0, left)]
    assert not trial.results


@pytest.mark.parametrize("state", ["solving", "finished"])
def test_a_pause_takes_back_a_route_that_has_been_flown(tmp_path, state):
    trial = Trial(tmp_path, budget=1600, vehicles=2)
    trial.until(lambda: trial.results and trial.mission.state == state)
    trial.mission.pause()
    assert dict(trial.orders) == {0: None, 1: None}
    count = len(trial.orders)
    trial.mission.pause()
    assert len(trial.orders) == count


def test_a_vehicle_that_never_moves_ends_one_round_and_not_the_search(tmp_path):
    trial = Trial(tmp_path)
    trial.lost.add(0)
    trial.wait(300)
    assert [result["status"] for result in trial.results] == ["searching"]
    assert "has not moved" in trial.mission.fleet.vehicles[0].stall
    assert trial.mission.fleet.routes[0].idle > 200
    trial.lost.clear()
    assert trial.finish().samples > 400
    assert not trial.mission.fleet.vehicles[0].stall


def test_a_paused_simulation_trips_no_timeout(tmp_path):
    trial = Trial(tmp_path, max_duration=100)
    trial.wait(5)
    for _ in range(1000):
        trial.mission.tick(Step(wall=0.5, vehicle=0.0))
    assert (trial.results, trial.mission.fleet.vehicles[0].stall) == ([], "")


def test_a_fleet_is_quicker_and_allows_for_its_sensors_offsets(tmp_path):
    one, four = (Trial(tmp_path / str(n), budget=1600, vehicles=n) for n in (1, 4))
    one.finish()
    estimate = four.finish()
    assert four.time < 0.6 * one.time
    assert np.hypot(*np.subtract(estimate.peak, four.scenario.field.peak)) < 3


def test_a_lost_vehicles_waypoints_go_to_another_and_it_can_rejoin(tmp_path):
    trial = Trial(tmp_path, budget=1500, vehicles=2)
    trial.wait(6)
    trial.lost.add(1)
    left = trial.mission.fleet.remaining[1]
    trial.until(lambda: trial.results)
    assert np.hypot(*(np.array(trial.tracks[0]) - left[-1]).T).min() < 2
    count = len(trial.orders)
    trial.until(lambda: len(trial.results) == 3)
    assert {number for number, _ in trial.orders[count:]} == {0}
    trial.lost.clear()
    trial.until(lambda: trial.orders[-1][0] == 1)


def test_samples_that_come_during_a_solve_count_in_the_next_round(tmp_path):
    trial = Trial(tmp_path)
    trial.wait(20)
    mission, jobs, future = trial.mission, [], Future()
    before, submit = mission.samples, mission._submit
    mission._submit = lambda work: jobs.append(work) or future
    mission.finish_round()
    mission._submit = submit
    mission.add(0, np.array([[1.0, 5, 5, 0, 12]] * 7))
    trial.wait(2)
    with pytest.raises(InputError, match="ask again"):
        mission.finish_round()
    future.set_result(jobs[0]())
    trial.finish()
    assert trial.results[0]["samples"] == before
    boxes = [estimate.box for estimate in read_journal(tmp_path).replay().history]
    assert boxes == [result["box"] for result in trial.results]


def test_a_passive_mission_orders_nothing_and_concludes_when_samples_stop(tmp_path):
    trial = Trial(tmp_path, passive=True, budget=None)
    trial.boats[0].speed = 100
    trial.boats[0].follow([[25 * k, y] for k in range(9) for y in (0, 200)[:: (-1) ** k]])
    trial.until(lambda: not trial.boats[0].moving)
    assert len(trial.results) > 5
    trial.wait(5)
    count = len(trial.results)
    trial.wait(200)
    assert len(trial.results) == count
    assert trial.results[-1]["status"] != "searching"
    assert trial.results[-1]["samples"] == trial.mission.samples
    assert not trial.orders
