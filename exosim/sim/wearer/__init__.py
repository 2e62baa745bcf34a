"""The person in the device, as what their hands do to the trunk: `assisted`, or on `planted` crutches."""

from collections.abc import Sequence
from typing import Protocol

from planner.protocol import Step


class Pose(Protocol):
    """The body at this moment, in the world's axes."""

    pelvis: tuple[float, float, float]
    tilt: tuple[float, float, float]  # roll, pitch and yaw
    spin: Sequence[float]
    angles: list[float]  # of all six joints
    loads: list[float]  # upward, on each foot


class Wearer(Protocol):
    @property
    def ready(self) -> bool:
        """They stand steady, with both hands where they are wanted for the next step."""

    def expect(self, step: Step) -> None:
        """This step begins. A device that is driven joint by joint says nothing of the kind."""

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        """Force and torque at the midpoint of the hips for the next physics step, as the motors aim at `setpoint`."""
