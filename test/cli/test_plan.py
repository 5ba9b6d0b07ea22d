import io
import json

import numpy as np
import pytest
from shapely.geometry import LineString, Point, shape
from support.mission import tightest
from support.surveys import SOURCE, write_survey

from pamcur_ros.cli.main import main
from pamcur_ros.core.routing import route_length
from pamcur_ros.formats import qgc
from pamcur_ros.formats.journal import Header, JournalWriter, Progress
from pamcur_ros.nav.geodesy import LocalFrame

FRAME = LocalFrame(longitude=10.4, latitude=63.44)


@pytest.fixture(autouse=True)
def _in_a_folder_with_two_logs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_survey(tmp_path / "metres.csv")
    write_survey(tmp_path / "degrees.csv", FRAME)


def table(text):
    return np.atleast_1d(np.genfromtxt(io.StringIO(text), delimiter=",", names=True))


def places(rows, *names):
    return np.column_stack([rows[name] for name in names])


def mission(path):
    items = json.loads(path.read_text())["mission"]["items"]
    return np.array([item["params"][4:] for item in items])[:, [1, 0, 2]]


def test_the_next_dive_crosses_the_source_within_its_budget(capsys):
    words = ["plan", "metres.csv", "--start", "130", "40", "--distance", "90"]
    assert main(words) == 0
    output, errors = capsys.readouterr()
    route = places(table(output), "x", "y")
    assert 30 < route_length(np.array([130, 40]), route) <= 90
    assert LineString([(130, 40), *route]).distance(Point(SOURCE)) < 25
    assert "908 used, 1 dropped" in errors
    assert main(words) == 0
    assert capsys.readouterr().out == output


def test_a_dive_curves_no_tighter_than_asked_and_a_missing_depth_is_warned_of(capsys):
    words = [
        "plan",
        "metres.csv",
        "--start",
        "130",
        "40",
        "--distance",
        "500",
        "--turn-radius",
        "8",
    ]
    assert main(words) == 0
    output, errors = capsys.readouterr()
    route = places(table(output), "x", "y")
    assert tightest((130, 40), np.arctan2(*(route[0] - (130, 40))[::-1]), route) >= 8
    assert 400 < route_length(np.array([130, 40]), route) <= 500 + 1e-6
    assert "warning  with no --depth" in errors
    assert main(["plan", "metres.csv", "--depth", "0"]) == 0
    assert "warning" not in capsys.readouterr().err


def test_a_longer_dive_is_filled_with_further_rounds(capsys):
    assert main(["plan", "metres.csv", "--start", "0", "0", "--distance", "900"]) == 0
    route = places(table(capsys.readouterr().out), "x", "y")
    assert 899 < route_length(np.zeros(2), route) <= 900
    assert np.sum(np.hypot(*(route - SOURCE).T) < 60) >= 4


def test_the_three_formats_hold_the_same_route(tmp_path):
    outputs = ["-o", "next.plan", "-o", "next.csv", "-o", "next.geojson"]
    assert main(["plan", "degrees.csv", "--depth", "4", *outputs]) == 0
    rows = table((tmp_path / "next.csv").read_text())
    route = places(rows, "longitude", "latitude")
    line, *points = json.loads((tmp_path / "next.geojson").read_text())["features"]
    np.testing.assert_allclose(mission(tmp_path / "next.plan")[:, :2], route, rtol=0, atol=1e-8)
    np.testing.assert_allclose(shape(line["geometry"]).coords[1:], route, rtol=0, atol=1e-8)
    assert len(points) == len(route)
    assert set(rows["depth"]) == set(-mission(tmp_path / "next.plan")[:, 2]) == {4}
    assert np.abs(FRAME.to_metres(route) - 100).max() < 101


def test_the_route_keeps_to_a_fence_and_passes_it_on(tmp_path):
    wall = [(60, -50), (70, -50), (70, 190), (60, 190)]
    zones = qgc.to_zones([], [wall], FRAME)
    qgc.write_plan("fence.plan", [(10.4, 63.44)], home=(10.4, 63.44), fence=zones)
    words = ["--origin", "10.4", "63.44", "--fence", "fence.plan", "--start", "5", "5"]
    assert main(["plan", "metres.csv", *words, "-o", "next.plan"]) == 0
    route = LineString([(5, 5), *FRAME.to_metres(mission(tmp_path / "next.plan")[:, :2])])
    assert route.bounds[2] > 70
    assert route.distance(LineString([*wall, wall[0]])) > 1.9
    assert qgc.read_fence("next.plan")[0].places == pytest.approx(zones[0].places, abs=1e-8)


def test_a_journal_goes_on_past_its_spent_budget_and_within_its_own_fence(tmp_path):
    options = {"area": [0, 0, 200, 200], "max_distance": 50.0, "sensor_lag": 0.1}
    fence = {"inclusions": [[90, 30, 170, 30, 170, 110, 90, 110]], "keep_outs": [], "margin": 5.0}
    x, y, values = np.genfromtxt("metres.csv", delimiter=",", skip_header=7).T
    writer = JournalWriter(tmp_path / "journal")
    writer.write(Header("map", options, options["area"], origin=[10.4, 63.44], fence=fence))
    writer.write_samples(0, np.column_stack([np.arange(len(x)), x, y, 0 * x, values]))
    writer.write(Progress(travelled=50.0))
    writer.flush()
    words = ["--start", "100", "40", "--distance", "400", "-o", "next.plan"]
    assert main(["plan", "journal", *words]) == 0
    route = FRAME.to_metres(mission(tmp_path / "next.plan")[:, :2])
    assert np.abs(route - SOURCE).max() < 35.01
    assert [zone.inclusion for zone in qgc.read_fence("next.plan")] == [True]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("metres.csv -o a.csv -o a.plan", "--origin"),
        ("metres.csv -o a.kml", ".geojson"),
        ("metres.csv -o metres.csv", "would be lost"),
        ("metres.csv --depth -3", "--depth"),
        ("metres.csv --distance 0", "--distance"),
        ("metres.csv --fence metres.csv", "gives no fence"),
        ("degrees.csv --origin 1 2", "leave out --origin"),
        ("degrees.csv --start 63.44 10.4", "longitude first"),
        ("metres.csv --start nan 0", "--start"),
    ],
)
def test_a_mistake_is_refused_and_nothing_is_written(words, cause, tmp_path, capsys):
    assert main(["plan", *words.split()]) == 2
    assert cause in capsys.readouterr().err
    assert len(list(tmp_path.iterdir())) == 2
