"""Steps on ideal ground, with no camera and no physics: for the fixed baseline and for comparing with people."""

from dataclasses import dataclass

import numpy as np

from planner.body import Body, Side
from planner.gait.posture import support_hip
from planner.kinematics import Array, Foothold, inverse, leg_length, leg_vector
from planner.lag import motion_of
from planner.lanes import CELL, Lanes, resting_place
from planner.protocol import Setup, Situation, Stance, Step

LEAD_IN = 0.6  # level ground before the first riser or the slope
BEHIND, AHEAD = 1.3, 2.4  # metres of ground about the hip, as much as a walk's map holds
SOFT_KNEE = 0.15  # radians, of a wearer who stands


@dataclass(frozen=True)
class Ground:
    """Level, or an endless staircase or slope, or one obstacle in both lanes or the left one."""

    rise: float = 0.0
    tread: float = 0.32
    angle: float = 0.0
    obstacle: tuple[float, float, float] | None = None  # near x, length, height
    both_lanes: bool = False

    def lanes(self, around: float) -> Lanes:
        first = round((around - BEHIND) / CELL)
        x = (first + 0.5 + np.arange(round((BEHIND + AHEAD) / CELL))) * CELL
        beyond = np.maximum(x - LEAD_IN, 0)
        top = np.tile(np.ceil(beyond / self.tread) * self.rise + beyond * np.tan(self.angle), (2, 1))
        ground = np.ones(top.shape, bool)
        if self.obstacle:
            near, length, height = self.obstacle
            cells = slice(0, 2 if self.both_lanes else 1), (x > near) & (x < near + length)
            top[cells], ground[cells] = top[cells] + height, False
        return Lanes(first, top, np.ones(top.shape, bool), ground, np.zeros(top.shape))


def standing(body: Body, ground: Ground, crouch: float = 0.0) -> Situation:
    reach = leg_length(body, SOFT_KNEE + crouch)
    thigh, knee = inverse(body, -1j * reach)
    foot = Foothold(0j, 0.0, body.toe, body.heel)
    joints = np.tile([thigh, knee, knee - thigh], (2, 1))
    stance = Stance(1j * (reach + body.foot_height), 0.0, joints, np.full(2, 1j * body.foot_height), (foot, foot))
    return Situation(stance, ground.lanes(0.0))


def swing_path(situation: Situation, step: Step, setup: Setup) -> tuple[Array, Array]:
    """The hip and the swing ankle at each sample of a step, as it will be made."""
    legs = motion_of(step, situation).joints.T.reshape(2, 2, -1)
    hip = support_hip(setup.body, setup.limits, situation.stance.feet[step.swing.other], *legs[step.swing.other])[0]
    return hip, hip + leg_vector(setup.body, *legs[step.swing])


def after(situation: Situation, step: Step, setup: Setup, ground: Ground) -> Situation:
    """The situation that a step leads to, if it is tracked exactly."""
    body, legs = setup.body, step.joints[-1].reshape(2, 2)
    hip, ankle = (path[-1] for path in swing_path(situation, step, setup))
    lanes = ground.lanes(hip.real)
    slope = ground.angle * (ankle.real > LEAD_IN)
    landed = resting_place(lanes, body, step.swing, ankle - 1j * body.foot_height * np.exp(1j * slope), slope)
    left, right = (landed if side == step.swing else situation.stance.feet[side] for side in Side)
    bend = np.clip([left.slope, right.slope] + legs[:, 1] - legs[:, 0], -setup.limits.ankle, setup.limits.ankle)
    stance = Stance(hip, 0.0, np.column_stack([legs, bend]), hip + leg_vector(body, *legs.T), (left, right))
    return Situation(stance, lanes)
