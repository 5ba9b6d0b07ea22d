import signal

import numpy as np
import pytest
from geometry_msgs.msg import PointStamped
from support.field import AREA, SOURCE, found
from support.vehicle import Console, Stranger

pytestmark = pytest.mark.ros


def test_samples_alone_run_a_whole_search_at_any_speed(ros):
    node = ros.spawn("localizer", area=AREA, max_distance=800)
    console, vehicle = Console(ros), Stranger(ros)
    result = vehicle.search(console)

    assert result["status"] in ("converged", "budget_spent")
    assert found(result["box"])
    assert result["samples"] == vehicle.sent <= 800
    assert result["travelled"] == pytest.approx(vehicle.sent, rel=0.05)
    late, peaks = Console(ros), ros.listen(PointStamped, "/pamcur/peak")
    ros.until(lambda: late.boxes and late.over and peaks)
    corners = [(point.x, point.y) for point in late.boxes[0].polygon.points]
    assert [*corners[0], *corners[2]] == pytest.approx(result["box"], abs=1e-4)
    assert np.hypot(peaks[0].point.x - SOURCE[0], peaks[0].point.y - SOURCE[1]) < 2
    assert node.stop(signal.SIGINT) == 0
    assert "Traceback" not in node.output
