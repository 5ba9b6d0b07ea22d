"""Numbers, angles and times as people write them. What is none of these becomes NaN."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date

import numpy as np

from pamcur_ros.core.types import Array

Parser = Callable[[str, str], float]

_MISSING = {"", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-", "--", "?", "inf", "-inf"}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} '’]\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART}(?:[°ºO:D ]+{_PART}(?:['′’:M ]+{_PART})?)?[°ºO'′’\"″” ]*([NSEW]?)"
)
_CLOCK = re.compile(r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([AP]M)?(?:([-+]\d\d):?(\d\d))?")
_DATE = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)")


def is_missing(cell: str) -> bool:
    """Whether a cell says that it holds nothing."""
    return cell.strip().lower() in _MISSING


def is_number(cell: str) -> bool:
    """Whether a cell holds a number by either decimal mark, or an angle that says it is one."""
    if math.isfinite(number(cell, ".")) or math.isfinite(number(cell, ",")):
        return True
    return bool(re.search(r"[°ºNSEW]|\d \d\d?[.,]\d", cell)) and math.isfinite(angle(cell, "."))


def number(cell: str, mark: str) -> float:
    """A number with the decimal mark given, and perhaps its thousands grouped."""
    text = cell.strip()
    if not text:
        return math.nan
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")
    if text[-1] == "-" or text[0] + text[-1] == "()":
        text = "-" + text[:-1].lstrip("(")
    if _GROUPED[mark].fullmatch(text):
        text = re.sub(rf"[^-\d{mark}]", "", text)
    elif "_" in text or (mark == "," and "." in text):
        return math.nan
    try:
        return float(text.replace(mark, "."))
    except ValueError:
        return math.nan


def angle(cell: str, mark: str) -> float:
    """A number, or degrees with minutes, seconds or a hemisphere, such as `50°01.9' S`."""
    plain = number(cell, mark)
    found = _ANGLE.fullmatch(cell.strip().upper()) if math.isnan(plain) and len(cell) < 50 else None
    if found is None:
        return plain
    before, *parts, after = found.groups()
    degrees, minutes, seconds = (float((part or "0").replace(",", ".")) for part in parts)
    size = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) <= 60 else math.nan
    return -size if {before, after} & {"S", "W", "-"} else size


def moment(cell: str, mark: str) -> float:
    """A number, or the seconds in a clock time. A date counts only where its year comes first."""
    clock = _CLOCK.search(cell.upper())
    if clock is None:
        return number(cell, mark)
    hour, minute, second, half, zone, zone_minutes = clock.groups()
    hours: float = int(hour) % 12 + 12 * (half == "PM") if half else int(hour)
    if zone:
        hours -= int(zone) + int(zone[0] + zone_minutes) / 60
    if day := _DATE.search(cell):
        with suppress(ValueError):
            hours += 24 * (date(*map(int, day.groups())) - date(1970, 1, 1)).days
    return hours * 3600 + int(minute) * 60 + float((second or "0").replace(",", "."))


def hemisphere(cell: str, mark: str) -> float:
    """-1 for south or west, and 1 for anything else."""
    return -1.0 if cell.strip().upper() in ("S", "W") else 1.0


def parse(cells: Sequence[str], mark: str, parser: Parser = number) -> Array:
    """Many cells at once. Plain numbers, the usual case, go at the speed of `float`."""
    joined = "\n".join(cells)
    if parser is not hemisphere and "_" not in joined and (mark == "." or "." not in joined):
        plain = cells if mark == "." else joined.replace(",", ".").split("\n")
        with suppress(ValueError):
            return np.array([float(cell or "nan") for cell in plain]).reshape(len(cells))
    return np.array([parser(cell, mark) for cell in cells], dtype=float)


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of some cells show. `1,234` shows none."""
    votes = 0
    for cell in cells:
        if ("." in cell or "," in cell) and not _EITHER_WAY.fullmatch(cell.strip()):
            votes += math.isfinite(number(cell, ".")) - math.isfinite(number(cell, ","))
    return None if votes == 0 else "." if votes > 0 else ","


def either_way(cell: str) -> bool:
    """Whether a cell has a comma that could mark decimals or thousands."""
    return "," in cell and bool(_EITHER_WAY.fullmatch(cell.strip()))
