"""The interface that every search method implements, and how one is chosen by name."""

from __future__ import annotations

import importlib
import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Protocol, runtime_checkable

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import Options
from pamcur_ros.core.types import Array, Box, Estimate, Mask, Point, Sensors, Status

METHODS = {
    "default": "pamcur_ros.core.default:DefaultMethod",
    "paper": "pamcur_ros.core.paper.pamcur:Pamcur",
    "mconly": "pamcur_ros.core.paper.baselines:MConly",
    "mcuni": "pamcur_ros.core.paper.baselines:MCuni",
    "interp": "pamcur_ros.core.paper.baselines:Interp",
    "meanshift": "pamcur_ros.core.paper.meanshift:MeanShift",
}


@dataclass(frozen=True)
class Survey:
    """All that a method may know. Treat the arrays as read-only."""

    options: Options
    xy: Array
    """(n, 2) places of every sample so far, oldest first."""
    values: Array
    """Their readings, turned by `seek` so that the source is a maximum."""
    readings: Array
    """Their readings with the sign that the sensor gave."""
    fresh: int
    """Index of this round's first sample."""
    history: tuple[Estimate, ...]
    """The finished rounds."""
    remaining: float
    """Distance left in the budget; infinite without one."""
    allowed: Callable[[Array], Mask]
    """Which of some (k, 2) places the vehicle may visit."""
    sensors: Sensors | None = None
    """The sensor that took each sample; None means one for all."""
    lag_distance: float = 0.0
    """How far a lagging reading trailed the vehicle. `xy` already allows for it."""
    final: bool = False
    """Whether the search ends with this round, whatever the method finds."""
    times: Array | None = None
    """Each sample's time in seconds, or NaN."""

    @property
    def travelled(self) -> float:
        """The distance charged for the finished rounds."""
        return self.history[-1].travelled if self.history else 0.0

    @property
    def box(self) -> Box:
        """The latest box, or the whole area before the first."""
        return self.history[-1].box if self.history else self.options.area


@dataclass(frozen=True)
class Finding:
    """What a method makes of the samples."""

    box: Box
    peak: Point | None
    status: Status = Status.BUDGET_SPENT
    """The status to report if the search ends here."""
    finished: bool = False
    """True ends the search: more travel would not help."""
    reason: str = ""
    field: Callable[[Array], Array] | None = None
    """The completed field at (k, 2) places, in the units of `Survey.values`."""
    below: float | None = None
    """See `Estimate.below`."""
    downstream: float | None = None
    """See `Estimate.downstream`."""
    activity: str = ""
    """See `Estimate.activity`."""


@runtime_checkable
class Method(Protocol):
    """A way to choose waypoints and to bound the source.

    A method's answers should follow from its arguments alone. A search that is restored from
    its samples and history then carries on as if it had never stopped.
    """

    def waypoints(self, survey: Survey, position: Array, rng: np.random.Generator) -> Array:
        """The next round's (k, 2) waypoints, in travel order from `position`."""

    def locate(self, survey: Survey, rng: np.random.Generator) -> Finding:
        """Bound the source. Called with at least one sample."""


def make_method(method: str | Method, settings: Mapping[str, Any] | None = None) -> Method:
    """Build a method from its name or from `package.module:Class`; pass an instance through."""
    settings = settings or {}
    if isinstance(method, str):
        factory = _load(method)
        try:
            inspect.signature(factory).bind(**settings)
        except TypeError as error:
            known = ", ".join(inspect.signature(factory).parameters) or "no options"
            raise InputError(f"method {method!r} {error}: it takes {known}") from None
        made = factory(**settings)
    elif settings:
        raise InputError("method_options go with a method's name: set them on the instance")
    else:
        made = method
    if isinstance(made, type) or not isinstance(made, Method):
        raise InputError(
            f"method {method!r} is no method: give a name, or an object with waypoints() and"
            " locate()"
        )
    return made


def _load(name: str) -> Any:
    module, _, attribute = METHODS.get(name, name).partition(":")
    if not (module and attribute):
        raise InputError(
            f"method is {name!r}: choose one of {', '.join(METHODS)}, or package.module:Class"
        )
    try:
        return getattr(importlib.import_module(module), attribute)
    except (ImportError, AttributeError) as error:
        raise InputError(
            f"method {name!r} cannot be loaded ({error}): install it or correct the name"
        ) from None
