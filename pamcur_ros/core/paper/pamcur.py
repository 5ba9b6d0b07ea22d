"""The paper's algorithm, steps S1 to S6."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.options import check_amount
from pamcur_ros.core.paper import theory
from pamcur_ros.core.paper.completion import RankOne, leading, lmafit, nuclear, require_cvxpy
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.localization import feasible_peaks
from pamcur_ros.core.paper.stages import Sampled, within_tolerance
from pamcur_ros.core.types import Array, Point, Status
from pamcur_ros.core.unimodal import peak_costs

_COMPLETIONS = ("lmafit", "nuclear")
_BOUNDS = ("corrected", "printed")
# A stage that keeps more than this share of the box ends the search.
_NO_PROGRESS = 0.98


class Completing(Sampled):
    """A method that completes each stage's matrix: steps S1 to S3."""

    def __init__(self, n: int, columns: int | None, alpha: float | None, completion: str) -> None:
        super().__init__(n, columns, alpha)
        if completion not in _COMPLETIONS:
            raise InputError(f"completion is {completion!r}: choose {' or '.join(_COMPLETIONS)}")
        if completion == "nuclear":
            require_cvxpy()
        self._completion = completion

    def _values(self, survey: Survey) -> Array:
        """The field as the paper has it: signed if the magnitude is sought, else positive."""
        return (survey.readings if _signed(survey) else survey.values) - _floor(survey)

    def _complete(
        self, survey: Survey, measured: Array, *, printed: bool = False
    ) -> tuple[RankOne, float]:
        """The completed matrix's leading triplet, and S2's noise radius."""
        fit = lmafit(measured)
        residuals = (measured - fit.matrix)[np.isfinite(measured)]
        misfit, count = math.hypot(*residuals), len(residuals)
        if survey.options.noise is None:
            epsilon = misfit / math.sqrt(count - sum(measured.shape) + 1)
        else:  # ε must also cover what the model misses, which the sensor's noise does not.
            epsilon = max(survey.options.noise, misfit / math.sqrt(count))
        radius = theory.noise_radius(epsilon, count, printed=printed)
        return leading(nuclear(measured, radius)) if self._completion == "nuclear" else fit, radius

    def _profiles(self, survey: Survey, fit: RankOne) -> tuple[Array, Array]:
        """u and v, or for a signed field the appendix's |u| and |v|."""
        return (np.abs(fit.u), np.abs(fit.v)) if _signed(survey) else (fit.u, fit.v)

    def _field(self, survey: Survey, grid: Grid, fit: RankOne) -> Callable[[Array], Array]:
        return grid.field(np.abs(fit.matrix) if _signed(survey) else fit.matrix + _floor(survey))


class Pamcur(Completing):
    """Partial adaptive matrix completion with unimodal regression.

    Args:
        n: Rows of the grid.
        columns: Its columns. By default, `n`.
        alpha: The share of the nodes that a stage samples. By default, n ln² n nodes.
        completion: `lmafit`, as in the paper's experiments, or `nuclear`, as in S2.
        zeta: The bound on the completion's error: `printed`, `corrected` (ε√m for εm), or a
            number in the units of the readings.
    """

    def __init__(
        self,
        n: int = 50,
        columns: int | None = None,
        alpha: float | None = None,
        completion: str = "lmafit",
        zeta: str | float = "corrected",
    ) -> None:
        super().__init__(n, columns, alpha, completion)
        if not isinstance(zeta, str):
            check_amount("zeta", zeta)
        elif zeta not in _BOUNDS:
            raise InputError(f"zeta is {zeta!r}: choose {' or '.join(_BOUNDS)}, or give a number")
        self._zeta = zeta

    def _conclude(self, survey: Survey, grid: Grid, measured: Array) -> Finding:
        grid, measured = grid.trim(measured)
        fit, radius = self._complete(survey, measured, printed=self._zeta == "printed")
        if isinstance(self._zeta, str):
            zeta = theory.error_bound(*grid.shape, int(np.isfinite(measured).sum()), radius)
        else:
            zeta = self._zeta
        finding = self._localize(survey, grid, fit, zeta)
        return replace(finding, field=self._field(survey, grid, fit))

    def _localize(self, survey: Survey, grid: Grid, fit: RankOne, zeta: float) -> Finding:
        """S4 to S6, or why they cannot shrink the box."""
        u, v = self._profiles(survey, fit)
        peak = best_peak(grid, u, v) if fit.sigma > 0 else None
        shrunk = survey.box != survey.options.area
        stuck = Finding(survey.box, peak, Status.CONVERGED if shrunk else Status.AMBIGUOUS, True)
        if zeta >= fit.sigma:
            return replace(stuck, reason=self._why_stuck(zeta, fit.sigma))
        accuracy = float(theory.accuracy(fit.sigma, zeta))
        rows, columns = feasible_peaks(u, accuracy), feasible_peaks(v, accuracy)
        ratio = f"ζ/σ is {zeta / fit.sigma:.2g}"
        if not (len(rows) and len(columns)):
            reason = (
                f"the box cannot shrink: {ratio} and no unimodal profile fits that closely, so"
                " the field has rival peaks or zeta is too small"
            )
            return replace(stuck, status=Status.AMBIGUOUS, reason=reason)
        box = grid.enclose(rows, columns)
        if within_tolerance(survey, box):
            return Finding(box, peak, Status.CONVERGED, True, "the box is within the tolerance")
        if box.area > _NO_PROGRESS * survey.box.area:
            reason = f"the box cannot shrink: {ratio}, which lets the peak be at either edge"
            return replace(stuck, reason=reason)
        return Finding(box, peak, reason=ratio)

    def _why_stuck(self, zeta: float, sigma: float) -> str:
        cause = "the given zeta is too large"
        if sigma == 0:
            cause = "the zero matrix is within the noise radius of the samples"
        elif isinstance(self._zeta, str):
            cause = f"the {self._zeta} bound on the completion's error is too loose at this noise"
        return (
            f"the box cannot shrink: ζ = {zeta:.3g} is not below σ = {sigma:.3g}, because {cause};"
            " give a smaller zeta, or use the default method"
        )


def best_peak(grid: Grid, u: Array, v: Array) -> Point:
    """The node at which the best unimodal fits to u and v peak."""
    return grid.point(int(np.argmin(peak_costs(u))), int(np.argmin(peak_costs(v))))


def _signed(survey: Survey) -> bool:
    return survey.options.seek == "magnitude"


def _floor(survey: Survey) -> float:
    """Zero, as the paper has it, unless the first round shows a background far from zero.

    That would hide the source, as would a background below zero in a field that has no sign.
    """
    first = next((past.samples for past in survey.history if past.samples), None)
    values = survey.readings if _signed(survey) else survey.values
    low, middle, high = np.quantile(values[:first], [0.25, 0.5, 0.75])
    far = abs(middle) > 4 * (high - low)
    return float(middle) if far or (middle < 0 and not _signed(survey)) else 0.0
