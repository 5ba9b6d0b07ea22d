import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pamcur_ros import InputError, Point, Search, Status
from pamcur_ros.sim.fields import Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.sensor import Sensor

AREA = (0, 0, 200, 200)
FIELD = Separable(Point(130, 70), (20, 14))


def flown(**options):
    search, flight = Search(AREA, **options), Flight(FIELD, Sensor(0.02))
    flight.run(search)
    return search, flight


def test_the_search_imports_no_ros_solver_or_plotting():
    code = (
        "import sys, pamcur_ros; pamcur_ros.Search((0, 0, 1, 1)).plan((0, 0));"
        "print(*{'rclpy', 'cvxpy', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_same_seed_gives_the_same_search_and_another_does_not():
    first, again, other = (flown(seed=seed, max_distance=900)[0] for seed in (1, 1, 2))
    assert first.history == again.history
    assert first.history != other.history


@pytest.mark.parametrize("budget", [5, 300, 1000])
def test_the_budget_is_spent_and_never_passed(budget):
    search, flight = flown(max_distance=budget)
    assert budget - 1e-3 < flight.vehicle.travelled <= budget
    assert search.history[-1].box.contains(*FIELD.peak)
    assert len(search.plan(flight.vehicle.position)) == 0


def test_a_restored_search_plans_the_same_round():
    search, flight = Search(AREA), Flight(FIELD, Sensor(0.02))
    restored = Search(AREA)
    for _ in range(7):
        log = flight.fly(search.plan(flight.vehicle.position))
        for one in (search, restored):
            one.add(log.xy, log.values)
        restored.restore_round(search.finish_round())
    assert np.array_equal(restored.plan((50, 50)), search.plan((50, 50)))


def test_the_completed_field_is_in_the_sensors_units():
    search = Search(AREA, seek="min", max_distance=1000)
    Flight(FIELD, Sensor(0.02, offset=500, gain=-10)).run(search)
    assert search.field([FIELD.peak, (10, 190)]) == pytest.approx([490, 500], abs=0.2)


def test_a_silent_sensor_ends_the_search():
    search = Search(AREA)
    for _ in range(4):
        assert not search.done
        search.plan((0, 0))
        estimate = search.finish_round()
    assert (estimate.status, estimate.box, estimate.peak) == (Status.AMBIGUOUS, AREA, None)


def test_samples_that_are_not_finite_or_are_masked_are_dropped():
    values = np.ma.array([1, np.nan, 1, 1], mask=[0, 0, 0, 1])
    assert Search(AREA).add([(1, 1), (2, 2), (np.inf, 3), (4, 4)], values) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"area": (0, 0, 0, 1)},
        {"area": (0, 0, 1)},
        {"area": (0, 0, 1, np.nan)},
        {"confidence": 95},
        {"tolerance": 0},
        {"max_distance": -1},
        {"seek": "top"},
        {"axis_angle": 45},
        {"noise": "low"},
        {"seed": -1},
        {"method": "best"},
        {"method": "no.such:Method"},
        {"method": 3},
    ],
)
def test_a_bad_option_is_refused_by_name(options):
    with pytest.raises(InputError, match=next(iter(options))):
        Search(**{"area": AREA, **options})


@pytest.mark.parametrize(
    ("xy", "values", "cause"),
    [([(1, 2, 3)], [1], "shape"), ([(1, 2)], [1, 2], "one for each"), ([(1, 2)], ["a"], "numbers")],
)
def test_malformed_samples_are_refused(xy, values, cause):
    with pytest.raises(InputError, match=cause):
        Search(AREA).add(xy, values)


def test_a_stated_lag_needs_times():
    with pytest.raises(InputError, match="give times"):
        Search(AREA, sensor_lag=2).add([(1, 2)], [1])


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    count=st.sampled_from([1, 11, 12, 13, 20, 60, 400]),
    layout=st.sampled_from(["scatter", "line", "spot", "two spots", "walk", "outside"]),
    field=st.sampled_from(["constant", "noise", "wild", "step", "peak", "slope", "one"]),
    seek=st.sampled_from(["max", "min", "magnitude"]),
    scale=st.sampled_from([1e-12, 1.0, 1e12]),
)
def test_any_samples_give_a_box_and_a_route_in_the_area(seed, count, layout, field, seek, scale):
    rng = np.random.default_rng(seed)
    xy = {
        "scatter": rng.uniform(0, 200, (count, 2)),
        "line": np.linspace((0, 50), (200, 50), count),
        "spot": np.full((count, 2), 70.0),
        "two spots": np.repeat([(10.0, 10.0), (150.0, 90.0)], [count // 2, count - count // 2], 0),
        "walk": 100 + rng.normal(size=(count, 2)).cumsum(axis=0),
        "outside": rng.uniform(-100, 20, (count, 2)),
    }[layout]
    values = {
        "constant": np.ones(count),
        "noise": rng.normal(size=count),
        "wild": rng.standard_cauchy(count) ** 3,
        "step": np.arange(count) > count / 2,
        "peak": FIELD(xy),
        "slope": xy[:, 0],
        "one": np.arange(count) == count // 2,
    }[field]
    search = Search(AREA, seek=seek)
    search.add(xy, values * scale)
    estimate = search.finish_round()
    box, route = estimate.box, search.plan((0, 0))
    assert 0 <= box.x_min <= box.x_max <= 200
    assert 0 <= box.y_min <= box.y_max <= 200
    assert estimate.peak is None or box.contains(*estimate.peak)
    assert len(route)
    assert np.all((route >= 0) & (route <= 200))


@pytest.mark.parametrize(
    ("option", "remedy"),
    [
        ({"source": "leak"}, "peak, plume, dipole"),
        ({"flow": [0.2]}, "east and north"),
        ({"flow": [0.2, float("nan")]}, "east and north"),
        ({"flow": "NE"}, "east and north"),
    ],
)
def test_a_bad_source_or_flow_names_the_remedy(option, remedy):
    with pytest.raises(InputError, match=remedy):
        Search((0, 0, 9, 9), **option)


def test_a_flow_can_be_replaced_and_still_water_gives_no_direction():
    search = Search((0, 0, 9, 9), source="plume", flow=np.array([0.3, 0]))
    assert search.options.flow == (0.3, 0.0)
    search.set_flow([0, 0])
    assert search.options.flow is None
