"""A step while it is being taken: what its frames have shown so far, and the stance in which it will end."""

from dataclasses import dataclass, field

import numpy as np

from planner.body import Body
from planner.kinematics import Array, Foothold
from planner.lag import lagged
from planner.lanes import Lanes
from planner.perception import pose
from planner.protocol import Glimpse, Moving, Stance, Step

BOWED = 0.005  # radians


@dataclass
class Underway:
    step: Step
    start: Array | None = None  # the motors' encoders as it began, if they were moving
    glimpses: list[Glimpse] = field(default_factory=list)
    pitches: list[float] = field(default_factory=list)  # of the trunk, in each frame that fitted the map
    felt: list[float] = field(default_factory=list)  # the support foot's pitch by its encoders, while it stood alone

    def bowed(self, seen: Glimpse) -> bool:
        """Whether the trunk is meant to be off its usual lean then."""
        return bool(abs(self.step.bow_at(np.array([seen.elapsed or 0.0]))[0]) > BOWED)

    def deviation(self, seen: Glimpse, lag: float, delay: float) -> float:
        """How far the motor that is furthest from it is from the motion that was to be expected."""
        made = lagged(self.step, lag, self.start).at(np.array([seen.elapsed]) - delay)
        return float(np.abs(made - seen.joints[:, :2].ravel()).max())

    def handed_over(self, join: Glimpse, lag: float, delay: float) -> Array:
        """The motors' encoders as the next step's first command reaches them, from those as it is sent."""
        made = lagged(self.step, lag, self.start, to_rest=False)
        sent, reached = made.at(made.duration - np.array([delay, 0.0]))
        return np.asarray(join.joints[:, :2].ravel() + (reached - sent))


def foreseen_stance(
    underway: Underway, hold: Foothold, lanes: Lanes, body: Body, bias: Array, lag: float, began: float
) -> Stance:
    """Where the step will end if it goes on in motion, over a support foot that stays flat on `hold`."""
    onward, swing = underway.step.onward, underway.step.swing
    assert onward is not None
    made, command = lagged(onward, lag, underway.start, to_rest=False), onward.joints[-1]
    speeds = (command - made.joints[-1]) / lag if lag else (command - made.joints[-2]) / np.diff(made.times)[-1]
    legs = made.joints[-1].reshape(2, 2) - bias[:, :2]
    joints = np.column_stack([legs, hold.slope + legs[:, 1] - legs[:, 0]])
    hip, ankles = pose.place_body(body, joints, 0.0, swing.other, hold)
    landed = pose.footing(lanes, body, swing, ankles[swing], hold.slope)
    landed = pose.footing(lanes, body, swing, ankles[swing], landed.slope)
    joints[swing, 2] += landed.slope - hold.slope
    moving = Moving(command.reshape(2, 2), speeds.reshape(2, 2), began + onward.duration, onward)
    return Stance(hip, 0.0, joints + bias, ankles, (landed, hold) if swing == 0 else (hold, landed), bias, moving)
