"""Frames, angles and poses as ROS's standard messages, of either generation."""

from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from rosbags.typesys.store import Typestore

from hw.ros import sensing
from planner.frame import DepthFrame
from planner.kinematics import Array

JOINT_STATE, TRANSFORMS = "sensor_msgs/msg/JointState", "tf2_msgs/msg/TFMessage"
OPTICAL = "camera"  # the frame's name, as in run.mcap
MILLIMETRE, FLOAT32 = 0.001, 7


class SensorMessages:
    def __init__(self, store: Typestore) -> None:
        self._store = store

    def _new(self, kind: str, **values: Any) -> Any:
        """ROS 1 has a sequence number, and capitals in camera_info."""
        made: Any = self._store.types[kind]
        names = [field.name for field in fields(made) if field.name.lower() in values]
        return made(**{name: values[name.lower()] for name in names})

    def _header(self, time: float, frame: str) -> Any:
        seconds, nanoseconds = divmod(round(time * 1e9), 10**9)
        stamp = self._new("builtin_interfaces/msg/Time", sec=seconds, nanosec=nanoseconds)
        return self._new("std_msgs/msg/Header", seq=0, stamp=stamp, frame_id=frame)

    def _sized(self, frame: DepthFrame, time: float) -> dict[str, Any]:
        return {
            "header": self._header(time, OPTICAL),
            "height": frame.intrinsics.height,
            "width": frame.intrinsics.width,
        }

    def image(self, frame: DepthFrame, time: float) -> Any:
        """16UC1 means millimetres, so any other unit goes as metres."""
        whole = np.isclose(frame.scale, MILLIMETRE, rtol=1e-6, atol=0)
        pixels = frame.depth.astype("<u2") if whole else (frame.depth * frame.scale).astype("<f4")
        layout = {"encoding": "16UC1" if whole else "32FC1", "is_bigendian": 0, "step": pixels[0].nbytes}
        return self._new(sensing.IMAGE, **self._sized(frame, time), **layout, data=pixels.ravel().view(np.uint8))

    def camera_info(self, frame: DepthFrame, time: float) -> Any:
        lens = frame.intrinsics
        matrix = np.array([[lens.fx, 0, lens.cx], [0, lens.fy, lens.cy], [0, 0, 1]], float)
        whole = self._new(
            "sensor_msgs/msg/RegionOfInterest", x_offset=0, y_offset=0, height=0, width=0, do_rectify=False
        )
        matrices = {"d": np.zeros(5), "k": matrix.ravel(), "r": np.eye(3).ravel(), "p": (matrix @ np.eye(3, 4)).ravel()}
        rest = {"distortion_model": "plumb_bob", "binning_x": 0, "binning_y": 0, "roi": whole}
        return self._new(sensing.INFO, **self._sized(frame, time), **matrices, **rest)

    def cloud(self, frame: DepthFrame, time: float) -> Any:
        """Unordered and without the blanks, as the RealSense driver sends it."""
        points = np.ascontiguousarray(frame.points().reshape(3, -1).T[frame.depth.ravel() > 0], "<f4")
        axes = [
            self._new("sensor_msgs/msg/PointField", name=name, offset=4 * index, datatype=FLOAT32, count=1)
            for index, name in enumerate("xyz")
        ]
        size = {"height": 1, "width": len(points), "point_step": 12, "row_step": points.nbytes}
        rest = {"fields": axes, "is_bigendian": False, "is_dense": True, "data": points.ravel().view(np.uint8)}
        return self._new(sensing.CLOUD, header=self._header(time, OPTICAL), **size, **rest)

    def joint_state(self, angles: Mapping[str, float], efforts: Array, time: float) -> Any:
        values = {"position": np.array(list(angles.values())), "velocity": np.empty(0), "effort": efforts}
        return self._new(JOINT_STATE, header=self._header(time, ""), name=list(angles), **values)

    def transforms(self, poses: Mapping[tuple[str, str], tuple[Array, Array]], time: float) -> Any:
        """Each is a child's place and quaternion in its parent, by (parent, child)."""
        stamped = []
        for (parent, child), (place, turn) in poses.items():
            translation = self._new("geometry_msgs/msg/Vector3", **dict(zip("xyz", place, strict=True)))
            rotation = self._new("geometry_msgs/msg/Quaternion", **dict(zip("xyzw", turn, strict=True)))
            pose = self._new("geometry_msgs/msg/Transform", translation=translation, rotation=rotation)
            header = self._header(time, parent)
            stamped.append(
                self._new("geometry_msgs/msg/TransformStamped", header=header, child_frame_id=child, transform=pose)
            )
        return self._new(TRANSFORMS, transforms=stamped)
