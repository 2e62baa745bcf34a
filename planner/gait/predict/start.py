"""Where a prediction starts: the measured pose and speeds, and the ground under and ahead of each foot."""

import numpy as np

from planner.body import Body, Limits, Side
from planner.gait.predict.corners import Corner
from planner.gait.predict.ground import depth_under, slabs_of, steepest_under
from planner.gait.predict.handover import Foreseen, ground_under
from planner.gait.predict.hands import Hands, hands_for
from planner.gait.predict.model import SLABS
from planner.kinematics import Array, foot_outline, foot_pitches, leg_vector, turn
from planner.lanes import CELL, JUMP
from planner.protocol import AT_A_CHAIR, Ask, Situation, Stance, Step

FLAT = 0.03  # radians; a foot that seems to be rolled by less is more likely flat, on a map that errs
SLID = 0.02  # metres by which feet may have slid unseen on planted crutches; on a slope that makes a height
OFF_LEVEL = 0.002  # metres by which the ground may be higher or lower than a perfect device would think
GRIPPING = 0.75  # friction from which a sole is taken not to twist in a turn; with less it twists by the most
FLICK = 0.12  # metres before a toe, within which it might strike something as it comes free
OFF_SEAT = 0.02, 0.01  # metres by which a seat's edge may be further forward or back, and higher or lower


