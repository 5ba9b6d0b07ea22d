"""What a mission has spent, and what is left for the search once its ending is provided for."""

from __future__ import annotations

import math

from pamcur_ros.core.types import Estimate
from pamcur_ros.mission.ending import Ending
from pamcur_ros.mission.fleet import Fleet


class Budget:
    """Metres for all vehicles together, and seconds. Either may be None, for no limit."""

    def __init__(
        self, distance: float | None, duration: float | None, fleet: Fleet, ending: Ending
    ) -> None:
        self.elapsed = 0.0
        self._distance, self._duration = distance or math.inf, duration or math.inf
        self._fleet, self._ending = fleet, ending
        self._before = 0.0

    @property
    def travelled(self) -> float:
        """The distance charged so far."""
        return self._before + self._fleet.travelled

    @property
    def unspent(self) -> float:
        """The distance left, the ending's included."""
        return self._distance - self.travelled

    def charge(self, travelled: float) -> None:
        """At least this much has been travelled, as a journal says."""
        self._before += max(0.0, travelled - self.travelled)

    def spare(self, estimate: Estimate | None) -> float:
        """The distance left for the search."""
        if self._distance == math.inf:
            return math.inf
        return self.unspent - self._ending.distance(estimate)

    def late(self, estimate: Estimate | None) -> bool:
        """Whether no time is left for the search."""
        if self._duration == math.inf:
            return False
        pace = self.travelled / len(self._fleet.vehicles) / (self.elapsed or math.inf)
        return self.elapsed + self._ending.time(estimate, pace) >= self._duration
