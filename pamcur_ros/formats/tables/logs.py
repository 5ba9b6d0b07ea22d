"""Reads a text table: a log with a row a sample, or a bare matrix."""

from __future__ import annotations

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats import cleaning
from pamcur_ros.formats.streams import Progress, Source
from pamcur_ros.formats.tables import cells, columns
from pamcur_ros.formats.tables.layout import MISSHAPEN, Row, Table
from pamcur_ros.nav.pairing import Pairer
from pamcur_ros.nav.track import SECOND, Pose
from pamcur_ros.recorded.recording import Grid, Recording, Selection, check_size, ordered

Column = tuple[str, ...]
Wanted = dict[str, tuple[int, cells.Parser]]

_BATCH_CELLS = 20_000
_BRIDGED_FIXES = 10  # The longest gap in the positions to interpolate over, in usual intervals.
_DAY = 86_400.0


def read_table(source: Source, selection: Selection) -> Recording:
    """The samples in a text file."""
    table = Table(source.lines())
    names = table.names or [""] * table.width
    asked = replace(selection, decimal=None) != Selection()
    if not asked and table.width > 3 and _unnamed(names[1:]):
        found = _read_matrix(table, selection)
    else:
        if not table.names and table.width == 3 and not (selection.x or selection.lat):
            names = ["x", "y", "value"]
        found = _read_log(table, names, selection)
        if not table.names and any(names):
            found.notes.append("no header: columns 1, 2 and 3 were named x, y and value")
    found.dropped.update(table.dropped)
    return found


def _read_log(table: Table, names: Row, selection: Selection) -> Recording:
    head = list(zip(*table.head, strict=True))
    numbers = [_count_numbers(column) for column in head]
    x, y, value, geographic = columns.choose(names, numbers, selection)
    labels = [name or f"column {index + 1}" for index, name in enumerate(names)]
    if selection.value is None:
        _refuse_mixture(names, head, value)
    place: cells.Parser = cells.angle if geographic else cells.number
    wanted: Wanted = {"x": (x, place), "y": (y, place), "value": (value, cells.number)}
    wanted |= _clock(names, head, needed=any(map(cells.is_missing, head[x])))
    if geographic:
        wanted |= _hemispheres(names, head, (x, y))
    read = _read_columns(table, wanted, selection)
    xy = np.column_stack([read.pop("x"), read.pop("y")])
    found = Recording(xy, read.pop("value"), labels[value], geographic)
    found.notes.append(f"position from {labels[x]} and {labels[y]}, value from {labels[value]}")
    for index, parsed in ((x, xy[:, 0]), (y, xy[:, 1]), (value, found.values)):
        if np.isnan(parsed).all():
            example = next((c for c in head[index] if not cells.is_missing(c)), "").strip()
            raise InputError(
                f"{labels[index]} holds no numbers, only cells such as {example[:40]!r}: keep to"
                " plain numbers, or choose another column"
            )
    if geographic:
        _to_degrees(found, table, (x, y), read)
    else:
        xy[cleaning.no_data(xy[:, 0]) | cleaning.no_data(xy[:, 1])] = np.nan
    _keep_placed(found, read.get("time"))
    return found


def _refuse_mixture(names: Row, head: list[Column], value: int) -> None:
    """A table in long form holds several quantities in one column."""
    for index in columns.quantity_columns(names, value):
        kinds = sorted({cell.strip()[:20] for cell in head[index] if not cells.is_missing(cell)})
        if len(kinds) > 1 and not any(map(cells.is_number, kinds)):
            raise InputError(
                f"{names[value]} mixes readings of {kinds[0]!r} and {kinds[1]!r}, by its column"
                f" {names[index]}: keep the rows of one, or give --value {value + 1} to use all"
            )


def _to_degrees(
    found: Recording, table: Table, position: tuple[int, int], signs: dict[str, Array]
) -> None:
    xy = found.xy
    names, units = ([row[i] if row else "" for i in position] for row in (table.names, table.units))
    if columns.minutes_apart(table.names) and not np.any(np.nan_to_num(xy[:, 1]) % 1):
        raise InputError(
            "degrees and minutes are in separate columns: join them as decimal degrees"
        )
    for axis, key in enumerate(("east", "north")):
        if key in signs:
            xy[:, axis] = np.where(signs[key] < 0, -np.abs(xy[:, axis]), xy[:, axis])
        elif columns.named_hemisphere(f"{names[axis]} {units[axis]}") < 0:
            xy[:, axis] = -np.abs(xy[:, axis])
    found.xy, was = cleaning.to_degrees(xy, names[1], units[1])
    found.notes += [f"positions converted from {was}"] * bool(was)


