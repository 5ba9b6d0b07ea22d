"""Chooses from any file that is not a bag."""

from __future__ import annotations

from dataclasses import replace

from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Log
from pamcur_ros.recorded.choosing import positions, values
from pamcur_ros.recorded.choosing.chosen import Places, Readings
from pamcur_ros.recorded.choosing.columns import Columns
from pamcur_ros.recorded.recording import Selection


def choose(log: Log, selection: Selection) -> tuple[Readings, Places]:
    """The reading and the position of one file, in one pass over it where that is enough."""
    columns = Columns(log, selection)
    if log.is_track and not (log.positions or names.positions(log.channels)):
        positions.tiers(columns, None)  # With no position named, every column looks like a reading.
    value = values.pick(columns)
    tiers = positions.tiers(columns, value)
    columns.fetch([*values.needed(columns, value), *positions.needed(tiers[0])])
    return values.read(columns, value), positions.read(columns, tiers, value)


def choose_readings(log: Log, selection: Selection, other: object) -> Readings:
    """The reading of a file whose track is in another."""
    columns = _one_of_two(log, selection, other)
    value = values.pick(columns)
    log.positions_of(value)
    return values.read(columns, value)


def choose_places(log: Log, selection: Selection, other: object) -> Places:
    """The position of a file whose readings are in another."""
    columns = _one_of_two(log, selection, other)
    return positions.read(columns, positions.tiers(columns, None), None)


def _one_of_two(log: Log, selection: Selection, other: object) -> Columns:
    """A time's or a depth's name is for whichever of two files has it."""

    def ours(name: str | None) -> str | None:
        theirs = name and isinstance(other, Log) and Columns(other, selection).matches(name)
        return None if name and theirs and not Columns(log, selection).matches(name) else name

    time, depth = ours(selection.time_column), ours(selection.depth_column)
    return Columns(log, replace(selection, time_column=time, depth_column=depth))
