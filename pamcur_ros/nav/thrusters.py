"""Turns a wanted motion into forces, for two thrusters astern and one that points up."""

from __future__ import annotations

from typing import NamedTuple

from pamcur_ros.nav.guidance import Motion, clamp

# Shares of full thrust for each m/s or rad/s of error, and for each metre of it summed.
_SURGE_GAIN, _SURGE_TRIM_GAIN = 0.6, 0.4
_TURN_GAIN = 0.4
_HEAVE_GAIN = 1.5


class Thrust(NamedTuple):
    """Newtons: ahead, ahead and up."""

    port: float = 0.0
    starboard: float = 0.0
    vertical: float = 0.0


class Thrusters:
    """Speed loops for a hull of about a kilogram for every two newtons of `max_thrust`."""

    def __init__(self, max_thrust: float) -> None:
        self._max_thrust = max_thrust
        self._trim = 0.0

    def reset(self) -> None:
        """Forget the drag that has been learned, for a start from rest."""
        self._trim = 0.0

    def thrust(self, wanted: Motion, actual: Motion, step: float) -> Thrust:
        """The forces for the next `step` seconds. Turning comes before speed."""
        turn = clamp(_TURN_GAIN * (wanted.turn - actual.turn), 1.0)
        spare = 1.0 - abs(turn)
        error = wanted.surge - actual.surge
        self._trim = clamp(self._trim + _SURGE_TRIM_GAIN * error * step, spare)
        ahead = clamp(_SURGE_GAIN * error + self._trim, spare)
        up = clamp(_HEAVE_GAIN * (wanted.heave - actual.heave), 1.0)
        return Thrust(*(self._max_thrust * share for share in (ahead - turn, ahead + turn, up)))
