"""One depth image or cloud from a ROS 1 or ROS 2 bag, or from a RealSense's own recording."""

import re
from pathlib import Path
from typing import Any

from exosim.bags import Bag, opened
from exosim.depthfiles.lenses import Sidecar
from exosim.depthfiles.limits import require_size
from hw.realsense import first_frame
from hw.ros import sensing
from planner.errors import InputError
from planner.kinematics import Array

REALSENSE = "/device_0/"  # begins the topics of its recordings
# Images of brightness have the same encodings as those of depth, so only a topic's name tells them apart.
NOT_DEPTH = re.compile(
    r"(?<![a-z])(ir|infra(red)?|confidence|amplitude|intensity|mono|gr[ae]y)(?![a-z])", re.IGNORECASE
)


def read_bag(path: Path, topic: str | None, frame: int) -> tuple[Array, Sidecar | None]:
    """Pixels with their camera_info, or points."""
    with opened(path) as bag:
        if topic or frame or not any(name.startswith(REALSENSE) for name in bag.kinds):
            return _frame(path, bag, _chosen(path, bag, topic), frame)
    found = first_frame(path)
    return found.depth, Sidecar.of(found.intrinsics, scale=found.scale)


def _frame(path: Path, bag: Bag, topic: str, frame: int) -> tuple[Array, Sidecar | None]:
    if frame >= (count := bag.counts[topic]):
        raise InputError(f"{path}: {topic} has the frames 0 to {count - 1}, so there is no --frame {frame}")
    message = _message(bag, topic, frame)
    try:
        if bag.kinds[topic] == sensing.CLOUD:
            require_size(path, message.width * message.height)
            return sensing.points_of(message), None
        depth, scale = sensing.depth_of(message)
        require_size(path, depth.size)
        scale = _realsense_unit(bag, topic) or scale
        if (info := sensing.info_topic(topic, bag.kinds)) is None:
            return depth, Sidecar(None, None, scale)
        return depth, Sidecar.of(*sensing.lens_of(sensing.fields_of(_message(bag, info)), topic), scale)
    except sensing.MessageError as error:
        raise InputError(f"{path}: {topic}: {error}") from error


def _realsense_unit(bag: Bag, topic: str) -> float | None:
    """Its own recordings keep it as an option of the sensor."""
    sensor = "/".join(topic.split("/")[:3])
    options = (f"{sensor}/option/Depth{space}Units/value" for space in " _")
    return next((float(_message(bag, name).data) for name in options if name in bag.kinds), None)


def _chosen(path: Path, bag: Bag, asked: str | None) -> str:
    """An image of depth is better than the cloud that was made of it, and that than a grey image which may be one."""
    firsts = {name: _message(bag, name) for name, kind in bag.kinds.items() if kind in sensing.IMAGES}
    images = [name for name, image in firsts.items() if sensing.is_depth(image)]
    clouds = [name for name, kind in bag.kinds.items() if kind == sensing.CLOUD]
    likely = [name for name in images if not NOT_DEPTH.search(name)]
    sure = [name for name in likely if getattr(firsts[name], "encoding", "") != "mono16" or "depth" in name.lower()]
    named = [name for name in images + clouds if name.strip("/") == (asked or "").strip("/")]
    if len(fitting := named if asked else sure or clouds or likely) == 1:
        return fitting[0]
    if images or clouds:
        lack = "it has several topics of depth" if fitting else "its images seem to be of brightness, not depth"
        lack = f"{asked} is not a topic of depth" if asked else lack
        raise InputError(f"{path}: {lack}; give --topic with one of {', '.join(images + clouds)}")
    topics = ", ".join(bag.kinds) or "none"
    raise InputError(f"{path}: it holds no depth image and no point cloud; its topics are {topics}")


def _message(bag: Bag, topic: str, index: int = 0) -> Any:
    return next(bag.messages(topic, index))[1]
