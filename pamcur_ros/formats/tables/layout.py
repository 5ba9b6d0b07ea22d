"""Finds the table in a text file: its separator, its header and its rows."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, islice

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats.names import is_clock, names_a_position, words
from pamcur_ros.formats.tables import cells

MAX_COLUMNS = 20_000
MISSHAPEN = "wrong number of cells"

Row = list[str]

_SEPARATORS = ("\t", ";", "|", ",", " ")
_COMMENTS = ("#", "%", "//", "*", "!")
_SUMMARY = re.compile(
    r"(totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count|variance|sd|std\W*(dev)?"
    r"|stdev|standard deviation|(sensor )?serial number)( value)?\W*",
    re.IGNORECASE,
)
_LABELS = {"name", "parameter", "variable", "quantity", "key"}
_BATCH_CELLS = 20_000
_MOST_TOO_WIDE = 0.1  # Of the rows. More than this is no damage: columns were added.
_HEAD_LINES, _HEAD_SIZE = 1500, 200_000
_SAMPLE_ROWS = 60
_CELL_LINES = 8
_OPENING, _CLOSING = re.compile(r'(^|[,;| \t])"[^"]*$'), re.compile(r'[^"]*"($|[,;| \t])')
_NO_TABLE = "it holds no table of numbers: give a log, a grid, a bag or a journal"

_is_number = lru_cache(maxsize=2**14)(cells.is_number)


class Table:
    """A table whose shape is judged from its first lines, and whose rows are then streamed."""

    def __init__(self, lines: Iterator[str]) -> None:
        lines = _joined(lines)
        head = _take_head(lines)
        body = [line for line in head if re.search(r"\d", line) and not _is_comment(line)]
        sample = body[len(body) // 2 :]
        self.separator = _separator(head[:_SAMPLE_ROWS], sample[-_SAMPLE_ROWS:])
        rows = [self._split(line) for line in sample]
        if max(map(len, rows), default=0) > MAX_COLUMNS:
            raise InputError(f"it has over {MAX_COLUMNS:,} columns, which is the limit: thin it")
        numeric = _numeric_columns(rows)
        if not numeric:
            raise InputError(_NO_TABLE)
        self.dropped: Counter[str] = Counter()
        self.names: Row = []
        """Empty where the table has no header."""
        self.units: Row = []
        widths = Counter(len(row) for row in rows if len(row) > 1 and any(map(_is_number, row)))
        self.width = widths.most_common(1)[0][0]
        # Some writers leave off a row's empty cells. A rare short row is a damaged one.
        common = {width for width, count in widths.items() if count > max(1, len(rows) / 10)}
        self._ragged = self.separator != " " and len(common) > 1
        if self._ragged:
            self.width = max(common)
        start = self._read_header(head, numeric)
        self.head = list(self._rows(iter(head[start:])))
        """The first rows."""
        if not self.head:
            raise InputError(_NO_TABLE)
        self.dropped.clear()
        self.rows = self._rows(chain(head[start:], lines))
        """Every row, as `width` cells. Those left out are counted in `dropped`."""

    def batches(self) -> Iterator[list[Row]]:
        """The rows, some thousands of cells at a time."""
        while batch := list(islice(self.rows, _BATCH_CELLS // self.width + 1)):
            yield batch

    def decimal_mark(self, sample: list[str], told: str | None, *, angles: bool = False) -> str:
        """The decimal mark of some cells: as told, as they show, or as the other columns show.

        It is empty while nothing shows it.
        """
        mark = told or cells.decimal_mark(sample)
        if angles:  # These have no thousands.
            mark = mark or next((sign for sign in ".," if sign in "".join(sample)), None)
        mark = mark or cells.decimal_mark(islice(chain(*self.head), _BATCH_CELLS))
        unclear = None if mark else next(filter(cells.either_way, sample), None)
        if unclear and self.separator != ";":
            raise InputError(
                f"the comma in {unclear.strip()!r} could mark decimals or thousands: give"
                " --decimal , or --decimal ."
            )
        return mark or ("," if unclear else "")

    def _split(self, line: str) -> Row:
        return _split(line, self.separator)

    def _read_header(self, head: list[str], numeric: list[int]) -> int:
        """Set the names and units, and return the line at which the data begins."""
        labels: list[tuple[int, Row]] = []
        first, run = None, 0
        for index, line in enumerate(head):
            row = self._split(line.lstrip("#%/*! "))
            filled = [row[i] for i in numeric if i < len(row) and not cells.is_missing(row[i])]
            numbers = sum(map(_is_number, filled))
            if 2 * numbers < len(filled):
                run = 0
                if self.separator == " " and len(row) > self.width:
                    row = _spaced_names(line.lstrip("#%/*! "), self.width) or row
                if len(row) > 1 and numbers < len(numeric) / 2:
                    labels.append((index, row))
            elif numbers and not _is_comment(line) and self._fits(row):
                first, run = (first if run else index), run + 1
                if run > 3 and (labels or index > 40):
                    break
        named = re.findall(r"^# name \d+ = *([^:\n]+)", "\n".join(head), re.MULTILINE)
        if len(named) == self.width:  # Sea-Bird's files name a column a line.
            self.names = named
            return 0
        ranked = [
            (_headerlike(row), len(set(row)), -index)
            for index, row in labels
            if len(row) >= max(numeric) and len(_trimmed(row)) <= self.width + 50 * self._ragged
            if names_a_position(row) or not _is_comment(head[index])
        ]
        if not ranked:
            self._refuse_odd_header(labels, head)
            return first or 0
        at = -max(ranked)[2]
        self._set_names(dict(labels)[at], [self._split(line) for line in head[at + 1 :]])
        return self._read_units(head, at + 1, numeric)

    def _fits(self, row: Row) -> bool:
        return len(_trimmed(row)) <= self.width and (self._ragged or len(row) >= self.width)

    def _refuse_odd_header(self, labels: list[tuple[int, Row]], head: list[str]) -> None:
        for index, row in labels:
            # A title can stand above rows with no header, but it does not split as they do.
            below = self._split("".join(head[index + 1 : index + 2]))
            heads = sum(map(_is_number, below)) > 1 and len(row) > 2 and all(map(str.strip, row))
            if names_a_position(row) or (
                heads and self.separator != " " and not _is_comment(head[index])
            ):
                raise self._mismatch(row)

    def _mismatch(self, names: Row, width: int | None = None) -> InputError:
        count, width = len(_trimmed(names)), width or self.width
        return InputError(
            f"its header has {'fewer' if count < width else 'more'} names than its rows have"
            f" cells, {count} against {width}: give each column one name, in every row, and quote"
            " names and numbers that hold the separator"
        )

    def _set_names(self, names: Row, rows: list[Row]) -> None:
        if self._ragged:
            self.width = max(self.width, len(names))
        full = [row for row in rows if len(row) == self.width]
        if len(names) < self.width and sum(bool(row[-1].strip()) for row in full) > len(full) / 2:
            numbered = [row[0] for row in full[:3]] == ["1", "2", "3"]  # R's row names.
            if not (numbered and len(names) == self.width - 1):
                raise self._mismatch(names)
            names = ["", *names]
        names = (names + [""] * self.width)[: self.width]
        self.names = list(map(_name, names))

    def _read_units(self, head: list[str], start: int, numeric: list[int]) -> int:
        for line in head[start : start + 3]:
            row = self._split(line)
            filled = [row[i] for i in numeric if i < len(row) and not cells.is_missing(row[i])]
            if filled and 2 * sum(map(_is_number, filled)) < len(filled):
                self.units = self.units or (row if len(row) == self.width else [])
            elif not (self.units and len(row) > 3 and set(row) <= set("1248")):
                break  # A Slocum glider's units are followed by each sensor's size in bytes.
            start += 1
        return start

    def _rows(self, lines: Iterator[str]) -> Iterator[Row]:
        separator, width = self.separator, self.width
        names = _plain(self.names)
        known = {cell for name in self.names if name for cell in (name, f" {name}")}
        wider, count = Counter[int](), 0
        for line in lines:
            row, count = _split(line, separator), count + 1
            if len(row) == width and line[:1].isdigit():
                yield row
            elif _is_comment(line) or not "".join(row).strip():
                self.dropped["blank or comment line"] += 1
            elif not known.isdisjoint(row) and self._is_header(row, names):
                self.dropped["repeated header"] += 1
            elif _SUMMARY.fullmatch(next(filter(None, map(str.strip, row)))) and self._summarises(
                row
            ):
                self.dropped["summary row"] += 1
            elif self._fits(row):
                yield (row + [""] * width)[:width]
            else:
                self.dropped[MISSHAPEN] += 1
                if len(_trimmed(row)) > width and sum(map(_is_number, row)) > 1:
                    wider[len(_trimmed(row))] += 1
        if self.names and wider:
            cells_in, rows = wider.most_common(1)[0]
            if rows > max(_SAMPLE_ROWS / 3, _MOST_TOO_WIDE * count):
                raise self._mismatch(self.names, cells_in)

    def _summarises(self, row: Row) -> bool:
        """Whether a row's first word, such as Mean, stands where the rows have no such label."""
        index = next(i for i, cell in enumerate(row) if cell.strip())
        return index > 0 or not set(words(self.names[0] if self.names else "")) & _LABELS

    def _is_header(self, row: Row, names: Row) -> bool:
        """Whether a row is the header again, as in joined files. Another header is refused."""
        again = _plain(row)
        if len(set(again) & set(names)) < 2 or row == self.units or any(map(_is_number, row)):
            return False
        if again[: len(names)] != names[: len(again)]:
            raise InputError(
                f"a second header, {', '.join(again)[:80]!r}, differs from the first: give the"
                " joined files the same columns, in the same order"
            )
        return True


