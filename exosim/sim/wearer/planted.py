"""A wearer on two planted crutches, who does their best with any step.

They hold each shoulder where the commanded legs would put it over the foot that supports, with the trunk at its lean,
and push as hard as that posture takes. A tip that bears nothing is carried on. Only the arms' stiffness acts at once:
whatever else they know of the body is LATE.
"""

import math
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from exosim.sim.rig import Rig
from exosim.sim.wearer import Pose
from exosim.sim.wearer.crutch import REACH, Crutch
from exosim.sim.wearer.places import Place, Point, highest_between, place_near
from planner.body import GRAVITY, Body
from planner.kinematics import Array, leg_vector, turn
from worlds.parts import Parts

LATE = 0.15  # seconds
SHOULDER_HEIGHT, SHOULDER_ASIDE = 0.56, 0.2  # leg lengths above the hips, and metres
TIP_AHEAD, TIP_ASIDE = 0.52, 0.55  # leg lengths before the leading ankle, and metres from the path
STANDING_AHEAD = 0.12  # leg lengths by which the weight stands before the ankles: crutches cannot pull
OFF_PLACE = 0.06  # metres from which a tip is worth moving
IDLE = 0.02  # share of the wearer's weight under which a crutch may be lifted
THINKING = 10  # physics steps between two changes of mind
SWAY_SPAN = 2  # of those to either side, over which the commanded sway is judged
EASING = 0.06  # seconds over which one is carried out


class _Felt(NamedTuple):
    pelvis: Point
    tilt: Point
    angles: list[float]
    loads: list[float]
    borne: list[float]  # upward, by each crutch
    lost: list[bool]  # it has slipped, or is out of reach


def shoulders(body: Body, pelvis: Sequence[float], tilt: Sequence[float]) -> list[Point]:
    (sr, cr), (sp, cp), (sy, cy) = ((math.sin(angle), math.cos(angle)) for angle in tilt)
    found = []
    for aside in (SHOULDER_ASIDE, -SHOULDER_ASIDE):
        y, z = aside * cr - SHOULDER_HEIGHT * body.leg * sr, aside * sr + SHOULDER_HEIGHT * body.leg * cr
        found.append((pelvis[0] + z * sp * cy - y * sy, pelvis[1] + z * sp * sy + y * cy, pelvis[2] + z * cp))
    return found


def standing_ahead(rig: Rig) -> float:
    """Of the hips before the ankles, as a walk begins."""
    return STANDING_AHEAD * rig.body.leg - _centre(rig, np.zeros(2), np.zeros(2))


def _centre(rig: Rig, thighs: Array, knees: Array) -> float:
    """How far the centre of mass is ahead of the hips, with the thighs at these angles from the vertical."""
    body, mass = rig.body, rig.masses
    thigh, shin = body.thigh * np.sin(thighs).sum(), body.shin * np.sin(thighs - knees).sum()
    legs = mass["thigh"] * thigh / 2 + mass["shin"] * (thigh + shin / 2) + mass["foot"] * (thigh + shin)
    return float(legs + mass["trunk"] * (rig.trunk_centre * turn(-body.arms.lean)).real) * GRAVITY / body.weight


