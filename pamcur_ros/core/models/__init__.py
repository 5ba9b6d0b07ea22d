"""A model for each kind of source: a `Question` in, a `Belief` out."""

from __future__ import annotations

from collections.abc import Callable

from pamcur_ros.core.belief import Belief
from pamcur_ros.core.models import dipole, peak, plume
from pamcur_ros.core.models.question import Question

MODELS: dict[str, Callable[[Question], Belief]] = {
    "peak": peak.believe,
    "dipole": dipole.believe,
    "plume": plume.believe,
}
