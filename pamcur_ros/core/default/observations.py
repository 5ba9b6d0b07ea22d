"""A survey's samples, made ready for fitting: no units, no spikes, and pooled into cells."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from scipy.ndimage import gaussian_filter, uniform_filter1d

from pamcur_ros.core.default import cleaning
from pamcur_ros.core.default.cells import Cells, partition, squares, z_codes, z_order
from pamcur_ros.core.types import Array, Indices, Sensors

_CELLS = 600
_CHUNK = 32768
# No model is trusted to a finer share of the field's relief, however quiet the sensor is.
_LEAST_NOISE = 1e-3


class Observations:
    """Samples in the unit square, with the background near 0 and the highest near 1."""

    def __init__(self, xy: Array, values: Array, sensors: Sensors, noise: float | None) -> None:
        codes = z_codes(xy)
        order = _neighbourly_order(xy, codes, sensors)
        values = values[order]
        self.baseline = float(np.median(values[:: len(values) // _CHUNK + 1]))
        self.relief = float(np.abs(values - self.baseline).max()) or 1.0
        values = (values - self.baseline) / self.relief
        dense = _step(xy, order) < 0.008
        for _ in range(2):  # Spikes that come close together can hide one another.
            kept = ~cleaning.spikes(values, dense)
            order, values = order[kept], values[kept]
            if kept.mean() > 0.995:
                break
        self._xy, self._sensors, codes = xy[order], sensors[order], codes[order]
        self._order = z_order(codes)
        self._codes = codes[self._order]

        smooth = uniform_filter1d(values, 3, mode="nearest")
        patches = squares(self._codes, 4)
        means = np.add.reduceat(values[self._order], patches) / np.diff(patches, append=len(values))
        low = float(np.quantile(means, 0.2))
        span = float(smooth.max() - low) or 1.0
        self.baseline += low * self.relief
        self.relief *= span
        self._values = (values - low) / span
        self._level = np.clip((smooth - low) / span, 0.0, 1.0)
        self._noise = None if noise is None else noise / self.relief
        self._starts = partition(self._codes, 0.15 + self._level[self._order], _CELLS)

    def cells(self, model: Callable[[Array], Array] | None = None) -> Cells:
        """The pooled samples. A model of the field sharpens the noise and the sensors' offsets."""
        values, level, residual = self._values, self._level, self._values
        if model is not None:
            parts = range(0, len(values), _CHUNK)
            level = np.concatenate([model(self._xy[start : start + _CHUNK]) for start in parts])
            residual = values - level
            if self._sensors.any():
                values = values - self._offsets(residual)[self._sensors]
        if self._noise is None:
            noise = np.interp(level, *cleaning.noise_by_level(cleaning.jitter(residual), level))
        else:
            noise = np.full(len(values), self._noise**2)
        order = self._order
        noise = np.maximum(noise[order], _LEAST_NOISE**2)
        single = Cells(self._codes, self._xy[order], values[order], noise, np.zeros(1))
        return single.pool(self._starts)

    def top(self) -> tuple[Array, float]:
        """Where three readings in a row are highest, and a height that the field surely reaches."""
        values = self._values
        lowest = np.minimum(np.minimum(values[:-2], values[2:]), values[1:-1])
        best = int(np.argmax(lowest))
        noise = np.sqrt(
            cleaning.variance(cleaning.jitter(values)[self._level >= 0.5 * self._level.max()])
        )
        height = lowest[best] - noise * np.sqrt(2 * np.log(len(values)) / 3)
        return self._xy[best + np.argmax(values[best : best + 3])].astype(float), float(height)

    def blurred_top(self, blur: float, extent: Array) -> Array | None:
        """The highest place after a Gaussian blur, if the samples fill the area like an image."""
        rows, columns = bins = np.ceil(3 * extent / blur).astype(int)
        pixel = np.floor(self._xy / extent * bins).astype(int)
        inside = np.all((pixel >= 0) & (pixel < bins), axis=1)
        index = pixel[inside] @ (columns, 1)
        count, total = (
            np.bincount(index, weights, rows * columns).reshape(rows, columns).astype(float)
            for weights in (None, self._values[inside])
        )
        if np.mean(count > 0) < 0.9:
            return None
        mean = gaussian_filter(total, 3) / np.maximum(gaussian_filter(count, 3), 1e-9)
        return np.asarray((np.array(divmod(np.argmax(mean), columns)) + 0.5) / bins * extent)

    def _offsets(self, residual: Array) -> Array:
        """What is left of each sensor's offset, where the model is close enough to show it."""
        offsets = np.zeros(int(self._sensors.max()) + 1)
        if cleaning.variance(residual) < 4 * cleaning.variance(cleaning.jitter(residual)):
            for number in np.flatnonzero(np.bincount(self._sensors)):
                offsets[number] = np.median(residual[self._sensors == number])
        return offsets


def _neighbourly_order(xy: Array, codes: Indices, sensors: Sensors) -> Indices:
    """Each sensor's samples along its track, or along a Z curve if they were not taken on one."""
    track, curve = np.argsort(sensors, kind="stable"), z_order(codes)
    curve = curve[np.argsort(sensors[curve], kind="stable")]
    return curve if _step(xy, track) > max(3 * _step(xy, curve), 0.03) else track


def _step(xy: Array, order: Indices) -> float:
    """The usual distance from one sample to the next."""
    first = np.arange(0, len(order) - 1, len(order) // 500 + 1)
    return float(np.median(np.hypot(*(xy[order[first + 1]] - xy[order[first]]).T)))
