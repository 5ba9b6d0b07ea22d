"""Finds a sensor's faults from its ties, one at a time, by robust least squares.

Crossings prove a fault on any steady field. A ground that turns out flat once the fault is removed
only suggests one, so a slow one is then marked as doubtful.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeAlias

import numpy as np

from pamcur_ros.core import calibration as tuned
from pamcur_ros.core.readings.faults import Fault, possible_faults
from pamcur_ros.core.readings.ties import Ties, find_ties
from pamcur_ros.core.readings.track import Track
from pamcur_ros.core.types import Array

_MOST_FAULTS, _FEWEST_PAIRS, _ITERATIONS = 4, 3, 6
# Student's degrees of freedom, and the standard deviations within which a reading is level.
_TAIL, _LEVEL = 3.0, 2.5
# A fault's weights have this prior standard deviation, in shares of the readings' range.
_PRIOR = 1.0
# The mean cost of a tie that is off by normal noise alone, with a little to spare.
_USUAL_COST = 1.3
_CHUNK = 65536

_Chosen: TypeAlias = dict[int, int]


@dataclass(frozen=True)
class Removed:
    """A fault, and what it added to each sample."""

    name: str
    added: Array
    doubtful: bool
    """Whether it could as well be a slope of the field, for all that the crossings say."""


@dataclass(frozen=True)
class Levelling:
    """The faults found."""

    removed: tuple[Removed, ...] = ()
    offsets: Array | float = 0.0
    """What each sample's sensor then still reads above the others."""

    def __bool__(self) -> bool:
        return bool(self.removed)

    @property
    def baseline(self) -> Array | float:
        return sum((one.added for one in self.removed), self.offsets)

    def split(self) -> tuple[Levelling, Levelling]:
        """The faults that are certain, and those that could be a slope."""
        certain, doubtful = (
            tuple(one for one in self.removed if one.doubtful is way) for way in (False, True)
        )
        return Levelling(certain, self.offsets), Levelling(doubtful)


def by_crossings(track: Track) -> Levelling:
    """The faults that the track's crossings prove."""
    return _level(track, 0.0, flat=False, sloping=False)


def by_flat_ground(track: Track, field: Array | float = 0.0, sloping: bool = False) -> Levelling:
    """The faults whose removal leaves most of the ground flat, and that no crossing contradicts.

    Args:
        track: The samples.
        field: A model of the field at the track's nodes, if there is one.
        sloping: Whether a tilted ground counts as flat.
    """
    return _level(track, field, flat=True, sloping=sloping)


def _level(track: Track, field: Array | float, flat: bool, sloping: bool) -> Levelling:
    size = float(np.ptp(np.quantile(track.values, [0.002, 0.998])))
    if not size or track.usable.sum() < 3 * _FEWEST_PAIRS:
        return Levelling()
    scaled = replace(track, values=track.values / size)
    ties = find_ties(scaled, field / size, flat)
    if len(ties.values) < _FEWEST_PAIRS:
        return Levelling()
    problem = _Problem(ties, list(possible_faults(scaled)), sloping)
    chosen = problem.choose()
    if not chosen:
        return Levelling()
    fit, removed = problem.fit(chosen), []
    least = tuned.FLAT_MOST[np.ndim(field)]  # With a model of the source taken out, more is asked.
    if flat and (fit.level < tuned.FLAT_SHARE or fit.level < least * problem.known):
        return Levelling()
    sharp = {key: value for key, value in chosen.items() if not problem.faults[key].smooth}
    proved = problem.fit(sharp, pairs_only=True).crossed - fit.crossed > tuned.PROOF
    weights, levelled = iter(fit.weights[problem.fixed :]), track.values
    for number, setting in chosen.items():
        fault = problem.faults[number]
        own = size * np.array([next(weights) for _ in problem.columns[number][0]])
        parts = (track.each[at : at + _CHUNK] for at in range(0, len(track.each.times), _CHUNK))
        added = np.concatenate(
            [own @ fault.columns(p, fault.settings[[setting]])[0] for p in parts]
        )
        others = {key: value for key, value in chosen.items() if key != number}
        shown = problem.fit(others, pairs_only=True).crossed - fit.crossed > tuned.PROOF
        if np.ptp(added) > tuned.LEAST_FAULT[shown or (proved and fault.smooth)] * size:
            doubtful = fault.smooth and not proved
            removed.append(Removed(fault.name, added - np.median(added), doubtful))
            levelled = levelled - own @ fault.columns(track.moments, fault.settings[[setting]])[0]
    if not track.steady and _spoils_clean_water(track, levelled):
        return Levelling()  # It was the field that changed between two passes.
    offsets = np.zeros(int(track.each.sensors.max()) + 1)
    offsets[problem.sensors] = size * (fit.weights[: len(problem.sensors)] - fit.weights[0])
    return Levelling(tuple(removed), offsets[track.each.sensors] if offsets.any() else 0.0)


