"""Takes a mission's samples and its metered flow to the journal, and from there into the search."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from pamcur_ros.core.search import Search
from pamcur_ros.core.types import Array
from pamcur_ros.formats.journal import Backlog, Flow
from pamcur_ros.mission.record import Record

_MOST_IN_A_RECORD = 10_000


class Ledger:
    """Begins by restoring the search from the journal, if any. `show` sees every sample once."""

    def __init__(self, record: Record, search: Search, show: Callable[[Array], None]) -> None:
        self.count = 0
        self.batches = record.past.batches if record.past else 0
        """Records of samples in the journal."""
        self.flow = self._briefed = record.past.flow if record.past else Flow()
        self._writer, self._search, self._show = record.writer, search, show
        self._unwritten: dict[int, list[Array]] = {}
        self.backlog = record.past.restore(search, show=self._recall) if record.past else Backlog()
        """The samples that are in the journal, and not yet in the search."""

    def add(self, vehicle: int, rows: Array) -> None:
        """Take (n, 5) samples: seconds, x, y, z and value."""
        self._unwritten.setdefault(vehicle, []).append(rows)
        self.count += len(rows)

    def write(self) -> None:
        """Queue the new samples for the journal."""
        for vehicle, parts in self._unwritten.items():
            whole = np.concatenate(parts)
            for rows in np.array_split(whole, 1 + len(whole) // _MOST_IN_A_RECORD):
                self._writer.write_samples(vehicle, rows)
                self.backlog.add(vehicle, rows)
                self.batches += 1
                self._show(rows)
        self._unwritten = {}

    def brief(self) -> tuple[float, float] | None:
        """Tell the journal and the search, which must be idle, of the metered flow so far."""
        if self.flow != self._briefed:
            self._briefed = self.flow
            self._writer.write(self.flow)
            self._search.set_flow(self.flow.velocity)
        return self.flow.velocity

    def cut(self) -> Backlog:
        """Hand over the backlog, so that later samples count in the next round."""
        backlog, self.backlog = self.backlog, Backlog()
        return backlog

    def _recall(self, rows: Array) -> None:
        self.count += len(rows)
        self._show(rows)
