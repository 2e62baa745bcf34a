"""Depth images, their intrinsics and point clouds out of ROS's standard messages, of either generation."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from PIL import Image

from hw.lens import Distortion, LensError, is_rectified
from planner.frame import Intrinsics
from planner.kinematics import Array

IMAGE, COMPRESSED = IMAGES = "sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage"
CLOUD, INFO = "sensor_msgs/msg/PointCloud2", "sensor_msgs/msg/CameraInfo"
_ENCODINGS = {"16UC1": ("u2", 0.001), "mono16": ("u2", 0.001), "32FC1": ("f4", 1.0), "64FC1": ("f8", 1.0)}
_FIELD_TYPES = {7: "f4", 8: "f8"}
_PACKED_HEADER = 12  # bytes before a compressedDepth's PNG: a format, and two numbers that undo its quantising


class MessageError(ValueError):
    """A message does not hold what its type promises."""


def is_depth(image: Any) -> bool:
    return image.encoding in _ENCODINGS if hasattr(image, "encoding") else "compressedDepth" in image.format


def depth_of(image: Any) -> tuple[Array, float]:
    """The pixels, and the metres in each of their units."""
    if not is_depth(image):
        raise MessageError(f"its encoding is {getattr(image, 'encoding', None) or image.format}, which is not depth")
    if not hasattr(image, "encoding"):
        return _unpacked(image)
    code, scale = _ENCODINGS[image.encoding]
    kind = np.dtype((">" if image.is_bigendian else "<") + code)
    if image.step < image.width * kind.itemsize or len(image.data) < image.height * image.step:
        raise MessageError(f"{len(image.data)} bytes do not make an image of {image.width} × {image.height}")
    pixels = np.ndarray((image.height, image.width), kind, image.data, 0, (image.step, kind.itemsize))
    return pixels.astype(code), scale


def _unpacked(image: Any) -> tuple[Array, float]:
    try:
        with Image.open(io.BytesIO(image.data[_PACKED_HEADER:].tobytes()), formats=("PNG",)) as picture:
            pixels = np.asarray(picture)
    except (OSError, SyntaxError, Image.DecompressionBombError) as error:
        raise MessageError("it does not hold a PNG; record the raw image, or compressedDepth as png") from error
    if not image.format.startswith("32FC1"):
        return pixels, 0.001
    gain, offset = np.frombuffer(image.data[4:_PACKED_HEADER].tobytes(), "<f4")
    with np.errstate(divide="ignore"):
        return np.where(pixels > 0, gain / (pixels - offset), 0), 1.0


def lens_of(info: Mapping[str, Any], image: str) -> tuple[Intrinsics, Distortion]:
    """Of the image of this name, from the fields of its camera_info in lower case.

    K and D describe the raw image and P the rectified one, each of the whole sensor before it is cropped and binned.
    """
    rectified, projection = is_rectified(image), np.ravel(info.get("p", ()))
    matrix = projection.reshape(3, 4) if rectified and projection.any() else np.reshape(info["k"], (3, 3))
    (fx, _, cx), (_, fy, cy) = matrix[:2, :3].astype(float).tolist()
    part, (across, down) = info.get("roi") or {}, (max(int(info.get(f"binning_{axis}", 1)), 1) for axis in "xy")
    width, height = (int(part.get(name) or info.get(name) or 0) for name in ("width", "height"))
    cx, cy = cx - part.get("x_offset", 0), cy - part.get("y_offset", 0)
    lens = Intrinsics(width // across, height // down, fx / across, fy / down, cx / across, cy / down)
    try:
        bent = Distortion() if rectified else Distortion.named(str(info.get("distortion_model", "")), info.get("d", ()))
    except LensError as error:
        raise MessageError(str(error)) from error
    return lens, bent


def fields_of(info: Any) -> dict[str, Any]:
    """Of a camera_info, as `lens_of` takes them."""
    return {name.lower(): value for name, value in vars(info).items()} | {"roi": vars(info.roi)}


def seconds_of(time: Any) -> float:
    return float(time.sec + time.nanosec / 1e9)


def info_topic(image_topic: str, kinds: Mapping[str, str]) -> str | None:
    """The camera_info that is nearest to an image among the names: beside it, or beside a parent of it."""
    folder = image_topic
    while folder := folder.rpartition("/")[0]:
        beside = folder, f"{folder}/info"  # a RealSense's own recording has it at the second
        own = [name for name, kind in kinds.items() if kind == INFO and name.rpartition("/")[0] in beside]
        if own:
            return own[0]
    infos = [name for name, kind in kinds.items() if kind == INFO]
    return infos[0] if len(infos) == 1 and "color" not in infos[0] and "rgb" not in infos[0] else None


def points_of(cloud: Any) -> Array:
    """Height × width × 3, as sent: where there is no point it may be NaN or zero."""
    fields = {field.name: field for field in cloud.fields if field.datatype in _FIELD_TYPES}
    if not {*"xyz"} <= {*fields}:
        raise MessageError("the cloud has no float fields x, y and z")
    shape, strides = (cloud.height, cloud.width), (cloud.row_step or cloud.width * cloud.point_step, cloud.point_step)
    order = ">" if cloud.is_bigendian else "<"
    if not cloud.height * cloud.width:
        return np.empty((*shape, 3), np.float32)
    try:
        if not cloud.point_step or cloud.height * cloud.width * cloud.point_step > len(cloud.data):
            raise ValueError
        axes = [
            np.ndarray(shape, order + _FIELD_TYPES[fields[a].datatype], cloud.data, fields[a].offset, strides)
            for a in "xyz"
        ]
    except (TypeError, ValueError) as error:
        raise MessageError(f"{len(cloud.data)} bytes do not make a cloud of {cloud.width} × {cloud.height}") from error
    return np.stack(axes, axis=-1, dtype=np.float32, casting="unsafe")
