"""Finds the columns of a table that tell the time."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from pamcur_ros.formats import names
from pamcur_ros.formats.tables import cells, times
from pamcur_ros.formats.tables.layout import Row

_SPLIT = ("hour", "hh"), ("minute", "min"), ("second", "sec")
_GLANCE = 5


class ClockColumns:
    """Judges from a table's names and its first rows."""

    def __init__(self, header: Row, head: list[Row]) -> None:
        self._header, self._head = header, head
        said = {"".join(names.words(name)).rstrip("s"): i for i, name in enumerate(header)}
        split = [[said[name] for name in spellings if name in said] for spellings in _SPLIT]
        self._split = [found[0] for found in split] if all(split) else []
        self._dates = [i for i, n in enumerate(header) if {"date", "datum"} & set(names.words(n))]

    def best(self) -> int | None:
        """Of the columns that speak of time, the fullest that runs on, and then the finest."""
        named = [index for index, name in enumerate(self._header) if names.is_clock(name)]
        named += [*self._split[-1:], *filter(self._time_of_day, self._dates)]
        merits = {index: self._merit(index) for index in named}
        best = max(merits, key=lambda index: merits[index], default=None)
        return best if best is not None and merits[best][0] else None

    def parts(self, index: int) -> list[int]:
        """The columns that with this one write a time of day. None do so for a plain number."""
        if index in self._split:
            return self._split
        if not (example := self._time_of_day(index)):
            return []
        dates = [other for other in self._dates if not self._time_of_day(other)]
        if not dates or re.search(r"\d[-/.]\w+[-/.]\d", example):
            return [index]
        return [min(dates, key=lambda other: abs(other - index)), index]

    def _time_of_day(self, index: int) -> str:
        """One of a column's first cells that holds a time of day, or nothing."""
        filled = (row[index] for row in self._head if not cells.is_missing(row[index]))
        return next(filter(times.is_clock_time, islice(filled, _GLANCE)), "")

    def _merit(self, index: int) -> tuple[bool, int, int]:
        if parts := self.parts(index):
            clock = times.ClockTimes()
            clock.add(joined(self._head, parts))
            seconds = clock.seconds()
        else:
            column = [row[index] for row in self._head]
            seconds = cells.parse(column, cells.decimal_mark(column) or ".")
        known = seconds[np.isfinite(seconds)]
        runs = np.count_nonzero(known[1:] > known[:-1]), np.count_nonzero(known[1:] < known[:-1])
        plain = set(names.words(self._header[index])) <= names.TIME | {"date"}
        steady = max(runs) > 3 * min(runs) or (plain and max(runs) > 0)
        return bool(steady), round(10 * len(known) / len(seconds)), len(np.unique(known))


def joined(rows: list[Row], parts: list[int]) -> list[str]:
    """Each row's time as one text: from one cell, a date and a time, or hour, minute and second."""
    if len(parts) == 3:
        texts = (":".join(row[index].strip() for index in parts) for row in rows)
        return [re.sub(r":(?=\d(?!\d))", ":0", text) for text in texts]
    if len(parts) == 2:
        return [f"{row[parts[0]].strip()} {row[parts[1]].strip()}" for row in rows]
    return [row[parts[0]] for row in rows]
