"""The check that every step must pass, whoever planned it. It shares nothing with the optimiser's bounds.

It plays the joint angles on the body, finely enough that nothing can pass between two samples, and compares
the feet, shins and thighs with the map.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from planner.body import Body, Limits
from planner.gait.footholds import HIGHEST_RISER, STEEPEST
from planner.gait.posture import LOWERING, knee_torque, support_hip
from planner.kinematics import Array, Foothold, foot_outline, leg_vector, smoothstep, turn
from planner.perception.lanes import CELL, Lanes, resting_place
from planner.protocol import MOTORS, Situation, Step

JOIN = np.radians(2)  # most that a step may start from the measured angles
TRAVEL = 0.008  # most that any point moves between two samples; the margins are wider than this
CLEARANCE = 0.008  # above the map, for tracking error; the map's own error is added
SIDE_CELLS = 1  # and this many cells before and behind
LANDED = 0.01
SLIDE = 0.028
LEAST_SOLE = 0.6
LEAST_BACK = 0.006  # of sole that is carried behind the ankle; with none, the foot tips
STRENGTH = 1.03  # the measured pose may be a little lower than the planned one


def check_step(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    """Why the step is unsafe, or None if it was shown to be safe."""
    return _check_joints(step, situation, limits) or _check_sweep(step, situation, body, limits)


def check_limits(step: Step, limits: Limits) -> str | None:
    """Joint range and speed: the part of the check that needs no map."""
    outside = np.maximum(limits.lower - step.joints, step.joints - limits.upper).max(axis=0)
    if outside.max() > 1e-6:
        return f"the {_name(outside)} goes {np.degrees(outside.max()):.1f}° past its range"
    speed = np.abs(np.diff(step.joints, axis=0) / np.diff(step.times)[:, None]).max(axis=0)
    if speed.max() > limits.speed + 1e-6:
        return f"the {_name(speed)} moves at {speed.max():.2f} rad/s; the limit is {limits.speed:g}"
    return None


def _name(worst: Array) -> str:
    return MOTORS[int(worst.argmax())].replace("_", " ")


def _check_joints(step: Step, situation: Situation, limits: Limits) -> str | None:
    jump = np.abs(step.joints[0] - situation.stance.joints[:, :2].ravel())
    if jump.max() > JOIN:
        return f"the step starts {np.degrees(jump.max()):.1f}° from where the {_name(jump)} is"
    return check_limits(step, limits)


def _check_sweep(step: Step, situation: Situation, body: Body, limits: Limits) -> str | None:
    stance, lanes, swing = situation.stance, situation.lanes, step.swing
    if stance.feet[swing.other].back < LEAST_BACK:
        return f"the {swing.other.name.lower()} ankle is behind the edge of its tread, so that foot would tip"
    # No point is further than a leg and a foot from a joint, which bounds its travel.
    reach = np.abs(np.diff(step.joints, axis=0)) @ np.tile([body.leg, body.shin + body.toe], 2)
    travel = np.concatenate([[0], np.cumsum(reach + 1e-9)])
    times = np.interp(np.linspace(0, travel[-1], int(travel[-1] / (2 * TRAVEL)) + 2), travel, step.times)
    legs = step.at(times).T.reshape(2, 2, -1)
    hip, planted = support_hip(body, limits, stance.feet[swing.other], *legs[swing.other])
    error = stance.ankles[swing] - leg_vector(body, *legs[swing, :, 0]) - hip[0]
    hip = hip + error * (1 - smoothstep(times / step.duration / 0.35))
    ankle, shin = hip + leg_vector(body, *legs[swing]), legs[swing, 0] - legs[swing, 1]

    origin = stance.feet[swing]
    under = ankle[-1].real + np.array([0.0, 0.08])
    slope = float(np.clip(np.arctan(np.diff(lanes.height(swing, under))[0] / 0.08), -0.6, 0.6))
    landing = resting_place(lanes, body, swing, ankle[-1] - 1j * body.foot_height * turn(slope), slope)
    problem = _check_landing(lanes, swing, landing, ankle[-1], body)
    if problem:
        return problem
    if abs(shin[-1] - landing.slope) > limits.ankle:
        return "the landing would drive the ankle into its stop"
    if np.abs(hip.real - planted.real).max() > 0.45 * body.leg + 0.02:
        return "the hip would be too far from the support foot for the crutches to hold"

    thigh, knee = legs[swing.other]
    torque = knee_torque(body, limits, thigh, knee, stance.feet[swing.other].slope).max()
    if torque > STRENGTH * limits.torque * (LOWERING if knee[-1] > knee[0] else 1):
        return f"the support knee would need about {torque:.0f} N·m; its motor has {limits.torque:g}"

    pitch, freedom, slide = _play_foot(body, origin, landing, ankle, shin)
    if slide > SLIDE:
        return f"the foot would drag {slide * 100:.0f} cm along the ground"
    corners = foot_outline(body)
    foot = np.concatenate([np.linspace(corners[0], corners[1], 17), corners[2:]])
    if (
        x := _first_touch(lanes, swing, ankle[:, None] + turn(pitch)[:, None] * foot, freedom, origin, landing)
    ) is not None:
        return f"the {swing.name.lower()} foot would {_hit(lanes, swing, x, stance.hip.real)}"
    for side, low in ((swing, ankle), (swing.other, planted)):
        thigh, knee = legs[side]
        along = 1j * np.linspace(0, 1, 20)
        shank = np.concatenate([body.shin * along + body.shin_radius, body.shin * along - body.shin_radius])
        front = -body.thigh * along[10::3] + body.thigh_radius
        points = np.hstack(
            [low[:, None] + turn(thigh - knee)[:, None] * shank, hip[:, None] + turn(thigh)[:, None] * front]
        )
        if (x := _first_touch(lanes, side, points[::2], None, origin, landing)) is not None:
            return f"the {side.name.lower()} leg would {_hit(lanes, side, x, stance.hip.real)}"
    return None


def _check_landing(lanes: Lanes, side: int, landing: Foothold, ankle: complex, body: Body) -> str | None:
    cells = slice(int(lanes.index(landing.sole.real - body.heel)), int(lanes.index(landing.sole.real + body.toe)) + 1)
    if not lanes.seen[side, cells].all():
        return "the foot would land on ground that has not been seen"
    above = landing.height_of(lanes.x[cells] + 1j * lanes.top[side, cells])
    miss = float(landing.height_of(ankle)) - body.foot_height
    if abs(miss) > LANDED or np.abs(above).min() > LANDED:
        return "the step would not end with the foot on the ground"
    resting = np.abs(above) < LANDED
    if above.max() > 0.015 or (resting & ~lanes.ground[side, cells]).sum() > 3:
        return "the foot would land on an obstacle or an edge"
    if resting.mean() < LEAST_SOLE or landing.back < LEAST_BACK or above.min() < -HIGHEST_RISER - 0.04:
        return f"only {resting.mean():.0%} of the sole would be supported"
    if abs(landing.slope) > STEEPEST + 0.02:
        return f"the foot would land on a slope of {np.degrees(abs(landing.slope)):.0f}°"
    return None


def _play_foot(
    body: Body, origin: Foothold, landing: Foothold, ankle: Array, shin: Array
) -> tuple[Array, Array, float]:
    """The foot's pitch; how far it is from lift-off or touch-down, in metres; and how far it slides in contact."""
    pitch, freedom, slide = shin.copy(), np.full(len(ankle), np.inf), 0.0
    for hold, order in ((origin, slice(None)), (landing, slice(None, None, -1))):
        path, square = (ankle[order] - hold.sole) * turn(-hold.slope), shin[order] - hold.slope
        lowest, highest, along = _room_to_pitch(body, hold, path)
        pressed = (square < lowest) | (square > highest)
        # Contact is over once the foot is well clear; a brief touch before that still belongs to it.
        gone = ((square > lowest + 0.08) & (square < highest - 0.15)) | (np.abs(path - path[0]) > 1.5 * body.toe)
        gone &= np.abs(path - path[0]) > 0.02
        count = int(np.flatnonzero(pressed[: gone.argmax() if gone.any() else None]).max(initial=0)) + 1
        resting = np.clip(square[:count], np.minimum(lowest[:count], 0), np.maximum(highest[:count], 0))
        pitch[order][:count] = hold.slope + resting
        on_toe = square[count - 1] < 0
        corner = complex(hold.front if on_toe else -hold.back, -body.foot_height)
        point = path + turn(pitch[order] - hold.slope) * corner
        slid = along[:count] if on_toe and hold.front < body.toe - CELL else point.real[:count]
        slide = max(slide, float(np.ptp(slid[pressed[:count] | (np.arange(count) == 0)])))
        moved = np.maximum.accumulate(np.abs(point.real - point.real[count - 1]) * (np.arange(len(path)) >= count))
        freedom = np.minimum(freedom, moved[order])
    return pitch, freedom, slide


