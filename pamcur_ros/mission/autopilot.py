"""Whether a vehicle is ours to steer, by its autopilot's own word."""

from __future__ import annotations

from typing import Any, NamedTuple

from pamcur_ros.core.errors import InputError
from pamcur_ros.mission.rules import Rules

_LONGEST_MODE = 40


class State(NamedTuple):
    """What an autopilot says of itself."""

    armed: bool
    mode: str
    connected: bool = True


def read_state(message: Any) -> State:
    """From MAVROS's State, or from a String that is the mode, and is empty while disarmed."""
    if hasattr(message, "armed") and hasattr(message, "mode"):
        connected = bool(getattr(message, "connected", True))
        return State(bool(message.armed), str(message.mode)[:_LONGEST_MODE], connected)
    if isinstance(mode := getattr(message, "data", None), str):
        return State(mode.upper() not in ("", "DISARMED"), mode[:_LONGEST_MODE])
    raise InputError(
        f"a {type(message).__name__} is no autopilot's state: publish mavros_msgs/State, or the"
        " mode as a String"
    )


class Autopilot:
    """Once it has been out of our hands, it stays so until it is engaged again."""

    def __init__(self, rules: Rules) -> None:
        self.state: State | None = None
        """The latest that came over a live link."""
        self.lapse = ""
        """What took it out of our hands."""
        self._rules = rules
        self._mode: str | None = None
        self._silence = 0.0

    @property
    def objection(self) -> str:
        """Why it cannot be engaged now, if it cannot."""
        state, modes = self.state, self._rules.modes
        if state is None:
            unheard = "the autopilot has not told its state: check state_topic and the link"
            return unheard if self._rules.needs_state else ""
        if self._silence > self._rules.sensor_timeout:
            return "the autopilot is silent: check the link"
        if not state.armed:
            return "the autopilot is disarmed: arm it"
        if modes and state.mode not in modes:
            return f"the autopilot is in mode {state.mode}: choose {modes[0]}"
        return ""

    @property
    def listening(self) -> bool:
        """Whether it took goals when it was last heard. If not, it is the pilot's."""
        state = self.state
        return state is None or (state.armed and state.mode in (self._rules.modes or (self._mode,)))

    def engage(self) -> None:
        """Take it in hand, in the mode that it is in."""
        if not self.objection:
            self.lapse, self._mode = "", self.state.mode if self.state else None

    def hear(self, state: State) -> None:
        """Take its state."""
        if not state.connected:
            self.wait(2 * self._rules.sensor_timeout)
            return
        self.state, self._silence = state, 0.0
        self._mode = state.mode if self._mode is None else self._mode
        if not (self.listening or self.lapse):
            self.lapse = f"the autopilot went into mode {state.mode}"
            self.lapse = self.lapse if state.armed else "the autopilot was disarmed"

    def wait(self, seconds: float) -> None:
        """Let time pass. In a silence, anything may have been done to the vehicle."""
        self._silence += seconds
        if self.state is not None and self._silence > self._rules.sensor_timeout:
            self.lapse = self.lapse or "the link to the autopilot was lost"
