"""A shift of the weight with both feet down: towards the front foot before the rear one lifts, or on to planted tips.

It lets weak arms take a step that they could not hold at both its ends, and sets a foot flat that landed badly.
"""

from dataclasses import dataclass, replace

import numpy as np

from planner.body import GRAVITY, Side
from planner.gait import tripod
from planner.gait.generator.legs import NUDGE, Legs
from planner.gait.generator.settings import StepSettings
from planner.gait.generator.spot import least_jerk
from planner.gait.generator.steady import angles_of
from planner.gait.generator.task import PHASE, RATE
from planner.gait.posture import propped, setting_off, shift_cost
from planner.gait.strength import usable_arms
from planner.kinematics import Array, Foothold, leg_vector
from planner.kmp.problem import InfeasibleError
from planner.lag import expected_lag
from planner.protocol import DECIMALS, LONGEST_STEP, Setup, Situation, Step

PEAK = 5.77  # acceleration of a move of least jerk, over a unit of length in a unit of time
LONGEST = 4.0  # seconds
PASSES, DAMPING = 3, 1e-3  # of Gauss and Newton's method; a straight knee would have it take long strides


@dataclass(frozen=True)
class Shift:
    times: Array
    commands: Array
    situation: Situation  # that it leads to
    needed: bool  # or else it is worth trying only once the step has failed without it

    def then(self, step: Step) -> Step:
        if self.times[-1] + step.duration > LONGEST_STEP:
            raise InfeasibleError(f"the motors would need over {LONGEST_STEP:g} s for this step")
        times = np.concatenate([self.times[:-1], self.times[-1] + step.times])
        return Step(
            step.swing, times, np.vstack([self.commands[:-1], step.joints]), step.onward and self.then(step.onward)
        )


def shift_before(situation: Situation, swing: Side, setup: Setup, settings: StepSettings) -> Shift | None:
    body, limits, stance, timing = setup.body, setup.limits, situation.stance, settings.timing
    rear = stance.feet[swing]
    goal, saved = setting_off(body, limits, rear, stance.feet[swing.other], stance.hip, settings.costs.posture)
    if stance.together or saved == -np.inf or (distance := abs(goal.hip - stance.hip)) < settings.shaping.least_shift:
        return None
    start, end = (stance.joints - stance.bias)[[swing, swing.other], :2].ravel(), angles_of(goal)
    duration = (PEAK * distance / (timing.shifting * usable_arms(body).push * GRAVITY)) ** 0.5
    fastest = np.abs(RATE @ _feet_still(start, end, least_jerk(PHASE), rear, setup)).max()
    duration = max(duration, fastest / (timing.shifting * limits.speed))
    times = timing.waypoints(min(duration, LONGEST))
    angles = np.roll(_feet_still(start, end, least_jerk(times / times[-1]), rear, setup), 2 * swing, axis=1)
    commands = _commands(angles, times, situation, setup).round(DECIMALS)

    legs = angles[-1].reshape(2, 2)
    bend = np.clip([foot.slope for foot in stance.feet] + legs[:, 1] - legs[:, 0], -limits.ankle, limits.ankle)
    joints = (np.column_stack([legs, bend]) + stance.bias).round(DECIMALS)
    shifted = replace(
        stance, hip=complex(goal.hip), pitch=0.0, joints=joints, ankles=goal.hip + leg_vector(body, *legs.T)
    )
    return Shift(
        times, commands, replace(situation, stance=shifted), saved > shift_cost(body, limits, settings.costs.posture)
    )


def shift_after(step: Step, landing: Foothold, situation: Situation, setup: Setup, settings: StepSettings) -> Step:
    """A step that closes the feet on planted crutches, and then a shift to where one tip alone can hold the wearer."""
    body, stance, propping = setup.body, situation.stance, settings.propping
    rear, order = stance.feet[step.swing.other], [step.swing.other, step.swing]
    start = (step.joints[-1].reshape(2, 2) - stance.bias[:, :2])[order].ravel()
    middle = (landing.sole - rear.sole).real / 2
    goal = propped(body, setup.limits, rear, landing, middle + tripod.standing_hips(body, setup.limits, rear))
    moments, shares = np.array([0, propping.rocking]), np.array([0.0, 1.0])
    if (leads := tripod.leads_for(situation, step.swing, body)) == tripod.PULLED:  # first the tip is carried ahead
        moments, shares = np.cumsum([0, propping.carrying[0], propping.rocking]), np.array([0.0, 0.0, 1.0])
    elif leads == tripod.BEHIND:
        way = goal.hip.real - Legs(body, setup.limits, rear, start[None]).hip[0, 0].real
        eased = 1 - (tripod.STANDING * body.leg - propping.eased) / way
        moments, shares = np.cumsum([0, *propping.shifting]), np.array([0, eased, eased, 1])
    times = settings.timing.waypoints(moments[-1])
    if step.duration + times[-1] > LONGEST_STEP:
        raise InfeasibleError(f"the motors would need over {LONGEST_STEP:g} s for this step")
    share = least_jerk((times[:, None] - moments[:-1]) / np.diff(moments)) @ np.diff(shares)
    angles = np.roll(_feet_still(start, angles_of(goal), share, rear, setup), 2 * step.swing.other, axis=1)
    commands = _commands(angles, times, situation, setup).round(DECIMALS)
    times, bowed = np.append(step.times, step.duration + times[1:]), step.bow is not None
    return Step(step.swing, times, np.vstack([step.joints, commands[1:]]), bow=step.bow_at(times) if bowed else None)


def _commands(angles: Array, times: Array, situation: Situation, setup: Setup) -> Array:
    speeds = np.gradient(angles, times, axis=0) * (times > 0)[:, None]
    return np.asarray(angles + expected_lag(situation, setup.limits) * speeds + situation.stance.bias[:, :2].ravel())


def _feet_still(start: Array, end: Array, share: Array, rear: Foothold, setup: Setup) -> Array:
    """Between two postures, rear leg first. Each is changed by the least that keeps the front ankle in its place."""
    angles = start + np.outer(share, end - start)
    for _ in range(PASSES):
        ankle = Legs(setup.body, setup.limits, rear, angles).ankle
        off = ankle[0] - ankle[0, 0] - share * (ankle[0, -1] - ankle[0, 0])
        slopes = (ankle[1:] - ankle[0]).T / NUDGE
        slopes, off = np.stack([slopes.real, slopes.imag], axis=1), np.stack([off.real, off.imag], axis=1)[..., None]
        across = slopes.transpose(0, 2, 1)
        angles = angles - (across @ np.linalg.solve(slopes @ across + DAMPING * np.eye(2), off))[..., 0]
    return angles
