"""Pools samples into a bounded number of cells: small where the field is high, large elsewhere."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pamcur_ros.core.types import Array, Indices, Mask

MARGIN = 0.5
"""How far outside the unit square a place may lie."""

PATCH = 5
"""The level of the squares that count as one small patch of ground: 1/32 of a side."""

_DEPTH = 15


def z_codes(xy: Array) -> Indices:
    """Each place's position along a Z-order curve, on which a quadtree's squares are runs."""
    code = np.zeros(len(xy), dtype=np.int32)
    for axis in range(2):
        scaled = (xy[:, axis] + MARGIN) * (2**_DEPTH / (1 + 2 * MARGIN))
        bits = np.clip(scaled, 0, 2**_DEPTH - 1).astype(np.int32)
        for shift, mask in ((8, 0x00FF00FF), (4, 0x0F0F0F0F), (2, 0x33333333), (1, 0x55555555)):
            bits = (bits | bits << shift) & mask
        code |= bits << axis
    return code


def z_order(codes: Indices) -> Indices:
    """The order that sorts the codes, in linear time: NumPy radix-sorts 16-bit keys."""
    order = np.argsort(codes.astype(np.uint16), kind="stable")
    return order[np.argsort((codes[order] >> 16).astype(np.uint16), kind="stable")]


def squares(codes: Indices, level: int) -> Indices:
    """Where each run of sorted codes starts that shares a square of side 2 ** -level."""
    key = codes >> 2 * (_DEPTH - 1 - level)
    return np.concatenate([[0], np.flatnonzero(key[1:] != key[:-1]) + 1])


def partition(codes: Indices, interest: Array, most: int) -> Indices:
    """Where each of at most `most` runs starts. Squares split in order of size times interest."""
    priority = np.zeros(len(codes))
    parents = np.zeros(1, dtype=np.intp)
    for level in range(-1, _DEPTH):
        children = squares(codes, level)
        new = children[priority[children] == 0]
        owner = np.searchsorted(parents, new, side="right") - 1
        priority[new] = np.maximum.reduceat(interest, parents)[owner] * 2.0**-level
        parents = children
        if len(children) == len(codes):
            break
    priority[0] = np.inf
    cut = np.partition(priority, -most - 1)[-most - 1] if len(codes) > most else 0.0
    return np.flatnonzero(priority > cut)


@dataclass(frozen=True)
class Cells:
    """Means of nearby samples, in Z order."""

    codes: Indices
    xy: Array
    value: Array
    variance: Array
    """Of the noise in `value`."""
    spread: Array
    """Variance of the pooled places about `xy`, on each axis."""

    def __len__(self) -> int:
        return len(self.value)

    @cached_property
    def finest(self) -> float:
        """The distance between neighbouring cells where they are densest."""
        steps = np.sort(np.hypot(*np.diff(self.xy, axis=0).T))
        return float(steps[len(steps) // 10]) if len(steps) else 0.0

    @cached_property
    def level(self) -> float:
        """The mean of the values."""
        return float(np.average(self.value, weights=1 / self.variance))

    def select(self, chosen: Mask) -> Cells:
        """Some of the cells."""
        columns = self.xy, self.value, self.variance, self.spread
        return Cells(self.codes[chosen], *(column[chosen] for column in columns))

    def pool(self, starts: Indices) -> Cells:
        """Merge the runs of cells that begin at `starts`."""
        weight = 1 / self.variance
        total = np.add.reduceat(weight, starts)

        def mean(column: Array) -> Array:
            return np.asarray(np.add.reduceat(column * weight, starts) / total)

        xy = np.column_stack([mean(column) for column in self.xy.T])
        square = np.einsum("ij,ij->i", self.xy, self.xy, dtype=float)
        spread = mean(self.spread + square / 2) - np.sum(xy**2, axis=1) / 2
        return Cells(self.codes[starts], xy, mean(self.value), 1 / total, np.maximum(spread, 0.0))

    def crowds(self, side: float) -> Indices:
        """For each cell, how many share its square of about this side."""
        level = int(np.clip(np.rint(-np.log2(side)), 0, _DEPTH - 1))
        counts = np.diff(squares(self.codes, level), append=len(self))
        return np.repeat(counts, counts)

    def scatter(self, deviations: Array) -> float:
        """The deviations' size beyond noise, with each small patch of ground counted once."""
        patches = replace(self, value=deviations).pool(squares(self.codes, PATCH))
        known = patches.variance < 1  # Not those whose readings are all clipped.
        excess = (patches.value**2 - patches.variance)[known]
        return math.sqrt(max(float(excess.sum()) / max(len(excess), 1), 0.0))

    def scores(self, deviations: Array, level: int) -> Array:
        """The deviations' mean in each square of side 2 ** -level, in standard errors."""
        starts = squares(self.codes, level)
        total = np.add.reduceat(deviations / self.variance, starts)
        return np.asarray(total / np.sqrt(np.add.reduceat(1 / self.variance, starts)))
