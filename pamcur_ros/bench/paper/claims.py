"""Holds each of the paper's claims against the results."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any

import numpy as np

from pamcur_ros.bench.paper import analytic
from pamcur_ros.bench.paper.experiments import DETECTED, METHODS, SIZES, Results, Runs, last, mean
from pamcur_ros.bench.statistics import Interval, median, share
from pamcur_ros.bench.tables import Table, show
from pamcur_ros.core.types import Array

Claim = tuple[str, bool, str]
"""What the paper says, whether that holds, and our figure."""

_FIVE = [method for method in METHODS if method != "default"]
_COMPLETING = ("paper", "mconly", "mcuni")
# A search has converged once its box is under this percentage of the area.
_SMALL = 5


def verdicts(title: str, claims: list[Claim]) -> Table:
    """The claims as a table."""
    rows = [(claim, "yes" if holds else "no", figure) for claim, holds, figure in claims]
    return Table(title, ("claim", "reproduced", "our figure"), rows)


def of_the_model(results: Results, sonar: tuple[str, Array]) -> list[Claim]:
    """The claims that need no map."""
    gaps = [-float(spectrum[1]) for spectrum in analytic.inverse_square_spectra().values()]
    sigma = np.array(0.99)
    loose, looser = analytic.tightness(sigma, sigma * np.array([0.9, 0.9999]))
    bounds = analytic.localization_bounds()
    others = np.minimum(bounds["gaussian"], bounds["cauchy"])
    beyond = analytic.ACCURACIES[bounds["laplacian"] >= others].max()
    found = {name: detection_rate(results, name) for name in analytic.PROFILE_NAMES}
    noise = max(noise for noise in results.bounds if noise <= 0.01)
    kept = [
        median(last(results.shrinking[noise, z], "box")).value for z in ("printed", "corrected")
    ]
    return [
        (
            "A sonar image's σ₂ is about 7 dB below σ₁",
            abs(sonar[1][1] + 7) < 1.5,
            f"{-sonar[1][1]:.1f} dB for {sonar[0]}, not the paper's image",
        ),
        (
            "The inverse-square field's is about 9 dB below, on three grids",
            all(abs(gap - 9) < 0.5 for gap in gaps),
            ", ".join(f"{gap:.1f}" for gap in gaps) + " dB",
        ),
        (
            "Lemma 1 is tight when σ ≈ σ₀",
            loose < 1.05,
            f"at σ = 0.99 σ₀ the ratio is {loose:.2f} for ζ = 0.9 σ, {looser:.1f} for 0.9999 σ",
        ),
        (
            "The worked Laplacian's limits are 176 and 226",
            analytic.WORKED_LIMITS == (176, 226),
            "{} and {}".format(*analytic.WORKED_LIMITS),
        ),
        (
            "At high accuracy the Laplacian gives the narrowest box",
            beyond < 0.9,
            f"at every accuracy above {beyond:g}",
        ),
        (
            "MConly finds a Laplacian most often",
            all(found["laplacian"].low > found[name].high for name in ("gaussian", "cauchy")),
            ", ".join(f"{name} {show(rate)}%" for name, rate in found.items()),
        ),
        (
            "The box shrinks under noise, with ζ from the bound",
            kept[0] < 100,
            f"at {noise:.0%} noise it keeps {kept[0]:.3g}% of the area ({kept[1]:.3g}% corrected)",
        ),
    ]


def on_the_map(results: Results, measure: str) -> list[Claim]:
    """The claims about the elevation data, with `measure` as the error.

    One mean beats another where their intervals do not overlap. Methods are compared at the
    setting that comes nearest to 4 n² samples.
    """
    ends = {
        (m, n): [mean(last(runs, measure)) for runs in results.curve(m, n)]
        for m in _FIVE
        for n in SIZES
    }
    coarse, fine = ({m: mean(last(matched(results, m, n), measure)) for m in _FIVE} for n in SIZES)
    falling = [key for key, curve in ends.items() if _beats(curve[-1], curve[0])]
    finer = [METHODS[m] for m in _FIVE if _beats(fine[m], coarse[m])]
    alike = [errors[m].value for errors in (coarse, fine) for m in _COMPLETING]
    runs = results.stages[0.4]
    first, final = (mean(np.array([run[measure][at] for run in runs])) for at in (0, -1))
    return [
        (
            "More samples generally give less error",
            len(falling) > len(ends) / 2,
            f"on {len(falling)} of the {len(ends)} curves",
        ),
        (
            "n = 100 gives less error than n = 50",
            len(finer) > len(_FIVE) / 2,
            f"for {', '.join(finer) or 'no method'}",
        ),
        (
            "MConly, MCuni and PAMCUR are much alike",
            all(max(three) < 1.5 * min(three) for three in (alike[:3], alike[3:])),
            f"n = 50: {_listed(coarse, _COMPLETING)}; n = 100: {_listed(fine, _COMPLETING)}",
        ),
        ("PAMCUR is best at n = 50", _best(coarse, "paper"), _listed(coarse)),
        ("interp is best at n = 100", _best(fine, "interp"), _listed(fine)),
        (
            "Another method beats interp at n = 50",
            any(_beats(error, coarse["interp"]) for error in coarse.values()),
            f"interp {show(coarse['interp'])}",
        ),
        (
            "MS is worst at n = 100",
            all(_beats(fine[m], fine["meanshift"]) for m in _FIVE if m != "meanshift"),
            f"MS {show(fine['meanshift'])}",
        ),
        (
            "PAMCUR's error falls as its stages go by",
            _beats(final, first),
            f"from {show(first)} to {show(final)}",
        ),
    ]


def of_the_box(results: Results) -> list[Claim]:
    """The claims about PAMCUR's box on the elevation data."""
    shrunk = {alpha: share(last(runs, "box") < _SMALL) for alpha, runs in results.stages.items()}
    runs = results.stages[0.4]
    cost = {
        alpha: median([_samples_to_shrink(run) for run in each])
        for alpha, each in results.stages.items()
        if alpha >= 0.4
    }
    third = float(np.median([run["box"][:3][-1] for run in runs]))
    return [
        (
            "PAMCUR converges at α = 0.4 but not at 0.3",
            shrunk[0.3].value < 0.5 < shrunk[0.4].value,
            f"the box falls below {_SMALL}% of the area in "
            + ", ".join(f"{rate.value:.0%} at {alpha}" for alpha, rate in shrunk.items()),
        ),
        (
            "From 0.4 up, a lower α shrinks it with fewer samples",
            len(cost) > 1 and all(a.value < b.value for a, b in pairwise(cost.values())),
            ", ".join(f"{count.value:,.0f} at {alpha}" for alpha, count in cost.items()),
        ),
        (
            "Its box shrinks geometrically at first",
            third < 100 * 0.8**3,
            f"by {(third / 100) ** (1 / 3):.2f} a stage over three stages, with a tuned ζ",
        ),
        (
            "Its box holds the highest point",
            last(runs, "holds").mean() > 0.5,
            f"in {last(runs, 'holds').mean():.0%} of trials",
        ),
    ]


def matched(results: Results, method: str, n: int) -> Runs:
    """A method's runs at the setting that comes nearest to 4 n² samples."""
    curve = results.curve(method, n)
    return min(curve, key=lambda runs: abs(np.log(last(runs, "samples").mean() / (4 * n * n))))


def detection_rate(results: Results, profile: str, *, default: bool = False) -> Interval:
    """The percentage of a profile's trials that found the peak, over all windows and spreads."""
    errors = [
        last(runs, "error")
        for (name, _, window), runs in results.detection.items()
        if name == profile and (window == 0) == default
    ]
    return share(np.concatenate(errors) <= DETECTED).times(100)


def _beats(one: Interval, other: Interval) -> bool:
    return one.high < other.low


def _best(errors: dict[str, Interval], method: str) -> bool:
    return all(_beats(errors[method], errors[m]) for m in errors if m != method)


def _samples_to_shrink(run: dict[str, Any]) -> float:
    small = (count for count, box in zip(run["samples"], run["box"], strict=True) if box < _SMALL)
    return float(next(small, math.inf))


def _listed(errors: dict[str, Interval], methods: tuple[str, ...] = ()) -> str:
    return ", ".join(f"{METHODS[m]} {errors[m].value:.3g}" for m in methods or errors)
