"""One seeded search for each kind of experiment. Lengths are percent of the longer side."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from pamcur_ros.bench.paper.terrain import load_terrain
from pamcur_ros.core.errors import InputError
from pamcur_ros.core.method import Finding, Survey, make_method
from pamcur_ros.core.paper import theory
from pamcur_ros.core.paper.completion import lmafit
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.stages import Staged
from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Box, Point
from pamcur_ros.sim.fields import Field, Separable, draw_source
from pamcur_ros.sim.flight import Flight
from pamcur_ros.sim.profiles import PROFILES
from pamcur_ros.sim.sensor import Sensor

SQUARE = Box(0.0, 0.0, 100.0, 100.0)
# The paper gives no tolerance. This one lets its methods run for several stages.
_TOLERANCE = 0.1
# The standard mission's one sample a metre in a 200 m square.
_SPACING = 0.5


def on_terrain(
    path: str | None,
    digest: str,
    method: str,
    options: Mapping[str, Any],
    seed: int,
    routed: bool = False,
) -> dict[str, Any]:
    """A search for a map's highest point. `nearer` is the distance to either of two summits."""
    terrain = load_terrain(path)
    if terrain.digest != digest:
        raise InputError(f"a worker has another {path}: give every worker the same file")
    search = _search(terrain, terrain.area, method, options, seed, routed=routed)
    result = _score(search, terrain.peak)
    result["nearer"] = np.minimum(result["error"], _score(search, terrain.rival)["error"])
    result["travelled"] = search.history[-1].travelled if routed or method == "default" else None
    return result


def on_profile(
    profile: str, spread: float, noise: float, method: str, options: Mapping[str, Any], seed: int
) -> dict[str, Any]:
    """A search for the peak of a separable field of unit height."""
    field = _source(profile, spread, seed)
    return _score(_search(field, SQUARE, method, options, seed, noise), field.peak)


def first_stage(profile: str, spread: float, noise: float, seed: int) -> dict[str, float]:
    """Both bounds and the true error, over σ, for 1,000 samples of a 50 × 50 grid."""
    rng = np.random.default_rng([seed, 1])
    truth = _source(profile, spread, seed)(Grid.over(SQUARE, (50, 50)).places(np.arange(2500)))
    nodes = rng.choice(2500, 1000, replace=False)
    measured = np.full(2500, np.nan)
    measured[nodes] = truth[nodes] + noise * rng.standard_normal(1000)
    fit = lmafit(measured.reshape(50, 50))
    errors = {
        name: theory.error_bound(50, 50, 1000, theory.noise_radius(noise, 1000, printed=printed))
        for name, printed in (("printed", True), ("corrected", False))
    }
    errors["true"] = float(np.linalg.norm(fit.matrix.ravel() - truth))
    return {name: error / fit.sigma for name, error in errors.items()}


class _Unrouted:
    """A paper's method without the ordering of its nodes, which changes no sample."""

    def __init__(self, name: str, options: Mapping[str, Any]) -> None:
        self._method = make_method(name, options)

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        assert isinstance(self._method, Staged)
        return self._method.places(survey, rng)

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        return self._method.locate(survey, rng)


def _search(
    field: Field,
    area: Box,
    method: str,
    options: Mapping[str, Any],
    seed: int,
    noise: float = 0.0,
    *,
    routed: bool = False,
) -> Search:
    """The paper's methods read at their nodes. The default reads along legs `sides` long in all."""
    if method == "default":
        search = Search(area, seed=seed, max_distance=100.0 * options["sides"])
        Flight(field, Sensor(noise), spacing=_SPACING, seed=seed).run(search)
        return search
    chosen = make_method(method, options) if routed else _Unrouted(method, options)
    search = Search(area, seed=seed, method=chosen, tolerance=_TOLERANCE, noise=noise or None)
    rng, position = np.random.default_rng([seed, 1]), np.zeros(2)
    while not search.done:
        xy = search.plan(position)
        search.add(xy, field(xy) + noise * rng.standard_normal(len(xy)))
        search.finish_round()
        position = xy[-1]
    return search


def _source(profile: str, spread: float, seed: int) -> Separable:
    peak, _ = draw_source(np.random.default_rng([seed, 2]), SQUARE)
    return Separable(peak, (spread, spread), (PROFILES[profile],) * 2)


def _score(search: Search, peak: Point) -> dict[str, Any]:
    """Lists with an entry a round. A round with no peak is scored at its box's centre."""
    rounds = search.history
    return {
        "samples": [each.samples for each in rounds],
        "error": [math.dist(each.peak or each.box.centre, peak) for each in rounds],
        "box": [100 * each.box.area / search.options.area.area for each in rounds],
        "holds": [each.box.contains(*peak) for each in rounds],
    }
