"""What a model is asked."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.belief import Field
from pamcur_ros.core.readings.observations import Observations
from pamcur_ros.core.types import Array, Mask


@dataclass(frozen=True)
class Question:
    """The samples in the unit square, and what the operator knows."""

    observations: Observations
    extent: Array
    allowed: Callable[[Array], Mask]
    """Which of some places the vehicle may visit."""
    rng: np.random.Generator
    risk: float
    """How often the last box may miss."""
    axis_angle: float | None = None
    flow: float | None = None
    """A rough direction of the current, in radians."""
    rival: Field | None = None
    """The formula to beat, if another kind of source is sought. A model then gives up where it
    cannot, and on ground where a good fit would prove nothing."""
    sketch: bool = False
    """Whether only the `form` is wanted, so that a model may leave out the rest."""

    def holds(self, place: Array) -> bool:
        """Whether a place is inside the area."""
        return bool(np.all((place > 0) & (place < self.extent)))
