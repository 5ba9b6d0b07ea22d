"""Builds a scenario's Gazebo world: its seabed, rocks and target, and the AUV at its start."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from pamcur_ros.core.types import Box
from pamcur_ros.sim.bodies import Body, Prism
from pamcur_ros.sim.plumes import Plume
from pamcur_ros.sim.scenario import Scenario, worlds_folder

ALTITUDE = 4.0
"""Metres from the vehicle's depth down to the seabed, unless a magnetic body lies deeper.

No rock stands more than half as high."""

_MARGIN = 0.1  # of the area's longer side, painted beyond each edge
_PIXELS = 512
# The field's value, from below the background to the source, and the seabed's colour there.
_LEVELS = (-0.15, 0.0, 0.15, 0.5, 1.0)
_COLOURS = (
    (0.92, 0.88, 0.74),
    (0.72, 0.66, 0.5),
    (0.56, 0.46, 0.3),
    (0.6, 0.3, 0.14),
    (0.75, 0.1, 0.05),
)


def write_world(
    scenario: Scenario,
    folder: Path,
    *,
    current: Sequence[float] | None = None,
    speedup: float = 1.0,
) -> Path:
    """Write world.sdf and the seabed's picture into a folder, and return the first's path.

    Args:
        scenario: What the world is to agree with.
        folder: An existing folder.
        current: The water's velocity along x and y, in m/s. By default, the flow of the
            scenario's plume, or else none.
        speedup: Simulated seconds in a real one, if the machine keeps up.
    """
    document = ElementTree.parse(worlds_folder() / "underwater.sdf")
    world = _part(document.getroot(), "world")
    _set(world, "physics/real_time_factor", speedup)
    source, floor = scenario.field.source, -scenario.depth - ALTITUDE
    if isinstance(source, Body):
        floor = min(floor, -scenario.depth - source.below)
    if current is None:
        current = source.flow if isinstance(source, Plume) else (0.0, 0.0)
    _lay_seabed(_part(world, "model[@name='seabed']"), scenario, floor, folder)
    world.append(_rocks(scenario, floor))
    target = _part(world, "model[@name='target']")
    if scenario.field.peak is None:
        world.remove(target)
    elif isinstance(source, Body):
        _make_hull(target, source, scenario.depth)
    else:
        _set(target, "pose", *scenario.field.peak, floor, 0, 0, 0)
    # An <include> cannot change the current, so the model is written out in its place.
    world.remove(_part(world, "include"))
    auv = _part(ElementTree.parse(worlds_folder() / "models/auv/model.sdf").getroot(), "model")
    (x, y), centre = scenario.start, scenario.area.centre
    yaw = math.atan2(centre.y - y, centre.x - x)
    _set(auv, "pose", x, y, -scenario.depth, 0, 0, yaw)
    behind = x - 5 * math.cos(yaw), y - 5 * math.sin(yaw), 2 - scenario.depth
    _set(world, "gui/plugin/camera_pose", *behind, 0, 0.4, yaw)
    _set(auv, "plugin/default_current", *current, 0)
    world.append(auv)
    ElementTree.indent(document)
    document.write(folder / "world.sdf", encoding="utf-8", xml_declaration=True)
    return folder / "world.sdf"


def _lay_seabed(seabed: Element, scenario: Scenario, floor: float, folder: Path) -> None:
    area = scenario.area
    side = max(area.width, area.height)
    margin = _MARGIN * side
    painted = Box(
        area.x_min - margin, area.y_min - margin, area.x_max + margin, area.y_max + margin
    )
    _set(seabed, "pose", *area.centre, floor, 0, 0, 0)
    for size in seabed.iterfind(".//box/size"):
        size.text = f"{10 * side} {10 * side} 1"
    _paint(scenario, painted, folder / "seabed.png")
    x, y = painted.width / 2, painted.height / 2
    (folder / "seabed.mtl").write_text("newmtl seabed\nKa 1 1 1\nKd 1 1 1\nmap_Kd seabed.png\n")
    (folder / "seabed.obj").write_text(
        "mtllib seabed.mtl\no seabed\n"
        f"v {-x} {-y} 0\nv {x} {-y} 0\nv {x} {y} 0\nv {-x} {y} 0\n"
        "vt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nvn 0 0 1\n"
        "usemtl seabed\nf 1/1/1 2/2/1 3/3/1\nf 1/1/1 3/3/1 4/4/1\n"
    )
    visual = SubElement(_part(seabed, "link"), "visual", name="field")
    _set(visual, "geometry/mesh/uri", "seabed.obj")


def _paint(scenario: Scenario, box: Box, path: Path) -> None:
    """The field with all its clutter, as a stain on the sand, north up."""
    from matplotlib.image import imsave

    shares = (np.arange(_PIXELS) + 0.5) / _PIXELS
    x = box.x_min + box.width * shares
    rows = (np.full(_PIXELS, y) for y in box.y_max - box.height * shares)
    values = np.nan_to_num([scenario.field(np.column_stack([x, y])) for y in rows])
    channels = [np.interp(values, _LEVELS, channel) for channel in zip(*_COLOURS, strict=True)]
    imsave(path, np.dstack(channels))


def _make_hull(target: Element, body: Body, depth: float) -> None:
    """Turn the vent into a rusty block. A point dipole is drawn a metre wide."""
    _set(target, "pose", *body.peak, -depth - body.below, 0, 0, body.heading)
    target.remove(_part(target, "link"))
    hull = SubElement(SubElement(target, "link", name="hull"), "visual", name="hull")
    size = (body.length, body.beam, body.height) if isinstance(body, Prism) else (1, 1, 1)
    _set(hull, "geometry/box/size", *size)
    for light in ("ambient", "diffuse"):
        _set(hull, f"material/{light}", 0.35, 0.16, 0.08, 1)


def _rocks(scenario: Scenario, floor: float) -> Element:
    model = Element("model", name="rocks")
    _set(model, "static", "true")
    link = SubElement(model, "link", name="rocks")
    for number, (x, y, radius) in enumerate(scenario.field.rocks):
        rock = SubElement(link, "visual", name=f"rock_{number}")
        _set(rock, "pose", x, y, floor, 0, 0, 0)
        _set(rock, "geometry/ellipsoid/radii", radius, radius, min(radius, ALTITUDE) / 2)
        for light in ("ambient", "diffuse"):
            _set(rock, f"material/{light}", 0.3, 0.3, 0.32, 1)
    return model


def _part(parent: Element, path: str) -> Element:
    found = parent.find(path)
    assert found is not None, f"the shipped SDF has no {path}"
    return found


def _set(parent: Element, path: str, *words: object) -> None:
    """Set an element's text, making the element if it is not there."""
    element = parent.find(path)
    if element is None:
        element = parent
        for tag in path.split("/"):
            child = element.find(tag)
            element = SubElement(element, tag) if child is None else child
    element.text = " ".join(map(str, words))
