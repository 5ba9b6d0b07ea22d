"""Picks a bag's value and pose topics where only one choice fits, and lists them otherwise."""

from __future__ import annotations

import shlex
from contextlib import suppress
from typing import Any, NamedTuple

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats.bags.bag import Bag, Topic
from pamcur_ros.nav import extract
from pamcur_ros.recorded.recording import Selection

_NO_SENSORS = (
    *("rcl_interfaces/", "rosgraph_msgs/", "tf2_msgs/", "tf/", "diagnostic_msgs/", "rosbag2_"),
    *("visualization_msgs/", "nav_msgs/msg/Path", "nav_msgs/msg/OccupancyGrid"),
    *("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage", "sensor_msgs/msg/CameraInfo"),
)
_PEEK = 3
_LISTED = 12


class Choice(NamedTuple):
    """Where the samples are. A cloud has no pose topic."""

    values: Topic
    field: str
    poses: Topic | None


def choose(bag: Bag, selection: Selection) -> Choice:
    """The topics asked for, with the rest filled in."""
    live = [topic for topic in bag.topics if topic.count]
    # The localizer's own goals and pictures are no measurements.
    ours = tuple(t.name.removesuffix("bounding_box") for t in live if _is(t, "bounding_box"))
    others = [
        t for t in live if not (t.name.startswith(ours) and _is(t, "goal", "samples", "peak"))
    ]
    poses = [topic for topic in others if topic.kind in extract.POSE_TYPES]
    if selection.pose_topic is not None:
        poses = [_named(bag, selection.pose_topic, "--pose-topic")]
        if poses[0].kind not in extract.POSE_TYPES:
            raise InputError(f"--pose-topic {_about(poses[0])} holds no pose: {_pose_kinds()}")
    if selection.value_topic is None:
        topic, field = _only_values(bag, others, poses, selection.value_field)
    else:
        topic = _named(bag, selection.value_topic, "--value-topic")
        field = _field(bag, topic, selection.value_field)
    if topic.kind == extract.CLOUD_TYPE:
        return Choice(topic, field, None)
    if topic in poses:
        return Choice(topic, field, topic)
    if not poses:
        raise InputError(
            f"it has no pose topic to place {topic.name} with: {_pose_kinds()}. {_listing(bag)}"
        )
    if len(poses) > 1:
        raise InputError(f"it has several pose topics: choose {_pose_flags(poses)}")
    return Choice(topic, field, poses[0])


def _only_values(
    bag: Bag, topics: list[Topic], poses: list[Topic], field: str | None
) -> tuple[Topic, str]:
    for name in ("round_samples", "field_samples"):
        clouds = [t for t in topics if _is(t, name) and t.kind == extract.CLOUD_TYPE]
        if len(clouds) == 1 and field is None:
            return clouds[0], "intensity"
    sensors = [topic for topic in topics if not topic.kind.startswith(_NO_SENSORS)]
    frames = {extract.frame_of(m) for topic in poses for _, m in bag.first(topic)}
    fitting, flags = [], []
    for topic in sensors:
        message = _example(bag, topic)
        cloud = message is not None and topic.kind == extract.CLOUD_TYPE
        if cloud and frames and extract.frame_of(message) not in frames:
            continue  # A sonar's or lidar's points are in its own frame, not the map's.
        with suppress(InputError):
            fitting.append((topic, _field(bag, topic, field)))
        if fields := _fields(topic, message):
            flags.append(f"--value-topic {shlex.quote(topic.name)} --value-field {_some(fields)}")
    if len(fitting) == 1:
        return fitting[0]
    if fitting:
        flags = [shlex.join(["--value-topic", t.name, "--value-field", f]) for t, f in fitting]
    if not flags:
        raise InputError(f"no topic holds a number to search. {_listing(bag)}")
    raise InputError(
        f"choose the value to search: {'; '.join(flags)}"
        + (f"; and the pose: {_pose_flags(poses)}" if len(poses) > 1 else "")
        + ("" if poses else f". It has no pose topic: {_pose_kinds()}")
        + "".join(f". {_undefined(t)}" for t in sensors if t.decoders == [])
    )


def _field(bag: Bag, topic: Topic, field: str | None) -> str:
    message = _example(bag, topic)
    if message is None:
        raise InputError(_undefined(topic))
    try:
        if topic.kind == extract.CLOUD_TYPE:
            fields = _fields(topic, message)
            field = field or (fields[0] if len(fields) == 1 else "intensity")
            extract.cloud_of(message, field)
        else:
            field = field or extract.default_field(message)
            extract.value_of(message, field)
    except InputError as error:
        raise InputError(f"--value-field for {topic.name}: {error}") from None
    return field


def _example(bag: Bag, topic: Topic) -> Any:
    return next((message for _, message in bag.first(topic, _PEEK)), None)


def _fields(topic: Topic, message: Any) -> list[str]:
    if message is None or topic.kind != extract.CLOUD_TYPE:
        return extract.numeric_fields(message)
    return [entry.name for entry in message.fields if entry.name not in ("x", "y", "z")]


def _named(bag: Bag, name: str, flag: str) -> Topic:
    named = [t for t in bag.topics if t.count and t.name.lstrip("/") == name.lstrip("/")]
    if not named:
        raise InputError(f"{flag} {name} has no messages in it. {_listing(bag)}")
    return named[0]


def _is(topic: Topic, *names: str) -> bool:
    return topic.name.rpartition("/")[2] in names


def _undefined(topic: Topic) -> str:
    return (
        f"{topic.name} cannot be decoded as {topic.kind}: give the folder of its .msg files with"
        " --msg-dir, or source their workspace"
    )


def _pose_kinds() -> str:
    kinds = [kind.rpartition("/")[2] for kind in extract.POSE_TYPES]
    return f"--pose-topic needs {', '.join(kinds[:-1])} or {kinds[-1]} messages"


def _pose_flags(poses: list[Topic]) -> str:
    return " or ".join(f"--pose-topic {shlex.quote(topic.name)}" for topic in poses)


def _some(fields: list[str]) -> str:
    return "|".join(fields[:_LISTED]) + "|..." * (len(fields) > _LISTED)


def _about(topic: Topic) -> str:
    return f"{topic.name} ({topic.count:,} {topic.kind})"


def _listing(bag: Bag) -> str:
    return f"Its topics: {', '.join(map(_about, bag.topics)) or 'none'}"
