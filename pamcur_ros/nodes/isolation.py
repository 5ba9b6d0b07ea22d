"""Keep a group of nodes on this machine, in a DDS domain of their own."""

from __future__ import annotations

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from pamcur_ros.core.errors import InputError

# Each of these can point DDS at other machines.
_OUTWARD = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "CYCLONEDDS_URI",
)


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Reserve an unused domain, and give the whole environment for a process that joins it."""
    environment = {name: value for name, value in os.environ.items() if name not in _OUTWARD}
    environment["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        environment["ROS_LOCALHOST_ONLY"] = "1"
    for domain in random.sample(range(20, 101), 81):
        if str(domain) == os.environ.get("ROS_DOMAIN_ID"):
            continue
        # A domain owns 250 UDP ports: its first node takes the tenth, and none takes the ninth.
        first = 7400 + 250 * domain
        with socket.socket(type=socket.SOCK_DGRAM) as claim:
            try:
                claim.bind(("127.0.0.1", first + 9))
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", first + 10))
            except OSError:
                continue
            yield {**environment, "ROS_DOMAIN_ID": str(domain)}
            return
    raise InputError("no ROS domain is free on this machine: stop some nodes and try again")
