"""A sensor that reads a field, with a real one's faults."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from pamcur_ros.core.types import Array
from pamcur_ros.sim.faults import Faults
from pamcur_ros.sim.fields import Field, read_at


@dataclass(frozen=True)
class Sensor:
    """A sensor's data sheet. A reading is `offset + gain * (field + noise + spike + faults)`."""

    noise: float = 0.0
    """Standard deviation of white noise, as a share of the source's height."""
    offset: float = 0.0
    gain: float = 1.0
    """Below zero, the source is a minimum."""
    spikes: float = 0.0
    """The share of readings that jump."""
    spike_height: float = 3.0
    """A jump is upwards, by a third of this many source heights to all of them."""
    dropouts: float = 0.0
    """The share of readings that are NaN."""
    lag: float = 0.0
    """The time constant of a first-order response, in seconds."""
    position_error: float = 0.0
    """Standard deviation of the reported position on each axis."""
    position_error_time: float = 0.0
    """Seconds over which that error wanders. At 0 it is new for each sample."""
    faults: Faults = Faults()  # noqa: RUF009 (It is frozen.)


class Log(NamedTuple):
    """Samples as a vehicle reports them."""

    xy: Array
    values: Array
    times: Array


class Instrument:
    """A sensor at work in a field. Its readings do not depend on how they are batched.

    The world's time counts from its first reading, whatever the clock says.
    """

    def __init__(self, field: Field, sensor: Sensor, seed: int = 0, unit: int = 0) -> None:
        """Each `unit` of a fleet has noise of its own."""
        self._field = field
        self._sensor = sensor
        self._rng = np.random.default_rng([seed, 0x5E, unit])
        self._time = -math.inf
        self._began: float | None = None
        self._input = self._output = 0.0
        self._drift = np.zeros(2)
        self._place: Array = np.full(2, math.nan)
        self._course = math.nan

    def read(self, xy: Array, times: Array, headings: Array | None = None) -> Log:
        """Read the field at the vehicle's next (k, 2) true places, at rising times in seconds.

        Without `headings`, the vehicle points the way that it has come from the sample before.
        """
        sensor = self._sensor
        draws = self._rng.standard_normal((len(xy), 6))
        spike, size, dropout = ndtr(draws[:, 3:]).T
        steps = np.abs(np.diff(times, prepend=self._time))
        self._time = times[-1] if len(times) else self._time
        if self._began is None and len(times):
            self._began = float(times[0])
        elapsed = times - (self._began or 0.0)
        values = self._lagged(read_at(self._field, xy, elapsed), steps) + sensor.noise * draws[:, 0]
        values = values + (spike < sensor.spikes) * sensor.spike_height * (1 + 2 * size) / 3
        if any(sensor.faults.heading_error):
            values += sensor.faults.deviation(self._courses(xy) if headings is None else headings)
        values = np.minimum(values + sensor.faults.baseline(elapsed), sensor.faults.clip)
        values = np.where(dropout < sensor.dropouts, np.nan, sensor.offset + sensor.gain * values)
        return Log(
            xy + sensor.position_error * self._wandering(draws[:, 1:3], steps), values, times
        )

    def _courses(self, xy: Array) -> Array:
        courses = np.empty(len(xy))
        for index, place in enumerate(xy):
            dx, dy = place - self._place
            if dx or dy:
                self._course = math.atan2(dy, dx)
            self._place, courses[index] = place.copy(), self._course
        return courses

    def _lagged(self, inputs: Array, steps: Array) -> Array:
        """The exact response to a field that changes linearly between samples."""
        if not self._sensor.lag:
            return inputs
        outputs = np.empty_like(inputs)
        for index, (value, step) in enumerate(zip(inputs, steps / self._sensor.lag, strict=True)):
            ramp = -math.expm1(-step) / step if step else 1.0
            behind = (self._output - self._input) * math.exp(-step) - (value - self._input) * ramp
            self._input, self._output = value, value + behind
            outputs[index] = self._output
        return outputs

    def _wandering(self, draws: Array, steps: Array) -> Array:
        """A Gauss-Markov process of unit variance."""
        if not self._sensor.position_error_time:
            return draws
        errors = np.empty_like(draws)
        for index, kept in enumerate(np.exp(-steps / self._sensor.position_error_time)):
            errors[index] = self._drift = kept * self._drift + math.sqrt(1 - kept**2) * draws[index]
        return errors
