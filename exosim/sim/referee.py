"""Verdicts, read from the physics alone. Nothing here is shared with the planner's check."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from exosim.sim.physics import DRIVEN, FEET, JOINTS, LINKS, PERIOD, Physics
from exosim.sim.risers import UPWARD, on_riser
from planner.protocol import JOINTS as JOINT_NAMES
from worlds.route import Leg
from worlds.shapes import Role

OBSTACLE, LOW, PIT, SEAT = Role.OBSTACLE, Role.LOW, Role.PIT, Role.SEAT  # a member of an Enum is slow to look up
SCUFF = 0.03
PAST_RANGE = math.radians(2)
FALL_TILT = math.radians(35)
FALL_HEIGHT = 0.45  # of the leg, from the lower ankle up to the pelvis
SITTING = (0, 3, -1)  # the links that may rest on a seat: the thighs and the trunk
SEATED = 0.15  # share of the weight that the seat must bear; the feet bear about half of one who sits on its edge
CLEARANCE_RANGE = 0.3
NEAR_FOOT, NEAR_BODY = 0.4, 0.9  # along x, beyond which nothing is within CLEARANCE_RANGE
GROWTH = 0.04  # the most that the foot's clearance grows between two measurements; looking further is slow on a mesh


@dataclass
class Tally:
    """What happened since the last `Referee.take`."""

    contacts: list[dict[str, Any]] = field(default_factory=list)
    violations: list[dict[str, Any]] = field(default_factory=list)
    scuffs: list[dict[str, Any]] = field(default_factory=list)
    squared_error: float = 0.0
    samples: int = 0


class Referee:
    def __init__(self, physics: Physics) -> None:
        self._physics = physics
        limits = physics.rig.limits
        self._ranges = (limits.hip, limits.knee, (-limits.ankle, limits.ankle)) * 2
        self._speeds = limits.speeds
        self._tally = Tally()
        self._open: set[tuple[str, str]] = set()  # violations in progress, each counted once
        self._command = list(physics.command)
        self._touch: list[Any] = [None, None]
        self.feet = physics.feet()
        self.slid = [0.0, 0.0]
        self._over_ground = CLEARANCE_RANGE
        self.swing: int | None = None  # told by a step; without one, the foot that carries less is the swing foot
        self.verdict: tuple[str, str] | None = None
        self.leg: Leg | None = None  # of the route, that is being walked
        self.turning = False  # on the landing at its end

    @property
    def places(self) -> list[complex]:
        """Of the ankles, as x along the route + iy across it."""
        frame = self._physics.frame
        return [(complex(*foot[:2]) - frame.origin) * cmath.rect(1, -frame.heading) for foot in self.feet]

    @property
    def along(self) -> list[float]:
        return [place.real for place in self.places]

    @property
    def past_end(self) -> list[bool]:
        return [x > self._physics.world.end for x in self.along]

    @property
    def on_seat(self) -> float:
        """The newtons that a seat bears."""
        parts = self._physics.scenery.parts
        touches = (each for each in self._physics.contacts if each[2] in parts and parts[each[2]].role is SEAT)
        return float(sum(each[9] * each[7][2] + each[10] * each[11][2] + each[12] * each[13][2] for each in touches))

    def require_seated(self) -> bool:
        if (share := self.on_seat / self._physics.rig.body.weight) < SEATED:
            self.verdict = self.verdict or (
                "fell",
                f"the wearer missed the seat, which bears {share:z.0%} of the weight",
            )
        return self.verdict is None

    def begin_step(self, swing: int, first_command: Sequence[float]) -> None:
        """A step may start from the measured angles rather than the last command; a larger jump is too fast."""
        self.swing, self.slid = swing, [0.0, 0.0]
        measured = self._physics.encoders()[:, :2].ravel()
        if max(abs(measured - first_command)) < PAST_RANGE + 1e-3:
            self._command = list(first_command)

    def take(self) -> Tally:
        tally, self._tally = self._tally, Tally()
        return tally

    def watch_contacts(self) -> None:
        """After every physics step, since a graze may last only one."""
        physics, touch = self._physics, self._touch
        for contact in physics.contacts:
            link, part = contact[3], physics.scenery.parts.get(contact[2])
            if part is None:
                continue
            if part.role is OBSTACLE:
                self._collide(contact, "an obstacle")
            elif part.role is SEAT:
                if link not in SITTING:
                    self._collide(contact, "the chair")
            elif contact[7][2] < UPWARD and part.role is not LOW and on_riser(physics, contact, part):
                self._collide(contact, "a riser")
            elif link not in FEET or part.role is PIT:
                self._collide(contact, "the ground")
            elif self.leg and self.leg.turn and self._off_the_landing(link // 3, self.leg.end, self.leg.turn.size / 2):
                self._collide(contact, "the ground beyond the landing")
            elif (hardest := touch[link // 3]) is None or contact[9] > hardest[9]:
                touch[link // 3] = contact

    def _off_the_landing(self, side: int, middle: float, half: float) -> bool:
        off = self.places[side] - middle
        return off.real > half or (self.turning and max(-off.real, abs(off.imag)) > half)

    def _collide(self, contact: Any, what: str) -> None:
        link = LINKS[contact[3]]
        if not any(seen["link"] == link and seen["with"] == what for seen in self._tally.contacts):
            x, y, z = contact[6]
            self._tally.contacts.append({"t": self._physics.time, "link": link, "with": what, "x": x, "y": y, "z": z})
            self.verdict = self.verdict or ("collided", f"the {link.replace('_', ' ')} touched {what} at x = {x:.2f} m")

    def watch_body(self, ticks: int, moving: bool) -> None:
        """Every `ticks` physics steps. Tracking error counts only while a motion is commanded."""
        physics = self._physics
        before, self.feet = self.feet, physics.feet()
        for side in (0, 1):
            self._watch_slide(side, before[side])
        self._watch_limits(ticks)
        if moving:
            self._tally.squared_error += math.dist(physics.command, [physics.angles[j] for j in DRIVEN]) ** 2
            self._tally.samples += 4
        tilt = max(abs(physics.tilt[0]), abs(physics.tilt[1]))
        height = physics.pelvis[2] - min(self.feet[0][2], self.feet[1][2])
        if tilt > FALL_TILT:
            self.verdict = self.verdict or ("fell", f"the trunk tipped past {math.degrees(FALL_TILT):.0f}°")
        elif height < FALL_HEIGHT * physics.rig.body.leg and not self._over_the_seat:
            self.verdict = self.verdict or ("fell", f"the pelvis sank to {height:.2f} m above the feet")

    @property
    def _over_the_seat(self) -> bool:
        physics = self._physics
        return physics.chair is not None and physics.pelvis[2] > physics.chair[0] + physics.chair[2]

    def _watch_slide(self, side: int, before: tuple[float, float, float, float]) -> None:
        """Follow the point of the shoe that touches: rolling leaves it still, and sliding does not."""
        contact, self._touch[side] = self._touch[side], None
        loads = self._physics.loads
        if self.swing is None and loads[side] > 4 * loads[1 - side] + 20:
            self.slid[side] = 0.0
        elif contact is not None and self.swing != 1 - side:
            x, y, z, pitch = self.feet[side]
            back = cmath.rect(1, -self._physics.facing)
            dx, dz = (complex(contact[6][0] - x, contact[6][1] - y) * back).real, contact[6][2] - z
            gone = complex(x - before[0], y - before[1]) * back
            turned = pitch - before[3]
            moved = math.hypot(gone.real - turned * dz, gone.imag, z - before[2] + turned * dx)
            if self.slid[side] <= SCUFF < self.slid[side] + moved:
                where = {"t": self._physics.time, "link": LINKS[FEET[side]], "x": contact[6][0], "z": contact[6][2]}
                self._tally.scuffs.append(where | ({"y": contact[6][1]} if self._physics.world.turns else {}))
            self.slid[side] += moved

    def _watch_limits(self, ticks: int) -> None:
        physics = self._physics
        broken = {}
        for joint in JOINTS:
            low, high = self._ranges[joint]
            if not low - PAST_RANGE <= physics.angles[joint] <= high + PAST_RANGE:
                broken[JOINT_NAMES[joint], "range"] = physics.angles[joint]
        for command, before, joint, fastest in zip(physics.command, self._command, DRIVEN, self._speeds, strict=True):
            low, high = self._ranges[joint]
            if not low - 1e-6 <= command <= high + 1e-6:
                broken[JOINT_NAMES[joint], "commanded range"] = command
            speed = abs(command - before) / (ticks * PERIOD)
            if speed > fastest + 1e-6:
                broken[JOINT_NAMES[joint], "commanded speed"] = speed
        for (name, kind), value in broken.items():
            if (name, kind) not in self._open:
                self._tally.violations.append({"t": physics.time, "joint": name, "limit": kind, "value": value})
        self._open, self._command = set(broken), physics.command

    def clearances(self) -> tuple[float, float]:
        """From any link to the nearest obstacle, and from the swing foot to the ground; at most CLEARANCE_RANGE."""
        physics = self._physics
        swing = self.swing if self.swing is not None else int(physics.loads[1] < physics.loads[0])
        client, x, pelvis = physics.client, self.feet[swing][0], physics.pelvis[0]
        obstacle, ground = CLEARANCE_RANGE, min(self._over_ground + GROWTH, CLEARANCE_RANGE)
        for body, part in physics.scenery.parts.items():
            near, far = part.span
            if part in physics.scenery.furniture:
                continue
            if part.role is OBSTACLE and near - NEAR_BODY < pelvis < far + NEAR_BODY:
                points = client.getClosestPoints(physics.robot, body, obstacle)
                obstacle = min([obstacle, *(point[8] for point in points)])
            elif part.role is not OBSTACLE and near - NEAR_FOOT < x < far + NEAR_FOOT:
                points = client.getClosestPoints(physics.robot, body, ground, linkIndexA=FEET[swing])
                ground = min([ground, *(point[8] for point in points)])
        self._over_ground = max(ground, 0.0)
        return max(obstacle, 0.0), self._over_ground
