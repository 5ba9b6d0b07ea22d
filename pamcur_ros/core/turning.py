"""Bends a route of straight legs into one that a vehicle with a turning radius can fly.

The vehicle may pass each waypoint on any of a few headings, or a place near it where a shore
leaves no room, or miss it at a price. Dynamic programming picks the cheapest chain of Dubins
curves through those poses that stays in the allowed water.
"""

from __future__ import annotations

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pamcur_ros.core import dubins
from pamcur_ros.core.dubins import Places
from pamcur_ros.core.routing import Water, leg_lengths
from pamcur_ros.core.types import Array, Box, Mask

_SLACK = 1.05  # Turns are this much wider than the tightest, so that a follower can catch up.
# Lengths are in radii from here on, and prices in radii of travel.
_HEADINGS = np.linspace(0, math.tau, 12, endpoint=False)
_RING = np.exp(1j * np.linspace(0, math.tau, 24, endpoint=False))
_QUARTER = 1j * (1 - _RING[1:7])
_EXITS = np.array([_QUARTER, _QUARTER.conj(), np.abs(_QUARTER)])  # Left, right and straight on.
_APART = 0.5  # Waypoints closer than this could only be joined by a loop.
_MISS = 6.0  # For each radius by which a waypoint is missed: three times the way there and back.
_OUTSIDE = 200.0  # For leaving the area, which is no fence, but is what the operator expects.
_TRAPPED = 1000.0  # For ending a route where the vehicle cannot turn round.
_LOOK_BACK = 3  # So at most two waypoints in a row are missed, where the water lets it go on.
_TRIES = 24  # Of the ways into one pose, the cheapest so many are tried against the water.
_PROBE, _MOST_PROBES = 0.1, 400  # Between the points at which a way is first tried.
_SHIFTS = (0.6, 1.1, 1.6, 2.2, 3.0)  # How far a waypoint may be moved to where there is room.
_SHARES = (0.0, 0.35, 1.0)  # Of that move. A turn fits into a square corner from 0.3 on.
_BY_WAY_OF = (0.0, 0.3, 0.7)  # Shares of a leg at which to try a second curve.
_ELBOW = 0.3  # Spare room to circle at a route's end, since no vehicle ends exactly as planned.
_STRETCH = 2.0  # A round is cut at this many times the length asked for: it is to be solved soon.
_ALIGNED = 1.1  # A way at most this much longer than the straight one holds no real turn.


class _Pose(NamedTuple):
    """A pose, and the cheapest known way to it."""

    place: complex
    heading: float
    stage: int = 0
    price: float = 0.0
    way: Places | None = None
    before: _Pose | None = None


