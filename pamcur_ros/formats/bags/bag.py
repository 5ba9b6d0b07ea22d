"""A whole bag, however it is stored: its topics, and their decoded messages."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats.bags.scan import Channel, unpack
from pamcur_ros.formats.bags.storage import Storage, is_storage
from pamcur_ros.formats.limits import check_swelling
from pamcur_ros.formats.streams import ZSTD, Source, optional

METADATA = "metadata.yaml"

Decoder = Callable[[bytes], Any]


@dataclass
class Topic:
    """A name and a type, over all of a bag's files."""

    channel: Channel
    count: int = 0
    decoders: list[Decoder] | None = field(default=None, repr=False)

    @property
    def name(self) -> str:
        return self.channel.topic

    @property
    def kind(self) -> str:
        return self.channel.kind


class Bag:
    """The files' own contents are trusted over metadata.yaml, which power loss leaves out."""

    def __init__(self, storages: list[Storage], notes: list[str], msg_dir: Path | None) -> None:
        self._storages, self._msg_dir = storages, msg_dir
        self.remarks = notes
        """What there is to say of the bag, and of how it was read."""
        self.dropped: Counter[str] = Counter()
        self._packed = self._unpacked = 0
        topics: dict[tuple[str, str], Topic] = {}
        for storage in storages:
            for number, channel in storage.channels.items():
                topic = topics.setdefault((channel.topic, channel.kind), Topic(channel))
                topic.count += storage.counts[number]
        self.topics = [topics[key] for key in sorted(topics)]

    @property
    def notes(self) -> list[str]:
        """The remarks, and the damage that has been found so far."""
        return self.remarks + [
            f"{storage.name} is cut short or damaged: recovered the messages that are whole"
            for storage in self._storages
            if storage.damaged
        ]

    def messages(self, topic: Topic, *, counted: bool = True) -> Iterator[tuple[int, Any]]:
        """Each message of a topic that decodes, after the nanoseconds at which it was recorded."""
        for time, data in self._raw(topic):
            if (message := self._decode(topic, data)) is not None:
                yield time, message
            elif counted:
                self.dropped["message does not decode"] += 1

    def first(self, topic: Topic, count: int = 1) -> list[tuple[int, Any]]:
        """Those of a topic's first few messages that decode."""
        with closing(self._raw(topic)) as raw:
            found = [
                (time, self._decode(topic, data))
                for time, data in islice(raw, min(count, topic.count))
            ]
        return [(time, message) for time, message in found if message is not None]

    def _raw(self, topic: Topic) -> Any:
        for storage in self._storages:
            for message in storage.messages(topic.name, topic.kind):
                yield message.time, message.data
            if storage is not self._storages[0]:  # A bag may have more files than can be open.
                storage.close()

    def _decode(self, topic: Topic, data: bytes) -> Any:
        if topic.decoders is None:
            topic.decoders = _decoders(topic.channel, self._msg_dir)
        if data.startswith(ZSTD):
            self._packed += len(data)
            data = unpack("zstd", data)
            self._unpacked += len(data)
            check_swelling(self._packed, self._unpacked)
        for decode in topic.decoders:
            with suppress(Exception):  # Generated code meets damaged bytes.
                return decode(data)
        return None


@contextmanager
def open_bag(path: Path, msg_dir: Path | None = None) -> Iterator[Bag]:
    """A bag's folder, its metadata.yaml, or one storage file."""
    if msg_dir is not None and not msg_dir.is_dir():
        raise InputError(f"--msg-dir {msg_dir} is no folder: give the one with the .msg files")
    path = path.parent if path.name == METADATA else path
    files = sorted(path.iterdir(), key=_natural) if path.is_dir() else [path]
    # Compression that was interrupted leaves the plain file beside a part of the packed one.
    files = [f for f in files if f.is_file() and not (f.suffix and f.with_suffix("") in files)]
    sources = [source for source in map(Source, files) if is_storage(source.head())]
    if not sources:
        if inner := sorted(file.parent.name for file in path.glob(f"*/{METADATA}")):
            raise InputError(f"it is a folder of bags: give one of {', '.join(inner[:20])}")
        raise InputError("it holds no .db3, .mcap or .bag file: give one bag, log, grid or journal")
    notes = _folder_notes(path, sources) if path.is_dir() else []
    with TemporaryDirectory(prefix="pamcur-") as scratch, ExitStack() as stack:
        storages: list[Storage] = []
        for source in sources:
            storages.append(Storage(source, Path(mkdtemp(dir=scratch))))
            stack.callback(storages[-1].close)
            if len(storages) > 1:
                storages[-1].close()
        yield Bag(storages, notes, msg_dir)


def _natural(path: Path) -> list[str]:
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", path.name)]


def _folder_notes(folder: Path, sources: list[Source]) -> list[str]:
    if not (folder / METADATA).is_file():
        return [f"no {METADATA}: read the {len(sources)} storage file(s) in the folder"]
    text = (folder / METADATA).read_text(encoding="utf-8", errors="replace")
    listed = set(re.findall(r"([^\s/\"']+\.(?:db3|mcap))", text))
    return [
        f"{name} is missing or empty: read the bag's other files"
        for name in sorted(listed)
        if not any(source.path.name.removesuffix(".zstd").endswith(name) for source in sources)
    ]


def _decoders(channel: Channel, msg_dir: Path | None) -> list[Decoder]:
    """Ways to decode a topic: by the bag's definition, or else by each ROS release's."""
    typesys = optional("rosbags.typesys", "bags")
    stores = []
    with suppress(Exception):  # A definition that does not parse is as good as none.
        if channel.definition:
            stores.append(_defined(typesys, channel))
    if not stores:
        releases = ["ROS1_NOETIC"] if channel.ros1 else ["ROS2_HUMBLE", "LATEST"]
        for release in releases:
            store = typesys.get_typestore(typesys.Stores[release])
            with suppress(Exception):
                _learn(typesys, store, channel.kind, msg_dir)
                stores.append(store)
    return [_decoder(store, channel) for store in stores]


def _decoder(store: Any, channel: Channel) -> Decoder:
    decode = store.deserialize_ros1 if channel.ros1 else store.deserialize_cdr
    return lambda data: decode(data, channel.kind)


def _defined(typesys: Any, channel: Channel) -> Any:
    store = typesys.get_typestore(typesys.Stores.EMPTY)
    if re.search(r"^\s*module \w+\s*\{", channel.definition, re.MULTILINE):
        for part in re.split(r"^=+\nIDL: .*\n", channel.definition, flags=re.MULTILINE):
            store.register(typesys.get_types_from_idl(part) if part.strip() else {})
    else:
        store.register(typesys.get_types_from_msg(channel.definition, channel.kind))
    store.get_msgdef(channel.kind)
    return store


def _learn(typesys: Any, store: Any, kind: str, msg_dir: Path | None) -> None:
    """Add a type and those within it, from .msg files in a folder or in the sourced workspace."""
    if kind in store.fielddefs:
        return
    package, _, name = kind.split("/")
    if not (package.isidentifier() and name.isidentifier()):
        raise LookupError(kind)
    found = sorted(msg_dir.rglob(f"{name}.msg")) if msg_dir else []
    found.sort(key=lambda file: package not in file.parts)
    for prefix in filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep)):
        found += Path(prefix, "share", package, "msg").glob(f"{name}.msg")
    types = typesys.get_types_from_msg(found[0].read_text(encoding="utf-8"), kind)
    store.register(types)
    for inner in re.findall(r"\w+/msg/\w+", repr(types[kind][1])):
        _learn(typesys, store, inner, msg_dir)