def _headerlike(row: Row) -> int:
    """Most for a row that names a position. A sensor's own file names only a time."""
    timed = len(row) > 1 and any(map(is_clock, row)) and not any(map(_is_number, row))
    return 2 if names_a_position(row) else int(timed)


def _plain(names: Row) -> Row:
    return list(filter(None, (_name(cell).casefold() for cell in names)))


def _name(cell: str) -> str:
    return " ".join(cell.strip(" \"'\ufeff").split())


def _take_head(lines: Iterator[str]) -> list[str]:
    head, size = [], 0
    for line in lines:
        head.append(line)
        size += len(line) * (not _is_comment(line))
        if len(head) >= _HEAD_LINES or (size > _HEAD_SIZE and len(head) > 20):
            break
    return head


def _is_comment(line: str) -> bool:
    text = line.lstrip()
    return not text or (text.startswith(_COMMENTS) and not re.match(r"#N/A|#[A-Z/0]+[!?]", text))


def _split(line: str, separator: str) -> Row:
    if '"' in line and line.count('"') % 2 == 0:
        text = line.strip() if separator == " " else line
        try:
            return next(csv.reader([text], delimiter=separator, skipinitialspace=True))
        except csv.Error:
            return [line]
    return line.split() if separator == " " else line.split(separator)


