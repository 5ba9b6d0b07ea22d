import json

import numpy as np
import pytest
from shapely.geometry import Point, shape
from support.surveys import SOURCE, write_survey

from pamcur_ros.cli.main import main
from pamcur_ros.nav.geodesy import LocalFrame
from pamcur_ros.report.geojson import write_route


def exported(folder, frame, **survey):
    log = write_survey(folder / "dive.csv", frame, **survey)
    assert main(["locate", str(log), "--geojson", str(folder / "box.geojson")]) == 0
    return json.loads((folder / "box.geojson").read_text())["features"]


@pytest.mark.parametrize("longitude", [10.4, 200.0])
def test_the_box_is_a_right_handed_polygon_in_degrees(tmp_path, longitude):
    frame = LocalFrame(longitude=longitude, latitude=63.44)
    box, peak = exported(tmp_path, frame)
    east, north = frame.to_degrees(SOURCE)
    polygon = shape(box["geometry"])
    assert polygon.exterior.is_ccw
    assert polygon.contains(shape(peak["geometry"]))
    assert polygon.centroid.distance(Point((east + 180) % 360 - 180, north)) < 1e-4
    assert (box["properties"]["coordinates"], box["properties"]["confidence"]) == ("lonlat", 0.95)


def test_a_log_with_no_place_on_earth_keeps_its_coordinates_and_says_so(tmp_path, capsys):
    _, peak = exported(tmp_path, None)
    assert peak["geometry"]["coordinates"] == pytest.approx(SOURCE, abs=3)
    assert peak["properties"]["coordinates"] == "xy"
    assert "not in degrees" in capsys.readouterr().err


def test_shapes_are_cut_at_the_date_line(tmp_path):
    frame = LocalFrame(longitude=179.999, latitude=0)
    [box] = exported(tmp_path, frame, height=0)
    write_route(tmp_path / "route.geojson", np.array([(0, 0), (200, 9), (0, 20)]), 0, frame)
    route = json.loads((tmp_path / "route.geojson").read_text())["features"][0]
    polygons, lines = shape(box["geometry"]), shape(route["geometry"])
    assert polygons.bounds[::2] == lines.bounds[::2] == (-180, 180)
    assert polygons.area == pytest.approx((200 / 111_000) ** 2, rel=0.02)
    assert lines.length == pytest.approx(400 / 111_320, rel=0.01)
