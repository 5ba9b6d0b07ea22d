"""follower_node as a process, with the test as its vehicle and its localizer."""

import math
import signal
import time

import pytest
from geometry_msgs.msg import PoseStamped, Twist, TwistStamped
from nav_msgs.msg import Odometry, Path
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Float64, String

from pamcur_ros.nodes.common import messages
from pamcur_ros.nodes.common.runtime import LATCHED, LOSSY, STREAM

pytestmark = pytest.mark.ros


class Rig:
    """A vehicle that stays at the origin, 2 m down, facing along x."""

    def __init__(self, ros, output="thrust", **parameters):
        self.ros, self.frame, self.x, self.stamp = ros, "map", 0.0, 10**9
        self.process = ros.spawn("follower", output=output, **parameters)
        if output == "thrust":
            names = ("port", "starboard", "vertical")
            self.heard = [ros.listen(Float64, f"thrust/{name}", STREAM) for name in names]
        else:
            self.heard = [
                ros.listen(Twist if output == "twist" else TwistStamped, "cmd_vel", STREAM)
            ]
        self.route = ros.publisher(Path, "pamcur/waypoints", LATCHED)
        self.status = ros.publisher(String, "pamcur/status", LATCHED)
        self.odom = ros.publisher(Odometry, "odom", LOSSY)
        ros.until(lambda: self.command == (0, 0, 0), "a first zero")

    @property
    def command(self):
        if not all(self.heard):
            return None
        if len(self.heard) == 3:
            return tuple(heard[-1].data for heard in self.heard)
        twist = getattr(self.heard[0][-1], "twist", self.heard[0][-1])
        return twist.linear.x, twist.angular.z, twist.linear.z

    def send(self, *waypoints):
        self.route.publish(messages.path(messages.header("map", 0), waypoints, z=-5))

    def sail_until(self, condition, what):
        """Keep the odometry coming while waiting."""

        def step():
            self.stamp += 10**8
            head = messages.header(self.frame, self.stamp)
            odometry = Odometry(header=head, child_frame_id="hull")
            odometry.pose.pose = messages.pose(head, self.x, 0, -2).pose
            self.odom.publish(odometry)
            for _ in range(4):
                self.ros.executor.spin_once(timeout_sec=0.005)
            return condition()

        self.ros.until(step, what)

    def get_under_way(self):
        self.send((20, 5))
        self.sail_until(lambda: all(self.command), "a command")

    def stopped(self):
        return self.command == (0, 0, 0)


def test_steers_and_stops_for_every_reason(ros):
    rig = Rig(ros, odom_timeout=30)
    rig.get_under_way()
    port, starboard, vertical = rig.command
    assert starboard > port > 0 > vertical

    rig.send()
    rig.sail_until(rig.stopped, "a stop for an empty route")
    rig.get_under_way()
    rig.send((math.nan, 0))
    rig.sail_until(rig.stopped, "a stop for a broken route")
    rig.get_under_way()

    rig.frame = "odom"
    rig.sail_until(lambda: rig.stopped() and "frame 'odom'" in rig.process.output, "a refusal")
    rig.frame = "map"
    rig.get_under_way()

    rig.status.publish(String(data="converged"))
    rig.sail_until(rig.stopped, "a stop at the search's end")
    rig.status.publish(String(data="searching"))
    rig.sail_until(
        lambda: not rig.stopped() or rig.process.output.endswith("there are no waypoints\n"),
        "word of the next search",
    )
    assert rig.stopped(), "the last search's route must not be flown again"
    rig.get_under_way()


def test_flies_a_route_that_is_given_after_the_end_but_none_from_before(ros):
    rig = Rig(ros, "twist")
    before = ros.node.get_clock().now().nanoseconds
    rig.status.publish(String(data="converged"))
    rig.route.publish(messages.path(messages.header("map", before), [(20, 5)], z=-5))
    rig.sail_until(lambda: rig.stopped() and "is over" in rig.process.output, "word of the end")
    now = ros.node.get_clock().now().nanoseconds
    rig.route.publish(messages.path(messages.header("map", now), [(20, -5)], z=-5))
    rig.sail_until(lambda: rig.command[1] < 0, "a turn for home")


def test_stops_while_odometry_is_silent_or_useless(ros):
    rig = Rig(ros, "twist", odom_timeout=0.3)
    rig.get_under_way()
    ros.until(rig.stopped, "a stop for silence")
    rig.get_under_way()
    rig.x = math.nan
    rig.sail_until(rig.stopped, "a stop for NaN")
    assert "odom has brought no new position" in rig.process.output


@pytest.mark.parametrize(
    ("number", "output"), [(signal.SIGINT, "thrust"), (signal.SIGTERM, "twist_stamped")]
)
def test_leaves_zero_behind_when_it_shuts_down(ros, number, output):
    rig = Rig(ros, output, odom_timeout=60)
    rig.get_under_way()
    assert rig.process.stop(number) == 0
    ros.until(rig.stopped, "a last zero")
    assert "Traceback" not in rig.process.output


def test_goes_on_to_the_localizers_goal(ros):
    rig = Rig(ros, "twist_stamped", speed=0.7)
    goal = ros.publisher(PoseStamped, "pamcur/goal", LATCHED)
    rig.send((20, 0), (20, -20))
    rig.sail_until(lambda: any(rig.command), "a command")
    # Only the first: a vehicle that then stays put seems to stem a current, and is driven harder.
    first = next(one.twist for one in rig.heard[0] if one.twist.linear.x)
    assert (first.linear.x, first.angular.z, first.linear.z) == pytest.approx((0.7, 0, -0.3))
    assert rig.heard[0][-1].header.frame_id == "hull"
    goal.publish(messages.pose(messages.header("map", 0), 20, -20))
    rig.sail_until(lambda: rig.command[1] < 0, "a turn to the right")

    goal.publish(messages.pose(messages.header("map", 5), 9, 9))
    goal.wait_for_all_acked()
    rig.send((9, -9), (9, 9))
    rig.sail_until(lambda: rig.command[1] > 0, "a turn to a goal that came before its route")


def test_a_pause_of_simulated_time_is_no_timeout(ros):
    rig = Rig(ros, use_sim_time=True, odom_timeout=0.2)
    clock = ros.publisher(Clock, "/clock")
    rig.send((20, 5))
    rig.sail_until(lambda: "/clock has not been heard" in rig.process.output, "a word on /clock")
    clock.publish(Clock(clock=messages.header("", 10**9).stamp))
    rig.get_under_way()
    end = time.monotonic() + 1
    ros.until(lambda: time.monotonic() > end)
    assert not rig.stopped()
    clock.publish(Clock(clock=messages.header("", 2 * 10**9).stamp))
    ros.until(rig.stopped, "a stop once time runs on")


def test_a_bad_parameter_is_refused_in_one_line(ros):
    process = ros.spawn("follower", speed=-1)
    assert process.wait() == 2
    assert len(process.output.splitlines()) == 1
    assert "speed is -1" in process.output
