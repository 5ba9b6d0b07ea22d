"""The real ArduSub, in its own simulator, behind a stand-in for MAVROS and for a ground station."""

import cmath
import json
import math
import os
import socket
from pathlib import Path

import numpy as np
import pytest
from support.mavros import Mavros

ORIGIN = (-64.7, 32.3)
SPEEDUP = 3
_POSITION_AND_YAW = 0b1001_1111_1000
_GUIDED_NEEDS = 0x10  # EKF_POS_HORIZ_ABS


class Sitl(Mavros):
    """ARDUSUB names the folder of an ArduPilot checkout in which it has been built."""

    patience, speed = 900.0, 1.0 * SPEEDUP

    def __init__(self, ros):
        folder = Path(os.environ.get("ARDUSUB", "absent"))
        if not (program := folder / "build/sitl/bin/ardusub").exists():
            pytest.skip("ArduSub's SITL is not here: set ARDUSUB to the checkout that has built it")
        self._util = pytest.importorskip("pymavlink.mavutil", reason="pymavlink is not installed")
        self._util.os.environ["MAVLINK20"] = "1"
        self._util.set_dialect("ardupilotmega")
        with socket.socket(type=socket.SOCK_DGRAM) as probe:
            probe.bind(("127.0.0.1", 0))
            port = probe.getsockname()[1]
        self.link = self._util.mavlink_connection(f"udpin:127.0.0.1:{port}", source_system=255)
        self.latest, self.reached, self._stick, self._wanted = {}, [], 0j, None
        self._epoch, self._polls = ros.node.get_clock().now().nanoseconds, 0
        command = ["env", "-C", ros.folder, program, "--model", "vectored", "--wipe"]
        command += ["--speedup", SPEEDUP, "--home", f"{ORIGIN[1]},{ORIGIN[0]},0,0"]
        command += ["--defaults", folder / "Tools/autotest/default_params/sub.parm"]
        command += [f"--serial0=udpclient:127.0.0.1:{port}"]
        ros.start([*command, *(f"--serial{number}=none" for number in (1, 2, 5, 6, 7, 8))])
        super().__init__(ros)
        self.until(lambda: "HEARTBEAT" in self.latest, "ArduSub's heartbeat")
        # On a busy machine our heartbeats come late, and ArduSub would disarm for that.
        self.link.param_set_send("FS_GCS_ENABLE", 0)
        self.link.mav.request_data_stream_send(1, 1, 0, 5, 1)
        self.until(
            lambda: getattr(self.latest.get("EKF_STATUS_REPORT"), "flags", 0) & _GUIDED_NEEDS
        )
        self.switch()

    @property
    def state(self):
        beat = self.latest["HEARTBEAT"]
        return bool(beat.base_mode & 128), self._util.mode_string_v10(beat)

    def poll(self):
        while (message := self.link.recv_msg()) is not None:
            self.latest[kind := message.get_type()] = message
            if kind == "HEARTBEAT":
                self.beat(*self.state)
            elif kind == "LOCAL_POSITION_NED":
                self.position, self.z = np.array([message.y, message.x]), -message.z
                self.report(self._epoch + message.time_boot_ms * 10**6)
            elif kind == "MISSION_ITEM_REACHED":
                self.reached.append(message.seq)
        self._polls += 1
        if self._polls % 5 == 0:
            self.link.mav.heartbeat_send(6, 8, 0, 0, 0)
            self.link.mav.manual_control_send(
                1, int(self._stick.real), int(self._stick.imag), 500, 0, 0
            )
        if self._wanted not in (None, self.latest.get("HEARTBEAT") and self.state):
            self._ask()

    def take(self, pose):
        place, yaw = (
            pose.position,
            math.pi / 2 - 2 * math.atan2(pose.orientation.z, pose.orientation.w),
        )
        target = place.y, place.x, -place.z, *[0] * 6, yaw, 0
        self.link.mav.set_position_target_local_ned_send(0, 1, 1, 1, _POSITION_AND_YAW, *target)

    def switch(self, *, armed=True, mode="GUIDED"):
        self._wanted = armed, mode
        self.until(lambda: self.state == self._wanted, f"ArduSub's being {self._wanted}")
        self._wanted = None

    def drive(self, waypoints):
        self.switch(mode="ALT_HOLD")
        for east, north in waypoints:

            def there(east=east, north=north):
                left = complex(north - self.position[1], east - self.position[0])
                bearing = cmath.phase(left) - self.latest["ATTITUDE"].yaw
                self._stick = cmath.rect(min(500, 200 * abs(left)), bearing)
                return abs(left) < 0.7

            self.until(there)
        self._stick = 0j

    def upload(self, path):
        """A .plan's fence and its mission, as QGroundControl sends them. Returns the answers."""
        plan = json.loads(path.read_text())
        home = (16, 0, 0, *plan["mission"]["plannedHomePosition"])
        items = [(i["command"], i["frame"], 0, *i["params"][4:]) for i in plan["mission"]["items"]]
        fence = []
        for zone in plan["geoFence"]["polygons"]:
            command, count = 5002 - zone["inclusion"], len(zone["polygon"])
            fence += [(command, 0, count, *corner, 0) for corner in zone["polygon"]]
        for zone in plan["geoFence"]["circles"]:
            ring = zone["circle"]
            fence.append((5004 - zone["inclusion"], 0, ring["radius"], *ring["center"], 0))
        return self._send_items(fence, 1), self._send_items([home, *items], 0)

    def _ask(self):
        if self._polls % 10 == 0:
            armed, mode = self._wanted
            self.link.set_mode(mode)
            self.link.mav.command_long_send(1, 1, 400, 0, armed, *[0] * 6)

    def _send_items(self, items, kind):
        self.latest.pop("MISSION_ACK", None)
        self.link.mav.mission_count_send(1, 1, len(items), kind)

        def answered():
            if (request := self.latest.pop("MISSION_REQUEST", None)) is not None:
                command, frame, first, latitude, longitude, z = items[request.seq]
                place = round(latitude * 1e7), round(longitude * 1e7), z
                fields = request.seq, frame, command, 0, 1, first, 0, 0, 0, *place, kind
                self.link.mav.mission_item_int_send(1, 1, *fields)
            return self.latest.get("MISSION_ACK")

        return self.until(answered, "the upload's end").type
