import numpy as np
import pytest

from pamcur_ros import Search
from pamcur_ros.bench.peers.mowers import Mower, NestedMower
from pamcur_ros.bench.shapes import BUDGET
from pamcur_ros.bench.trial import PEERS, fly
from pamcur_ros.core.types import Point
from pamcur_ros.sim.fields import Flat, Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.sensor import Sensor

SOURCE = Separable(Point(63, 128), (20, 26))
AREA = (0, 0, 200, 200)


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_spends_its_budget_and_finds_a_source_through_spikes(peer):
    search = Search(AREA, method=PEERS[peer], max_distance=BUDGET)
    flight = Flight(SOURCE, Sensor(noise=0.02, offset=-4e3, gain=300, spikes=0.01))
    estimate = flight.run(search)
    assert 0.98 * BUDGET < flight.vehicle.travelled <= BUDGET
    assert np.hypot(*np.subtract(estimate.peak, SOURCE.peak)) < (3 if peer == "mower" else 0.7)
    assert estimate.box.area < 200


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_gets_through_a_field_with_nothing_in_it(peer):
    search = Search(AREA, method=PEERS[peer], max_distance=500)
    assert Flight(Flat(), Sensor()).run(search).travelled == pytest.approx(500)


def test_the_mower_flies_seven_even_lanes():
    route = Search(AREA, method=Mower()).plan((0, 0))
    assert route[:4, 0].tolist() == [0, 200, 200, 0]
    assert route[::2, 1] == pytest.approx((np.arange(7) + 0.5) * 200 / 7)


def test_the_nested_mower_centres_each_square_on_the_summit():
    search = Search(AREA, method=NestedMower())
    flight = Flight(SOURCE, Sensor(noise=0.02))
    for lanes, side in [(5, 60), (5, 28), (7, 20)]:
        summit = flight.round(search).peak
        route = search.plan(flight.vehicle.position)
        assert len(route) == 2 * lanes
        assert route.mean(axis=0) == pytest.approx(summit)
        assert np.ptp(route, axis=0) == pytest.approx([side * (1 - 1 / lanes)] * 2)
    flight.round(search)
    assert search.done


def test_gp_ucb_repeats_itself_from_a_seed():
    assert fly("tuning", "radial", 1, "gp-ucb") == fly("tuning", "radial", 1, "gp-ucb")
