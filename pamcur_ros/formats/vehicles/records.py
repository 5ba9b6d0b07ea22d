"""Gathers a stream of records into channels named `RECORD.field`."""

from __future__ import annotations

import math
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from pamcur_ros.core.types import Array
from pamcur_ros.formats import flags, names
from pamcur_ros.formats.channels import Axes, Channel, Flag, Log, Position
from pamcur_ros.formats.limits import check_size

Instance = tuple[Any, ...]
"""What tells records of one kind apart. The first part is the vehicle, where a log has several."""

_NUMBERS_A_SAMPLE = 8  # So the limit on samples allows 1.3 GB of numbers.
_MOST_CHANNELS = 50_000


class Navigation(NamedTuple):
    """The channels in which a format keeps one of its positions."""

    x: str
    y: str
    degrees: float | None = None
    """In one unit of a longitude and a latitude. None for metres."""
    north_first: bool = False
    depth: tuple[str, float] | None = None
    """A channel, and the metres below the surface in one unit of it."""
    fix: tuple[str, float] | None = None
    """A channel, and the least that it is while the position holds."""


@dataclass
class _Group:
    stamps: Any = field(default_factory=lambda: array("d"))
    arrivals: Any = field(default_factory=lambda: array("d"))
    columns: dict[str, Any] = field(default_factory=dict)


class Records:
    """Records of each kind, in the order in which they came."""

    def __init__(self) -> None:
        self.dropped: Counter[str] = Counter()
        self.notes: list[str] = []
        self.units: dict[str, str] = {}
        """By `RECORD.field`."""
        self.epoch = 0.0
        """Seconds to add to every stamp."""
        self._groups: dict[tuple[str, Instance], _Group] = defaultdict(_Group)
        self._count = self._numbers = self._channels = 0

    def add(self, kind: str, instance: Instance, stamp: float, fields: Mapping[str, float]) -> None:
        """Take a record. A field with an empty name goes by the record's."""
        group = self._groups[kind, instance]
        rows = len(group.stamps)
        for name, value in fields.items():
            column = group.columns.get(name)
            if column is None:
                if self._channels == _MOST_CHANNELS:
                    continue
                column, self._channels = (
                    group.columns.setdefault(name, array("d")),
                    self._channels + 1,
                )
            if len(column) < rows:
                self._numbers += rows - len(column)
                column.extend([math.nan] * (rows - len(column)))
            column.append(value)
        group.stamps.append(stamp)
        group.arrivals.append(self._count)
        self._count, self._numbers = self._count + 1, self._numbers + len(fields) + 2
        check_size(self._numbers / _NUMBERS_A_SAMPLE, "records")

    def add_columns(
        self, kind: str, instance: Instance, stamps: Array, columns: dict[str, Any]
    ) -> None:
        """Take all the records of a kind at once."""
        self._groups[kind, instance] = _Group(stamps, None, columns)

    def has(self, wanted: str) -> bool:
        """Whether a user's name for a channel is of a kind of record that is here."""
        parts = {kind_of(wanted).casefold(), wanted.casefold()}
        return any(parts & {k.casefold(), k.casefold().rpartition(".")[2]} for k, _ in self._groups)

    def log(
        self, kind: str, navigation: Sequence[Navigation], offered: Callable[[str], bool]
    ) -> RecordLog:
        """The channels. `offered` says which `RECORD.field` could be a reading."""
        log = RecordLog(kind, dropped=self.dropped, notes=self.notes)
        instances: dict[str, list[Instance]] = defaultdict(list)
        for record, instance in self._groups:
            instances[record].append(instance)
        paths: dict[str, dict[Instance, Channel]] = defaultdict(dict)
        for (record, instance), group in sorted(self._groups.items(), key=lambda g: str(g[0])):
            label, rows = record + _suffix(instance, instances[record]), len(group.stamps)
            log.vehicles[label] = instance[:1]
            if np.isfinite(group.stamps).any():
                log.clocks[label] = log.add(
                    "time", partial(np.add, group.stamps, self.epoch), label
                )
            if group.arrivals is not None:
                log.arrivals[label] = log.add("order", partial(np.array, group.arrivals), label)
            for name, column in group.columns.items():
                path, full = (".".join(filter(None, (start, name))) for start in (record, label))
                channel = log.add(
                    full, partial(_padded, column, rows), label, self.units.get(path, "")
                )
                log.channels.append(channel)
                paths[path][instance] = channel
                if offered(path):
                    log.readings.append(channel)
        for rank, where in enumerate(navigation):
            log.positions += _positions(where, rank, paths)
        return log


@dataclass
class RecordLog(Log):
    """A log whose readings may carry places of their own, or belong to one of several vehicles."""

    vehicles: dict[str, Instance] = field(default_factory=dict)

    def positions_of(self, value: Channel | None) -> list[Position]:
        if value is None:
            return self.positions
        vehicle = self.vehicles[value.group]
        found = [p for p in self.positions if self.vehicles[p.x.group] == vehicle] or self.positions
        own = [p for p in found if p.x.group == value.group] or [
            p
            for p in names.positions([c for c in self.channels if c.group == value.group])
            if p.geographic
        ]
        depth = next((p.depth for p in found if p.depth), None)
        return [*(replace(p, rank=-1, depth=p.depth or depth) for p in own), *found]


def kind_of(name: str) -> str:
    """The kind of record in a name such as `BARO[1].Temp`."""
    return name.partition(".")[0].partition("[")[0]


def gather(
    scan: Callable[[set[str] | None], Records],
    navigation: Sequence[Navigation],
    also: Collection[str],
    wanted: Collection[str] | None,
) -> Records:
    """Decode only the kinds of record that are needed, which is many times quicker than all.

    Args:
        scan: Decodes the kinds so named, in upper case, or else all.
        navigation: Where the format keeps its positions.
        also: Other kinds that are always needed.
        wanted: The channels that the user named. None where any may be needed.
    """
    if wanted is not None:
        paths = [p for n in navigation for p in (n.x, n.y, *(n.depth or ())[:1])]
        records = scan({kind_of(str(name)).upper() for name in (*paths, *also, *wanted)})
        if all(map(records.has, wanted)):
            return records
    return scan(None)


def _positions(
    where: Navigation, rank: int, paths: dict[str, dict[Instance, Channel]]
) -> list[Position]:
    found = []
    for instance, x in paths[where.x].items():
        if (y := paths[where.y].get(instance)) is None:
            continue
        depth = fix = None
        if where.depth and (depths := paths[where.depth[0]]):
            depth = depths.get(instance, next(iter(depths.values()))).read_as(scale=where.depth[1])
        if where.fix and instance in paths[where.fix[0]]:
            fix = Flag(paths[where.fix[0]][instance], partial(flags.below, where.fix[1]))
        if where.degrees is not None:
            x, y = (replace(c, unit="deg", scale=where.degrees) for c in (x, y))
        axes = Axes(where.north_first, 1.0) if where.degrees is None else Axes()
        found.append(Position(x, y, where.degrees is not None, axes, rank, depth, fix))
    return found


def _suffix(instance: Instance, siblings: list[Instance]) -> str:
    """The parts of an instance that tell it from the others of its kind."""
    telling = [part for i, part in enumerate(instance) if len({s[i] for s in siblings}) > 1]
    return f"[{':'.join(map(str, telling))}]" if telling else ""


def _padded(column: Any, rows: int) -> Array:
    return np.pad(np.asarray(column, dtype=float), (0, rows - len(column)), constant_values=np.nan)