def _spoils_clean_water(track: Track, levelled: Array) -> bool:
    """Whether fewer of each sensor's nodes agree within the noise than did before levelling."""
    band, sensors = 2 * _LEVEL * track.deviation(track.values), track.moments.sensors
    gained = 0
    for sensor in np.unique(sensors):
        own = sensors == sensor
        gained += _most_within(levelled[own], band) - _most_within(track.values[own], band)
    return gained < 0


def _most_within(values: Array, band: float) -> int:
    ordered = np.sort(values)
    return int(np.max(np.searchsorted(ordered, ordered + band, "right") - np.arange(len(ordered))))


@dataclass(frozen=True)
class _Fit:
    weights: Array
    residual: Array
    """In standard deviations."""
    crossed: float
    """The pairs' cost."""
    cost: float
    level: float
    """The share of the single readings that are level."""


class _Problem:
    """The ties, and each fault's part in them, in standard deviations."""

    def __init__(self, ties: Ties, faults: list[Fault], sloping: bool) -> None:
        self.faults, self._ties, self._values = faults, ties, ties.values / ties.deviations
        singles = ties.weights[ties.pairs :]
        self._telling = singles * (ties.deviations[ties.pairs :] < tuned.FLAT_DOUBT)
        self._telling /= singles.sum() or 1.0
        self.known = float(self._telling.sum())
        """The share of the single readings that could show whether the ground is flat."""
        self.columns = []
        for fault in faults:
            columns = np.array(fault.columns(ties.moments, fault.settings), dtype=float)
            columns[..., : ties.pairs] -= fault.columns(ties.earlier, fault.settings)
            self.columns.append(columns / ties.deviations)
        # Each sensor's own offset, and the ground's tilt, are free.
        self.sensors = np.unique(np.append(ties.moments.sensors, ties.earlier.sensors))
        sensors = self.sensors[:, None]
        fixed = (ties.moments.sensors == sensors).astype(float)
        fixed[:, : ties.pairs] -= ties.earlier.sensors == sensors
        if sloping:
            fixed = np.vstack([fixed, (ties.xy.T - 0.5) * (np.arange(len(ties.xy)) >= ties.pairs)])
        self._fixed, self.fixed = fixed / ties.deviations, len(fixed)
        self._values[ties.pairs :] -= (
            _median(ties.values[ties.pairs :]) / ties.deviations[ties.pairs :]
        )

    def choose(self) -> _Chosen:
        """The faults that earn their place, by number, each with the number of its setting."""
        # A slow fault can take over half of a step, so steps are sought first, over any slow curve.
        curves = {number: 0 for number, fault in enumerate(self.faults) if fault.pliant}
        steps = [number for number, fault in enumerate(self.faults) if fault.sizes is not None]
        chosen, fit = curves, self.fit(curves)
        while more := self._added(chosen, fit, steps):
            chosen, fit = more
        chosen = {key: value for key, value in chosen.items() if key not in curves}
        fit = self.fit(chosen)
        for pliant in (False, True):
            numbers = [k for k, fault in enumerate(self.faults) if fault.pliant == pliant]
            while len(chosen) < _MOST_FAULTS + pliant and (
                more := self._added(chosen, fit, numbers)
            ):
                chosen, fit = self._settled(*more)
        return chosen

    def _added(self, chosen: _Chosen, fit: _Fit, numbers: list[int]) -> tuple[_Chosen, _Fit] | None:
        """With the best one more of some faults, if that earns its place."""
        trials = (self._with(chosen, number, fit) for number in numbers if number not in chosen)
        fits = [(trial, self.fit(trial)) for trial in trials if trial]
        earned = [one for one in fits if self._earned(*one, chosen, fit)]
        return min(earned, key=lambda one: one[1].cost + self._price(one[0]), default=None)

    def _settled(self, chosen: _Chosen, fit: _Fit) -> tuple[_Chosen, _Fit]:
        """Each setting chosen again now that the others are known, and what is needless dropped."""
        for number in list(chosen):
            others = {key: value for key, value in chosen.items() if key != number}
            again = self._with(others, number, fit) or chosen
            if again != chosen and (refit := self.fit(again)).cost < fit.cost:
                chosen, fit = again, refit
        for number in list(chosen)[:-1]:
            others = {key: value for key, value in chosen.items() if key != number}
            without = self.fit(others)
            if without.cost + self._price(others) < fit.cost + self._price(chosen):
                chosen, fit = others, without
        return chosen, fit

    def fit(self, chosen: _Chosen, pairs_only: bool = False) -> _Fit:
        """From least squares, through least absolute deviations, to Student's tails."""
        design, ties = self._design(chosen), self._ties
        shares = ties.weights * (np.arange(len(ties.weights)) < ties.pairs if pairs_only else 1)
        robust = np.ones(len(shares))
        for iteration in range(_ITERATIONS):
            weighted = design * (shares * robust)
            normal = weighted @ design.T + np.eye(len(design)) / _PRIOR**2
            weights = np.linalg.solve(normal, weighted @ self._values)
            residual = self._values - weights @ design
            robust = 1 / (1 + residual**2 / _TAIL)
            robust = robust if 2 * iteration >= _ITERATIONS - 1 else np.sqrt(robust)
        costs = ties.weights * (_TAIL + 1) * np.log1p(residual**2 / _TAIL)
        share = self._telling @ (np.abs(residual[ties.pairs :]) < _LEVEL)
        return _Fit(
            weights, residual, float(costs[: ties.pairs].sum()), float(costs.sum()), float(share)
        )

    def _design(self, chosen: _Chosen) -> Array:
        return np.vstack(
            [self._fixed, *(self.columns[key][value] for key, value in chosen.items())]
        )

    def _with(self, chosen: _Chosen, number: int, fit: _Fit) -> _Chosen:
        """The chosen faults and one more, at its best setting. Empty if that promises nothing."""
        root = np.sqrt(self._ties.weights) * (1 + fit.residual**2 / _TAIL) ** -0.25
        known = self._design(chosen) * root
        inverse = np.linalg.solve(known @ known.T + np.eye(len(known)) / _PRIOR**2, known)
        columns = self.columns[number] * root
        columns = columns - columns @ known.T @ inverse
        pull = columns @ (self._values * root)
        normal = columns @ columns.transpose(0, 2, 1) + np.eye(columns.shape[1]) / _PRIOR**2
        gains = np.sum(np.linalg.solve(normal, pull[..., None])[..., 0] * pull, axis=1)
        return (
            {**chosen, number: int(np.argmax(gains))} if gains.max() > tuned.FAULT_COST / 3 else {}
        )

    def _price(self, chosen: _Chosen) -> float:
        """The chi-square that chance could gain with so many weights and settings."""
        shapes = [self.columns[number].shape for number in chosen]
        return sum(tuned.FAULT_COST + tuned.WEIGHT_COST * k + 2 * np.log(n) for n, k, _ in shapes)

    def _earned(self, new: _Chosen, after: _Fit, old: _Chosen, before: _Fit) -> bool:
        """Whether crossings call for the new fault, or flat ground does and they do not object."""
        pairs, price = self._ties.pairs, self._price(new) - self._price(old)
        number, setting = list(new.items())[-1]
        if (sizes := self.faults[number].sizes) is not None:
            ratio = after.weights[-1] / (sizes[setting] or 1e-9)
            if not 1 / tuned.STEP_AGREEMENT < ratio < tuned.STEP_AGREEMENT:
                return False
        # Where crossings disagree for other reasons, as in a patchy plume, they prove less.
        spread = max(after.crossed / max(pairs, 1) / _USUAL_COST, 1.0)
        crossed = (before.crossed - after.crossed) / spread
        flatter = after.level - before.level > tuned.FLATTER and crossed > -tuned.PROOF
        return before.cost - after.cost > price and (crossed > price or flatter)


def _median(values: Array) -> float:
    return float(np.median(values)) if len(values) else 0.0
