"""The simulated operator, who knows the route, watches the wearer, and presses the buttons."""

import cmath
import math
from typing import Any

import numpy as np

from exosim.sim.physics import Physics
from exosim.sim.referee import Referee
from exosim.sim.vouching import clear_all_round, room_for_a_chair, strip_ahead
from planner.kinematics import Array, leg_vector
from planner.protocol import Ask, Request, Step
from worlds.geometry import Turn
from worlds.route import Frame, Leg, is_level, legs_of

TOGETHER = 0.06  # metres between the feet
# Metres before the middle of a landing: from which short steps are asked for, beyond the length of the last step; from
# which the feet are to be closed; and within which a wearer who already stands so is turned.
SLOWING, CLOSING, NEAR_ENOUGH = 0.1, 0.07, 0.15
LONGEST_STEP = 0.35  # that is expected in any case
AIMED = math.radians(12)  # the most by which a turn is ended off the next leg's own heading
WANDERING = 0.12  # metres by which a turn may carry an ankle off its circle
STUCK = 4, math.radians(10)  # a turn is given up when so many steps together have come round by less than this


class Guide:
    """The walk is `over` once the route is done, or at the first standstill after the time `until`."""

    def __init__(self, physics: Physics, referee: Referee, until: float = math.inf) -> None:
        self._physics, self._referee, self._until = physics, referee, until
        self._legs, self._index = legs_of(physics.world), 0
        self._asking = Ask.STAND if physics.world.chairs[0] else None  # for what is done on the spot
        self._landing: float | None = None  # the x at which the step under way will put its foot
        self._length, self._asked_to_finish = 0.0, False
        self._news: dict[str, Any] = {}
        self._heading = 0.0  # that the turn under way is to end at
        self._headings: list[float] = []  # after each step of the turn under way
        self.over, self.given_up = False, ""  # and why, if it was
        self.vouched = strip_ahead(physics, physics.rig.intrinsics, 0j)
        referee.leg = self._legs[0]

    @property
    def finishing(self) -> bool:
        """They press "stop" on seeing a foot over the line, unless the wearer stands feet together."""
        return not self._asking and self._there and (self._landing is not None or not self._together)

    @property
    def on_the_spot(self) -> bool:
        return self._asking is not None

    @property
    def request(self) -> Request | None:
        physics = self._physics
        if not self._asking:
            near = self._legs[self._index].turn and self._to_go < max(self._length, LONGEST_STEP) + SLOWING
            return Request(Ask.SHORT) if near and not self._there else None
        first, last = physics.world.chairs
        chair = first if self._asking == Ask.STAND else last if physics.chair and self._asking == Ask.SIT else None
        return Request(self._asking, clear_all_round(physics, self._stance.origin, self._floor), chair or 0.0)

    def step_began(self, step: Step) -> None:
        self._asked_to_finish, body = self.finishing, self._physics.rig.body
        hips, knees = step.unbowed.joints[-1].reshape(2, 2).T
        ankles = leg_vector(body, hips - body.arms.lean, knees).real
        self._length = float(ankles[step.swing] - ankles[step.swing.other])
        self._landing = self._referee.along[step.swing.other] + self._length

    def step_ended(self, at_rest: bool) -> dict[str, Any]:
        """Returns what a run should keep of where the walk now is."""
        stepped, self._landing = self._landing is not None, None
        if at_rest and not self._referee.verdict and self._asking and stepped:
            self._after_the_spot()
        if at_rest and not (self._referee.verdict or self._asking or self.over):
            self._after_walking()
        if at_rest and stepped and not self.over and self._physics.planted:
            self.given_up = self._physics.planted.unwilling or self.given_up
        news, self._news = self._news, {}
        return news

    def _after_walking(self) -> None:
        physics, leg = self._physics, self._legs[self._index]
        if physics.time >= self._until:
            self.over = self._together
        elif leg.turn and self._together and self._to_go < NEAR_ENOUGH:
            if not self._room_to_turn(leg, leg.turn):
                self.given_up = "the wearer has come to stand too near to the edge of the landing to turn there"
                return
            self._referee.turning = True
            self._turn()
        elif not leg.turn and all(self._referee.past_end):
            if not (height := physics.world.chairs[1]):
                self.over = self._together or self._asked_to_finish
            elif self._together:
                self._asking = Ask.SIT
                self._bring_the_chair(height)

    def _after_the_spot(self) -> None:
        physics = self._physics
        if self._asking == Ask.SIT:
            self.over = self._referee.require_seated()
        elif self._asking == Ask.STAND and not self._referee.on_seat:
            physics.set_chair(None)
            self._walk_on()
            self._news["chair"] = None
        elif self._asking != Ask.STAND:
            self._turn()

    def _turn(self) -> None:
        """Ask for more of it, or for some back; or end it."""
        physics, onward = self._physics, self._legs[self._index + 1]
        assert physics.turner is not None
        if not self._headings:
            self._heading = self._heading_for(onward)
            physics.turner.turn_to(self._heading)
        self._headings.append(physics.tilt[2])
        if not physics.turner.facing:
            self._asking = Ask.LEFT if self._heading > physics.tilt[2] else Ask.RIGHT
            if len(self._headings) > STUCK[0] and np.ptp(self._headings[-STUCK[0] - 1 :]) < STUCK[1]:
                self.given_up = "the arms cannot twist the wearer's sole on this floor"
            return
        self._headings = []
        self._index, self._referee.leg, self._referee.turning = self._index + 1, onward, False
        physics.face(onward.frame)
        self._walk_on()
        self._news["leg"] = self._index

    def _heading_for(self, leg: Leg) -> float:
        """A turn on planted crutches ends off the line, so in a room the wearer is aimed at the next landing."""
        physics, stance, heading = self._physics, self._stance, leg.frame.heading
        if not (physics.planted and leg.turn and is_level(physics.world)):
            return heading
        ends_at = complex(self._carried(0j, np.array(heading - stance.heading)))
        return heading + min(max(cmath.phase(leg.end - complex(leg.frame.inward(ends_at))), -AIMED), AIMED)

    def _room_to_turn(self, leg: Leg, turn: Turn) -> bool:
        lanes, angles = (
            self._physics.rig.body.lane * np.array([[1j], [-1j]]),
            np.linspace(0, math.radians(turn.angle_deg)),
        )
        off = leg.frame.inward(self._carried(lanes, angles)) - leg.end
        return bool(np.abs([off.real, off.imag]).max() < turn.size / 2 - WANDERING)

    def _carried(self, points: Array | complex, angles: Array) -> Array:
        """Where these points of the stance will be in a turn: it is about the heels, or on crutches the inner one."""
        body = self._physics.rig.body
        heel = -body.heel + 1j * body.lane * np.sign(angles) * bool(self._physics.planted)
        return self._stance.outward(heel + (points - heel) * np.exp(1j * angles))

    def _walk_on(self) -> None:
        physics, self._asking, self._length = self._physics, None, 0.0
        start = complex(physics.frame.inward(self._stance.origin))
        self.vouched = strip_ahead(physics, physics.rig.intrinsics, start)

    def _bring_the_chair(self, height: float) -> None:
        physics, stance, body = self._physics, self._stance, self._physics.rig.body
        if room_for_a_chair(physics, stance, self._floor):
            edge = stance.origin - cmath.rect(body.arms.taught.seat * body.leg, stance.heading)
            physics.set_chair((height, Frame(stance.heading, edge), self._floor))
            physics.cue.sitting_down = True
            self._news["chair"] = [round(value, 4) for value in (edge.real, edge.imag, self._floor, stance.heading)]

    @property
    def _stance(self) -> Frame:
        """Between the ankles."""
        return Frame(self._physics.tilt[2], sum(complex(*foot[:2]) for foot in self._referee.feet) / 2)

    @property
    def _floor(self) -> float:
        return min(self._physics.parts.ground_height(*foot[:3]) for foot in self._referee.feet)

    @property
    def _together(self) -> bool:
        left, right = (complex(*foot[:2]) for foot in self._referee.feet)
        return abs(((left - right) * cmath.rect(1, -self._physics.facing)).real) < TOGETHER

    @property
    def _to_go(self) -> float:
        return self._legs[self._index].end - max(*self._referee.along, self._landing or -math.inf)

    @property
    def _there(self) -> bool:
        if self._physics.time >= self._until:
            return True
        return self._to_go < CLOSING if self._legs[self._index].turn else any(self._referee.past_end)
