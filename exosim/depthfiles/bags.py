"""One depth image or cloud from a ROS 1 or ROS 2 bag, or from a RealSense's own recording."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from exosim.depthfiles.lenses import Sidecar
from exosim.depthfiles.limits import require_size
from hw.ros import sensing
from planner.errors import InputError
from planner.kinematics import Array

REALSENSE = "/device_0/"  # begins the topics of its recordings


def is_realsense(path: Path) -> bool:
    with _opened(path) as bag:
        return any(topic.startswith(REALSENSE) for topic in bag.topics)


def read_bag(path: Path, topic: str | None, frame: int) -> tuple[Array, Sidecar | None]:
    """Pixels with their camera_info, or points. The bag is read only as far as that frame."""
    with _opened(path) as bag:
        kinds = {name: str(info.msgtype) for name, info in bag.topics.items() if info.msgcount}
        topic = _chosen(path, bag, kinds, topic)
        count = bag.topics[topic].msgcount
        if frame >= count:
            raise InputError(f"{path}: {topic} has the frames 0 to {count - 1}, so there is no --frame {frame}")
        message = _message(bag, topic, frame)
        try:
            if kinds[topic] == sensing.CLOUD:
                require_size(path, message.width * message.height)
                return sensing.points_of(message), None
            depth, scale = sensing.depth_of(message)
        except sensing.MessageError as error:
            raise InputError(f"{path}: {topic}: {error}") from error
        require_size(path, depth.size)
        if (info := sensing.info_topic(topic, kinds)) is None:
            return depth, Sidecar(None, None, scale)
        lens = sensing.lens_of(_message(bag, info, 0))
        return depth, Sidecar((lens.fx, lens.fy, lens.cx, lens.cy), (lens.height, lens.width), scale)


def _chosen(path: Path, bag: AnyReader, kinds: dict[str, str], asked: str | None) -> str:
    """An image is better than the cloud that was made of it."""
    images = [
        name for name, kind in kinds.items() if kind in sensing.IMAGES and sensing.is_depth(_message(bag, name, 0))
    ]
    clouds = [name for name, kind in kinds.items() if kind == sensing.CLOUD]
    fitting = [name for name in images + clouds if name.strip("/") == asked.strip("/")] if asked else images or clouds
    if len(fitting) == 1:
        return fitting[0]
    if images or clouds:
        lack = f"{asked} is not a topic of depth" if asked else "it has several topics of depth"
        raise InputError(f"{path}: {lack}; give --topic with one of {', '.join(images + clouds)}")
    raise InputError(f"{path}: it holds no depth image and no point cloud; its topics are {', '.join(kinds) or 'none'}")


def _message(bag: AnyReader, topic: str, index: int) -> Any:
    connection, _, data = next(islice(bag.messages(bag.topics[topic].connections), index, None))
    return bag.deserialize(data, connection.msgtype)


@contextmanager
def _opened(path: Path) -> Iterator[AnyReader]:
    source = path.parent if path.name == "metadata.yaml" else path
    try:
        with AnyReader([source], default_typestore=get_typestore(Stores.ROS2_HUMBLE)) as bag:
            yield bag
    except InputError:
        raise
    except Exception as error:  # rosbags lets through the errors of SQLite, of its decompressors and of struct
        raise InputError(f"{path}: not a ROS bag or a RealSense recording, or truncated: {error}") from error
