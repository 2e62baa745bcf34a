"""What footholds, postures and steps cost when footsteps are chosen. A step of an awkward length costs about 1.

Unless a comment says otherwise, each number is the metres or radians of a fault that cost 1. Such costs grow with the
square of the fault.
"""

from dataclasses import dataclass
from math import radians

import numpy as np

from planner.kinematics import Values


@dataclass(frozen=True)
class FootholdCosts:
    room: float = 0.06  # not a cost: the room that is wanted before the toe and behind the heel
    shin_room: float = 0.15  # and more before the toe, for each metre of height that the leaning shin must clear
    toe_room: float = 0.017  # short of that
    heel_room: float = 0.02
    shadow: float = 0.04  # not a cost: wanted from the heel to a shadow, where a later frame may show flying pixels
    shadow_room: float = 0.008  # short of that
    toe_overhang: float = 0.05  # of sole that is not carried
    heel_overhang: float = 0.04
    vault: float = 0.015  # of carried toe that is missing, where the ankle must then vault over the edge
    tipping: float = 0.008  # of carried heel that is missing, where a foot that lands short would tip off
    uneven: float = 0.003  # off the sole's plane
    dip: float = 0.015  # by which an overhanging toe, as it turns down, would reach the ground below
    shaky: float = 0.025  # by which a foot that bridges a hollow tips if it lands off its place
    brink: float = 3.0  # the cost itself, of a toe that ends at the very edge
    rocking: float = 12.0  # the same, of a foot over a crest
    squeezed: float = 15.0  # the same, of a tread that is a little too short


@dataclass(frozen=True)
class PostureCosts:
    """A pair is the value from which something costs, and the excess over it that costs 1."""

    lever: float = 0.24  # from the hip to either ankle, which the crutches hold; it counts to the fourth power
    lopsided: tuple[float, float] = (0.5, 0.2)  # the cost itself, at this difference between those two
    braking: tuple[float, float] = (0.295, 0.012)  # hip ahead of the rear ankle: the crutches must also stop the body
    setting_off: tuple[float, float] = (0.285, 0.015)  # hip behind the front ankle: little is left to start the body
    giving_way: tuple[float, float] = (4.0, 0.2)  # for each radian of needless bend in the rear knee, up to so many
    # Uphill, a rear ankle that is bent further peels until it stands on its tip, and slides.
    bent: tuple[float, float] = (radians(27), 0.06)
    uphill: float = 0.1  # not a cost: the slope from which it does
    roll: float = 0.3  # of the rear foot on to its toe
    # A sole that rolls over an edge comes free once it is square to its shin. This is of the line from edge to ankle.
    vault: tuple[float, float] = (radians(86), radians(3))
    front_ankle: tuple[float, float] = (0.4, 0.15)  # bent either way, its spring pushes the landing foot
    # Share of the weight that the front heel must carry to bend its spring down. With less, the foot stands on it.
    on_heel: tuple[float, float] = (0.41, 0.016)
    shift: float = 30.0  # the cost itself, of shifting the weight between two steps
    off_tripod: float = 0.01  # of the weight from where planted crutches need it
    striding: tuple[float, float] = (0.55, 0.023)  # leg lengths of a step on those
    near_stop: tuple[float, float] = (
        radians(-6),
        radians(1.5),
    )  # rear ankle past its stop, where it tips on to its toe
    unpropped: tuple[float, float] = (0.08, 0.04)  # hip behind the front ankle, from where they cannot help it on
    astride: float = 25.0  # the cost itself, of standing so that both tips must be taken behind
    hard: float = 30.0  # the cost itself, beyond which it grows only by its logarithm
    strain: tuple[float, float] = (0.5, 0.3)  # share of a knee's torque; this costs twice


@dataclass(frozen=True)
class FootstepCosts:
    """A pair is the value from which something costs, and the excess over it that costs 1."""

    length: float = 0.13  # off the preferred one: the paper's Gaussian
    long_drop: tuple[float, float] = (0.35, 0.03)  # length of a step down, which lands further off as it grows
    perched: tuple[float, float] = (
        0.29,
        0.02,
    )  # wanted from the rear toe to the front ankle on tips alone, and the lack
    shortfall: float = 300.0  # for each metre of stopping before the horizon: more than any awkward step
    stranded: float = 1000.0  # the cost itself, of stopping on a flight: more than stopping before it
    # The cost itself, of beginning a walk with the left foot. It is well above what noise does to the two feet's
    # costs, so that a dry run and the armed run after it begin alike.
    left_first: float = 5.0
    # The same, of taking a riser straight after another. Closing the feet on each tread costs about 7, so this is done
    # only where the footholds are nearly as good.
    step_over_step: float = 3.0
    as_taught: float = -3.0  # in place of that, where the gait was shown on such stairs
    on_tip: tuple[float, float] = (radians(12), radians(25))  # not a cost: leans of the rear shin over which its toe
    tip_room: tuple[float, float] = (0.025, 0.005)  # comes to want this much more room, and the lack that costs 1
    crossing_room: float = 0.03  # not a cost: kept under a toe that crosses something
    folding: tuple[float, float] = (0.35, 0.1)  # of the knee short of its stop as it does
    shin_lean: float = 0.6  # not a cost: the least that the rear shin leans as its heel lifts
    shin_room: tuple[float, float] = (0.12, 0.04)  # wanted between that shin and what it will cross, and the lack


@dataclass(frozen=True)
class Costs:
    foothold: FootholdCosts = FootholdCosts()
    posture: PostureCosts = PostureCosts()
    footstep: FootstepCosts = FootstepCosts()


USUAL = Costs()


def excess(value: Values, pair: tuple[float, float]) -> Values:
    """The cost of what lies over the first of the pair, of which the second costs 1."""
    return (np.maximum(value - pair[0], 0) / pair[1]) ** 2
