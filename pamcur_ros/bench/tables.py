"""Tables for the terminal and for Markdown."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from tabulate import tabulate

from pamcur_ros.bench.statistics import Interval

Cell = str | int | float | Interval | None


@dataclass(frozen=True)
class Table:
    """Rows of cells under a header. None is an empty cell."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]

    def text(self) -> str:
        return f"{self.title}\n\n{self._lay_out('simple')}\n"

    def markdown(self) -> str:
        return f"### {self.title}\n\n{self._lay_out('github')}\n"

    def _lay_out(self, style: str) -> str:
        rows = [[show(cell) for cell in row] for row in self.rows]
        return tabulate(rows, self.header, style, disable_numparse=True)


def show(cell: Cell) -> str:
    """A number to three figures, with its interval in brackets."""
    if isinstance(cell, Interval):
        return f"{show(cell.value)} [{show(cell.low)}, {show(cell.high)}]"
    if not isinstance(cell, float):
        return "" if cell is None else str(cell)
    if math.isinf(cell):
        return "∞" if cell > 0 else "-∞"
    return np.format_float_positional(cell, 3, fractional=False, trim="-")
