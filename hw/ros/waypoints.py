"""A step as the paper's authors send it: a few waypoints, each with the slope of the segment that leads to it."""

import math
from typing import Any

import numpy as np

from hw.codec import DRIVEN, Codec
from hw.ros.sensing import MessageError
from hw.ros.topics import message
from planner.body import Side
from planner.kinematics import Array
from planner.protocol import LONGEST_STEP, Step

ARRAY, LABEL = "std_msgs/msg/Float32MultiArray", "pos_vel_wp"
AUTHORS = Codec(signs=np.array([1.0, -1, 1, 1, -1, 1]))  # their knee flexion is negative
CLOSE_ENOUGH = math.radians(0.05)  # no waypoint is spent on less than an encoder resolves
# The message has no times, and a device finds them from distance and speed. So some joint must move by clearly more
# than an encoder's noise from one waypoint to the next.
LEAST_TRAVEL = math.radians(0.3)


def to_waypoints(step: Step, codec: Codec, most: int | None) -> Array:
    """N × 4 degrees and then N × 4 degrees a second, with no start pose."""
    knots = _knots(step, most or len(step.times))
    positions = codec.to_device(step.joints[knots], DRIVEN)
    speeds = np.diff(positions, axis=0) / np.diff(step.times[knots])[:, None]
    return np.array([positions[1:], speeds], np.float32).ravel()


def _knots(step: Step, most: int) -> list[int]:
    """Each next one is the sample that straight lines through the others miss by most."""
    knots = [0, len(step.times) - 1]
    while len(knots) <= most:
        missed = np.abs(Step(step.swing, step.times[knots], step.joints[knots]).at(step.times) - step.joints).max(
            axis=1
        )
        following = np.clip(np.searchsorted(knots, np.arange(len(missed))), 1, len(knots) - 1)
        for ends in (following - 1, following):
            missed *= np.abs(step.joints - step.joints[knots][ends]).max(axis=1) > LEAST_TRAVEL
        if missed.max() < CLOSE_ENOUGH:
            break
        knots = sorted([*knots, int(missed.argmax())])
    return knots


def motion_through(data: Array, codec: Codec, swing: Side, start: Array) -> Step:
    """Straight lines from the angles `start`. All joints arrive together, when the fastest of them does.

    Where all have one speed, as the authors send by default, each moves at that speed and then waits for the last.
    """
    if not len(data) or len(data) % 8 or not np.isfinite(data).all():
        raise MessageError(f"{len(data)} values are not N × 4 positions and N × 4 speeds, or one of them is NaN")
    positions, speeds = np.asarray(data, float).reshape(2, -1, 4)
    angles = np.vstack([start, codec.from_device(positions, DRIVEN)])
    travel, speeds = np.abs(np.diff(angles, axis=0)), np.abs(np.radians(speeds))
    fastest = np.arange(len(speeds)), np.where(speeds == speeds.max(axis=1, keepdims=True), travel, -1).argmax(axis=1)
    times = np.cumsum([0, *np.maximum(travel[fastest] / np.maximum(speeds[fastest], 1e-9), 1e-3)])
    if times[-1] > LONGEST_STEP:
        raise MessageError(f"at these speeds the step would last over {LONGEST_STEP:g} s")
    alike = (np.ptp(speeds, axis=1) == 0)[:, None] & (speeds > 0)
    arrivals = np.where(alike, times[:-1, None] + travel / np.maximum(speeds, 1e-9), times[1:, None])
    corners = np.unique(np.append(times, arrivals).round(6)) if alike.any() else times
    # Each joint is at a waypoint from its own arrival until the next segment begins.
    knots = np.stack([arrivals, np.broadcast_to(times[1:, None], arrivals.shape)], axis=1).reshape(-1, 4)
    paths = zip(np.vstack([np.zeros(4), knots]).T, angles.repeat(2, axis=0)[1:].T, strict=True)
    return Step(swing, corners, np.column_stack([np.interp(corners, *path) for path in paths]))


def array_message(data: Array, label: str) -> Any:
    dimension = message("std_msgs/msg/MultiArrayDimension", label=label, size=len(data), stride=1)
    layout = message("std_msgs/msg/MultiArrayLayout", dim=[dimension], data_offset=0)
    return message(ARRAY, layout=layout, data=np.asarray(data, np.float32))
