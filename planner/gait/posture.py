"""The posture that ends a step: both feet down, and the hip where wearer and motors have least to bear."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from planner.body import Body, Limits
from planner.gait.costs import USUAL, PostureCosts, excess
from planner.kinematics import Array, Foothold, Values, inverse, knee_moment, leg_vector, smoothstep, turn, two_links
from planner.lanes import toe_overhangs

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
LONGEST_LEVER = 0.34  # metres from hip to ankle, level: the crutches can hold up to about 0.39
STEP_DOWN = 0.08  # metres by which the front foot is lower when the body stands on the rear toe
APART = 0.2  # metres between the feet, from which the knees are as in walking and not as in standing
HIP_SPARE, KNEE_SPARE = 0.1, 0.3  # radians short of their stops, which the steps before and after need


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
    lever = knee_moment(body, knee)
    spring = limits.ankle_stiffness * (np.minimum(slope + knee - thigh_angle, limits.ankle) - limits.ankle_rest)
    return KNEE_LOAD * body.weight * lever - spring - HIP_RELIEF * limits.torque


def final_posture(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, costs: PostureCosts = USUAL.posture
) -> Posture:
    """The best posture for each pair of footholds (1-D arrays)."""
    rear, front = rear[:, None], front[:, None]
    hip = _hips(body, rear.ankle(body), front.ankle(body))
    thigh, knee, roll = _rear_leg(body, limits, rear, hip)
    tried = Posture(hip, (thigh, knee), inverse(body, front.ankle(body) - hip), None)
    cost = _cost(body, limits, rear, front, tried, roll, costs)
    return replace(tried, cost=cost)[np.arange(len(cost)), cost.argmin(axis=1)]


def _hips(body: Body, back: Array, fore: Array) -> Array:
    """At each of HIP_PLACES between these ankles, as high as both legs allow."""
    x = back.real + HIP_PLACES * (fore - back).real

    def highest(ankle: Array, knee: Array) -> Array:
        reach = np.abs(leg_vector(body, 0.0, knee))
        return np.asarray(ankle.imag + np.sqrt(np.maximum(reach**2 - (x - ankle.real) ** 2, 1e-6)))

    walking = smoothstep((fore - back).real / APART) * smoothstep(1 + (fore - back).imag / STEP_DOWN)
    knees = (STANDING_KNEE + walking * (knee - STANDING_KNEE) for knee in (REAR_KNEE, LANDING_KNEE))
    return np.asarray(x + 1j * np.minimum(*map(highest, (back, fore), knees)))


def _rear_leg(body: Body, limits: Limits, rear: Foothold, hip: Array) -> tuple[Array, Array, Array]:
    """Thigh, knee and the foot's roll. At the ankle's stop, shin and foot are one link that stands on the toe."""
    thigh, knee = inverse(body, rear.ankle(body) - hip)
    rolled, roll = rear.slope + knee - thigh > limits.ankle, np.zeros(hip.shape)
    if rolled.any():
        link = rear.front - 1j * body.foot_height - 1j * body.shin * turn(-limits.ankle)
        pair = np.nonzero(rolled)[0]
        upper, flexion = two_links(body.thigh, np.abs(link)[pair, 0], (rear.pivot(True) - hip)[rolled])
        pitch = upper - flexion - np.angle(1j * link)[pair, 0]
        thigh[rolled], knee[rolled], roll[rolled] = upper, upper - pitch + limits.ankle, rear.slope[pair, 0] - pitch
    return thigh, knee, roll


def _cost(
    body: Body, limits: Limits, rear: Foothold, front: Foothold, tried: Posture, roll: Array, costs: PostureCosts
) -> Array:
    (rear_thigh, rear_knee), (front_thigh, front_knee) = tried.rear, tried.front
    back, fore = rear.ankle(body), front.ankle(body)
    behind, ahead = tried.hip.real - back.real, fore.real - tried.hip.real
    front_ankle = front.slope + front_knee - front_thigh
    strain = np.maximum(
        knee_torque(body, limits, front_thigh, front_knee, front.slope),
        knee_torque(body, limits, rear_thigh, rear_knee, rear.slope) / LOWERING,
    )
    vault = (np.arctan2(body.foot_height, rear.front) + limits.ankle + roll) * toe_overhangs(body, rear.front)
    possible = (
        (np.abs(front_ankle) < limits.ankle - ANKLE_SPARE)
        & (roll < MOST_ROLL)
        & (np.maximum(behind, ahead) < LONGEST_LEVER)
        & (strain < limits.torque)
        & (rear_thigh > limits.hip[0] + HIP_SPARE)
        & (np.maximum(rear_knee, front_knee) < limits.knee[1] - KNEE_SPARE)
    )
    cost = (
        (behind / costs.lever) ** 4
        + (ahead / costs.lever) ** 4
        + excess(behind, costs.braking) * ((fore - back).imag > -STEP_DOWN)
        + excess(ahead, costs.setting_off)
        + costs.lopsided[0] * ((behind - ahead) / costs.lopsided[1]) ** 2
        + costs.giving_way[0] * np.minimum(np.maximum(rear_knee - REAR_KNEE, 0), costs.giving_way[1])
        + excess(rear.slope + rear_knee - rear_thigh, costs.bent) * (rear.slope > costs.uphill)
        + (roll / costs.roll) ** 2
        + excess(vault, costs.vault)
        + excess(np.abs(front_ankle), costs.front_ankle)
        + excess(-front_ankle, costs.on_heel)
        + 2 * excess(strain / limits.torque, costs.strain)
    )
    return np.where(possible, cost, np.inf)
