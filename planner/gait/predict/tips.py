"""Planted crutches in the side view: both tips abreast, where wearers are taught to put them. No sensor shows them."""

from dataclasses import dataclass

import numpy as np

from planner.body import GRAVITY, Body, Side
from planner.protocol import Situation

AHEAD, ASIDE = 0.52, 0.55  # leg lengths before the support ankle, and metres from the path
DOUBT = 0.08  # metres by which they may be nearer or further
SOUGHT, ROOM = 0.2, 3  # metres to either side in which bare ground is looked for, and cells of it about a tip
FURTHEST_DOWN = 0.3  # metres under the support foot
ONE_ARM = 0.45  # share of the wearer's own weight that an arm of the usual strength bears
CARRYING, STAYING = 0.7, 0.04  # seconds to bring both on, once the leading foot is more than these metres ahead


@dataclass(frozen=True)
class Tips:
    place: complex
    since: float  # seconds into the step from which they bear


def tips_for(situation: Situation, support: Side, body: Body) -> Tips | None:
    """None if the map has no place for them. The ground beside the path is taken to be like that on it."""
    lanes, stance = situation.lanes, situation.stance
    top, sole = np.where(lanes.ground, lanes.top, np.inf).min(axis=0), stance.feet[support].sole
    off = np.abs(lanes.x - stance.ankles[support].real - AHEAD * body.leg)
    bare = np.convolve((lanes.ground & lanes.seen).any(axis=0), np.ones(2 * ROOM + 1), "same") > 2 * ROOM
    usable = np.flatnonzero(bare & (off < SOUGHT) & (top > sole.imag - FURTHEST_DOWN))
    if not len(usable):
        return None
    cell, moved_on = usable[off[usable].argmin()], (sole - stance.feet[support.other].sole).real > STAYING
    return Tips(complex(lanes.x[cell], top[cell]), CARRYING * moved_on)


def most_borne(body: Body) -> float:
    """By both arms while one foot is in the air: the arm on that side also holds the wearer up sideways."""
    arm = ONE_ARM * body.arms.strength * body.mass * GRAVITY
    foot = body.lane - body.foot_width / 4  # where across the path the support foot bears
    return max(min(2 * arm, (2 * ASIDE * arm - body.weight * foot) / (ASIDE - foot)), 0.0)
