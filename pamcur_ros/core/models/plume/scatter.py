"""How far readings lie from a plume's mean: noise + (patchiness × mean)², and no law beyond that.

So a strong reading where the mean is nil counts heavily against a plume, and a gap between patches
hardly at all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.models.plume.samples import PlumeSamples
from pamcur_ros.core.models.plume.shape import Plumes
from pamcur_ros.core.readings.cells import Cells
from pamcur_ros.core.types import Array


@dataclass(frozen=True)
class Scatter:
    """The variance of each cell."""

    noise: Array
    """In clean water."""
    shares: Array
    """What the plume adds, as a standard deviation in shares of its mean."""
    patchiness: float
    """The same for one reading on its own."""
    patches: float
    """About how many separate looks at the plume there have been."""
    ground: float
    """Standard deviation of the background from place to place."""
    puffs: float = 0.0
    """From 0 to 1, how far the plume has been seen to leave its source in puffs."""
    steady: bool = False
    """Whether the plume is known to be no mere train of patches."""
    smooth: bool = False
    """Whether it has looked smooth so far, on however few looks."""

    def cost(self, seen: Array, mean: Array) -> Array:
        """Each cell's quasi-deviance, with Student's tails so that no stray reading rules a fit."""
        shares = self.shares.astype(np.float32)
        unit = shares / np.sqrt(self.noise.astype(np.float32))
        seen, mean = unit * seen.astype(np.float32), unit * mean
        # Wedderburn's integral of (seen − t) / (1 + t²), from the mean to what was seen.
        integral = seen * np.arctan2(seen - mean, 1 + seen * mean)
        integral -= 0.5 * np.log((1 + seen * seen) / (1 + mean * mean))
        deviance, tail = np.maximum(integral, 0) * (2 / shares**2), tuned.PLUME_TAIL
        return np.asarray((tail + 1) * np.log1p(deviance / tail))

    def weights(self, costs: Array, mean: Array) -> Array:
        """Each cell's weight in a step of least squares that lowers its cost."""
        tail = tuned.PLUME_TAIL
        variance = self.noise.astype(np.float32) + (self.shares.astype(np.float32) * mean) ** 2
        return np.asarray((1 + 1 / tail) * np.exp(costs / -(tail + 1)) / variance)


def first_scatter(samples: PlumeSamples, cells: Cells) -> Scatter:
    """A generous guess, before any plume is fitted."""
    noise = cells.variance + tuned.GROUND_CROWD * samples.ground**2
    noise += (tuned.BASELINE_DOUBT * samples.noise) ** 2
    shares = np.full(len(cells), tuned.FIRST_CELL_PATCHINESS)
    return Scatter(noise, shares, tuned.FIRST_PATCHINESS, 0.0, samples.ground)


def measure_scatter(samples: PlumeSamples, cells: Cells, plume: Plumes) -> Scatter:
    """The scatter about one plume."""
    (mean, ground), noise = plume.at(cells), first_scatter(samples, cells).noise
    worth = _worth(samples, cells, plume)
    # Pearson's estimate, from the cells in which the plume outweighs twice the noise.
    share = mean**2 / (mean**2 + 4 * noise)
    excess = ((cells.value - ground - mean) ** 2 - cells.variance) / (mean**2 + 4 * noise)
    patches = float(worth @ share**2)
    found = float((worth * share) @ np.minimum(excess, tuned.STRONGEST_PATCH**2 * share))
    found = max(found / max(patches, 1e-9), 0.0)
    # A few crossings are fitted well whatever the plume, so they leave the first guess standing.
    trust = max(patches - tuned.FITTED_PATCHES, 0.0)
    patchiness = max((trust * found + tuned.FIRST_PATCHINESS**2) / (trust + 1), found) ** 0.5
    gap = np.hypot(*(cells.xy - plume.sources[0]).T).min() / plume.scale
    puffs = np.interp(patchiness, tuned.PUFFY, (0, 1)) * np.interp(gap, tuned.HEAD_SEEN, (1, 0))
    # That guess still sets the doubts. The fit takes a plume that has looked smooth to be so.
    least, times = tuned.HOPED_SCATTER
    hoped = min(patchiness, math.hypot(least, times * found**0.5))
    if hoped < patchiness:
        puffs *= np.interp(hoped, tuned.PUFFY, (0, 1))
    shares, smooth = hoped / np.sqrt(worth), hoped < tuned.SMOOTH_PLUME
    # A few looks along a track may all fall in one patch. Stations are means over time.
    looks = np.inf if samples.step > tuned.COARSE_STEP else patches
    steady = bool(patchiness < np.interp(looks, tuned.STEADY_LOOKS, tuned.STEADY))
    return Scatter(noise, shares, patchiness, patches, samples.ground, float(puffs), steady, smooth)


def _worth(samples: PlumeSamples, cells: Cells, plume: Plumes) -> Array:
    """The share of one separate look at the plume that each cell is.

    The readings of one pass through a patch err together, so they count as one. Passes through
    the same water count nearly in full, but not quite: a plume may also stand still.
    """
    counts = samples.noise**2 / cells.variance
    patch = tuned.PATCH_WIDTHS * plume.widths((cells.xy - plume.sources[0]) @ plume.axes[0, 0])
    apart = cdist(cells.xy, cells.xy, "sqeuclidean") / patch[:, None] ** 2
    crowd = np.exp(-0.5 * np.minimum(apart, 30)) @ counts
    passes = crowd / np.maximum(np.sqrt(2 * np.pi) * patch / max(samples.step, 1e-9), 1.0)
    return np.asarray(counts / crowd * np.maximum(passes, 1.0) ** tuned.PASS_POWER)
