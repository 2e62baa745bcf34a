"""Whether the crutches, the motors and the support foot's grip are up to a motion's loads."""

from functools import partial

import numpy as np

from planner.gait.check.footing import mm
from planner.gait.check.joints import motor_name
from planner.gait.check.loads import FALLEN, PERIOD, Loads
from planner.gait.check.playback import Motion
from planner.gait.check.tolerances import Tolerances
from planner.kinematics import Array
from planner.lanes import CELL


def check_loads(motion: Motion, loads: Loads, tolerances: Tolerances) -> str | None:
    checks = (check(motion, loads, tolerances) for check in (_check_crutches, _check_motors, _check_support_foot))
    return next(filter(None, checks), None)


def _when(motion: Motion, loads: Loads, excess: Array) -> str:
    return motion.when(loads.times[np.argmax(excess > 0)])


def _check_crutches(motion: Motion, loads: Loads, tolerances: Tolerances) -> str | None:
    side, when = motion.support.name.lower(), partial(_when, motion, loads)
    if (excess := np.abs(loads.sway) - tolerances.sway).max() > 0:
        lean = "topple" if excess.max() > FALLEN / 2 else f"sway by {np.degrees(np.abs(loads.sway).max()):.1f}°"
        limit = f"the limit is {np.degrees(tolerances.sway):.1f}°"
        return f"the crutches could not hold the trunk over the {side} foot {when(excess)}: it would {lean}; {limit}"
    if not motion.to_rest and abs(loads.sway[-1]) > tolerances.handed_sway:
        return f"the trunk would end {np.degrees(abs(loads.sway[-1])):.1f}° off its pose, too far to go on in motion"
    capped = np.abs(loads.crutches) >= tolerances.at_cap * tolerances.crutch_force * motion.body.weight
    if (spent := capped.sum() * PERIOD) > tolerances.spent:
        long_for = f"{spent:.2f} s; the limit is {tolerances.spent:g} s"
        return f"the crutches would need all their strength over the {side} foot {when(capped)}, for {long_for}"
    return None


def _check_motors(motion: Motion, loads: Loads, tolerances: Tolerances) -> str | None:
    side, when = motion.support.name.lower(), partial(_when, motion, loads)
    allowed = np.full(loads.torques.shape, tolerances.strength)
    allowed[2 * motion.support + 1] = np.where(loads.lowering, tolerances.lowering_strength, tolerances.strength)
    if (excess := loads.torques - allowed).max() > 0:
        motor, sample = np.unravel_index(excess.argmax(), excess.shape)
        need, most = (values[motor, sample] * motion.limits.torque for values in (loads.torques, allowed))
        return f"the {motor_name(motor)} would need about {need:.0f} N·m {when(excess[motor])}; the limit is {most:.0f}"
    if (low := float(np.interp(motion.touch_down, loads.times, loads.late))) > tolerances.landed:
        still = f"the hips would still be {mm(low)} too low as the other foot lands"
        return (
            f"the {side} knee would lack the strength to raise the body {when(loads.late - tolerances.landed)}: {still}"
        )
    if (excess := loads.whip - tolerances.most_whip).max() > 0:
        share = f"{loads.whip.max():.0%} of its torque; the limit is {tolerances.most_whip:.0%}"
        return (
            f"the {motion.swing.name.lower()} hip would whip its leg {when(excess)}: speeding or braking takes {share}"
        )
    if (long := loads.sag[-1].real) > motion.landing.front - tolerances.least_front:
        foot = f"the {motion.swing.name.lower()} foot could land {1000 * long:.0f} mm long, off its tread"
        return f"the {side} knee would give way {when(loads.sag.real)}, and {foot}"
    return None


def _check_support_foot(motion: Motion, loads: Loads, tolerances: Tolerances) -> str | None:
    side, footing, when = motion.support.name.lower(), motion.footing, partial(_when, motion, loads)
    if (excess := loads.grip - tolerances.friction).max() > 0:
        grip = f"it needs a friction of {loads.grip.max():.2f}; the limit is {tolerances.friction:g}"
        return f"the {side} foot would slip {when(excess)}: {grip}"
    if footing.back < motion.body.heel - CELL and (excess := -footing.back - loads.centre).max() > 0:
        beyond = f"the weight falls {1000 * excess.max():.0f} mm behind what carries the heel"
        return f"the {side} foot would tip off its edge {when(excess)}: {beyond}"
    perched = footing.front < tolerances.perched * motion.body.toe
    if perched and (excess := loads.centre + tolerances.perch_room - footing.front).max() > 0:
        beyond = f"the weight comes {1000 * excess.max():.0f} mm too near it"
        return f"the {side} foot would tip forward off its edge {when(excess)}: {beyond}"
    return None
