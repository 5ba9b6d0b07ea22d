"""A log's channels as a user names them, each read from the file once."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Iterable

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Channel, Kind, Log, Series
from pamcur_ros.recorded import clocks
from pamcur_ros.recorded.recording import Selection

_NAMELESS = re.compile(r"column \d+")


class Columns:
    """Finds channels by name, and keeps those that have been read."""

    def __init__(self, log: Log, selection: Selection) -> None:
        self.log, self.selection = log, selection
        self._read: dict[Channel, Array] = {}

    def __getitem__(self, channel: Channel) -> Array:
        self.fetch([channel])
        return self._read[channel]

    def fetch(self, channels: Iterable[Channel | None]) -> None:
        """Read some channels and their times, in one pass over the file."""
        needed = {channel for channel in channels if channel is not None}
        needed |= {time for c in needed for time in self._timing(c.group) if time is not None}
        if needed := needed - self._read.keys():
            self._read |= self.log.read(needed)

    def series(self, channel: Channel) -> Series:
        """A channel with its times, or with no clock its rows' numbers."""
        values = self[channel]
        stamps, arrival = (self[time] if time else None for time in self._timing(channel.group))
        if stamps is None and arrival is None and self.log.is_track:
            arrival = np.arange(float(len(values)))
        return Series(values, stamps, arrival)

    def beside(self, channel: Channel, other: Channel) -> Array:
        """A channel on the rows of another."""
        own, target = self.series(channel), self.series(other)
        known, needed = np.isfinite(own.values), np.isfinite(target.values)
        if channel.group == other.group and 2 * (known & needed).sum() >= needed.sum():
            return own.values
        return clocks.resample(own[known], target)

    def depth(self, value: Channel | None) -> Channel | None:
        """The channel that is named as the vehicle's depth, in metres."""
        if (wanted := self.selection.depth_column) is not None:
            channel = self.find(wanted, "--depth-column")
            known = names.depths([channel])
            return known[0] if known else channel.read_as(scale=names.metres_in(channel.label) or 1)
        # Beside a depth that is the reading, another is as likely the same in other units.
        sought = value is not None and any(c.key == value.key for c in self.log.depths)
        return None if sought else next(iter(self.log.depths), None)

    def find(self, wanted: str, flag: str) -> Channel:
        """The one channel that a flag names."""
        matches = self.matches(wanted)
        if len(matches) == 1:
            return matches[0]
        if matches:
            choices = " or ".join(map(self.handle, matches))
            raise InputError(f"{flag} {wanted!r} fits several columns: give {choices}")
        raise InputError(f"{flag} {wanted!r} is no column: {self.listing()}")

    def matches(self, wanted: str) -> list[Channel]:
        """By name, by the name less its case, spacing or unit, by number, or less its record."""
        channels = self.log.channels
        for key in (str, _letters, _bare):
            if found := [c for c in channels if key(c.name) == key(wanted) != ""]:
                return found
        if wanted.isdecimal() and len(wanted) < 9:
            return channels[int(wanted) - 1 : int(wanted)]
        return [c for c in channels if _bare(c.name.partition(".")[2]) == _bare(wanted) != ""]

    def handle(self, channel: Channel) -> str:
        """What to type for a channel: its name, or its number where that is not enough."""
        channels = self.log.channels
        if sum(c.name == channel.name for c in channels) > 1 or _NAMELESS.fullmatch(channel.name):
            return str(1 + [c.key for c in channels].index(channel.key))
        return shlex.quote(channel.name)

    def listing(self) -> str:
        """Every channel, for a refusal."""
        channels = self.log.channels
        if not channels:
            return "it has no channel of numbers"
        if all(_NAMELESS.fullmatch(channel.name) for channel in channels):
            return f"it has no header, so give numbers from 1 to {len(channels)}"
        shown = ", ".join(repr(channel.name[:80]) for channel in channels)
        return f"its columns, which can also be given by number from 1, are {shown}"

    def _timing(self, group: str) -> tuple[Channel | None, Channel | None]:
        clock = self.log.clocks.get(group)
        if (wanted := self.selection.time_column) is not None:
            named = self.find(wanted, "--time-column")
            clock = named.read_as(Kind.TIME) if named.group == group else clock
        return clock, self.log.arrivals.get(group)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _bare(name: str) -> str:
    return "".join(names.words(name))
