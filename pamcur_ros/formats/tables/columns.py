"""Tells from their names which columns hold the position, the time and the value."""

from __future__ import annotations

import re
import shlex
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from pamcur_ros.core.errors import InputError
from pamcur_ros.recorded.recording import Selection


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


LATITUDE = _set("lat latitude latitud latitudine breite breitengrad")
LONGITUDE = _set("lon long lng longitude longitud longitudine länge laenge längengrad")
_X, _Y = _set("x east easting eastings rechtswert"), _set("y north northing northings hochwert")
_UNITS = _set(
    "deg degs degree degrees dd decimal dec wgs 84 n e s w north east south west ddmm dddmm rad"
)
_LENGTHS = _set("mm cm m km ft meters metres")
_PLACE = _LENGTHS | _set("pos position pose coord coordinate local utm map odom enu ned field")
_NOT_HERE = _set("wpt waypoint target home origin goal err error std sd sigma qc dir direction")
_TIME = _set("time timestamp datetime stamp utc epoch t secs seconds sec elapsed zeit")
_BOOKKEEPING = _TIME | _set(
    "date year month day hour minute second id index idx seq no row unnamed line heading yaw pitch"
    " roll record sog cog course hdop sats satellites fix quality flag qc"
)
_READING = _set("value val intensity reading measurement signal")
_QUANTITY = _set("sensor parameter variable channel quantity measurement unit units")
_GLUED = re.compile(r"latitude|longitude|\bgps|\b(lat|lon)(?=deg|dd|dir|hem)|(?<=\b[xy])pos\b")
_COMPASS = r"(?<![a-z])(?:[nsew]|north|south|east|west)(?![a-z])"
_LISTED = 40


class Choice(NamedTuple):
    """Columns by number, from 0."""

    x: int
    y: int
    value: int
    geographic: bool


def words(name: str) -> list[str]:
    """A name's words in lower case, without any unit in brackets."""
    text = re.sub(r"[(\[].*?[)\]]", " ", unicodedata.normalize("NFKC", name[:200]))
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    text = re.sub(r"\butm[_ ]?([en])\b", lambda found: "xy"[found[1] == "n"], text)
    text = _GLUED.sub(r" \g<0> ", text)
    return re.findall(r"[^\W\d_]+|\d+", text)


def names_a_position(names: Sequence[str]) -> bool:
    """Whether two of the names make a position."""
    return bool(_pairs(names, geographic=True) or _pairs(names, geographic=False))


def choose(names: Sequence[str], numbers: Sequence[int], selection: Selection) -> Choice:
    """The columns asked for, or the only ones that fit. `numbers` counts each column's numbers."""
    x, y, geographic = _position(names, numbers, selection)
    if x == y:
        raise InputError(f"both coordinates are column {x + 1}: name two different columns")
    if selection.value is not None:
        return Choice(x, y, _find(names, selection.value, "--value"), geographic)
    spoken = {i for kind in (True, False) for pair in _pairs(names, kind) for i in pair[:2]}
    others = [i for i, count in enumerate(numbers) if count and i not in {x, y} | spoken]
    plain = [i for i in others if _may_be_value(names[i]) or not any(names)]
    for fitting in (
        plain,
        [i for i in plain if set(words(names[i])) - _PLACE not in ({"z"}, {"up"}, {"down"})],
        [i for i in plain if set(words(names[i])) <= _READING],
    ):
        if len(fitting) == 1:
            return Choice(x, y, fitting[0], geographic)
    if not plain:
        raise InputError(
            f"no column of plain numbers looks like a reading, so name one with"
            f" --value: {_listing(names)}"
        )
    choices = ", ".join(shlex.quote(names[i] or str(i + 1)) for i in plain[:_LISTED])
    raise InputError(f"name the column to search with --value: one of {choices}")


def quantity_columns(names: Sequence[str], value: int) -> list[int]:
    """The columns that may say, row by row, what a value with no name of its own is."""
    if not set(words(names[value])) <= _READING:
        return []
    return [i for i, name in enumerate(names) if i != value and _QUANTITY & set(words(name))]


