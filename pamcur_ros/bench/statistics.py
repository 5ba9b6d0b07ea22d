"""Shares and medians of trials, with 95% confidence intervals that assume no distribution."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import binom, binomtest


class Interval(NamedTuple):
    """An estimate and its 95% confidence interval."""

    value: float
    low: float
    high: float

    def times(self, factor: float) -> Interval:
        return Interval(*(factor * number for number in self))


def share(flags: ArrayLike) -> Interval:
    """The share of trials that are true, with Wilson's interval."""
    hits = np.asarray(flags, dtype=bool)
    low, high = binomtest(int(hits.sum()), hits.size).proportion_ci(method="wilson")
    return Interval(float(hits.mean()), float(low), float(high))


def median(values: ArrayLike) -> Interval:
    """The median. Infinite values count as the largest."""
    return quantile(values, 0.5)._replace(value=float(np.median(np.ravel(values))))


def quantile(values: ArrayLike, level: float) -> Interval:
    """The least value that `level` of the trials do not exceed, between two order statistics.

    An end of the interval is infinite where there are too few trials to place it.
    """
    ranked = np.concatenate([[-math.inf], np.sort(np.ravel(values)), [math.inf]])
    count = len(ranked) - 2
    low, high = binom.ppf([0.025, 0.975], count, level).astype(int)
    rank = math.ceil(round(level * count, 9))
    return Interval(float(ranked[rank]), float(ranked[low]), float(ranked[high + 1]))
