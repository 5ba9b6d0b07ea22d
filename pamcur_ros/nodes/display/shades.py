"""How readings become shades from 0 to 1, to suit the kind of source."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from pamcur_ros.core.options import Options
from pamcur_ros.core.types import Array

_PLUME_RATIO = 100  # From a plume's strongest reading to the faintest that has a shade of its own.


class Shades(NamedTuple):
    """A scale from `low` to `high`."""

    low: float
    high: float
    towards: int = 0
    """0 for an even scale. It is logarithmic up from `low` at 1, and down from `high` at -1."""

    @classmethod
    def fit(cls, values: Array, options: Options | None, spikes: float = 0.0) -> Shades:
        """The scale for some values, but for the `spikes` percent at each end.

        A plume's runs from the clean water, which is taken for the median, so that its faint tail
        shows whatever the sensor's offset. An anomaly's has that background in its middle.
        """
        low, background, high = np.percentile(values, [spikes, 50, 100 - spikes]).tolist()
        if options is None or options.source == "peak":
            return cls(low, high)
        if options.source == "dipole":
            reach = max(high - background, background - low)
            return cls(background - reach, background + reach)
        return cls(low, background, -1) if options.seek == "min" else cls(background, high, 1)

    def __call__(self, values: Array) -> Array:
        span = self.high - self.low
        shares = np.clip((values - self.low) / (span if 0 < span < math.inf else math.inf), 0, 1)
        if self.towards > 0:
            return _logarithmic(shares)
        return 1 - _logarithmic(1 - shares) if self.towards else shares


def _logarithmic(shares: Array) -> Array:
    return np.log1p(_PLUME_RATIO * shares) / math.log1p(_PLUME_RATIO)
