"""A step's joint angles, played on the body over a support foot that does not slide."""

from dataclasses import dataclass

import numpy as np

from planner.body import Body, Limits, Side
from planner.gait.check.contact import Contact, leave
from planner.kinematics import Array, Foothold, leg_vector, smoothstep
from planner.lanes import Lanes, place_under
from planner.protocol import Situation, Stance, Step

TRAVEL = 0.016  # a bound on how far any point moves between two samples; in a real step it is about half of this
LONGEST_INTERVAL = 0.03  # seconds between two samples
RIGHTING = 0.35  # share of the step over which the measured pose gives way to the commanded one


@dataclass(frozen=True)
class Motion:
    """Arrays have a value for each of `times`, and where they have two rows, the first is the left leg's."""

    step: Step
    body: Body
    limits: Limits
    stance: Stance
    lanes: Lanes
    times: Array
    hip: Array
    thighs: Array  # angles from the vertical
    shins: Array
    ankles: Array
    pitches: Array  # of the feet
    misfit: complex  # where the swing ankle is, less where the first command puts it
    landing: Foothold
    leaving: Contact
    arriving: Contact  # in reverse order
    to_rest: bool = True  # or it ends in motion

    @property
    def swing(self) -> Side:
        return self.step.swing

    @property
    def support(self) -> Side:
        return self.step.swing.other

    @property
    def footing(self) -> Foothold:
        """Of the support foot."""
        return self.stance.feet[self.support]

    @property
    def roll(self) -> Array:
        """Of the support foot: negative on to its toe."""
        return np.asarray(self.pitches[self.support] - self.footing.slope)

    @property
    def first_knee(self) -> float:
        """How far the swing knee is bent at the start."""
        return float(self.thighs[self.swing, 0] - self.shins[self.swing, 0])

    @property
    def airborne(self) -> Array:
        """The swing foot is off the ground."""
        index = np.arange(len(self.times))
        return np.asarray((index >= self.leaving.count) & (index < len(index) - self.arriving.count))

    @property
    def touch_down(self) -> float:
        """The time at which the swing foot first meets the ground that it lands on."""
        return float(self.times[-self.arriving.count])

    def when(self, time: float) -> str:
        """A moment of the step, in words."""
        lift_off = self.times[self.leaving.count - 1]
        phase = "lift-off" if time <= lift_off else "landing" if time >= self.touch_down else "swing"
        return f"during {phase}, at {min(max(time / self.step.duration, 0), 1):.0%} of the step"


def play(step: Step, situation: Situation, body: Body, limits: Limits) -> Motion:
    stance, swing = situation.stance, step.swing
    times, footing = _sample_times(step, body), stance.feet[swing.other]
    thighs, knees = step.at(times).T.reshape(2, 2, -1).transpose(1, 0, 2)
    shins, legs = thighs - knees, leg_vector(body, thighs, knees)
    # Once the passive ankle meets its stop, the foot rolls.
    lean = shins[swing.other] - footing.slope
    roll = lean - np.clip(lean, -limits.ankle, limits.ankle)
    hip = footing.ankle(body, roll) - legs[swing.other]
    ankles = hip + legs
    misfit = complex(stance.ankles[swing] - ankles[swing, 0])
    ankles[swing] += misfit * (1 - smoothstep(times / step.duration / RIGHTING))

    landing = place_under(situation.lanes, body, swing, ankles[swing, -1])
    leaving = leave(body, limits, stance.feet[swing], ankles[swing], shins[swing])
    arriving = leave(body, limits, landing, ankles[swing, ::-1], shins[swing, ::-1])
    pitches = np.array([leaving.pitch, footing.slope + roll][:: swing.sign])
    pitches[swing, -arriving.count :] = arriving.pitch[arriving.count - 1 :: -1]
    return Motion(
        step,
        body,
        limits,
        stance,
        situation.lanes,
        times,
        hip,
        thighs,
        shins,
        ankles,
        pitches,
        misfit,
        landing,
        leaving,
        arriving,
    )


def _sample_times(step: Step, body: Body) -> Array:
    """So close that nothing can pass between two: no point is further than a leg and a foot from a joint."""
    reach = np.abs(np.diff(step.joints, axis=0)) @ np.tile([body.leg, body.shin + body.toe], 2)
    samples = np.concatenate([[0], np.cumsum(np.maximum(reach / TRAVEL, np.diff(step.times) / LONGEST_INTERVAL))])
    return np.asarray(np.interp(np.linspace(0, samples[-1], int(samples[-1]) + 2), samples, step.times))