class Turning:
    """Routes for one vehicle, which keep to the `water`, and to the `area` where they can."""

    def __init__(self, radius: float, area: Box, water: Water | None) -> None:
        self._unit, self._area, self._water = _SLACK * radius, area, water

    def bend(self, start: Array, heading: float | None, waypoints: Array) -> Array:
        """A curve by way of the waypoints, as many close ones. Empty if there is no room to turn.

        Without `heading`, the vehicle may set off in any direction.
        """
        if not len(waypoints):
            return waypoints
        start = self._entry(start, waypoints[0])
        wanted = _thinned(self._places(np.vstack([start, waypoints])))
        first = _headings(wanted, 0) if heading is None else [heading]
        stages = [[_Pose(wanted[0], float(angle)) for angle in first]]
        for stage in range(1, len(wanted)):
            sources = [pose for poses in stages[-_LOOK_BACK:] for pose in poses]
            reached = self._reach(sources, wanted, stage, wanted[stage])
            if not reached:  # No one curve leads there, but two may.
                last = stages[-1][0].place
                places = (last + share * (wanted[stage] - last) for share in _BY_WAY_OF)
                between = [p for at in places for p in self._reach(sources, wanted, stage, at)]
                reached = self._reach(between, wanted, stage, wanted[stage])
            stages += [reached] if reached else []
        ahead = np.append(np.cumsum(np.abs(np.diff(wanted))[::-1])[::-1], 0.0)

        def total(pose: _Pose) -> float:
            return pose.price + _MISS * float(ahead[pose.stage]) + self._trap(pose)

        ends = [pose for poses in stages[1:][-_LOOK_BACK:] for pose in poses]
        if not ends:
            return waypoints[:0]
        return self._unwind(min(ends, key=total), _STRETCH * float(ahead[0]) + math.tau)

    def join(self, start: Array, heading: float | None, route: Array) -> Array:
        """A route that is bent already, taken up from wherever the vehicle is."""
        if len(route) < 2:
            return self.bend(start, heading, route)
        if heading is None:
            return route
        here, places = self._places(self._entry(start, route[0]))[0], self._places(route)
        along = np.cumsum(leg_lengths(route[0], route)) / self._unit
        near = places[: max(2, int(np.searchsorted(along, math.pi)) + 1)]
        legs = np.diff(places)
        # Where a short chord meets a long line, the curve runs along the line.
        tangents = np.angle(np.append(0, legs) + np.append(legs, 0))
        # The vehicle's tightest turn is used here, since one on its route has no slack to lose.
        lengths = dubins.pieces(0, heading, _SLACK * (near - here), tangents[: len(near)])
        totals = lengths.sum(axis=2) / _SLACK
        direct = totals <= _ALIGNED * np.abs(near - here)[:, None]
        order = np.argsort(np.where(direct, 0.0, totals), axis=None, kind="stable")
        for index, word in zip(*np.unravel_index(order[: 2 * _TRIES], totals.shape), strict=True):
            if math.isfinite(totals[index, word]):
                way = here + dubins.trace(0, heading, int(word), lengths[index, word]) / _SLACK
                if (direct[index, word] or self._toll(way) == 0) and self._clear(way):
                    return np.vstack([self._xy(way[1:-1]), route[index:]])
        return self.bend(start, heading, route)

    def ease(self, start: Array, heading: float | None, route: Array) -> Array:
        """A bent route that was cut short. Part of a chord must turn less, to stay on its arc."""
        if not len(route):
            return route
        places = self._places(np.vstack([start, route])[-3:])
        legs = np.diff(places)
        facing = float(np.angle(legs[0])) if heading is None or len(legs) > 1 else heading
        turn = math.remainder(np.angle(legs[-1]) - facing, math.tau)
        most = float(np.abs(legs).sum()) / 2
        if abs(turn) <= most * _SLACK**0.5:
            return route
        end = places[-2] + cmath.rect(abs(legs[-1]), facing + math.copysign(most, turn))
        leg = np.array([places[-2], end])
        return np.vstack([route[:-1], self._xy(leg[1:])]) if self._clear(leg) else route

    def _reach(self, sources: list[_Pose], wanted: Places, stage: int, at: complex) -> list[_Pose]:
        """The cheapest way into each pose at a place, which stands for one of the waypoints."""
        if not sources:
            return []
        misses = {s: _MISS * _missed(wanted[s : stage + 1]) for s in {p.stage for p in sources}}
        before = np.array([pose.price + misses[pose.stage] for pose in sources])
        starts, headings = (np.array([pose[k] for pose in sources])[:, None] for k in (0, 1))
        found = []
        variants = self._variants(complex(at))
        for place in variants:
            arrivals = _headings(wanted, stage)
            if len(variants) > 1 and self._free(np.array([place]))[0]:
                # Dead ends are cheap to reach, and would use up the tries at the next waypoint.
                exits = place + np.exp(1j * arrivals)[:, None, None] * _EXITS
                open_ = self._free(exits.ravel()).reshape(exits.shape)
                arrivals = arrivals[np.any(open_.all(axis=2), axis=1)]
            lengths = dubins.pieces(starts, headings, place, arrivals)
            moved = _MISS * abs(place - at)
            prices = lengths.sum(axis=3) + before[:, None, None] + moved
            for column, arrival in enumerate(arrivals.tolist()):
                best = _Pose(place, arrival, stage, math.inf)
                for flat in np.argsort(prices[:, column], axis=None)[:_TRIES].tolist():
                    row, word = divmod(flat, len(dubins.WORDS))
                    source, price = sources[row], float(prices[row, column, word])
                    if price >= best.price:
                        break
                    way = dubins.trace(source[0], source[1], word, lengths[row, column, word])
                    price += self._toll(way)
                    if price < best.price and self._clear(way):
                        best = best._replace(price=price, way=way, before=source)
                if best.way is not None:
                    found.append(best)
        return found

    def _variants(self, place: complex) -> list[complex]:
        """A waypoint, and where it is cramped, places towards the nearest with room all round."""
        centres = place + np.append(0, np.outer(_SHIFTS, _RING))
        rings = centres[:, None] + np.append(0, _RING)
        roomy = np.flatnonzero(self._free(rings.ravel()).reshape(rings.shape).all(axis=1))
        if not (len(roomy) and roomy[0]):
            return [place]
        return [place + share * complex(centres[roomy[0]] - place) for share in _SHARES]

    def _trap(self, pose: _Pose) -> float:
        """The price of ending at a pose: nothing, if the vehicle can circle there."""
        left = 1j * np.exp(1j * pose.heading)
        ring = (1 + _ELBOW) * np.append(_RING, 1)
        return min(_TRAPPED, *(self._toll(pose.place + side * left + ring) for side in (1, -1)))

    def _unwind(self, end: _Pose, longest: float) -> Array:
        chain = [end]
        while (before := chain[-1].before) is not None:
            chain.append(before)
        ways, length = [], 0.0
        for pose in chain[-2::-1]:
            assert pose.way is not None
            ways.append(pose.way[1:])
            length += float(np.abs(np.diff(pose.way)).sum())
            if length >= longest and not self._trap(pose):
                break
        return self._xy(np.concatenate(ways))

    def _toll(self, way: Places) -> float:
        """The price of a way's leaving the area, or infinity if it is seen to leave the water."""
        if self._water is not None:
            along = np.append(0.0, np.cumsum(np.abs(np.diff(way))))
            count = min(2 + int(along[-1] / _PROBE), _MOST_PROBES)
            probes = np.interp(np.linspace(0, along[-1], count), along, way)
            if not self._water.contains(self._xy(probes)).all():
                return math.inf
        beyond = float(self._beyond(way[1:]).max())
        return _OUTSIDE * (1 + beyond) if beyond > 1e-9 else 0.0

    def _clear(self, way: Places) -> bool:
        """Whether every leg is in the water, which no number of probes can show."""
        if self._water is None:
            return True
        paths = (self._water.path(*leg) for leg in pairwise(self._xy(way)))
        return all(path is not None and len(path) == 1 for path in paths)

    def _free(self, places: Places) -> Mask:
        inside: Mask = self._beyond(places) <= 1e-9
        return inside if self._water is None else inside & self._water.contains(self._xy(places))

    def _beyond(self, places: Places) -> Array:
        """How far each place is outside the area."""
        xy = self._xy(places)
        excess = np.maximum(self._area[:2] - xy, xy - self._area[2:]).max(axis=1)
        return np.asarray(np.maximum(excess, 0.0) / self._unit)

    def _entry(self, start: Array, goal: Array) -> Array:
        """Where a route begins: a vehicle in the water's margin is taken to be just inside it."""
        if self._water is None or self._water.contains(start[None])[0]:
            return start
        turns = self._water.path(start, goal)
        return start if turns is None else np.asarray(turns[0])

    def _places(self, xy: Array) -> Places:
        return np.asarray((np.atleast_2d(xy) - self._area[:2]) @ [1, 1j] / self._unit)

    def _xy(self, places: Places) -> Array:
        return np.asarray(np.column_stack([places.real, places.imag]) * self._unit + self._area[:2])


def _thinned(places: Places) -> Places:
    """The start, and the waypoints that are far enough apart to be aimed for, or else the last."""
    kept = [places[0]]
    for place in places[1:]:
        if abs(place - kept[-1]) >= _APART:
            kept.append(place)
    return np.array([places[0], *kept[1:-1], places[-1]])


def _headings(wanted: Places, stage: int) -> Array:
    """The headings to try at a waypoint: all round, along the legs there, and between them."""
    legs = np.diff(wanted[max(stage - 1, 0) : stage + 2])
    along = np.angle([*legs, np.exp(1j * np.angle(legs)).sum()])
    return np.asarray(np.unique(np.append(_HEADINGS, along % math.tau)))


def _missed(places: Places) -> float:
    """How far the inner places lie from the line between the outer two, in all."""
    offsets, leg = places[1:-1] - places[0], places[-1] - places[0]
    along = np.clip((offsets * np.conj(leg)).real / (abs(leg) ** 2 or 1.0), 0.0, 1.0)
    return float(np.abs(offsets - along * leg).sum())
