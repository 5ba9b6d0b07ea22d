"""Draws the paper's figures, with the default method beside the paper's."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from pamcur_ros.bench.paper import analytic
from pamcur_ros.bench.paper.experiments import DETECTED, METHODS, SIZES, Results, Runs, last, mean
from pamcur_ros.bench.paper.terrain import Terrain
from pamcur_ros.core.types import Array

_ERRORS = {"error": "to the highest point", "nearer": "to the nearer summit"}


def figures(
    results: Results, terrain: Terrain, sonar: tuple[str, Array]
) -> Iterator[tuple[str, Figure]]:
    """Each figure, with a name for its file."""
    yield "spectra", _spectra(sonar)
    yield "theory", _theory()
    yield "detection", _detection(results)
    yield "map", _map(terrain)
    yield "methods", _methods(results)
    yield "stages", _stages(results)


def _panels(rows: int, columns: int, **shared: Any) -> tuple[Figure, Any]:
    figure = Figure(figsize=(4.2 * columns + 0.6, 3.5 * rows), constrained_layout=True)
    return figure, figure.subplots(rows, columns, **shared)


def _spectra(sonar: tuple[str, Array]) -> Figure:
    figure, (left, right) = _panels(1, 2)
    left.set_title(sonar[0].replace("$", r"\$"))
    right.set_title("inverse-square field")
    for axes, spectra in ((left, {"": sonar[1]}), (right, analytic.inverse_square_spectra())):
        for (name, spectrum), style in zip(spectra.items(), ("o-", "s-", "x:"), strict=False):
            axes.plot(np.arange(len(spectrum)) + 1, spectrum, style, label=name)
        axes.set(xlabel="j", ylabel=r"$10 \log_{10}(\sigma_j / \sigma_1)$")
    right.legend()
    return figure


def _theory() -> Figure:
    figure, (ratio, worked, bounds) = _panels(1, 3)
    middles = (np.arange(200) + 0.5) / 200
    ratios = analytic.tightness(middles[None, :], middles[:, None])
    image = ratio.imshow(ratios, origin="lower", extent=(0, 1, 0, 1), norm=LogNorm(1, 4))
    bar = figure.colorbar(image, ax=ratio, extend="max", ticks=[1, 2, 3, 4], format="%g")
    bar.minorticks_off()
    ratio.plot([0.5, 1], [0.5, 0], "w:")
    ratio.text(0.25, 0.05, "no Ĥ has ζ < σ₀ − σ", color="w", size=8)
    ratio.set(xlabel="σ / σ₀", ylabel="ζ / σ₀", title="η over Lemma 1's bound")
    worked.plot(np.arange(len(analytic.WORKED)) + 1, analytic.WORKED)
    worked.axvspan(*analytic.WORKED_LIMITS, color="0.85")
    title = "Theorem 2's limits: {} and {}".format(*analytic.WORKED_LIMITS)
    worked.set(xlabel="index", ylabel="u₀", title=title)
    for name, kept in analytic.localization_bounds().items():
        bounds.semilogy(analytic.ACCURACIES, kept, label=name.title())
    bounds.set(xlabel="accuracy", ylabel="share of the line kept", title="Localization bound")
    bounds.legend()
    return figure


def _detection(results: Results) -> Figure:
    figure, panels = _panels(1, 3, sharey=True)
    spreads, windows = results.plan.spreads, (*results.plan.windows, 0)
    for axes, name in zip(panels, analytic.PROFILE_NAMES, strict=True):
        found = [
            [np.mean(last(results.detection[name, s, n], "error") <= DETECTED) for s in spreads]
            for n in windows
        ]
        image = axes.imshow(found, origin="lower", vmin=0, vmax=1, aspect="auto")
        axes.axhline(len(windows) - 1.5, color="w", linewidth=4)
        axes.set_xticks(range(len(spreads)), [f"{spread:g}" for spread in spreads])
        axes.set_yticks(range(len(windows)), [str(n or "default") for n in windows])
        axes.set(xlabel="spread, % of a side", title=name.title())
    panels[0].set_ylabel("MConly's window, n")
    figure.colorbar(image, ax=panels, label=f"share found within {DETECTED:g}% of a side")
    return figure


def _map(terrain: Terrain) -> Figure:
    figure, axes = _panels(1, 1)
    extent = 0, terrain.area.width, 0, terrain.area.height
    image = axes.imshow(analytic.sampled(terrain, terrain.area, 200), origin="lower", extent=extent)
    axes.plot(*terrain.peak, "r+", markersize=12, label="highest point")
    axes.plot(*terrain.rival, "rx", markersize=9, label="second summit")
    axes.set(xlabel="% of the longer side")
    axes.legend(fontsize="small")
    figure.colorbar(image, ax=axes, label="height")
    return figure


def _methods(results: Results) -> Figure:
    figure, panels = _panels(2, 2, sharex=True, sharey="row")
    for row, (measure, meaning) in zip(panels, _ERRORS.items(), strict=True):
        for axes, n in zip(row, SIZES, strict=True):
            for method, name in METHODS.items():
                curve = results.curve(method, n)
                samples = [last(runs, "samples").mean() for runs in curve]
                value, low, high = np.array([mean(last(runs, measure)) for runs in curve]).T
                style = "ks-" if method == "default" else "o-"
                (line,) = axes.semilogx(samples, value, style, label=name, markersize=4)
                axes.fill_between(samples, low, high, color=line.get_color(), alpha=0.12, lw=0)
            axes.set(title=f"n = {n}, {meaning}")
        row[0].set_ylabel("mean distance, % of a side")
        row[0].set_ylim(bottom=0)
    for axes in panels[-1]:
        axes.set_xlabel("samples")
    panels[-1, -1].legend(ncol=2, fontsize="small")
    return figure


def _stages(results: Results) -> Figure:
    figure, panels = _panels(1, 3)
    default = results.curve("default", SIZES[0])[-1]
    groups = [(f"α = {a}", f"C{i}", runs) for i, (a, runs) in enumerate(results.stages.items())]
    labels = {"box": "box, % of the area"}
    labels |= {measure: f"% of a side {meaning}" for measure, meaning in _ERRORS.items()}
    for axes, (measure, label) in zip(panels, labels.items(), strict=True):
        for name, colour, runs in [*groups, ("default", "k", default)]:
            for run in runs:
                axes.plot(run["samples"], run[measure], color=colour, alpha=0.12, linewidth=0.6)
            path = _median_path(runs, measure)
            axes.plot(*path, "o-", markevery=[0], color=colour, label=name, linewidth=2)
        axes.set(xlabel="samples", ylabel=label, xscale="log", yscale="log")
    panels[0].legend(fontsize="small")
    return figure


def _median_path(runs: Runs, measure: str) -> tuple[Array, Array]:
    """The median against samples. A trial that has ended keeps its last value."""
    first = np.median([run["samples"][0] for run in runs])
    samples = np.geomspace(first, last(runs, "samples").max(), 60)
    paths = [np.interp(samples, run["samples"], run[measure]) for run in runs]
    return samples, np.median(paths, axis=0)