def _spaced_names(line: str, width: int) -> Row:
    """Names with spaces in them, such as `Depth (m)`, above columns that spaces separate."""
    ways = re.split(r"\s{2,}", line.strip()), re.split(r"\s+(?![\s(\[])", line.strip())
    return next((row for row in ways if len(row) == width), [])


def _joined(lines: Iterator[str]) -> Iterator[str]:
    """Rejoin a quoted cell that spans lines, without letting a stray quote swallow any."""
    for line in lines:
        if '"' not in line or not _opens(line):
            yield line
            continue
        ahead = [line]
        while ahead:
            span = 1
            if _opens(ahead[0]):
                ahead += islice(lines, _CELL_LINES - len(ahead))
                end = next((i for i, text in enumerate(ahead) if i and text.count('"') % 2), 0)
                span += end * bool(_CLOSING.match(ahead[end].replace('""', "")))
            yield " ".join(ahead[:span])
            del ahead[:span]


def _opens(line: str) -> bool:
    return line.count('"') % 2 == 1 and bool(_OPENING.search(line.replace('""', "")))


def _separator(top: list[str], sample: list[str]) -> str:
    """The one that sets most numbers apart, above all if a header agrees with it."""

    def merit(separator: str) -> tuple[int, int]:
        widths = Counter(len(_split(line, separator)) for line in sample)
        rows = (_split(line, separator) for line in top if not re.match(r"\W*\d", line))
        usual = (row for row in rows if 2 * widths[len(row)] > len(sample))
        return max(map(_headerlike, usual), default=0), _score(sample, separator)

    return max(_SEPARATORS, key=merit)


def _score(lines: list[str], separator: str) -> int:
    """How many numbers a separator sets apart, less those cells that another would split."""
    rows = [row for line in lines if len(row := _split(line, separator)) > 1]
    return sum(
        (_is_number(cell) or cell.lower() == "nan") * (1 if " " in cell.strip() else 2)
        - (separator in ", " and bool(re.search(r"\d[;|\t]", cell)))
        for row in rows
        for cell in row[:MAX_COLUMNS]
    )


def _numeric_columns(rows: list[Row]) -> list[int]:
    votes: Counter[int] = Counter()
    for row in rows:
        for index, cell in enumerate(row if len(row) > 1 else []):
            if not cells.is_missing(cell):
                votes[index] += 2 if _is_number(cell) else -1
    return sorted(index for index, count in votes.items() if count > 0)


def _trimmed(row: Row) -> Row:
    end = len(row)
    while end and not row[end - 1].strip():
        end -= 1
    return row[:end]