def _clock(names: Row, head: list[Column], *, needed: bool) -> Wanted:
    """The fullest time column. Clock times are slow to parse, so they are read only if needed."""
    counts = {
        index: sum(math.isfinite(cells.moment(c, ".")) or cells.is_number(c) for c in head[index])
        for index in columns.time_columns(names)
    }
    best = max(counts, key=lambda index: counts[index], default=None)
    if best is None or not (needed or _count_numbers(head[best])):
        return {}
    return {"time": (best, cells.moment)}


def _hemispheres(names: Row, head: list[Column], position: tuple[int, int]) -> Wanted:
    """The columns that say east or west, and north or south."""
    found: Wanted = {}
    for index, column in enumerate(head):
        if index - 1 in position or columns.may_be_hemisphere(names[index]):
            said = {cell.strip().upper() for cell in column if not cells.is_missing(cell)}
            for key, letters in (("east", {"E", "W"}), ("north", {"N", "S"})):
                if said and said <= letters:
                    found.setdefault(key, (index, cells.hemisphere))
    return found


def _count_numbers(column: Column) -> int:
    filled = [cell for cell in column if not cells.is_missing(cell)][:20]
    count = sum(map(cells.is_number, filled))
    return count if 2 * count >= len(filled) else 0


def _keep_placed(found: Recording, times: Array | None) -> None:
    """Keep the rows that have a value and a place, their own or one between two other rows'."""
    placed, valued = ~np.isnan(found.xy).any(axis=1), np.isfinite(found.values)
    marked = cleaning.no_data(found.values) & valued
    valued &= ~marked
    fixes, readings = int(placed.sum()), int(valued.sum())
    apart = fixes > 1 and np.count_nonzero(placed & valued) < 0.8 * readings
    found.dropped["no-data marker, such as -9999"] += int(marked.sum())
    found.dropped["no value"] += len(valued) - readings - int(marked.sum())
    if not apart:
        found.dropped["no position"] += int(np.count_nonzero(valued & ~placed))
        if not (placed & valued).all():
            found.xy, found.values = found.xy[placed & valued], found.values[placed & valued]
        return
    times, by = _timeline(times, placed), "time"
    if times is None:
        times, by = np.arange(float(len(valued))), "row order, for want of a steady time column"
    found.notes.append(f"{readings:,} values placed between {fixes:,} positions by {by}")
    timed = ~cleaning.absurd(times)
    found.dropped["no time"] += int(np.count_nonzero(valued & ~timed))
    rows = timed & (placed | valued)
    found.values[~valued] = np.nan
    found.xy, found.values = found.xy[rows], found.values[rows]
    _interpolate(found, times[rows])


def _timeline(times: Array | None, placed: Any) -> Array | None:
    """The times, if they can order the positions: they neither stand still nor start over."""
    if times is None:
        return None
    known = ~cleaning.absurd(times)
    clock = times[known]
    if np.all((clock >= 0) & (clock < _DAY)):  # A time of day starts again at midnight.
        late = (clock[:-1] > 0.95 * _DAY) & (clock[1:] < 0.05 * _DAY)
        clock[1:] += _DAY * np.cumsum(late)
        times[known] = clock
    clock = times[known & placed]
    steps = np.diff(clock)
    if np.count_nonzero(steps) < max(1, np.count_nonzero(placed) / 200):
        return None
    restarts = np.mean(steps >= 0) > 0.75 and steps.min() < -0.2 * np.ptp(clock)
    return None if restarts else times


