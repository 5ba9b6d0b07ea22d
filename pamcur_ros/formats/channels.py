"""What every reader hands back: named channels, with their times, units, frames and flags.

A reader only decodes. Choosing among the channels, pairing and screening them are the same for
every format, and are in `pamcur_ros.recorded`.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pamcur_ros.core.types import Array, Mask
from pamcur_ros.formats.streams import decoding


class Kind(Enum):
    """What a channel is read as, which matters where it is stored as text."""

    NUMBER = auto()
    LONGITUDE = auto()
    LATITUDE = auto()
    TIME = auto()
    FLAG = auto()


@dataclass(frozen=True)
class Channel:
    """A column, a variable, a band or a message's field."""

    name: str
    key: Hashable = None
    """The reader's own way to find it."""
    group: str = ""
    """Channels of one group have the same rows."""
    unit: str = ""
    kind: Kind = Kind.NUMBER
    scale: float = 1.0
    """What its numbers are multiplied by as they are read."""

    def read_as(self, kind: Kind = Kind.NUMBER, scale: float = 1.0) -> Channel:
        return replace(self, kind=kind, scale=scale)

    @property
    def label(self) -> str:
        """The name with the unit, wherever the file keeps that."""
        return f"{self.name} ({self.unit})" if self.unit else self.name


@dataclass(frozen=True)
class Axes:
    """How coordinates that are not degrees lie on the Earth, as far as the file says."""

    north_first: bool = False
    """Whether x counts north and y east, as in north-east-down."""
    metres: float | None = None
    """In one unit."""
    crs: str | None = None
    origin: tuple[float, float] | None = None
    """The longitude and latitude that they count from."""


class Flag(NamedTuple):
    """A channel that says which rows of another to trust."""

    channel: Channel
    bad: Callable[[Array], Mask | None]
    """The rows that it condemns, or None where its numbers leave their meaning open."""


@dataclass(frozen=True)
class Position:
    """Two channels that give a place: x and y, or longitude and latitude."""

    x: Channel
    y: Channel
    geographic: bool = False
    axes: Axes = Axes()
    rank: int = 0
    """Where the format says which of its positions is the vehicle's best, that has the least."""
    depth: Channel | None = None
    """Metres below the surface."""
    fix: Flag | None = None
    offsets: tuple[Channel, Channel] | None = None
    """Metres east and north of the longitude and latitude, which are then only a reference."""


@dataclass
class Series:
    """A channel's numbers, or a position's pairs, with what is known of their times."""

    values: Array
    stamps: Array | None = None
    """Seconds on the clock of whatever measured them."""
    arrival: Array | None = None
    """When each reached the file: seconds if `timed`, and otherwise a count of its records."""
    timed: bool = False
    depths: Array | None = None
    """The vehicle's, in metres, where the same rows give it."""

    def __getitem__(self, rows: Mask) -> Series:
        beside = self.stamps, self.arrival, self.depths
        stamps, arrival, depths = (None if column is None else column[rows] for column in beside)
        return Series(self.values[rows], stamps, arrival, self.timed, depths)


@dataclass
class Log:
    """A decoded file. Its channels are read on demand, since a wide one may not fit in memory."""

    kind: str
    """What to call it: "a log", "a grid"."""
    channels: list[Channel] = field(default_factory=list)
    readings: list[Channel] = field(default_factory=list)
    """The channels that could be what was measured, unlike times, places and counters."""
    positions: list[Position] = field(default_factory=list)
    depths: list[Channel] = field(default_factory=list)
    """The channels that could be the vehicle's depth in metres, the likeliest first."""
    clocks: dict[str, Channel] = field(default_factory=dict)
    """Each group's time in seconds."""
    arrivals: dict[str, Channel] = field(default_factory=dict)
    """Each group's records' numbers in the file, where several groups share one."""
    flags: dict[Channel, list[Flag]] = field(default_factory=dict)
    """Quality flags that the file declares. Others are known by their names."""
    stored: dict[Hashable, Callable[[], Array]] = field(default_factory=dict)
    """How to get each channel's numbers, by its key."""
    is_track: bool = True
    dropped: Counter[str] = field(default_factory=Counter)
    notes: list[str] = field(default_factory=list)

    def add(
        self, name: str, numbers: Callable[[], Array], group: str = "", unit: str = ""
    ) -> Channel:
        """A channel that is not listed until it is put among `channels`."""
        key = len(self.stored)
        self.stored[key] = numbers
        return Channel(name, key, group, unit)

    def offered(self) -> list[Channel]:
        """Those of `readings` that hold a number anywhere in the file."""
        return self.readings

    def positions_of(self, value: Channel | None) -> list[Position]:
        """The positions that could be a reading's."""
        return self.positions

    def read(self, channels: Iterable[Channel]) -> dict[Channel, Array]:
        """The numbers of some channels, NaN where there is none. The caller may change them."""
        with decoding(self.kind), np.errstate(invalid="ignore", over="ignore"):
            return {c: np.asarray(self.stored[c.key](), dtype=float) * c.scale for c in channels}
