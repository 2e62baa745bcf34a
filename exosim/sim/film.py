"""Pictures of the 3D scene, drawn with no screen, and films of them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from exosim.sim.bullet import pybullet
from exosim.sim.camera import rotation
from exosim.sim.physics import PERIOD
from exosim.sim.simulation import Simulation
from planner.errors import InputError, import_extra
from planner.kinematics import Array
from worlds.route import Frame

WIDTH, HEIGHT = 480, 320
RATE = 10  # pictures a second of simulated time
MOST_GIF_FRAMES = 1500  # a GIF is held in memory until it is written
TIP_AHEAD, TIP_ASIDE = 0.12, 0.36  # metres of a crutch's tip from the leading ankle, and from the path
# The wearer's left hand, as our URDF draws it: metres from the hips, and leg lengths above that.
HAND, HAND_HEIGHT = np.array([0.2, 0.26, -0.53]), 0.6
CRUTCH_PIXELS, CRUTCH_COLOUR = 3, (45, 48, 56)


def picture(simulation: Simulation) -> Array:
    """HEIGHT × WIDTH × RGB, following the pelvis."""
    x, y, z = simulation.physics.pelvis
    y *= bool(simulation.physics.world.turns)
    view = pybullet.computeViewMatrix((x - 0.7, y - 3.2, z + 0.8), (x + 0.3, y, z - 0.15), (0, 0, 1))
    lens = pybullet.computeProjectionMatrixFOV(36, WIDTH / HEIGHT, 0.3, 20)
    pixels, depth = simulation.physics.client.getCameraImage(
        WIDTH, HEIGHT, view, lens, lightDirection=(-0.6, -1.2, 2.0), renderer=pybullet.ER_TINY_RENDERER
    )[2:4]
    image = np.asarray(pixels, np.uint8).reshape(HEIGHT, WIDTH, 4)[..., :3].copy()
    to_screen = np.reshape(view, (4, 4)) @ np.reshape(lens, (4, 4))
    for ends in _crutches(simulation):
        _draw_crutch(image, np.reshape(depth, (HEIGHT, WIDTH)).astype(float), to_screen, *ends)
    return image


def _crutches(simulation: Simulation) -> Iterator[tuple[Array, Array]]:
    """Each crutch's grip and tip. Those of an assisted wearer are only drawn: the physics has their wrench."""
    physics, body = simulation.physics, simulation.physics.rig.body
    hips, trunk = np.array(physics.pelvis), rotation(physics.orientation)
    frame = Frame(physics.facing, complex(*hips[:2]))
    x = max(frame.inward(complex(*foot[:2])).real for foot in simulation.referee.feet) + TIP_AHEAD
    for index, side in enumerate((1, -1) if physics.rig.body.arms.push else ()):
        tip = complex(frame.outward(complex(x, side * TIP_ASIDE)))
        ground = physics.parts.ground_height(tip.real, tip.imag, hips[2] - body.leg / 3)
        grip = hips + trunk @ (HAND * (1, side, 1) + (0, 0, HAND_HEIGHT * body.leg))
        drawn = tip.real, tip.imag, max(ground, hips[2] - 2 * body.leg)
        yield grip, np.array(physics.held()[index][:3] if physics.hands else drawn)


def _draw_crutch(image: Array, depth: Array, to_screen: Array, start: Array, end: Array) -> None:
    """Wherever nothing in the picture is nearer."""
    points = np.column_stack([np.linspace(start, end, HEIGHT), np.ones(HEIGHT)]) @ to_screen
    across, up, away = ((points[:, :3] / points[:, 3:] + 1) / 2).T[..., None]
    rows, columns, away = np.broadcast_arrays(
        np.rint((1 - up) * HEIGHT).astype(int),
        np.rint(across * WIDTH + np.arange(CRUTCH_PIXELS) - CRUTCH_PIXELS / 2).astype(int),
        away,
    )
    inside = (rows >= 0) & (rows < HEIGHT) & (columns >= 0) & (columns < WIDTH)
    rows, columns = rows[inside], columns[inside]
    shown = away[inside] < depth[rows, columns]
    image[rows[shown], columns[shown]] = CRUTCH_COLOUR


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
