"""Finds a stretch at a log's start or end that tells of the launch or the recovery, not the field.

A true source can lie there too, since a search ends on it. So a stretch is dropped only where no
field could have made it, and is otherwise only doubted.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np
from scipy.ndimage import median_filter

from pamcur_ros.core.types import Array, Mask
from pamcur_ros.recorded.screening.evidence import runs

_FEWEST = 40
_LONGEST = 0.4  # Of the samples. A vehicle can lie on deck for long,
_FURTHEST = 0.15  # but covers little of the survey's distance there.
_TRIP = 0.003  # Of that distance: the least that counts as going away and coming back.
_LONGEST_WARM_UP = 0.2  # Of the samples. A slower one is a drift, which the search levels.
_SUDDEN = 10.0  # A step, in usual steps.
_STEADY = 4  # Rows on each side that show it to be a step, and not a narrow peak's flank.
_SETTLED = 0.02  # Of a swing: a sensor that has come this near has caught up.
_LAYER = 2.0  # Metres of depth over which the water can be taken to be the same.
_WAYPOINTS = 400  # A path through fewer points than samples does not count a receiver's jitter.


def travel(xy: Array) -> Array:
    """The distance covered by each sample."""
    rows = np.unique(np.linspace(0, len(xy) - 1, _WAYPOINTS).astype(int))
    along = np.r_[0, np.cumsum(np.hypot(*np.diff(xy[rows], axis=0).T))]
    return np.asarray(np.interp(np.arange(len(xy)), rows, along))


def launch_and_recovery(values: Array, xy: Array, depths: Array | None) -> dict[str, Mask]:
    """The samples, in the order of time, that are clearly of neither the water nor the survey."""
    count = len(values)
    if count < _FEWEST:
        return {}
    level, along = median_filter(values, 5, mode="mirror"), travel(xy)
    steps = np.abs(np.diff(values))
    noise = float(np.median(steps)) or float(steps.mean())
    start, end = _stepped(level, along, noise)
    warm = start or _warming(level[:end], xy[:end], along, noise)
    if depths is not None and warm > start and np.ptp(np.nan_to_num(depths[:warm])) > _LAYER:
        warm = 0  # The water itself changes with depth.
    rows = np.arange(count)
    return {
        "before a sudden change at the log's start: out of the water?": rows < start,
        "after a sudden change at the log's end: out of the water?": rows >= end,
        "the sensor was still settling at the log's start": rows < warm,
    }


def doubtful(strength: Array, xy: Array) -> slice | None:
    """The short stretch at one end that holds every strong reading, if there is one."""
    count = len(strength)
    if count < _FEWEST:
        return None
    along = travel(xy)
    level = median_filter(strength, 3, mode="mirror")
    level = level - np.median(level[np.searchsorted(along, np.linspace(0, along[-1], 501))])
    if not (level.max() > 0 and along[-1] > 0):
        return None
    strong = np.flatnonzero(level > level.max() / 2)
    visits = [
        run for run in runs(level > level.max() / 10) if run[0] <= strong[-1] and run[1] > strong[0]
    ]
    first, last = int(visits[0][0]), int(visits[-1][1])
    # A vehicle that comes back to a place again and again has confirmed it.
    trips = [along[later[0]] - along[earlier[1]] for earlier, later in pairwise(visits)]
    if sum(trip > _TRIP * along[-1] for trip in trips) > 1:
        return None
    # What does not reach the very end must be nearer to it.
    if along[last - 1] <= along[-1] * _FURTHEST / (1 if first == 0 else 5) and last < count / 2:
        return slice(0, last)
    if (
        along[-1] - along[first] <= along[-1] * _FURTHEST / (1 if last == count else 5)
        and first > count / 2
    ):
        return slice(first, count)
    return None


def _stepped(level: Array, along: Array, noise: float) -> tuple[int, int]:
    """The first row after a step out of other readings, and the first after a step into them."""
    count, steps = len(level), np.abs(np.diff(level))
    early = min(int(_LONGEST * count), int(np.searchsorted(along, _FURTHEST * along[-1], "right")))
    late = max(
        count - int(_LONGEST * count), int(np.searchsorted(along, (1 - _FURTHEST) * along[-1]))
    )
    inner = level[early : max(late, early + 1)]
    low, high = inner.min(), inner.max()
    outside = np.maximum(low - level, level - high) > _SUDDEN * noise / 2
    start, end = 0, count
    if outside[:early].any():
        # From the last reading that is as strange as the first ones, back to where it gave way.
        swing = np.abs(level[:early] - np.median(inner))
        last = int(np.flatnonzero(outside[:early] & (swing > swing[outside[:early]].max() / 2))[-1])
        at = max(0, last - 10) + int(steps[max(0, last - 10) : last + 2].argmax())
        if _sudden(level, at, noise) and outside[: at + 1].mean() > 0.5:
            after = np.abs(level[at + 1 : at + 61] - np.median(level[at + 1 : at + 61][-10:]))
            settled = after <= max(3 * noise, _SETTLED * abs(level[at] - np.median(inner)))
            start = at + 1 + int(settled.argmax()) * bool(after[0] > steps[at] / 2)
    if outside[late:].any():
        swing = np.abs(level[late:] - np.median(inner))
        first = late + int(np.argmax(outside[late:] & (swing > swing[outside[late:]].max() / 2)))
        at = max(0, first - 10) + int(steps[max(0, first - 10) : first + 1].argmax())
        if _sudden(level, at, noise) and outside[at + 1 :].mean() > 0.5:
            end = at + 1 - bool(at and steps[at - 1] > 3 * noise)
    return start, end


def _sudden(level: Array, at: int, noise: float) -> bool:
    """Whether a great step came with no warning. A sensor lags behind one, and never leads it."""
    if not _STEADY <= at < len(level) - _STEADY:
        return False
    step, before = abs(level[at + 1] - level[at]), level[at - _STEADY : at]
    return bool(step > _SUDDEN * noise and np.ptp(before) < max(4 * noise, step / 10))


def _warming(level: Array, xy: Array, along: Array, noise: float) -> int:
    """How many first rows decay as a sensor does, where the field is seen not to."""
    middle = level[len(level) // 4 :]
    excess = level - np.median(middle)
    excess *= np.sign(excess[0])
    first = float(excess[:3].max())
    if first < max(_SUDDEN * noise, 5 * float(np.median(np.abs(excess[len(level) // 4 :])))):
        return 0
    half, quarter, end = (
        int(np.argmax(excess < max(first * share, noise / 2))) for share in (0.5, 0.25, _SETTLED)
    )
    if not 0 < end < _LONGEST_WARM_UP * len(level) or excess[:end].max() > first + 4 * noise:
        return 0
    # What is left of a great swing can still be as high as a source.
    end = max(end, min(int(np.argmax(excess < noise / 2)), int(_LONGEST_WARM_UP * len(level))))
    away = np.hypot(*(xy - xy[0]).T)
    # It fell while the vehicle all but stood still.
    if half >= 5 and away[: half + 1].max() < away.max() / 200:
        return end
    if half > 1.5 * (quarter - half) + 3:  # A peak is flat on top, where a decay is steepest.
        return 0
    # A later pass came as near to the start as this one was while it still read high.
    later = quarter + np.flatnonzero((along[: len(xy)] > 2 * away)[quarter:])
    if len(later) < 3:
        return 0
    nearest = later[np.argsort(away[later])[:3]]
    own = float(excess[np.argmax(away >= away[nearest].max())])
    return end if own > 4 * noise and np.median(excess[nearest]) < own / 4 else 0
