"""Videos of episodes that play in real time."""

from typing import Any

import gymnasium

from exosim.sim.film import picture
from exosim.sim.simulation import TICK, Simulation

FPS = 25


class RecordVideo(gymnasium.wrappers.RecordVideo):
    """Gymnasium's own takes one picture for each action, which in Footstep-v0 is a whole step.

    This one takes `fps` of them in each simulated second.
    """

    def __init__(self, env: Any, video_folder: str, *arguments: Any, fps: int = FPS, **keywords: Any) -> None:
        if not 0 < fps <= 1 / TICK:
            raise ValueError(f"fps must be over 0 and at most {1 / TICK:g}, not {fps}")
        super().__init__(env, video_folder, *arguments, **keywords | {"fps": fps})
        self._filmed: Simulation | None = None
        self._due = 0.0  # the simulated time of the next picture

    def _capture_frame(self) -> None:
        simulation = self.get_wrapper_attr("simulation")
        if simulation is not self._filmed:
            simulation.watchers.append(self._shoot)
        if simulation is not self._filmed or not self.recorded_frames:
            self._filmed, self._due = simulation, simulation.physics.time
            self._shoot()

    def _shoot(self) -> None:
        if self.recording and self._filmed and self._filmed.physics.time > self._due - TICK / 2:
            self._due = max(self._due, self._filmed.physics.time - TICK) + 1 / self.frames_per_sec
            self.recorded_frames.append(picture(self._filmed))
