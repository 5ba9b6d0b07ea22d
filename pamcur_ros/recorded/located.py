"""Runs a search over a recording, and gives the answer in the recording's own coordinates."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_area, check_flow
from pamcur_ros.core.routing import route_length
from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array, Box, Estimate, Point
from pamcur_ros.formats.journal import Journal
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.nav.hull import Hull
from pamcur_ros.recorded.recording import Recording

# Of a recorded search's options, those that still hold when it is read as a survey.
_KEPT = ("area", "source", "flow", "seek", "confidence", "axis_angle", "noise", "position_error")
_STAGES = 8
_SLIMMEST = 1 / 20
_UPSTREAM = 0.5  # How far beyond a survey a plume's source is sought, in the survey's lengths.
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


def locate(
    recording: Recording,
    area: Sequence[float] | None = None,
    *,
    upstream: bool = True,
    **options: Any,
) -> Located:
    """Bound the source. A recorded search is replayed, unless an option is given to change it.

    `area` is in the file's coordinates, and by default is what the samples span. With `upstream`,
    that default reaches further for a plume, whose source may lie beyond every sample.
    """
    journal = recording.journal
    recorded = {} if journal is None else journal.options
    if journal is not None and area is None and options.items() <= recorded.items():
        frame, xy, _ = place(recording)
        return Located(recording, _replay(recording, journal), frame, xy, recorded)
    options = {key: recorded[key] for key in _KEPT if key in recorded} | options
    plume = options.get("source") == "plume"
    if options.get("flow") and not plume:
        recording.notes.append("the flow is used only with --source plume")
    if area is not None and not plume:  # A plume tells of its source from far downstream.
        box, xy = check_area(area), recording.xy
        recording.drop(((xy < box[:2]) | (xy > box[2:])).any(axis=1), "outside the area")
        if not len(recording.values):
            raise InputError(f"no sample is in the area {tuple(box)}: give x or longitude first")
    frame, xy, span = place(recording)
    if plume and upstream and area is None and journal is None:
        span = _upstream(span, check_flow(options.get("flow")))
        recording.notes.append(
            "a plume's source may lie beyond the samples, so it was sought up to half the survey's"
            " length from them: --area sets another region"
        )
    options = {"area": span} | options
    if area is not None:
        options["area"] = frame.box_to_metres(area) if frame and recording.geographic else area
    # The empty corners around a slanting survey are no part of the question.
    water = Hull(xy) if area is None and journal is None and not plume else None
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


def _upstream(span: Box, flow: tuple[float, float] | None) -> Box:
    """The span, extended on each side that the water may come from."""
    reach = _UPSTREAM * max(span.width, span.height)
    way = np.zeros(2) if flow is None else np.array(flow) / np.hypot(*flow)
    low, high = span[:2] - reach * (way > -0.5), span[2:] + reach * (way < 0.5)
    return Box(*low.tolist(), *high.tolist())


def feed(search: Search, recording: Recording, xy: Array) -> None:
    """Give a search the recording's first samples, one for each of `xy`, with their times."""
    for start in range(0, len(xy), _CHUNK):
        rows = np.arange(start, min(start + _CHUNK, len(xy)))
        sensors = np.zeros(len(rows), int) if recording.sensors is None else recording.sensors[rows]
        for sensor in np.unique(sensors):
            own = rows[sensors == sensor]
            times = None if recording.times is None else recording.times[own]
            search.add(xy[own], recording.values[own], times=times, sensor=int(sensor))


def _survey(recording: Recording, xy: Array, options: dict[str, Any], water: Hull | None) -> Search:
    search = Search(**options, water=water)
    feed(search, recording, xy)
    parts = (xy[start : start + _CHUNK + 1] for start in range(0, len(xy), _CHUNK))
    travelled = sum(route_length(part[0], part) for part in parts) * recording.is_track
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