def _interpolate(found: Recording, times: Array) -> None:
    placed = ~np.isnan(found.xy).any(axis=1)
    if found.geographic:
        found.xy[placed, 0] = np.unwrap(found.xy[placed, 0], period=360)
    # The clock's unit is unknown, so count time in the usual interval between positions.
    ticks = (times - times.min()) / max(np.median(np.diff(np.unique(times[placed]))), 1e-30)
    order = np.argsort(ticks, kind="stable")
    pairer, kept = Pairer(max_gap=_BRIDGED_FIXES), array("d")
    with Progress(len(order), " rows") as bar:
        for start in range(0, len(order), _BATCH_CELLS):
            part = order[start : start + _BATCH_CELLS]
            batch = np.column_stack([ticks[part], found.xy[part], found.values[part]])
            for tick, x, y, value in batch.tolist():
                stamp = round(tick * SECOND)
                if not math.isnan(x + y):
                    pairer.add_pose(Pose(stamp, x, y))
                if not math.isnan(value):
                    pairer.add_value(stamp, value)
            for sample in pairer.drain(final=start + len(part) == len(order)):
                kept.extend((sample.x, sample.y, sample.value))
            bar.update(len(part))
    samples = np.array(kept).reshape(-1, 3)
    found.xy, found.values = samples[:, :2], samples[:, 2]
    found.dropped.update(pairer.dropped)


def _read_columns(table: Table, wanted: Wanted, selection: Selection) -> dict[str, Array]:
    marks = {
        key: _mark(table, [row[index] for row in table.head], selection, parser is cells.angle)
        for key, (index, parser) in wanted.items()
    }
    read = {key: array("d") for key in wanted}
    for batch in _batches(table):
        for key, (index, parser) in wanted.items():
            column = [row[index] for row in batch]
            if not marks[key] and "," in "".join(column):  # The first rows had no fractions.
                marks[key] = _mark(table, column, selection)
            read[key].frombytes(cells.parse(column, marks[key] or ".", parser).tobytes())
    return {key: np.frombuffer(column) for key, column in read.items()}


def _batches(table: Table) -> Iterator[list[Row]]:
    while batch := list(islice(table.rows, _BATCH_CELLS // table.width + 1)):
        yield batch


def _mark(table: Table, sample: list[str], selection: Selection, angles: bool = False) -> str:
    """The decimal mark of some cells: as told, as they show, or as the rest of the table shows.

    It is empty while nothing shows it.
    """
    mark = selection.decimal or cells.decimal_mark(sample)
    if angles:  # These have no thousands.
        mark = mark or next((sign for sign in ".," if sign in "".join(sample)), None)
    mark = mark or cells.decimal_mark(islice(chain(*table.head), _BATCH_CELLS))
    unclear = None if mark else next(filter(cells.either_way, sample), None)
    if unclear and table.separator != ";":
        raise InputError(
            f"the comma in {unclear.strip()!r} could mark decimals or thousands: give --decimal ,"
            " or --decimal ."
        )
    return mark or ("," if unclear else "")


def _unnamed(names: Row) -> bool:
    """Whether names are absent, or only count the columns as V1, V2, ... do."""
    return len({re.sub(r"[-\d.,]+", "", name) for name in names if name}) <= 1


def _read_matrix(table: Table, selection: Selection) -> Recording:
    mark = _mark(table, list(islice(chain(*table.head), _BATCH_CELLS)), selection) or "."
    read = array("d")
    for batch in _batches(table):
        read.frombytes(cells.parse(list(chain(*batch)), mark).tobytes())
        check_size(len(read), "cells")
    matrix = np.frombuffer(read).reshape(-1, table.width)
    matrix[cleaning.no_data(matrix)] = np.nan
    if not any(row[-1].strip() for row in table.head):  # A separator ends each row.
        matrix = matrix[:, :-1]
    x = y = None
    if table.names:
        if not table.names[0] or not _unnamed(table.names):  # The rows have labels too.
            matrix = matrix[:, 1:]
    elif np.isnan(matrix[0, 0]) and ordered(matrix[0, 1:]) and ordered(matrix[1:, 0]):
        x, y, matrix = matrix[0, 1:], matrix[1:, 0], matrix[1:, 1:]
    elif np.array_equal(matrix[0], np.arange(matrix.shape[1])):
        matrix = matrix[1:]
    # A grid changes about as much along a row as down a column. A log's columns are unrelated.
    down, across = (np.nansum(np.abs(np.diff(matrix, axis=axis))) for axis in (0, 1))
    uneven = table.dropped[MISSHAPEN] > 2 + len(matrix) / 10
    if uneven or across > (3 if table.width < 12 else 30) * down:
        raise InputError(
            f"its {table.width} columns have no names: give their numbers, from 1, to --x and --y"
            " (or --lat and --lon) and --value"
        )
    return Grid.of(matrix, x, y).recording()
