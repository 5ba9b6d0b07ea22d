"""The tables that `pamcur bench paper` prints."""

from __future__ import annotations

import numpy as np

from pamcur_ros.bench.paper import analytic, claims
from pamcur_ros.bench.paper.experiments import DETECTED, METHODS, SIZES, Results, Runs, last, mean
from pamcur_ros.bench.statistics import share
from pamcur_ros.bench.tables import Cell, Table
from pamcur_ros.core.types import Array

_SCORES = ("samples", "error", "to nearer summit", "found, %", "box, %", "box holds, %")


def tables(results: Results, sonar: tuple[str, Array]) -> list[Table]:
    """The measurements, then the verdicts."""
    return [
        _methods(results),
        _travel(results),
        Table(
            "PAMCUR on the map by ζ (n = 50, α = 0.4)",
            ("ζ", *_SCORES),
            [(name, *_scores(runs)) for name, runs in results.zetas.items()],
        ),
        _bounds(results),
        _detection(results),
        claims.verdicts("Claims about the model", claims.of_the_model(results, sonar)),
        claims.verdicts(
            "Claims on the map, by the distance to the highest point",
            claims.on_the_map(results, "error") + claims.of_the_box(results),
        ),
        claims.verdicts(
            "Claims on the map, by the distance to the nearer of two summits",
            claims.on_the_map(results, "nearer"),
        ),
    ]


def _scores(runs: Runs) -> list[Cell]:
    return [
        round(last(runs, "samples").mean()),
        mean(last(runs, "error")),
        mean(last(runs, "nearer")),
        share(last(runs, "error") <= DETECTED).times(100),
        float(np.median(last(runs, "box"))),
        float(100 * last(runs, "holds").mean()),
    ]


def _methods(results: Results) -> Table:
    rows: list[list[Cell]] = [
        [name, f"n = {n}", *_scores(claims.matched(results, method, n))]
        for n in SIZES
        for method, name in METHODS.items()
        if method != "default"
    ]
    for sides in results.plan.sides:
        runs = results.comparison["default", SIZES[0], sides]
        rows.append(["default", f"{sides} sides", *_scores(runs)])
    return Table("The methods on the map, nearest to 4 n² samples", ("method", "", *_SCORES), rows)


def _travel(results: Results) -> Table:
    rows = [
        (
            METHODS[method],
            round(last(runs, "samples").mean()),
            float(np.mean([run["travelled"] for run in runs]) / 100),
        )
        for method, runs in results.travel.items()
    ]
    title = "Travel on the map (n = 50, α = 0.4, 16 restarts)"
    return Table(title, ("method", "samples", "travel, sides"), rows)


def _bounds(results: Results) -> Table:
    ratios, searches = ("printed", "corrected", "true"), ("printed", "corrected", "default")
    rows: list[tuple[Cell, ...]] = [
        (
            f"{100 * noise:g}%",
            *(float(np.median([run[name] for run in runs])) for name in ratios),
            *(float(np.median(last(results.shrinking[noise, z], "box"))) for z in searches),
        )
        for noise, runs in results.bounds.items()
    ]
    header = ("noise", "printed ζ/σ", "corrected ζ/σ", "true error/σ")
    return Table(
        "The bounds on a Gaussian field (n = 50, α = 0.4), and the last box in % of the area",
        (*header, *(f"box, {name}" for name in searches)),
        rows,
    )


def _detection(results: Results) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (name, *(claims.detection_rate(results, name, default=each) for each in (False, True)))
        for name in analytic.PROFILE_NAMES
    ]
    title = "Peaks found over all windows and spreads, %"
    return Table(title, ("profile", "MConly", "default"), rows)