def time_columns(names: Sequence[str]) -> list[int]:
    """The columns whose names speak of time."""
    return [i for i, name in enumerate(names) if _TIME & set(words(name))]


def may_be_hemisphere(name: str) -> bool:
    """Whether a column so named could say north or south, or east or west, of a position."""
    found = set(words(name))
    return bool(found & (LATITUDE | LONGITUDE | _set("ns ew hemisphere")) or found <= set("nsew"))


def named_hemisphere(label: str) -> float:
    """-1 where a column's name or unit says that it counts south or west, and otherwise 1."""
    said = {word[0] for word in re.findall(_COMPASS, label.lower())}
    return -1.0 if said in ({"s"}, {"w"}) else 1.0


def minutes_apart(names: Sequence[str]) -> bool:
    """Whether a latitude's minutes have a column of their own."""
    return any(set(words(n)) & LATITUDE and set(words(n)) & {"min", "minutes"} for n in names)


def _may_be_value(name: str) -> bool:
    found = set(words(name))
    kept_books = found & (_BOOKKEEPING - {"t", "no"}) or name in ("", "t", "No", "#")
    return not (kept_books or (found & (LATITUDE | LONGITUDE) - {"long"}))


def _position(names: Sequence[str], numbers: Sequence[int], s: Selection) -> tuple[int, int, bool]:
    if s.x is not None and s.y is not None and s.lat is s.lon is None:
        return _find(names, s.x, "--x"), _find(names, s.y, "--y"), False
    if s.lon is not None and s.lat is not None and s.x is s.y is None:
        return _find(names, s.lon, "--lon"), _find(names, s.lat, "--lat"), True
    if {s.x, s.y, s.lat, s.lon} != {None}:
        raise InputError("give --x with --y, or --lat with --lon")
    found = [(kind, pair) for kind in (True, False) for pair in _pairs(names, kind)]
    found = [(kind, pair) for kind, pair in found if numbers[pair[0]]] or found
    if not found:
        raise InputError(
            f"name the position's columns with --x and --y, or --lat and --lon: {_listing(names)}"
        )
    geographic = found[0][0]
    pairs = [pair for kind, pair in found if kind == geographic]
    for x, y, rest in pairs:
        if all(rest <= other for _, _, other in pairs):  # `lat` before `gps_lat`.
            return x, y, geographic
    first, second = ("--lon", "--lat") if geographic else ("--x", "--y")
    choices = " or ".join(shlex.join([first, names[x], second, names[y]]) for x, y, _ in pairs)
    raise InputError(f"it has several positions: choose {choices}")


def _pairs(names: Sequence[str], geographic: bool) -> list[tuple[int, int, frozenset[str]]]:
    """Each east and north column that are named alike, with the words that they share."""
    split = [frozenset(words(name)) for name in names]
    sides: list[dict[frozenset[str], int]] = [{}, {}]
    for side, keys in zip(sides, (LONGITUDE, LATITUDE) if geographic else (_X, _Y), strict=True):
        for index, found in enumerate(split):
            rest = found - keys - (_UNITS if geographic else _PLACE)
            if found & keys and not (rest & _NOT_HERE if geographic else rest):
                side.setdefault(rest if geographic else frozenset(), index)
    east, north = sides
    return [
        (east[rest], north[rest], rest)
        for rest in east
        if east[rest] != north.get(rest, east[rest])
    ]


def _find(names: Sequence[str], wanted: str, flag: str) -> int:
    """A column by its name, by the name less its case, spacing or unit, or by its number."""
    for key in (str, _letters, lambda name: "".join(words(name))):
        matches = [i for i, name in enumerate(names) if key(name) == key(wanted) != ""]
        if len(matches) == 1:
            return matches[0]
        if matches:
            places = " or ".join(str(i + 1) for i in matches)
            raise InputError(f"{flag} {wanted!r} fits several columns: give its number, {places}")
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise InputError(f"{flag} {wanted!r} is no column: {_listing(names)}")


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"it has no header, so give numbers from 1 to {len(names)}"
    shown = ", ".join(repr(name[:40]) for name in names[:_LISTED])
    return f"its columns, which can also be given by number from 1, are {shown}"
