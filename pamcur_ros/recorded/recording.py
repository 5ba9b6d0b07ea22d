"""What the readers are asked for, what they hand back, and how much they take."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array, Indices
from pamcur_ros.formats.journal import Journal

MAX_SAMPLES = 20_000_000


@dataclass(frozen=True)
class Selection:
    """Which parts of a file to read, named as `pamcur locate`'s flags. None means: work it out."""

    x: str | None = None
    y: str | None = None
    lat: str | None = None
    lon: str | None = None
    value: str | None = None
    decimal: str | None = None
    value_topic: str | None = None
    value_field: str | None = None
    pose_topic: str | None = None
    msg_dir: Path | None = None


@dataclass
class Recording:
    """A file's samples, with an account of everything else in it."""

    xy: Array
    """(n, 2) places in the file's own coordinates, x or longitude first."""
    values: Array
    value_name: str
    geographic: bool = False
    is_track: bool = True
    """Whether the samples follow a vehicle's path, unlike a grid's."""
    name: str = ""
    dropped: Counter[str] = field(default_factory=Counter)
    """Rows, cells or messages left out, by reason."""
    notes: list[str] = field(default_factory=list)
    """What was chosen, converted or recovered."""
    times: Array | None = None
    """Seconds, where the file's clock is known."""
    sensors: Indices | None = None
    journal: Journal | None = None
    """The rounds and settings, where a search of ours was recorded."""

    def drop(self, unwanted: Any, reason: str) -> None:
        """Leave out the samples where a mask is true, and count them."""
        count = int(np.count_nonzero(unwanted))
        if count:
            self.dropped[reason] += count
            kept = ~unwanted
            self.xy, self.values = self.xy[kept], self.values[kept]
            self.times = None if self.times is None else self.times[kept]
            self.sensors = None if self.sensors is None else self.sensors[kept]


@dataclass(frozen=True)
class Grid:
    """Values on rows and columns."""

    x: Array
    """The columns' centres, rising: longitudes if `geographic`, or 0, 1, ... in a bare matrix."""
    y: Array
    values: Array
    """(len(y), len(x)), NaN where there is no data."""
    name: str = "value"
    geographic: bool = False

    @classmethod
    def of(
        cls,
        values: Any,
        x: Any = None,
        y: Any = None,
        name: str = "value",
        geographic: bool = False,
    ) -> Grid:
        """A grid from a matrix, perhaps masked, and axes that may fall or be missing."""
        shape = np.shape(values)
        if len(shape) != 2 or min(shape) < 2:
            raise InputError(f"its shape is {shape}: give a grid of at least 2 × 2 numbers")
        with np.errstate(invalid="ignore", over="ignore"):
            cells: Array = np.ma.masked_invalid(np.ma.asarray(values, dtype=float)).filled(np.nan)
        ys, xs = (
            np.asarray(np.arange(size) if axis is None else axis, dtype=float)
            for axis, size in zip((y, x), shape, strict=True)
        )
        if (ys.shape, xs.shape) != (shape[:1], shape[1:]) or not (ordered(xs) and ordered(ys)):
            raise InputError("its axes do not rise or fall steadily: save it as x, y, value rows")
        rows, columns = (slice(None, None, 1 if a[0] < a[-1] else -1) for a in (ys, xs))
        return cls(xs[columns], ys[rows], cells[rows, columns], name, geographic)

    def recording(self) -> Recording:
        """Each cell as a sample."""
        xy = np.stack(np.meshgrid(self.x, self.y), axis=-1).reshape(-1, 2)
        found = Recording(xy, self.values.ravel(), self.name, self.geographic, is_track=False)
        found.notes.append(f"read as a grid of {len(self.y)} rows and {len(self.x)} columns")
        return found


def ordered(axis: Array) -> bool:
    """Whether finite numbers only rise, or only fall."""
    rising, falling = axis[1:] > axis[:-1], axis[1:] < axis[:-1]
    return bool(np.isfinite(axis).all() and (rising.all() or falling.all()))


def check_size(count: float, what: str) -> None:
    """Refuse more than `MAX_SAMPLES` of something."""
    if count > MAX_SAMPLES:
        raise InputError(
            f"it has {count:,.0f} {what} or so, past the limit of {MAX_SAMPLES:,}: thin it, or cut"
            " out the part to search"
        )
