"""Messages and bags for tests, written by rosbags."""

import numpy as np
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
ROS1 = get_typestore(Stores.ROS1_NOETIC)


def make(kind, store=STORE, /, **given):
    """A message with the fields given, nested ones as dicts, and the rest at zero."""
    kind = kind if "/msg/" in kind else kind.replace("/", "/msg/")
    fields = {}
    for name, (node, detail) in store.fielddefs[kind][1]:
        if node == Nodetype.NAME and isinstance(given.get(name, {}), dict):
            fields[name] = make(detail, store, **given.get(name, {}))
        elif name in given:
            fields[name] = given[name]
        elif node == Nodetype.BASE:
            fields[name] = "" if detail[0] == "string" else 0
        else:
            fields[name] = np.zeros(detail[1]) if node == Nodetype.ARRAY else []
    return store.types[kind](**fields)


def header(seconds, frame="map"):
    sec, nanosec = divmod(round(seconds * 1e9), 10**9)
    return {"stamp": {"sec": sec, "nanosec": nanosec}, "frame_id": frame}


def survey(count=600, start=1000.0):
    """Seconds, x, y and value along lawnmower lines over a peak at (30, 20)."""
    along = np.arange(count) * 600 / count
    lane, y = np.divmod(along, 50)
    x, y = lane * 5, np.where(lane % 2, 50 - y, y)
    return np.column_stack([start + along, x, y, np.exp(-((x - 30) ** 2 + (y - 20) ** 2) / 128)])


def dive(rows, store=STORE):
    """A pose and a temperature for each row, as `write` takes them."""
    for seconds, x, y, value in rows:
        stamped, pose = header(seconds), {"pose": {"position": {"x": x, "y": y}}}
        yield "/odom", seconds, make("nav_msgs/Odometry", store, header=stamped, pose=pose)
        reading = make("sensor_msgs/Temperature", store, header=stamped, temperature=value)
        yield "/temp", seconds, reading


def write(path, messages, form="sqlite3", store=STORE, packing=None):
    """Write (topic, seconds, message) to a `sqlite3`, `mcap` or `ros1` bag."""
    if form == "ros1":
        writer, encode = rosbag1.Writer(path), store.serialize_ros1
        writer.chunk_threshold = 20_000
        if packing:
            writer.set_compression(writer.CompressionFormat[packing])
    else:
        plugin = rosbag2.StoragePlugin[form.upper()]
        writer, encode = rosbag2.Writer(path, version=9, storage_plugin=plugin), store.serialize_cdr
        if packing:
            writer.set_compression(rosbag2.CompressionMode[packing], rosbag2.CompressionFormat.ZSTD)
    links = {}
    with writer:
        for topic, seconds, message in messages:
            kind = message.__msgtype__
            if topic not in links:
                links[topic] = writer.add_connection(topic, kind, typestore=store)
            writer.write(links[topic], round(seconds * 1e9), encode(message, kind))
    return path


def cloud(rows, frame):
    """A PointCloud2 of rows of seconds, x, y and value."""
    names = enumerate(("x", "y", "intensity"))
    fields = [make("sensor_msgs/PointField", name=n, offset=8 * i, datatype=8) for i, n in names]
    data = np.frombuffer(rows[:, 1:].tobytes(), "u1")
    sizes = {"height": 1, "width": len(rows), "point_step": 24}
    stamped = header(rows[0, 0], frame)
    return make("sensor_msgs/PointCloud2", header=stamped, fields=fields, data=data, **sizes)
