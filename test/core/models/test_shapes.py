"""The formulas of each model."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pamcur_ros import Point
from pamcur_ros.core.models.dipole import body
from pamcur_ros.core.models.peak import shape
from pamcur_ros.core.models.plume import fitting
from pamcur_ros.core.models.plume.scatter import Scatter
from pamcur_ros.core.models.plume.shape import ALL, Plumes
from pamcur_ros.sim.bodies import Dipoles, draw_direction

seeds = st.integers(0, 10**6)


@given(seeds)
def test_a_shapes_derivatives_match_its_differences(seed):
    rng = np.random.default_rng(seed)
    theta = rng.uniform(0.2, 0.6, shape.ALL)
    theta[shape.WIDTH] = np.log(rng.uniform(0.1, 0.3, 2))
    theta[shape.SYMMETRIC :] = rng.uniform(-0.15, 0.15, shape.ALL - shape.SYMMETRIC)
    xy = rng.random((30, 2))
    differences = [
        (shape.Shape(theta + step)(xy) - shape.Shape(theta - step)(xy)) / 2e-7
        for step in 1e-7 * np.eye(shape.ALL)
    ]
    slopes = shape.Shape(theta).evaluate(xy, shape.ALL)[1]
    assert slopes == pytest.approx(np.array(differences), abs=1e-5)


@given(seeds)
def test_a_plumes_derivatives_match_its_differences(seed):
    rng = np.random.default_rng(seed)
    mean, deviation = fitting.prior(ALL)
    theta = mean + np.minimum(deviation, 0.5) * rng.uniform(-0.5, 0.5, ALL)
    steps = 2e-3 * np.eye(ALL)
    thetas = np.vstack([theta, theta + steps, theta - steps])
    plumes = Plumes(thetas, np.full((len(thetas), 2), 0.3), np.full(len(thetas), 0.7), 0.3)
    along = rng.uniform(0.03, 0.6, 30)
    turn = plumes.directions[0] + rng.normal(0, 0.2, 30)
    xy = plumes.sources[0] + (along * [np.cos(turn), np.sin(turn)]).T
    plume, ground, slopes = plumes.evaluate(xy, np.full(30, 1e-5), slopes=True)
    ahead, behind = np.split((plume + ground)[1:], 2)
    assert slopes[0] == pytest.approx(
        (ahead - behind) / 4e-3, rel=0.02, abs=0.02 * float(plume.max())
    )


@given(st.integers(0, 10**6))
def test_a_rods_derivatives_match_its_differences(seed):
    rng = np.random.default_rng(seed)
    parameters, xy = rng.normal(0, 1, body.COUNT), rng.random((30, 2))
    parameters[: body.SHAPE] = *rng.random(2), rng.uniform(-3.5, -1), *rng.normal(0, 0.05, 2)
    values, slopes, _ = body.Body(parameters).describe(xy)
    assert values == pytest.approx(body.Body(parameters)(xy))
    for step, slope in zip(1e-6 * np.eye(body.COUNT), slopes, strict=True):
        change = body.Body(parameters + step)(xy) - body.Body(parameters - step)(xy)
        assert slope == pytest.approx(change / 2e-6, rel=1e-4, abs=1e-5)


@given(seeds)
def test_five_terms_span_a_dipole_of_any_moment_at_any_latitude(seed):
    rng = np.random.default_rng(seed)
    moment, earth = draw_direction(rng), draw_direction(rng)
    xy = rng.uniform(-30, 30, (60, 2))
    values = Dipoles(Point(0, 0), 10, moment, earth, strength=1e-6)(xy)
    terms = body.terms(*xy.T / 10).T
    assert terms @ np.linalg.lstsq(terms, values, rcond=None)[0] == pytest.approx(values, abs=1e-4)


@given(st.floats(0.05, 3), st.floats(0.01, 10))
def test_a_hit_in_clean_water_costs_more_than_a_gap_in_the_plume(patchiness, size):
    scatter = Scatter(np.full(3, 1e-4), np.full(3, patchiness), patchiness, 0, 0)
    right, hit, gap = scatter.cost(np.array([size, size, 0]), np.array([size, 0, size]))
    assert right == pytest.approx(0, abs=1e-2)
    assert math.inf > hit >= gap * (1 - 1e-3) > 0
