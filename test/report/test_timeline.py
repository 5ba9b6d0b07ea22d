import numpy as np
import pytest
from support import dives

from pamcur_ros.recorded.reading import read_recording
from pamcur_ros.recorded.recording import Selection
from pamcur_ros.report.timeline import timeline_figure


def test_dropped_readings_are_marked_at_their_times_and_depths_and_flatten_nothing(tmp_path):
    columns = dives.dive() | {"depth": np.minimum(np.arange(1100), 30)}
    columns["ppm"][500:503] = -9999
    found = read_recording(dives.write(tmp_path / "log.csv", columns), Selection(value="ppm"))
    readings, depths, against, _ = timeline_figure(found).axes

    def points(axes, label):
        return next(line for line in axes.lines if label in line.get_label()).get_xydata()

    assert points(readings, "marker")[:, 0].tolist() == [1000, 1002, 1004]
    assert readings.get_ylim()[0] > 0
    assert points(depths, "on the way")[:20] == pytest.approx(np.arange(20)[:, None] * (2, 1))
    assert points(against, "used")[:, 1] == pytest.approx(found.values)
