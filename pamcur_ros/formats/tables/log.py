"""A text table with a row a sample, as named channels."""

from __future__ import annotations

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import lru_cache
from itertools import islice

import numpy as np

from pamcur_ros.core.types import Array
from pamcur_ros.formats import flags, names
from pamcur_ros.formats.channels import Channel, Kind, Log, Position
from pamcur_ros.formats.tables import cells, times
from pamcur_ros.formats.tables.clock import ClockColumns, joined
from pamcur_ros.formats.tables.layout import Row, Table

Column = tuple[str, ...]
Reader = tuple[Callable[[list[Row]], None], Callable[[], Array]]
"""What takes each batch of rows, and what gives the numbers after the last."""

_READING = names.vocabulary("value val intensity reading measurement signal result")
_QUANTITY = names.vocabulary(
    "sensor parameter param variable var channel quantity measurement unit units name key field"
    " metric topic"
)
_ROWS_A_NAME = 5  # With fewer, a `name` column names stations and not quantities.
_MOST_QUANTITIES = 2000
_GLANCE = 200  # Cells of a column that show what it holds.


class TableLog(Log):
    """Each column is a channel. So is each quantity, where rows give a name and a value.

    Args:
        reopen: Gives the table from its start, for each pass over the file.
        decimal: The decimal mark, where the user has said it.
    """

    def __init__(self, table: Table, reopen: Callable[[], Table], decimal: str | None) -> None:
        super().__init__("a log")
        self._table, self._reopen, self._decimal = table, reopen, decimal
        self._head: list[Column] = list(zip(*table.head, strict=True))
        self._names = table.names or [""] * table.width
        if not table.names and table.width == 3:
            self._names = ["x", "y", "value"]
            self.notes.append("no header: columns 1, 2 and 3 were named x, y and value")
        units = table.units or [""] * table.width
        columns = [
            Channel(name or f"column {index + 1}", index, unit=units[index].strip())
            for index, name in enumerate(self._names)
        ]
        self._filled = [self._numbers(index) for index in range(table.width)]
        mixed, quantities = self._quantities()
        self.channels = columns + quantities
        usable = [c for c in columns if self._filled[self._index(c)] is not None] + quantities
        self.positions = [self._completed(p) for p in names.positions(self.channels)]
        self.depths = names.depths(usable)
        spoken = {c.key for p in self.positions for c in (p.x, p.y, *(p.offsets or ()))}
        plausible = [c for c in usable if c.key not in spoken | {mixed} and self._plausible(c)]
        self.readings = flags.without_flags(plausible)
        self._clocks = ClockColumns(self._names, table.head)
        if (clock := self._clocks.best()) is not None:
            self.clocks[""] = columns[clock].read_as(Kind.TIME)

    def offered(self) -> list[Channel]:
        """A sensor that starts late has nothing in the first rows, so the rest are looked at."""
        empty = {c.key for c in self.readings if isinstance(c.key, int) and not self._filled[c.key]}
        for batch in self._reopen().batches() if empty else ():
            for index in [i for i in empty if isinstance(i, int)]:
                if any(map(cells.is_number, {row[index] for row in batch})):
                    empty.remove(index)
            if not empty:
                break
        return [channel for channel in self.readings if channel.key not in empty]

    def read(self, channels: Iterable[Channel]) -> dict[Channel, Array]:
        readers = {channel: self._reader(channel) for channel in channels}
        table = self._reopen()
        for batch in table.batches():
            for take, _ in readers.values():
                take(batch)
        self.dropped = table.dropped
        found = {}
        while readers:
            channel, (_, finish) = readers.popitem()
            found[channel] = finish()
            with np.errstate(invalid="ignore", over="ignore"):
                found[channel] *= channel.scale
        return found

    def _reader(self, channel: Channel) -> Reader:
        index = self._index(channel)
        if channel.kind is Kind.TIME and (parts := self._clocks.parts(index)):
            clock = times.ClockTimes()
            return lambda batch: clock.add(joined(batch, parts)), clock.seconds
        angular = channel.kind in (Kind.LONGITUDE, Kind.LATITUDE)
        parser = (
            cells.angle if angular else cells.flag if channel.kind is Kind.FLAG else cells.number
        )
        sign = self._hemisphere(channel) if angular else None
        named = angular and sign is None and names.named_hemisphere(channel.label) < 0
        numbers = array("d")
        mark = self._table.decimal_mark(list(self._head[index]), self._decimal, angles=angular)

        def take(batch: list[Row]) -> None:
            nonlocal mark
            column = [row[index] for row in batch]
            if isinstance(channel.key, tuple):
                _, label, name = channel.key
                column = [row[index] if _folded(row[label]) == name else "" for row in batch]
            if not mark and "," in "".join(column):
                mark = self._table.decimal_mark(column, None)  # The first rows had no fractions.
            parsed = cells.parse(column, mark or ".", parser)
            if sign is not None:
                south = [row[sign].strip().upper() in ("S", "W") for row in batch]
                parsed = np.where(south, -np.abs(parsed), parsed)
            elif named:
                parsed = -np.abs(parsed)
            numbers.frombytes(parsed.tobytes())

        def finish() -> Array:
            found = np.frombuffer(numbers)
            return times.in_seconds(found, channel.label) if channel.kind is Kind.TIME else found

        return take, finish

    def _index(self, channel: Channel) -> int:
        key = channel.key[0] if isinstance(channel.key, tuple) else channel.key
        assert isinstance(key, int)
        return key

    def _cells(self, index: int) -> list[str]:
        filled = (cell.strip() for cell in self._head[index] if not cells.is_missing(cell))
        return list(islice(filled, _GLANCE))

    def _numbers(self, index: int) -> int | None:
        """How many of a column's first cells are numbers, or None for a column of text."""
        filled = self._cells(index)[:20]
        count = sum(map(cells.is_number, filled))
        return count if 2 * count >= len(filled) else None

    def _plausible(self, channel: Channel) -> bool:
        if not isinstance(channel.key, int):
            return names.is_reading(channel.name)
        steps = np.diff(cells.parse(self._cells(channel.key), "."))
        counts_up = bool(np.mean(steps >= 0) > 0.95 and (steps > 0).any()) if len(steps) else False
        name = self._names[channel.key]
        return not any(self._names) or names.is_reading(name, counts_up=counts_up)

    def _quantities(self) -> tuple[int | None, list[Channel]]:
        """Where one column holds several quantities: that column, and a channel for each."""
        split = [set(names.words(name)) for name in self._names]
        value = next((i for i, found in enumerate(split) if found and found <= _READING), None)
        labels = [
            index
            for index, found in enumerate(split)
            if found & _QUANTITY and found <= _QUANTITY | {"id", "type"}
            if index != value and self._filled[index] is None
        ]
        if value is None or not labels:
            return None, []
        seen: dict[int, Counter[str]] = {label: Counter() for label in labels}
        for batch in self._reopen().batches():
            for label, counts in list(seen.items()):
                counts.update(row[label].strip() for row in batch)
                if len(counts) > _MOST_QUANTITIES:
                    del seen[label]
        for label, counts in sorted(seen.items(), key=lambda item: -len(item[1])):
            kinds = {_folded(name): name for name, _ in counts.most_common()[::-1] if name}
            stations = split[label] == {"name"} and counts.total() < _ROWS_A_NAME * len(kinds)
            if kinds and not stations:
                found = [
                    Channel(n, (value, label, _folded(n))) for n in counts if n in kinds.values()
                ]
                return (value if len(kinds) > 1 else None), found
        return None, []

    def _completed(self, position: Position) -> Position:
        """A position with what the other columns say of it."""
        said = {" ".join(names.words(name)): index for index, name in enumerate(self._names)}
        if position.geographic:
            # LSTS's EstimatedState has a fixed reference, and metres north and east of it.
            if {"x", "y", "height"} <= said.keys() and "rad" in names.all_words(position.y.label):
                east, north = self.channels[said["y"]], self.channels[said["x"]]
                return replace(position, offsets=(east, north))
            return position
        axes = position.axes
        for name, index in said.items():
            texts = set(self._cells(index)) if re.search(r"frame|zone", name) else set()
            if "frame" in name and texts and all(map(names.is_ned, texts)):
                axes = replace(axes, north_first="x" in names.words(position.x.name))
            elif name in ("zone", "utm zone") and len(texts) == 1:
                axes = replace(axes, crs=_utm(texts.pop()))
        return replace(position, axes=axes)

    def _hemisphere(self, channel: Channel) -> int | None:
        """The column that says east or west of a longitude, or north or south of a latitude."""
        letters, own = set("EW" if channel.kind is Kind.LONGITUDE else "NS"), self._index(channel)
        for index in sorted(range(len(self._names)), key=lambda index: abs(index - own - 1)):
            if index == own + 1 or names.may_be_hemisphere(self._names[index]):
                said = {cell.upper() for cell in self._cells(index)}
                if said and said <= letters:
                    return index
        return None


@lru_cache(maxsize=_MOST_QUANTITIES)
def _folded(name: str) -> str:
    """A quantity's name, however it was typed in this row."""
    return unicodedata.normalize("NFKC", name).casefold().strip(" .")


def _utm(zone: str) -> str | None:
    """The code of a zone such as `20T`. An S can be a band of the north, or mean south."""
    found = re.fullmatch(r"([0-9]{1,2}) ?([C-HJ-NP-RT-X]|NORTH|SOUTH)", zone.upper())
    if found is None or not 1 <= int(found[1]) <= 60:
        return None
    south = found[2] < "N" or found[2] == "SOUTH"
    return f"EPSG:{(32700 if south else 32600) + int(found[1])}"
