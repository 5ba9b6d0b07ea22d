"""Runs a search over a recording, and gives the answer in the recording's own coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_area
from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Box, Estimate, Point
from pamcur_ros.formats.journal import Journal
from pamcur_ros.formats.recording import Recording
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.nav.hull import Hull

# Of a recorded search's options, those that still hold when it is read as a survey.
_KEPT = ("area", "seek", "confidence", "axis_angle", "noise", "position_error")
_STAGES = 8
_SLIMMEST = 1 / 20
_CHUNK = 500_000
_WIDEST = 5e6  # Metres. Past this a flat map no longer keeps a peak's shape.


@dataclass(frozen=True)
class Located:
    """A recording and the search that was run on it, in metres where the file is in degrees."""

    recording: Recording
    search: Search
    frame: LocalFrame | None
    """Ties the search's metres to the Earth, where that is known."""
    xy: Array
    """The recording's places, in the search's coordinates."""
    options: dict[str, Any]
    """The keyword arguments that `search` was made with, but for `water`."""
    water: Hull | None = None
    """The ground that a survey covered, where no area was given."""

    @property
    def estimate(self) -> Estimate:
        """The answer, in the search's coordinates."""
        return self.search.history[-1]

    @property
    def box(self) -> Box:
        """The box in the file's coordinates."""
        if self.frame is None or not self.recording.geographic:
            return self.estimate.box
        return self.frame.box_to_degrees(self.estimate.box)

    @property
    def peak(self) -> Point | None:
        """The peak in the file's coordinates."""
        peak = self.estimate.peak
        return None if peak is None else Point(*self.to_input(peak).tolist())

    def to_input(self, xy: ArrayLike) -> Array:
        """Places of the search in the file's coordinates."""
        if self.frame is None or not self.recording.geographic:
            return np.asarray(xy, dtype=float)
        return self.frame.to_degrees(xy)

    def stages(self) -> list[Estimate]:
        """A recorded search's rounds, or what a survey had shown by each eighth of its samples."""
        if len(self.search.history) > 1 or not self.recording.is_track:
            return list(self.search.history)
        counts = sorted({len(self.xy) * stage // _STAGES for stage in range(1, _STAGES)} - {0})
        partial = [_survey(self.recording, self.xy[:n], self.options, self.water) for n in counts]
        return [*(search.history[-1] for search in partial), self.estimate]


def locate(recording: Recording, area: Sequence[float] | None = None, **options: Any) -> Located:
    """Bound the source. A recorded search is replayed, unless an option is given to change it.

    `area` is in the file's coordinates, and by default is what the samples span.
    """
    journal = recording.journal
    recorded = {} if journal is None else journal.header.options
    if journal is not None and area is None and options.items() <= recorded.items():
        frame, xy, _ = place(recording)
        return Located(recording, _replay(recording, journal), frame, xy, recorded)
    if area is not None:
        box, xy = check_area(area), recording.xy
        recording.drop(((xy < box[:2]) | (xy > box[2:])).any(axis=1), "outside the area")
        if not len(recording.values):
            raise InputError(f"no sample is in the area {tuple(box)}: give x or longitude first")
    frame, xy, span = place(recording)
    options = {"area": span} | {key: recorded[key] for key in _KEPT if key in recorded} | options
    if area is not None:
        options["area"] = frame.box_to_metres(area) if frame and recording.geographic else area
    # The empty corners around a slanting survey are no part of the question.
    water = Hull(xy) if area is None and journal is None else None
    return Located(recording, _survey(recording, xy, options, water), frame, xy, options, water)


def place(recording: Recording) -> tuple[LocalFrame | None, Array, Box]:
    """What ties a recording to the Earth, its places in metres if so, and the box they span."""
    xy, origin = recording.xy, recording.journal and recording.journal.header.origin
    frame = LocalFrame(longitude=origin[0], latitude=origin[1]) if origin else None
    if recording.geographic:
        frame, xy = LocalFrame.around(xy), np.empty_like(xy)
        for start in range(0, len(xy), _CHUNK):
            xy[start : start + _CHUNK] = frame.to_metres(recording.xy[start : start + _CHUNK])
        if not max(xy.max(), -xy.min()) < _WIDEST:
            raise InputError("the samples span much of the globe: choose a region with --area")
    return frame, xy, _span(xy)


def _span(xy: Array) -> Box:
    """What the samples span, widened so that even a straight line has an inside."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    longest = float((high - low).max()) or max(1.0, 1e-6 * float(np.abs(low).max())) / _SLIMMEST
    padding = np.maximum(0, _SLIMMEST * longest - (high - low)) / 2
    return Box(*(low - padding).tolist(), *(high + padding).tolist())


def _survey(recording: Recording, xy: Array, options: dict[str, Any], water: Hull | None) -> Search:
    search, travelled = Search(**options, water=water), 0.0
    for start in range(0, len(xy), _CHUNK):
        part = slice(start, min(start + _CHUNK, len(xy)))
        places, values = xy[part], recording.values[part]
        if recording.sensors is None:
            search.add(places, values)
        else:
            for sensor in np.unique(recording.sensors[part]):
                own = recording.sensors[part] == sensor
                search.add(places[own], values[own], sensor=int(sensor))
        steps = np.diff(xy[max(0, start - 1) : part.stop], axis=0)
        travelled += float(np.hypot(*steps.T).sum()) * recording.is_track
    search.finish_round(travelled=travelled, final=True)
    return search


def _replay(recording: Recording, journal: Journal) -> Search:
    search = journal.replay()
    same = sum(
        np.allclose(then.estimate.box, now.box, rtol=0, atol=1e-3 * search.options.tolerance)
        for then, now in zip(journal.rounds, search.history, strict=True)
    )
    recording.notes.append(
        f"replayed a recorded search: {same} of its {len(journal.rounds)} boxes came out the same"
    )
    if not search.done:
        before = search.history[-1].travelled if search.history else 0.0
        search.finish_round(travelled=max(before, journal.progress.travelled), final=True)
    elif unused := len(recording.values) - search.history[-1].samples:
        recording.dropped["came after the search had ended"] += unused
    return search
