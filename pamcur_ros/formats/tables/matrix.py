"""A text table that is a bare matrix of values."""

from __future__ import annotations

import re
from array import array
from itertools import chain, islice

import numpy as np

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import rasters
from pamcur_ros.formats.channels import Log
from pamcur_ros.formats.limits import check_size
from pamcur_ros.formats.tables import cells
from pamcur_ros.formats.tables.layout import MISSHAPEN, Table

_GLANCE = 20_000  # Cells that show what the table holds.
_MOST_TEXT = 0.01  # Of its cells. With more it is a log of some kind, and no grid.


def has_no_names(table: Table) -> bool:
    """Whether a table is too wide to be x, y and value, and its names at most count its columns."""
    return table.width > 3 and _unnamed(table.names[1:])


def read_matrix(table: Table, decimal: str | None) -> Log:
    """The matrix, with any axes that it carries. What does not look like a grid is refused."""
    glance = list(islice(chain(*(row[bool(table.names) :] for row in table.head)), _GLANCE))
    text = sum(not (cells.is_missing(cell) or cells.is_number(cell)) for cell in glance)
    unnamed = InputError(
        f"its {table.width} columns have no names: give their numbers, from 1, to --x and --y"
        " (or --lat and --lon) and --value"
    )
    if text > 1 + _MOST_TEXT * len(glance):
        raise unnamed
    mark, read = table.decimal_mark(glance, decimal) or ".", array("d")
    for batch in table.batches():
        read.frombytes(cells.parse(list(chain(*batch)), mark).tobytes())
        check_size(len(read), "cells")
    matrix = np.frombuffer(read).reshape(-1, table.width)
    if not any(row[-1].strip() for row in table.head):  # A separator ends each row.
        matrix = matrix[:, :-1]
    x = y = None
    if table.names:
        if not table.names[0] or not _unnamed(table.names):  # The rows have labels too.
            matrix = matrix[:, 1:]
    elif (
        np.isnan(matrix[0, 0]) and rasters.ordered(matrix[0, 1:]) and rasters.ordered(matrix[1:, 0])
    ):
        x, y, matrix = matrix[0, 1:], matrix[1:, 0], matrix[1:, 1:]
    elif np.array_equal(matrix[0], np.arange(matrix.shape[1])):
        matrix = matrix[1:]
    if table.dropped[MISSHAPEN] > 2 + len(matrix) / 10 or not rasters.is_a_map(matrix):
        raise unnamed
    found = rasters.grid({"value": lambda: matrix}, matrix.shape, x, y)
    found.dropped.update(table.dropped)
    return found


def _unnamed(names: list[str]) -> bool:
    """Whether names are absent, or only count the columns as V1, V2, ... do."""
    return len({re.sub(r"[-\d.,]+", "", name) for name in names if name}) <= 1
