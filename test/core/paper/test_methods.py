"""The five methods, through `Search`."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import InputError, Point, Search, Status
from pamcur_ros.core.paper.meanshift import steps
from pamcur_ros.core.routing import route_length
from pamcur_ros.nav.fence import Fence
from pamcur_ros.sim.fields import Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.profiles import PROFILES
from pamcur_ros.sim.sensor import Sensor

AREA = (0, 0, 200, 120)
PEAK = Point(131.0, 47.0)
FIELD = Separable(PEAK, (25, 18), (PROFILES["laplacian"], PROFILES["cauchy"]))
METHODS = ["paper", "mconly", "mcuni", "interp", "meanshift"]


def make(method, options=None, **settings):
    return Search(AREA, method=method, method_options={"n": 24, **(options or {})}, **settings)


def visit(search, field=FIELD, sensor_noise=0.0, rounds=2000):
    """Measure at the waypoints and nowhere else, as the paper does."""
    rng = np.random.default_rng(0)
    for _ in range(rounds):
        if not search.done:
            xy = search.plan((100, 10))
            search.add(xy, field(xy) + sensor_noise * rng.standard_normal(len(xy)))
            search.finish_round()
    return search.history[-1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("seek", "gain"), [("max", 3e-6), ("min", -40)])
def test_each_method_converges_on_a_clean_field(method, seek, gain):
    estimate = visit(make(method, seek=seek), lambda xy: gain * FIELD(xy))
    assert estimate.status is Status.CONVERGED
    assert math.dist(estimate.peak, PEAK) < 2.5
    assert estimate.box.contains(*PEAK)


@pytest.mark.parametrize("method", METHODS[1:])
@pytest.mark.parametrize(("seek", "offset"), [("max", -4000), ("max", 50), ("magnitude", -4000)])
def test_a_baseline_finds_the_summit_of_a_field_far_from_zero(method, seek, offset):
    search = make(method, seek=seek)
    estimate = visit(search, lambda xy: FIELD(xy) + offset)
    assert math.dist(estimate.peak, PEAK) < 4
    if method != "meanshift":
        assert search.field(estimate.peak) == pytest.approx(offset + 1, abs=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_vehicle_flies_each_method_within_its_budget(method):
    search = make(method, {"zeta": 0.5} if method == "paper" else {}, max_distance=1600)
    flight = Flight(FIELD, Sensor(noise=0.02))
    estimate = flight.run(search)
    assert flight.vehicle.travelled <= 1600 + 1e-6
    assert math.dist(estimate.peak, PEAK) < 10
    assert search.history[0].box.area < 200 * 120 or method == "meanshift"


@pytest.mark.parametrize("method", METHODS)
def test_a_restored_search_carries_on_as_if_it_had_never_stopped(method):
    first, second = make(method, tolerance=1e-3), make(method, tolerance=1e-3)
    visit(first, rounds=2)
    (xy, values), start = first.samples, 0
    for estimate in first.history:
        second.add(xy[start : estimate.samples], values[start : estimate.samples])
        second.restore_round(estimate)
        start = estimate.samples
    assert visit(second, rounds=2) == visit(first, rounds=2)


@pytest.mark.parametrize("method", METHODS)
def test_a_round_without_new_samples_leaves_the_box_alone(method):
    search = make(method)
    before = visit(search, rounds=1)
    assert search.finish_round(final=True).box == before.box


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("level", [0.0, 5.0])
def test_a_flat_field_ends_the_search(method, level):
    estimate = visit(make(method), lambda xy: np.full(len(xy), level))
    assert estimate.status is not Status.SEARCHING
    assert method != "paper" or (estimate.status, estimate.box) == (Status.AMBIGUOUS, AREA)


@pytest.mark.parametrize("method", METHODS)
def test_a_vehicle_that_never_moves_ends_the_search(method):
    search = make(method)
    for _ in range(3):
        search.add([(1, 1)] * 5, [1.0] * 5)
        estimate = search.finish_round()
    assert (estimate.status, estimate.box) == (Status.AMBIGUOUS, AREA)


@pytest.mark.parametrize("method", METHODS)
@given(st.integers(0, 999), st.integers(1, 200), st.sampled_from(["max", "min", "magnitude"]))
def test_any_samples_give_a_box_in_the_area_and_a_route(method, seed, count, seek):
    rng = np.random.default_rng(seed)
    search = make(method, {"n": 6}, seek=seek, axis_angle=rng.choice([None, 0.8]))
    for _ in range(2):
        values = rng.standard_cauchy(count).round() * 10.0 ** rng.integers(-100, 100)
        search.add(rng.normal((100, 60), rng.uniform(0, 100, 2), (count, 2)), values)
        box = search.finish_round().box
        assert 0 <= box.x_min < box.x_max <= 200
        assert 0 <= box.y_min < box.y_max <= 120
        assert len(search.plan((0, 0)))


@pytest.mark.parametrize("method", METHODS)
def test_nodes_in_forbidden_water_are_not_waited_for(method):
    search = make(method, water=Fence([[60, 0, 200, 0, 200, 90, 60, 90]]))
    assert math.dist(visit(search).peak, PEAK) < 2.5


@pytest.mark.parametrize(
    ("options", "count"),
    [({"n": 50}, 766), ({"n": 20, "alpha": 0.3}, 120), ({"n": 20, "columns": 40}, 409)],
)
def test_s1_draws_distinct_nodes_of_the_grid(options, count):
    xy = make("paper", options).plan((0, 0))
    assert len(np.unique(xy, axis=0)) == len(xy) == count
    cells = xy / (200 / options.get("columns", options["n"]), 120 / options["n"])
    np.testing.assert_allclose(cells % 1, 0.5)


def test_s1_thins_its_nodes_over_the_whole_box_when_the_budget_is_short():
    xy = make("paper", {"n": 50}, max_distance=1600).plan((0, 0))
    assert 400 < route_length(np.zeros(2), xy) < 1000
    assert (np.ptp(xy, axis=0) > (160, 90)).all()


@pytest.mark.parametrize("completion", ["lmafit", "nuclear"])
def test_the_printed_bound_stops_the_box_where_the_corrected_one_does_not(completion):
    printed, corrected = (
        visit(
            make("paper", {"zeta": zeta, "completion": completion, "alpha": 0.7}, noise=5e-4),
            sensor_noise=5e-4,
            rounds=1,
        )
        for zeta in ("printed", "corrected")
    )
    assert (printed.status, printed.box) == (Status.AMBIGUOUS, AREA)
    assert "cannot shrink: ζ = " in printed.reason
    assert "printed bound" in printed.reason
    assert corrected.box.contains(*PEAK)
    assert corrected.box.area < 0.1 * 200 * 120


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"zeta": 1e3}, "given zeta is too large"),
        ({"zeta": 0}, "no unimodal profile fits"),
        ({"zeta": "corrected"}, "corrected bound"),
        ({"zeta": "printed", "completion": "nuclear"}, "zero matrix"),
    ],
)
def test_a_box_that_cannot_shrink_says_why(options, cause):
    estimate = visit(make("paper", options), sensor_noise=0.05)
    assert (estimate.round, estimate.status, estimate.box) == (1, Status.AMBIGUOUS, AREA)
    assert cause in estimate.reason


def test_a_smaller_given_zeta_gives_a_smaller_box():
    small, large = (
        visit(make("paper", {"zeta": zeta}), sensor_noise=0.01, rounds=1).box for zeta in (0.4, 1.5)
    )
    assert small.contains(*PEAK)
    assert small.area < large.area < 200 * 120


@pytest.mark.parametrize("method", ["paper", "mconly", "mcuni"])
def test_a_signed_field_on_a_non_square_grid_is_located_by_its_magnitude(method):
    def signed(xy):
        return FIELD(xy) * np.sign(np.sin(xy[:, 0] / 9)) * np.sign(np.cos(xy[:, 1] / 5))

    estimate = visit(make(method, {"columns": 40}, seek="magnitude"), signed)
    assert estimate.box.contains(*PEAK)
    assert math.dist(estimate.peak, PEAK) < 2


def test_a_turned_field_is_sampled_along_its_known_axes():
    ridge = Separable(PEAK, (40, 8), (PROFILES["laplacian"],) * 2, angle=0.6)
    turned = visit(make("paper", {"alpha": 0.8}, axis_angle=0.6), ridge)
    assert turned.box.contains(*PEAK)
    assert turned.box.area < 10
    assert visit(make("paper", {"alpha": 0.8}), ridge).box == AREA


@pytest.mark.parametrize("method", METHODS[1:])
def test_a_baseline_shrinks_each_side_by_kappa_and_stays_in_the_area(method):
    search = make(method, {"kappa": 0.7})
    visit(search, Separable(Point(195, 5), (40, 40)))
    boxes = list(dict.fromkeys([search.options.area, *(past.box for past in search.history)]))
    assert len(boxes) > 2
    for stage, box in enumerate(boxes):
        assert (box.width, box.height) == pytest.approx((200 * 0.7**stage, 120 * 0.7**stage))
        assert box.x_max <= 200
        assert box.y_min >= 0


def test_unimodal_regression_passes_over_a_narrow_spurious_peak():
    def spiked(xy):
        return FIELD(xy) + 1.2 * FIELD(xy * (0, 1) + (PEAK.x, 0)) * (np.abs(xy[:, 0] - 21) < 1)

    only, unimodal = (
        visit(make(method, {"columns": 100}), spiked, rounds=1).peak for method in METHODS[1:3]
    )
    assert abs(only.x - 21) < 4
    assert abs(unimodal.x - PEAK.x) < 5


def test_smoothing_passes_over_a_single_high_sample():
    def spiked(xy):
        return FIELD(xy) + 2 * (np.hypot(*(xy - (21, 97.5)).T) < 2)

    raw, smooth = (
        visit(make("interp", {"alpha": 1, "window": window}), spiked, rounds=1) for window in (1, 3)
    )
    assert math.dist(raw.peak, (21, 97.5)) < 2
    assert math.dist(smooth.peak, PEAK) < 5


@pytest.mark.parametrize("down", [-1, 0, 1])
@pytest.mark.parametrize("across", [-1, 0, 1])
def test_mean_shift_steps_uphill_whatever_the_offset(down, across):
    rows, columns = np.indices((9, 9))
    ahead = steps(down * rows + across * columns - 500.1, 2)
    assert divmod(ahead[4, 4], 9) == (4 + down, 4 + across)


@given(st.integers(0, 999), st.integers(1, 3))
def test_mean_shift_steps_towards_the_weighted_centre_of_mass(seed, omega):
    values = np.random.default_rng(seed).standard_normal((6, 7))
    for (row, column), ahead in np.ndenumerate(steps(values, omega)):
        offsets = np.indices(values.shape) - np.array([row, column])[:, None, None]
        window = np.abs(offsets).max(axis=0) <= omega
        pull = offsets[:, window] @ (values[window] - values[window].min())
        angle = round(math.atan2(*pull) / (math.pi / 4)) * math.pi / 4
        assert divmod(ahead, 7) == (row + round(math.sin(angle)), column + round(math.cos(angle)))


def test_restarts_get_mean_shift_off_a_lower_hill():
    def hills(xy):
        return FIELD(xy) + 0.6 * Separable(Point(40, 80), (30, 30))(xy)

    def found(restarts):
        searches = (
            make("meanshift", {"n": 12, "omega": 1, "restarts": restarts}, seed=s, tolerance=100)
            for s in range(8)
        )
        return sum(math.dist(visit(search, hills).peak, PEAK) < 20 for search in searches)

    assert found(1) < found(12) == 8


@pytest.mark.parametrize(
    ("method", "name", "value"),
    [
        ("paper", "n", 3),
        ("paper", "n", 10**6),
        ("paper", "n", "50"),
        ("paper", "columns", 7.5),
        ("paper", "alpha", 0),
        ("paper", "alpha", math.nan),
        ("paper", "completion", "svd"),
        ("paper", "zeta", "tight"),
        ("paper", "zeta", -1),
        ("mconly", "kappa", 1.5),
        ("interp", "window", 0),
        ("meanshift", "restarts", True),
        ("meanshift", "omega", 0),
    ],
)
def test_a_bad_option_is_refused_by_name(method, name, value):
    with pytest.raises(InputError, match=f"^{name} is "):
        make(method, {name: value})
