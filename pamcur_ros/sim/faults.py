"""What real sensors add to a field, slowly or with heading, and where they run out of range."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pamcur_ros.core.types import Array


@dataclass(frozen=True)
class Faults:
    """Sizes are shares of the source's height, and times are seconds from the first reading."""

    drift: float = 0.0
    """What the baseline gains, steadily, in each `drift_time`."""
    drift_time: float = 3600.0
    tide: float = 0.0
    """The amplitude of a sine."""
    tide_period: float = 1800.0
    tide_phase: float = 0.0
    warm_up: float = 0.0
    """The first reading's excess, which decays with the time constant `warm_up_time`."""
    warm_up_time: float = 90.0
    step: float = 0.0
    """A jump that stays, as after a restart."""
    step_time: float = 0.0
    heading_error: tuple[float, ...] = (0.0, 0.0)
    """Amplitudes of the heading's first and second harmonics. They are what a vehicle's permanent
    and induced magnetism add to a magnetometer."""
    heading_phases: tuple[float, ...] = (0.0, 0.0)
    clip: float = math.inf
    """The most that the sensor can read, faults and noise included."""

    def baseline(self, times: Array) -> Array:
        """What is added at each time."""
        return np.asarray(
            self.drift * times / self.drift_time
            + self.tide * np.sin(2 * math.pi * times / self.tide_period + self.tide_phase)
            + self.warm_up * np.exp(-np.maximum(times, 0) / self.warm_up_time)
            + self.step * (times >= self.step_time)
        )

    def deviation(self, headings: Array) -> Array:
        """What is added at each heading, in radians from x towards y. At a NaN, nothing."""
        harmonics = np.cos(np.outer(headings, (1, 2)) + self.heading_phases)
        return np.asarray(np.nan_to_num(harmonics @ self.heading_error))
