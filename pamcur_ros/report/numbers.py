"""Numbers with as many digits as a reader can use."""

from __future__ import annotations

import math

from pamcur_ros.core.types import Box


def rounded(length: float) -> str:
    """A length to three figures, or to the whole unit where it has more."""
    return f"{length:,.0f}" if length >= 100 else f"{length:.3g}"


def decimals(box: Box) -> int:
    """How many decimals a coordinate needs to show a hundredth of the box."""
    return max(0, 2 - math.floor(math.log10(min(box.width, box.height) or 1e-6)))


def bearing(angle: float) -> int:
    """Whole degrees clockwise from north, for radians from x towards y."""
    return round(90 - math.degrees(angle)) % 360
