"""One frame, understood: planes, ground, surface, terrain and obstacles."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.frame import DepthFrame, depth_noise
from planner.kinematics import Array
from planner.scene.cloud import Cloud, from_depth
from planner.scene.edges import join_patches
from planner.scene.obstacles import Obstacle, find_obstacles
from planner.scene.planes import Plane, find_planes
from planner.scene.surface import Surface, find_patches
from planner.scene.terrain import Terrain, classify

PATH_HALF_WIDTH = 0.4  # metres that are looked at while walking


@dataclass(frozen=True)
class Scene:
    """Distances run forward from below the sensor, and heights up from the sensor."""

    terrain: Terrain
    obstacles: list[Obstacle]
    surface: Surface | None
    planes: list[Plane]
    cloud: Cloud
    height: float | None  # of the sensor over the ground at the feet
    sensor: Array = field(default_factory=lambda: np.zeros(3))  # its place in the map of a walk

    @classmethod
    def deferred(cls, make: Callable[[], "Scene"]) -> "Scene":
        """One that is made when any of it is first read."""
        scene = object.__new__(cls)
        vars(scene)["_make"] = make
        return scene

    if not TYPE_CHECKING:  # or any name would pass for one of its fields

        def __getattr__(self, name: str) -> Any:
            if name in self.__dataclass_fields__ and "_make" in vars(self):
                vars(self).update(vars(self._make()))
                del vars(self)["_make"]
            return object.__getattribute__(self, name)

    def describe(self) -> dict[str, Any]:
        """Plain data, in metres and degrees, with None for what is unseen."""
        stairs, slope = self.terrain.stairs, self.terrain.slope
        steps = dict.fromkeys(("rise", "tread", "edge", "rise_sigma", "tread_sigma", "edge_sigma")) | (
            vars(stairs) if stairs else {}
        )
        return {
            "terrain": self.terrain.kind,
            "doubt": self.terrain.doubt or None,
            "sensor_height_m": _rounded(self.height),
            "stairs": {f"{name}_m": _rounded(value) for name, value in steps.items()},
            "slope": {
                "angle_deg": _rounded(np.degrees(slope.angle) if slope else None),
                "start_m": _rounded(slope.start if slope else None),
                "angle_sigma_deg": _rounded(np.degrees(slope.angle_sigma) if slope else None),
                "start_sigma_m": _rounded(slope.start_sigma if slope else None),
            },
            "obstacles": [_describe(obstacle) for obstacle in self.obstacles],
        }


def describe_frame(frame: DepthFrame, sensor: Array, axes: Array, floor: float, noise: float) -> Scene:
    """A frame of a walk, whose pose in the map is known. Its depth errs by `noise` z², as measured."""
    cloud = from_depth(frame, axes, PATH_HALF_WIDTH)
    cloud = replace(cloud, sigma=cloud.sigma * np.float32(max(noise / depth_noise(np.ones(1))[0], 1)))
    return replace(understand(cloud, find_planes(cloud), sensor[2] - floor), sensor=sensor)


def understand(cloud: Cloud, planes: list[Plane], height: float | None) -> Scene:
    patches = find_patches(cloud, -height) if height is not None and planes else []
    if not patches:
        return Scene(Terrain("unknown", doubt="no ground is in view"), [], None, planes, cloud, height)
    surface = join_patches(patches, cloud)
    obstacles = find_obstacles(cloud, surface)
    return Scene(classify(surface, obstacles, cloud), obstacles, surface, planes, cloud, height)


def _describe(obstacle: Obstacle) -> dict[str, float | None]:
    figures = {name: value for name, value in vars(obstacle).items() if name != "sigma"}
    figures |= dict(zip(("distance_sigma", "length_sigma", "height_sigma"), obstacle.sigma, strict=True))
    return {f"{name}_m": _rounded(value) for name, value in figures.items()}


def _rounded(value: float | None) -> float | None:
    return None if value is None else round(float(value), 4)
