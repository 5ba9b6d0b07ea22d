"""How a field falls off along one axis.

A profile takes the offset from the source, in widths. It is 1 at zero and falls on both sides.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from pamcur_ros.core.types import Array

Profile: TypeAlias = Callable[[Array], Array]


def exponential(power: float) -> Profile:
    """exp(-|t|^power / power): Laplacian at 1, and Gaussian at 2 with the width as its σ."""
    return lambda t: np.exp(-(np.abs(t) ** power) / power)


def power_law(power: float, decay: float = 1.0) -> Profile:
    """(1 + |t|^power)^-decay: Cauchy at 2 and 1."""
    return lambda t: (1 + np.abs(t) ** power) ** -decay


def product(*factors: Profile) -> Profile:
    """The product of profiles, which is a profile too."""
    return lambda t: np.prod([factor(t) for factor in factors], axis=0)


def lopsided(below: Profile, above: Profile, ratio: float) -> Profile:
    """One profile for each side, `ratio` times as wide above the source as below it."""
    stretch = 2 / (1 + ratio)
    return lambda t: np.where(t < 0, below(t / stretch), above(t / (stretch * ratio)))


def _triangle(t: Array) -> Array:
    return np.maximum(0.0, 1 - np.abs(t) / 2.5)


def _plume(t: Array) -> Array:
    """A steep front and a long tail, smooth at the summit."""
    t = np.maximum(t, -30.0)
    return np.exp(1 - t - np.exp(-t))


def _shoulder(t: Array) -> Array:
    """A summit with a terrace at about half its height on one side."""
    terrace = np.where(t < 0, _GAUSSIAN(t / 0.6), exponential(4)(t / 2))
    return np.asarray((_GAUSSIAN(t / 0.6) + terrace) / 2)


_GAUSSIAN = exponential(2)

PROFILES: dict[str, Profile] = {
    "gaussian": _GAUSSIAN,
    "laplacian": exponential(1),
    "cauchy": power_law(2),
    "flat_top": exponential(4),
    "cusp": exponential(0.7),
    "triangle": _triangle,
    "lopsided": lopsided(_GAUSSIAN, _GAUSSIAN, 3),
    "lopsided_laplacian": lopsided(exponential(1), exponential(1), 3),
    "plume": _plume,
    "shoulder": _shoulder,
}
