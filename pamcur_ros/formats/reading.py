"""Reads any recording, telling its kind from its content and not its name."""

from __future__ import annotations

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import cleaning, logs, rasters
from pamcur_ros.formats.recording import Recording, Selection
from pamcur_ros.formats.streams import Source, unpacked


def read_recording(path: Path, selection: Selection | None = None) -> Recording:
    """The samples in a bag, a log, a grid or a journal. There is at least one."""
    with naming(path):
        if not (path.is_file() or path.is_dir()):
            raise InputError("there is no such file or folder: check the path")
        found = _read(path, selection or Selection())
        found.name = path.resolve().name
        if len(found.values) and not found.options:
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
        raise InputError(f"{path}: {error}") from None


def _read(path: Path, selection: Selection) -> Recording:
    if _is_npz(path):
        return rasters.read_raster(rasters.read_npz, path, selection.value)
    source = Source(path)
    if reader := rasters.reader_for(source.head()):
        with unpacked(source) as plain:
            return rasters.read_raster(reader, plain, selection.value)
    found = logs.read_table(source, selection)
    if source.cut_short:
        found.notes.append("the file is cut short or damaged: read the rows that are whole")
    return found


def _is_npz(path: Path) -> bool:
    with path.open("rb") as file:
        start = file.read(300)
    return start.startswith(b"PK") and b".npy" in start and zipfile.is_zipfile(path)


def _follows_a_path(found: Recording) -> bool:
    """Whether the samples come in short steps, unlike scattered points or a grid's rows."""
    xy = found.xy[:100_000]
    steps = np.hypot(*np.diff(xy, axis=0).T)
    leaps = steps > 0.3 * float(np.hypot(*np.ptp(xy, axis=0)))
    return bool(found.options) or bool(steps[leaps].sum() <= 0.25 * steps.sum())
