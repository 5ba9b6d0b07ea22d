"""Numbers, angles and flags as people write them. What is none of these becomes NaN."""

from __future__ import annotations

import math
import re
import unicodedata
import zlib
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress

import numpy as np

from pamcur_ros.core.types import Array

Parser = Callable[[str, str], float]

_MISSING = {
    "",
    "nan",
    "-nan",
    "na",
    "n/a",
    "#n/a",
    "null",
    "none",
    "-",
    "--",
    "?",
    "inf",
    "-inf",
    "--.--",
}
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}([{group} '’]\d{{3}})+([{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_EITHER_WAY = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_PART = r"(\d+(?:[.,]\d+)?)"
_ANGLE = re.compile(
    rf"([NSEW+-]?) ?{_PART}(?:[°ºO:D ]+{_PART}(?:['′’:M ]+{_PART})?)?[°ºO'′’\"″” ]*([NSEW]?)"
)
_VERDICTS = {
    **dict.fromkeys(("true", "yes", "y", "good", "ok", "pass", "valid", "a"), 1.0),
    **dict.fromkeys(("false", "no", "n", "v"), 0.0),
    **dict.fromkeys(("suspect", "questionable"), 3.0),
    **dict.fromkeys(("bad", "fail", "failed", "invalid", "error"), 4.0),
}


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


def flag(cell: str, mark: str) -> float:
    """A number, or a word as its code: 1 for good or true, 0 for false, and 4 for bad.

    Any other word gets a code of its own, which means nothing.
    """
    word = cell.strip().lower()
    found = _VERDICTS.get(word, number(word.rstrip("% "), mark))
    unknown = math.isnan(found) and not is_missing(word)
    return 1000.0 + zlib.crc32(word.encode(errors="replace")) if unknown else found


def parse(cells: Sequence[str], mark: str, parser: Parser = number) -> Array:
    """Many cells at once. Plain numbers, the usual case, go at the speed of `float`."""
    joined = "\n".join(cells)
    if "_" not in joined and (mark == "." or "." not in joined):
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
