"""Reads a PX4 log (`.ulg`) through pyulog."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pamcur_ros.formats import names
from pamcur_ros.formats.channels import Log
from pamcur_ros.formats.streams import optional
from pamcur_ros.formats.vehicles.records import Navigation, Records, gather, kind_of

MAGIC = b"ULog\x01\x12\x35"

_LOCAL, _NAMED = "vehicle_local_position", "debug_key_value"
_DEPTH = f"{_LOCAL}.z", 1
_NAVIGATION = (
    Navigation("vehicle_global_position.lon", "vehicle_global_position.lat", 1, depth=_DEPTH),
    Navigation(f"{_LOCAL}.x", f"{_LOCAL}.y", None, True, _DEPTH, (f"{_LOCAL}.xy_valid", 1)),
    # PX4 1.15 renamed a receiver's fields, and made them degrees.
    *(
        Navigation(f"{gps}.{x}", f"{gps}.{y}", unit, False, _DEPTH, (f"{gps}.fix_type", 2))
        for gps in ("vehicle_gps_position", "sensor_gps")
        for x, y, unit in (("longitude_deg", "latitude_deg", 1), ("lon", "lat", 1e-7))
    ),
)
_NO_READINGS = ("actuator", "estimator", "ekf2", "cpuload", "commander", "manual", "input_rc")
_KEY_LETTERS = 10


def read_ulog(path: Path, wanted: Collection[str] | None) -> Log:
    """Each topic's fields as `topic.field`, and each debug value by its key."""
    records = gather(partial(_scan, path), _NAVIGATION, [_NAMED], wanted)
    log = records.log("a PX4 log", _NAVIGATION, _offered)
    references = [
        c for name in ("lon", "lat") for c in log.channels if c.name == f"{_LOCAL}.ref_{name}"
    ]
    if len(references) == 2:
        places = np.column_stack(list(log.read(references).values()))
        places = np.unique(places[np.isfinite(places).all(axis=1) & places.any(axis=1)], axis=0)
        if len(places) == 1:
            origin = float(places[0, 0]), float(places[0, 1])
            log.positions = [
                p if p.geographic else replace(p, axes=replace(p.axes, origin=origin))
                for p in log.positions
            ]
    return log


def _offered(path: str) -> bool:
    kind = kind_of(path)
    steers = (
        kind.startswith(_NO_READINGS) or "setpoint" in kind or kind.endswith(("position", "gps"))
    )
    return kind == _NAMED or (not steers and names.is_reading(path.partition(".")[2]))


def _scan(path: Path, kinds: set[str] | None) -> Records:
    with path.open("rb") as file:
        log = optional("pyulog", "logs").ULog(file, kinds and [kind.lower() for kind in kinds])
    records = Records()
    for topic in log.data_list:
        columns: dict[str, Any] = dict(topic.data)
        stamps = columns.pop("timestamp") / 1e6
        if topic.name == _NAMED:
            _add_named(records, stamps, columns)
            continue
        if (utc := columns.get("time_utc_usec", np.zeros(1))).any():
            records.epoch = float(np.median((utc / 1e6 - stamps)[utc > 0]))
        kept = {name: column for name, column in columns.items() if "_padding" not in name}
        records.add_columns(topic.name, ("", topic.multi_id), stamps, kept)
    if log.file_corruption:
        records.notes.append("the log is cut short or damaged: read the records that are whole")
    return records


def _add_named(records: Records, stamps: Any, columns: dict[str, Any]) -> None:
    letters = np.column_stack([columns[f"key[{index}]"] for index in range(_KEY_LETTERS)])
    keys = np.array([bytes(row).partition(b"\0")[0] for row in letters.astype(np.uint8)])
    for key in np.unique(keys):
        name, own = f"{_NAMED}.{key.decode(errors='replace')}", keys == key
        records.add_columns(name, (), stamps[own], {"": columns["value"][own]})
