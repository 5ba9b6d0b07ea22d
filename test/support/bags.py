"""Messages and bags for tests, written by rosbags."""

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)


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
