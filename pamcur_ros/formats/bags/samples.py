"""Streams a bag's chosen topics into samples, through the same pairing as the live node."""

from __future__ import annotations

import heapq
from array import array
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.formats.bags import topics
from pamcur_ros.formats.bags.bag import Bag, Topic, open_bag
from pamcur_ros.formats.streams import Progress
from pamcur_ros.nav import extract
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.nav.pairing import Pairer
from pamcur_ros.nav.track import SECOND
from pamcur_ros.recorded import searches
from pamcur_ros.recorded.recording import Recording, Selection, check_size

_PEEK = 20
_SAME_CLOCK = 20 * SECOND
_BRIDGED_POSES = 5  # The longest gap in the poses to interpolate over, in usual intervals.
_LEAST_GAP = 5.0
_OTHER_FRAME = "not in the frame of the topic's first message"


def read_bag(path: Path, selection: Selection) -> Recording:
    """The samples in a bag, and the rounds of the search that it recorded, if any."""
    with open_bag(path, selection.msg_dir) as bag:
        try:
            values, field, poses = topics.choose(bag, selection)
            check_size(values.count, f"messages on {values.name}")
            found = _pair(bag, values, field, poses) if poses else _clouds(bag, values, field)
        except InputError as error:
            raise InputError(". ".join([str(error), *bag.notes])) from None
        except (AttributeError, TypeError) as error:
            raise InputError(
                f"it defines a standard message otherwise than ROS does ({error}): choose other"
                " topics, or record it again"
            ) from None
        found.dropped.update(bag.dropped)
        results = [
            t for t in bag.topics if t.name.endswith("/result") and t.kind.endswith("String")
        ]
        if len(results) == 1 and selection.value_topic is selection.value_field is None:
            searches.attach_results(found, [m.data for _, m in bag.messages(results[0])])
        found.notes += bag.notes
    return found


def _clouds(bag: Bag, topic: Topic, field: str) -> Recording:
    pairer, rows, frame = Pairer(), array("d"), None
    with Progress(topic.count, " messages") as bar:
        for time, message in bag.messages(topic):
            bar.update()
            stamp = extract.stamp_of(message) or time
            try:
                points = extract.cloud_of(message, field)
                if topic.name.endswith("/round_samples"):  # The localizer has screened these.
                    more = [extract.cloud_of(message, name)[:, 3] for name in ("time", "sensor")]
                else:
                    points = pairer.screen(stamp, points)
                    more = [_spread(rows, stamp / SECOND, len(points)), np.zeros(len(points))]
            except InputError:
                pairer.dropped["malformed cloud"] += 1
                continue
            frame = frame or extract.frame_of(message)
            if extract.frame_of(message) not in (frame, ""):
                pairer.dropped[_OTHER_FRAME] += len(points)
                continue
            rows.frombytes(np.column_stack([points[:, [0, 1, 3]], *more]).tobytes())
            check_size(len(rows) / 5, "points")
    table = np.frombuffer(rows).reshape(-1, 5)
    found = Recording(table[:, :2], table[:, 2], field, dropped=pairer.dropped, times=table[:, 3])
    found.sensors = np.nan_to_num(table[:, 4]).clip(0, 2**15).astype(int)
    found.drop(~np.isfinite(table).all(axis=1), "malformed cloud")
    found.notes.append(f"position and {field} from {topic.name}, in frame {frame or '(none)'}")
    return found


def _spread(rows: array[float], end: float, count: int) -> Array:
    """Times for a cloud's points, which share one stamp, since the last sample's."""
    return np.linspace(min(rows[-2], end) if rows else end, end, count + 1)[1:]


def _pair(bag: Bag, values: Topic, field: str, poses: Topic) -> Recording:
    first_poses, first_values = bag.first(poses, _PEEK), bag.first(values, _PEEK)
    if not first_poses:
        raise InputError(f"{poses.name} cannot be decoded: choose another --pose-topic")
    lags = _lag(first_poses), _lag(first_values)
    # Where only one side has stamps, they serve if they agree with the recorder's clock.
    agree = abs((lags[0] or 0) - (lags[1] or 0)) < _SAME_CLOCK
    stamped = [agree and lag is not None for lag in lags]
    intervals = np.diff([time / SECOND for time, _ in first_poses])
    usual = float(np.median(intervals)) if len(intervals) else 0.0
    pairer, rows = Pairer(max_gap=max(_LEAST_GAP, _BRIDGED_POSES * usual)), array("d")
    frame_id, frame = extract.frame_of(first_poses[0][1]), None
    streams = _events(bag, poses, 0), _events(bag, values, 1)
    with Progress(poses.count + values.count, " messages") as bar:
        for time, side, message in heapq.merge(*streams, key=lambda event: event[0]):
            bar.update()
            stamp = (extract.stamp_of(message) or time) if stamped[side] else time
            if side:
                pairer.add_value(stamp, extract.value_of(message, field))
            elif poses.kind != extract.FIX_TYPE and extract.frame_of(message) != frame_id:
                pairer.dropped[_OTHER_FRAME] += 1
            else:
                if frame is None and poses.kind == extract.FIX_TYPE:
                    frame = (fix := extract.fix_of(message)) and LocalFrame.around(fix)
                pairer.add_pose(extract.pose_of(message, stamp, frame))
            _keep(pairer, rows, final=False)
    _keep(pairer, rows, final=True)
    table = np.frombuffer(rows).reshape(-1, 4)
    xy = table[:, :2] if frame is None else frame.to_degrees(table[:, :2])
    found = Recording(xy, table[:, 2], f"{values.name} {field}", frame is not None)
    found.dropped, found.times = pairer.dropped, table[:, 3]
    found.notes.append(f"position from {poses.name}, value from {field} of {values.name}")
    if first_poses[0][1].header.frame_id.endswith("_ned"):
        found.notes.append("positions converted from north-east-down: x is east and y is north")
    if not all(stamped):
        cause = "a topic has no stamps" if agree else "the stamps are not from one clock"
        found.notes.append(f"paired by the time of recording, since {cause}")
    return found


def _events(bag: Bag, topic: Topic, side: int) -> Iterator[tuple[int, int, Any]]:
    return ((time, side, message) for time, message in bag.messages(topic))


def _keep(pairer: Pairer, rows: array[float], *, final: bool) -> None:
    for sample in pairer.drain(final=final):
        rows.extend((sample.x, sample.y, sample.value, sample.stamp / SECOND))


def _lag(messages: list[tuple[int, Any]]) -> int | None:
    """Nanoseconds from stamp to recording, or None if the stamps are absent or stand still."""
    stamps = [(time, stamp) for time, m in messages if (stamp := extract.stamp_of(m)) is not None]
    if not stamps or (len(stamps) == _PEEK and stamps[0][1] == stamps[-1][1]):
        return None
    return sorted(time - stamp for time, stamp in stamps)[len(stamps) // 2]
