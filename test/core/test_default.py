"""What holds for every kind of source, whatever the samples."""

import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support.searches import AREA, QUIET, fly

from pamcur_ros import Point, Search
from pamcur_ros.core import calibration
from pamcur_ros.core.models import MODELS, Model
from pamcur_ros.core.options import SOURCES
from pamcur_ros.sim.bodies import Dipoles, direction
from pamcur_ros.sim.fields import Separable
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.plumes import GaussianPlume

PLACE = Point(130, 70)
FIELDS = {
    "peak": Separable(PLACE, (20, 14)),
    "plume": GaussianPlume(PLACE, (-0.2, 0.1), 3, 14, 3),
    "dipole": Dipoles(PLACE, 12, direction(1, 0), direction(1, 0)),
}


def odd_survey(seed):
    """Places and readings of the kinds that break a fit."""
    rng = np.random.default_rng(seed)
    count, area = int(rng.choice([12, 13, 30, 90, 400])), (0, 0, 100, rng.choice([100, 3]))
    ramp = np.linspace(0, 1, count)
    xy = area[2:] * rng.choice(
        [
            rng.random((count, 2)),
            np.column_stack([ramp, ramp]),
            np.full((count, 2), 0.5),
            rng.random((3, 2))[rng.integers(3, size=count)],
            0.5 + 0.4 * np.column_stack([np.cos(20 * ramp), np.sin(31 * ramp)]),
            rng.normal(0.5, 2, (count, 2)),
        ]
    )
    bump = np.exp(-np.sum((xy - xy[count // 2]) ** 2, axis=1) / 200)
    values = rng.choice(
        [
            np.zeros(count),
            np.arange(count) == rng.integers(count),
            ramp,
            ramp > 0.5,
            bump,
            np.minimum(bump, 0.2),
            -bump + rng.normal(0, 0.05, count),
            rng.lognormal(0, 4, count),
            rng.integers(2, size=count),
        ]
    )
    return (
        area,
        xy,
        values * 10.0 ** rng.choice([-12, 0, 30]),
        rng.choice([0, 1, 1e3]) * ramp * count,
    )


@pytest.mark.parametrize("source", SOURCES)
@settings(max_examples=25)
@given(seed=st.integers(0, 10**6), flow=st.sampled_from([None, (0.1, 0.2)]))
def test_any_survey_gives_a_box_and_a_route_inside_the_area(source, seed, flow):
    area, xy, values, times = odd_survey(seed)
    search = Search(area, source=source, flow=flow)
    search.add(xy, values, times=times)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        estimate, route, field = search.finish_round(), search.plan((1, 1)), search.field(xy)
    corners = np.vstack([np.reshape(estimate.box, (2, 2)), route])
    assert np.all((corners >= area[:2]) & (corners <= area[2:]))
    assert estimate.peak is None or estimate.box.contains(*estimate.peak)
    assert search.done or len(route)
    assert field is None or np.isfinite(field).all()


@pytest.mark.parametrize("source", SOURCES)
def test_a_restored_search_plans_the_same(source):
    options = {"source": source, "flow": (-0.2, 0.1) if source == "plume" else None}
    search, again, flight = (
        Search(AREA, **options),
        Search(AREA, **options),
        Flight(FIELDS[source], QUIET),
    )
    tracing, doing = "following" if source == "plume" else "crossing", set()
    while not (search.done or (tracing in doing and search.history[-1].peak)):
        log = flight.fly(search.plan(flight.vehicle.position))
        for one in (search, again):
            one.add(log.xy, log.values, times=log.times)
        again.restore_round(search.finish_round())
        doing.add(search.history[-1].activity.split()[0])
    assert search.history[-1].peak is not None
    assert {"exploring:", tracing} <= doing
    assert np.array_equal(search.plan((5, 5)), again.plan((5, 5)))


def test_every_calibrated_number_is_in_use():
    code = "".join(
        path.read_text("utf-8") for path in Path(calibration.__file__).parent.rglob("*.py")
    )
    assert [n for n in vars(calibration) if n.isupper() and f"tuned.{n}" not in code] == []


def test_the_contributing_guides_model_needs_nothing_but_its_name(monkeypatch):
    guide = (Path(__file__).parents[2] / "CONTRIBUTING.md").read_text("utf-8")
    module = {}
    exec(guide.partition("```python\n")[2].partition("```")[0], module)
    monkeypatch.setitem(MODELS, "patch", Model(module["believe"]))
    monkeypatch.setattr("pamcur_ros.core.options.SOURCES", (*SOURCES, "patch"))
    history = fly(FIELDS["peak"], source="patch", max_distance=1200)
    assert history[-1].box.contains(*PLACE)
    assert history[-1].box.area < AREA.area / 4
    assert "crossing the patch" in [past.activity for past in history]


def test_a_survey_that_cost_no_travel_is_followed_up_at_its_source():
    xy = np.indices((41, 41)).reshape(2, -1).T * 5.0
    values = np.exp(-np.sum((xy - (130, 70)) ** 2, axis=1) / 800)
    search = Search((0, 0, 200, 200), tolerance=1e-3)
    search.add(xy, values + np.random.default_rng(0).normal(0, 0.02, len(xy)))
    search.finish_round()
    assert np.hypot(*(search.plan((130, 70)) - (130, 70)).T).max() < 60
