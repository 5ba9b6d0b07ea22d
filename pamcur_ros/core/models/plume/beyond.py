"""Whether a plume's first hit is near its source, or only the last patch that was met.

Sources are tried all over the water upstream. Each keeps the chance that its plume would have gone
unseen by the track there, given how often a pass meets the plume just below the first hit.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import erf, ndtr, ndtri, stdtrit

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.types import Array, Mask

JUMP = 4.0
"""A sample this many usual steps from the last is not on the same pass."""

_TRIES, _FARTHEST, _MOST_NODES = 280, math.sqrt(2), 500
# Evenly spread quantiles: of the way upstream, and then by Roberts's sequence of the rest.
_BACKS = (np.arange(_TRIES) + 0.5) / _TRIES
_BEARINGS, _MEANDERS, _GAPS, _OFFSETS = (
    np.outer(1.167304 ** -np.arange(1, 5), np.arange(1, _TRIES + 1)) % 1
)
# The lanes that are tried: their ways upstream, and their bearings and half lengths in swings.
_LANES = np.reshape(
    np.meshgrid(np.geomspace(0.02, 0.6, 12), np.linspace(-2, 2, 5), (0.7, 1.5, 2.5)), (3, -1)
)
_ROOT_2PI = math.sqrt(2 * math.pi)


@dataclass(frozen=True)
class FirstHit:
    """The place farthest upstream at which the plume was met, and what it is like there."""

    place: Array
    axes: Array
    """Unit vectors as rows: downstream, and across."""
    width: float
    """The plume's standard deviation across."""
    swing: float
    """That of its direction, in radians."""
    strength: float
    """Its greatest mean, in standard deviations of a reading."""
    met: Mask
    """For each pass over the axis just downstream, whether it met the plume."""

    def inward(self, xy: Array) -> Array:
        return np.asarray((xy - self.place) @ self.axes.T)

    def outward(self, places: Array) -> Array:
        return np.asarray(self.place + places @ self.axes)


