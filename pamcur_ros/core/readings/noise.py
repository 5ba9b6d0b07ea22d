"""Finds spikes and measures noise, by comparing each sample with its neighbours on the track."""

from __future__ import annotations

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pamcur_ros.core.types import Array, Mask

_CHUNK = 65536


def jitter(values: Array) -> Array:
    """Second differences, scaled so that white noise keeps its variance and a slope vanishes."""
    return np.asarray(np.pad(np.diff(values, 2), 1, mode="edge") / np.sqrt(6.0))


def variance(deviations: Array) -> float:
    """The variance of zero-mean numbers, a few outliers aside."""
    if not len(deviations):
        return 0.0
    squares = deviations[:: len(deviations) // _CHUNK + 1] ** 2
    # A high quantile, because a coarse sensor repeats most of its readings exactly.
    rank = int(0.85 * len(squares))
    estimate = float(np.partition(squares, rank)[rank]) / 2.07
    for _ in range(2):
        estimate = float(squares[squares <= 12 * estimate].mean()) / 0.993
    return estimate


def spikes(values: Array, dense: bool, read: Mask | None = None) -> Mask:
    """Samples that leap away from their neighbours: alone, in pairs or, if `dense`, in threes.

    A true peak, however sharp, has a shoulder on each side and is kept. The noise is measured where
    `read` says that the values are true readings.
    """
    noise = np.sqrt(variance(jitter(values)[slice(None) if read is None else read]))
    windows = sliding_window_view(np.pad(values, 3, mode="reflect"), 7)
    found = np.empty(len(values), dtype=bool)
    for start in range(0, len(values), _CHUNK):
        window = windows[start : start + _CHUNK]
        window = window - np.sort(window, axis=1)[:, 3:4]
        leap, spread = window[:, 3], np.sort(np.abs(window), axis=1)[:, 3 if dense else 4]
        rise = window * np.sign(leap)[:, None]
        peak = np.minimum(rise[:, 2], rise[:, 4]) > np.maximum(2.5 * noise, 0.05 * np.abs(leap))
        if dense:  # Three spikes look like a peak too, but the field does not rise towards them.
            foot = rise[:, 1] - rise[:, 0] + rise[:, 5] - rise[:, 6]
            peak &= foot > np.maximum(2 * noise, 0.01 * np.abs(leap))
        found[start : start + _CHUNK] = (np.abs(leap) > 2.5 * (noise + spread)) & ~peak
    return found


def noise_by_level(deviations: Array, level: Array) -> tuple[Array, Array]:
    """Noise variance at a few levels of the field from 0 to 1, for speckle and counting noise."""
    overall = variance(deviations)
    levels, variances, counts = [], [], []
    for low, high in ((-np.inf, 0.2), (0.2, 0.6), (0.6, np.inf)):
        inside = (level >= low) & (level < high)
        if inside.sum() >= 30:
            levels.append(float(level[inside].mean()))
            variances.append(variance(deviations[inside]))
            counts.append(int(inside.sum()))
    # Neighbouring second differences overlap, so n of them fix a variance to about 2.2 / √n.
    if all(
        abs(part - overall) <= 7 * overall / np.sqrt(count)
        for part, count in zip(variances, counts, strict=True)
    ):
        return np.zeros(1), np.array([overall])
    return np.array(levels), np.maximum(variances, 0.05 * overall)
