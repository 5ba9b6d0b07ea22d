"""Reads the rows on a sqlite3 bag's surviving pages.

SQLite reaches a row through pages that may lie after it in the file, so it can lose every row of
a file that lacks only its end.
"""

from __future__ import annotations

import struct
from collections.abc import Iterator
from typing import IO, Any

from pamcur_ros.formats.bags.scan import Channel, Message, Records

_TABLE_LEAF = 13
_INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 7: 8}


def scan_sqlite(file: IO[bytes]) -> Records:
    """The messages, and then the topics, told apart by the shape of their rows."""
    yield None
    topics: dict[int, tuple[str, str]] = {}
    definitions: dict[str, str] = {}
    for number, row in _rows(file):
        match row:
            case [None, int(topic), int(time), bytes(data)]:
                yield Message(topic, time, data)
            case [None, str(name), str(kind), "cdr", *_]:
                topics[number] = name, kind
            case [None, str(kind), "ros2msg" | "ros2idl", str(definition), *_]:
                definitions[kind] = definition
    for number, (name, kind) in topics.items():
        yield Channel(number, name, kind, definitions.get(kind, ""))


def _rows(file: IO[bytes]) -> Iterator[tuple[int, list[Any]]]:
    file.seek(0)
    header = file.read(100).ljust(100, b"\0")
    size = int.from_bytes(header[16:18], "big")
    size = 65536 if size == 1 else size
    if size < 512:
        return
    for start in range(size, file.seek(0, 2), size):
        file.seek(start)
        page = file.read(size)
        if page[0] == _TABLE_LEAF and len(page) == size:
            count = min(int.from_bytes(page[3:5], "big"), size // 2 - 4)
            for at in struct.unpack_from(f">{count}H", page, 8):
                try:
                    yield _cell(file, page, at, size - header[20])
                except (IndexError, ValueError):
                    continue


def _cell(file: IO[bytes], page: bytes, at: int, usable: int) -> tuple[int, list[Any]]:
    length, at = _varint(page, at)
    number, at = _varint(page, at)
    here = length
    if length > usable - 35:  # The rest is on a chain of overflow pages.
        least = (usable - 12) * 32 // 255 - 23
        here = least + (length - least) % (usable - 4)
        here = here if here <= usable - 35 else least
    payload, link = bytearray(page[at : at + here]), page[at + here : at + here + 4]
    visited = {0}
    while len(payload) < length and (following := int.from_bytes(link, "big")) not in visited:
        visited.add(following)
        file.seek((following - 1) * len(page))
        overflow = file.read(usable)
        link = overflow[:4] if len(overflow) == usable else b""
        payload += overflow[4:]
    if len(payload) < length:
        raise ValueError
    return number, _columns(bytes(payload[:length]))


def _columns(record: bytes) -> list[Any]:
    end, at = _varint(record, 0)
    start, values = end, list[Any]()
    while at < end:
        kind, at = _varint(record, at)
        size = (kind - 12) // 2 if kind >= 12 else _INTEGER_SIZES.get(kind, 0)
        data, start = record[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode() if kind % 2 else data)
        elif size:
            values.append(int.from_bytes(data, "big", signed=True))
        else:
            values.append(kind - 8 if kind else None)
    if start != len(record):
        raise ValueError
    return values


def _varint(data: bytes, at: int) -> tuple[int, int]:
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
