import math

import numpy as np
import pytest

from pamcur_ros import InputError
from pamcur_ros.bench.paper.terrain import load_terrain
from pamcur_ros.bench.paper.trials import on_terrain


def roads(path, header="", columns=slice(None)):
    """Made-up rows in UCI's layout, with the highest in the north-east corner."""
    rng = np.random.default_rng(0)
    rows = rng.uniform((1e8, 9, 56.8, 0), (2e8, 10, 57.2, 90), (300, 4))
    rows[7, 1:], rows[9, 1:] = (10.1, 57.3, 130), (9.1, 56.9, 120)
    formats = ["%d", "%.7f", "%.7f", "%.9f"][columns]
    np.savetxt(path, rows[:, columns], formats, ",", header=header, comments="")
    return str(path)


def test_both_layouts_give_the_same_map_and_say_how_much_of_the_set_they_hold(tmp_path):
    original = load_terrain(roads(tmp_path / "3D_spatial_network.txt"))
    table = load_terrain(roads(tmp_path / "t.csv.xz", "longitude,latitude,altitude", slice(1, 4)))
    assert original.digest == table.digest
    assert (
        "Jutland roads: 300 rows, which is only 0.069% of the paper's 434,874" in table.description
    )
    assert table.peak == pytest.approx(table.area[2:], abs=0.5)
    assert table.area.height == pytest.approx(100 * 0.5 / (1.1 * math.cos(math.radians(57))), 0.02)
    assert table(np.array([table.peak, table.rival]) + 0.01).tolist() == [130, 120]


def test_another_map_is_not_passed_off_as_the_papers(tmp_path):
    (tmp_path / "t.csv").write_text("time,lat,lon,depth\n0,41,5,1\n1,41,5.1,2\n2,41.1,5,3\n")
    terrain = load_terrain(str(tmp_path / "t.csv"))
    assert terrain.description == "t.csv, 3 points, not the paper's data"
    assert terrain.peak == pytest.approx((0, 100), abs=0.2)
    assert "matplotlib" in load_terrain(None).description


def test_the_real_half_of_the_set_has_its_summit_and_is_called_half(shared_data):
    terrain = load_terrain(str(shared_data / "fields" / "jutland_roads_half.csv.xz"))
    assert "218,481 rows, which is only 50.2%" in terrain.description
    summits = terrain(np.array([terrain.peak, terrain.rival]))
    assert summits == pytest.approx([131.33, 109], abs=0.5)


@pytest.mark.parametrize("rows", ["0,0,1\n1,0,2\n2,0,3\n", "0,0,1\n1,0,1\n2,5,1\n"])
def test_a_line_or_a_level_plain_is_refused(tmp_path, rows):
    (tmp_path / "t.csv").write_text("x,y,height\n" + rows)
    with pytest.raises(InputError, match="is no map"):
        load_terrain(str(tmp_path / "t.csv"))


def test_a_worker_with_another_file_refuses_the_trial(tmp_path):
    with pytest.raises(InputError, match="same file"):
        on_terrain(roads(tmp_path / "t.txt"), "another", "interp", {}, 0)


def test_unclear_columns_are_refused_with_the_layouts_that_would_do(tmp_path):
    (tmp_path / "t.csv").write_text("lon,lat,depth,salinity\n5,41,1,30\n5.1,41,2,31\n5,42,3,9\n")
    with pytest.raises(InputError, match="longitude, latitude and altitude"):
        load_terrain(str(tmp_path / "t.csv"))