class Start:
    """It is the same at every corner."""

    def __init__(self, step: Step, situation: Situation, body: Body, limits: Limits) -> None:
        stance, swing, support = situation.stance, step.swing, step.swing.other
        self.situation, self.body, self.limits, self._swing = situation, body, limits, swing
        joints = stance.joints - stance.bias
        rolls = foot_pitches(joints, stance.pitch) - [foot.slope for foot in stance.feet]
        self._steeper = max(rolls[support] - FLAT / 2, 0.0)  # than the map has it, by the support foot's own pitch
        joints[:, 2] = np.clip(joints[:, 2] - rolls * (np.abs(rolls) < FLAT), -limits.ankle, limits.ankle)
        ankles = stance.hip + leg_vector(body, joints[:, 0] - stance.pitch, joints[:, 1])
        soles = ankles[:, None] + np.outer(turn(foot_pitches(joints, stance.pitch)), foot_outline(body)[:2])
        legs = leg_vector(body, *step.joints[-1].reshape(2, 2).T)
        self._toe, self._goal = soles[swing, 1].real, (ankles[support] - legs[support] + legs[swing]).real
        self.stood_on = np.array([ankles[support].real, self._goal])  # the x of the ankles, in this step and the next
        ahead = situation.lanes.top[swing, situation.lanes.index(self._toe + np.arange(0, FLICK, CELL))]
        hemmed_in = self._goal > self._toe and ahead.max() > soles[swing, 1].imag + 2 * JUMP
        slips = stance.together or not any(situation.on_rail)  # the support foot, as the wearer rocks on crutches
        wound_up = slips if body.arms.planted else joints[swing, 2] > limits.ankle - FLAT
        self.may_flick = bool(hemmed_in and wound_up and not stance.moving)
        self._slabs = []
        for side in Side:
            x = ankles[side].real, self._goal if side == swing else ankles[side].real
            self._slabs.append(
                slabs_of(situation.lanes, side, min(x) - body.heel - body.toe, max(x) + 2 * body.toe, SLABS)
            )
        # How far each sole is above the map. A foot that stands knows its ground better than the map does.
        self.above_map = np.array([depth_under(slabs, *sole) for slabs, sole in zip(self._slabs, soles, strict=True)])
        # And how much steeper each lies than any of the map under it, though its spring presses the toe down.
        steepest = [steepest_under(slabs, *sole) for slabs, sole in zip(self._slabs, soles, strict=True)]
        self.toes_up = (np.angle(np.diff(soles)[:, 0]) - steepest) * (joints[:, 2] > limits.ankle_rest)
        self._raised, lifted = self.above_map.copy(), 0.0
        if stance.moving:  # but one that is only foreseen to land does not, and the model settles on to the map
            self._raised[support], lifted = 0.0, max(-self.above_map[support], 0.0)
        self.pose = np.array([stance.hip.real, stance.hip.imag + lifted, stance.pitch, *joints.ravel()])
        self.speeds = _speeds(stance, body, support)
        self.ankles, last = ankles, stance.moving and stance.moving.way
        self.handovers = last.handovers if isinstance(last, Foreseen) else {}
        lead_in = next((handover.targets[:-1] for handover in self.handovers.values()), np.zeros((0, 4)))
        self.hands = hands_for(step, lead_in, situation, body, limits) if body.arms.planted else None
        self._on_the_spot: dict[tuple[float, bool], Hands | None] = {}

    def hands_at(self, step: Step, corner: Corner, further: float) -> Hands | None:
        """On the spot they depend on the corner, at which the weight is `further` ahead than the commands have it."""
        if not (self.hands and (request := self.situation.request) and request.on_the_spot):
            return self.hands
        told = step, np.zeros((0, 4)), self.situation, self.body, self.limits
        case = (0.0, corner.friction < GRIPPING) if request.turning else (further, False)
        if case not in self._on_the_spot:
            self._on_the_spot[case] = hands_for(*told, *case)
        return self._on_the_spot[case]

    def seat(self, corner: Corner) -> complex | None:
        """The front edge of the one that the wearer is to rise from, which their thighs rest on, or to sit down on."""
        body, request = self.body, self.situation.request
        if not request or request.kind not in AT_A_CHAIR:
            return None
        x = self.ankles.real.mean() - body.arms.taught.seat * body.leg
        if request.kind == Ask.SIT:
            return complex(x + corner.ahead * OFF_SEAT[0], request.seat + corner.higher * OFF_SEAT[1])
        thigh = min(self.pose[3::3].mean() - self.pose[2], np.pi / 2)
        return complex(x, self.pose[1] - (body.thigh_radius + (x - self.pose[0]) * np.cos(thigh)) / np.sin(thigh))

    def ground(self, side: Side, corner: Corner) -> Array:
        """The slabs of this lane, as they are at this corner."""
        foot_error, slabs, raised = self.limits.foot_error(self.body), self._slabs[side], self._raised[side]
        moved = slabs + corner.ahead * (CELL + foot_error) / 2
        landed = corner.higher * (OFF_LEVEL + foot_error / 2) * bool(self.handovers)  # of the foot that lands first
        if side != self._swing:
            return np.asarray(moved + 1j * (raised + landed))
        # Wherever its edge may be, the ground reaches to the point that the foot rolls about.
        pivot = self.situation.stance.feet[side].pivot(True).real
        bearing = np.abs(slabs[:, 1].real - pivot) < 2 * CELL
        moved[bearing, 1] += np.maximum(pivot + CELL / 2 - moved[bearing, 1].real, 0)
        # If the support foot is off the map, so may the whole wearer be.
        doubt, since = OFF_LEVEL + foot_error / 2, self._toe
        if self.body.arms.planted:  # the stance is then as the ground has it, so that must stay under the ankle
            stride = abs(self._goal - self.ankles[side.other].real) / (2 * self.body.toe)
            slid = SLID * abs(ground_under(slabs, self._goal + self.body.toe / 2)[1])
            slid += self._steeper * self.body.toe * (1 + 2 * stride)
            doubt, since = OFF_LEVEL + foot_error / 2 * min(stride, 1) + slid, self.ankles[side].real
        landing = landed + corner.higher * (doubt + max(corner.higher * self._raised[side.other], 0))
        along = (moved.real - since) / max(self._goal - since, 2 * self.body.toe)
        return np.asarray(moved + 1j * (raised + along * (landing - raised)))


def _speeds(stance: Stance, body: Body, support: Side) -> Array:
    """Both feet are still, and the trunk does not turn."""
    if not stance.moving:
        return np.zeros(9)
    (thigh, knee), rates = (stance.joints - stance.bias)[support, :2], stance.moving.speeds
    shin_rate = rates[support, 0] - rates[support, 1]
    hip = -body.thigh * turn(thigh) * rates[support, 0] - body.shin * turn(thigh - knee) * shin_rate
    return np.array([hip.real, hip.imag, 0.0, *np.column_stack([rates, rates[:, 1] - rates[:, 0]]).ravel()])
