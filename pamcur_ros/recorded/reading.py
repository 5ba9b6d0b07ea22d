"""Reads any recording, telling its kind from its content and not its name."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import cleaning, journal, rasters
from pamcur_ros.formats.bags.bag import METADATA
from pamcur_ros.formats.bags.samples import read_bag
from pamcur_ros.formats.bags.storage import is_storage
from pamcur_ros.formats.streams import Source, check_text, unpack
from pamcur_ros.formats.tables import logs
from pamcur_ros.recorded import searches
from pamcur_ros.recorded.recording import Recording, Selection

_LOG_FLAGS = ("x", "y", "lat", "lon", "value", "decimal")
_BAG_FLAGS = ("value_topic", "value_field", "pose_topic", "msg_dir")


def read_recording(path: Path, selection: Selection | None = None) -> Recording:
    """The samples in a bag, a log, a grid or a journal. There is at least one."""
    with naming(path):
        if not (path.is_file() or path.is_dir()):
            raise InputError("there is no such file or folder: check the path")
        found = _read(path, selection or Selection())
        found.name = path.resolve().name
        if found.journal is None:
            found.drop(cleaning.absurd(found.values), "no value")
            found.drop(cleaning.absurd(found.xy).any(axis=1), "no position")
            found.drop(cleaning.strays(found.xy), "position far from all the others")
        found.dropped = +found.dropped
        if not len(found.values):
            lost = "; ".join(f"{count:,} {why}" for why, count in found.dropped.items())
            raise InputError(f"no sample has both a value and a position (dropped: {lost or 0})")
    found.is_track = found.is_track and _follows_a_path(found)
    return found


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Put the file's name before a refusal."""
    try:
        yield
    except InputError as error:
        text = str(error) if str(path) in str(error).split() else f"{path}: {error}"
        raise InputError(printable(text)) from None


def printable(text: str) -> str:
    """Text from a file, with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def _read(path: Path, selection: Selection) -> Recording:
    if (path / journal.FILE_NAME).is_file():
        path /= journal.FILE_NAME
    if path.is_dir() or path.name == METADATA:
        return read_bag(path, _only(selection, "a bag", _BAG_FLAGS))
    if _is_npz(path):
        return rasters.read_raster(rasters.read_npz, path, selection.value)
    source = Source(path)
    head = source.head()
    if is_storage(head):
        return read_bag(path, _only(selection, "a bag", _BAG_FLAGS))
    reader = rasters.reader_for(head)
    if reader is None and not head.startswith(journal.MAGIC):
        found = logs.read_table(source, _only(selection, "a log", _LOG_FLAGS))
    else:
        with TemporaryDirectory(prefix="pamcur-") as folder:
            if source.packed:
                unpack(source, path := Path(folder, "unpacked"))
            if reader is None:
                _only(selection, "a journal", ())
                check_text(path.stat().st_size)
                return searches.read_search(path)
            found = rasters.read_raster(reader, path, _only(selection, "a grid", ("value",)).value)
    if source.cut_short:
        found.notes.append("the file is cut short or damaged: read the part that is whole")
    return found


def _only(selection: Selection, kind: str, names: tuple[str, ...]) -> Selection:
    """Refuse a flag that this kind of file would ignore."""
    flags = {name: f"--{name.replace('_', '-')}" for name in vars(selection)}
    for name, given in vars(selection).items():
        if given is not None and name not in names:
            taken = ", ".join(flags[other] for other in names)
            remedy = f"it takes {taken}" if names else "leave it out"
            raise InputError(f"{flags[name]} does not apply to {kind}: {remedy}")
    return selection


def _is_npz(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(300)
    return start.startswith(b"PK") and b".npy" in start and zipfile.is_zipfile(path)


def _follows_a_path(found: Recording) -> bool:
    """Whether the samples come in short steps, unlike scattered points or a grid's rows."""
    xy = found.xy[:100_000]
    steps = np.hypot(*np.diff(xy, axis=0).T)
    leaps = steps > 0.3 * float(np.hypot(*np.ptp(xy, axis=0)))
    return found.journal is not None or bool(steps[leaps].sum() <= 0.25 * steps.sum())
