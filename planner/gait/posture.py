"""The posture that ends a step: both feet down, and the hip where wearer and motors have least to bear."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planner.body import Body, Limits
from planner.kinematics import Array, Foothold, Values, inverse, leg_vector, smoothstep, turn, two_links
from planner.perception.lanes import CELL

# People land on a bent knee and push off a nearly straight one. Neither is quite straight, which keeps IK off its
# singularity.
LANDING_KNEE, REAR_KNEE, STANDING_KNEE = np.radians([18, 7, 9])
MOST_ROLL = np.radians(38)  # of the rear foot about its toe
ANKLE_SPARE = np.radians(1)
HIP_PLACES = np.array([0.0, 0.15, 0.3, 0.42, 0.46, 0.5, 0.56, 0.62, 0.72, 0.85])  # from the rear ankle to the front one
# What is left on the knee after the swinging leg's weight and the crutches' lift, as a share of all the weight;
# and the share of a hip motor's torque that relieves it. Both follow from the statics of a climbing step.
KNEE_LOAD, HIP_RELIEF = 0.66, 0.45
LOWERING = 1.15  # a knee can lower this much more than it can raise
GIVING_WAY = 4.0  # cost per radian of bending the rear knee where the ground does not call for it
BENT = np.radians(27)  # uphill, a rear ankle bent further peels until it stands on its tip and slides
# A sole that rolls over an edge comes free once it is square to its shin. The line from that edge up to the ankle is
# then at most this steep, and each of these further angles costs as much as an awkward step.
VAULT, VAULT_SPREAD = np.radians([86, 3])
LONGEST_LEVER = 0.34  # hip to ankle, level: the crutches can hold up to about 0.39 m
BRAKING, BRAKING_SPREAD = 0.295, 0.012  # hip ahead of the rear ankle, beyond which they cannot also stop the body
STEP_DOWN = 0.08  # unless the front foot is this much lower, and the body stands on the rear toe
SETTING_OFF, SETTING_OFF_SPREAD = 0.285, 0.015  # hip behind the front ankle, beyond which little is left to start it


@dataclass(frozen=True)
class Posture:
    """Angles are (thigh from the vertical, knee). `cost` is infinite where the body cannot stand so."""

    hip: Values
    rear: tuple[Values, Values]
    front: tuple[Values, Values]
    cost: Values

    def __getitem__(self, index: Any) -> "Posture":
        rear, front = ((thigh[index], knee[index]) for thigh, knee in (self.rear, self.front))
        return Posture(self.hip[index], rear, front, self.cost[index])


def support_hip(body: Body, limits: Limits, hold: Foothold, thigh_angle: Values, knee: Values) -> tuple[Values, Values]:
    """The hip and ankle over a loaded foot. Once the passive ankle meets its stop, the foot rolls."""
    lean = thigh_angle - knee - hold.slope
    roll = lean - np.minimum(np.maximum(lean, -limits.ankle), limits.ankle)
    ankle = hold.ankle(body, roll)
    return ankle - leg_vector(body, thigh_angle, knee), ankle


def knee_torque(body: Body, limits: Limits, thigh_angle: Values, knee: Values, slope: Values) -> Values:
    """A static estimate of what the knee's motor bears when this leg alone carries the body."""
    lever = body.thigh * body.shin * np.sin(knee) / np.abs(leg_vector(body, 0.0, knee))
    spring = limits.ankle_stiffness * (np.minimum(slope + knee - thigh_angle, limits.ankle) - limits.ankle_rest)
    return KNEE_LOAD * body.weight * lever - spring - HIP_RELIEF * limits.torque


def final_posture(body: Body, limits: Limits, rear: Foothold, front: Foothold) -> Posture:
    """The best posture for each pair of footholds (1-D arrays). The hip is as high as both legs allow."""
    rear, front = rear[:, None], front[:, None]
    back, fore = rear.ankle(body), front.ankle(body)
    x = back.real + HIP_PLACES * (fore - back).real

    def highest(ankle: Array, knee: Array) -> Array:
        reach = np.abs(leg_vector(body, 0.0, knee))
        return np.asarray(ankle.imag + np.sqrt(np.maximum(reach**2 - (x - ankle.real) ** 2, 1e-6)))

    apart = smoothstep((fore - back).real / 0.2) * smoothstep(1 + (fore - back).imag / 0.08)  # not when stepping down
    knees = (STANDING_KNEE + apart * (knee - STANDING_KNEE) for knee in (REAR_KNEE, LANDING_KNEE))
    hip = x + 1j * np.minimum(*map(highest, (back, fore), knees))
    rear_thigh, rear_knee = inverse(body, back - hip)
    front_thigh, front_knee = inverse(body, fore - hip)

    # With its ankle at the stop, the rear shin and foot are one link that stands on the toe.
    rolled = rear.slope + rear_knee - rear_thigh > limits.ankle
    roll = np.zeros(hip.shape)
    if rolled.any():
        link = rear.front - 1j * body.foot_height - 1j * body.shin * turn(-limits.ankle)
        pair = np.nonzero(rolled)[0]
        thigh, flexion = two_links(body.thigh, np.abs(link)[pair, 0], (rear.pivot(True) - hip)[rolled])
        pitch = thigh - flexion - np.angle(1j * link)[pair, 0]
        rear_thigh[rolled], rear_knee[rolled] = thigh, thigh - pitch + limits.ankle
        roll[rolled] = rear.slope[pair, 0] - pitch

    front_ankle = front.slope + front_knee - front_thigh
    behind, ahead = x - back.real, fore.real - x
    strain = np.maximum(
        knee_torque(body, limits, front_thigh, front_knee, front.slope),
        knee_torque(body, limits, rear_thigh, rear_knee, rear.slope) / LOWERING,
    )
    vault = (np.arctan2(body.foot_height, rear.front) + limits.ankle + roll) * (rear.front < body.toe - CELL)
    possible = (
        (np.abs(front_ankle) < limits.ankle - ANKLE_SPARE)
        & (roll < MOST_ROLL)
        & (np.maximum(behind, ahead) < LONGEST_LEVER)
        & (strain < limits.torque)
        & (rear_thigh > limits.hip[0] + 0.1)
        & (np.maximum(rear_knee, front_knee) < limits.knee[1] - 0.3)
    )
    cost = (
        (behind / 0.24) ** 4
        + (ahead / 0.24) ** 4
        + (np.maximum(behind - BRAKING, 0) / BRAKING_SPREAD) ** 2 * ((fore - back).imag > -STEP_DOWN)
        + (np.maximum(ahead - SETTING_OFF, 0) / SETTING_OFF_SPREAD) ** 2
        + 0.5 * ((behind - ahead) / 0.2) ** 2
        + GIVING_WAY * np.minimum(np.maximum(rear_knee - REAR_KNEE, 0), 0.2)
        + (np.maximum(rear.slope + rear_knee - rear_thigh - BENT, 0) / 0.06) ** 2 * (rear.slope > 0.1)
        + (roll / 0.3) ** 2
        + (np.maximum(vault - VAULT, 0) / VAULT_SPREAD) ** 2
        + (np.maximum(np.abs(front_ankle) - 0.4, 0) / 0.15) ** 2
        + 2 * (np.maximum(strain / limits.torque - 0.5, 0) / 0.3) ** 2
    )
    cost = np.where(possible, cost, np.inf)
    best = np.arange(len(cost)), cost.argmin(axis=1)
    return Posture(hip, (rear_thigh, rear_knee), (front_thigh, front_knee), cost)[best]
