"""What kind of ground the samples show, where one clean peak does not explain them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.belief import Field
from pamcur_ros.core.models.peak import fitting, highest, rivals
from pamcur_ros.core.models.peak.shape import Shape
from pamcur_ros.core.models.peak.trends import OneHill, Plain
from pamcur_ros.core.models.question import Question
from pamcur_ros.core.models.roughness import Roughness
from pamcur_ros.core.readings.cells import PATCH, Cells, squares

# From the median size of normal deviations to their standard deviation.
_MAD = 1.48


@dataclass(frozen=True)
class Ground:
    """What kind of ground the samples show."""

    cells: Cells
    field: Roughness
    shape: Shape
    dominant: bool
    """Whether the shape, with any rival, is most of the field."""
    rival: Shape | None
    blur: float
    """In a field as speckled as a sonar image no one point counts, so a local mean is sought."""

    @property
    def broad(self) -> float:
        """The ground's variance at the scale of the peak and above."""
        return self.field.ground_variance(longer_than=self.shape.width / 2)

    @property
    def fine(self) -> float:
        return self.field.ground_variance() - self.broad

    @property
    def form(self) -> Field:
        return _higher(self.shape, self.rival)

    @property
    def seabed(self) -> bool:
        flat = self.broad < max(tuned.FLAT_SEABED**2, self.fine / 2)
        towering = self.field.ground_variance() < (tuned.ROUGHEST_SEABED * self.shape.height) ** 2
        return self.dominant and self.rival is None and flat and towering


def study(cells: Cells, start: Shape, question: Question) -> Ground:
    """Fit the peak as a whole, any rival, and the roughness of what is left."""
    shape, rival, dominant = _peaks(cells, start, question)
    plain, interest = Plain(cells, shape.offset), np.clip(cells.value, 0.0, 1.0) ** 3
    field = Roughness(cells, OneHill(shape) if dominant else plain, interest)
    blur = float(np.interp(field.speckle, tuned.SPECKLED, (0.0, tuned.BLUR)))
    # A blur must leave the peak standing, and have samples to blur.
    blur *= shape.width > 3 * tuned.BLUR and question.observations.step < tuned.COARSE_GRID
    if dominant and blur > tuned.BLUR / 2:  # A smooth peak says little about bright lobes.
        dominant, field = False, Roughness(cells, plain, interest)
    return Ground(cells, field, shape, dominant, rival, blur)


def sketch(cells: Cells, start: Shape, question: Question) -> Field:
    """The `form` that a study would give, at a small part of its cost."""
    return _higher(*_peaks(cells, start, question)[:2])


def _peaks(cells: Cells, start: Shape, question: Question) -> tuple[Shape, Shape | None, bool]:
    """The peak, any rival, and whether they are most of the field."""
    if pair := rivals.two_peaks(cells, question.axis_angle):
        return *pair, True
    fit = fitting.body_fit(cells, start, question.axis_angle)
    compact = fit.shape.width < tuned.COMPACT
    return fit.shape, None, compact and cells.scatter(fit.residual) < tuned.CALM


def _higher(shape: Shape, rival: Shape | None) -> Field:
    return shape if rival is None else lambda xy: np.maximum(shape(xy), rival(xy))


def only_texture(cells: Cells, field: Roughness) -> bool:
    """Whether the ground is rough only at short range, and no patch of it stands out."""
    total = field.ground_variance()
    broad = field.ground_variance(longer_than=tuned.TEXTURE_LENGTH)
    if broad > tuned.TEXTURE_BROAD * total or field.own_variance > total:
        return False
    patches = cells.pool(squares(cells.codes, PATCH)).value
    patches = patches - np.median(patches)
    return bool(patches.max() < tuned.TEXTURE_PROMINENT * _MAD * np.median(np.abs(patches)))


def speckled(ground: Ground, question: Question) -> bool:
    """Coarse cells make rugged terrain look speckled, but its samples run smoothly."""
    if not ground.blur or ground.field.speckle > tuned.SURELY_SPECKLED:
        return bool(ground.blur)
    return highest.noise_on_top(question.observations) > tuned.SMOOTH_SAMPLES
