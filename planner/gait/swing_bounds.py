"""Linear bounds on the swing ankle, each linearised about the current path.

The free foot stays square to its shin, so a point on foot or shin is p = a + r e^{iβ}, with a the ankle and β
the shin's angle, and β itself follows from a by inverse kinematics. A bound n·p ≥ h becomes g·a ≥ c through
the gradient g = n + (n · i r e^{iβ}) ∇β. Points and gradients are complex numbers, x + iz.
"""

from dataclasses import dataclass

import numpy as np

from planner.body import Body, Limits
from planner.kinematics import Array, Foothold, Values, inverse, leg_length, smoothstep, turn
from planner.kmp.problem import Bounds

STRAIGHTEST = np.radians(5)
JOINT_SPARE = np.radians(3)
SLIDE = 0.004  # how far a rolling foot's pivot may slide
HEEL_SLIDE = 0.001  # less for a heel, which comes down at a shallow angle and so touches early
DRAW_BACK = 0.005  # a toe on its tip wedges if pushed forward, then flicks; drawn back, it lets go
DRAWN_BY = 0.9  # share of the peel by which it has been drawn back that far
JUST_FREE, FREE = 0.01, 0.12  # how far that corner may stray once it is off the ground, and more once it is well off
LEAST_COSINE = 0.15  # of the angle from the ground up to the ankle, seen from the pivot
NEAR = 0.12  # rows with more slack than this are left out of a pass
_DIRECTIONS = turn(np.radians(np.linspace(0, 180, 25)))


@dataclass(frozen=True)
class Leg:
    """The swing leg at each sample, and the gradients of its angles with respect to the ankle."""

    hip: Array
    ankle: Array
    thigh: Array
    shin: Array
    thigh_gradient: Array
    shin_gradient: Array

    @staticmethod
    def through(body: Body, hip: Array, ankle: Array) -> "Leg":
        thigh, knee = inverse(body, ankle - hip)
        sine = np.maximum(np.sin(knee), 0.2)  # tames the singularity of the straight knee
        shin = thigh - knee
        return Leg(
            hip, ankle, thigh, shin, -1j * turn(shin) / (-body.thigh * sine), -1j * turn(thigh) / (body.shin * sine)
        )

    def bound(self, sample: Array, gradient: Array, slack: Array) -> Bounds:
        """Rows for quantities that must not be negative, given their present value and their gradient."""
        keep = slack < NEAR
        sample, gradient = (sample + np.zeros(keep.shape, int))[keep], gradient[keep]
        return Bounds(sample, gradient.view(float).reshape(-1, 2), dot(gradient, self.ankle[sample]) - slack[keep])

    def arms(self, sample: Array, outline: Array) -> Array:
        """samples × points: from the ankle to each point of an outline that turns with the shin."""
        return np.asarray(turn(self.shin[sample])[:, None] * outline)

    def beyond(self, sample: Array, outline: Array, normal: Values, least: Values) -> Bounds:
        """n·p ≥ `least` for each point of the outline."""
        arms = self.arms(sample, outline)
        gradient = normal + dot(normal, 1j * arms) * self.shin_gradient[sample, None]
        return self.bound(sample[:, None], gradient, dot(normal, self.ankle[sample, None] + arms) - least)


def dot(first: Values, second: Values) -> Values:
    return (np.conj(first) * second).real


def within_joints(leg: Leg, sample: Array, body: Body, limits: Limits) -> list[Bounds]:
    """Reach, d(knee_max) ≤ |a - hip| ≤ d(knee_min), in metres; and the hip's range, in thigh lengths."""
    vector = (leg.ankle - leg.hip)[sample]
    length = np.abs(vector)
    thigh, gradient = body.thigh * leg.thigh[sample], body.thigh * leg.thigh_gradient[sample]
    slack = [
        leg_length(body, max(limits.knee[0] + JOINT_SPARE, STRAIGHTEST)) - length,
        length - leg_length(body, limits.knee[1] - JOINT_SPARE),
        thigh - body.thigh * (limits.hip[0] + JOINT_SPARE),
        body.thigh * (limits.hip[1] - JOINT_SPARE) - thigh,
    ]
    return [leg.bound(sample, np.array([-vector / length, vector / length, gradient, -gradient]), np.array(slack))]


