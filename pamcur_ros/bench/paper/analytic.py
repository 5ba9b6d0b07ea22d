"""The paper's figures that take no trials."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from pamcur_ros.bench.paper.terrain import Terrain
from pamcur_ros.core.paper import theory
from pamcur_ros.core.paper.grid import Grid
from pamcur_ros.core.paper.localization import feasible_peaks
from pamcur_ros.core.types import Array, Box
from pamcur_ros.recorded.grids import read_grid
from pamcur_ros.sim.fields import Field, Raster
from pamcur_ros.sim.profiles import PROFILES
from pamcur_ros.sim.scenario import load_scenario

PROFILE_NAMES = ("laplacian", "gaussian", "cauchy")
ACCURACIES = np.r_[np.arange(50, 100) / 100, 0.995, 0.999]
# The paper's worked example, whose 401 points the three profiles share.
_LINE = np.linspace(-20, 20, 401)
WORKED = PROFILES["laplacian"](_LINE) / np.linalg.norm(PROFILES["laplacian"](_LINE))
WORKED_LIMITS = theory.shrink_limits(WORKED, 0.3 * math.sqrt(2))


def spectrum(matrix: Array) -> Array:
    """The first ten singular values, in the paper's decibels: 10 log₁₀ of σ over σ₁."""
    values = np.linalg.svd(matrix, compute_uv=False)[:10]
    return np.asarray(10 * np.log10(np.maximum(values / (values[0] or 1.0), 1e-16)))


def inverse_square_spectra() -> dict[str, Array]:
    """The inverse-square field's spectrum on each of the paper's three grids."""
    axes = {
        "20 × 20": np.arange(-9.5, 10),
        "200 × 200": np.arange(-99.5, 100),
        "20 × 20, step 2": np.arange(-19.0, 20, 2),
    }
    return {name: spectrum(1 / np.add.outer(y**2, y**2))[:7] for name, y in axes.items()}


def sonar_spectrum(image: Path | None) -> tuple[str, Array]:
    """The name and the spectrum of a stand-in for the paper's sonar image, which we lack."""
    if image is None:
        scenario = load_scenario("seabed", 0)
        return "a simulated seabed", spectrum(sampled(scenario.field, scenario.area, 200))
    grid = read_grid(image).values
    area = Box(0, 0, grid.shape[1] - 1, grid.shape[0] - 1)
    gaps, filled = np.argwhere(np.isnan(grid)), Raster(grid, area)
    grid[tuple(gaps.T)] = filled.low + filled.span * filled(gaps[:, ::-1].astype(float))
    return image.name, spectrum(grid)


def sampled(field: Field, area: Box, n: int) -> Array:
    """A field at every node of an n × n grid."""
    return field(Grid.over(area, (n, n)).places(np.arange(n * n))).reshape(n, n)


def rank_one_error(terrain: Terrain, n: int) -> float:
    """‖H − Ĥ‖ for the best rank-one Ĥ of the whole map: the least ζ that is a true bound."""
    values = np.linalg.svd(sampled(terrain, terrain.area, n), compute_uv=False)
    return float(f"{np.linalg.norm(values[1:]):.4g}")


def tightness(sigma: Array, zeta: Array) -> Array:
    """η over Lemma 1's bound on it, for σ and ζ in units of σ₀. NaN where ζ ≥ σ."""
    zeta = np.where(zeta < sigma, zeta, np.nan)
    return theory.eta(sigma, 1.0, zeta) / theory.accuracy(sigma, zeta)


def localization_bounds() -> dict[str, Array]:
    """For each standard profile, the share of the line that S4 and S5 keep at each accuracy."""
    bounds = {}
    for name in PROFILE_NAMES:
        profile = PROFILES[name](_LINE)
        unit = profile / np.linalg.norm(profile)
        kept = [np.ptp(feasible_peaks(unit, accuracy)) for accuracy in ACCURACIES]
        bounds[name] = np.array(kept) / (len(_LINE) - 1)
    return bounds
