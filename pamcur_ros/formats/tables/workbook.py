"""Writes a workbook's table out as text, so that it is read as any other log is."""

from __future__ import annotations

import shlex
import zipfile
from collections.abc import Iterator
from contextlib import closing
from datetime import timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from pamcur_ros.core.errors import InputError
from pamcur_ros.formats import names
from pamcur_ros.formats.limits import check_size, check_swelling, check_text
from pamcur_ros.formats.streams import Progress, optional

_GLANCE = 200  # Rows that show whether a sheet holds a table.
_MOST_COLUMNS = 2000  # A stray cell at a sheet's far edge must not widen every row.


def is_workbook(archive: zipfile.ZipFile) -> bool:
    """Whether a zip archive is an Excel workbook."""
    return "xl/workbook.xml" in archive.namelist()


def write_sheet(path: Path, sheet: str | None, text: Path) -> str:
    """Write the sheet so named, or the only one with a table, and return its name."""
    with zipfile.ZipFile(path) as archive:
        size = sum(entry.file_size for entry in archive.infolist())
    check_swelling(path.stat().st_size, size)
    check_text(size)
    load = optional("openpyxl", "logs").load_workbook
    with (
        path.open("rb") as file,
        closing(load(file, read_only=True, data_only=True)) as book,
        text.open("w", encoding="utf-8", errors="replace") as output,
        Progress(None, " rows") as bar,
    ):
        chosen = _choose(book.worksheets, sheet)
        for row in _rows(chosen):
            output.write("\t".join(map(_text, row)) + "\n")
            bar.update()
            check_size(bar.done, "rows")
        return str(chosen.title)


def _choose(sheets: list[Any], wanted: str | None) -> Any:
    if wanted is not None:
        fitting = [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]
    else:
        heads = {sheet: list(islice(_rows(sheet), _GLANCE)) for sheet in sheets}
        tables = [s for s, rows in heads.items() if sum(map(_has_numbers, rows)) > 1]
        placed = [s for s in tables if any(map(_names_a_position, heads[s]))]
        fitting = placed or tables or sheets[:1]
    if len(fitting) != 1:
        listed = ", ".join(shlex.quote(sheet.title) for sheet in fitting or sheets)
        raise InputError(f"name the sheet to read with --sheet: one of {listed}")
    return fitting[0]


def _rows(sheet: Any) -> Iterator[tuple[Any, ...]]:
    """The rows, each as wide as the first few. The size that a sheet declares is often wrong."""
    sheet.reset_dimensions()
    head = islice(sheet.iter_rows(values_only=True), _GLANCE)
    width = max((i + 1 for row in head for i, c in enumerate(row) if c is not None), default=1)
    yield from sheet.iter_rows(max_col=min(width, _MOST_COLUMNS), values_only=True)


def _has_numbers(row: tuple[Any, ...]) -> bool:
    return sum(any(map(str.isdigit, _text(cell))) for cell in row) > 1


def _names_a_position(row: tuple[Any, ...]) -> bool:
    return names.names_a_position([cell for cell in row if isinstance(cell, str)])


def _text(cell: Any) -> str:
    if isinstance(cell, timedelta):
        return repr(cell.total_seconds())
    return "" if cell is None else " ".join(str(cell).replace('"', "″").split())
