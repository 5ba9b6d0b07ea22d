"""Exact least-squares fits of non-negative unimodal vectors, by pooling adjacent violators."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.types import Array


class _Rising:
    """The best non-decreasing fit of every prefix of a vector.

    The fit of the first `k` entries ends in a block that starts at `start[k]`; what comes before
    that block is the fit of the first `start[k]` entries.
    """

    def __init__(self, y: list[float], weights: list[float]) -> None:
        self.start, self.weight, self.mean, self.gain = [0], [0.0], [0.0], [0.0]
        starts, totals, means, gains = self.start, self.weight, self.mean, self.gain
        for start, (mean, weight) in enumerate(zip(y, weights, strict=True)):
            while start and means[start] > mean:
                weight += totals[start]
                mean += (means[start] - mean) * totals[start] / weight
                start = starts[start]
            starts.append(start)
            totals.append(weight)
            means.append(mean)
            gains.append(gains[start] + (weight * mean * mean if mean > 0 else 0.0))

    def fill(self, out: Array, end: int) -> None:
        while end:
            out[self.start[end] : end] = self.mean[end]
            end = self.start[end]


class _Cones:
    """Projects one vector on the cone that peaks at any index."""

    def __init__(self, y: Array, weights: Array | None) -> None:
        y = np.asarray(y, dtype=float)
        weights = np.ones(len(y)) if weights is None else np.asarray(weights, dtype=float)
        self.energy = float(weights @ y**2)
        # An unobserved entry follows its neighbours. A barely observed one may be huge, so it
        # shrinks as its weight is raised.
        raised = np.maximum(weights, 1e-14 * (weights.max() or 1.0))
        self._y, self._weights = (y * (weights / raised)).tolist(), raised.tolist()
        self._left = _Rising(self._y, self._weights)
        self._right = _Rising(self._y[::-1], self._weights[::-1])

    def _summit(self, peak: int) -> tuple[int, int, float, float]:
        """Pool the peak with its higher neighbour until none is higher.

        This is what joining a rising prefix to a falling suffix leaves out.
        """
        left, right = self._left, self._right
        before, after = peak, len(self._y) - 1 - peak
        mean, weight = self._y[peak], self._weights[peak]
        while before or after:
            on_left = before and (not after or left.mean[before] >= right.mean[after])
            side, end = (left, before) if on_left else (right, after)
            if side.mean[end] <= mean:
                break
            weight += side.weight[end]
            mean += (side.mean[end] - mean) * side.weight[end] / weight
            before, after = (side.start[end], after) if on_left else (before, side.start[end])
        return before, after, mean, weight

    def cost(self, peak: int) -> float:
        before, after, mean, weight = self._summit(peak)
        gain = self._left.gain[before] + self._right.gain[after] + weight * max(mean, 0.0) ** 2
        return max(self.energy - gain, 0.0)

    def project(self, peak: int) -> Array:
        before, after, mean, _ = self._summit(peak)
        out = np.full(len(self._y), mean)
        self._left.fill(out, before)
        self._right.fill(out[::-1], after)
        return out.clip(min=0.0)

    def best(self) -> Array:
        split = int(np.argmax(np.add(self._left.gain, self._right.gain[::-1])))
        out = np.empty(len(self._y))
        self._left.fill(out, split)
        self._right.fill(out[::-1], len(out) - split)
        return out.clip(min=0.0)


def project(y: Array, peak: int, weights: Array | None = None) -> Array:
    """The nearest non-negative vector to `y` that rises to index `peak` and falls after it."""
    return _Cones(y, weights).project(peak)


def peak_costs(y: Array, weights: Array | None = None) -> Array:
    """The weighted squared error of `project` for every index."""
    cones = _Cones(y, weights)
    return np.array([cones.cost(peak) for peak in range(len(y))])


def fit(y: Array, weights: Array | None = None) -> Array:
    """The nearest non-negative unimodal vector to `y`, wherever it peaks."""
    return _Cones(y, weights).best()
