"""From a path to the motors' commands: one way that comes to rest, and one that goes on."""

from dataclasses import replace

import numpy as np

from planner.body import Side
from planner.gait.flowing.settings import Timing
from planner.gait.flowing.task import Path
from planner.gait.references import PHASE
from planner.kinematics import Array
from planner.protocol import DECIMALS, Stance, Step


def commanded(path: Path, stance: Stance, swing: Side, lag: float, timing: Timing) -> Step:
    """The commands lead the motion by the lag, and undo the encoders' bias."""
    order = [swing.other, swing]

    def step(times: Array, angles: Array, speeds: Array) -> Step:
        told = (angles + lag * speeds + stance.bias[order, :2].ravel()).round(DECIMALS)
        told[0] = (stance.moving.command if stance.moving else stance.joints[:, :2])[order].ravel()
        return Step.from_legs(swing, times, told[:, 2:], told[:, :2])

    onward = step(PHASE * path.duration, path.angles, path.speeds)
    if path.to_rest:
        return onward
    return replace(step(*_coming_to_rest(path, timing)), onward=onward)


def _coming_to_rest(path: Path, timing: Timing) -> tuple[Array, Array, Array]:
    """Times, angles and speeds of the same path, slowing from the fork on so that it ends at rest."""
    times, shared = PHASE * path.duration, timing.fork >= PHASE
    fork = times[shared][-1]
    left = path.duration - fork
    share = np.linspace(0, 1, round(2 * left / timing.period) + 1)[1:]
    rate, reached = (1 + np.cos(np.pi * share)) / 2, fork + left * (share + np.sin(np.pi * share) / np.pi)
    angles, speeds = (
        np.column_stack([np.interp(reached, times, q) for q in of.T]) for of in (path.angles, path.speeds)
    )
    return (
        np.concatenate([times[shared], fork + 2 * left * share]),
        np.vstack([path.angles[shared], angles]),
        np.vstack([path.speeds[shared], speeds * rate[:, None]]),
    )
