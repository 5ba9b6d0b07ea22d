"""Chooses what the next round is for, and lays its route: explore, or follow a lead."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core import routing, sampling
from pamcur_ros.core.belief import Belief, Chords, Lanes, Lead, Path, Stops, Suspects, Urgency
from pamcur_ros.core.planning import seeking
from pamcur_ros.core.planning.coverage import Coverage
from pamcur_ros.core.types import Array

# An ellipse has been crossed both ways once the track passes near each of these, in radii.
_PROBES, _NEAR = 0.56 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]]), 0.5
_LEG_PROBES = 50


class Planner:
    """Plans one round from `start`, with `remaining` left in the budget.

    A source is `pinned` if its box is within tolerance, so that no travel need be kept for it.
    """

    def __init__(
        self,
        coverage: Coverage,
        start: Array,
        remaining: float,
        rng: np.random.Generator,
        pinned: bool = False,
    ) -> None:
        self._coverage, self._start, self._remaining, self._rng = coverage, start, remaining, rng
        self._length, self._pinned = self._round(1.0), pinned

    def route(self, belief: Belief | None, suspects: Suspects | None) -> Array:
        """The round's waypoints, in order."""
        tour = routing.order(self._start, self._coverage.unexplored(belief))
        leads, length = self._choose(belief, tour)
        if leads:
            return self._fill(leads, length)
        coverage = self._coverage
        if suspects is not None and coverage.travelled < tuned.SUSPECT_SIDES * coverage.side:
            soonest = seeking.soonest(self._start, suspects, coverage)
            tour, length = soonest if len(soonest) else tour, self._round(tuned.SUSPECT_ROUND)
        return self._first_part(self._start, tour, length)

    def way_out(self) -> Array:
        """Places all over the area, for a vehicle that could reach none of the last route's."""
        return routing.order(self._start, self._coverage.anywhere(tuned.WAY_OUT, self._rng))

    def purpose(self, belief: Belief | None) -> str:
        """What the round is for."""
        leads, _ = self._choose(
            belief, routing.order(self._start, self._coverage.unexplored(belief))
        )
        if leads:
            return leads[0].purpose
        seen = f"exploring: {self._coverage.seen:.0%} seen"
        if belief is None or belief.source is None:
            return f"{seen}, and nothing stands out"
        return f"{seen}; a stronger source could hide"

    def _choose(self, belief: Belief | None, tour: Array) -> tuple[list[Lead], float]:
        """The leads to follow, or none to explore along the tour, and the round's length."""
        coverage, short = self._coverage, tuned.SHORT_ROUND * self._length
        if belief is not None and (urgent := self._urgent(belief.leads)) is not None:
            return [urgent], self._length
        if belief is None or belief.source is None:
            return [], self._round(tuned.SEEKING_ROUND)
        # Exploring stops in time to come back and make the box small.
        back = np.vstack([tour[:1], belief.source.place])
        spare = self._remaining - self._reserve() - routing.route_length(self._start, back)
        # A usable position comes before a look elsewhere, while there is travel for both.
        vague = (
            belief.source.scatter > tuned.VAGUE * coverage.side
            and spare - routing.route_length(self._start, tour) > coverage.side
            and coverage.travelled < tuned.VAGUE_SIDES * coverage.side
        )
        if len(tour) and (spare > 0 or self._pinned) and not vague:
            return [], self._length
        last = [lead for lead in belief.leads if lead.urgency is Urgency.LAST]
        return last, short if len(tour) and vague else self._length

    def _round(self, share: float) -> float:
        """The length of a share of a round, or all that is left if that is little more."""
        side, travelled = self._coverage.side, self._coverage.travelled
        length = share * max(tuned.ROUND_SIDES * side, tuned.ROUND_SHARE * travelled)
        return self._remaining if self._remaining < tuned.LAST_ROUND * length else length

    def _reserve(self) -> float:
        coverage = self._coverage
        budget = coverage.travelled + self._remaining
        reserve = min(tuned.RESERVE_SHARE * budget, tuned.RESERVE_SIDES * coverage.side)
        return reserve * (tuned.RESERVE_EARLY if len(coverage.first_pass) else 1.0)

    def _urgent(self, leads: Iterable[Lead]) -> Lead | None:
        """The first lead that comes before exploring, and is not done with."""
        coverage = self._coverage
        due = Urgency.NOW if len(coverage.first_pass) else Urgency.AFTER_FIRST_PASS
        budget = coverage.travelled + self._remaining
        if coverage.travelled >= min(
            tuned.URGENT_SHARE * budget, tuned.URGENT_SIDES * coverage.side
        ):
            return None
        return next((one for one in leads if one.urgency <= due and not self._done(one)), None)

    def _done(self, lead: Lead) -> bool:
        if isinstance(lead, Path):
            route = self._coverage.keep_inside(lead.xy)
            return routing.route_length(self._start, route) < tuned.LEAST_RADIUS
        if not isinstance(lead, Chords):
            return False
        centre, radii = np.clip(lead.centre, 0.0, self._coverage.extent), self._radii(lead)
        probes = _PROBES[self._coverage.allowed(centre + _PROBES @ radii)]
        visited = (self._coverage.visited - centre) @ np.linalg.inv(radii)
        return not len(probes) or bool(cdist(probes, visited).min(axis=1).max() < _NEAR)

    def _fill(self, leads: Iterable[Lead], length: float) -> Array:
        """Follow one lead after another until the round is long enough."""
        route, wanted = self._start[None], length
        enough = length if length == self._remaining else tuned.SHORT_ROUND * length
        for lead in leads:
            route = np.vstack([route, self._follow(lead, route[-1], wanted)])
            wanted = enough - routing.route_length(self._start, route)
            if wanted <= 0:
                break
        return route[1:]

    def _follow(self, lead: Lead, start: Array, length: float) -> Array:
        if isinstance(lead, Chords):
            route = self._chords(lead, start, length)
        elif isinstance(lead, Stops):
            route = self._stops(lead, start, length)
        elif isinstance(lead, Path):
            route = self._first_part(start, lead.xy, self._round(tuned.PATH_ROUND))
        else:
            route = self._lanes(lead, start, length)
        return self._coverage.keep_inside(route)

    def _chords(self, lead: Chords, start: Array, length: float) -> Array:
        radii, extent = self._radii(lead), self._coverage.extent
        # A pattern around a place on the edge would pile up there, so it moves in.
        room = np.minimum(np.hypot(*radii) / 2, extent / 2)
        centre = np.clip(lead.centre, room, extent - room)
        if lead.urgency is not Urgency.LAST:  # There, and once across.
            length = min(length, math.dist(start, centre) + 1.9 * np.hypot(*radii.T).mean())
        turn = sampling.AROUND if lead.around else sampling.ACROSS
        return sampling.chords(start, centre, radii, length, self._rng, turn)

    def _stops(self, lead: Stops, start: Array, length: float) -> Array:
        """Through the places of most worth for their detour, the less seen the sooner."""
        gaps = self._coverage.gap(lead.xy)
        worth = lead.worth * np.minimum(tuned.SEEN_WORTH + gaps / tuned.SEEN_GAP, 1.0)
        worth *= self._coverage.allowed(lead.xy) + 1e-6
        reach = np.maximum(tuned.STOP_REACH * gaps, tuned.LEAST_STOP_REACH)
        horizon = min(self._remaining, tuned.HORIZON * length)
        tour = sampling.sweep(start, lead.xy, worth, reach, horizon, self._rng)
        return self._first_part(start, tour, length)

    def _lanes(self, lead: Lanes, start: Array, length: float) -> Array:
        """Each lane from its nearer end, and none left half flown."""
        route = start[None]
        for ends in np.clip(lead.ends, 0.0, self._coverage.extent):
            route = np.vstack([route, ends[np.argsort(np.hypot(*(ends - route[-1]).T))]])
            if routing.route_length(start, route) > length:
                break
        return route[1:]

    def _radii(self, lead: Chords) -> Array:
        """The lead's half-axes, neither too short to fly nor so long that they leave the peak."""
        lengths = np.hypot(*lead.radii.T)
        most = tuned.MOST_RADIUS * self._coverage.side * (2 if lead.around else 1)
        kept = np.clip(lengths, tuned.LEAST_RADIUS, most)
        return np.asarray(lead.radii * (kept / lengths)[:, None])

    def _first_part(self, start: Array, tour: Array, length: float) -> Array:
        """The tour's waypoints up to the first that is about `length` along it.

        A leg that would run far beyond that is cut, unless it meets forbidden water.
        """
        legs = routing.leg_lengths(start, tour)
        reach = np.cumsum(legs)
        part = tour[: int(np.searchsorted(reach, tuned.NEARLY * length)) + 1].copy()
        last = len(part) - 1
        if last >= 0 and (over := reach[last] - length) > tuned.OVERRUN * length:
            leg = np.linspace(tour[last - 1] if last else start, tour[last], _LEG_PROBES)
            if self._coverage.allowed(leg).all():
                part[last] += over / legs[last] * (leg[0] - leg[-1])
        return part
