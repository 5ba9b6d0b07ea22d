"""Reads an ArduPilot dataflash log, binary (`.BIN`) or as text (`.log`), through pymavlink."""

from __future__ import annotations

import io
import math
import os
import re
from collections.abc import Collection, Iterable
from contextlib import closing, redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any

from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Log
from pamcur_ros.formats.streams import Progress, optional
from pamcur_ros.formats.vehicles.records import Navigation, Records, gather

MAGIC = b"\xa3\x95\x80"

_NAVIGATION = (
    Navigation("POS.Lng", "POS.Lat", 1, depth=("POS.RelHomeAlt", -1)),
    Navigation("AHR2.Lng", "AHR2.Lat", 1, depth=("CTUN.Alt", -1)),
    Navigation("GPS.Lng", "GPS.Lat", 1, depth=("CTUN.Alt", -1), fix=("GPS.Status", 2)),
    Navigation("XKF1.PN", "XKF1.PE", north_first=True, depth=("XKF1.PD", 1)),
    Navigation("NKF1.PN", "NKF1.PE", north_first=True, depth=("NKF1.PD", 1)),
)
_NAMED = ("NVAL", "NVF")
_FORMATS = ("FMT", "FMTU", "UNIT", "MULT")
_NO_READINGS = re.compile(r"(FMTU?|UNIT|MULT|PARM|MSG|MODE|CMD|MAVC|EV|POS|GPS|AHR2|[XN]K\w+)\.")


def is_text(start: str) -> bool:
    """Whether a text begins with the lines that define a dataflash log's records."""
    return bool(re.search(r"^FMT, ?\d+, ?\d+, ?\w+,", start[:4000], re.MULTILINE))


def read_binary(path: Path, wanted: Collection[str] | None) -> Log:
    """Each record's fields as `RECORD.field`, and each named value by its name."""
    return _log(gather(partial(_scan, "DFReader_binary", path), _NAVIGATION, _NAMED, wanted))


def read_text(lines: Iterable[str], spare: Path, wanted: Collection[str] | None) -> Log:
    """The same from text. pymavlink stops at a line that is not tidy, so a copy is tidied."""
    widths, damaged = {"FMT": 5}, 0
    with spare.open("w", encoding="ascii", errors="replace") as file:
        for line in lines:
            kind, *cells = (cell.strip() for cell in line.split(","))
            if kind == "FMT" and len(cells) >= 5 and cells[0].isdecimal() and cells[1].isdecimal():
                widths[cells[2]] = len(cells[3])
                cells[4:] = [",".join(cells[4:])]
            elif kind == "FMT" or len(cells) < widths.get(kind, math.inf):
                damaged += bool(kind)
                continue
            file.write(", ".join([kind, *cells]) + "\n")
    records = gather(partial(_scan, "DFReader_text", spare), _NAVIGATION, _NAMED, wanted)
    records.dropped["damaged message"] += damaged
    return _log(records)


def _log(records: Records) -> Log:
    def offered(path: str) -> bool:
        return not _NO_READINGS.match(path) and names.is_reading(path.partition(".")[2])

    return records.log("an ArduPilot log", _NAVIGATION, offered)


def _scan(reader: str, path: Path, kinds: set[str] | None) -> Records:
    os.environ["PYMAVLINK_FAST_INDEX"] = "0"  # The compiled one ends the process on damage.
    library, records = optional("pymavlink.DFReader", "logs"), Records()
    complaints = io.StringIO()
    with redirect_stderr(complaints):
        opened = getattr(library, reader)(str(path))
    with closing(opened) as log, Progress(log.data_len, "B") as bar:
        needed = {n for n in log.name_to_id if kinds is None or n.upper() in kinds} - {*_FORMATS}
        # The text reader reads some lines twice when it is asked to skip.
        skipping = {"type": needed, "strict": True} if reader == "DFReader_binary" else {}
        while True:
            with redirect_stderr(complaints):
                message = log.recv_match(**skipping)
            if message is None:
                break
            if message.get_type() in needed:
                _add(records, message)
            bar.update(max(0, log.offset - bar.done))
        if isinstance(log.clock, library.DFReaderClock_usec):
            records.epoch = log.clock.timebase
    if complaints.getvalue():
        records.notes.append("the log is cut short or damaged: read the records that are whole")
    return records


def _add(records: Records, message: Any) -> None:
    try:
        fields = {name: getattr(message, name) for name in message.fmt.columns}
    except (ValueError, IndexError):
        records.dropped["damaged message"] += 1
        return
    kind, form = message.get_type(), message.fmt
    numbers = {name: value for name, value in fields.items() if isinstance(value, int | float)}
    stamp = numbers.pop("TimeUS", 1e3 * numbers.pop("TimeMS", math.nan)) / 1e6
    if kind in _NAMED and {"Name", "Value"} <= fields.keys():
        records.add(f"{kind}.{fields['Name']}", (), stamp, {"": numbers.get("Value", math.nan)})
        return
    told = form.instance_field or next((n for n in ("I", "Instance", "C") if n in numbers), None)
    numbers.pop(told, None)
    records.add(kind, ("", str(fields.get(told))), stamp, numbers)
