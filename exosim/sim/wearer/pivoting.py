"""A wearer on planted crutches turns by pushing askew on both tips, which twists the support foot about its heel.

They twist the inner foot. Both tips stay down through such a step, and are then put in their places for the next.
"""

import cmath
import math
from collections import deque
from collections.abc import Callable, Sequence

from exosim.sim.rig import Rig
from exosim.sim.wearer import Pose
from exosim.sim.wearer.facing import FACING, Seen, aloft, share_of, turned
from exosim.sim.wearer.planted import LATE, THINKING, Planted
from planner.kinematics import leg_vector
from planner.protocol import Step
from worlds.parts import Parts
from worlds.route import Frame

BRISK, CLOSING = 0.45, 3.0  # rad/s at which they mean to turn, and those for each radian that is left
# They cannot know the sole's grip, so they push ever more askew until it gives. In shares of the most: at first, more
# for each radian by which the turn falls behind, and for each rad/s. Less is needed for each radian that is done,
# since the tips then lie behind the turn. With more for each rad/s, a light wearer would swing to and fro.
AT_FIRST, URGING, HASTENING, EASIER = 0.2, 5.0, 0.35, 3.5
# The rad/s by which they feel that it has given. The next push begins from that one, less what their lateness added.
GIVING, OVERDONE = 0.1, 0.4


class Pivoting:
    """The walker's `frame` follows the body round, as late as they feel it."""

    def __init__(self, walker: Planted, rig: Rig, view: Callable[[Frame], Parts], period: float) -> None:
        self._walker, self._rig, self._view, self._period = walker, rig, view, period
        self.frame = Frame()
        self._felt = deque[Seen](maxlen=round(LATE / period) + 1)  # in the world's axes
        self._goal: float | None = None
        self._from = self._aim = self._urged = 0.0
        self._gave, self._given = AT_FIRST, False  # how askew to begin, and whether the sole has given in this step
        self._heel, self._between, self._ends = 0j, (0.0, 0.0), -1.0
        self._steps, self._inner, self._stepping = 0, 0, False

    @property
    def ready(self) -> bool:
        return self._walker.ready and self._steps * self._period > self._ends + LATE

    @property
    def facing(self) -> bool:
        return self._goal is None or abs(self._goal - self.frame.heading) < FACING

    def turn_to(self, heading: float) -> None:
        self._goal, self._gave = heading, AT_FIRST

    def face(self, frame: Frame) -> None:
        """They walk on as they have come to face, since crutches do not steer."""
        self._goal = None

    def expect(self, step: Step) -> None:
        self._walker.expect(step)
        if self._goal is None:
            return
        body, felt, now, side = self._rig.body, self._felt[0], self._steps * self._period, step.swing.other
        yaw, (first, last) = felt.tilt[2], aloft(self._rig, step)
        ankle = leg_vector(body, felt.angles[3 * side] - felt.tilt[1], felt.angles[3 * side + 1]).real
        self._heel = complex(*felt.pelvis[:2]) + complex(ankle - body.heel, side.sign * body.lane) * cmath.rect(1, yaw)
        self._from, self._aim = yaw, yaw + share_of(self._goal - yaw, body.arms.turn)
        self._urged, self._given = math.copysign(self._gave, self._goal - yaw), False
        self._walker.turn_on(side, kept=True, lifting=last > first)
        self._between, self._ends = (now + first, now + last), now + step.duration
        self._inner, self._stepping = side, True

    def wrench(self, setpoint: Sequence[float], pose: Pose) -> Sequence[float]:
        self._felt.append(Seen(pose.pelvis, pose.tilt, pose.spin, pose.angles, pose.loads))
        now, felt = self._steps * self._period, self._felt[0]
        if self._stepping and self._steps % THINKING == 0:
            self._follow(felt.tilt[2])
            self._steer(felt.tilt[2], felt.spin[2], self._between[0] < now < self._between[1])
        if self._stepping and now >= self._ends:
            self._stepping = False
            self._walker.look_at(self._view(self.frame))
            self._walker.turn_on(None if self.facing else self._inner, kept=False)
        self._steps += 1
        return turned(self._walker.wrench(setpoint, Seen.of(pose, self.frame)), self.frame.heading)

    def _steer(self, yaw: float, rate: float, free: bool) -> None:
        yaw += rate * LATE
        wanted = min(max(CLOSING * (self._aim - yaw), -BRISK), BRISK)
        self._urged += URGING * (wanted - rate) * THINKING * self._period * free
        if free and not self._given:
            self._given = abs(rate) > GIVING
            self._gave = max(min(abs(self._urged), 1.0) - OVERDONE, AT_FIRST)
        if free and self._walker.straining:  # turning further would shorten the lever of the arm that holds them up
            self._aim = min(self._aim, yaw, key=lambda aim: abs(aim - self._from))
        askew = self._urged + HASTENING * (wanted - rate) - EASIER * (yaw - self._from)
        self._walker.askew = min(max(askew, -1.0), 1.0) if free else None

    def _follow(self, heading: float) -> None:
        """About the heel."""
        change = cmath.rect(1, heading - self.frame.heading)
        frame = Frame(heading, self._heel + (self.frame.origin - self._heel) * change)
        for hand in self._walker.hands:
            hand.reckon_from(self.frame.within(frame))
        self.frame = frame
