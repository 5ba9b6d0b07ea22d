"""The paper's baselines that sample at random. Each shrinks the box by a fixed factor κ."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from pamcur_ros.core.method import Finding, Survey
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.pamcur import Completing, best_peak
from pamcur_ros.core.paper.stages import Sampled, check_count, check_share, zoom
from pamcur_ros.core.types import Array, Point


class MConly(Completing):
    """Matrix completion, then the largest entry of each singular vector.

    `kappa` scales each side of the box at each stage. The rest are as for `Pamcur`.
    """

    def __init__(
        self,
        n: int = 50,
        columns: int | None = None,
        alpha: float | None = None,
        completion: str = "lmafit",
        kappa: float = 0.5,
    ) -> None:
        super().__init__(n, columns, alpha, completion)
        self._kappa = check_share("kappa", kappa)

    def _conclude(self, survey: Survey, grid: Grid, measured: Array) -> Finding:
        grid, measured = grid.trim(measured)
        fit, _ = self._complete(survey, measured)
        peak = self._peak(grid, *self._profiles(survey, fit))
        return zoom(survey, peak, self._kappa, self._field(survey, grid, fit))

    def _peak(self, grid: Grid, u: Array, v: Array) -> Point:
        return grid.point(int(np.argmax(u)), int(np.argmax(v)))


class MCuni(MConly):
    """Matrix completion, then the peak of the best unimodal fit to each singular vector."""

    def _peak(self, grid: Grid, u: Array, v: Array) -> Point:
        return best_peak(grid, u, v)


class Interp(Sampled):
    """Each gap takes the nearest sample; the peak is that of a `window`-wide moving average."""

    def __init__(
        self,
        n: int = 50,
        columns: int | None = None,
        alpha: float | None = None,
        kappa: float = 0.5,
        window: int = 3,
    ) -> None:
        super().__init__(n, columns, alpha)
        self._kappa = check_share("kappa", kappa)
        self._window = check_count("window", window, 1, min(self._shape))

    def _conclude(self, survey: Survey, grid: Grid, measured: Array) -> Finding:
        steps = grid.rows[1] - grid.rows[0], grid.columns[1] - grid.columns[0]
        nearest = ndimage.distance_transform_edt(
            np.isnan(measured), steps, return_distances=False, return_indices=True
        )
        smooth = ndimage.uniform_filter(measured[tuple(nearest)], self._window, mode="nearest")
        peak = grid.point(*divmod(int(np.argmax(smooth)), grid.shape[1]))
        return zoom(survey, peak, self._kappa, grid.field(smooth))
