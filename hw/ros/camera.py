"""Depth frames from a ROS topic of images or of point clouds."""

import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from hw.lens import undistorted
from hw.ros import sensing
from hw.ros.ages import Ages
from hw.ros.node import Node, resolved
from planner.errors import FaultError
from planner.frame import DepthFrame, Intrinsics
from planner.kinematics import Array

# The authors' simulator, the RealSense driver, and the authors' device.
IMAGE, INFO, CLOUD = "camera/depth/image_raw", "camera/depth/camera_info", "camera/depth/color/points"
USUAL = IMAGE, "camera/depth/image_rect_raw", CLOUD
IN_FLIGHT = 0.25  # seconds by which a frame may be older than its stamp shows
OLDEST, LONGEST_WAIT = 0.5, 1.5  # seconds: the age from which one is stale, and for which a newer is waited for
MILLIMETRE, NO_READING = 0.001, 65535
MOST_PIXELS = 4096  # along either side of the image that a cloud is laid back into
Wait = Callable[[Callable[[], Any], str], Any]


class TopicCamera:
    """`clock` gives a simulator's time, if there is one."""

    def __init__(self, node: Node, asked: str | None, clock: Callable[[], float | None]) -> None:
        kinds, self._clock, self._ages = node.published(), clock, Ages()
        wanted = [resolved(name) for name in ([asked] if asked else USUAL)]
        self.topic = require_topic(kinds, wanted, (*sensing.IMAGES, sensing.CLOUD))
        self._cloud, info = kinds[self.topic] == sensing.CLOUD, sensing.info_topic(self.topic, kinds)
        self._lens: Intrinsics | None = None
        self._info: Any = None
        self._latest: tuple[float, float, Any] = (-np.inf, 0.0, None)  # when it came, and its age then
        self._info_topic = None if self._cloud else require_topic(kinds, [info or resolved(INFO)], (sensing.INFO,))
        if self._info_topic:
            node.subscribe(self._info_topic, sensing.INFO, lambda info: setattr(self, "_info", info))
        self.subscriber = node.subscribe(self.topic, kinds[self.topic], self._hear)

    def _hear(self, content: Any) -> None:
        self._latest = time.monotonic(), self._ages.of(sensing.seconds_of(content.header.stamp), self._clock()), content

    def frames(self, wait: Wait) -> Iterator[DepthFrame]:
        """One after another, all exposed after this call."""
        asked = came = wanted = time.monotonic()
        while True:
            wait(lambda: self._latest[0] > came, self.topic)  # noqa: B023
            if self._info_topic:
                wait(lambda: self._info, self._info_topic)
            came, age, content = self._latest
            if age < OLDEST and came - age > asked + IN_FLIGHT:
                yield self._decoded(content)
                wanted = time.monotonic()
            elif came - wanted > LONGEST_WAIT and age >= OLDEST:
                raise FaultError(
                    f"{self.topic} is stale: its frames are {age:.1f} s old by their stamps, and the limit is "
                    f"{OLDEST:g} s; mend the camera's queue, or set its machine's clock by this one's"
                )

    def _decoded(self, content: Any) -> DepthFrame:
        try:
            return self._from_cloud(content) if self._cloud else self._from_image(content)
        except sensing.MessageError as error:
            raise FaultError(f"{self.topic}: {error}") from error

    def _from_image(self, image: Any) -> DepthFrame:
        depth, scale = sensing.depth_of(image)
        lens, distortion = sensing.lens_of(sensing.fields_of(self._info), self.topic)
        if depth.shape != (lens.height, lens.width) or not (lens.fx > 0 and lens.fy > 0):
            raise sensing.MessageError(f"{self._info_topic} does not fit its {depth.shape[1]} × {depth.shape[0]} image")
        return undistorted(DepthFrame(_millimetres(depth * scale), lens), distortion)

    def _from_cloud(self, cloud: Any) -> DepthFrame:
        points = sensing.points_of(cloud).reshape(-1, 3)
        points = points[np.isfinite(points).all(axis=1) & (points[:, 2] > 0)]
        rays = points[:, :2].T / points[:, 2]
        lens = self._lens = self._lens or _lattice(rays)
        u, v = np.rint(rays * [[lens.fx], [lens.fy]] + [[lens.cx], [lens.cy]])
        inside = (u >= 0) & (u < lens.width) & (v >= 0) & (v < lens.height)
        depth = np.zeros((lens.height, lens.width), np.float32)
        depth[v[inside].astype(int), u[inside].astype(int)] = points[inside, 2]
        return DepthFrame(_millimetres(depth), lens)


def require_topic(kinds: Mapping[str, str], wanted: list[str], fitting: tuple[str, ...]) -> str:
    """The first of these that is published."""
    topic = next((name for name in wanted if name in kinds), None)
    if topic is None:
        raise FaultError(
            f"nothing publishes {' or '.join(wanted)}; the topics are {', '.join(sorted(kinds)) or 'none'}"
        )
    if kinds[topic] not in fitting:
        raise FaultError(f"{topic} is a {kinds[topic]}, not a {' or a '.join(fitting)}".replace("/msg/", "/"))
    return topic


def _millimetres(metres: Array) -> Array:
    pixels = np.rint(metres / MILLIMETRE)
    return np.where((pixels > 0) & (pixels < NO_READING), pixels, 0).astype(np.uint16)


def _lattice(rays: Array) -> Intrinsics:
    """A camera's cloud has a point on the ray of each pixel, so the rays' spacing gives its lens."""
    axes = []
    for values in np.sort(rays.astype(float), axis=1):
        gaps = np.diff(values)
        gaps = gaps[gaps > 0.5 / MOST_PIXELS]
        if not len(gaps) or not 16 < (count := np.rint(gaps / np.median(gaps)).sum()) < MOST_PIXELS:
            raise sensing.MessageError(
                "its points do not lie on a camera's pixels; it must be unfiltered, in optical axes"
            )
        focal = count / (values[-1] - values[0])
        axes.append((int(count) + 1, float(focal), float(-values[0] * focal)))
    (width, fx, cx), (height, fy, cy) = axes
    return Intrinsics(width, height, fx, fy, cx, cy)
