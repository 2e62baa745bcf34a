"""A passive foot on the ground. The spring holds it at its rest angle, unless the ground is in the way."""

from dataclasses import dataclass

import numpy as np

from planner.body import Body, Limits
from planner.kinematics import Array, Foothold, turn
from planner.lanes import toe_overhangs

# Contact is over once the free foot could pitch this far (radians, toe down and heel down) without touching,
# and the ankle has moved this far (metres). A brief touch before that still belongs to it.
CLEAR_PITCH, CLEAR_TRAVEL = (0.08, 0.15), 0.02
GONE = 1.5  # lengths of the toe that the ankle has moved by, from which no touch belongs to it
LEAST_ARM = 0.05  # metres; with the ankle more nearly over the tip than this, friction shares the spring's moment


@dataclass(frozen=True)
class Contact:
    """One foot leaving its foothold. A landing is the same, played backwards. Arrays have a value for each sample."""

    count: int  # samples until the last touch
    pitch: Array  # of the foot, touching or not
    on_toe: Array  # it is the front of the sole that touches, or touched last
    slid: Array  # how far forward of its first place that point has been pushed or dragged; level after the last touch
    sunk: Array  # how far under the ground it would have to be, where neither spring nor roll can give way
    sunk_back: Array  # how far the ankle has come down again from its highest, while the foot still touches
    arm: Array  # how far ahead of the ankle that point is
    load: Array  # newtons that the bent spring puts on it
    steepness: Array  # of the line from that point up to the ankle, in radians from the ground
    lifted: Array  # the height of the sole's nearest point over the foothold
    travel: Array  # the furthest that the point has moved along the ground since the last touch
    eased: Array  # the most that the ankle has drawn away from the place of the last touch


def leave(body: Body, limits: Limits, hold: Foothold, ankle: Array, shin: Array) -> Contact:
    path, square = (ankle - hold.sole) * turn(-hold.slope), shin - hold.slope + limits.ankle_rest
    lowest, highest = _room_to_pitch(body, hold, path)
    pressed, moved = (square < lowest) | (square > highest), np.abs(path - path[0])
    clear = (square > lowest + CLEAR_PITCH[0]) & (square < highest - CLEAR_PITCH[1])
    gone = (clear | (moved > GONE * body.toe)) & (moved > CLEAR_TRAVEL)
    count = int(np.flatnonzero(pressed[: gone.argmax() if gone.any() else None]).max(initial=0)) + 1
    touching = np.arange(len(path)) < count

    resting = np.clip(square, np.minimum(lowest, 0), np.maximum(highest, 0))
    middle = square - limits.ankle_rest
    pitch = np.where(touching, np.clip(resting, middle - limits.ankle, middle + limits.ankle), square)
    on_toe = np.where(touching, square, square[count - 1]) < 0
    corner = np.where(on_toe, hold.front, -hold.back) - 1j * body.foot_height
    point = path + turn(pitch) * corner
    edge = (hold.front - path) * turn(-pitch)  # in the foot's frame: a sole slides over it, and not along the ground
    over_edge = on_toe & toe_overhangs(body, hold.front) & (edge.real < body.toe)
    slid = np.where(over_edge, hold.front - edge.real, point.real - corner.real)
    slid = _held(slid - slid[0], pressed & touching)
    lifted = np.minimum(
        np.where(
            over_edge, -body.foot_height - edge.imag, (path + turn(pitch) * complex(body.toe, -body.foot_height)).imag
        ),
        (path + turn(pitch) * complex(-hold.back, -body.foot_height)).imag,
    )
    travel = np.maximum.accumulate(np.abs(point.real - point.real[count - 1]) * ~touching)
    steepness = np.arctan2((path - point).imag, np.abs((path - point).real))
    strut = np.abs(path - point[count - 1])
    eased = np.maximum.accumulate((strut - strut[count - 1]) * ~touching)
    sunk = np.maximum(-lifted, 0) * touching
    arm = ((point - path) * turn(hold.slope)).real
    load = limits.ankle_stiffness * np.abs(pitch - square) / np.maximum(np.abs(arm), LEAST_ARM)
    sunk_back = (np.maximum.accumulate(path.imag) - path.imag) * pressed * touching
    return Contact(
        count, pitch + hold.slope, on_toe, slid, sunk, sunk_back, arm, load, steepness, lifted, travel, eased
    )


def spread(values: Array) -> Array:
    """From the least to the most that the values have been so far."""
    return np.asarray(np.maximum.accumulate(values) - np.minimum.accumulate(values))


def _held(values: Array, fresh: Array) -> Array:
    """Each value where it is fresh, and elsewhere the last one that was."""
    return np.asarray(values[np.maximum.accumulate(np.arange(len(values)) * fresh)])


def _room_to_pitch(body: Body, hold: Foothold, ankle: Array) -> tuple[Array, Array]:
    """The least and the most pitch that the ground allows, for ankles in the foothold's own frame."""
    height = body.foot_height

    def most(length: float) -> Array:
        sine = ankle.imag / np.hypot(length, height)
        return np.where(sine < 1, np.arcsin(np.clip(sine, -1, 1)) - np.arctan2(height, length), np.pi)

    lowest = -most(body.toe)
    if toe_overhangs(body, hold.front):
        edge = hold.front - ankle
        along = np.sqrt(np.maximum(np.abs(edge) ** 2 - height**2, 0))
        lowest = np.where(along < body.toe, np.angle(edge) + np.arctan2(height, along), lowest)
        lowest = np.where(edge.real < -height, -np.pi, lowest)
    return lowest, most(hold.back)
