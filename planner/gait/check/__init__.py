"""The check that every step must pass, whoever planned it. It shares nothing with the optimiser's bounds.

The joint angles are played on the body. That playback assumes a support foot that stays put, a swing foot that
rolls off and on freely, and motors and crutches that keep up. Each of these is verified, what is left of them
is turned into margins, and only then is the body compared with the map.
"""

from dataclasses import replace

from planner.body import Body, Limits
from planner.gait.check.clearance import check_clearance
from planner.gait.check.footing import check_contacts, check_landing, check_stance
from planner.gait.check.joints import check_join, check_limits
from planner.gait.check.loads import estimate_loads
from planner.gait.check.playback import play
from planner.gait.check.strength import check_loads
from planner.gait.check.tolerances import Tolerances
from planner.lag import motion_of
from planner.protocol import Situation, Step


def check_step(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    """Why the step is unsafe, or None if it was shown to be safe. Its way onward is for `check_onward`."""
    return _check(step, situation, body, limits, to_rest=True)


def check_onward(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    """The same for a way onward, which must also end with the wearer steady and both feet flat."""
    return _check(step, situation, body, limits, to_rest=False)


def _check(step: Step, situation: Situation, body: Body, limits: Limits, to_rest: bool) -> str | None:
    if problem := check_join(step, situation.stance) or check_limits(step, limits):
        return problem
    tolerances = Tolerances()
    lag = situation.lag or limits.lag
    made = motion_of(step, replace(situation, lag=lag), to_rest)
    motion = replace(play(made, situation, body, replace(limits, lag=lag)), to_rest=to_rest)
    for check in (check_stance, check_landing, check_contacts):
        if problem := check(motion, tolerances):
            return problem
    loads = estimate_loads(motion, tolerances)
    return check_loads(motion, loads, tolerances) or check_clearance(motion, loads, tolerances)
