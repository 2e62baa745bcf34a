"""The situation of a wearer who turns on the spot, stands up or sits down.

No sensor tells the heading, so no map is kept meanwhile. What counts is a radius within which the floor is level and
bare, whichever way the wearer faces. The operator vouches for one, and whatever is seen within it makes it smaller.
"""

from dataclasses import replace

import numpy as np
from scipy.ndimage import median_filter

from planner.body import Body, Side
from planner.kinematics import Array, Foothold, foot_pitches
from planner.lanes import CELL, JUMP, LIP, UNBOUNDED, Lanes
from planner.perception.placement import Placement
from planner.protocol import Ask, Glimpse, Request, Situation, Stance

REACH = 1.3  # metres of lane before and behind
OFF_THE_FLOOR = 0.04  # metres, beyond the noise and the tilt of one frame
UNDER_A_RAIL = 0.7  # metres over the floor; a handrail is higher, and no leg comes near it
STRAY = 30  # pixels that may show something and yet be noise
AROUND = 61  # cells of the map, from whose middle height a thing stands out
EVERY = 2  # pixels between those that are looked at


def clear_on_the_map(situation: Situation) -> float:
    """How far from the ankles the nearest thing is that a walk's map has seen and that is not level floor."""
    lanes, under = situation.lanes, np.mean([foot.sole for foot in situation.stance.feet])
    # Far behind, the map no longer says what is ground, and its heights drift. There a thing shows by standing out.
    off, out = (np.abs(lanes.top - level) for level in (under.imag, median_filter(lanes.top, (1, AROUND))))
    wrong = lanes.seen & np.where(lanes.ground, off > JUMP, (out > LIP) | (off > OFF_THE_FLOOR))
    return float(np.abs(lanes.x - under.real)[wrong.any(axis=0)].min(initial=np.inf))


def on_the_spot(placement: Placement, seen: Glimpse, request: Request, blind: str) -> Situation:
    """Its origin is the floor between the ankles."""
    stance = _flat_footed(placement, seen.joints, seated=request.kind == Ask.STAND)
    clear = min(request.clear, np.inf if blind else _clear_in_frame(placement, seen, stance))
    return Situation(stance, _level(placement.body, clear), blind=blind, request=replace(request, clear=clear))


def _flat_footed(placement: Placement, measured: Array, seated: bool) -> Stance:
    """A standing trunk is held at its lean. That of a seated one shows in the ankles, if they have encoders."""
    body, bias = placement.body, placement.calibration.bias
    joints, pitch = measured - bias, body.arms.seated_bow * seated
    if not placement.limits.ankle_encoders:
        joints[:, 2] = pitch + joints[:, 1] - joints[:, 0]
    elif seated:
        pitch = float(foot_pitches(joints, 0.0).mean())
    flat = Foothold(0j, 0.0, body.toe, body.heel)
    placement.feet, placement.support, placement.pitch, placement.roll = [flat, flat], Side.LEFT, pitch, 0.0
    ankles = placement.hip_and_ankles(joints)[1].real
    left, right = placement.feet = [replace(flat, sole=complex(x)) for x in ankles - ankles.mean()]
    hip, ankles = placement.hip_and_ankles(joints)
    return Stance(hip, pitch, np.column_stack([measured[:, :2], (joints + bias)[:, 2]]), ankles, (left, right), bias)


def _clear_in_frame(placement: Placement, seen: Glimpse, stance: Stance) -> float:
    image, camera, axes = placement.image(seen.frame, stance.joints - stance.bias)
    (fx, fy, cx, cy), (rows, columns) = image.lens, (EVERY * at for at in np.nonzero(image.depth[::EVERY, ::EVERY]))
    rays = axes @ (np.array([(columns - cx) / fx, (rows - cy) / fy, np.ones(len(rows))]) * image.depth[rows, columns])
    height = camera[2] + rays[2]
    # A drop begins no further away than where the line of sight goes under the floor.
    x, y = camera[:2, None] + rays[:2] * camera[2] / np.maximum(camera[2], -rays[2])
    radii = np.sort(np.hypot(x, y)[(np.abs(height) > OFF_THE_FLOOR) & (height < UNDER_A_RAIL)])
    return float(radii[STRAY]) if len(radii) > STRAY else np.inf


def _level(body: Body, clear: float) -> Lanes:
    first = -round(REACH / CELL)
    x = np.tile((np.arange(first, -first) + 0.5) * CELL, (2, 1))
    seen, verges = (np.hypot(x, aside) < clear for aside in (body.lane, body.arms.taught.aside))
    seen |= (x > -body.heel) & (x < body.toe)  # the feet stand there
    return Lanes(first, UNBOUNDED * ~seen, seen, seen, np.zeros(x.shape), verges=verges)