def rolling(
    leg: Leg, sample: Array, body: Body, hold: Foothold, on_toe: bool, flat: complex, cramped: float
) -> list[Bounds]:
    """While the foot touches, its pivot must not slide: |a - pivot| keeps its value, and a stays above `flat`.

    A `cramped` toe has something just ahead of it, and may not slide that way at all.
    """
    pivot = flat + hold.pivot(on_toe) - hold.ankle(body)
    arm = leg.ankle[sample] - pivot
    outward, stray = arm / np.abs(arm), np.abs(arm) - abs(flat - pivot)
    up = np.full(len(sample), 1j * turn(hold.slope))
    # The more nearly the ankle is over the pivot, the further a small stray makes the pivot slide.
    gain = 1 / np.maximum(np.abs(dot(turn(hold.slope), outward)), LEAST_COSINE)
    back = gain * stray - cramped * DRAW_BACK * smoothstep(np.linspace(0, 1, len(sample)) / DRAWN_BY)
    behind, ahead = (SLIDE, 0) if cramped else (SLIDE, SLIDE) if on_toe else (HEEL_SLIDE, HEEL_SLIDE)
    slack = np.array([behind - back, ahead + back, dot(up, leg.ankle[sample] - flat) + 0.001])
    return [leg.bound(sample, np.array([-gain * outward, gain * outward, up]), slack)]


def above_floor(leg: Leg, sample: Array, sole: Array, x: Array, floor: Array, margin: Array) -> list[Bounds]:
    """Each point of the sole stays `margin` above the floor's tangent beneath it."""
    under = (leg.ankle[sample, None] + leg.arms(sample, sole)).real
    grade = (np.interp(under + 0.02, x, floor) - np.interp(under - 0.02, x, floor)) / 0.04
    normal = 1j - grade
    return [leg.beyond(sample, sole, normal, np.interp(under, x, floor) - grade * under + margin[:, None])]


def near_pivot(leg: Leg, sample: Array, corner: complex, x: float, share: Array, cramped: float) -> list[Bounds]:
    """Just off the ground, the corner that touched stays near the place: it rises before it moves.

    `share` is how free it is, from 0 at its last touch to 1. A `cramped` toe stays behind where it was drawn to.
    """
    least = np.where(share > 0, JUST_FREE, SLIDE)[:, None]
    middle, room = x - cramped * (DRAW_BACK + least), least + FREE * share[:, None] ** 1.5
    signs = np.array([1.0, -1.0])
    return [leg.beyond(sample, np.full(2, corner), signs, signs * middle - room)]


def clear_of(leg: Leg, sample: Array, outline: Array, hazard: Array, margin: Array) -> list[Bounds]:
    """Keep a convex outline `margin` from a convex hazard over each interval between consecutive samples.

    One separating line serves both ends of an interval, so the outline cannot cut a corner between them.
    Lines face upwards or sideways: nothing is passed underneath.
    """
    points = leg.ankle[sample, None] + leg.arms(sample, outline)
    extent = dot(_DIRECTIONS, hazard[:, None]).max(axis=0)
    gap = (points.real[..., None] * _DIRECTIONS.real + points.imag[..., None] * _DIRECTIONS.imag).min(axis=1) - extent
    gap -= margin[:, None]
    best = np.minimum(gap[:-1], gap[1:]).argmax(axis=1)
    ends = np.concatenate([np.arange(len(best)), np.arange(len(best)) + 1])
    line = np.tile(best, 2)
    fresh = np.concatenate([np.ones(len(best), bool), best[:-1] != best[1:], [True]])
    ends, line = ends[fresh], line[fresh]
    return [leg.beyond(sample[ends], outline, _DIRECTIONS[line, None], (extent[line] + margin[ends])[:, None])]
