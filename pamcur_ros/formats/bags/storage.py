"""One file of a bag: its topics, and each topic's bytes."""

from __future__ import annotations

import shutil
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats.bags import scan
from pamcur_ros.formats.bags.scan import Channel, Message
from pamcur_ros.formats.bags.scan_sqlite import scan_sqlite
from pamcur_ros.formats.streams import Progress, Source, optional, unpack

_FORMATS = {
    scan.MCAP: (".mcap", scan.scan_mcap),
    scan.ROS1: (".bag", scan.scan_ros1),
    scan.SQLITE: (".db3", scan_sqlite),
}
# rosbags holds a ROS 1 bag's whole index in memory, so a larger one is walked instead.
_MOST_INDEXED = 300_000


def is_storage(head: bytes) -> bool:
    """Whether a file that begins with these bytes is part of a bag."""
    return head.startswith(tuple(_FORMATS))


class Storage:
    """Reads through rosbags, and walks the file itself from wherever that fails.

    Args:
        source: A file for which `is_storage` holds.
        scratch: An empty folder that outlives this, for copies. The file itself is never changed.
    """

    def __init__(self, source: Source, scratch: Path) -> None:
        head = source.head()
        suffix, self._scan = next(
            kind for magic, kind in _FORMATS.items() if head.startswith(magic)
        )
        self._ros1 = suffix == ".bag"
        self._library = optional("rosbags.rosbag1" if self._ros1 else "rosbags.rosbag2", "bags")
        self._path = _readable(source, scratch / f"storage{suffix}")
        if suffix != ".db3":
            with self._path.open("rb") as file:
                scan.check_chunks(file)
        self.name = source.path.name
        self.damaged = source.cut_short
        self.channels: dict[int, Channel] = {}
        self.counts: Counter[int] = Counter()
        self._idle: list[Any] = []
        self._indexed = self._read_index()
        if not self._indexed:
            self._survey()

    def messages(self, topic: str, kind: str) -> Iterator[Message]:
        """A topic's messages, oldest first."""
        numbers = {c.number for c in self.channels.values() if (c.topic, c.kind) == (topic, kind)}
        if not any(self.counts[number] for number in numbers):
            return
        given = 0
        if self._indexed:
            # Damage reaches us as any error of rosbags or its libraries.
            with suppress(Exception), self._reader() as reader:
                wanted = [link for link in reader.connections if link.id in numbers]
                for link, time, data in reader.messages(wanted):
                    yield Message(link.id, time, bytes(data))
                    given += 1
                return
        walked = (r for r in self._walk() if isinstance(r, Message) and r.channel in numbers)
        yield from islice(walked, given, None)

    def close(self) -> None:
        """Let go of the file until it is next read."""
        while self._idle:
            self._idle.pop().close()

    @contextmanager
    def _reader(self) -> Iterator[Any]:
        """Opening can cost a pass over the whole file, so a reader is kept for the next use."""
        if self._idle:
            reader = self._idle.pop()
        else:
            reader = self._library.Reader(self._path)
            reader.open()
        try:
            yield reader
        finally:
            self._idle.append(reader)

    def _read_index(self) -> bool:
        if self._ros1:
            with self._path.open("rb") as file:
                if not 0 < (scan.ros1_message_count(file) or 0) <= _MOST_INDEXED:
                    return False
        with suppress(Exception), self._reader() as reader:
            for link in reader.connections:
                self._add(Channel(link.id, link.topic, link.msgtype, link.msgdef.data, self._ros1))
                self.counts[link.id] = link.msgcount
            return True
        return False

    def _survey(self) -> None:
        self.counts.clear()
        with Progress(None, " messages") as bar:
            for record in self._walk():
                if isinstance(record, Channel):
                    self._add(record)
                else:
                    self.counts[record.channel] += 1
                    bar.update()

    def _add(self, channel: Channel) -> None:
        kind = channel.kind if channel.kind.count("/") != 1 else channel.kind.replace("/", "/msg/")
        self.channels[channel.number] = channel._replace(kind=kind)

    def _walk(self) -> Iterator[Channel | Message]:
        with self._path.open("rb") as file:
            for record in self._scan(file):
                if record is None:
                    self.damaged = True
                else:
                    yield record


def _readable(source: Source, spare: Path) -> Path:
    """A path that rosbags can open: unpacked, plainly named, and with any journal applied."""
    logs = [Path(f"{source.path}{ending}") for ending in ("-wal", "-journal")]
    logs = [log for log in logs if log.is_file() and log.stat().st_size]
    if source.packed:
        unpack(source, spare)
    elif logs:  # A recorder that lost power leaves its newest messages beside the file.
        shutil.copyfile(source.path, spare)
        for log in logs:
            shutil.copyfile(log, f"{spare}{log.name.removeprefix(source.path.name)}")
        with suppress(sqlite3.Error), closing(sqlite3.connect(spare)) as database:
            database.execute("PRAGMA journal_mode = DELETE")
    elif source.path.suffix != spare.suffix or set("?#%") & set(str(source.path)):
        try:
            spare.symlink_to(source.path.resolve())
        except OSError:
            raise InputError(f"give it a plain name that ends in {spare.suffix}") from None
    else:
        return source.path
    return spare