class Beyond:
    """The sources upstream of a first hit, each with the chance that the track leaves it."""

    def __init__(self, first: FirstHit, question: Question) -> None:
        self._first, self._track = first, first.inward(question.observations.xy)
        back = _FARTHEST * _BACKS**tuned.BEYOND_POWER
        places = np.column_stack(
            [-back, back * first.swing * stdtrit(tuned.BEYOND_TAIL, _BEARINGS)]
        )
        near = back < tuned.BLIND_WIDTHS * first.width + tuned.HEAD_LENGTH
        meanders = tuned.MEANDER * first.swing * _MEANDERS
        rates = tuned.FAR_RATES[0] + np.ptp(tuned.FAR_RATES) * _GAPS
        weights = _likelihood(first, back, near, meanders, rates)
        xy = first.outward(places)
        kept = ~near & np.all((xy > 0) & (xy < question.extent), axis=1)
        self._near, self._places = weights[near].sum(), places[kept]
        self._meanders, self._rates = meanders[kept, None], rates[kept, None]
        self._offsets = self._meanders * ndtri(_OFFSETS[kept, None])
        # Gaps in a plume come in spells, so passes that miss it count for less and less.
        self._spent = 1 + self._seen(question.observations.step) / tuned.SPELL
        self._weights = weights[kept] * self._spent**-tuned.SPELL
        self._open = self._weights * question.allowed(xy[kept])

    @property
    def chance(self) -> float:
        """That the source is not at the first hit, but well upstream of it."""
        return self._share(self._weights)

    @property
    def reachable(self) -> float:
        """The same, for water that the vehicle may visit."""
        return self._share(self._open)

    @property
    def places(self) -> Array:
        """Those that keep any chance to speak of."""
        least = tuned.NEGLIGIBLE * (self._weights.sum() + self._near)
        return self._first.outward(self._places[self._weights > least])

    def lane(self) -> Array:
        """The ends of the slant across the current that promises most progress for its travel."""
        first, (before, here) = self._first, self._track[-2:]
        back, bearing, share = _LANES * [[1], [first.swing], [1]]
        back = np.maximum(back, tuned.BLIND_WIDTHS * first.width)
        middle = back * bearing
        half = (
            np.hypot(share * first.swing * back, tuned.SURGE_WIDTHS * first.width)
            + tuned.ZIGZAG_MARGIN
        )
        # Each starts on the vehicle's side. One that is inside the plume carries on across it.
        side = np.sign(here[1] + math.copysign(first.width, here[1] - before[1]) - middle + 1e-12)
        slant = np.minimum(tuned.SURGE_SLANT * back, half)
        ends = np.array(
            [[slant - back, middle + side * half], [-slant - back, middle - side * half]]
        )
        travel = np.hypot(*(ends[0].T - here).T) + np.hypot(*(ends[1] - ends[0]))
        axis, spread, rate = self._plumes(back)
        crossed = ndtr((middle + half - axis) / spread) - ndtr((middle - half - axis) / spread)
        met = self._open @ -np.expm1(-rate * crossed / self._spent[:, None])
        return first.outward(
            ends[..., np.argmax(met * back**tuned.SURGE_POWER / (travel + tuned.SURGE_TURN))]
        )

    def _share(self, weights: Array) -> float:
        return float(weights.sum() / (weights.sum() + self._near))

    def _seen(self, step: float) -> Array:
        """For each source, minus the logarithm of the chance that the track missed its plume."""
        moves = np.diff(self._track, axis=0, prepend=self._track[:1])
        lengths = np.minimum(np.hypot(tuned.ALONG_WORTH * moves[:, 0], moves[:, 1]), JUMP * step)
        upstream = np.flatnonzero(self._track[:, 0] < 0)
        stride = len(upstream) // _MOST_NODES + 1
        along, across = self._track[upstream[::stride]].T
        axis, spread, rate = self._plumes(-along)
        density = np.exp(-0.5 * np.minimum(((across - axis) / spread) ** 2, 50)) / spread
        return np.asarray((rate * density) @ lengths[upstream[::stride]] * stride / _ROOT_2PI)

    def _plumes(self, back: Array) -> tuple[Array, Array, Array]:
        """For each source, at each distance upstream: its plume's axis, the standard deviation of
        that, and minus the logarithm of the chance that a whole crossing misses it."""
        first, whole, aside = self._first, -self._places[:, :1], self._places[:, 1:]
        way = np.minimum(back / whole, 1.0)  # From 0 at the first hit to 1 at the source.
        # The mean axis is pinned at both and bends between them. The plume meanders about it.
        astray = np.hypot(first.swing * way, self._meanders) * whole * (1 - way)
        # Nearer its source a plume has fewer gaps, but it is not seen right at it.
        met = self._rates + (tuned.HEAD_RATE - self._rates) * way
        shown = whole - back > tuned.BLIND_WIDTHS * first.width
        axis = aside * way + self._offsets * whole * (1 - way)
        return axis, np.hypot(first.width, astray), -np.log1p(-met * shown)


def _likelihood(first: FirstHit, back: Array, near: Mask, meanders: Array, rates: Array) -> Array:
    """Of each source, from the plume at the first hit. A head is narrow, strong and unbroken."""
    size, growth, doubt = tuned.PATCH_GROWTH
    cost = 0.5 * (np.log(first.width / np.hypot(size, growth * back)) / doubt) ** 2
    reach = tuned.PASS_WIDTHS * first.width
    met = np.where(near, tuned.HEAD_RATE, rates * erf(reach / (math.sqrt(2) * meanders * back)))
    # The first hit was bound to be one, and passes that follow one another tell much the same.
    hits, misses = max(int(first.met.sum()) - 1, 0), int((~first.met).sum())
    looks = 1 / (1 + (hits + misses) / tuned.MOST_PASSES)
    cost -= looks * (hits * np.log(met) + misses * np.log1p(-met))
    strong = np.interp(first.strength, tuned.FAINT_PLUME, (tuned.FAINT_ODDS, 1.0))
    return np.asarray(np.exp(cost.min() - cost) * np.where(near, strong, 1.0))
