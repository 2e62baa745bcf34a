"""Pictures of the 3D scene, drawn with no screen, and films of them."""

from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from exosim.sim.bullet import pybullet
from exosim.sim.physics import PERIOD
from exosim.sim.simulation import Simulation
from planner.errors import InputError, import_extra
from planner.kinematics import Array

WIDTH, HEIGHT = 480, 320
RATE = 10  # pictures a second of simulated time
MOST_GIF_FRAMES = 1500  # a GIF is held in memory until it is written


def picture(simulation: Simulation) -> Array:
    """HEIGHT × WIDTH × RGB, following the pelvis."""
    x, _, z = simulation.physics.pelvis
    view = pybullet.computeViewMatrix((x - 0.7, -3.2, z + 0.8), (x + 0.3, 0, z - 0.15), (0, 0, 1))
    lens = pybullet.computeProjectionMatrixFOV(36, WIDTH / HEIGHT, 0.3, 20)
    pixels = simulation.physics.client.getCameraImage(
        WIDTH, HEIGHT, view, lens, lightDirection=(-0.6, -1.2, 2.0), renderer=pybullet.ER_TINY_RENDERER
    )[2]
    return np.asarray(pixels, np.uint8).reshape(HEIGHT, WIDTH, 4)[..., :3].copy()


class Film:
    """A GIF, or with the `video` extra an MP4, of a simulation as it runs."""

    def __init__(self, path: Path, simulation: Simulation) -> None:
        if path.suffix.lower() not in (".gif", ".mp4"):
            raise InputError(f"{path}: a video's name must end in .gif or .mp4")
        self._path, self._simulation = path, simulation
        self._every = round(1 / RATE / PERIOD)
        self._frames: list[Image.Image] = []
        self._ffmpeg = import_extra("imageio_ffmpeg", "video") if path.suffix.lower() == ".mp4" else None
        self._encoder: Any = None

    def __enter__(self) -> "Film":
        return self

    def shoot(self) -> None:
        if self._simulation.physics.steps % self._every:
            return
        pixels = picture(self._simulation)
        if self._ffmpeg:
            if self._encoder is None:
                self._encoder = self._ffmpeg.write_frames(str(self._path.resolve()), (WIDTH, HEIGHT), fps=RATE)
                self._encoder.send(None)
            self._encoder.send(pixels)
            return
        self._frames.append(Image.fromarray(pixels).quantize(64, Image.Quantize.FASTOCTREE))
        if len(self._frames) == MOST_GIF_FRAMES:  # keep the whole run, at half the rate
            self._frames, self._every = self._frames[1::2], 2 * self._every

    def __exit__(self, *_: object) -> None:
        if self._encoder:
            self._encoder.close()
        elif self._frames:
            first, *rest = self._frames
            first.save(
                self._path, "GIF", save_all=True, append_images=rest, duration=self._every * PERIOD * 1000, loop=0
            )
