"""From a path to the motors' commands: one way that comes to rest, and one that goes on."""

from dataclasses import replace

import numpy as np
from scipy.interpolate import CubicSpline

from planner.body import Side
from planner.gait.generator.settings import Timing
from planner.gait.generator.task import PHASE, Path
from planner.kinematics import Array, Values
from planner.kmp.problem import InfeasibleError
from planner.protocol import DECIMALS, HIPS, LONGEST_STEP, Stance, Step


def commanded(path: Path, stance: Stance, swing: Side, lag: float, timing: Timing) -> Step:
    """The commands lead the motion by the lag, and undo the encoders' bias."""
    order = [swing.other, swing]

    def step(reached: Array, rate: Values) -> Step:
        """At one waypoint for each period: the path's own time, and how fast that runs."""
        if (len(reached) - 1) * timing.period > LONGEST_STEP:
            raise InfeasibleError(f"the motors would need over {LONGEST_STEP:g} s for this step")
        angles, speeds = (
            np.column_stack([np.interp(reached, PHASE * path.duration, joint) for joint in values.T])
            for values in (path.angles, path.speeds)
        )
        told = (angles + lag * np.reshape(rate, (-1, 1)) * speeds + stance.bias[order, :2].ravel()).round(DECIMALS)
        told[0] = (stance.moving.command if stance.moving else stance.joints[:, :2])[order].ravel()
        legs = Step.from_legs(swing, np.arange(len(told)) * timing.period, told[:, 2:], told[:, :2])
        if path.bow is None:
            return legs
        bow = CubicSpline(PHASE * path.duration, path.bow, bc_type="clamped")
        cue = (bow(reached) + lag * bow(reached, 1)).round(DECIMALS)
        return replace(legs, joints=(legs.joints + np.outer(cue, HIPS)).round(DECIMALS), bow=cue)

    times = timing.waypoints(path.duration)
    onward = step(times, 1.0)
    return onward if path.to_rest else replace(step(*_coming_to_rest(times, timing)), onward=onward)


def _coming_to_rest(times: Array, timing: Timing) -> tuple[Array, Array]:
    """The path's own time and its rate, slowing from the fork on so that it ends at rest."""
    shared = times[times <= timing.fork * times[-1] + timing.period / 2]
    share = np.linspace(0, 1, 2 * (len(times) - len(shared)) + 1)[1:]
    reached = shared[-1] + (times[-1] - shared[-1]) * (share + np.sin(np.pi * share) / np.pi)
    return np.concatenate([shared, reached]), np.concatenate([np.ones(len(shared)), (1 + np.cos(np.pi * share)) / 2])
