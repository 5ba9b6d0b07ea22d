"""A mission's folder: its journal, and each round's route as a QGroundControl plan."""

from __future__ import annotations

import errno
import fcntl
import itertools
import os
import time
import uuid
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats import journal, qgc
from pamcur_ros.formats.journal import Header, Journal, JournalWriter, Round
from pamcur_ros.nav.geodesy import LocalFrame

_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def new_folder() -> Path:
    """A name for a mission's folder, beside ROS's logs."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    return home / "pamcur" / f"{time.strftime('%Y-%m-%d-%H%M%S')}-{uuid.uuid4().hex[:6]}"


class Record:
    """Opens a folder for one node alone, and carries on with the journal in it, if any.

    Args:
        fresh: Move an earlier mission's files into a numbered subfolder, and start anew.
    """

    def __init__(self, folder: Path, header: Header, *, fresh: bool = False) -> None:
        self.folder, self.header = folder, header
        self.past: Journal | None = None
        self.export_note = ""
        path = folder / journal.FILE_NAME
        with ExitStack() as held:
            try:
                folder.mkdir(parents=True, exist_ok=True)
                held.callback(os.close, lock := os.open(folder, os.O_RDONLY))
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                if fresh:
                    self._shelve()
                elif _begun(path):
                    self.past = journal.read_journal(path)
                    self.header = _carry_on(self.past.header, header, path)
            except BlockingIOError:
                raise InputError(f"another node is using {folder}: change state_dir") from None
            except OSError as error:
                self._refuse(error)
            self._lock = held.pop_all()
        self.geodesy = _geodesy(self.header)
        self.writer = JournalWriter(path, self.past.size if self.past else 0)

    def begin(self) -> None:
        """Write the header. Until now an earlier journal has been left untouched."""
        if self.past is None or self.past.header != self.header:
            self.writer.write(self.header)
        self.writer.flush()
        if self.writer.error is not None:
            self._refuse(self.writer.error)

    def close(self) -> None:
        """Write what is left, and let go of the folder."""
        self.writer.flush(sync=True)
        self._lock.close()

    def set_origin(self, longitude: float, latitude: float) -> None:
        """Tie the frame to the Earth."""
        self.header = replace(self.header, origin=[longitude, latitude])
        self.geodesy = _geodesy(self.header)
        self.writer.write(self.header)

    def result(self, finished: Round) -> dict[str, Any]:
        """A round's result in metres and in degrees, with what it takes to repeat it."""
        head, estimate = self.header, finished.estimate
        result = {"version": 1, **asdict(estimate), "final": finished.final}
        result |= {"frame_id": head.frame_id, "flow": finished.flow}
        if self.geodesy is not None:
            peak = estimate.peak and self.geodesy.to_degrees(estimate.peak).tolist()
            box = self.geodesy.box_to_degrees(estimate.box)
            result |= {"box_lonlat": box, "peak_lonlat": peak, "origin_lonlat": head.origin}
        return {**result, "options": head.options, "fence": head.fence}

    def export(self, number: int, vehicle: int, start: Array, route: Array, depth: float) -> None:
        """Write a route as a `.plan`, with the fence, where the frame is tied to the Earth."""
        if self.geodesy is None:
            return
        fence = self.header.fence or {"inclusions": (), "keep_outs": ()}
        zones = qgc.to_zones(
            fence["inclusions"], fence["keep_outs"], self.geodesy, self.header.circles
        )
        suffix = f"-vehicle-{vehicle + 1}" if self.header.vehicles else ""
        path = self.folder / f"round-{number:03d}{suffix}.plan"
        earlier = (self.folder / f"round-{n:03d}{suffix}.plan" for n in range(number, 0, -1))
        after = next((file for file in earlier if file.exists()), None)
        places, home = self.geodesy.to_degrees(route), self.geodesy.to_degrees(start)
        try:
            self.export_note = qgc.write_plan(
                path, places, home=home, depth=max(depth, 0.0), fence=zones, after=after
            )
        except (InputError, OSError) as error:
            self.export_note = f"{path.name} was not written: {error}"

    def _shelve(self) -> None:
        files = [*self.folder.glob(journal.FILE_NAME), *self.folder.glob("round-[0-9]*.plan")]
        shelves = (self.folder / f"mission-{number}" for number in itertools.count(1))
        shelf = next(name for name in shelves if not name.exists())
        try:
            shelf.mkdir()
            for file in files:
                file.rename(shelf / file.name)
        except OSError as error:  # Even on a full disk, the old journal must not be written over.
            raise InputError(f"cannot make {shelf} ({error.strerror}): make room") from None

    def _refuse(self, error: OSError) -> None:
        if error.errno not in _FULL:
            raise InputError(
                f"cannot keep a journal in {self.folder} ({error.strerror}): set state_dir to a"
                " folder that can be written"
            ) from None


def _begun(path: Path) -> bool:
    """Whether the file holds more than a header that was cut short."""
    if not path.exists():
        return False
    with path.open("rb") as file:
        first = file.readline(2**20)
    start = first.rstrip(b"\0")[: len(journal.MAGIC)]
    return first.endswith(b"\n") or not journal.MAGIC.startswith(start)


def _carry_on(old: Header, new: Header, path: Path) -> Header:
    area = old.options["area"]
    sought, seek = (header.options.get("seek", "max") for header in (old, new))
    kind, source = (header.options.get("source", "peak") for header in (old, new))
    for name, before, now, same in (
        ("frame_id", old.frame_id, new.frame_id, old.frame_id == new.frame_id),
        ("vehicles", old.vehicles, new.vehicles, old.vehicles == new.vehicles),
        ("seek", sought, seek, sought == seek),
        ("source", kind, source, kind == source),
        ("origin", old.origin, new.origin, _close(old.origin, new.origin, 1e-9)),
        (
            "area",
            area,
            new.configured_area,
            any(_close(box, new.configured_area, 1e-6) for box in (area, old.configured_area)),
        ),
    ):
        if not same:
            raise InputError(
                f"{path} is of a mission with {name} {before}, not {now}: set that {name} to carry"
                " on with it, or choose another state_dir"
            )
    return replace(new, options={**new.options, "area": area}, origin=old.origin or new.origin)


def _close(first: Sequence[float] | None, second: Sequence[float] | None, within: float) -> bool:
    return first is None or second is None or np.allclose(first, second, rtol=0, atol=within)


def _geodesy(header: Header) -> LocalFrame | None:
    if header.origin is None:
        return None
    return LocalFrame(longitude=header.origin[0], latitude=header.origin[1])
