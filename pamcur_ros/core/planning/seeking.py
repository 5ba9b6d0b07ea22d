"""The route that is expected to reach a source soonest, of many that there may be."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Suspects
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.sampling import stratified
from pamcur_ros.core.types import Array, Indices

# The places where a route may turn, the legs into each, a route's legs, and the probes along one.
_TURNS, _NEIGHBOURS, _LEGS, _PROBES = 81, 16, 12, 8
# Turning back would count the same water twice, so the cosine of a turn is at least this.
_SHARPEST = -0.8


def soonest(start: Array, suspects: Suspects, coverage: Coverage) -> Array:
    """Waypoints in order, or none if no route leads from `start` through allowed water.

    A route costs the travel that is expected until a sighting, and from there to the source. Routes
    grow a leg at a time, and of those that end at one turn only the most promising is kept.
    """
    allowed, rng = coverage.allowed, np.random.default_rng(coverage.seed)
    turns = stratified(coverage.extent, _TURNS, rng, tuned.FIRST_JITTER)
    turns = turns[allowed(turns)]
    if len(turns) <= _NEIGHBOURS:
        return turns[:0]
    # Every turn is entered from its neighbours, and at first from the start.
    tails = cKDTree(turns).query(turns, range(2, _NEIGHBOURS + 2))[1]
    starts = np.concatenate([turns[tails], np.broadcast_to(start, turns.shape)[:, None]], axis=1)
    moves = turns[:, None] - starts
    lengths = np.linalg.norm(moves, axis=2)
    ways, meets = moves / (lengths[..., None] + 1e-12), _meetings(starts, moves, suspects)
    barred = np.asarray(~allowed(_probes(starts, moves)).reshape(*lengths.shape, -1).all(axis=2))
    barred[np.argmin(lengths[:, -1]), -1] = True
    away = cdist(turns, suspects.places).astype(np.float32)
    saved = np.maximum(tuned.SEARCH_LEFT * coverage.side - tuned.TRACING * away, 0.0)

    # The last row is the start's, where no later leg begins.
    tails = np.column_stack([tails, np.full(len(turns), len(turns))])
    chances = np.tile((suspects.odds / suspects.odds.sum()).astype(np.float32), (len(turns) + 1, 1))
    cost, came = np.append(np.full(len(turns), np.inf), 0.0), np.zeros((len(turns) + 1, 2))
    each, steps = np.arange(len(turns)), []
    for _ in range(_LEGS):
        met = chances[tails] * meets
        costs = cost[tails] + lengths * (chances.sum(axis=1)[tails] - met.sum(axis=2) / 2)
        costs -= (met @ saved[:, :, None])[..., 0]
        costs[barred | (np.sum(came[tails] * ways, axis=2) < _SHARPEST)] = np.inf
        best = np.argmin(costs, axis=1)
        cost, came[:-1] = np.append(costs[each, best], np.inf), ways[each, best]
        chances[:-1] = chances[tails[each, best]] - met[each, best]
        steps.append(tails[each, best])
    cost = cost[:-1] + np.sum(chances[:-1] * away, axis=1)
    return turns[_back(steps[1:], int(np.argmin(cost)))] if np.isfinite(cost.min()) else turns[:0]


def _meetings(starts: Array, moves: Array, suspects: Suspects) -> Array:
    """Each leg's chance to sight each suspect."""
    worth = np.linalg.norm(moves, axis=-1).astype(np.float32)
    patches = cKDTree(suspects.patches).query(_probes(starts, moves))[1]
    through = sparse.csr_matrix(
        (np.repeat(worth / _PROBES, _PROBES), patches, np.arange(0, len(patches) + 1, _PROBES)),
        shape=(worth.size, len(suspects.patches)),
    )
    return np.asarray(-np.expm1(-(through @ suspects.rates)).reshape(*worth.shape, -1))


def _probes(starts: Array, moves: Array) -> Array:
    shares = (np.arange(_PROBES)[:, None] + 0.5) / _PROBES
    return np.asarray((starts[..., None, :] + shares * moves[..., None, :]).reshape(-1, 2))


def _back(steps: list[Indices], last: int) -> list[int]:
    """The turns of the route that ends at one, from where each step came from."""
    route = [last]
    for tails in reversed(steps):
        route.append(int(tails[route[-1]]))
    return route[::-1]
