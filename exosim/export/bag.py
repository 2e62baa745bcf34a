"""A run as a ROS 2 bag of standard messages. Trace and recording are streamed, so memory stays level."""

import heapq
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Final

import numpy as np
from rosbags.rosbag2 import Writer
from rosbags.typesys import Stores, get_typestore
from scipy.spatial.transform import Rotation

from exosim.export.messages import OPTICAL, SensorMessages
from exosim.runs.folder import read_scenario
from exosim.runs.recording import read_recording
from exosim.runs.trace import trace_rows
from exosim.scenario.building import build_rig, resolve
from exosim.sim.rig import Rig
from planner.body import Body, Side
from planner.frame import camera_axes
from planner.kinematics import Array
from planner.protocol import JOINTS, Glimpse, Observation

BAG_VERSION: Final = 8  # of its metadata; older releases of ROS 2 cannot read 9
Timed = Iterator[tuple[float, str, Any]]  # time, topic, message
Poses = dict[tuple[str, str], tuple[Array, Array]]


def write_bag(run: Path, out: Path) -> list[str]:
    """Returns what the user should know of it."""
    store, rig, recording = get_typestore(Stores.ROS2_HUMBLE), build_rig(resolve(read_scenario(run))), run / "run.mcap"
    messages = SensorMessages(store)
    streams = [_motion(run, rig, messages), *([_frames(recording, rig, messages)] if recording.exists() else [])]
    with Writer(out, version=BAG_VERSION) as bag:
        connections: dict[str, Any] = {}
        for time, topic, message in heapq.merge(*streams, key=lambda item: item[0]):
            kind = message.__msgtype__
            connections[topic] = connections.get(topic) or bag.add_connection(topic, kind, typestore=store)
            bag.write(connections[topic], round(time * 1e9), store.serialize_cdr(message, kind))
    return [] if recording.exists() else ["it has no depth frames, because the run was not made with --record"]


def _motion(run: Path, rig: Rig, messages: SensorMessages) -> Timed:
    camera = {("pelvis", OPTICAL): _mounting(rig)}
    for row in trace_rows(run / "trace.csv"):
        angles = {name: row[name] for name in JOINTS if not math.isnan(row[name])}
        torques = np.array([row.get(f"{name}_torque", 0.0) for name in angles])  # the ankles have no motor
        yield (
            row["t"],
            "/joint_states",
            messages.joint_state(angles, torques[: len(torques) * np.isfinite(torques).all()], row["t"]),
        )
        poses = camera | _legs(rig.body, angles)
        if not math.isnan(row["pelvis_x"]):
            poses["map", "pelvis"] = np.array([row[f"pelvis_{axis}"] for axis in "xyz"]), _tilted(row)
        yield row["t"], "/tf", messages.transforms(poses, row["t"])


def _frames(recording: Path, rig: Rig, messages: SensorMessages) -> Timed:
    """On a device nothing measures the pelvis, so there it is where perception put it."""
    measured = not math.isnan(next(trace_rows(recording.with_name("trace.csv")), {}).get("pelvis_x", math.nan))
    place, turn = _mounting(rig)
    for moment in read_recording(recording)[1]:
        frames: list[Glimpse | Observation] = [*moment.observation.glimpses, moment.observation]
        for seen in frames:
            time = seen.time
            yield time, "/camera/depth/camera_info", messages.camera_info(seen.frame, time)
            yield time, "/camera/depth/image_raw", messages.image(seen.frame, time)
            if not measured and (view := moment.views.get(time)):
                trunk = Rotation.from_quat(view[1]) * Rotation.from_quat(turn).inv()
                pelvis = view[0] - trunk.apply(place), trunk.as_quat()
                yield time, "/tf", messages.transforms({("map", "pelvis"): pelvis}, time)


def _mounting(rig: Rig) -> tuple[Array, Array]:
    axes = camera_axes(rig.mount.pitch + rig.faults.mount_pitch, rig.faults.mount_roll)
    return np.array([rig.mount.forward, rig.mount.aside, rig.mount.up]), Rotation.from_matrix(axes).as_quat()


def _legs(body: Body, angles: dict[str, float]) -> Poses:
    poses = {}
    for side in Side:
        word = side.name.lower()
        for joint, parent, link, place, sign in (
            ("hip", "pelvis", "thigh", (0.0, side.sign * body.lane, 0.0), -1),
            ("knee", f"{word}_thigh", "shin", (0.0, 0.0, -body.thigh), 1),
            ("ankle", f"{word}_shin", "foot", (0.0, 0.0, -body.shin), -1),
        ):
            if f"{word}_{joint}" in angles:
                poses[parent, f"{word}_{link}"] = np.array(place), _pitched(sign * angles[f"{word}_{joint}"])
    return poses


def _tilted(row: dict[str, float]) -> Array:
    """The first releases kept no roll or yaw."""
    angles = [row.get(f"pelvis_{name}", 0.0) for name in ("roll", "pitch", "yaw")]
    return np.asarray(Rotation.from_euler("xyz", angles).as_quat())


def _pitched(angle: float) -> Array:
    """The quaternion of a turn about y, which tips what is upright forward."""
    return np.array([0.0, math.sin(angle / 2), 0.0, math.cos(angle / 2)])
