"""Why there is no step, in words that name the real cause."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from planner.body import Side
from planner.gait.barriers import find_barrier
from planner.gait.costs import USUAL
from planner.gait.footholds import rate_footholds
from planner.gait.footsteps import Footstep
from planner.gait.lookahead import BESIDE, LONGEST, LONGEST_TREAD, RISER, Lookahead
from planner.lanes import CELL
from planner.protocol import Setup, Situation

SHORTEST = 0.1  # metres: a foothold nearer than this is no way forward
STIFFEST = np.radians(9)  # range of an ankle with which the legs can only shuffle
AMPLE = 2.0  # times the motors' torque, with which strength rules out no foothold
AT_THE_TOES = 0.1  # metres within which unseen ground at the start is the strip that the operator vouches for

Search = Callable[[Situation, Setup], Sequence[Footstep]]


def why_no_step(situation: Situation, setup: Setup, failure: str, search: Search) -> str:
    """`failure` says what went wrong with the footholds that `search` found, and is empty if there were none."""
    if situation.blind:
        return situation.blind
    if setup.limits.ankle < STIFFEST:
        return f"the ankles bend by only {np.degrees(setup.limits.ankle):.0f}°, and these steps pass over a flat foot"
    body, lead = setup.body, max(foot.sole.real for foot in situation.stance.feet)
    barrier = find_barrier(situation.lanes, situation.stance)
    in_the_way = barrier and barrier.x - lead < LONGEST + body.toe
    if _needs_a_rail(situation, setup, lead):
        failure = "a flight of stairs is not taken on crutches alone, and no hand holds a rail"
    reason = barrier.reason if barrier and in_the_way else failure or _no_foothold(situation, setup, lead, search)
    at_the_toes = situation.lanes.index(lead + body.toe + np.arange(0, AT_THE_TOES, CELL))
    if abs(lead) < BESIDE and situation.observation and not situation.lanes.seen[:, at_the_toes].any(axis=0).all():
        reason = f"the camera cannot see the ground at the toes, and the operator has not vouched for it; {reason}"
    return "; ".join(filter(None, (situation.doubt, reason)))


def _needs_a_rail(situation: Situation, setup: Setup, lead: float) -> bool:
    if not setup.body.arms.planted or any(situation.on_rail):
        return False
    return bool(Lookahead(situation.lanes, setup, USUAL).on_a_flight(lead + np.arange(0, LONGEST, CELL)).any())


def _short_tread(situation: Situation, setup: Setup, toes: float) -> float | None:
    """The length of a tread under or before the leading foot that is shorter than it, or has no place for it."""
    lanes, body = situation.lanes, setup.body
    for side in Side:
        edges = lanes.x[1:][
            (np.abs(np.diff(lanes.top[side])) > RISER) & lanes.ground[side, 1:] & lanes.ground[side, :-1]
        ]
        edges = edges[np.diff(edges, prepend=-np.inf) > SHORTEST]
        for near, far in pairwise(edges):
            if far > toes - body.toe and near < toes + LONGEST and far - near < LONGEST_TREAD:
                rated = rate_footholds(lanes, body, near, far, setup.limits.foot_error(body))
                if far - near < body.heel + body.toe or not np.isfinite(rated.later_cost[side]).any():
                    return float(far - near)
    return None


def _too_weak(situation: Situation, setup: Setup, search: Search) -> bool:
    """Whether there is no footstep, and stronger motors would have one."""
    stronger = replace(setup, limits=replace(setup.limits, torque=AMPLE * setup.limits.torque))
    # A subclass of the planner may have turned down footsteps that these motors can take, so that is asked too.
    return bool(search(situation, stronger)) and not search(situation, setup)


def _no_foothold(situation: Situation, setup: Setup, lead: float, search: Search) -> str:
    lanes, body, toes = situation.lanes, setup.body, lead + setup.body.toe
    ahead = slice(int(lanes.index(toes)), int(lanes.index(toes + LONGEST)))
    x = lanes.x[ahead] - toes
    unseen, uneven = ~lanes.seen[:, ahead].all(axis=0), (lanes.seen & ~lanes.ground)[:, ahead].any(axis=0)
    rated = rate_footholds(lanes, body, lead + SHORTEST, lead + LONGEST, setup.limits.foot_error(body))
    usable = np.isfinite(rated.cost).any()
    if unseen.sum() * CELL > body.toe or (unseen.any() and not usable and not uneven.any()):
        return f"the ground from {x[unseen][0]:z.2f} m ahead of the toes has not been seen"
    if _too_weak(situation, setup, search):
        return f"the knee's {setup.limits.knee_torque:.0f} N·m cannot carry this wearer to any foothold ahead"
    if tread := _short_tread(situation, setup, toes):
        return f"the tread of {tread:.2f} m is too short for this foot, which is {body.heel + body.toe:.2f} m long"
    if uneven.any():
        return f"what stands {x[uneven][0]:z.2f} m ahead of the toes leaves no foothold within reach"
    if not usable:
        return "no ground within a step is level and long enough for the foot"
    return "no foothold ahead is within the reach and strength of the legs"
