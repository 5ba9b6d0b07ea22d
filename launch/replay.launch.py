"""A recorded dive, played to the live node: ros2 launch pamcur_ros replay.launch.py bag:=my_dive"""

from pathlib import Path

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction

from pamcur_ros.mission.playback import stage
from pamcur_ros.nodes.launching import Arguments, declare
from pamcur_ros.recorded.reading import printable, read_recording
from pamcur_ros.recorded.recording import Selection

READING = {
    "value_topic": "A bag's sensor topic, or its cloud of samples.",
    "value_field": "The reading's field in that topic.",
    "pose_topic": "A bag's pose topic.",
    "msg_dir": "A folder of .msg files for types that the bag does not define.",
    "value": "A log's column of readings.",
}
OWN = {
    "source": "What is sought: peak, plume or dipole. If empty, as recorded, or peak.",
    "flow": "For a plume, the water's velocity east and north in m/s, such as [0.2,-0.1].",
    "seek": "What marks the source: max, min or magnitude. If empty, as recorded, or max.",
    "speedup": "How many times faster than it was flown. If empty, to last about 30 s.",
}
# A vehicle's own parameter file must neither steer it nor sift the samples a second time.
UNSET = (
    *("setpoint_topic", "nav2_action", "fence", "keep_out", "fence_file", "area_lonlat"),
    *("value_topic", "value_field", "pose_topic", "pose_type", "depth_band", "max_distance"),
)
PASSIVE = {"passive": True, "use_sim_time": False, **dict.fromkeys(UNSET)}
FROM_RECORDING = ("area", "frame_id", "origin_lonlat", "vehicles")


def generate_launch_description():
    bag = DeclareLaunchArgument("bag", description="A bag, a journal or a log.")
    optional = [
        DeclareLaunchArgument(name, default_value="", description=description)
        for name, description in (READING | OWN).items()
    ]
    shared = declare("params_file", "namespace", "rviz", "headless", "record")
    return LaunchDescription([bag, *optional, *shared, OpaqueFunction(function=start)])


def start(context):
    arguments = Arguments(context)
    given = {name: arguments.text(name) for name in READING if arguments.text(name)}
    if "msg_dir" in given:
        given["msg_dir"] = Path(given["msg_dir"]).expanduser()
    recording = read_recording(Path(arguments.text("bag")).expanduser(), Selection(**given))
    journal = arguments.folder / "played.jsonl"
    recorded = stage(recording, journal)
    overrides = PASSIVE | {name: recorded[name] for name in FROM_RECORDING}
    overrides["state_dir"] = str(arguments.folder / "state")
    overrides |= {name: arguments.text(name) for name in ("source", "seek") if arguments.text(name)}
    if flow := arguments.numbers("flow", 2, "m/s east and north, such as [0.2,-0.1]"):
        overrides["flow"] = list(flow)
    speedup = next(iter(arguments.numbers("speedup", 1, "a number above 0")), None)
    localizer = arguments.node("localizer_node", "pamcur", recorded, overrides=overrides)
    player = arguments.node("player_node", "player", {"journal": str(journal), "speedup": speedup})
    told = [*recording.notes, *(f"dropped {n:,}: {why}" for why, n in recording.dropped.items())]
    return [
        *(LogInfo(msg=printable(line)) for line in told),
        *arguments.locally(localizer, last=player),
    ]
