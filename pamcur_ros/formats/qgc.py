"""QGroundControl `.plan` files: write a route as an ArduSub mission, and read a fence.

The file has latitude first. Everything here has longitude first.
"""

from __future__ import annotations

import json
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pamcur_ros.core.errors import InputError
from pamcur_ros.core.options import check_amount
from pamcur_ros.formats.ardusub import fit_fence
from pamcur_ros.formats.output import write_whole
from pamcur_ros.formats.zones import Zone, to_polygons, to_zones

__all__ = ["MOST_WAYPOINTS", "Zone", "read_fence", "to_polygons", "to_zones", "write_plan"]

MOST_WAYPOINTS = 650
"""About what a small autopilot board holds."""
_LARGEST_FILE = 20_000_000
_ARDUPILOT, _SUBMARINE, _NAV_WAYPOINT, _RELATIVE_ALTITUDE = 3, 12, 16, 3


def read_fence(path: str | Path) -> list[Zone]:
    """The zones of a plan's fence. A plan without any is refused: it would allow everything."""
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(
            f"cannot read the fence {path} ({error.strerror}): check the path"
        ) from None
    try:
        if len(content) > _LARGEST_FILE:
            raise ValueError(f"it is over {_LARGEST_FILE // 10**6} MB")
        return _zones(json.loads(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} gives no fence ({error}): draw one in QGroundControl, and save the plan"
        ) from None


def write_plan(
    path: str | Path,
    waypoints: ArrayLike,
    *,
    home: ArrayLike,
    depth: float = 0.0,
    fence: Sequence[Zone] = (),
    after: Path | None = None,
) -> str:
    """Write (k, 2) waypoints in degrees, at a depth in metres. ArduSub reads 0 as "keep depth".

    Uploading a plan replaces the vehicle's fence too, so pass the fence that is to stay.
    Returns what the operator should know of any change to it.

    Args:
        after: The plan that the vehicle may still be flying, from `home`.
    """
    check_amount("depth", depth)
    places = _stored(waypoints)
    if not 1 <= len(places) <= MOST_WAYPOINTS:
        raise InputError(
            f"the route has {len(places)} waypoints: a plan holds from 1 to {MOST_WAYPOINTS}"
        )
    fence, lost = fit_fence(fence, np.reshape(waypoints, (-1, 2)))
    lead = _lead(after, len(places)) if after else 0
    places = _stored(home) * min(lead, MOST_WAYPOINTS - len(places)) + places
    items = [
        {
            "type": "SimpleItem",
            "autoContinue": True,
            "command": _NAV_WAYPOINT,
            "doJumpId": number,
            "frame": _RELATIVE_ALTITUDE,
            "params": [0, 0, 0, None, *place, 0.0 - depth],
        }
        for number, place in enumerate(places, 1)
    ]
    shapes: dict[str, list[Any]] = {"circles": [], "polygons": []}
    for zone in fence:
        head, corners = {"version": 1, "inclusion": zone.inclusion}, _stored(zone.places)
        if zone.radius is None:
            shapes["polygons"].append({**head, "polygon": corners})
        else:
            shapes["circles"].append(
                {**head, "circle": {"center": corners[0], "radius": zone.radius}}
            )
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "pamcur",
        "mission": {
            "version": 2,
            "firmwareType": _ARDUPILOT,
            "vehicleType": _SUBMARINE,
            "plannedHomePosition": [*_stored(home)[0], 0],
            "items": items,
        },
        "geoFence": {"version": 2, **shapes},
        "rallyPoints": {"version": 2, "points": []},
    }
    write_whole(path, json.dumps(plan, indent=2, allow_nan=False) + "\n")
    if lost is None:
        return ""
    return (
        f"the fence is too large for ArduSub, so {Path(path).name} has a simpler one that allows"
        f" less water, by {math.ceil(lost):,} square metres"
    )


def _lead(before: Path, count: int) -> int:
    """How many items must come before a route's `count`, for none of those to be skipped.

    Unless MIS_RESTART is set, ArduSub takes up a new mission at the number of the item that it
    had reached in the old. It starts afresh only if there is no such item. So a route either ends
    before the numbers of the last one begin, or begins after they end.
    """
    try:
        places = [
            item["params"][4:6] for item in json.loads(before.read_bytes())["mission"]["items"]
        ]
    except (OSError, ValueError, TypeError, LookupError, RecursionError):
        return 0
    lead = next((n for n, place in enumerate(places) if place != places[0]), len(places))
    return 0 if count < lead else len(places)


def _stored(degrees: ArrayLike) -> list[list[float]]:
    return [
        [round(latitude, 9), round(math.remainder(longitude, 360), 9)]
        for longitude, latitude in np.asarray(degrees, dtype=float).reshape(-1, 2).tolist()
    ]


def _zones(plan: Any) -> list[Zone]:
    if _part(plan, "fileType", str) != "Plan":
        raise ValueError("its fileType is not Plan")
    fence = _part(plan, "geoFence", dict)
    if fence.get("version") != 2:
        raise ValueError("its geoFence is not of version 2")
    zones = []
    for shape in _part(fence, "polygons", list):
        corners = [_place(corner) for corner in _part(shape, "polygon", list)]
        if len(corners) < 3:
            raise ValueError("a polygon has under three corners")
        zones.append(Zone(_inclusion(shape), np.array(corners)))
    for shape in _part(fence, "circles", list):
        ring = _part(shape, "circle", dict)
        if not (_within(ring.get("radius"), 1e7) and ring["radius"] > 0):
            raise ValueError("a circle has no radius above 0")
        centre = np.array([_place(ring.get("center"))])
        zones.append(Zone(_inclusion(shape), centre, float(ring["radius"])))
    if not zones:
        raise ValueError("it has no polygon and no circle")
    return zones


def _inclusion(shape: dict[str, Any]) -> bool:
    # Later versions can mean something else, such as a circle that follows the home position.
    if shape.get("version", 1) != 1:
        raise ValueError("a zone is not of version 1")
    return bool(_part(shape, "inclusion", bool))


def _part(whole: Any, key: str, kind: type) -> Any:
    if not (isinstance(whole, dict) and isinstance(whole.get(key), kind)):
        raise ValueError(f"{key} is missing or malformed")
    return whole[key]


def _place(pair: Any) -> tuple[float, float]:
    if not (isinstance(pair, list) and len(pair) > 1 and all(map(_within, pair, (90, 180)))):
        raise ValueError(f"{pair!r:.40} is no latitude and longitude")
    return float(pair[1]), float(pair[0])


def _within(value: Any, limit: float) -> bool:
    return type(value) in (int, float) and abs(value) <= limit
