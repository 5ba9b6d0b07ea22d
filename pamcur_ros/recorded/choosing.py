"""Picks a log's reading, position and depth. Where several would do, it lists them and stops."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import groupby

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats import flags, names
from pamcur_ros.formats.channels import Channel, Flag, Kind, Log, Position, Series
from pamcur_ros.nav import markers
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.recorded import clocks, evidence
from pamcur_ros.recorded.chosen import Places, Readings
from pamcur_ros.recorded.degrees import to_degrees
from pamcur_ros.recorded.recording import Selection

_Track = tuple[Position, Series, str]
"""A position, its places, and what they were converted from."""

_SAME_PLACE = 3.0  # Metres within which two positions are one vehicle's, as a GPS's two filters.
_MOST_SALTS = 4  # Conductivity cells to read. Some of a log's are not fitted, and read zero.
_METRES_A_DEGREE = 111_000


def choose(log: Log, selection: Selection) -> tuple[Readings, Places]:
    """The reading and the position of one file, in one pass over it where that is enough."""
    chooser = _Chooser(log, selection)
    if log.is_track and not log.positions:
        chooser.tiers(None)  # With no name for the position, every column looks like a reading.
    value = chooser.value()
    tiers = chooser.tiers(value)
    chooser.fetch([*chooser.for_value(value), *chooser.for_positions(tiers[0])])
    return chooser.readings(value), chooser.places(tiers, value)


def choose_readings(log: Log, selection: Selection) -> Readings:
    """The reading of a file whose track is in another."""
    chooser = _Chooser(log, selection)
    value = chooser.value()
    log.positions_of(value)
    chooser.fetch(chooser.for_value(value))
    return chooser.readings(value)


def choose_places(log: Log, selection: Selection) -> Places:
    """The position of a file whose readings are in another."""
    chooser = _Chooser(log, selection)
    return chooser.places(chooser.tiers(None), None)


def fitted(selection: Selection, log: Log, other: object) -> Selection:
    """The selection for one of two files, less the columns that only the other one has."""
    for name in ("time_column", "depth_column"):
        wanted = getattr(selection, name)
        theirs = wanted and isinstance(other, Log) and _matches(other.channels, wanted)
        if theirs and not _matches(log.channels, wanted):
            selection = replace(selection, **{name: None})
    return selection


class _Chooser:
    def __init__(self, log: Log, selection: Selection) -> None:
        self._log, self._selection = log, selection
        self._read: dict[Channel, Array] = {}

    def value(self) -> Channel:
        log, wanted = self._log, self._selection.value
        if wanted is not None:
            return find(log.channels, wanted, "--value")
        s = self._selection
        named = [] if s.positions else self._named_position()
        taken = {channel.key for position in named for channel in (position.x, position.y)}
        for name in filter(None, (s.time_column, s.depth_column)):
            taken |= {c.key for c in _matches(log.channels, name)}
        fitting = [channel for channel in log.offered() if channel.key not in taken]
        plain = [channel for channel in fitting if names.words(channel.name) == ["value"]]
        heights = {p.depth.key: p.depth for p in log.positions if p.depth}
        if len(fitting) == 2 and len(others := [c for c in fitting if c.key not in heights]) == 1:
            # A z is the reading of a map, unless it is named as a position's or never changes.
            [z] = set(fitting) - set(others)
            bare = set(names.words(z.name)) <= {"z", *names.METRES}
            plain = plain if bare and evidence.changes(log.read([z])[z]) else others
        for found in (fitting, plain):
            if len(found) == 1:
                return found[0]
        if not fitting:
            raise InputError(
                "no column of plain numbers looks like a reading, so name one with"
                f" --value: {_listing(log.channels)}"
            )
        choices = ", ".join(shlex.quote(_handle(c, log.channels)) for c in fitting)
        raise InputError(f"name the reading to search with --value: one of {choices}")

    def tiers(self, value: Channel | None) -> list[list[Position]]:
        """The positions, grouped so that a later group serves only if the earlier never move."""
        log = self._log
        declared = log.positions_of(value)
        for named in self._named_position():
            same = [p for p in declared if (p.x.key, p.y.key) == (named.x.key, named.y.key)]
            declared = [p for p in same if p.geographic == named.geographic][:1] or [named]
        if not declared:
            raise InputError(
                "name the position's columns with --x and --y, or --lat and --lon, or give the"
                f" file that has the track with --positions: {_listing(log.channels)}"
            )
        declared = [
            replace(p, fix=p.fix or flags.of_position(p, log.channels)) if p.geographic else p
            for p in declared
        ]
        return [list(tier) for _, tier in groupby(declared, _tier)]

    def fetch(self, channels: Iterable[Channel | None]) -> None:
        needed = {c for c in channels if c is not None}
        needed |= {t for c in needed for t in self._timing(c.group) if t is not None}
        if needed := needed - self._read.keys():
            self._read |= self._log.read(needed)

    def for_value(self, value: Channel) -> list[Channel | None]:
        marks = [flag.channel for flag in self._flags(value)]
        return [value, *marks, *self._salts(value), self._depth(value)]

    def for_positions(self, positions: list[Position]) -> list[Channel | None]:
        parts = (
            (p.x, p.y, p.depth, p.fix and p.fix.channel, *(p.offsets or ())) for p in positions
        )
        return [channel for part in parts for channel in part]

    def readings(self, value: Channel) -> Readings:
        series = self._series(value)
        if not np.isfinite(series.values).any():
            raise InputError(f"{value.name} holds no plain numbers: choose another with --value")
        found = Readings(series, value.name)
        if depth := self._depth(value):
            series.depths = self._beside(depth, value, series)
            self._log.notes.append(f"depth from {depth.name}")
        for flag in self._flags(value):
            said = self._read[flag.channel]
            bad = flag.bad(said)
            bad = evidence.wild_classes(series.values, said) if bad is None else bad
            found.condemned[f"flagged as bad by {flag.channel.name}"] = bad
        for salt in self._salts(value):
            dry = evidence.in_air(self._read[salt])
            found.condemned[f"out of the water, by {salt.name}"] = dry
        return found

    def places(self, tiers: list[list[Position]], value: Channel | None) -> Places:
        still: list[_Track] = []
        refusal = None
        for tier in tiers:
            self.fetch(self.for_positions(tier))
            moving: list[_Track] = []
            for position in tier:
                try:
                    series, was = self._track(position)
                except InputError as error:
                    refusal = refusal or error
                    continue
                if np.isfinite(series.values).all(axis=1).any():
                    moves = any(map(evidence.changes, series.values.T))
                    (moving if moves else still).append((position, series, was))
            if moving or refusal:
                break
        if not moving and refusal:
            raise refusal
        if not (moving or still):
            raise InputError(
                f"{_about(tiers[0][0])} hold no position: name others with --x and --y or --lat and"
                " --lon, or give the file that has the track with --positions"
            )
        first = [track for track in still if _tier(track[0]) == _tier(still[0][0])]
        position, series, was = self._one(moving or first, value)
        notes = self._log.notes
        notes += [f"positions converted from {was}"] * bool(was)
        if moving:
            notes += [f"{_about(other)} never change, and were not used" for other, _, _ in still]
        depth = self._depth(value) if value is None else None
        depth = depth or (position.depth if not value or not self._depth(value) else None)
        if depth and (value is None or depth.key != value.key):
            self.fetch([depth])
            series.depths = self._beside(depth, position.x, series)
            notes.append(f"depth from {depth.name}")
        together = value is not None and value.group == position.x.group
        about, is_track = _about(position), self._log.is_track
        return Places(series, about, position.geographic, position.axes, is_track, together)

    def _one(self, found: list[_Track], value: Channel | None) -> _Track:
        """The plainest of some positions, if they are all one track or it alone is of use."""
        if len(found) == 1:
            return found[0]
        fixed = [np.isfinite(series.values).all(axis=1) for _, series, _ in found]
        if value is not None and all(p.x.group == value.group for p, _, _ in found):
            valued = np.isfinite(self._read[value])
            if any((rows & valued).any() for rows in fixed):
                fixed = [rows & valued for rows in fixed]
        counts = [int(rows.sum()) for rows in fixed]
        best = next(f for f, count in zip(found, counts, strict=True) if 2 * count >= max(counts))
        if all(_agree(best[1], series, best[0].geographic) for _, series, _ in found):
            return best
        flag = ("--lon", "--lat") if best[0].geographic else ("--x", "--y")
        handles = [[_handle(c, self._log.channels) for c in (p.x, p.y)] for p, _, _ in found]
        choices = " or ".join(shlex.join([flag[0], x, flag[1], y]) for x, y in handles)
        raise InputError(f"it has several positions that differ: choose {choices}")

    def _track(self, position: Position) -> tuple[Series, str]:
        series, was = self._series(position.x), ""
        xy = np.column_stack([series.values, self._beside(position.y, position.x, series)])
        if position.fix and not self._selection.keep_all:
            unfixed = position.fix.bad(self._read[position.fix.channel])
            xy[np.zeros(len(xy), bool) if unfixed is None else unfixed] = np.nan
        if position.geographic:
            minutes = [set(names.words(c.name)) for c in self._log.channels]
            apart = any(w & names.LATITUDE and w & {"min", "minutes"} for w in minutes)
            if apart and not np.any(np.nan_to_num(xy[:, 1]) % 1):
                raise InputError(
                    "degrees and minutes are in separate columns: join them as decimal degrees"
                )
            xy, was = to_degrees(xy, position.y.name, position.y.unit)
        else:
            gaps = [markers.absurd(axis) | markers.customary(axis) for axis in xy.T]
            xy[gaps[0] | gaps[1]] = np.nan
        if position.offsets and np.isfinite(xy).any():
            frame = LocalFrame.around(xy[np.isfinite(xy[:, 0])])
            shift = np.column_stack([self._read[channel] for channel in position.offsets])
            xy, was = frame.to_degrees(frame.to_metres(xy) + shift), "a reference and offsets"
        return replace(series, values=xy), was

    def _beside(self, channel: Channel, other: Channel, series: Series) -> Array:
        """A channel on the rows of another."""
        own = self._series(channel)
        known = np.isfinite(own.values)
        if channel.group == other.group:
            needed = np.isfinite(series.values).reshape(len(known), -1).all(axis=1)
            if (known & needed).sum() >= needed.sum() / 2:
                return own.values
        return clocks.resample(own[known], series)

    def _series(self, channel: Channel) -> Series:
        values = self._read[channel]
        stamps, arrival = (self._read[t] if t else None for t in self._timing(channel.group))
        if stamps is None and arrival is None and self._log.is_track:
            arrival = np.arange(float(len(values)))
        return Series(values, stamps, arrival)

    def _timing(self, group: str) -> tuple[Channel | None, Channel | None]:
        log, wanted = self._log, self._selection.time_column
        clock = find(log.channels, wanted, "--time-column").read_as(Kind.TIME) if wanted else None
        return clock if clock and clock.group == group else log.clocks.get(group), log.arrivals.get(
            group
        )

    def _named_position(self) -> list[Position]:
        s, channels = self._selection, self._log.channels
        if s.x is not None and s.y is not None and s.lat is s.lon is None:
            x, y = find(channels, s.x, "--x"), find(channels, s.y, "--y")
        elif s.lon is not None and s.lat is not None and s.x is s.y is None:
            x, y = find(channels, s.lon, "--lon"), find(channels, s.lat, "--lat")
        elif {s.x, s.y, s.lat, s.lon} != {None}:
            raise InputError("give --x with --y, or --lat with --lon")
        else:
            return []
        if x == y:
            raise InputError(f"both coordinates are {x.name}: name two different columns")
        return [names.position(x, y, s.lon is not None, channels)]

    def _depth(self, value: Channel | None) -> Channel | None:
        if (wanted := self._selection.depth_column) is not None:
            channel = find(self._log.channels, wanted, "--depth-column")
            known = names.depths([channel])
            return known[0] if known else channel.read_as(scale=names.metres_in(channel.label) or 1)
        found = [c for c in self._log.depths if value is None or c.key != value.key]
        # Beside a depth that is the reading, another is the same in other units as likely as not.
        return found[0] if found and len(found) == len(self._log.depths) else None

    def _flags(self, value: Channel) -> list[Flag]:
        if self._selection.keep_all:
            return []
        return self._log.flags.get(value) or flags.of_reading(value, self._log.channels)

    def _salts(self, value: Channel) -> list[Channel]:
        beside = [value, *(c for c in self._log.readings if c.group == value.group)]
        found = [c for c in beside if names.is_salt(c.name) and self._log.is_track]
        # In a table of names and values, another quantity's rows are not this one's.
        found = [c for c in found if c == value or not isinstance(c.key, tuple)]
        return [] if self._selection.keep_all else list(dict.fromkeys(found))[:_MOST_SALTS]


def _tier(position: Position) -> tuple[int, bool]:
    return position.rank, position.geographic


def _agree(first: Series, second: Series, geographic: bool) -> bool:
    """Whether two tracks are one wherever both are known. Local frames may differ in origin."""
    known = np.asarray(np.isfinite(second.values).all(axis=1))
    if first.stamps is second.stamps and len(first.values) == len(second.values):
        gaps = second.values - first.values
    else:
        axes = (replace(second, values=axis)[known] for axis in second.values.T)
        gaps = np.column_stack([clocks.resample(axis, first) for axis in axes]) - first.values
    gaps = gaps[np.isfinite(gaps).all(axis=1)]
    if not len(gaps):
        return True
    if geographic:
        return bool(np.median(np.hypot(*gaps.T)) * _METRES_A_DEGREE <= _SAME_PLACE)
    size = np.nanmax(np.nanmax(first.values, axis=0) - np.nanmin(first.values, axis=0))
    return bool(np.median(np.hypot(*(gaps - np.median(gaps, axis=0)).T)) <= size / 200)


def find(channels: Sequence[Channel], wanted: str, flag: str) -> Channel:
    """A channel by its name, by the name less its case, spacing, unit or record, or by number."""
    matches = _matches(channels, wanted)
    if len(matches) == 1:
        return matches[0]
    if matches:
        choices = " or ".join(shlex.quote(_handle(channel, channels)) for channel in matches)
        raise InputError(f"{flag} {wanted!r} fits several columns: give {choices}")
    raise InputError(f"{flag} {wanted!r} is no column: {_listing(channels)}")


def _matches(channels: Sequence[Channel], wanted: str) -> list[Channel]:
    def bare(name: str) -> str:
        return "".join(names.words(name))

    for key in (str, _letters, bare):
        if matches := [c for c in channels if key(c.name) == key(wanted) != ""]:
            return matches
    if wanted.isdecimal() and len(wanted) < 9:
        return list(channels[int(wanted) - 1 : int(wanted)])
    return [c for c in channels if bare(c.name.partition(".")[2]) == bare(wanted) != ""]


def _handle(channel: Channel, channels: Sequence[Channel]) -> str:
    """What to give a flag for a channel: its name, or its number where that is not enough."""
    shared = sum(other.name == channel.name for other in channels) > 1
    if shared or re.fullmatch(r"column \d+", channel.name):
        return str(1 + [other.key for other in channels].index(channel.key))
    return channel.name


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _about(position: Position) -> str:
    return f"{position.x.name} and {position.y.name}"


def _listing(channels: Sequence[Channel]) -> str:
    if all(re.fullmatch(r"column \d+", channel.name) for channel in channels):
        return (
            f"it has no header, so give numbers from 1 to {len(channels)}"
            if channels
            else "it has no channels"
        )
    shown = ", ".join(repr(channel.name[:80]) for channel in channels)
    return f"its columns, which can also be given by number from 1, are {shown}"
