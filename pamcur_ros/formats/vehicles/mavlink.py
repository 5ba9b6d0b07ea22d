"""Reads a MAVLink telemetry log (`.tlog`): each packet after the microseconds at which it came."""

from __future__ import annotations

import mmap
import re
from collections.abc import Collection
from functools import partial
from pathlib import Path
from typing import Any

from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Log
from pamcur_ros.formats.streams import Progress, optional
from pamcur_ros.formats.vehicles.records import Navigation, Records, gather, kind_of

_NAVIGATION = (
    Navigation(
        "GLOBAL_POSITION_INT.lon",
        "GLOBAL_POSITION_INT.lat",
        1e-7,
        depth=("GLOBAL_POSITION_INT.relative_alt", -1e-3),
    ),
    Navigation(
        "LOCAL_POSITION_NED.x",
        "LOCAL_POSITION_NED.y",
        north_first=True,
        depth=("LOCAL_POSITION_NED.z", 1),
    ),
    Navigation("GPS_RAW_INT.lon", "GPS_RAW_INT.lat", 1e-7, fix=("GPS_RAW_INT.fix_type", 2)),
    Navigation("GPS2_RAW.lon", "GPS2_RAW.lat", 1e-7, fix=("GPS2_RAW.fix_type", 2)),
    Navigation("GPS_INPUT.lon", "GPS_INPUT.lat", 1e-7, fix=("GPS_INPUT.fix_type", 2)),
)
_NAMED = ("NAMED_VALUE_FLOAT", "NAMED_VALUE_INT")
_NO_READINGS = re.compile(
    r"PARAM|COMMAND|MISSION|HEARTBEAT|REQUEST|TIMESYNC|SYSTEM_TIME|STATUSTEXT|AUTOPILOT|MANUAL"
    r"|RC_CH|SERVO|HOME|GPS|(GLOBAL|LOCAL)_POSITION|MEMINFO|VIDEO|STORAGE|FILE|LOG_"
)
_STAMP = 8
_START = re.compile(rb"[\xfd\xfe]")
_VERSION_1 = 0xFE


def is_tlog(head: bytes) -> bool:
    """Whether a file begins with packets, each after a time of this age or since a boot."""
    at = 0
    for _ in range(3):
        size = _size(head, at + _STAMP) if head[at : at + 1] == b"\0" else None
        if size is None:
            return False
        at += _STAMP + size[0]
        if at >= len(head):
            break
    return True


def read_tlog(path: Path, wanted: Collection[str] | None) -> Log:
    """Each message's fields as `MESSAGE.field`, and each named value by its name."""
    records = gather(partial(_scan, path), _NAVIGATION, _NAMED, wanted)
    return records.log("a MAVLink log", _NAVIGATION, _offered)


def _offered(path: str) -> bool:
    field = path.partition(".")[2]
    return kind_of(path) in _NAMED or (not _NO_READINGS.match(path) and names.is_reading(field))


def _scan(path: Path, kinds: set[str] | None) -> Records:
    # pymavlink's own opener goes by a file's name, and takes some names for sockets or programs.
    dialect = optional("pymavlink.dialects.v20.ardupilotmega", "logs")
    link, records, known = dialect.MAVLink(None), Records(), dialect.mavlink_map
    skipped = {n for n, kind in known.items() if kinds is not None and kind.msgname not in kinds}
    with (
        path.open("rb") as file,
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
        Progress(len(data), "B") as bar,
    ):
        at, lost = _STAMP, False
        while at < len(data):
            size, number = _size(data, at) or (0, -1)
            follows = at + size == len(data) or _size(data, at + size + _STAMP)
            if size and follows and not lost and (number in skipped or number not in known):
                at += size + _STAMP
                continue
            try:
                message = link.decode(bytearray(data[at : at + size])) if number in known else None
            except dialect.MAVError:
                message = None
            if message is None:
                records.dropped["damaged message"] += not lost
                start, lost = _START.search(data, at + 1), True
                at = start.start() if start else len(data)
                continue
            _add(records, message, int.from_bytes(data[at - _STAMP : at], "big") / 1e6)
            at, lost = at + size + _STAMP, False
            bar.update(min(at, len(data)) - bar.done)
    return records


def _size(data: Any, at: int) -> tuple[int, int] | None:
    """The length and the message's number of a packet that starts here."""
    head = data[at : at + 10]
    if len(head) < 8 or not _START.match(head):
        return None
    if head[0] == _VERSION_1:
        return head[1] + 8, head[5]
    signed = head[2] & 1
    return head[1] + 12 + 13 * signed, int.from_bytes(head[7:10], "little")


def _add(records: Records, message: Any, stamp: float) -> None:
    kind, sender = message.get_type(), (message.get_srcSystem(), message.get_srcComponent())
    if kind in _NAMED:
        records.add(f"{kind}.{message.name}", sender, stamp, {"": message.value})
        return
    fields = {name: getattr(message, name) for name in message.fieldnames}
    instance = fields.get(message.instance_field, "")
    numbers = {name: value for name, value in fields.items() if isinstance(value, int | float)}
    records.add(kind, (*sender, str(instance)), stamp, numbers)