class Planted:
    def __init__(self, rig: Rig, parts: Parts, pose: Pose, period: float) -> None:
        self._rig, self._parts, self._period, body = rig, parts, period, rig.body
        able = rig.arm, REACH * body.leg, rig.faults.friction, period
        self.crutches = [
            Crutch(shoulder, self._place(side, complex(0, pose.pelvis[2] - body.leg), 0.0), *able)
            for side, shoulder in enumerate(shoulders(body, pose.pelvis, pose.tilt))
        ]
        self._felt = deque[_Felt](maxlen=round(LATE / period) + 1)
        self._leads = deque[Array](maxlen=2 * SWAY_SPAN + 1)  # of the commanded weight over each ankle
        self._swing: int | None = None
        self._steps, self._lifted = 0, [-math.inf] * 2  # physics steps: so far, and when each tip was last carried
        # Each foot's share of the support; their ankles' x, and their z; the path's y; and the push of each arm.
        self._aim, self._held = np.zeros(9), np.zeros(9)

    def expect(self, swing: int | None) -> None:
        self._swing = swing

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        body, pelvis, crutches = self._rig.body, pose.pelvis, self.crutches
        borne, lost = [each.force[2] for each in crutches], [not (each.down or each.carried) for each in crutches]
        self._felt.append(_Felt(pelvis, pose.tilt, pose.angles, pose.loads, borne, lost))
        legs = [leg_vector(body, setpoint[hip] - body.arms.lean, setpoint[hip + 1]) for hip in (0, 2)]
        if self._steps % THINKING == 0:
            centre = _centre(self._rig, np.subtract(setpoint[::2], body.arms.lean), np.array(setpoint[1::2]))
            self._think(np.array(legs), centre, self._felt[0])
        self._held += (self._aim - self._held) * (self._period / EASING if self._steps else 1.0)
        self._steps += 1
        held, total = self._held.tolist(), [0.0] * 6
        hip = sum(held[side] * (complex(held[2 + side], held[4 + side]) - legs[side]) for side in (0, 1))
        aims = shoulders(body, (hip.real, held[6], hip.imag), (0, body.arms.lean, 0))
        for crutch, shoulder, aim, push in zip(
            crutches, shoulders(body, pelvis, pose.tilt), aims, held[7:], strict=True
        ):
            crutch.bear(shoulder, math.dist(aim, crutch.tip), push)
            (fx, fy, fz), (x, y, z) = crutch.force, (at - hips for at, hips in zip(crutch.tip, pelvis, strict=True))
            for axis, part in enumerate((fx, fy, fz, y * fz - z * fy, z * fx - x * fz, x * fy - y * fx)):
                total[axis] += part
        return total

    def _think(self, told: Array, centre: float, felt: _Felt) -> None:
        """`told` is each ankle as seen from the hips in the commanded posture, and `centre` the weight's x."""
        body, limits, (roll, pitch, yaw) = self._rig.body, self._rig.limits, felt.tilt
        joints, aside = np.reshape(felt.angles, (2, 3)), np.array([body.lane, -body.lane])
        legs = leg_vector(body, joints[:, 0] - pitch, joints[:, 1])
        ankles = complex(felt.pelvis[0], felt.pelvis[2]) + legs + aside * complex(-yaw, roll)
        loads = np.maximum(felt.loads, 1.0)
        shares = loads / loads.sum() if self._swing is None else np.eye(2)[1 - self._swing]
        hip, y = shares @ (ankles - told), felt.pelvis[1] - roll * shares @ legs.imag
        self._leads.append(centre - told.real)
        first, middle, last = (shares @ self._leads[i] for i in (0, len(self._leads) // 2, -1))
        hastening = (first - 2 * middle + last) / (SWAY_SPAN * THINKING * self._period) ** 2
        # A bent ankle's spring moves the ground's push towards the toe.
        springs = limits.ankle_stiffness * (joints[:, 2] - limits.ankle_rest) @ np.minimum(2 * shares, 1)
        foot = shares @ ankles + complex(springs / body.weight, -body.foot_height)
        under = foot.real, y + shares @ aside * (1 - body.foot_width / 4 / body.lane), foot.imag
        weight = hip.real + centre - hastening * body.leg / GRAVITY
        pushes = self._pushes((hip.real, y, hip.imag), weight, under, felt.lost)
        self._aim = np.array([*shares, *ankles.real, *ankles.imag, y, *pushes])
        leading = ankles[ankles.real.argmax()] if self._swing is None else shares @ ankles
        for side in (0, 1):
            self._move_on(side, leading, y, felt, idle=not pushes[side])

    def _move_on(self, side: int, leading: complex, y: float, felt: _Felt, idle: bool) -> None:
        """Carry this tip to its place before the leading ankle, if it is free to go or is of no use where it is."""
        body, crutch = self._rig.body, self.crutches[side]
        if crutch.carried or (self._steps - self._lifted[side]) * self._period < LATE:
            return
        astray = abs(leading.real + TIP_AHEAD * body.leg - crutch.tip[0]) > OFF_PLACE
        if felt.lost[side] or (astray and idle and felt.borne[side] < IDLE * body.mass * GRAVITY):
            self._lifted[side], place = self._steps, self._place(side, leading, y)
            if place and (felt.lost[side] or math.dist(place.point, crutch.tip) > OFF_PLACE):
                crutch.carry_to(place, highest_between(self._parts, crutch.tip, place.point, felt.pelvis[2]))

    def _place(self, side: int, ankle: complex, y: float) -> Place | None:
        body = self._rig.body
        x, feet = ankle.real + TIP_AHEAD * body.leg, ankle.imag - body.foot_height
        return place_near(self._parts, x, y + (1 - 2 * side) * TIP_ASIDE, feet, ankle.imag + body.leg)

    def _pushes(self, hips: Point, weight: float, under: Point, lost: list[bool]) -> list[float]:
        """Those that hold the weight, at this x, over that point of the ground. If one would have to pull, it rests."""
        body, levers = self._rig.body, np.zeros((2, 2))
        for side, shoulder in enumerate(shoulders(body, hips, (0, body.arms.lean, 0))):
            if (place := (crutch := self.crutches[side]).place) and not (crutch.carried or lost[side]):
                (x, y, z), (fx, fy, fz) = np.subtract(place.point, under), crutch.direction(shoulder, place)[0]
                levers[:, side] = x * fz - z * fx, y * fz - z * fy
        needed, ahead = body.weight * np.array([weight - under[0], hips[1] - under[1]]), levers[0] > 0
        if needed[0] <= 0 or not ahead.any():
            return [0.0, 0.0]
        shares = np.maximum(np.linalg.lstsq(levers, needed, rcond=None)[0], 1e-6) if ahead.all() else 1.0 * ahead
        return list((shares * needed[0] / (levers[0] @ shares)).tolist())
