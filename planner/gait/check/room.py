"""Every part of the body against obstacles, edges and unseen space, at every moment of a prediction.

A riser can be met only by a part that faces it, so a sole may roll over an edge.
"""

from functools import lru_cache

import numpy as np

from planner.body import Body, Side
from planner.compiled import compiled
from planner.gait.check.fault import Fault
from planner.gait.check.tolerances import Tolerances
from planner.gait.check.wording import AT_LIMIT, mm
from planner.gait.predict import Prediction, Start
from planner.kinematics import Array, foot_outline
from planner.lanes import CELL, FLATNESS, LIP, UNBOUNDED

TRUNK_FRONT = 0.15  # metres ahead of the hips
DEEP = 2 * UNBOUNDED  # under its top, where a solid upright ends
FORWARD, BACKWARD, NEITHER = 1, -1, 0  # the way that a part faces, and that of the parts which can meet an upright
THIGH, SHIN, FOOT, TRUNK = range(4)


def check_room(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    body, lanes, stance = prediction.body, prediction.situation.lanes, prediction.situation.stance
    for side in (prediction.step.swing, prediction.step.swing.other):
        leg, x = side.name.lower(), prediction.soles[side].real
        if (behind := stance.ankles.real.min() - body.heel - x.min(axis=0)).max() > tolerances.reach_back:
            what = f"the {leg} foot would reach {mm(behind.max())} behind the wearer"
            return Fault(what, int(behind.argmax()), "the camera does not look there")
        uprights = _uprights(prediction.start, side, tolerances)
        uprights = uprights[slice(*np.searchsorted(uprights[:, 0], (x.min() - body.thigh, x.max() + body.thigh)))]
        if not len(uprights):
            continue
        names, links, facing, ends = _parts(prediction.start.body)
        hip, ankle = prediction.hip, prediction.ankles[side]
        joints, turns = np.array([hip, ankle, ankle, hip]), np.vstack([prediction.turns[side], np.ones(len(hip))])
        room = _room(prediction, side, tolerances)
        sample, part, at, short = _first_touch(joints, turns, links, ends, facing, uprights, room)
        if short > 0:
            what = "come too close to an obstacle or an edge"
            what = what if lanes.seen[side, lanes.index(at)] else "pass through space that has not been seen"
            what = f"the {leg} {names[int(part)]} would {what} {at - stance.hip.real:z.2f} m ahead"
            unbounded = short > UNBOUNDED / 2
            return Fault(what, int(sample), "anything may be there" if unbounded else f"it lacks {mm(short)} of room")
    return None


def check_floor(prediction: Prediction, tolerances: Tolerances) -> Fault | None:
    """A toe that points down and meets the floor in mid-swing sticks there, and the wearer trips."""
    swing = prediction.step.swing
    soles, lanes = prediction.soles[swing], prediction.situation.lanes
    toe = soles[-1].real
    left_at = min(toe[prediction.aloft.start - 1], toe[0] + tolerances.drag)
    away = np.minimum(toe - max(left_at, toe[0]), toe[-1] - toe)
    pointing = np.clip(-np.angle(prediction.turns[swing, 2]) / tolerances.catching, 0, 1)
    needed = _room(prediction, swing, tolerances)[1] * np.interp(away, tolerances.rising, (0, 1)) * pointing
    short = (needed + lanes.beneath().height(swing, soles[-1].real) - soles[-1].imag) * (needed > 0)
    if short.max() > 0:
        what = f"the {swing.name.lower()} toe would come too close to the ground"
        return Fault(what, int(np.argmax(short > 0)), f"it lacks {mm(short.max())} of room")
    return None


@lru_cache(maxsize=1)
def _parts(body: Body) -> tuple[Array, ...]:
    """Of straight lines: their names, their segments, the ways that they face, and their ends from hip or ankle."""
    heel, toe, cap, instep, collar = foot_outline(body)
    parts = [
        ("toe", FOOT, FORWARD, (toe, cap)),
        ("heel", FOOT, BACKWARD, (heel, collar)),
        ("sole", FOOT, NEITHER, (heel, toe)),
        ("instep", FOOT, FORWARD, (cap, instep)),
        ("hip", TRUNK, FORWARD, (0j, TRUNK_FRONT + 0j)),
    ]
    for way in (FORWARD, BACKWARD):
        shin, thigh = way * body.shin_radius + 0j, way * body.thigh_radius + 0j
        parts += [
            ("shin", SHIN, way, (shin, shin + 1j * body.shin)),
            ("thigh", THIGH, way, (thigh, thigh - 1j * body.thigh)),
        ]
    return tuple(map(np.array, zip(*parts, strict=True)))


@lru_cache(maxsize=2)  # every corner asks
def _uprights(start: Start, side: Side, tolerances: Tolerances) -> Array:
    """The cells that must be kept clear of, as upright lines: x, bottom, top, facing, error, and share of the room."""
    lanes = start.situation.lanes
    x, top, seen, ground = lanes.x, lanes.top[side], lanes.seen[side], lanes.ground[side]
    hollow = lanes.overhangs[side]
    floor, roof = (top if layer is None else np.where(hollow, layer[side], top) for layer in (lanes.floor, lanes.roof))
    level = np.interp(x, x[ground], floor[ground]) if ground.any() else -np.inf
    things, rise = ~ground & (floor > level + FLATNESS), np.diff(floor, prepend=floor[0], append=floor[-1])
    kinds = things, ~things & (rise[:-1] > LIP), ~things & (rise[1:] < -LIP), hollow & ~ground, hollow & ground
    cell, kind = np.nonzero(np.array(kinds).T)
    hanging, facing = kind > 2, np.array([NEITHER, FORWARD, BACKWARD, NEITHER, FORWARD])[kind]
    ends = np.where(hanging, roof[cell], floor[cell] - DEEP), np.where(hanging, top[cell], floor[cell])
    error, share = tolerances.sigmas * lanes.sigma[side, cell], np.where(seen[cell], 1, tolerances.unseen_share)
    return np.column_stack([x[cell], *ends, facing, np.where(seen[cell], error, 0), share])


def _room(prediction: Prediction, side: Side, tolerances: Tolerances) -> Array:
    """Along the path, below, and more ahead, at each time. The encoders' error misplaces a foot and tilts the map."""
    ahead = np.minimum(
        np.arange(len(prediction.times)) + round(tolerances.early / prediction.times[1]), len(prediction.times) - 1
    )
    free = np.minimum(np.maximum.accumulate(prediction.moved[side])[ahead] / tolerances.moved, 1)
    limits, apart = prediction.limits, np.abs(prediction.ankles[0].real - prediction.ankles[1].real)
    over = max(prediction.start.above_map[prediction.step.swing.other], 0)
    along, below = (
        tolerances.along + limits.foot_error(prediction.body),
        tolerances.below + limits.encoder_error * apart,
    )
    lifting = prediction.strained[2] >= AT_LIMIT
    landing = (side == prediction.step.swing) & (ahead >= prediction.aloft.stop)
    long = tolerances.straining * np.logical_or.accumulate(lifting & landing)
    return np.array([along * free + limits.give(prediction.body), (below + over) * free, long])


@compiled("f8(c16, c16, f8, f8, f8, f8)")
def _lacking(a: complex, b: complex, bottom: float, top: float, along: float, below: float) -> float:
    """The room that is missing between a line and an upright at x = 0, about which it is an ellipse drawn along it."""
    a, b = complex(a.real / along, a.imag / below), complex(b.real / along, b.imag / below)
    low, high = bottom / below, top / below
    height = a.imag - a.real * (b - a).imag / (b - a).real
    if a.real * b.real < 0 and low < height < high:
        return (high - height + 1) * below
    gap = complex(np.inf, 0)
    for end, corner in ((a, 1j * low), (b, 1j * high)):
        from_end = end - 1j * min(max(end.imag, low), high)
        from_corner = a + (b - a) * min(max(((corner - a) / (b - a)).real, 0.0), 1.0) - corner
        for apart in (from_end, from_corner):
            gap = apart if abs(apart) < abs(gap) else gap
    return (1 - abs(gap)) * abs(complex(gap.real * along, gap.imag * below)) / abs(gap) if gap else along


@compiled("UniTuple(f8, 4)(c16[:, :], c16[:, :], i8[:], c16[:, :], i8[:], f8[:, :], f8[:, :])")
def _first_touch(
    joints: Array, turns: Array, links: Array, ends: Array, facing: Array, uprights: Array, room: Array
) -> tuple[float, float, float, float]:
    """Sample, part and x of the first touch, and the most room that this part ever lacks; 0 if there is none.

    Each part's `ends` are turned about the joint of its link.
    """
    found, places = (np.inf, 0.0, 0.0, 0.0), uprights[:, 0].copy()
    widest, highest = room[0].max() + room[2].max() + uprights[:, 4].max() + CELL, uprights[:, 2].max() + room[1].max()
    for part in range(len(links)):
        began, at, worst = np.inf, 0.0, 0.0
        for sample in range(joints.shape[1]):
            joint, turned = joints[links[part], sample], turns[links[part], sample]
            a, b = joint + turned * ends[part, 0], joint + turned * ends[part, 1]
            rear, front, lowest = min(a.real, b.real), max(a.real, b.real), min(a.imag, b.imag)
            if lowest > highest + widest:
                continue
            for index in range(np.searchsorted(places, rear - widest), np.searchsorted(places, front + widest)):
                x, top, error, share = places[index], uprights[index, 2], uprights[index, 4], uprights[index, 5]
                below = room[1, sample] * share + error + 1e-4
                if lowest < top + below and (uprights[index, 3] == NEITHER or uprights[index, 3] == facing[part]):
                    along = room[0, sample] * share + room[2, sample] * (x > front) + error + CELL / 2
                    short = _lacking(a - x, b - x, uprights[index, 1], top, along, below)
                    if short > 0 and sample < began:
                        began, at = sample, x
                    worst = max(worst, short)
        if began < found[0] or (began == found[0] and worst > found[3]):
            found = (began, float(part), at, worst)
    return found
