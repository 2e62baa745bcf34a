"""How near a walk came to harm and where, from its run folder; and of what kind the harm was, if it did any."""

import math
import re
from dataclasses import dataclass

import numpy as np

from exosim.report.walked import SIDES, Walked
from exosim.sim.referee import CLEARANCE_RANGE, FALL_TILT, PAST_RANGE
from worlds.geometry import Obstacle, World

# Shares of each kind of room that count as none: a walk that leaves 1 mm is hardly nearer than one that leaves 2.
FLOOR = 0.02
AROUND = 0.3  # metres to each side of a place, within which the course is said to be there
LEVEL = 0.01  # metres of rise over that stretch


@dataclass(frozen=True)
class Approach:
    room: float  # 1 far from every kind of harm, and lower the nearer it came to any
    x: float  # along the course, where it came nearest
    harm: str = ""  # what happened to which part of either leg


def approach_of(walked: Walked) -> Approach:
    """The room is a geometric mean, so that a margin which is always small does not hide one that is closing."""
    trace, summary, limits = walked.run.trace, walked.run.summary, walked.rig.limits
    if not len(trace["t"]):
        return Approach(1.0, 0.0)
    ranges = {"hip": limits.hip, "knee": limits.knee, "ankle": (-limits.ankle, limits.ankle)}
    joints = (
        (min(angles.min() - low, high - angles.max()) + PAST_RANGE) / ((high - low) / 2 + PAST_RANGE)
        for joint, (low, high) in ranges.items()
        for angles in (trace[f"{side}_{joint}"] for side in SIDES)
    )
    swing = CLEARANCE_RANGE if summary["min_clearance_m"] is None else summary["min_clearance_m"]
    shares = [
        trace["obstacle_clearance"].min() / CLEARANCE_RANGE,
        swing / CLEARANCE_RANGE,
        1 - np.abs(trace["pelvis_pitch"]).max() / FALL_TILT,
        min(joints),
    ]
    room = np.exp(np.log((np.clip(shares, 0, 1) + FLOOR) / (1 + FLOOR)).mean())
    harm, x = _harm(walked) or ("", _nearest_place(walked))
    return Approach(round(float(room), 4), x * math.cos(math.radians(walked.world.skew_deg)), harm)


def _harm(walked: Walked) -> tuple[str, float] | None:
    outcome = walked.run.summary["outcome"]
    if outcome == "fell":
        return "the wearer fell", float(walked.hip[-1].real)
    for event in walked.events:
        part = re.sub("^(left|right)_", "", event.get("link") or event["joint"])
        if outcome == "collided" and event["kind"] == "contacts":
            return f"the {part} touched {event['with']}", float(walked.unrolled(event)["x"])
        if outcome != "collided" and event["kind"] == "violations":
            return f"the {part} broke its {event['limit']}", float(walked.hip[walked.row(event["t"])].real)
    return None


def _nearest_place(walked: Walked) -> float:
    """The obstacle that it passed closest to; or with none, the end of the step that had the least room."""
    clearance = walked.run.trace["obstacle_clearance"]
    if clearance.min() < CLEARANCE_RANGE and walked.world.obstacles:
        ankles = [walked.ankles[side][clearance.argmin()].real for side in SIDES]
        return min((thing.x for thing in walked.world.obstacles), key=lambda x: min(abs(x - at) for at in ankles))
    taken = [step["executed"] for step in walked.run.steps if (step["executed"] or {}).get("min_clearance_m")]
    tightest = min(taken, key=lambda step: step["min_clearance_m"], default=None)
    return float(np.mean([ankle[0] for ankle in tightest["ankles"]])) if tightest else 0.0


def thing_at(world: World, x: float) -> Obstacle | None:
    near = world.obstacles_near(x - AROUND, x + AROUND)
    return min(near, key=lambda thing: max(thing.x - x, x - thing.x - thing.length), default=None)


def rise_at(world: World, x: float) -> float:
    return world.height(x + AROUND) - world.height(x - AROUND)


def place_in_words(world: World, x: float) -> str:
    rise, thing = rise_at(world, x), thing_at(world, x)
    way = "up" if rise > 0 else "down"
    if any(not span.walkable and span.x0 - AROUND < x < span.x1 + AROUND for span in world.spans):
        ground = "at a gap"
    elif any(abs(at - x) < AROUND for at, _, _ in world.risers):
        ground = f"at a step {way}"
    else:
        ground = f"on a slope {way}" if abs(rise) > LEVEL else "on level ground"
    return f"by a {type(thing).__name__.lower()} {ground}" if thing else ground
