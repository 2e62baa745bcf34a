"""What had no strength left before a failure."""

from enum import IntEnum

import numpy as np

from exosim.report.walked import SIDES, Walked
from exosim.runs.trace import hand_force
from planner.kinematics import Array, foot_outline, turn
from planner.protocol import MOTORS

AT_CAP = 0.98  # share of a cap that counts as all of it
BEFORE, LONG_ENOUGH = 1.5, 0.15  # seconds before a failure that are looked at, and that must be spent at a cap
SLIDING = 0.1  # m/s of a foot that bears the wearer
TOGETHER = 0.1  # seconds within which it cannot be told which of two gave out first


class Part(IntEnum):
    MOTOR, ARMS, SOLE = range(3)


def given_out(walked: Walked, time: float, crutches: bool = True) -> dict[Part, str]:
    """In words: the first of the motors, the arms and the soles to reach its cap, or all that did so together.

    Once one has, the others are soon overloaded too. So the whole of the step is looked at, and not only its end.
    """
    step, times = walked.step_at(time), walked.run.trace["t"]
    rows = slice(walked.row(min(time - BEFORE, step["t"] if step else time)), walked.row(time) + 1)
    periods, firsts = np.diff(times[rows], prepend=times[rows.start]), []
    for part, group in zip(Part, (_motors(walked), _arms(walked) if crutches else {}, _soles(walked)), strict=True):
        reached = []
        for words, capped in group.items():
            seconds = np.cumsum(periods * capped[rows])
            if seconds[-1] - np.interp(time - BEFORE, times[rows], seconds, left=0) >= LONG_ENOUGH:
                reached.append(
                    (times[rows][np.argmax(seconds >= LONG_ENOUGH)], part, f"{words} for {seconds[-1]:.2f} s")
                )
        firsts += sorted(reached)[:1]
    return {part: words for when, part, words in firsts if when < min(firsts)[0] + TOGETHER}


def worst_tracked(walked: Walked, time: float) -> tuple[float, str]:
    """The most radians by which a joint was from its command shortly before, and that joint."""
    trace, rows = walked.run.trace, slice(walked.row(time - BEFORE), walked.row(time) + 1)
    return max((np.abs(trace[f"{name}_cmd"] - trace[name])[rows].max(), name.replace("_", " ")) for name in MOTORS)


def _motors(walked: Walked) -> dict[str, Array]:
    return {
        f"the {name.replace('_', ' ')} motor gave all its {most:.0f} N·m": _at(most, walked.run.trace[f"{name}_torque"])
        for name, most in zip(MOTORS, walked.rig.limits.torques, strict=True)
    }


def _arms(walked: Walked) -> dict[str, Array]:
    """An assisted wearer's lift is left out: that is at its cap whenever they help a bent knee."""
    rig, trace = walked.rig, walked.run.trace
    if rig.body.arms.planted:
        return {f"an arm gave all its {rig.arm:.0f} N": _at(rig.arm, *(hand_force(trace, side) for side in SIDES))}
    most = rig.body.arms.push * rig.body.weight
    return {f"the crutches gave all their {most:.0f} N": _at(most, trace["crutch_fx"], trace["crutch_fy"])}


def _soles(walked: Walked) -> dict[str, Array]:
    """One that rolls has an end that stays where it is."""
    body, trace, found = walked.rig.body, walked.run.trace, {}
    for side in SIDES if len(trace["t"]) > 1 and not walked.world.turns else ():
        pitch = walked.thighs[side] - trace[f"{side}_knee"] + trace[f"{side}_ankle"]
        ends = walked.ankles[side] + np.outer(foot_outline(body)[:2], turn(pitch))
        speed = np.abs(np.gradient(ends.real, trace["t"], axis=1)).min(axis=0)
        found[f"the {side} sole lost its grip"] = (speed > SLIDING) & (trace[f"{side}_fz"] > body.weight / 2)
    return found


def _at(cap: float, *forces: Array) -> Array:
    return np.asarray(np.abs(forces).max(axis=0) >= AT_CAP * cap)
