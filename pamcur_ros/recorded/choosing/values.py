"""Picks a log's reading, with the channels that speak of whether to trust it."""

from __future__ import annotations

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import flags, names
from pamcur_ros.formats.channels import Channel, Flag
from pamcur_ros.recorded.choosing.chosen import Readings
from pamcur_ros.recorded.choosing.columns import Columns
from pamcur_ros.recorded.screening import evidence

_MOST_SALTS = 4  # Conductivity cells to read. Some of a log's are not fitted, and read zero.


def pick(columns: Columns) -> Channel:
    """The channel asked for, the only one that can be a reading, or the one called `value`."""
    log, s = columns.log, columns.selection
    if s.value is not None:
        return columns.find(s.value, "--value")
    named = [s.time_column, s.depth_column, *([] if s.positions else [s.x, s.y, s.lat, s.lon])]
    taken = {channel.key for name in named if name for channel in columns.matches(name)}
    fitting = [channel for channel in log.offered() if channel.key not in taken]
    heights = {position.depth.key for position in log.positions if position.depth}
    others = [channel for channel in fitting if channel.key not in heights]
    if len(fitting) == 2 and len(others) == 1:
        # A z is the reading of a map, unless it is named as a position's or never changes.
        [z] = set(fitting) - set(others)
        if not (set(names.words(z.name)) <= {"z", *names.METRES} and evidence.changes(columns[z])):
            return others[0]
    for found in (fitting, [c for c in fitting if names.words(c.name) == ["value"]]):
        if len(found) == 1:
            return found[0]
    if not fitting:
        raise InputError(
            "no column of plain numbers looks like a reading, so name one with"
            f" --value: {columns.listing()}"
        )
    choices = ", ".join(map(columns.handle, fitting))
    raise InputError(f"name the reading to search with --value: one of {choices}")


def needed(columns: Columns, value: Channel) -> list[Channel | None]:
    """The channels that `read` will want."""
    marks = [flag.channel for flag in _flags(columns, value)]
    return [value, *marks, *_salts(columns, value), columns.depth(value)]


def read(columns: Columns, value: Channel) -> Readings:
    """The reading, with its depths and the rows that are condemned."""
    columns.fetch(needed(columns, value))
    found = Readings(columns.series(value), value.name)
    if not np.isfinite(found.series.values).any():
        raise InputError(f"{value.name} holds no plain numbers: choose another with --value")
    if depth := columns.depth(value):
        found.series.depths = columns.beside(depth, value)
        columns.log.notes.append(f"depth from {depth.name}")
    marks, salts = _flags(columns, value), _salts(columns, value)
    found.condemned = evidence.condemned(found.series.values, marks, salts, columns.__getitem__)
    return found


def _flags(columns: Columns, value: Channel) -> list[Flag]:
    if columns.selection.keep_all:
        return []
    return columns.log.flags.get(value) or flags.of_reading(value, columns.log.channels)


def _salts(columns: Columns, value: Channel) -> list[Channel]:
    log = columns.log
    if columns.selection.keep_all or not log.is_track:
        return []
    beside = dict.fromkeys([value, *(c for c in log.readings if c.group == value.group)])
    return [channel for channel in beside if names.is_salt(channel.name)][:_MOST_SALTS]
