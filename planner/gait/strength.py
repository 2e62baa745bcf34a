"""What a wearer's arms and a device's motors can hold, by statics. The check's prediction has the last word."""

from dataclasses import replace

import numpy as np

from planner.body import Arms, Body, Limits
from planner.gait import tripod
from planner.kinematics import Values, knee_moment
from planner.protocol import Setup

ABOVE_KNEE = 0.91  # share of the weight that a support knee bears, before the crutches take theirs
HIP_RELIEF = 0.45  # share of the twist on the trunk, through the hip's motor, that relieves that knee
TRAILING = 0.03  # metres by which the swing leg's own mass lengthens the weight's lever
AT_EASE = 0.75  # share of the usual reach that the preferred stride and speed call for
LEAST_SHARE = 0.5  # of those that is kept, however weak the arms
ON_TOE = 0.85  # share of the weight that a support foot still carries as the other lands
LEAST_BEND = np.radians(12)  # an ankle that bends no further than this is walked on as if it did


def usable_arms(body: Body) -> Arms:
    """As weak as they may be. No more is asked of a strong wearer than of most."""
    weakest, usual = body.arms.weakest, Arms()
    return replace(weakest, push=min(weakest.push, usual.push), twist=min(weakest.twist, usual.twist))


def reach(body: Body, limits: Limits) -> float:
    """How far from over one foot this wearer can hold the hips, as a share of what they could with the usual arms."""

    def lever(arms: Arms) -> float:
        return arms.push * body.leg + min(arms.twist, limits.hip_torque) / body.weight - TRAILING

    return min(max(lever(body.arms) / lever(Arms()), 0.01), 1.0)


def rolls_at(body: Body, limits: Limits) -> float:
    """The lean of its shin from which a loaded foot rolls on to its toe: at the ankle's stop, or on a stiff spring."""
    stiffest = limits.ankle_stiffness * (1 + limits.stiffness_error)
    sprung = limits.ankle_rest + ON_TOE * body.weight * body.toe / stiffest if stiffest else np.inf
    return float(min(limits.ankle, max(sprung, LEAST_BEND)))


def knee_torque(body: Body, limits: Limits, thigh_angle: Values, knee: Values, slope: Values) -> Values:
    """What the knee's motor bears when this leg alone carries the body."""
    arms = usable_arms(body)
    spring = limits.ankle_stiffness * (
        np.minimum(slope + knee - thigh_angle, rolls_at(body, limits)) - limits.ankle_rest
    )
    carried = (ABOVE_KNEE - arms.push) * body.weight * knee_moment(body, knee)
    return carried - spring - HIP_RELIEF * min(limits.hip_torque, arms.twist)


def at_ease(setup: Setup) -> Setup:
    """With a shorter stride and a lower speed, if the arms are too weak for those that were asked for."""
    body, asked = setup.body, setup.preferences
    if body.arms.planted:
        return replace(setup, limits=setup.limits.from_the_vertical(body), preferences=tripod.paced(asked, body))
    share = min(max(reach(body, setup.limits) / AT_EASE, LEAST_SHARE), 1.0)
    return replace(
        setup, preferences=replace(asked, stride=share * asked.stride, speed=asked.speed and share * asked.speed)
    )
