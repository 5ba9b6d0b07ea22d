"""The flags that say how to read a recorded dive, shared by the commands that take one."""

from __future__ import annotations

import argparse
import dataclasses
from pathlib import Path

from pamcur_ros.core.options import SEEKS, SOURCES
from pamcur_ros.core.search import Search
from pamcur_ros.recorded import located
from pamcur_ros.recorded.located import Located
from pamcur_ros.recorded.reading import naming, read_recording
from pamcur_ros.recorded.recording import Selection

_OPTIONS = ("source", "flow", "seek", "confidence")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add FILE, and how to read and search it."""
    parser.add_argument("file", type=Path, metavar="FILE", help="a bag, log, grid or journal")
    search = parser.add_argument_group("what to look for")
    search.add_argument(
        "--source",
        choices=SOURCES,
        help="peak: where the field peaks (the default); plume: where a current carries it from;"
        " dipole: a magnetic body, read as total field",
    )
    search.add_argument(
        "--flow",
        type=float,
        nargs=2,
        metavar=("EAST", "NORTH"),
        help="for a plume, the water's rough velocity in m/s (default: from the readings)",
    )
    search.add_argument("--seek", choices=SEEKS, help="the kind of peak (default: max)")
    search.add_argument(
        "--confidence",
        type=float,
        metavar="SHARE",
        help="how often the box is to hold the source (default: 0.95)",
    )
    search.add_argument(
        "--area",
        type=float,
        nargs=4,
        metavar=("X_MIN", "Y_MIN", "X_MAX", "Y_MAX"),
        help="where to search, in the file's coordinates (default: what the survey covers)",
    )
    logs = parser.add_argument_group("logs and grids", "A column is a name, or a number from 1.")
    for flag, meaning in (
        ("--x", "east, in any unit"),
        ("--y", "north, in the same unit"),
        ("--lat", "latitude, in degrees or DDMM.mmmm"),
        ("--lon", "longitude"),
        ("--value", "the reading; or a grid file's variable, array or band"),
    ):
        logs.add_argument(flag, metavar="COLUMN", help=meaning)
    logs.add_argument(
        "--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark, . or ,"
    )
    bags = parser.add_argument_group("bags")
    bags.add_argument("--value-topic", metavar="TOPIC", help="the sensor, or a cloud of samples")
    bags.add_argument(
        "--value-field",
        metavar="FIELD",
        help="such as data or a.b[2]; a vector gives its magnitude",
    )
    bags.add_argument("--pose-topic", metavar="TOPIC", help="odometry, a pose or a GPS fix")
    bags.add_argument(
        "--msg-dir", type=Path, metavar="FOLDER", help=".msg files for types that the bag lacks"
    )


def locate(arguments: argparse.Namespace, *, upstream: bool = True) -> Located:
    """Read the file and bound its source. `upstream` is as for `located.locate`."""
    flags = vars(arguments)
    selection = Selection(**{part.name: flags[part.name] for part in dataclasses.fields(Selection)})
    options = {name: flags[name] for name in _OPTIONS if flags[name] is not None}
    Search((0, 0, 1, 1), **options)  # Refuses a bad option before a long read.
    recording = read_recording(arguments.file, selection)
    with naming(arguments.file):
        return located.locate(recording, arguments.area, upstream=upstream, **options)
