"""The Gazebo world agrees with its scenario, and with the bridge's configuration."""

from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import yaml
from matplotlib.image import imread

from pamcur_ros.sim.scenario import load_scenario
from pamcur_ros.sim.world import ALTITUDE, write_world

ROOT = Path(__file__).resolve().parents[2]
STOCK = "physics user-commands scene-broadcaster buoyancy thruster hydrodynamics odometry-publisher"


def numbers(element, path):
    return [float(word) for word in element.findtext(path).split()]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    scenario, folder = load_scenario("seabed", 3), tmp_path_factory.mktemp("world")
    path = write_world(scenario, folder, current=(0.2, -0.1), speedup=7)
    return scenario, ElementTree.parse(path).find("world"), folder


def test_the_target_the_rocks_and_the_auv_are_where_the_scenario_has_them(built):
    scenario, world, _ = built
    floor = -scenario.depth - ALTITUDE
    assert numbers(world, "model[@name='target']/pose")[:3] == [*scenario.field.peak, floor]
    assert numbers(world, "model[@name='seabed']/pose")[2] == floor
    rocks = world.findall("model[@name='rocks']/link/visual")
    drawn = [[*numbers(rock, "pose")[:2], numbers(rock, ".//radii")[0]] for rock in rocks]
    assert drawn == scenario.field.rocks.tolist() != []
    assert numbers(world, "model[@name='auv']/pose")[:3] == [*scenario.start, -scenario.depth]
    assert numbers(world, ".//default_current") == [0.2, -0.1, 0]
    assert numbers(world, "physics/real_time_factor") == [7]


def test_the_stain_on_the_seabed_lies_under_the_target(tmp_path):
    scenario = load_scenario("pinger", 1)
    world = ElementTree.parse(write_world(scenario, tmp_path))
    lines = [line.split() for line in (tmp_path / "seabed.obj").read_text().splitlines()]
    corners = np.array([line[1:3] for line in lines if line[0] == "v"], dtype=float)
    uv = np.array([line[1:] for line in lines if line[0] == "vt"], dtype=float)
    green = imread(tmp_path / "seabed.png")[::-1, :, 1]  # v runs up the picture
    reddest = (np.argwhere(green == green.min()).mean(axis=0)[::-1] + 0.5) / len(green)
    to_place = np.linalg.lstsq(np.column_stack([uv, np.ones(4)]), corners, rcond=None)[0]
    place = np.append(reddest, 1) @ to_place + numbers(world, ".//model[@name='seabed']/pose")[:2]
    assert place == pytest.approx(scenario.field.peak, abs=0.7)


def test_the_sea_moves_as_the_plume_does(tmp_path):
    scenario = load_scenario("leak", 2)
    world = ElementTree.parse(write_world(scenario, tmp_path))
    assert numbers(world, ".//default_current") == [*scenario.field.source.flow, 0]


def test_a_wreck_lies_half_buried_at_its_own_depth(tmp_path):
    scenario = load_scenario("wreck", 2)
    world, hull = ElementTree.parse(write_world(scenario, tmp_path)), scenario.field.source
    z = -scenario.depth - hull.below
    assert numbers(world, ".//model[@name='target']/pose") == [*hull.peak, z, 0, 0, hull.heading]
    assert numbers(world, ".//model[@name='target']//size") == [15, 4, 3]
    assert numbers(world, ".//model[@name='seabed']/pose")[2] == z
    assert numbers(world, ".//default_current") == [0, 0, 0]


def test_no_source_no_target(tmp_path):
    world = ElementTree.parse(write_world(load_scenario("empty"), tmp_path))
    assert world.find(".//model[@name='target']") is None


def test_only_stock_systems_and_nothing_to_download(built):
    _, world, folder = built
    systems = [*world.findall("plugin"), *world.findall("model/plugin")]
    assert {s.get("filename") for s in systems} == {f"gz-sim-{s}-system" for s in STOCK.split()}
    assert all((folder / uri.text).is_file() for uri in world.iter("uri"))


def test_the_bridge_names_the_worlds_own_topics(built):
    _, world, _ = built
    expected = {
        f"/world/{world.get('name')}/clock": "GZ_TO_ROS",
        "/model/auv/odometry": "GZ_TO_ROS",
    }
    for joint in world.iterfind("model[@name='auv']/plugin/joint_name"):
        expected[f"/model/auv/joint/{joint.text}/cmd_thrust"] = "ROS_TO_GZ"
    entries = yaml.safe_load((ROOT / "config" / "bridge.yaml").read_text())
    assert {entry["gz_topic_name"]: entry["direction"] for entry in entries} == expected
