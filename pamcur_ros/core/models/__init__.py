"""A model for each kind of source: a `Question` in, a `Belief` out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from pamcur_ros.core.belief import Belief, Field, Source, Suspects
from pamcur_ros.core.models import dipole, peak, plume
from pamcur_ros.core.models.dipole.suspects import any_bodies
from pamcur_ros.core.models.plume.suspects import any_plumes
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.readings.misfit import much_better
from pamcur_ros.core.types import Array


@dataclass(frozen=True)
class Model:
    """A kind of source."""

    believe: Callable[[Question], Belief]
    margin: float = 0.25
    """Samples farther outside the area are not fitted, in lengths of its longer side."""
    signed: bool = False
    """Whether it takes the readings as they came, whatever `seek` says."""
    steady: bool = True
    """Whether a place reads the same at any time. If not, a crossing is no proof of a fault."""
    suspects: Callable[[Array, float | None, Array], Suspects] | None = None
    """The sources that there may be, from the area's size, the current's direction if it is known,
    and the track. Without it, a search begins with a coarse pass over the whole area."""


MODELS = {
    "peak": Model(peak.believe),
    "dipole": Model(dipole.believe, signed=True, suspects=any_bodies),
    "plume": Model(plume.believe, margin=20.0, steady=False, suspects=any_plumes),
}


def better_kind(form: Field, beliefs: dict[str, Belief]) -> tuple[str, Source] | None:
    """The first kind that explains the samples much better than a formula, by its own measure.

    It must also do as well as each kind after it.
    """
    later = [belief.form for belief in beliefs.values()]
    for kind, belief in beliefs.items():
        later.pop(0)
        if belief.source is None or belief.form is None or belief.misfit is None:
            continue
        misfit, own = belief.misfit, belief.misfit(belief.form)
        if much_better(own, misfit(form)) and all(misfit(other) > own for other in later if other):
            return kind, belief.source
    return None
