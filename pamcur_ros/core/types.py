"""The values that a search hands back."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray["np.floating[Any]"]
Indices: TypeAlias = NDArray["np.signedinteger[Any]"]
Sensors: TypeAlias = NDArray[np.uint8]
Mask: TypeAlias = NDArray[np.bool_]


class Status(str, Enum):
    """Where a search stands. Every status but `searching` ends it."""

    SEARCHING = "searching"
    CONVERGED = "converged"
    BUDGET_SPENT = "budget_spent"
    NO_TARGET = "no_target"
    AMBIGUOUS = "ambiguous"
    AT_EDGE = "at_edge"

    def __str__(self) -> str:
        return str(self.value)


class Point(NamedTuple):
    """A place in the plane."""

    x: float
    y: float


class Box(NamedTuple):
    """A rectangle with its sides along x and y."""

    x_min: float
    y_min: float
    x_max: float
    y_max: float

    @property
    def width(self) -> float:
        return self.x_max - self.x_min

    @property
    def height(self) -> float:
        return self.y_max - self.y_min

    @property
    def area(self) -> float:
        return self.width * self.height

    @property
    def centre(self) -> Point:
        return Point((self.x_min + self.x_max) / 2, (self.y_min + self.y_max) / 2)

    def contains(self, x: float, y: float) -> bool:
        """Whether the point is inside or on the edge."""
        return bool(self.x_min <= x <= self.x_max and self.y_min <= y <= self.y_max)


@dataclass(frozen=True)
class Estimate:
    """The result of a round."""

    box: Box
    peak: Point | None
    status: Status
    round: int
    """Rounds finished so far, this one included."""
    samples: int
    """Samples used so far."""
    travelled: float
    """Distance charged to the budget so far."""
    reason: str = ""
    """Why the status is what it is, in plain words."""
    below: float | None = None
    """A magnetic body's distance below the sensor."""
    downstream: float | None = None
    """The way that a plume runs from its source, in radians from x towards y."""
    activity: str = ""
    """What the vehicle does next and why, in a few words. Empty once the search has ended."""
