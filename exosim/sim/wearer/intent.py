"""A wearer goes through the commanded step in their mind, and then follows its progress.

A lead is how far ahead of the support foot the ground must bear the weight, once that ankle's spring has done its part.
"""

import math

import numpy as np

from exosim.sim.rig import Rig
from exosim.sim.sections import skyline
from exosim.sim.wearer.places import Point
from exosim.sim.wearer.statics import centre_ahead, swaying
from planner.body import GRAVITY
from planner.kinematics import Array, leg_vector
from planner.protocol import Step
from worlds.parts import Parts

MOMENT, SWAY = 0.04, 3  # seconds between the postures that are pictured, and how many to each side show the sway
STIRRED, TOUCHING = 0.015, 0.003  # metres from its place within which a foot still helps, and over it a heel does
SWUNG, NEAR = 0.05, 0.025  # metres from its landing: beyond which a foot has yet to come, and within which it may have
OVERDUE = 0.5  # seconds after its commands, by which any step is over
STEEPEST = 0.4  # radians; a sole that seems steeper spans an edge
FLUSH = 0.02  # metres under a sole, within which the ground carries it


class Intent:
    """Of a step that begins `now`, on the support ankle at `ankle`."""

    def __init__(self, rig: Rig, parts: Parts, step: Step, ankle: Point, now: float) -> None:
        body, limits, support = rig.body, rig.limits, step.swing.other
        self.swing, self.support, self.ends = step.swing, support, now + step.duration
        self.slope, self.edge = _under(parts, ankle, body.toe, body.leg)  # and how far ahead its ground ends
        times = np.arange(0, step.duration + MOMENT, MOMENT)
        joints, bow = step.unbowed.at(times) - np.delete(rig.faults.encoder_bias, (2, 5)), step.bow_at(times)
        thighs, knees = joints[:, ::2] - body.arms.lean, joints[:, 1::2]
        legs = leg_vector(body, thighs, knees)
        hips, foot = -legs[:, support], legs[:, step.swing] - legs[:, support]
        sway = np.pad(hips.real + swaying(rig, thighs, bow), SWAY, "reflect", reflect_type="odd")
        hastening = (sway[: -2 * SWAY] - 2 * sway[SWAY:-SWAY] + sway[2 * SWAY :]) / (SWAY * MOMENT) ** 2
        spring = limits.ankle_stiffness * (self.slope + (knees - thighs)[:, support] - limits.ankle_rest)
        lead = hips.real + centre_ahead(rig, thighs, knees, bow) - hastening * body.leg / GRAVITY - spring / body.weight
        gone = np.maximum.accumulate(np.abs(foot - foot[0]))
        alone = np.flatnonzero((gone > STIRRED) & (np.abs(foot - foot[-1]) > STIRRED))
        self.origin, self.landing = complex(foot[0]), complex(foot[-1])  # from the support ankle to the other
        self.hips = complex(hips[alone[-1] if len(alone) else -1])  # and to the hips as that lands
        self.behind = bool(len(alone) and lead[alone].max() < -STIRRED)  # the weight stays behind the support foot
        needed = np.flatnonzero((lead < 0) & self.behind)
        self.poised = complex(hips[needed[-1]]) if len(needed) else self.hips  # the hips, as it no longer does
        risen = np.flatnonzero((foot - foot[0]).imag > TOUCHING)
        self.lift = now + MOMENT * min([*risen[:1], *alone[:1]], default=math.inf)  # when the heel does
        self.landed, self.posture = math.inf, legs[0]  # when the commands put that foot down, and the legs then
        self._aloft = False

    def follow(self, legs: Array, now: float) -> None:
        """`legs` is each ankle as seen from the hips, in the posture that is commanded."""
        left = legs[self.swing] - legs[self.support] - self.landing
        self._aloft |= abs(left) > SWUNG
        if (self._aloft and left.imag < TOUCHING and abs(left) < NEAR) or now > self.ends + OVERDUE:
            self.end(legs, now)

    def end(self, legs: Array, now: float) -> None:
        if self.under_way:
            self.landed, self.posture = now, legs

    @property
    def under_way(self) -> bool:
        return self.landed == math.inf


def _under(parts: Parts, ankle: Point, toe: float, overhead: float) -> tuple[float, float]:
    x, y, z = ankle
    along = np.linspace(0, toe, 21)
    top = skyline(parts, x + along, y - FLUSH, y + FLUSH, z + overhead / 2)[0]
    slope = math.atan2(top[10] - top[0], along[10])
    slope *= abs(slope) < STEEPEST
    return slope, float(along[np.abs(top - top[0] - along * math.tan(slope)) < FLUSH].max())