def _room_to_pitch(body: Body, hold: Foothold, ankle: Array) -> tuple[Array, Array, Array]:
    """The spring squares the foot to the shin, unless the ground is in the way.

    For ankles in the foothold's own frame: the least and the most pitch that the ground allows, and how far
    ahead of the ankle the sole would meet the tread's edge.
    """
    height = body.foot_height

    def most(length: float) -> Array:
        sine = ankle.imag / np.hypot(length, height)
        return np.where(sine < 1, np.arcsin(np.clip(sine, -1, 1)) - np.arctan2(height, length), np.pi)

    edge = hold.front - ankle
    along = np.sqrt(np.maximum(np.abs(edge) ** 2 - height**2, 0))
    lowest = -most(body.toe)
    if hold.front < body.toe - CELL:  # the toe hangs over an edge, which the sole rolls on
        lowest = np.where(along < body.toe, np.angle(edge) + np.arctan2(height, along), lowest)
        lowest = np.where(edge.real < -height, -np.pi, lowest)
    return lowest, most(hold.back), along


def _first_touch(
    lanes: Lanes, side: int, points: Array, freedom: Array | None, origin: Foothold, landing: Foothold
) -> float | None:
    """The x of the first point that comes within the margin of the map.

    A foot cannot keep its distance from the ground that it leaves or lands on, so towards that ground alone
    the margin grows with `freedom`.
    """
    top = lanes.top[side]
    error = np.where(lanes.seen[side], np.minimum(lanes.sigma[side], 0.05), 0)
    cells = lanes.index(points.real)
    width = 2 * (SIDE_CELLS + int(2 * error[cells.min() : cells.max() + 1].max() / CELL)) + 1
    needed = maximum_filter1d(top + CLEARANCE + 2 * error, width)[cells]
    if freedom is not None:
        profile = lanes.x + 1j * top
        own = np.zeros(len(top), bool)
        for hold in (origin, landing):
            beyond = np.maximum(
                np.maximum(lanes.x - hold.sole.real - hold.front, hold.sole.real - hold.back - lanes.x), 0
            )
            own |= (hold.height_of(profile) < 0.012 + 0.45 * beyond * lanes.ground[side]) & (beyond < 0.2)
        others = maximum_filter1d(np.where(own, -np.inf, top + CLEARANCE + 2 * error), width)
        close = np.maximum(others, minimum_filter1d(top, 5) - LANDED)[cells]
        needed = close + (needed - close) * np.clip((freedom[:, None] - 0.02) / 0.1, 0, 1)
    # Where a point already is, or straight above it, is free whatever the map says.
    staying = (np.abs(points.real - points.real[0]) < TRAVEL) & (points.imag > points.imag[0] - 0.003)
    touching = (points.imag < needed) & ~staying
    return float(points.real.ravel()[touching.argmax()]) if touching.any() else None


def _hit(lanes: Lanes, side: int, x: float, hip: float) -> str:
    cell = int(lanes.index(x))
    seen = lanes.seen[side, max(cell - 2, 0) : cell + 3].all()
    what = "come too close to the ground or an edge" if seen else "pass through space that has not been seen"
    return f"{what}, {x - hip:.2f} m ahead"
