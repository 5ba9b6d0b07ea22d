"""Turns one vehicle's messages into its positions and its samples, in the mission's frame."""

from __future__ import annotations

import math
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.types import Array
from pamcur_ros.mission.mission import Mission, Step
from pamcur_ros.nav import extract
from pamcur_ros.nav.current import CurrentMeter
from pamcur_ros.nav.pairing import Pairer
from pamcur_ros.nav.track import SECOND, Pose, Quaternion, Vector, unit

POSE, SENSOR, FLOW = KINDS = "pose", "sensor", "flow"

Lookup = Callable[[str, int], tuple[Vector, Quaternion] | None]
"""A frame's place and turn in the mission's frame at a time, or None if it is not known."""

_TRANSFORM_WAIT = 1.0
_TRANSFORM_BEHIND = 5 * SECOND  # A fast simulation would outrun tf2's memory in that wait.
_POSE_LASTS = 2.0  # Seconds after a pose for which clouds do not stand in for it.
_MOST_STEPS = 2000  # Of a cloud's points, how many are followed as positions.
_MOST_REASONS = 20
_OTHER_CLOCK = 3600 * SECOND


@dataclass
class Stream:
    """What has come on one topic."""

    count: int = 0
    silence: float = 0.0
    """Seconds since its last message, or since the start."""
    skew: float = 0.0
    """Seconds by which its stamps are ahead of our clock, where that is too far to be one clock."""


class Intake:
    """Nothing that a message holds can raise here: what is unusable is dropped and counted."""

    def __init__(
        self, mission: Mission, number: int, pairer: Pairer, field: str, lookup: Lookup | None
    ) -> None:
        self.vehicle = mission.fleet.vehicles[number]
        self.streams = {kind: Stream() for kind in KINDS}
        self.kept = 0
        self.needs_pose = False
        """Whether readings have come without places of their own."""
        self._mission, self._pairer, self._lookup = mission, pairer, lookup
        self._field = field
        self._waiting: dict[str, deque[tuple[float, Any, int]]] = {k: deque() for k in KINDS}
        self._meter = CurrentMeter()
        self._now = 0.0
        self._posed_at = -math.inf
        self._cloud_time = math.inf

    @property
    def dropped(self) -> Counter[str]:
        """How many messages or points were dropped, by reason."""
        return self._pairer.dropped

    def take(self, kind: str, message: Any, received: int) -> None:
        """Take a message of one kind, which came at `received` nanoseconds on our clock."""
        stream, stamp = self.streams[kind], extract.stamp_of(message) or received
        stream.count, stream.silence = stream.count + 1, 0.0
        stream.skew = (stamp - received) / SECOND if abs(stamp - received) > _OTHER_CLOCK else 0.0
        self._waiting[kind].append((self._now + _TRANSFORM_WAIT, message, stamp))
        self._work(kind)

    def tick(self, step: Step) -> None:
        """Let time pass, and hand the mission the samples that have found their poses."""
        self._now += step.wall
        for kind, stream in self.streams.items():
            stream.silence += step.watch
            self._work(kind)
        if paired := self._pairer.drain():
            self._add(np.array([(sample.stamp / SECOND, *sample[1:]) for sample in paired]))

    def _work(self, kind: str) -> None:
        """Use one topic's messages in order, holding them while a transform may yet come."""
        frame_id, waiting = self._mission.record.header.frame_id, self._waiting[kind]
        while waiting:
            deadline, message, stamp = waiting[0]
            frame = (_is_framed(kind, message) and extract.frame_of(message)) or frame_id
            shift = self._lookup(frame, stamp) if self._lookup and frame != frame_id else None
            if frame == frame_id or shift is not None:
                self._use(kind, message, stamp, shift)
            elif self._lookup is None:
                self._drop(f"frame {frame!r} is not {frame_id!r}: set frame_id, or install tf2_ros")
            elif self._now >= deadline or waiting[-1][2] - stamp > _TRANSFORM_BEHIND:
                self._drop(f"no transform from {frame!r} to {frame_id!r}: publish one on tf")
            else:
                return
            waiting.popleft()

    def _use(self, kind: str, message: Any, stamp: int, shift: Any) -> None:
        try:
            if kind == POSE:
                self._pose(message, stamp, shift)
            elif kind == FLOW:
                if (velocity := self._meter.read(message, stamp, shift)) is not None:
                    self._mission.add_flow(*velocity)
            elif _is_cloud(message):
                self._cloud(message, stamp, shift)
            else:
                self.needs_pose = True
                self._field = self._field or extract.default_field(message)
                self._pairer.add_value(stamp, extract.value_of(message, self._field))
        except InputError as error:
            self._drop(str(error))

    def _pose(self, message: Any, stamp: int, shift: Any) -> None:
        record = self._mission.record
        untied = record.geodesy is None and hasattr(message, "latitude")
        if untied and (fix := extract.fix_of(message)) is not None:
            record.set_origin(*fix)
        pose = extract.pose_of(message, stamp, record.geodesy)
        if pose is not None and shift is not None:
            turn = Rotation.from_quat(shift[1])
            facing = pose.orientation and unit(
                *(turn * Rotation.from_quat(pose.orientation)).as_quat()
            )
            x, y, z = turn.apply(pose[1:4]) + shift[0]
            pose = Pose(stamp, x, y, z, facing)
        self._pairer.add_pose(pose)
        if pose is not None and math.isfinite(pose.x + pose.y):
            self._posed_at = self._now
            self._mission.fleet.move(self.vehicle, np.array(pose[1:3]), pose.z)

    def _cloud(self, message: Any, stamp: int, shift: Any) -> None:
        points = extract.cloud_of(message, self._field or "intensity")
        if shift is not None and len(points):
            points[:, :3] = Rotation.from_quat(shift[1]).apply(points[:, :3]) + shift[0]
        kept = self._pairer.screen(stamp, points)
        # A cloud has one stamp, so its points are spread over the time since the last.
        end = stamp / SECOND
        begin, self._cloud_time = min(self._cloud_time, end), end
        times = end - (end - begin) / max(len(kept), 1) * np.arange(len(kept))[::-1]
        self._add(np.column_stack([times, kept]))
        if self._now - self._posed_at > _POSE_LASTS:
            places = points[np.isfinite(points[:, :3]).all(axis=1)]
            for place in places[:: -1 - len(places) // _MOST_STEPS][::-1]:
                self._mission.fleet.move(self.vehicle, place[:2].copy())

    def _add(self, rows: Array) -> None:
        self.kept += len(rows)
        self._mission.add(self.vehicle.number, rows)

    def _drop(self, reason: str) -> None:
        known = reason in self.dropped or len(self.dropped) < _MOST_REASONS
        self.dropped[reason if known else "other reasons"] += 1


def _is_framed(kind: str, message: Any) -> bool:
    """Whether what it holds is in its header's frame."""
    if kind == SENSOR:
        return _is_cloud(message)
    return hasattr(message, "header") and not hasattr(message, "latitude")


def _is_cloud(message: Any) -> bool:
    return hasattr(message, "point_step")
