"""A search's options, checked."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Box

SEEKS = ("max", "min", "magnitude")
SOURCES = ("peak", "plume", "dipole")


@dataclass(frozen=True)
class Options:
    """What `Search` was given, with defaults filled in. See `Search` for the meanings."""

    area: Box
    seed: int
    confidence: float
    tolerance: float
    max_distance: float | None
    seek: str
    axis_angle: float | None
    noise: float | None
    sensor_lag: float
    position_error: float
    source: str = "peak"
    flow: tuple[float, float] | None = None
    turn_radius: float = 0.0

    def __post_init__(self) -> None:
        if isinstance(self.seed, bool) or not isinstance(self.seed, Integral) or self.seed < 0:
            raise InputError(f"seed is {self.seed!r}: give a whole number, 0 or more")
        if not (_finite(self.confidence) and 0.5 <= self.confidence <= 0.999):
            raise InputError(
                f"confidence is {self.confidence!r}: give a share from 0.5 to 0.999, such as 0.95"
            )
        if self.seek not in SEEKS:
            raise InputError(f"seek is {self.seek!r}: choose one of {', '.join(SEEKS)}")
        if self.source not in SOURCES:
            raise InputError(f"source is {self.source!r}: choose one of {', '.join(SOURCES)}")
        angle = self.axis_angle
        if angle is not None and not (_finite(angle) and abs(angle) <= 2 * math.pi):
            raise InputError(f"axis_angle is {angle!r}: give radians, from -2π to 2π")
        check_amount("tolerance", self.tolerance, zero=False)
        if self.max_distance is not None:
            check_amount("max_distance", self.max_distance, zero=False)
        if self.noise is not None:
            check_amount("noise", self.noise)
        check_amount("sensor_lag", self.sensor_lag)
        check_amount("position_error", self.position_error)
        check_amount("turn_radius", self.turn_radius)


def check_amount(name: str, value: Any, *, zero: bool = True) -> None:
    """Refuse anything but a finite number above zero, or at zero where that is allowed."""
    if not (_finite(value) and (value > 0 or (zero and value == 0))):
        bound = "0 or more" if zero else "above 0"
        raise InputError(f"{name} is {value!r}: give a finite number, {bound}")


def check_heading(heading: Any) -> None:
    """Refuse anything but an angle in radians, or None."""
    if heading is not None and not (_finite(heading) and abs(heading) <= 2 * math.pi):
        raise InputError(f"heading is {heading!r}: give radians from x towards y, from -2π to 2π")


def check_area(area: Any) -> Box:
    """Turn four numbers into a box that has an inside."""
    if len(corners := _numbers(area)) != 4:
        raise InputError(f"area is {area!r}: give four finite numbers, x_min, y_min, x_max, y_max")
    box = Box(*corners)
    if not (0 < box.width < math.inf and 0 < box.height < math.inf):
        raise InputError(
            f"area {tuple(box)} is empty: give x_min, y_min, x_max, y_max with each minimum"
            " below its maximum"
        )
    return box


def check_flow(flow: Any) -> tuple[float, float] | None:
    """Turn two numbers into a velocity. Still water has no direction, so it says nothing."""
    if flow is None:
        return None
    if len(parts := _numbers(flow)) != 2:
        raise InputError(f"flow is {flow!r}: give two finite numbers, east and north, in m/s")
    return (parts[0], parts[1]) if any(parts) else None


def _numbers(values: Any) -> list[float]:
    """The values as floats; empty unless every one is a finite number."""
    try:
        listed = list(values)
    except TypeError:
        return []
    return [float(value) for value in listed] if all(map(_finite, listed)) else []


def _finite(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
